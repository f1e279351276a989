// Package epsproof finds the ε for which a fixed filter keeps a claim, and builds the cells that prove it.
// It works in floating point and decides nothing: every cell passes the exact checker before it is used.
package epsproof

import (
	"context"
	"errors"
	"math"
	"math/big"

	"example.com/lmiverify/certificates"
	"example.com/lmiverify/design/internal/box"
	"example.com/lmiverify/internal/algebra/dense"
	"example.com/lmiverify/internal/algebra/wide"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/plant"
)

// Family is a filter's error system for all ε, balanced, and scaled so that the claim is a norm below 1.
//
// Both kinds of time take one form. With ξ = [x; d] and Eσx = Gξ, the storage (Ex)ᵀQ(Ex) changes by
// 2(Uξ)ᵀQ(Vξ), where U = [E 0] and V = G in continuous time, and U = G − [E 0] and V = (G + [E 0])/2
// in discrete time. So s = Uξ, ṡ = Vξ is a continuous-time system with the same storage matrices.
type Family struct {
	problem plant.Problem
	// form is a range without cells, which says what system they are about.
	form         certificates.Range
	axes, states int
	u, v         affine
	// output is [C D].
	output wide.Matrix
	// singular gives, for each state whose row of U is proportional to one ε, the axis of that ε, and
	// regular for the rest. The storage grows as 1/ε among the singular states of one axis.
	singular []int
	// A state is scale times the balanced state, and the output gamma times the scaled output.
	scale []float64
	gamma float64
}

const regular = -1

// affine is a constant term followed by one slope for each axis.
type affine []wide.Matrix

func (a affine) at(eps box.Point) wide.Matrix {
	value := a[0]
	for k, e := range eps {
		value = wide.AddScaled(value, e, a[k+1])
	}
	return value
}

// NewFamily returns the family of a valid problem with a filter. With one axis the fast groups keep
// their ratio; otherwise each has an axis. Without a claim, levels are not scaled. A gain that is
// frozen keeps the plant's own ε.
func NewFamily(ctx context.Context, p plant.Problem, axes int, frozen bool) (*Family, error) {
	f := &Family{problem: p.WithDefaults(), axes: axes, gamma: 1}
	f.form = withHiddenModes(ctx, certificates.Range{Frozen: frozen && p.Filter.K != nil}, p, axes)
	if p.Gamma != nil {
		f.gamma = exact.ToFloat(p.Gamma)
	}
	base, err := f.unitSystem(regular)
	if err != nil {
		return nil, err
	}
	f.states = base.A.Rows()
	root, ok := wide.Cholesky(float(base.W))
	if !ok {
		return nil, errors.New("the noise weights are too ill-conditioned for floating point")
	}
	// whiten changes to inputs of weight I.
	whiten := func(m *plant.Matrix) wide.Matrix {
		states, inputs := f.split(float(m))
		whitened := wide.Beside(states, wide.Mul(inputs, root))
		ok = ok && finite(whitened)
		return whitened
	}
	u0, v0 := rates(base)
	f.u, f.v = affine{whiten(u0)}, affine{whiten(v0)}
	for axis := range axes {
		s, err := f.unitSystem(axis)
		if err != nil {
			return nil, err
		}
		u, v := rates(s)
		f.u, f.v = append(f.u, whiten(exact.Sub(u, u0))), append(f.v, whiten(exact.Sub(v, v0)))
	}
	if f.output = wide.Scale(1/f.gamma, whiten(exact.Beside(base.C, base.D))); !ok || !finite(f.output) {
		return nil, errors.New("the error system is past the range of floating point")
	}
	f.singular = singularStates(f.u)
	return f.balanced(), nil
}

// Certificate returns the certificate that the cells make for a box. It is not checked.
func (f *Family) Certificate(b box.Box, cells []certificates.Cell) *certificates.Certificate {
	p, proof := f.problem, f.form
	proof.Eps, proof.Cells = b.Matrix(), cells
	return &certificates.Certificate{Objective: p.Objective, Gamma: p.Gamma, Plant: p.Plant, Filter: p.Filter, Range: &proof}
}

func float(m *plant.Matrix) wide.Matrix { return wide.FromExact(wide.Double, m) }

func finite(m wide.Matrix) bool { return dense.Finite(wide.Norm(m)) }

// unitSystem returns the error system where the given axis has ε = 1 and all others ε = 0.
func (f *Family) unitSystem(axis int) (plant.System, error) {
	eps := make([]*big.Rat, f.axes)
	for k := range eps {
		eps[k] = new(big.Rat)
	}
	if axis != regular {
		eps[axis].SetInt64(1)
	}
	return f.form.System(f.problem.Plant, *f.problem.Filter, eps)
}

func rates(s plant.System) (u, v *plant.Matrix) {
	now, next := exact.Beside(s.E, exact.Zeros(s.B.Dims())), exact.Beside(s.A, s.B)
	if !s.Discrete {
		return now, next
	}
	return exact.Sub(next, now), exact.Scale(big.NewRat(1, 2), exact.Add(next, now))
}

// split returns the columns that multiply x and those that multiply d.
func (f *Family) split(m wide.Matrix) (states, inputs wide.Matrix) {
	return wide.ColRange(m, 0, f.states), wide.ColRange(m, f.states, m.Cols())
}

func row(m wide.Matrix, i int) wide.Matrix { return wide.RowRange(m, i, i+1) }

func singularStates(u affine) []int {
	singular := make([]int, u[0].Rows())
	for i := range singular {
		var terms []int
		for k, m := range u {
			if wide.Norm(row(m, i)) != 0 {
				terms = append(terms, k)
			}
		}
		singular[i] = regular
		if len(terms) == 1 && terms[0] > 0 {
			singular[i] = terms[0] - 1
		}
	}
	return singular
}

// own returns the plant's own ε.
func (f *Family) own() box.Point {
	eps := make(box.Point, f.axes)
	for k := range eps {
		eps[k] = exact.ToFloat(f.problem.Plant.Fast[k].Eps)
	}
	return eps
}

// couplings returns the sizes of the entries that link the states and inputs, free of the rows' factors of ε.
func (f *Family) couplings() wide.Matrix {
	u, v := f.u.at(f.own()), f.v.at(f.own())
	return wide.Build(u.Rows(), u.Cols(), func(i, j int) float64 {
		if axis := f.singular[i]; axis != regular {
			return math.Abs(f.u[axis+1].At(i, j)) + math.Abs(v.At(i, j))
		}
		return math.Abs(u.At(i, j)) + math.Abs(v.At(i, j))
	})
}

// balanced returns the family in states of which each drives the rest about as much as it is driven.
func (f Family) balanced() *Family {
	a, b := f.split(f.couplings())
	c, _ := f.split(f.output)
	f.scale = wide.BalanceSystem(a, b, c)
	columns := append(f.scale[:f.states:f.states], wide.Repeat(1, b.Cols())...)
	rescale := func(terms affine) (scaled affine) {
		for _, m := range terms {
			scaled = append(scaled, m.Rescale(wide.Reciprocals(f.scale), columns))
		}
		return scaled
	}
	f.u, f.v, f.output = rescale(f.u), rescale(f.v), f.output.Rescale(nil, columns)
	return &f
}
