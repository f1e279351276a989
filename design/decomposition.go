package design

import (
	"context"
	"errors"
	"fmt"

	"example.com/lmiverify/design/internal/synthesis"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/plant"
	"example.com/lmiverify/riccati"
)

// designDecomposition designs the gain with one storage matrix for the pure-slow states and one for
// the pure-fast ones. Where that is too coarse, it splits the aggregate filter instead.
func (r *run) designDecomposition(ctx context.Context) error {
	p := r.problem.Plant
	g, err := newGainForm(p, r.problem.Objective)
	if err != nil {
		return err
	}
	t, err := chang(p, g.model.A)
	if err != nil {
		return fmt.Errorf("the structure decomposition %w: the plant's slow and fast modes do not separate (%w); use composite or aggregate", ErrNotApplicable, err)
	}
	split := &synthesis.Split{T: t, Slow: p.Slow}
	err = undecided("it was not solved, since the method is Riccati's or the SDP would be slow")
	if r.usesLMI(synthesis.Problem{Model: g.model, Objective: r.problem.Objective}) {
		var o *observer
		if o, err = r.solveObserver(ctx, g.model, split); err == nil {
			err = o.finish(ctx, g.filter)
		}
		if err == nil && r.problem.Gamma == nil && o.optimum > o.zero() && r.Norm > relaxation*o.optimum {
			r.note(fmt.Sprintf("The block-diagonal storage costs %.0f%% of the level; --method riccati decomposes the best gain instead.", 100*(r.Norm/o.optimum-1)))
		}
	}
	if ending := new(outcome); errors.As(err, &ending) && ending.verdict == Undecided && ctx.Err() == nil {
		r.Notes, r.LMI, r.Riccati = nil, nil, nil
		r.note(fmt.Sprintf("The block-diagonal inequality gave no filter (%v), so this is the aggregate gain, decomposed.", err))
		err = r.designAggregate(ctx)
	}
	if err == nil {
		r.splitFilter(g.model)
	}
	return err
}

// chang returns a T, with an exact inverse of like length, that makes T·a·T⁻¹ block diagonal to rounding.
func chang(p plant.Plant, a *plant.Matrix) (*plant.Matrix, error) {
	n, discrete := a.Rows(), p.Discrete
	if p.Sampling == plant.FastSampling {
		// The slow poles differ from 1 by ε, which floating point keeps only in A − I.
		a, discrete = exact.Sub(a, exact.Identity(n)), false
	}
	d, err := riccati.Chang(a.Float(), p.Slow, discrete)
	if err != nil {
		return nil, err
	}
	t, ok := exact.FromFloat(d.T)
	if !ok {
		return nil, synthesis.ErrRange
	}
	// T = [I − HL, −H; L, I] is the product of two unit triangular matrices.
	slow, fast := exact.Identity(p.Slow), exact.Identity(n-p.Slow)
	upper := exact.Block(slow, exact.Slice(t, 0, p.Slow, p.Slow, n), exact.Zeros(n-p.Slow, p.Slow), fast)
	lower := exact.Block(slow, exact.Zeros(p.Slow, n-p.Slow), exact.Slice(t, p.Slow, n, 0, p.Slow), fast)
	return exact.Mul(upper, lower), nil
}

// splitFilter writes the certified filter as two that are each driven by y alone.
func (r *run) splitFilter(m plant.Model) {
	p := r.problem.Plant
	k := exact.Mul(p.RowScale(), r.Filter.K)
	closed := m.Error(k, nil).A
	t, err := chang(p, closed)
	if err != nil {
		r.note(fmt.Sprintf("The filter cannot be split into a slow and a fast one: %v.", err))
		return
	}
	inverse, _ := exact.Inverse(t)
	a, b, c := exact.Mul(t, closed, inverse), exact.Mul(t, k), exact.Mul(m.L, inverse)
	part := func(name string, from, to int) Part {
		f := roundFilter(plant.Filter{
			Af: exact.Slice(a, from, to, from, to), Bf: exact.RowRange(b, from, to),
			Cf: exact.ColRange(c, from, to), Df: exact.Zeros(c.Rows(), b.Cols()),
		}, p.Discrete, optimalDigits)
		f.Df = nil
		return Part{Name: name, Filter: f}
	}
	r.Parts = []Part{part("pure-slow", 0, p.Slow), part("pure-fast", p.Slow, a.Rows())}
	r.note("The pure-slow and pure-fast filters each take y, and their outputs add up to ẑ. They equal K to rounding; the proof is about K.")
}
