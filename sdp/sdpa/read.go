// Package sdpa reads and writes semidefinite programs in the SDPA sparse format (.dat-s).
//
// A file gives the number of unknowns m, the number of blocks, their sizes (negative for a diagonal
// block), the objective c, and then one line "matrix block row column value" for each element of
// F₀ … Fₘ. It states the problem
//
//	minimise cᵀx  subject to  Σ xᵢFᵢ − F₀ ⪰ 0,
//
// with the same signs as [sdp.Problem].
package sdpa

import (
	"bufio"
	"cmp"
	"compress/gzip"
	"fmt"
	"io"
	"slices"

	"example.com/lmiverify/sdp"
)

// Limits on a file. Nothing is allocated on the header's word alone.
const (
	maxDimension = 1_000_000 // unknowns, blocks, and the size of one block
	maxElements  = 20_000_000
	maxLineBytes = 32 << 20
	maxFileBytes = 1 << 30 // after decompression
)

// ParseError reports why a file was refused, and where.
type ParseError struct {
	Line int // counted from 1
	Err  error
}

func (e *ParseError) Error() string { return fmt.Sprintf("line %d: %v", e.Line, e.Err) }

// Unwrap returns the cause.
func (e *ParseError) Unwrap() error { return e.Err }

// Read parses an SDPA sparse file, which may be compressed with gzip.
//
// It accepts comment lines that start with ", *, # or %; braces, parentheses and commas between
// numbers; words after the last number of a line; Fortran's D exponents; and elements of either
// triangle. An element may be given twice only as (i, j) and (j, i) with one value. A file with no
// element of its last matrix is taken to be cut short.
//
// A file may have up to a million unknowns, blocks and rows in a block, 20 million elements, 32 MiB
// in a line and 1 GiB of text. Every error is a [*ParseError].
func Read(r io.Reader) (*sdp.Problem, error) {
	buffered := bufio.NewReader(r)
	r = buffered
	if magic, _ := buffered.Peek(2); string(magic) == "\x1f\x8b" {
		text, err := gzip.NewReader(buffered)
		if err != nil {
			return nil, &ParseError{Line: 1, Err: fmt.Errorf("damaged gzip header: %w", err)}
		}
		r = text
	}
	s := newScanner(r)
	p, err := readHeader(s)
	if err != nil {
		return nil, err
	}
	elements, err := readElements(s, p)
	if err != nil {
		return nil, err
	}
	for _, e := range elements {
		b := &p.Blocks[e.block-1]
		row, col := int(e.row-1), int(e.col-1)
		switch {
		case e.value == 0:
		case e.matrix == 0:
			b.Constant = append(b.Constant, sdp.Element{Row: row, Col: col, Value: e.value})
		default:
			b.Entries = append(b.Entries, sdp.Entry{Variable: int(e.matrix - 1), Row: row, Col: col, Value: e.value})
		}
	}
	return p, nil
}

func readHeader(s *scanner) (*sdp.Problem, error) {
	count := func(what string) (n int, err error) {
		err = s.list(what, 1, func(field []byte) (err error) {
			n, err = s.integer(what, field, 1, maxDimension)
			return err
		})
		return n, err
	}
	unknowns, err := count("the number of unknowns")
	if err != nil {
		return nil, err
	}
	blocks, err := count("the number of blocks")
	if err != nil {
		return nil, err
	}
	var p sdp.Problem
	err = s.list("the block sizes", blocks, func(field []byte) error {
		size, err := s.integer("a block size", field, -maxDimension, maxDimension)
		if err == nil && size == 0 {
			return s.errorf("block %d has size 0", len(p.Blocks)+1)
		}
		p.Blocks = append(p.Blocks, sdp.Block{Size: max(size, -size), Diagonal: size < 0})
		return err
	})
	if err != nil {
		return nil, err
	}
	return &p, s.list("the objective", unknowns, func(field []byte) error {
		c, err := s.real("a coefficient of the objective", field)
		p.Objective = append(p.Objective, c)
		return err
	})
}

// element is one line of the file's body, with row ≤ col.
type element struct {
	matrix, block, row, col int32
	line                    int32
	mirrored                bool // the file gave it below the diagonal
	value                   float64
}

func comparePositions(a, b element) int {
	if a.matrix != b.matrix {
		return int(a.matrix - b.matrix)
	}
	return int(cmp.Or(a.block-b.block, a.row-b.row, a.col-b.col))
}

// readElements returns the body's elements in order of position, each once.
func readElements(s *scanner, p *sdp.Problem) ([]element, error) {
	var elements []element
	// Looking for repeats as the list grows stops a compressed run of equal lines early.
	nextLook := 1 << 16
	for s.nextLine() {
		e, err := readElement(s, p)
		if err != nil {
			return nil, err
		}
		if len(elements) == maxElements {
			return nil, s.errorf("more than %d elements", maxElements)
		}
		if elements = append(elements, e); len(elements) == nextLook {
			if err := sortAndRefuseRepeats(elements); err != nil {
				return nil, err
			}
			nextLook *= 4
		}
	}
	if s.err != nil {
		return nil, s.err
	}
	if err := sortAndRefuseRepeats(elements); err != nil {
		return nil, err
	}
	if last := len(p.Objective); len(elements) == 0 || int(elements[len(elements)-1].matrix) != last {
		return nil, s.errorf("the file ends without any element of matrix %d; it may have been cut short", last)
	}
	return slices.CompactFunc(elements, func(a, b element) bool { return comparePositions(a, b) == 0 }), nil
}

func readElement(s *scanner, p *sdp.Problem) (element, error) {
	var fields [5][]byte
	for i := range fields {
		if fields[i] = s.field(); fields[i] == nil {
			return element{}, s.errorf("found %d of the 5 fields: matrix, block, row, column, value", i)
		}
	}
	if s.numberFollows() {
		return element{}, s.errorf("more than the 5 numbers matrix, block, row, column, value")
	}
	matrix, err := s.integer("the matrix number", fields[0], 0, len(p.Objective))
	if err != nil {
		return element{}, err
	}
	block, err := s.integer("the block number", fields[1], 1, len(p.Blocks))
	if err != nil {
		return element{}, err
	}
	b := &p.Blocks[block-1]
	row, rowErr := s.integer("the row", fields[2], 1, b.Size)
	col, colErr := s.integer("the column", fields[3], 1, b.Size)
	value, valueErr := s.real("the value", fields[4])
	if err := cmp.Or(rowErr, colErr, valueErr); err != nil {
		return element{}, err
	}
	if b.Diagonal && row != col && value != 0 {
		return element{}, s.errorf("block %d is diagonal, but (%d, %d) is off the diagonal", block, row, col)
	}
	return element{
		matrix: int32(matrix), block: int32(block), row: int32(min(row, col)), col: int32(max(row, col)),
		line: int32(s.line), mirrored: row > col, value: value,
	}, nil
}

// sortAndRefuseRepeats allows a position twice only as a mirrored pair with one value. Solvers
// disagree on whether other repeats add up or overwrite.
func sortAndRefuseRepeats(elements []element) error {
	slices.SortFunc(elements, func(a, b element) int { return cmp.Or(comparePositions(a, b), int(a.line-b.line)) })
	for i, e := range elements {
		for j := i - 1; j >= 0 && comparePositions(elements[j], e) == 0; j-- {
			if earlier := elements[j]; earlier.mirrored == e.mirrored || earlier.value != e.value {
				return &ParseError{Line: int(e.line), Err: fmt.Errorf(
					"element (%d, %d) of matrix %d, block %d was already given on line %d",
					e.row, e.col, e.matrix, e.block, earlier.line)}
			}
		}
	}
	return nil
}
