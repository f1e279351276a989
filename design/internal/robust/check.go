// Package robust answers a problem with uncertain parameters. It proves a given filter on the whole box, or designs
// one: it starts from filters for single plants and from an LMI, and tunes each for the points at which it does worst.
package robust

import (
	"cmp"
	"context"
	"math"
	"math/big"

	"example.com/lmiverify/certificates"
	"example.com/lmiverify/design/internal/outcome"
	"example.com/lmiverify/design/internal/query"
	"example.com/lmiverify/plant"
)

// Single answers a valid problem without uncertain parameters, to its last digit.
type Single interface {
	// Bound finds the level and its lower bound, and Design a filter too.
	Bound(ctx context.Context, p plant.Problem) (Certain, error)
	Design(ctx context.Context, p plant.Problem) (Certain, error)
}

// Certain is the answer for one plant.
type Certain struct {
	outcome.Ending
	// Norm is the level by floating point.
	Norm  float64
	Notes []string
	// Best is the designed filter. Moderate is the same, unless that has the huge gain of a least H∞ level, which fails on any other plant.
	Best, Moderate *plant.Filter
}

// Findings are those of design.UncertainResult.
type Findings struct {
	Worst, Hardest []*big.Rat
	Nominal        float64
	Without        []float64
	NominalDesign  float64
	InputGain      float64
}

// Answer is what was found. Without an error, its Certificate proves the claim on the whole box. With one it holds what was known by then.
type Answer struct {
	Findings
	Certificate *certificates.Certificate
	Bound       outcome.Bound
	Filter      *plant.Filter
	// Norm is the filter's level at Worst, or NaN. OwnNorm is the same from that plant's own matrices, or NaN.
	Norm, OwnNorm float64
	// Signals has the highest level found of each entry of z − ẑ.
	Signals []float64
	Notes   []string
}

// job is one call of Check.
type job struct {
	Answer
	q      query.Query
	single Single
}

// Check proves the query's filter, or designs one. A verdict other than certified is an *outcome.Ending.
func Check(ctx context.Context, q query.Query, single Single) (Answer, error) {
	j := job{Answer{Filter: q.Problem.Filter, Norm: math.NaN(), OwnNorm: math.NaN(), Findings: Findings{InputGain: math.NaN()}}, q, single}
	if j.uncertainty().DependsOnTime() {
		return j.Answer, &plant.KeyError{Key: "plant", Cause: "its entries depend on the time t, which only verify riccati --at and verify simulate follow; " +
			"for a proof, make the term in t a parameter with a range and varying: true"}
	}
	if q.Method == query.Riccati || q.HasExternalSolver() {
		j.note("The proof over the box is found by its own methods, whatever the method and the solver.")
	}
	var err error
	if j.isDesign() {
		err = j.design(ctx)
	} else {
		err = j.prove(ctx, *q.Problem.Filter, nil)
	}
	if err != nil && ctx.Err() != nil && !outcome.IsProved(err) {
		err = j.undecided("stopped")
	}
	return j.Answer, err
}

func (j *job) uncertainty() *plant.Uncertainty { return j.q.Problem.Plant.Uncertain }

func (j *job) isDesign() bool { return j.q.Problem.Filter == nil }

func (j *job) note(sentences ...string) { j.Notes = append(j.Notes, sentences...) }

// undecided keeps the lower bound.
func (j *job) undecided(reason string) error {
	return &outcome.Ending{Verdict: outcome.Undecided, Reason: reason, Bound: j.Bound}
}

// at answers a problem for one plant of the box, from its own matrices, and binds the proofs to that point.
func at(ctx context.Context, p plant.Problem, values []*big.Rat, answer func(context.Context, plant.Problem) (Certain, error)) (Certain, error) {
	one, err := p.At(values)
	if err != nil {
		return Certain{}, err
	}
	found, err := answer(ctx, one)
	if err = cmp.Or(err, ctx.Err()); err != nil {
		return Certain{}, err
	}
	point, _ := plant.NewMatrix([][]*big.Rat{values})
	for _, proof := range []**certificates.Certificate{&found.Certificate, &found.Bound.Certificate} {
		if c := *proof; c != nil && c.Lower != nil {
			*proof = &certificates.Certificate{Objective: c.Objective, Plant: p.Plant, Filter: p.Filter, Lower: c.Lower, Point: point}
		} else {
			*proof = nil
		}
	}
	found.Reason = "at " + p.Plant.Uncertain.Describe(values) + ", " + found.Reason
	return found, nil
}

// boundAt leaves out the limits on the poles, which are no matter of one plant.
func (j *job) boundAt(ctx context.Context, p plant.Problem, values []*big.Rat) (Certain, error) {
	p.Poles = plant.PoleLimits{}
	return at(ctx, p, values, j.single.Bound)
}
