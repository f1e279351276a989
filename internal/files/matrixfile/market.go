package matrixfile

import (
	"errors"
	"fmt"
	"math/big"
	"slices"
	"strings"
)

// market is a Matrix Market file being read.
type market struct {
	lines
	cells    cells
	pattern  bool
	symmetry string
}

func readMarket(text string) (Array, error) {
	m := &market{lines: lines{rest: text}}
	if err := m.read(); err != nil {
		return Array{}, m.locate(err)
	}
	if err := m.end(); err != nil {
		return Array{}, err
	}
	return m.cells.array(false)
}

func (m *market) read() error {
	var banner []string
	for more := true; more && len(banner) == 0; {
		var line string
		line, more = m.next()
		banner = strings.Fields(strings.ToLower(line[:min(len(line), 200)]))
	}
	switch {
	case slices.Contains(banner, "complex"):
		return errors.New("the matrix is complex, and plants must be real")
	case len(banner) != 5 || banner[1] != "matrix" ||
		!slices.Contains([]string{"array", "coordinate"}, banner[2]) ||
		!slices.Contains([]string{"real", "double", "integer", "unsigned-integer", "pattern"}, banner[3]) ||
		!slices.Contains([]string{"general", "symmetric", "hermitian", "skew-symmetric"}, banner[4]):
		return errors.New("expected a banner such as %%MatrixMarket matrix coordinate real general")
	}
	m.pattern, m.symmetry = banner[3] == "pattern", banner[4]
	count := 2
	if banner[2] == "coordinate" {
		count = 3
	}
	words, err := m.fields(count)
	if err != nil {
		return err
	}
	size, err := wholeNumbers(words)
	if err != nil {
		return err
	}
	if m.symmetry != "general" && size[0] != size[1] {
		return fmt.Errorf("a %s matrix cannot be %d×%d", m.symmetry, size[0], size[1])
	}
	if m.cells, err = newCells(size[0], size[1]); err != nil {
		return err
	}
	if count == 2 {
		return m.readColumns(size[0], size[1])
	}
	return m.readCoordinates(size[2])
}

// readColumns reads every entry or, with a symmetry, those that the lower triangle needs.
func (m *market) readColumns(rows, cols int) error {
	for j := range cols {
		for i := range rows {
			if m.symmetry != "general" && i < j || m.symmetry == "skew-symmetric" && i == j {
				continue
			}
			words, err := m.fields(1)
			if err == nil {
				err = m.store(i, j, words[0])
			}
			if err != nil {
				return err
			}
		}
	}
	return nil
}

func (m *market) readCoordinates(entries int) error {
	count := 3
	if m.pattern {
		count = 2
	}
	for range entries {
		words, err := m.fields(count)
		if err != nil {
			return err
		}
		at, err := wholeNumbers(words[:2])
		if err == nil {
			err = m.store(at[0]-1, at[1]-1, append(words, "1")[2])
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (m *market) store(i, j int, text string) error {
	x, err := printedNumber(text)
	if err != nil {
		return err
	}
	if err := m.cells.add(i, j, x); err != nil || i == j || m.symmetry == "general" {
		return err
	}
	if m.cells[j][i].Sign() != 0 {
		return fmt.Errorf("row %d, column %d is given twice: a %s matrix lists one triangle", i+1, j+1, m.symmetry)
	}
	if m.symmetry == "skew-symmetric" {
		x = new(big.Rat).Neg(x)
	}
	return m.cells.add(j, i, x)
}
