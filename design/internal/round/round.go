// Package round writes an observer down as a filter with short entries. Those digits are the filter
// that is proved and printed.
package round

import (
	"context"
	"errors"
	"math"

	"example.com/lmiverify/design/internal/limits"
	"example.com/lmiverify/design/internal/measure"
	"example.com/lmiverify/design/internal/synthesis"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/plant"
)

// The ways in which an observer can fail to be a filter.
var (
	ErrInfiniteGain = errors.New("cancelling the white noise in z would take an infinite gain")
	ErrUnstable     = errors.New("the designed filter is not stable")
)

// Writer writes an observer of the design model as a filter for the plant, rounded to some digits.
// It returns false if the filter would need an infinite gain.
type Writer func(o synthesis.Observer, digits int) (plant.Filter, bool)

// Rounded is a filter with a finite level.
type Rounded struct {
	measure.Measured
	// KeepsLevel reports that the filter does as well as the observer promised.
	KeepsLevel bool
}

// Shortest returns the filter with the fewest digits, from the given number up, that keeps the observer's
// level or stays below zero, the level that is negligible. If none does, it returns the best one.
func Shortest(ctx context.Context, p plant.Problem, write Writer, o synthesis.Observer, digits int, zero float64) (Rounded, error) {
	var best *measure.Measured
	for ; digits <= limits.MaxDigits; digits += digits / 2 {
		f, ok := write(o, digits)
		if !ok {
			return Rounded{}, ErrInfiniteGain
		}
		m, err := measure.Filter(ctx, p, f)
		switch {
		case err != nil:
			return Rounded{}, err
		case !m.Finite():
			continue
		case m.Norm <= max(o.Gamma, zero)*(1+limits.Resolution):
			return Rounded{m, true}, nil
		}
		stalled := best != nil && math.Abs(m.Norm-best.Norm) <= limits.Resolution*m.Norm
		if best == nil || m.Norm < best.Norm {
			best = &m
		}
		if stalled {
			break
		}
	}
	if best == nil {
		return Rounded{}, ErrUnstable
	}
	return Rounded{Measured: *best}, nil
}

// FreeForm rounds a free-form filter with Ef = I. In discrete time it is Af − I that keeps
// the given digits, since slow poles differ only in their distance from 1.
func FreeForm(f plant.Filter, discrete bool, digits int) plant.Filter {
	rest := exact.Zeros(f.Af.Dims())
	if discrete {
		rest = exact.Identity(f.Af.Rows())
	}
	f.Af = exact.Add(rest, exact.Round(exact.Sub(f.Af, rest), digits))
	f.Bf, f.Cf = exact.Round(f.Bf, digits), exact.Round(f.Cf, digits)
	if f.Df != nil {
		f.Df = exact.Round(f.Df, digits)
	}
	return f
}
