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
	if objective == plant.Stability {
		g.model.Direct = exact.Zeros(m.L.Rows(), 0)
	}
	if s := &g.model; s.A.Rows() == 0 {
		s.E, s.A = exact.Identity(1), exact.MustParse("-0.5")
		s.B, s.C, s.L = exact.Zeros(1, s.B.Cols()), exact.Zeros(s.C.Rows(), 1), exact.Zeros(s.L.Rows(), 1)
	}
	return g, nil
}

// observer returns the point's gain and direct term for the reduction's own model, rounded.
func (g gainForm) observer(p synthesis.Point, digits int) (k, h *plant.Matrix) {
	m := g.reduction.Model
	k, h = exact.Round(exact.RowRange(p.K, 0, m.A.Rows()), digits), exact.Zeros(m.L.Rows(), m.C.Rows())
	if g.model.Direct.Cols() == 0 {
		return k, h
	}
	// H is rounded in the coordinates that are free, so that it stays among the allowed terms.
	free := exact.Identity(m.C.Rows())
	if g.exactTerm {
		h, _ = synthesis.CancellingTerm(m)
		free = exact.LeftNullSpace(m.D)
	}
	rest := leastSquares(free.T(), leastSquares(m.Direct, exact.Sub(p.H, h)).T()).T()
	return k, exact.Add(h, exact.Mul(m.Direct, exact.Round(rest, digits), free))
}

// leastSquares returns the x that minimises ‖a·x − b‖.
func leastSquares(a, b *plant.Matrix) *plant.Matrix {
	x, _ := exact.Solve(exact.Mul(a.T(), a), exact.Mul(a.T(), b))
	return x
}

// gain returns the point's gain as it is typed in a case.
func (g gainForm) gain(p synthesis.Point, digits int) (*plant.Matrix, bool) {
	if g.exactTerm {
		return g.reduction.Gain(g.observer(p, digits))
	}
	k, h := g.observer(p, 2*maxDigits)
	gain, ok := g.reduction.Gain(k, h)
	if !ok {
		// Only isolated direct terms have no gain, and the error is continuous across them.
		direct := g.model.Direct
		nudge := exact.Mul(direct, exact.Slice(exact.Identity(max(direct.Cols(), h.Cols())), 0, direct.Cols(), 0, h.Cols()))
		if gain, ok = g.reduction.Gain(k, exact.Add(h, exact.Scale(exact.PowerOfTen(-digits), nudge))); !ok {
			return nil, false
		}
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
