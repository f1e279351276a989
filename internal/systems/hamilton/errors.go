package hamilton

import (
	"cmp"
	"context"
	"errors"
)

// The errors that package riccati exports and explains.
var (
	ErrNoiseFreeSensor = errors.New("a combination of the sensors is free of noise, so no Riccati equation exists")
	ErrNoSolution      = errors.New("the Riccati equation has no stabilising solution")
	ErrGammaTooSmall   = errors.New("gamma is not above the least level")
	ErrInfiniteNorm    = errors.New("white noise reaches the error directly, so the H2 norm is infinite")
	ErrPrecision       = errors.New("the problem is too ill-conditioned for the precision available")
)

// Exhausted is the error at the end of a ladder of precisions.
func Exhausted(ctx context.Context) error { return cmp.Or(ctx.Err(), ErrPrecision) }
