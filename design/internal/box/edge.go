package box

import (
	"context"
	"math"
	"math/cmplx"

	"example.com/lmiverify/design/internal/limits"
)

// Fails reports whether a level, relative to a claim, is known to break it.
func Fails(level float64) bool { return level >= 1 }

// Undamped stands for the level of a stable system where only stability is claimed. It is below 1, and
// rises toward 1 as the least stable mode, at the given margin from the boundary, loses its damping.
func Undamped(mode complex128, margin float64, discrete bool) float64 {
	if discrete {
		mode--
	}
	return min(1-margin/(2*cmplx.Abs(mode)), math.Nextafter(1, 0))
}

// Crossing is two values of one positive parameter, at which a claim holds and fails.
type Crossing struct{ Holds, Failing float64 }

// FirstFailure walks in equal ratios from a value at which the claim holds to another, and climbs each peak
// that it passes. It returns the first failure that it meets, if any. Levels are relative to the claim.
func (f Level) FirstFailure(ctx context.Context, from, to float64, steps int) (_ Crossing, found bool, _ error) {
	var logarithmic Side
	var walked []Sample
	for k := range steps + 1 {
		here, err := f.At(ctx, Point{logarithmic.between(from, to, float64(k)/float64(steps))})
		if err != nil {
			return Crossing{}, false, err
		}
		walked = append(walked, here)
		if k > 0 && Fails(here.Level) {
			return Crossing{walked[k-1].Point[0], here.Point[0]}, true, nil
		}
		if k >= 2 && walked[k-1].Level > max(walked[k-2].Level, here.Level)+limits.Flatness {
			before := walked[k-2].Point[0]
			peak, err := f.goldenSection(ctx, logarithmic, walked[k-1], 0, before, here.Point[0])
			if err != nil || Fails(peak.Level) {
				return Crossing{before, peak.Point[0]}, err == nil, err
			}
		}
	}
	return Crossing{}, false, nil
}

// Narrow brings the two values of a crossing together. It bisects, or where both levels are known and
// finite, uses the Illinois form of regula falsi.
func (f Level) Narrow(ctx context.Context, c Crossing) (Crossing, error) {
	ends, excess := [2]float64{c.Holds, c.Failing}, [2]float64{math.Inf(-1), math.Inf(1)}
	for last := -1; math.Abs(ends[1]/ends[0]-1) > limits.EdgeTolerance; {
		span := math.Log(ends[1] / ends[0])
		t, least := excess[0]/(excess[0]-excess[1]), limits.EdgeTolerance/math.Abs(span)/3
		if !(t > 0 && t < 1) {
			t = 0.5
		}
		value := ends[0] * math.Exp(span*min(max(t, least), 1-least))
		level, err := f(ctx, Point{value})
		if err != nil {
			return Crossing{}, err
		}
		side := 0
		if Fails(level) {
			side = 1
		}
		if ends[side], excess[side] = value, math.Log(level); side == last {
			excess[1-side] /= 2
		}
		last = side
	}
	return Crossing{ends[0], ends[1]}, nil
}
