package box

import (
	"context"
	"math"
	"math/big"

	"example.com/lmiverify/design/internal/limits"
	"example.com/lmiverify/internal/algebra/bernstein"
	"example.com/lmiverify/internal/exact"
)

// Level gives the level at a point by floating point: +Inf if it is unbounded, and NaN if floating point
// cannot tell. Its searches can miss a narrow peak, so they only say where to aim a proof.
type Level func(ctx context.Context, p Point) (float64, error)

// Sample is the level at a point.
type Sample struct {
	Point Point
	Level float64
}

// At samples one point.
func (f Level) At(ctx context.Context, p Point) (Sample, error) {
	level, err := f(ctx, p)
	return Sample{p, level}, err
}

// sampled returns the ends between which a side is sampled.
func (s Side) sampled() (from, to float64) {
	if from, to = s.Ends(); s.Open() {
		from = min(to, 1) * limits.OpenDepth
	}
	return from, to
}

// ScanSteps returns the number of steps in a scan between two positive values.
func ScanSteps(from, to float64) int {
	const fewest, most = 4, 60
	return int(min(most, max(fewest, limits.ScanPointsPerDecade*math.Abs(math.Log10(to/from)))))
}

// Grid returns the points that cut each side into equal steps on its own scale, the highest first.
func (b Box) Grid(steps int) []Point {
	return bernstein.New(len(b), steps, func(indices []int) Point {
		p := make(Point, len(b))
		for axis, s := range b {
			from, to := s.sampled()
			p[axis] = s.between(to, from, float64(indices[axis])/float64(steps))
		}
		return p
	}).Coefficients
}

// Peak samples a grid of the given number of steps, and climbs from its highest point.
func (f Level) Peak(ctx context.Context, b Box, steps int) (Sample, error) {
	var best Sample
	for k, p := range b.Grid(steps) {
		trial, err := f.At(ctx, p)
		if err != nil {
			return best, err
		}
		if k == 0 || trial.Level > best.Level*(1+limits.Flatness) {
			best = trial
		}
	}
	return f.Climb(ctx, b, best, steps)
}

// Climb raises a sample along each axis in turn, by at most one of the given number of steps along that side.
func (f Level) Climb(ctx context.Context, b Box, best Sample, steps int) (_ Sample, err error) {
	for axis, s := range b {
		if s.atOpenEnd(best.Point[axis]) {
			continue
		}
		from, to := s.sampled()
		at, stride := s.place(best.Point[axis]), (s.place(to)-s.place(from))/float64(steps)
		if best, err = f.goldenSection(ctx, s, best, axis, max(from, s.value(at-stride)), min(to, s.value(at+stride))); err != nil {
			break
		}
	}
	return best, err
}

func (s Side) atOpenEnd(value float64) bool {
	lowest, _ := s.sampled()
	return s.Open() && value <= lowest*(1+limits.Flatness)
}

// Descend follows a sample that lies at the lowest value sampled of an open side further down, for as long as
// the level grows. It reports whether that is still steeply so at limits.DeepestOpen.
func (f Level) Descend(ctx context.Context, b Box, best Sample) (_ Sample, rising bool, _ error) {
	const twoDecades = 100
	for axis, s := range b {
		for s.atOpenEnd(best.Point[axis]) {
			next, err := f.At(ctx, best.Point.With(axis, best.Point[axis]/twoDecades))
			if err != nil {
				return best, false, err
			}
			if !(next.Level > best.Level*(1+limits.SummitFlatness)) {
				break
			}
			best, rising = next, next.Level > limits.OpenGrowth*best.Level
			if best.Point[axis] < limits.DeepestOpen*min(1, exact.ToFloat(s.To)) {
				return best, rising, nil
			}
		}
	}
	return best, false, nil
}

// goldenSection returns the highest sample that it finds along one axis from best, which lies between the two ends.
func (f Level) goldenSection(ctx context.Context, s Side, best Sample, axis int, from, to float64) (Sample, error) {
	const golden = 0.381966
	ends, endLevels := [2]float64{s.place(from), s.place(to)}, [2]float64{}
	for math.Abs(ends[1]-ends[0]) > limits.EdgeTolerance && !math.IsInf(best.Level, 1) {
		at, far := s.place(best.Point[axis]), 0
		if math.Abs(ends[1]-at) > math.Abs(ends[0]-at) {
			far = 1
		}
		next, atEnd := at+golden*(ends[far]-at), at == ends[1-far]
		if atEnd {
			// Most levels peak at an end of a range, which one short step inward confirms.
			next = at + limits.InwardStep*(ends[far]-at)
		}
		trial, err := f.At(ctx, best.Point.With(axis, s.value(next)))
		if err != nil {
			return best, err
		}
		if trial.Level > best.Level {
			ends[1-far], endLevels[1-far], best = at, best.Level, trial
		} else if atEnd {
			break
		} else {
			ends[far], endLevels[far] = next, trial.Level
		}
		if min(endLevels[0], endLevels[1]) > best.Level*(1-limits.SummitFlatness) {
			break
		}
	}
	return best, nil
}

// Explain returns the highest level that it finds in and around an obstacle, within the box.
func (f Level) Explain(ctx context.Context, b Box, obstacle *Obstacle) (Sample, error) {
	start := obstacle.Failure
	if start == nil {
		start = obstacle.Box.Centre()
	}
	best, err := f.At(ctx, start)
	// Ever longer strides follow a narrow peak without losing it to the background.
	for steps := 1_000_000_000; steps >= 10 && err == nil; steps /= 100 {
		best, err = f.Climb(ctx, b, best, steps)
	}
	return best, err
}

// Shorten returns a point of the box near p, in as few digits as keep its level at floor or above.
func (f Level) Shorten(ctx context.Context, b Box, p Point, floor float64) ([]*big.Rat, error) {
	values := make([]*big.Rat, len(b))
	for digits := 3; digits <= 17; digits += 2 {
		for k, s := range b {
			if from, to := s.Ends(); p[k] == from {
				values[k] = s.From
			} else if p[k] == to {
				values[k] = s.To
			} else {
				values[k] = s.Clamp(exact.Decimal(p[k], digits))
			}
		}
		if level, err := f(ctx, Floats(values)); err != nil || level >= floor {
			return values, err
		}
	}
	return values, nil
}
