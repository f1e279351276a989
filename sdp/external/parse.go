package external

import (
	"errors"
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/mat"

	"example.com/lmiverify/sdp"
)

// parseSparseSolution reads the layout of CSDP and DSDP: x on the first line, then lines
// "matrix block row column value", where matrix 1 is the slack and matrix 2 is Y.
func parseSparseSolution(text string, r *sdp.Result) error {
	first, rest, _ := strings.Cut(text, "\n")
	if err := parseNumbers(r.X, strings.Fields(first)); err != nil {
		return fmt.Errorf("x: %w", err)
	}
	number := 1
	for line := range strings.Lines(rest) {
		number++
		fields := strings.Fields(line)
		if len(fields) == 0 || fields[0] == "1" {
			continue
		}
		var v [5]float64
		err := parseNumbers(v[:], fields)
		if err == nil && (v[0] != 2 || !setElement(r.Dual, int(v[1])-1, int(v[2])-1, int(v[3])-1, v[4])) {
			err = errors.New("no such element")
		}
		if err != nil {
			return fmt.Errorf("line %d: %w", number, err)
		}
	}
	return nil
}

// setElement reports whether the blocks have that position.
func setElement(blocks []mat.Symmetric, k, i, j int, value float64) bool {
	if min(k, i, j) < 0 || k >= len(blocks) || max(i, j) >= blocks[k].SymmetricDim() {
		return false
	}
	switch y := blocks[k].(type) {
	case *mat.SymDense:
		y.SetSym(i, j, value)
	case *mat.DiagDense:
		y.SetDiag(i, value)
		return i == j
	}
	return true
}

func parseNumbers(dst []float64, fields []string) error {
	if len(fields) != len(dst) {
		return fmt.Errorf("%d numbers, want %d", len(fields), len(dst))
	}
	for i, field := range fields {
		v, err := strconv.ParseFloat(field, 64)
		if err != nil || math.IsNaN(v) || math.IsInf(v, 0) {
			return fmt.Errorf("%.40q is not a finite number", field)
		}
		dst[i] = v
	}
	return nil
}

// lastCount returns the number that pattern captures at its last match in log, or 0.
func lastCount(pattern, log string) int {
	matches := regexp.MustCompile(pattern).FindAllStringSubmatch(log, -1)
	if len(matches) == 0 {
		return 0
	}
	n, _ := strconv.Atoi(matches[len(matches)-1][1]) // the patterns capture a few digits
	return n
}
