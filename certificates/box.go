package certificates

import (
	"context"
	"fmt"
	"slices"
	"strings"

	poly "example.com/lmiverify/internal/algebra/polynomial"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/internal/systems/parametric"
	"example.com/lmiverify/plant"
)

// Box proves the claim for every value of a plant's uncertain parameters. It is specified in
// docs/certificate-box.md.
//
// The plant and the filter together are E σx = A x + B d, z − ẑ = C x + D d. The Box gives the same
// error as σs = a s + b d, z − ẑ = c s + d d in the state s = State·x, and proves the claim of that.
type Box struct {
	// FilterStorage proves that the filter's ordinary form is stable.
	FilterStorage *plant.Matrix `json:"filter_storage"`
	// Inverse and Algebraic solve the equations for x: Inverse·E + Algebraic·A = I, and Algebraic·E = 0.
	// They default to I and 0.
	Inverse   *Fraction `json:"inverse,omitempty"`
	Algebraic *Fraction `json:"algebraic,omitempty"`
	State     *Fraction `json:"state"`
	// System is Divisor·[a; c], and Noise is Divisor·[b; d]·W·[b; d]ᵀ.
	Divisor []Term `json:"divisor"`
	System  []Term `json:"system"`
	Noise   []Term `json:"noise"`
	// Cells fill the box of the parameters without overlap.
	Cells []BoxCell `json:"cells"`
}

// Term is Matrix·Π pᵢ^Powers[i]. A list of terms is their sum, and a scalar is 1×1.
type Term struct {
	Powers []int         `json:"powers"`
	Matrix *plant.Matrix `json:"matrix"`
}

// Fraction is a matrix polynomial in the parameters over a scalar one.
type Fraction struct {
	Numerator   []Term `json:"numerator"`
	Denominator []Term `json:"denominator"`
}

func (b *Box) check(ctx context.Context, c *Certificate) error {
	u := c.Plant.Uncertain
	joint, err := parametric.Joint(c.Plant, *c.Filter)
	if err != nil {
		return invalid(err.Error())
	}
	if b.FilterStorage == nil {
		return invalid("the box has no filter_storage")
	}
	if err := checkStorage(ctx, c.Plant.FilterSystem(*c.Filter), b.FilterStorage, plant.Stability, nil); err != nil {
		return fmt.Errorf("filter_storage: %w", err)
	}
	system, err := b.errorSystem(u, joint)
	if err != nil {
		return err
	}
	return system.checkCells(ctx, b.Cells, c)
}

// errorSystem returns the ordinary system that the Box holds, once it is shown to give the joint system's output.
func (b *Box) errorSystem(u *plant.Uncertainty, joint parametric.System) (s boxSystem, err error) {
	outputs, n := joint.C.Dims()
	if b.State == nil || len(b.State.Numerator) == 0 || b.State.Numerator[0].Matrix == nil || b.State.Numerator[0].Matrix.Rows() == 0 {
		return s, invalid("the box has no state")
	}
	order, r := b.State.Numerator[0].Matrix.Rows(), termReader{Uncertainty: u}
	state := r.fraction("state", b.State, exact.Zeros(order, n))
	inverse, algebraic := r.fraction("inverse", b.Inverse, exact.Identity(n)), r.fraction("algebraic", b.Algebraic, exact.Zeros(n, n))
	s = boxSystem{
		Uncertainty: u, discrete: joint.Discrete, order: order, divisor: r.polynomial("divisor", b.Divisor, 1, 1),
		system: r.polynomial("system", b.System, order+outputs, order), noise: r.polynomial("noise", b.Noise, order+outputs, order+outputs),
	}
	switch {
	case r.err != nil:
		return s, r.err
	case poly.Sign(s.divisor, u.Box()) <= 0:
		return s, invalid("the divisor is not positive on the whole box")
	case s.holdsVarying(state.Numerator) || s.holdsVarying(state.Denominator):
		return s, invalid("the state depends on a varying parameter")
	}
	rate, seen := state.Mul(inverse), joint.C.Mul(inverse).Mul(joint.E)
	input := rate.Mul(joint.B).Above(joint.D.Sub(joint.C.Mul(algebraic).Mul(joint.B)))
	for _, identity := range []struct {
		name        string
		left, right poly.Fraction
	}{
		{"inverse·E + algebraic·A is not I", inverse.Mul(joint.E).Add(algebraic.Mul(joint.A)), poly.Fixed(exact.Identity(n))},
		{"algebraic·E is not 0", algebraic.Mul(joint.E), poly.Fixed(exact.Zeros(n, n))},
		{"state·algebraic is not 0", state.Mul(algebraic), poly.Fixed(exact.Zeros(order, n))},
		{"the system is not that of the plant and the filter", rate.Mul(joint.A).Above(seen), poly.Fraction{Numerator: s.system, Denominator: s.divisor}.Mul(state)},
		{"the noise is not that of the plant and the filter", input.Mul(joint.W).Mul(input.T()), poly.Fraction{Numerator: s.noise, Denominator: s.divisor}},
	} {
		if !identity.left.Sub(identity.right).IsZero() {
			return s, invalid(identity.name)
		}
	}
	return s, nil
}

// termReader turns lists of terms into polynomials, and keeps the first fault.
type termReader struct {
	*plant.Uncertainty
	err error
}

func (r *termReader) polynomial(name string, terms []Term, rows, cols int) poly.Matrix {
	fits := len(terms) > 0 && len(terms) <= poly.MaxTerms
	parts := []poly.Matrix{poly.Constant(exact.Zeros(rows, cols))}
	for _, t := range terms {
		fits = fits && t.Matrix != nil && t.Matrix.Rows() == rows && t.Matrix.Cols() == cols && r.arePowers(t.Powers)
		if fits {
			parts = append(parts, poly.Matrix{{Powers: powers(t.Powers), Coefficient: t.Matrix}})
		}
	}
	if !fits && r.err == nil {
		r.err = invalid(fmt.Sprintf("%s must have 1 to %d terms, each with a %d×%d matrix and a power from 0 to %d for each parameter",
			name, poly.MaxTerms, rows, cols, poly.MaxDegree))
	}
	return poly.Add(parts...)
}

func (r *termReader) arePowers(list []int) bool {
	return len(list) == len(r.Parameters) && slices.Min(list) >= 0 && slices.Max(list) <= poly.MaxDegree
}

func powers(list []int) (p poly.Powers) {
	copy(p[:], list)
	return p
}

// fraction has the shape of its default.
func (r *termReader) fraction(name string, f *Fraction, otherwise *plant.Matrix) poly.Fraction {
	if f == nil {
		return poly.Fixed(otherwise)
	}
	value := poly.Fraction{Numerator: r.polynomial(name, f.Numerator, otherwise.Rows(), otherwise.Cols()), Denominator: r.polynomial(name, f.Denominator, 1, 1)}
	if r.err == nil && poly.Sign(value.Denominator, r.Box()) == 0 {
		r.err = invalid("the denominator of " + name + " may vanish on the box")
	}
	return value
}

func (b *Box) statement(c *Certificate) string {
	var parts, varying []string
	for _, p := range c.Plant.Uncertain.Parameters {
		parts = append(parts, fmt.Sprintf("%s in [%s, %s]", p.Name, exact.Format(p.From), exact.Format(p.To)))
		if p.Varying {
			varying = append(varying, p.Name)
		}
	}
	where := "for every " + strings.Join(parts, ", ")
	if varying != nil {
		where += ", however " + strings.Join(varying, " and ") + " may vary in time"
	}
	if c.takesInput() {
		return where + ", " + c.claim() + ", while the known input is zero"
	}
	return where + ", " + c.claim()
}
