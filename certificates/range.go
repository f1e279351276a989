package certificates

import (
	"context"
	"fmt"
	"math/big"
	"strings"

	"example.com/lmiverify/internal/algebra/bernstein"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/plant"
)

// Limits on a range, which keep a short file from asking for endless work.
const (
	maxCells        = 4096
	maxParameters   = 6
	maxDegree       = 16
	maxCoefficients = 4096
)

// Range proves the claim at every point of a box of ε at which no ε is zero.
// It is specified in docs/certificate-range.md.
type Range struct {
	// Eps has a row [from, to] for each parameter, with 0 ≤ from < to. One row stands for the first
	// fast group's ε, to which the others keep their ratio; otherwise each group has a row.
	// The plant's own ε lies in the box.
	Eps *plant.Matrix `json:"eps"`
	// Cells fill the box without overlap.
	Cells []Cell `json:"cells"`
	// Frozen says that a gain keeps the plant's own ε in its equations. Otherwise it is told each ε.
	Frozen bool `json:"frozen,omitempty"`
	// Hidden, if not nil, has columns that span modes which the error sees at no ε. They are divided out,
	// so FilterStorage, a Lyapunov matrix of the filter's ordinary form, must come with it.
	Hidden        *plant.Matrix `json:"hidden,omitempty"`
	FilterStorage *plant.Matrix `json:"filter_storage,omitempty"`
}

// Cell proves the claim on one box by the storage matrix Storage(t)/Divisor(t), where t runs from 0
// to 1 along each side. Both are polynomials Σₖ cₖ·tᵏ(1−t)^(Degree−k) in each parameter, and list
// their coefficients with the first parameter's k varying fastest.
type Cell struct {
	// Eps is as in Range.
	Eps    *plant.Matrix `json:"eps"`
	Degree int           `json:"degree"`
	// Divisor has one row.
	Divisor *plant.Matrix   `json:"divisor"`
	Storage []*plant.Matrix `json:"storage"`
}

func (r *Range) check(ctx context.Context, c *Certificate) error {
	if err := r.checkBox(c.Plant); err != nil {
		return err
	}
	if err := r.checkFilter(ctx, c); err != nil {
		return err
	}
	parts := make([]*plant.Matrix, len(r.Cells))
	for k, cell := range r.Cells {
		parts[k] = cell.Eps
	}
	if err := checkCover(ctx, r.Eps, parts); err != nil {
		return err
	}
	for k, cell := range r.Cells {
		if err := r.CheckCell(ctx, c.problem(), cell); err != nil {
			return fmt.Errorf("cell %d: %w", k+1, err)
		}
	}
	return nil
}

func (r *Range) checkBox(p plant.Plant) error {
	box, err := readBox(r.Eps, p)
	if err != nil {
		return err
	}
	for k, s := range box {
		if own := p.Fast[k].Eps; own.Cmp(s.from) < 0 || own.Cmp(s.to) > 0 {
			return invalid("the plant's own ε lies outside the range")
		}
	}
	if len(r.Cells) > maxCells {
		return invalid(fmt.Sprintf("the range has more than %d cells", maxCells))
	}
	for k, cell := range r.Cells {
		if _, err := readBox(cell.Eps, p); err != nil {
			return fmt.Errorf("cell %d: %w", k+1, err)
		}
	}
	return nil
}

// checkCover shows that no point is left out: closed boxes inside a box that do not overlap, and
// whose volumes add up to its own, fill it.
func checkCover(ctx context.Context, outer *plant.Matrix, parts []*plant.Matrix) error {
	whole := sides(outer)
	left := volume(whole)
	var earlier [][]side
	for k, part := range parts {
		box := sides(part)
		if !contains(whole, box) {
			return invalid(fmt.Sprintf("cell %d is not part of the range", k+1))
		}
		for j, other := range earlier {
			if overlap(box, other) {
				return invalid(fmt.Sprintf("cells %d and %d overlap", j+1, k+1))
			}
		}
		if err := ctx.Err(); err != nil {
			return err
		}
		earlier = append(earlier, box)
		left.Sub(left, volume(box))
	}
	if left.Sign() != 0 {
		return invalid("the cells leave a gap in the range")
	}
	return nil
}

type side struct{ from, to *big.Rat }

func sides(eps *plant.Matrix) []side {
	box := make([]side, eps.Rows())
	for k := range box {
		box[k] = side{eps.At(k, 0), eps.At(k, 1)}
	}
	return box
}

func readBox(eps *plant.Matrix, p plant.Plant) ([]side, error) {
	switch {
	case len(p.Fast) == 0:
		return nil, invalid("the plant has no ε")
	case eps == nil || eps.Cols() != 2 || (eps.Rows() != 1 && eps.Rows() != len(p.Fast)):
		return nil, invalid("eps must have one row [from, to], or one for each fast group")
	case eps.Rows() > maxParameters:
		return nil, invalid(fmt.Sprintf("there are more than %d independent ε", maxParameters))
	}
	box := sides(eps)
	for _, s := range box {
		if s.from.Sign() < 0 || s.from.Cmp(s.to) >= 0 {
			return nil, invalid("each row of eps must have 0 ≤ from < to")
		}
	}
	return box, nil
}

func volume(box []side) *big.Rat {
	product := big.NewRat(1, 1)
	for _, s := range box {
		product.Mul(product, new(big.Rat).Sub(s.to, s.from))
	}
	return product
}

func contains(outer, inner []side) bool {
	if len(outer) != len(inner) {
		return false
	}
	for k, s := range inner {
		if s.from.Cmp(outer[k].from) < 0 || s.to.Cmp(outer[k].to) > 0 {
			return false
		}
	}
	return true
}

func overlap(a, b []side) bool {
	for k := range a {
		if a[k].to.Cmp(b[k].from) <= 0 || b[k].to.Cmp(a[k].from) <= 0 {
			return false
		}
	}
	return true
}

func (c Cell) checkShape(variables, order int) error {
	if c.Degree < 0 || c.Degree > maxDegree || bernstein.Count(variables, c.Degree+2) > maxCoefficients {
		return invalid(fmt.Sprintf("the degree %d is negative or past the limit", c.Degree))
	}
	count := bernstein.Count(variables, c.Degree)
	if len(c.Storage) != count || c.Divisor == nil || c.Divisor.Rows() != 1 || c.Divisor.Cols() != count {
		return invalid(fmt.Sprintf("the storage and the divisor must have %d coefficients each", count))
	}
	for _, q := range c.Storage {
		if q == nil || q.Rows() != order || !exact.IsSymmetric(q) {
			return invalid(fmt.Sprintf("each storage coefficient must be symmetric and %d×%d", order, order))
		}
	}
	return nil
}

func (r *Range) statement(c *Certificate) string {
	box := sides(r.Eps)
	parts := make([]string, len(box))
	for k, s := range box {
		name, opening := "ε", "["
		if len(box) > 1 {
			name += string(rune('₁' + k))
		}
		if s.from.Sign() == 0 {
			opening = "("
		}
		parts[k] = fmt.Sprintf("%s in %s%s, %s]", name, opening, exact.Format(s.from), exact.Format(s.to))
	}
	where := strings.Join(parts, " and ")
	if len(box) < len(c.Plant.Fast) {
		where += ", with the fast groups in fixed ratio"
	}
	statement := "for every " + where + ", " + c.claim()
	if c.takesInput() || r.Frozen && (c.Plant.Bu != nil || c.Plant.Du != nil) {
		statement += ", while the known input is zero"
	}
	switch {
	case r.Frozen:
		return statement + "; the filter is frozen at ε = " + exact.Format(c.Plant.Eps())
	case c.Filter.K != nil:
		return statement + "; the gain stands for a filter that is told ε"
	}
	return statement
}
