package epsproof

import (
	"context"
	"math"
	"math/big"
	"slices"

	"example.com/lmiverify/internal/algebra/bernstein"
	"example.com/lmiverify/internal/exact"
)

// scanSteps gives a scan about three points a decade.
func scanSteps(from, to float64) int {
	return int(min(60, max(4, 3*math.Abs(math.Log10(to/from)))))
}

func geometric(from, to float64, k, steps int) float64 {
	if k == steps {
		return to
	}
	return from * math.Pow(to/from, float64(k)/float64(steps))
}

// firstFailure walks from one ε, where the claim holds, to another, and climbs each peak of the level
// that it passes. It returns the first failure met, or NaN, and an ε before it where the claim holds.
func (f *Family) firstFailure(ctx context.Context, from, to float64, steps int) (holds, failing float64, err error) {
	var levels []float64
	for k := range steps + 1 {
		eps := geometric(from, to, k, steps)
		level, err := f.Level(ctx, []float64{eps})
		if err != nil {
			return 0, 0, err
		}
		levels = append(levels, level)
		if k > 0 && Fails(level) {
			return geometric(from, to, k-1, steps), eps, nil
		}
		if k >= 2 && levels[k-1] > max(levels[k-2], level)+flatness {
			before := geometric(from, to, k-2, steps)
			peak, err := f.climb(ctx, Sample{[]float64{geometric(from, to, k-1, steps)}, levels[k-1]}, 0, before, eps)
			if err != nil || Fails(peak.Level) {
				return before, peak.Eps[0], err
			}
		}
	}
	return to, math.NaN(), nil
}

// flatness is a relative change in a level that may be rounding error.
const flatness = 1e-9

// Sample is the level at a point.
type Sample struct {
	Eps   []float64
	Level float64
}

// climb returns the highest sample that a golden-section search along one axis finds from best,
// which lies between the two ends.
func (f *Family) climb(ctx context.Context, best Sample, axis int, from, to float64) (Sample, error) {
	const golden = 0.381966
	ends, endLevels := [2]float64{math.Log(from), math.Log(to)}, [2]float64{}
	for math.Abs(ends[1]-ends[0]) > edgeTolerance && !math.IsInf(best.Level, 1) {
		at, far := math.Log(best.Eps[axis]), 0
		if math.Abs(ends[1]-at) > math.Abs(ends[0]-at) {
			far = 1
		}
		trial := Sample{Eps: slices.Clone(best.Eps)}
		trial.Eps[axis] = math.Exp(at + golden*(ends[far]-at))
		var err error
		if trial.Level, err = f.Level(ctx, trial.Eps); err != nil {
			return best, err
		}
		if trial.Level > best.Level {
			ends[1-far], endLevels[1-far], best = at, best.Level, trial
		} else {
			ends[far], endLevels[far] = math.Log(trial.Eps[axis]), trial.Level
		}
		if min(endLevels[0], endLevels[1]) > best.Level*(1-1e-6) {
			break
		}
	}
	return best, nil
}

// sampled returns the ends between which a side is sampled.
func (s Side) sampled() (from, to float64) {
	if from, to = s.ends(); from == 0 {
		from = min(to, 1) * openDepth
	}
	return from, to
}

// Peak returns the highest level that a search of the box finds. If the level grows without bound
// toward an open end, it is +Inf at the lowest ε sampled.
func (f *Family) Peak(ctx context.Context, box Box) (Sample, error) {
	steps := max(1, 8/len(box))
	if len(box) == 1 {
		steps = scanSteps(box[0].sampled())
	}
	best := Sample{Level: math.Inf(-1)}
	for position := range bernstein.Count(len(box), steps) {
		var trial Sample
		for axis, k := range bernstein.Indices(len(box), steps, position) {
			from, to := box[axis].sampled()
			trial.Eps = append(trial.Eps, geometric(to, from, k, steps))
		}
		var err error
		if trial.Level, err = f.Level(ctx, trial.Eps); err != nil {
			return best, err
		}
		if best.Eps == nil || trial.Level > best.Level*(1+flatness) {
			best = trial
		}
	}
	return f.summit(ctx, box, best, steps)
}

// summit is Peak from a given sample, within one of the given number of steps along each side.
func (f *Family) summit(ctx context.Context, box Box, best Sample, steps int) (_ Sample, err error) {
	for axis, s := range box {
		from, to := s.sampled()
		at, stride := best.Eps[axis], math.Pow(to/from, 1/float64(steps))
		if s.open() && at <= from*(1+flatness) {
			higher := slices.Clone(best.Eps)
			higher[axis] *= 100
			if level, err := f.Level(ctx, higher); err != nil || best.Level > 1.5*level {
				return Sample{best.Eps, math.Inf(1)}, err
			}
			continue
		}
		if best, err = f.climb(ctx, best, axis, max(from, at/stride), min(to, at*stride)); err != nil {
			break
		}
	}
	return best, err
}

// Explain returns the highest level that it finds in and around an obstacle, within the box.
func (f *Family) Explain(ctx context.Context, box Box, obstacle *Obstacle) (best Sample, err error) {
	if best.Eps = obstacle.Failure; best.Eps == nil {
		best.Eps = obstacle.Box.centre()
	}
	best.Level, err = f.Level(ctx, best.Eps)
	// Ever longer strides follow a narrow peak without losing it to the background.
	for steps := 1_000_000_000; steps >= 10 && err == nil; steps /= 100 {
		best, err = f.summit(ctx, box, best, steps)
	}
	return best, err
}

// Shorten returns a point of the box near the sample, in few digits, that fails as the sample does:
// by instability, or else by its level.
func (f *Family) Shorten(ctx context.Context, box Box, failure Sample) []*big.Rat {
	original, _ := f.Level(ctx, failure.Eps)
	eps := make([]*big.Rat, len(box))
	for digits := 3; digits <= 17; digits += 2 {
		near := make([]float64, len(box))
		for k, s := range box {
			eps[k] = s.Clamp(exact.Decimal(failure.Eps[k], digits))
			near[k] = exact.ToFloat(eps[k])
		}
		if level, _ := f.Level(ctx, near); level >= (1+original)/2 {
			break
		}
	}
	return eps
}

// edge narrows two ε, at the first of which the claim holds and at the second fails, until they meet.
// It bisects, or where both levels are known and finite, uses the Illinois form of regula falsi.
func (f *Family) edge(ctx context.Context, holds, failing float64) (float64, float64, error) {
	ends, excess := [2]float64{holds, failing}, [2]float64{math.NaN(), math.NaN()}
	for last := -1; math.Abs(ends[1]/ends[0]-1) > edgeTolerance; {
		span := math.Log(ends[1] / ends[0])
		t, least := excess[0]/(excess[0]-excess[1]), edgeTolerance/math.Abs(span)/3
		if !(t > 0 && t < 1) {
			t = 0.5
		}
		eps := ends[0] * math.Exp(span*min(max(t, least), 1-least))
		level, err := f.Level(ctx, []float64{eps})
		if err != nil {
			return 0, 0, err
		}
		side := 0
		if Fails(level) {
			side = 1
		}
		if ends[side], excess[side] = eps, math.Log(level); side == last {
			excess[1-side] /= 2
		}
		last = side
	}
	return ends[0], ends[1], nil
}
