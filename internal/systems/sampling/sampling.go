// Package sampling turns a continuous plant with a sample time T into the discrete plant that a filter
// running every T seconds sees:
//
//	A = e^(AT),   B = I,   W = ∫₀ᵀ e^(At) B W Bᵀ e^(Aᵀt) dt,   V/T,   Bu = ∫₀ᵀ e^(At) dt Bu.
//
// These are irrational, so they are rounded, and proofs are about the rounded matrices. The rounding keeps
// what is exact in theory: zeros and ones, the rank of the noise, and the modes that no sensor sees.
// The same plant gives the same digits on every machine, which lets a stored proof be matched with its case.
package sampling

import (
	"context"
	"fmt"
	"math/big"

	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/plant"
)

// Needed reports whether p is continuous and has a sample time.
func Needed(p plant.Plant) bool { return !p.Discrete && p.SampleTime != nil }

// Apply returns the problem with its valid plant sampled, and sentences that say what was done.
// A problem that needs no sampling is returned as it is. A plant that cannot be sampled is a *plant.KeyError.
func Apply(ctx context.Context, problem plant.Problem) (plant.Problem, []string, error) {
	if !Needed(problem.Plant) {
		return problem, nil, nil
	}
	structure, p := problem.WithDefaults().Structure, problem.Plant
	slowOnly := structure == plant.Reduced && p.Slow > 0 && p.Uncertain == nil && p.Equations == nil
	if structure != plant.Aggregate && !slowOnly && problem.Filter == nil {
		return problem, nil, &plant.KeyError{Key: "filter.structure", Cause: fmt.Sprintf(
			"%s needs fast states or a singular E, and sampling (plant.sample_time) leaves neither; use aggregate", structure)}
	}
	sampled, sentences, err := Plant(ctx, problem.Plant)
	if err != nil {
		return problem, nil, err
	}
	problem.Plant = sampled
	return problem, sentences, nil
}

// Plant is Apply for a plant alone. The result has the states of p, with neither E nor fast states.
func Plant(ctx context.Context, p plant.Plant) (plant.Plant, []string, error) {
	if !Needed(p) {
		return p, nil, nil
	}
	c, err := newContinuous(p)
	if err != nil {
		return p, nil, err
	}
	step, err := c.overPeriod(ctx, p.SampleTime)
	if err != nil {
		return p, nil, err
	}
	p.Discrete, p.E, p.Slow, p.Fast = true, nil, 0, nil
	p.A = exact.Mul(c.lift, step.transition, c.project)
	p.B, p.D = exact.Identity(p.A.Rows()), nil
	p.W, p.V, p.N = exact.Congruence(c.lift.T(), step.process), nilIfZero(step.sensor), nilIfZero(exact.Mul(c.lift, step.cross))
	if p.Bu != nil {
		p.Bu = exact.Add(exact.Mul(c.lift, step.input), c.instant)
	}
	return p, c.sentences(p.SampleTime), nil
}

func nilIfZero(m *exact.Matrix) *exact.Matrix {
	if exact.IsZero(m) {
		return nil
	}
	return m
}

func (c continuous) sentences(period *big.Rat) []string {
	sentences := []string{fmt.Sprintf("The plant is sampled with T = %s: A becomes e^(AT), W the noise that builds up in one period, "+
		"and V becomes V/T. These are rounded to double precision, and the proof is for the rounded matrices.", exact.Format(period))}
	if !exact.IsZero(c.cross) {
		sentences = append(sentences, "The noise of a reading is its mean over the period that the reading starts, "+
			"so it stays correlated with the process noise of that period.")
	}
	if !exact.IsZero(c.instant) {
		sentences = append(sentences, "Algebraic states follow u at once. They are sampled just before u takes its next value.")
	}
	return sentences
}

func refusal(cause string) error { return &plant.KeyError{Key: "plant.sample_time", Cause: cause} }
