package sdpa

import (
	"bufio"
	"io"
	"slices"
	"strconv"

	"example.com/lmiverify/sdp"
	"example.com/lmiverify/sdp/internal/pairs"
)

// Write writes p as an SDPA sparse file, with the shortest decimals that read back exactly.
//
// Matrix terms are written out element by element. The format has no equalities, so they become one
// more diagonal block, the last: equality k (from 0) is aᵀx − b ≥ 0 in its row 2k+1 and b − aᵀx ≥ 0
// in its row 2k+2. The unknowns keep their order.
//
// An invalid problem is an error that wraps [sdp.ErrInvalid], and nothing is written.
func Write(w io.Writer, p *sdp.Problem) error {
	if err := p.Validate(); err != nil {
		return err
	}
	p = withoutEqualities(p).Expand()
	if err := p.Validate(); err != nil { // products and sums may have overflowed
		return err
	}
	out := bufio.NewWriter(w)
	line := appendInts(nil, len(p.Objective))
	line = appendInts(endLine(line), len(p.Blocks))
	line = endLine(line)
	for _, b := range p.Blocks {
		if b.Diagonal {
			line = appendInts(line, -b.Size)
		} else {
			line = appendInts(line, b.Size)
		}
	}
	line = endLine(line)
	for _, c := range p.Objective {
		line = appendReal(line, c)
	}
	if _, err := out.Write(endLine(line)); err != nil {
		return err
	}
	for _, e := range elementsOf(p) {
		line = appendInts(line[:0], int(e.matrix), int(e.block), int(e.row), int(e.col))
		line = endLine(appendReal(line, e.value))
		if _, err := out.Write(line); err != nil {
			return err
		}
	}
	return out.Flush()
}

// appendInts and appendReal leave a space after each number; endLine replaces the last.
func appendInts(line []byte, values ...int) []byte {
	for _, v := range values {
		line = append(strconv.AppendInt(line, int64(v), 10), ' ')
	}
	return line
}

func appendReal(line []byte, v float64) []byte {
	return append(strconv.AppendFloat(line, v, 'g', -1, 64), ' ')
}

func endLine(line []byte) []byte { return append(line[:len(line)-1], '\n') }

func withoutEqualities(p *sdp.Problem) *sdp.Problem {
	if len(p.Equalities) == 0 {
		return p
	}
	return &sdp.Problem{Objective: p.Objective, Matrices: p.Matrices, Blocks: append(slices.Clip(p.Blocks), pairs.Of(p.Equalities))}
}

// elementsOf lists an expanded problem matrix by matrix.
func elementsOf(p *sdp.Problem) []element {
	var elements []element
	add := func(matrix, block, row, col int, value float64) {
		elements = append(elements, element{
			matrix: int32(matrix), block: int32(block + 1), row: int32(row + 1), col: int32(col + 1), value: value,
		})
	}
	lastMatrix := 0
	for k, b := range p.Blocks {
		for _, e := range b.Constant {
			add(0, k, e.Row, e.Col, e.Value)
		}
		for _, e := range b.Entries {
			add(e.Variable+1, k, e.Row, e.Col, e.Value)
			lastMatrix = max(lastMatrix, e.Variable+1)
		}
	}
	if lastMatrix < len(p.Objective) {
		add(len(p.Objective), 0, 0, 0, 0) // shows Read that the file is whole
	}
	slices.SortFunc(elements, comparePositions)
	return elements
}
