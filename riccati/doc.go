// Package riccati solves the Riccati, Lyapunov and Sylvester equations of filtering, and finds the
// modes and norms of linear systems.
//
// Functions on a plant.Model or plant.System take exact data with E = I. They balance it, start in
// float64, refine on residuals in double-double arithmetic, and move to wider arithmetic by
// themselves when their error estimates ask for it, so stiffness and units need no care from the
// caller. Their results are numerical: only a certificate proves anything.
//
// Solve, Transient and Control take a plant.Plant and offer the slow-fast methods; Chang separates
// slow modes from fast ones.
package riccati

import (
	"errors"

	"example.com/lmiverify/internal/systems/hamilton"
)

// The errors that callers may want to tell apart, with errors.Is.
var (
	// ErrNoiseFreeSensor means that no Riccati equation exists, for the innovation covariance is singular.
	ErrNoiseFreeSensor = hamilton.ErrNoiseFreeSensor
	// ErrNoSolution means that the Riccati equation has no stabilising solution.
	ErrNoSolution = hamilton.ErrNoSolution
	// ErrGammaTooSmall means that the level asked for cannot be reached.
	ErrGammaTooSmall = hamilton.ErrGammaTooSmall
	// ErrInfiniteNorm means that white noise reaches the output directly in continuous time.
	ErrInfiniteNorm = hamilton.ErrInfiniteNorm
	// ErrUnstable means that a system has no norm, for a mode does not decay.
	ErrUnstable = errors.New("the system is not stable")
	// ErrSingular means that a linear equation has no unique solution, to working precision.
	ErrSingular = errors.New("the equation is singular")
	// ErrPrecision means that the widest arithmetic affordable at this size gave no trustworthy answer.
	ErrPrecision = hamilton.ErrPrecision
)
