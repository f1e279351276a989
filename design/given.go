package design

import (
	"context"
	"errors"
	"fmt"
	"math"

	"example.com/lmiverify/design/internal/analysis"
	"example.com/lmiverify/design/internal/synthesis"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/internal/work/memory"
	"example.com/lmiverify/plant"
)

// checkGiven proves the level of the problem's own filter, or refutes it.
func (r *run) checkGiven(ctx context.Context) error {
	r.Filter = r.problem.Filter
	level, err := analysis.MeasureStrictly(ctx, r.problem.Plant.ErrorSystem(*r.Filter), r.problem.Objective)
	m := measured{*r.Filter, level}
	if err != nil {
		return undecided("the filter's error could not be analysed: " + err.Error())
	}
	if m.Fault != analysis.None {
		r.Norm = math.Inf(1)
		return r.refuteFault(ctx, m)
	}
	if r.problem.Objective != plant.Stability {
		r.Norm, r.Riccati = m.Norm, &RiccatiResult{Gamma: m.Norm, Agrees: true}
	}
	if m.Norm >= r.claim()*(1-resolution) {
		if err := r.refuteClaim(ctx, m); err != nil {
			return err
		}
	}
	p, err := r.proveGiven(ctx, m)
	if errors.Is(err, memory.ErrTooLarge) {
		return err
	}
	if err != nil {
		return undecided(fmt.Sprintf("the error seems stable, with norm %.7g, but no proof was found: %v", m.Norm, err))
	}
	if !r.meetsClaim(p) {
		return undecided(fmt.Sprintf("the claim is too close to the filter's norm, %.12g, to prove or refute", m.Norm))
	}
	r.certify(p)
	r.boundBelow(ctx, m.Norm)
	return nil
}

func (r *run) proveGiven(ctx context.Context, m measured) (*proof, error) {
	if m.System.A.Rows() == 0 || !r.usesLMI(analysisProblem(m.System, r.problem.Objective)) {
		return r.proveByRiccati(ctx, m)
	}
	p, o, err := r.proveByLMI(ctx, m)
	if o.solverFailed() && r.opts.Method == MethodLMI {
		return nil, err
	}
	// The error is known to be stable, so a solver that finds the inequality infeasible has merely failed.
	if len(o.rounds) > 0 {
		o.report()
	}
	if p != nil {
		return p, nil
	}
	r.note("The LMI gave no tight proof, so the storage matrix comes from a Riccati equation.")
	return r.proveByRiccati(ctx, m)
}

// analysisProblem poses the level of a system as the design of an observer that has no sensors.
func analysisProblem(s plant.System, objective plant.Objective) synthesis.Problem {
	return synthesis.Problem{Objective: objective, Model: plant.Model{
		Discrete: s.Discrete, E: s.E, A: s.A, B: s.B, L: s.C, F: s.D, W: s.W,
		C: exact.Zeros(0, s.A.Rows()), D: exact.Zeros(0, s.B.Cols()), Direct: exact.Zeros(s.C.Rows(), 0),
	}}
}

// proveByLMI minimises the level over all storage matrices. The proof is nil if none is tight.
func (r *run) proveByLMI(ctx context.Context, m measured) (*proof, *observer, error) {
	o, err := r.newObserver(analysisProblem(m.System, r.problem.Objective))
	if err != nil {
		return nil, &observer{run: r}, err
	}
	if r.problem.Objective != plant.Stability {
		o.optimum, o.infimum = m.Norm, m.Norm
	}
	if err := o.minimise(ctx); err != nil {
		return nil, o, err
	}
	for _, round := range o.rounds {
		if point, ok := round.Point(o.firstBackOff()); ok {
			if p := r.provePromise(ctx, m, point.Storage, point.Gamma); r.meetsClaim(p) {
				return p, o, nil
			}
		}
	}
	return nil, o, nil
}

// refuteFault refutes a filter that has no finite level.
func (r *run) refuteFault(ctx context.Context, m measured) error {
	switch m.Fault {
	case analysis.Impulsive:
		return &outcome{Refuted, "with this filter " + plant.ErrImpulsive.Error()}
	case analysis.Feedthrough:
		r.Witness = &Witness{Frequency: math.Inf(1), Direction: m.Direction, Gain: m.Gain}
		return &outcome{Refuted, "white noise reaches z − ẑ directly, so the H2 norm is infinite"}
	}
	r.Witness = &Witness{Mode: &m.Mode}
	if r.Filter.K == nil && m.System.A.Rows() > r.Filter.Af.Rows() && r.requireStablePlant(ctx) != nil {
		r.note("The plant itself is not stable. A free-form filter can follow it only if its first states copy the plant's; or give its gain as K.")
	}
	return &outcome{Refuted, "the error is not stable: it has the mode " + modeText(m.Mode)}
}

func modeText(mode complex128) string {
	if imag(mode) == 0 {
		return fmt.Sprintf("%.6g", real(mode))
	}
	return fmt.Sprintf("%.6g ± %.6gj", real(mode), math.Abs(imag(mode)))
}

// refuteClaim returns the verdict Refuted, or nil if the norm is too close to the claim to tell.
func (r *run) refuteClaim(ctx context.Context, m measured) error {
	proved := r.excludeClaim(ctx, m.Norm)
	if !proved && m.Norm < r.claim()*(1+resolution) {
		return nil
	}
	if r.problem.Objective == plant.Hinf {
		r.Witness = &Witness{Frequency: m.Frequency, Direction: m.Direction, Gain: m.Gain}
	}
	return &outcome{Refuted, fmt.Sprintf("the filter's level is %.8g, which is not below the claim %s (%s)", m.Norm, exact.Format(r.problem.Gamma), standing(proved))}
}
