// Package query holds what every step of a design is told: the problem, and how to go about it.
package query

import (
	"math/big"

	"example.com/lmiverify/design/internal/limits"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/internal/systems/optimal"
	"example.com/lmiverify/plant"
	"example.com/lmiverify/sdp"
)

// Method is where a filter or a proof comes from. The values are those of design.Method.
type Method string

// The methods.
const (
	Auto    Method = "auto"
	LMI     Method = "lmi"
	Riccati Method = "riccati"
)

// Query is a valid problem, with its defaults filled in, and the options of design.Options.
type Query struct {
	Problem plant.Problem
	Method  Method
	// Solver is nil for the built-in one.
	Solver       sdp.Solver
	NoTune       bool
	NoLowerProof bool
	// SlowStates counts the slow states that a sampled plant had, and may be 0 for any other plant.
	SlowStates int
	// OmitUnseen lets a structure leave out the modes that neither y nor z sees even if they decay.
	OmitUnseen bool
	// LevelsOnly leaves out what a sweep's row has no room for: comparisons of matrices, and the moderate filter.
	LevelsOnly bool
	// Equations remembers the Riccati solutions, which several steps need. It may be nil.
	Equations *optimal.Cache
	// Progress may be nil.
	Progress func(line string)
}

// For returns the default query for a valid problem.
func For(p plant.Problem) Query { return Query{Problem: p.WithDefaults(), Method: Auto} }

// By returns the query with another method.
func (q Query) By(method Method) Query {
	q.Method = method
	return q
}

// Announce reports the step that begins.
func (q Query) Announce(step string) {
	if q.Progress != nil {
		q.Progress(step)
	}
}

// Slow returns the number of slow states, which come first, or 0 if the plant has no two time scales.
func (q Query) Slow() int { return max(q.Problem.Plant.Slow, q.SlowStates) }

// HasLevel is false for the objective stability.
func (q Query) HasLevel() bool { return q.Problem.Objective != plant.Stability }

// Claim returns the claimed level, if there is one.
func (q Query) Claim() (float64, bool) {
	if q.Problem.Gamma == nil {
		return 0, false
	}
	return exact.ToFloat(q.Problem.Gamma), true
}

// MetBy reports whether a proof of the level gamma settles the claim. Any proof settles a query without one.
func (q Query) MetBy(gamma *big.Rat) bool {
	return q.Problem.Gamma == nil || gamma.Cmp(q.Problem.Gamma) <= 0
}

// Filters names the filters that a lower bound on a design is about.
func (q Query) Filters() string {
	filters, p := "filter", q.Problem.Plant
	if p.Discrete && q.Problem.Form != plant.Current {
		filters = "one-step predictor"
	}
	if p.SampleTime != nil {
		filters += " at this sample time"
	}
	return filters
}

// UsesLMI reports whether an SDP of this size is to be solved.
func (q Query) UsesLMI(unknowns int) bool {
	return q.Method == LMI || q.Method == Auto && unknowns <= limits.SlowUnknowns
}

// SolverName names the SDP solver.
func (q Query) SolverName() string {
	if q.Solver == nil {
		return sdp.Builtin{}.Name()
	}
	return q.Solver.Name()
}

// HasExternalSolver reports that the solver is not the built-in one.
func (q Query) HasExternalSolver() bool { return q.SolverName() != sdp.Builtin{}.Name() }
