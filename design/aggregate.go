package design

import (
	"cmp"
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"example.com/lmiverify/design/internal/synthesis"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/plant"
)

// designAggregate designs one full-order gain; on a descriptor plant that is the singular filter.
func (r *run) designAggregate(ctx context.Context) error {
	return r.designOnPlant(ctx, func(g gainForm) realiser { return g.filter })
}

// designOnPlant designs the best observer of the plant itself, and writes it as write says.
func (r *run) designOnPlant(ctx context.Context, write func(gainForm) realiser) error {
	g, err := newGainForm(r.problem.Plant, r.problem.Objective)
	if err != nil {
		return err
	}
	o, err := r.solveObserver(ctx, g.model, nil)
	if err != nil {
		return err
	}
	return o.finish(ctx, write(g))
}

// gainForm links the observers of a model with E = I to the gains of the plant that it was reduced from.
type gainForm struct {
	reduction *plant.Reduction
	// model is the reduction's, with one idle state if that has none.
	model plant.Model
	// unscale takes a gain of the plant's Model to the gain as it is typed.
	unscale *plant.Matrix
	// exactTerm says that the direct term cancels white noise, so that rounding must not touch it.
	exactTerm bool
	// anyTerm says that only stability matters, which no direct term changes.
	anyTerm bool
}

func newGainForm(p plant.Plant, objective plant.Objective) (gainForm, error) {
	g, err := reduceModel(p.Model(), objective)
	g.unscale, _ = exact.Inverse(p.RowScale())
	return g, err
}

func reduceModel(m plant.Model, objective plant.Objective) (gainForm, error) {
	reduction, err := m.Ordinary()
	if err != nil {
		return gainForm{}, &outcome{Infeasible, "no filter of any structure has an admissible error: " + err.Error() + " (decided exactly); add a sensor that sees them"}
	}
	g := gainForm{reduction: reduction, model: reduction.Model, unscale: exact.Identity(m.A.Rows())}
	g.exactTerm = objective == plant.H2 && !m.Discrete && g.model.Direct.Cols() > 0
	if g.anyTerm = objective == plant.Stability; g.anyTerm {
		g.model.Direct = exact.Zeros(m.L.Rows(), 0)
	}
	if s := &g.model; s.A.Rows() == 0 {
		s.E, s.A = exact.Identity(1), exact.MustParse("-0.5")
		s.B, s.C, s.L = exact.Zeros(1, s.B.Cols()), exact.Zeros(s.C.Rows(), 1), exact.Zeros(s.L.Rows(), 1)
	}
	return g, nil
}

// directTerms describes the allowed direct terms as fixed + Direct·G·free, for any G.
func (g gainForm) directTerms() (fixed, free *plant.Matrix) {
	m := g.model
	if g.exactTerm {
		fixed, _ = synthesis.CancellingTerm(m)
		return fixed, exact.LeftNullSpace(m.D)
	}
	return exact.Zeros(m.L.Rows(), m.C.Rows()), exact.Identity(m.C.Rows())
}

// observer returns the point's gain and direct term for the reduction's own model, rounded.
func (g gainForm) observer(p synthesis.Point, digits int) (k, h *plant.Matrix) {
	k = exact.Round(exact.RowRange(p.K, 0, g.reduction.Model.A.Rows()), digits)
	fixed, free := g.directTerms()
	if g.model.Direct.Cols() == 0 {
		return k, fixed
	}
	rest := leastSquares(free.T(), leastSquares(g.model.Direct, exact.Sub(p.H, fixed)).T()).T()
	return k, exact.Add(fixed, exact.Mul(g.model.Direct, exact.Round(rest, digits), free))
}

// leastSquares returns an x that minimises ‖a·x − b‖.
func leastSquares(a, b *plant.Matrix) *plant.Matrix {
	x, _ := exact.Solve(exact.Mul(a.T(), a), exact.Mul(a.T(), b))
	return x
}

// gain returns the point's gain as it is typed in a case, or false if it would be infinite.
func (g gainForm) gain(p synthesis.Point, digits int) (*plant.Matrix, bool) {
	k, h := g.observer(p, 2*maxDigits)
	if g.exactTerm {
		k, h = g.observer(p, digits)
	}
	if g.anyTerm {
		h = nil
	}
	gain, ok := g.reduction.Gain(k, h)
	if !ok && h != nil {
		// Only isolated direct terms have no gain, and the error is continuous across them.
		_, free := g.directTerms()
		rows, cols := g.model.Direct.Cols(), free.Rows()
		nudge := exact.Scale(exact.PowerOfTen(-digits), exact.Slice(exact.Identity(max(rows, cols)), 0, rows, 0, cols))
		gain, ok = g.reduction.Gain(k, exact.Add(h, exact.Mul(g.model.Direct, nudge, free)))
	}
	if !ok || g.exactTerm {
		return gain, ok
	}
	return exact.Round(exact.Mul(g.unscale, gain), digits), true
}

func (g gainForm) filter(p synthesis.Point, digits int) (plant.Filter, bool) {
	k, ok := g.gain(p, digits)
	return plant.Filter{K: k}, ok
}

// inputMatrix returns K or, for a free-form filter, Bf.
func inputMatrix(f plant.Filter) *plant.Matrix { return cmp.Or(f.K, f.Bf) }

// gainSize returns the largest entry of the filter's inputMatrix.
func gainSize(f plant.Filter) float64 {
	return floats.Norm(inputMatrix(f).Float().RawMatrix().Data, math.Inf(1))
}
