package structure

import (
	"context"
	"errors"
	"fmt"

	"example.com/lmiverify/design/internal/limits"
	"example.com/lmiverify/design/internal/outcome"
	"example.com/lmiverify/design/internal/query"
	"example.com/lmiverify/design/internal/round"
	"example.com/lmiverify/design/internal/synthesis"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/plant"
	"example.com/lmiverify/riccati"
)

// decomposition is a gain that is designed with one storage matrix for the pure-slow states and one
// for the pure-fast ones, and written as two filters.
type decomposition struct{ forTwoScales }

func (decomposition) plan(ctx context.Context, q query.Query) (Plan, error) {
	plan, err := gainPlan(ctx, q)
	if err != nil {
		return plan, err
	}
	p, model := q.Problem.Plant, plan.Problem.Model
	t, err := chang(p, model.A)
	if err != nil {
		return plan, fmt.Errorf("the structure decomposition %w: the plant's slow and fast modes do not separate (%w); use composite or aggregate", outcome.ErrNotApplicable, err)
	}
	plan.Parts = func(f plant.Filter) ([]Part, []string) { return pureFilters(p, f) }
	if !q.UsesLMI(plan.Problem.Unknowns()) {
		return plan.Unsplit(errors.New("it was not solved, since the method is Riccati's or the SDP would be slow")), nil
	}
	plan.Problem.Split = &synthesis.Split{T: t, Slow: p.Slow}
	return plan, nil
}

// Unsplit returns the plan with a full storage matrix, for where the block-diagonal one gave no filter.
func (p Plan) Unsplit(cause error) Plan {
	p.Problem.Split = nil
	p.Notes = []string{fmt.Sprintf("The block-diagonal inequality gave no filter (%v), so this is the aggregate gain, decomposed.", cause)}
	return p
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

// pureFilters writes a gain as two filters that do not drive each other. Any direct term goes with the fast one.
func pureFilters(p plant.Plant, gain plant.Filter) ([]Part, []string) {
	own, _ := p.FilterSystem(gain).Ordinary()
	t, err := chang(p, own.A)
	if err != nil {
		return nil, []string{fmt.Sprintf("The filter cannot be split into a slow and a fast one: %v.", err)}
	}
	inverse, _ := exact.Inverse(t)
	a, b, c, sensors := exact.Mul(t, own.A, inverse), exact.Mul(t, own.B), exact.Mul(own.C, inverse), p.C.Rows()
	part := func(from, to int) plant.Filter {
		pure := plant.Filter{Af: exact.Slice(a, from, to, from, to), Bf: exact.Slice(b, from, to, 0, sensors), Cf: exact.ColRange(c, from, to)}
		if b.Cols() > sensors {
			pure.Bfu = exact.Round(exact.Slice(b, from, to, sensors, b.Cols()), limits.OptimalDigits)
		}
		return round.FreeForm(pure, p.Discrete, limits.OptimalDigits)
	}
	slow, fast := part(0, p.Slow), part(p.Slow, a.Rows())
	if fast.Df = gain.H; gain.H != nil && fast.Bfu != nil {
		fast.Dfu = exact.ColRange(own.D, sensors, own.D.Cols())
	}
	return []Part{{"pure-slow", slow}, {"pure-fast", fast}},
		[]string{"The pure-slow and pure-fast filters each take y, and their outputs add up to ẑ. They equal K to rounding; the proof is about K."}
}
