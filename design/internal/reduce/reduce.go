// Package reduce turns a plant into an equivalent model with E = I, exactly, and writes that model's
// observers back as filters of the plant.
package reduce

import (
	"context"

	"example.com/lmiverify/design/internal/limits"
	"example.com/lmiverify/design/internal/outcome"
	"example.com/lmiverify/design/internal/query"
	"example.com/lmiverify/design/internal/round"
	"example.com/lmiverify/design/internal/synthesis"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/internal/systems/mass"
	"example.com/lmiverify/plant"
)

// Ordinary links the observers of a model with E = I to the filters of the plant that it was reduced from.
type Ordinary struct {
	// Model is the reduction's, with one idle state if that has none.
	Model     plant.Model
	Reduction *plant.Reduction
	// Source is the model that was reduced.
	Source Driven
	// Quotient, if not nil, has divided modes that do not decay out of the Source. No gain of the plant is then stable.
	Quotient *plant.Quotient

	objective plant.Objective
	// unscale takes a gain of the plant's Model to the gain as it is typed.
	unscale *plant.Matrix
	// cancelsNoise says that the direct term cancels white noise, so that rounding must not touch it.
	cancelsNoise bool
}

// Plant reduces the problem's plant, with all its states.
func Plant(p plant.Problem) (Ordinary, error) {
	o, err := DrivenOf(p).Reduce(p.Objective)
	o.unscale, _ = exact.Inverse(p.Plant.RowScale())
	return o, err
}

// Seen is Plant, but first leaves out the modes that neither y nor z sees, if any of them does not decay.
func Seen(ctx context.Context, p plant.Problem) (Ordinary, error) { return seen(ctx, p, false) }

// For is Seen, but leaves those modes out in any case if the query says so.
func For(ctx context.Context, q query.Query) (Ordinary, error) {
	return seen(ctx, q.Problem, q.OmitUnseen)
}

func seen(ctx context.Context, p plant.Problem, always bool) (Ordinary, error) {
	// Hidden modes are found exactly, which a heavy mass matrix makes too slow.
	if p.Plant.L == nil || p.Plant.E != nil && mass.Heavy(p.Plant.E) {
		return Plant(p)
	}
	o, err := DrivenOf(p).reduceSeen(ctx, p.Objective, always)
	o.unscale, _ = exact.Inverse(p.Plant.RowScale())
	return o, err
}

// Model reduces a model without a known input.
func Model(m plant.Model, objective plant.Objective) (Ordinary, error) {
	return Driven{m, exact.Zeros(m.A.Rows(), 0), exact.Zeros(m.C.Rows(), 0)}.Reduce(objective)
}

// Reduce returns the model's ordinary form. An error is the verdict that no filter is admissible.
func (d Driven) Reduce(objective plant.Objective) (Ordinary, error) {
	m := d.Model
	reduction, err := mass.Reduce(m)
	if err != nil {
		return Ordinary{}, outcome.Unbounded(err)
	}
	o := Ordinary{Model: reduction.Model, Reduction: reduction, Source: d, objective: objective, unscale: exact.Identity(m.A.Rows())}
	o.cancelsNoise = objective == plant.H2 && !m.Discrete && o.Model.Direct.Cols() > 0
	if objective == plant.Stability {
		// No direct term changes stability.
		o.Model.Direct = exact.Zeros(m.L.Rows(), 0)
	}
	if s := &o.Model; s.A.Rows() == 0 {
		s.E, s.A = exact.Identity(1), exact.MustParse("-0.5")
		s.B, s.C, s.L = exact.Zeros(1, s.B.Cols()), exact.Zeros(s.C.Rows(), 1), exact.Zeros(s.L.Rows(), 1)
	}
	return o, nil
}

// Gain returns the observer as it is typed in a case: K and, for the current estimate, H.
// It returns false if K would be infinite, or if the plant has no stable gain.
func (o Ordinary) Gain(observer synthesis.Observer, digits int) (plant.Filter, bool) {
	if o.Quotient != nil {
		return plant.Filter{}, false
	}
	k, h := o.terms(observer, 2*limits.MaxDigits)
	if o.Source.Model.Direct.Cols() > 0 {
		gain, direct, ok := o.Reduction.Observer(k, h)
		if !ok {
			return plant.Filter{}, false
		}
		return plant.Filter{K: exact.Round(exact.Mul(o.unscale, gain), digits), H: exact.Round(direct, digits)}, true
	}
	if o.cancelsNoise {
		k, h = o.terms(observer, digits)
	}
	if o.objective == plant.Stability {
		h = nil
	}
	gain, ok := o.Reduction.Gain(k, h)
	if !ok || o.cancelsNoise {
		return plant.Filter{K: gain}, ok
	}
	return plant.Filter{K: exact.Round(exact.Mul(o.unscale, gain), digits)}, true
}

// WriteGain is the round.Writer of a filter that is given by its gain or, where no gain will do, as its Copy.
func (o Ordinary) WriteGain(observer synthesis.Observer, digits int) (plant.Filter, bool) {
	if f, ok := o.Gain(observer, digits); ok {
		return f, true
	}
	return o.WriteCopy(observer, digits)
}

// WriteCopy is the round.Writer of a free form with Ef = I that copies the reduced model exactly, so
// that it follows modes that do not decay and cancels the known input. Only its gains are rounded.
func (o Ordinary) WriteCopy(observer synthesis.Observer, digits int) (plant.Filter, bool) {
	k, h := o.terms(observer, digits)
	f := o.Reduction.Filter(k, h)
	if f.Af.Rows() == 0 {
		// A filter has at least one state. This one stays at rest.
		f.Af, f.Bf, f.Cf = o.Model.A, exact.Zeros(1, f.Bf.Cols()), o.Model.L
	}
	if o.Source.Bu.Cols() > 0 {
		// The reduction does not depend on the noise, so the known input goes through it as the noise does.
		byInput, _ := o.Source.byInput().Ordinary()
		leak := byInput.Model.Error(k, h)
		f.Bfu, f.Dfu = exact.Stack(leak.B, exact.Zeros(f.Af.Rows()-leak.B.Rows(), leak.B.Cols())), leak.D
	}
	return f, true
}

// WriteFreeForm is the round.Writer of that free form with every entry rounded, which serves a stable plant.
func (o Ordinary) WriteFreeForm(observer synthesis.Observer, digits int) (plant.Filter, bool) {
	f, _ := o.WriteCopy(observer, 2*limits.MaxDigits)
	return o.Rounded(f, digits), true
}

// Rounded rounds a free-form filter with Ef = I, except for a direct term that cancels white noise.
func (o Ordinary) Rounded(f plant.Filter, digits int) plant.Filter {
	rounded := round.FreeForm(f, o.Model.Discrete, digits)
	if o.cancelsNoise {
		rounded.Df = f.Df
	}
	return rounded
}

// directTerms describes the allowed direct terms as fixed + Direct·G·free, for any G.
func (o Ordinary) directTerms() (fixed, free *plant.Matrix) {
	m := o.Model
	if o.cancelsNoise {
		fixed, _ = synthesis.CancellingTerm(m)
		return fixed, exact.LeftNullSpace(m.D)
	}
	return exact.Zeros(m.L.Rows(), m.C.Rows()), exact.Identity(m.C.Rows())
}

// terms returns the observer's gain and direct term for the reduction's own model, rounded.
func (o Ordinary) terms(observer synthesis.Observer, digits int) (k, h *plant.Matrix) {
	k = exact.Round(exact.RowRange(observer.K, 0, o.Reduction.Model.A.Rows()), digits)
	fixed, free := o.directTerms()
	if o.Model.Direct.Cols() == 0 {
		return k, fixed
	}
	rest := LeastSquares(free.T(), LeastSquares(o.Model.Direct, exact.Sub(observer.H, fixed)).T()).T()
	return k, exact.Add(fixed, exact.Mul(o.Model.Direct, exact.Round(rest, digits), free))
}

// LeastSquares returns an x that minimises ‖a·x − b‖, exactly.
func LeastSquares(a, b *plant.Matrix) *plant.Matrix {
	x, _ := exact.Solve(exact.Mul(a.T(), a), exact.Mul(a.T(), b))
	return x
}
