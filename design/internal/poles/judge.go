// Package poles designs filters whose poles keep limits, and proves whether a filter's do.
package poles

import (
	"context"
	"fmt"
	"math/big"
	"math/cmplx"

	"example.com/lmiverify/certificates"
	"example.com/lmiverify/design/internal/limits"
	"example.com/lmiverify/design/internal/outcome"
	"example.com/lmiverify/internal/algebra/subspace"
	"example.com/lmiverify/internal/algebra/wide"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/plant"
)

// Prove returns the proof that a filter keeps the problem's limits, for Certificate.Poles. Otherwise the
// error is the verdict: Refuted with its certificate, or Undecided.
func Prove(ctx context.Context, p plant.Problem, f plant.Filter) (*certificates.Poles, error) {
	s, err := p.Plant.FilterSystem(f).Ordinary()
	if err != nil {
		return nil, outcome.Undecidedf("the filter's poles cannot be judged: %v", err)
	}
	p.Filter = &f
	j := judge{problem: p, motion: s.A, span: exact.Identity(s.A.Rows())}
	c, found := j.decide(ctx, certificates.Kept, certificates.Broken)
	if !found {
		c, found = j.decideOnTheEdge(ctx)
	}
	switch {
	case !found:
		return nil, outcome.Undecidedf("a pole of the filter is too near the edge of its limits (%s) to prove on which side it lies", p.Poles)
	case c.Poles.Finding == certificates.Kept:
		return c.Poles, nil
	}
	return nil, breach(outcome.Refuted, c, "the filter has the pole %s (proved)")
}

// Impossible returns the verdict Infeasible, with its certificate, if the limits contradict each other or
// a mode of the model breaks them that no sensor sees. The model is the one on which the filter is designed.
func Impossible(ctx context.Context, p plant.Problem, design plant.Model) error {
	if c := (judge{problem: p}).certificate(certificates.Contradictory, enclosure{}); c.Check(ctx) == nil {
		return &outcome.Ending{
			Verdict: outcome.Infeasible, Certificate: c,
			Reason: fmt.Sprintf("the limits contradict each other: %s (proved); raise fastest", c.Statements()[0]),
		}
	}
	// The design may have left out modes that z does not see either, and then they are no poles.
	if _, motion, ok := unseen(ctx, design); !ok || regionOf(p).holds(eigenvalues(motion, p.Plant.Discrete)) {
		return ctx.Err()
	}
	m := p.Plant.Model()
	span, motion, ok := unseen(ctx, m)
	if !ok {
		return ctx.Err()
	}
	// A gain keeps all those modes, but an aggregate filter only the ones that z sees.
	judges := []judge{{problem: p, motion: motion, span: span}}
	if shown, ok := shownPart(ctx, motion, exact.Mul(m.L, span)); ok {
		own, _ := exact.Solve(shown, exact.Mul(motion, shown))
		judges = append(judges, judge{problem: p, motion: own, span: exact.Mul(span, shown)})
	}
	for _, j := range judges {
		c, found := j.decide(ctx, certificates.Fixed)
		switch {
		case found && c.Matches(p) == nil:
			return breach(outcome.Infeasible, c, "no gain keeps the limits (proved): no sensor sees the mode %s; add a sensor that sees it, or loosen the limit")
		case found && p.Structure == plant.General:
			return outcome.Undecidedf("%v", breach(outcome.Undecided, c,
				"the general design is an observer, and no sensor sees the mode %s; a filter of another kind may keep the limits, and can be checked"))
		}
	}
	return ctx.Err()
}

// UnseenBreak reports whether a mode that neither y nor z sees seems to break the limits. Leaving it out costs nothing.
func UnseenBreak(ctx context.Context, p plant.Problem) bool {
	m := p.Plant.Model()
	span, motion, ok := unseen(ctx, m)
	if !ok {
		return false
	}
	hidden, motion, err := subspace.Unobservable(ctx, motion, exact.Mul(m.L, span))
	return err == nil && hidden.Cols() > 0 && !regionOf(p).holds(eigenvalues(motion, m.Discrete))
}

// unseen returns the modes that no sensor sees, as columns V with A·V = E·V·motion.
func unseen(ctx context.Context, m plant.Model) (span, motion *plant.Matrix, ok bool) {
	reduction, err := m.Ordinary()
	if err != nil {
		return nil, nil, false
	}
	basis, motion, err := subspace.Unobservable(ctx, reduction.Model.A, reduction.Model.C)
	if err != nil || basis.Cols() == 0 {
		return nil, nil, false
	}
	return exact.Mul(reduction.State, basis), motion, true
}

// shownPart returns an invariant subspace of the motion that complements the modes which the target does not see.
// It fails if the target sees all modes or none, or if a hidden mode is chained to a shown one.
func shownPart(ctx context.Context, motion, target *plant.Matrix) (*plant.Matrix, bool) {
	hidden, own, err := subspace.Unobservable(ctx, motion, target)
	if err != nil {
		return nil, false
	}
	h, k := hidden.Cols(), motion.Rows()-hidden.Cols()
	if h*k == 0 {
		return nil, false
	}
	// With motion·rest = hidden·coupling + rest·shown, the subspace is rest + hidden·Y, where own·Y − Y·shown = −coupling.
	rest := exact.NullSpace(hidden.T())
	moved, _ := exact.Solve(exact.Beside(hidden, rest), exact.Mul(motion, rest))
	y, ok := subspace.Sylvester(own, exact.RowRange(moved, h, h+k), exact.Neg(exact.RowRange(moved, 0, h)))
	if !ok {
		return nil, false
	}
	return exact.Add(rest, exact.Mul(hidden, y)), true
}

// breach words a certificate that a limit is broken, by the centre that is furthest outside.
func breach(verdict outcome.Verdict, c *certificates.Certificate, format string) error {
	r, centres := regionOf(plant.Problem{Plant: c.Plant, Poles: plant.PoleLimits{
		Decay: c.Poles.Decay.Rat(), Fastest: c.Poles.Fastest.Rat(), Damping: c.Poles.Damping.Rat(), Radius: c.Poles.Radius.Rat(),
	}}), c.Poles.Centres.Float()
	var poles []complex128
	for k := range c.Poles.Centres.Rows() {
		pole := complex(centres.At(k, 0), centres.At(k, 1))
		if cmplx.Abs(pole) <= exact.ToFloat(c.Poles.Distance.Rat()) {
			pole = 0 // The centre's digits are all noise.
		}
		poles = append(poles, pole)
	}
	return &outcome.Ending{Verdict: verdict, Certificate: c, Reason: fmt.Sprintf(format, r.worstText(poles))}
}

// judge puts enclosures of the eigenvalues of motion to the checker.
type judge struct {
	problem plant.Problem
	// span takes the states of motion to those of the certificate's subject.
	motion, span *plant.Matrix
	// known are the poles that lie outside span.
	known *plant.Matrix
}

// decide returns the first finding that the checker accepts, at the least precision that shows it.
func (j judge) decide(ctx context.Context, findings ...certificates.Finding) (*certificates.Certificate, bool) {
	for _, precision := range limits.PolePrecisions(j.motion.Rows()) {
		e, ok := enclose(ctx, j.motion, precision)
		for _, finding := range findings {
			if c := j.certificate(finding, e); ok && c.Check(ctx) == nil {
				return c, true
			}
		}
	}
	return nil, false
}

func (j judge) certificate(finding certificates.Finding, e enclosure) *certificates.Certificate {
	p, number := j.problem, func(x *big.Rat) *certificates.Number { return (*certificates.Number)(x) }
	proof := &certificates.Poles{
		Finding: finding, Decay: number(p.Poles.Decay), Fastest: number(p.Poles.Fastest), Damping: number(p.Poles.Damping), Radius: number(p.Poles.Radius),
		Centres: e.centres, Distance: number(e.distance), Exact: j.known,
	}
	if e.basis != nil {
		proof.Basis = exact.Mul(j.span, e.basis)
	}
	if p.Poles != (plant.PoleLimits{Radius: p.Poles.Radius}) {
		proof.SampleTime = number(p.Plant.SampleTime)
	}
	return &certificates.Certificate{Objective: p.Objective, Plant: p.Plant, Filter: p.Filter, Poles: proof}
}

// decideOnTheEdge divides out the poles that are short decimals, as those placed on a limit by hand are,
// and encloses the others.
func (j judge) decideOnTheEdge(ctx context.Context) (*certificates.Certificate, bool) {
	precisions := limits.PolePrecisions(j.motion.Rows())
	e, ok := enclose(ctx, j.motion, precisions[len(precisions)-1])
	if !ok || precisions[len(precisions)-1] < wide.Octuple {
		return nil, false
	}
	left, known := j.span, exact.Zeros(0, 2)
	for k := range e.centres.Rows() {
		row := shortPole(e.centres.At(k, 0), e.centres.At(k, 1), e.distance)
		// A pole that is repeated may have been split into a pair, and then counts twice.
		for next := exact.Mul(factor(j.motion, row), left); exact.Rank(next) < exact.Rank(left); next = exact.Mul(factor(j.motion, row), left) {
			left, known = next, exact.Stack(known, row)
		}
	}
	if known.Rows() == 0 {
		return nil, false
	}
	j.span, j.known = exact.PickRows(left.T(), exact.IndependentRows(left.T())).T(), known
	j.motion, _ = exact.Solve(j.span, exact.Mul(j.motion, j.span))
	return j.decide(ctx, certificates.Kept)
}

// shortPole returns the row [a, b²] of Poles.Exact with the fewest digits within reach of a ± bj.
func shortPole(a, b, reach *big.Rat) *plant.Matrix {
	unit := exact.Magnitude(reach) + 3
	size := max(exact.Magnitude(a), exact.Magnitude(b))
	unit = max(unit, size-limits.ShortPoleDigits)
	row := exact.Beside(exact.Diagonal([]*big.Rat{a}), exact.Diagonal([]*big.Rat{exact.Square(b)}))
	return exact.RoundTo(row, func(_, j int) int { return unit + j*(size+1) })
}

// factor returns the factor of the characteristic polynomial that a row of Poles.Exact stands for, at a.
func factor(a, row *plant.Matrix) *plant.Matrix {
	one := exact.Identity(a.Rows())
	shifted := exact.Sub(a, exact.Scale(row.At(0, 0), one))
	if row.At(0, 1).Sign() == 0 {
		return shifted
	}
	return exact.Add(exact.Mul(shifted, shifted), exact.Scale(row.At(0, 1), one))
}
