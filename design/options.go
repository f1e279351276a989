// Package design answers a plant.Problem: it designs the filter if none is given, finds its level,
// proves that in exact arithmetic, and cross-checks it against Riccati equations.
package design

import (
	"fmt"
	"sync"

	"example.com/lmiverify/design/internal/query"
	"example.com/lmiverify/internal/systems/optimal"
	"example.com/lmiverify/plant"
	"example.com/lmiverify/sdp"
)

// Method selects where the filter and its proof come from.
type Method string

// The methods.
const (
	// MethodAuto uses the LMI unless it would be slow or falls short, and then the Riccati equation.
	MethodAuto Method = "auto"
	// MethodLMI solves a semidefinite program.
	MethodLMI Method = "lmi"
	// MethodRiccati solves a perturbed Riccati equation, in O(n³).
	MethodRiccati Method = "riccati"
)

// Options adjusts a computation. The zero value gives the defaults.
type Options struct {
	// Method defaults to MethodAuto.
	Method Method
	// Solver defaults to the built-in one.
	Solver sdp.Solver
	// NoTune keeps a filter as it was designed on its simplified model.
	NoTune bool
	// NoLowerProof saves the time of proving the lower bound on a certified level.
	NoLowerProof bool
	// Exact answers for the problem to the last digit, and mends nothing that rounding to float64 has broken.
	Exact bool
	// Progress, if not nil, receives one line for each step of a long computation. One call of Check
	// never calls it twice at once, nor after it has returned.
	Progress func(line string)

	// levelsOnly leaves out what a sweep's row has no room for: comparisons of matrices, and the relaxed gain.
	levelsOnly bool
	// slowStates counts those of the plant as it was typed, which sampling forgets.
	slowStates int
}

// query validates a problem and the options, and fills in their defaults.
func (o Options) query(problem plant.Problem) (query.Query, error) {
	if err := problem.Validate(); err != nil {
		return query.Query{}, err
	}
	q := query.Query{
		Problem: problem.WithDefaults(), Method: query.Method(o.Method), Solver: o.Solver, Equations: new(optimal.Cache),
		SlowStates: o.slowStates, NoTune: o.NoTune, NoLowerProof: o.NoLowerProof, LevelsOnly: o.levelsOnly, Progress: oneAtATime(o.Progress),
	}
	switch o.Method {
	case "", MethodAuto:
		// Whoever names another solver wants its answer, not a Riccati equation's.
		if q.Method = query.Auto; q.HasExternalSolver() {
			q.Method = query.LMI
		}
	case MethodLMI, MethodRiccati:
	default:
		return q, fmt.Errorf("the method %q is not auto, lmi or riccati", o.Method)
	}
	return q, nil
}

func oneAtATime(progress func(string)) func(string) {
	if progress == nil {
		return nil
	}
	var lock sync.Mutex
	return func(line string) {
		lock.Lock()
		defer lock.Unlock()
		progress(line)
	}
}
