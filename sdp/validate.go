package sdp

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
)

// ErrInvalid is wrapped by every error that reports a malformed problem,
// option or solution.
var ErrInvalid = errors.New("sdp: invalid input")

// Validate reports the first wrong shape, index out of range or number that
// is not finite, as an error that wraps [ErrInvalid].
func (p *Problem) Validate() error {
	if err := p.validate(); err != nil {
		return fmt.Errorf("%w: %w", ErrInvalid, err)
	}
	return nil
}

func (p *Problem) validate() error {
	switch {
	case p == nil || len(p.Objective) == 0:
		return errors.New("the problem has no unknowns")
	case len(p.Blocks) == 0:
		return errors.New("the problem has no blocks")
	case !allFinite(p.Objective):
		return errors.New("the objective is not finite")
	}
	taken := make([]bool, len(p.Objective))
	for k, v := range p.Matrices {
		if err := v.claim(taken); err != nil {
			return fmt.Errorf("matrix variable %d: %w", k, err)
		}
	}
	for k := range p.Blocks {
		if err := p.validateBlock(&p.Blocks[k]); err != nil {
			return fmt.Errorf("block %d: %w", k, err)
		}
	}
	for k, e := range p.Equalities {
		if err := e.validate(len(p.Objective)); err != nil {
			return fmt.Errorf("equality %d: %w", k, err)
		}
	}
	return nil
}

// claim marks the unknowns of v as taken.
func (v MatrixVariable) claim(taken []bool) error {
	m := len(taken)
	switch {
	case v.Rows < 1 || v.Cols < 1:
		return fmt.Errorf("its shape %d×%d is empty", v.Rows, v.Cols)
	case v.Symmetric && v.Rows != v.Cols:
		return fmt.Errorf("it is symmetric but %d×%d", v.Rows, v.Cols)
	case v.Rows > m || v.Cols > m || v.Offset < 0 || v.Offset > m-v.Len():
		return fmt.Errorf("%d×%d at offset %d does not fit in %d unknowns", v.Rows, v.Cols, v.Offset, m)
	}
	for i := v.Offset; i < v.Offset+v.Len(); i++ {
		if taken[i] {
			return fmt.Errorf("unknown %d belongs to an earlier matrix", i)
		}
		taken[i] = true
	}
	return nil
}

func (p *Problem) validateBlock(b *Block) error {
	if b.Size < 1 {
		return fmt.Errorf("its size is %d", b.Size)
	}
	if b.Diagonal && len(b.Terms) > 0 {
		return errors.New("a diagonal block cannot have terms")
	}
	for k, e := range b.Constant {
		if err := b.validateElement(e); err != nil {
			return fmt.Errorf("constant element %d: %w", k, err)
		}
	}
	for k, e := range b.Entries {
		if e.Variable < 0 || e.Variable >= len(p.Objective) {
			return fmt.Errorf("entry %d: unknown %d is not among the %d", k, e.Variable, len(p.Objective))
		}
		if err := b.validateElement(Element{e.Row, e.Col, e.Value}); err != nil {
			return fmt.Errorf("entry %d: %w", k, err)
		}
	}
	for k, t := range b.Terms {
		if t.Variable < 0 || t.Variable >= len(p.Matrices) {
			return fmt.Errorf("term %d: matrix variable %d is not among the %d", k, t.Variable, len(p.Matrices))
		}
		v := p.Matrices[t.Variable]
		if err := validateFactor(t.Left, b.Size, v.Rows); err != nil {
			return fmt.Errorf("term %d: Left %w", k, err)
		}
		if err := validateFactor(t.Right, v.Cols, b.Size); err != nil {
			return fmt.Errorf("term %d: Right %w", k, err)
		}
	}
	return nil
}

func (b *Block) validateElement(e Element) error {
	switch {
	case min(e.Row, e.Col) < 0 || max(e.Row, e.Col) >= b.Size:
		return fmt.Errorf("position (%d, %d) is outside a block of size %d", e.Row, e.Col, b.Size)
	case b.Diagonal && e.Row != e.Col:
		return fmt.Errorf("position (%d, %d) is off the diagonal of a diagonal block", e.Row, e.Col)
	case !finite(e.Value):
		return fmt.Errorf("the value is %v", e.Value)
	}
	return nil
}

func validateFactor(a *mat.Dense, rows, cols int) error {
	if a == nil {
		return errors.New("is nil")
	}
	if r, c := a.Dims(); r != rows || c != cols {
		return fmt.Errorf("is %d×%d, want %d×%d", r, c, rows, cols)
	}
	for i := range rows {
		if !allFinite(a.RawRowView(i)) {
			return errors.New("is not finite")
		}
	}
	return nil
}

func (e Equality) validate(unknowns int) error {
	if len(e.Variables) != len(e.Coefficients) {
		return fmt.Errorf("it has %d variables and %d coefficients", len(e.Variables), len(e.Coefficients))
	}
	if !finite(e.Value) || !allFinite(e.Coefficients) {
		return errors.New("it is not finite")
	}
	for _, i := range e.Variables {
		if i < 0 || i >= unknowns {
			return fmt.Errorf("unknown %d is not among the %d", i, unknowns)
		}
	}
	return nil
}

func finite(x float64) bool { return math.Abs(x) <= math.MaxFloat64 }

func allFinite(x []float64) bool {
	return !slices.ContainsFunc(x, func(v float64) bool { return !finite(v) })
}
