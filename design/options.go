// Package design answers a plant.Problem: it designs the filter if none is given, finds its level,
// proves that in exact arithmetic, and cross-checks it against Riccati equations.
package design

import "example.com/lmiverify/sdp"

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
	// Progress, if not nil, receives one line for each step of a long computation.
	Progress func(line string)

	// levelsOnly leaves out what a sweep's row has no room for: comparisons of matrices, and the relaxed gain.
	levelsOnly bool
}
