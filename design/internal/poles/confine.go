package poles

import (
	"context"
	"errors"
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/mat"

	"example.com/lmiverify/design/internal/limits"
	"example.com/lmiverify/design/internal/query"
	"example.com/lmiverify/design/internal/tune"
	"example.com/lmiverify/internal/algebra/dense"
	"example.com/lmiverify/internal/algebra/spectrum"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/plant"
)

var (
	errNoStart  = errors.New("the start has no finite level")
	errStranded = errors.New("the search could not push the poles inside the limits")
)

// Confined is a member of a Family whose poles keep the limits, by floating point.
type Confined struct {
	Delta *plant.Matrix
	// Before is the level once the poles were inside the limits, and Level is that after tuning.
	Before, Level float64
	// earlier is the best member of the stage before, which is further from the limits, or nil.
	earlier *Confined
}

// Confine pushes the family's poles inside the limits of the query's problem and then, unless the query
// says NoTune, lowers the level there until it is least or Levels.Enough. The search is local.
func Confine(ctx context.Context, q query.Query, f Family) (Confined, error) {
	tuner, ok := tune.NewTuner(f.Levels)
	if !ok {
		return Confined{}, errNoStart
	}
	r := regionOf(q.Problem)
	s := search{tuner: tuner, own: f.affine(r.discrete), region: r}
	p, err := s.visit(ctx, mat.NewDense(s.own.rows, s.own.cols, nil))
	if err == nil {
		p, err = s.pushInside(ctx, p)
	}
	if err != nil {
		return Confined{}, err
	}
	path := []point{p}
	if !q.NoTune {
		path = s.lower(ctx, p, f.Levels.Enough)
	}
	var best *Confined
	for _, next := range path {
		delta, _ := exact.FromFloat(next.delta)
		best = &Confined{Delta: delta, Before: p.level, Level: next.level, earlier: best}
	}
	return *best, ctx.Err()
}

// search is an interior-point method on the level itself: it needs no storage matrix that is common
// to the level and the limits, which is what makes the LMI conservative.
type search struct {
	tuner  *tune.Tuner
	own    affine
	region region
}

// point is a Δ with a finite level.
type point struct {
	delta *mat.Dense
	level float64
	poles []complex128
}

func (s search) visit(ctx context.Context, delta *mat.Dense) (point, error) {
	level, err := s.tuner.Level(ctx, delta)
	if err != nil {
		return point{}, err
	}
	poles, _, ok := spectrum.Modes(s.own.at(delta))
	if !ok || !dense.Finite(level) {
		return point{}, errNoStart
	}
	return point{delta, level, poles}, nil
}

// step descends with the barrier of the given region.
func (s search) step(ctx context.Context, from point, within region, weight float64, squarings int) (point, bool) {
	s.tuner.Tolerance = limits.IdleGain * min(weight, limits.FirstPush)
	delta, ok := s.tuner.Descend(ctx, from.delta, from.level, squarings, s.own.penalty(within, s.homeRate(from.poles), weight))
	if !ok {
		return from, false
	}
	to, err := s.visit(ctx, delta)
	if err != nil {
		return from, false
	}
	return to, true
}

// homeRate is the poles' mean speed, moved well inside the limits.
func (s search) homeRate(poles []complex128) float64 {
	logSum := 0.0
	for _, pole := range poles {
		u, _ := s.region.inTime(pole)
		logSum += math.Log(cmplx.Abs(u))
	}
	return min(max(math.Exp(logSum/float64(len(poles))), 2*s.region.decay), s.region.fastest)
}

// pushInside is the method of centres: it draws the broken limits just around the poles, lets the
// barrier push them inward, and repeats.
func (s search) pushInside(ctx context.Context, p point) (point, error) {
	const softPeak = 3
	for round, weight := 0, limits.FirstPush; !s.region.holds(p.poles); round, weight = round+1, min(2*weight, limits.LastPush) {
		var moved bool
		if p, moved = s.step(ctx, p, s.region.loosenedFor(p.poles), weight, softPeak); !moved || round == limits.TighteningRounds {
			return p, errors.Join(errStranded, ctx.Err())
		}
	}
	return p, nil
}

// lower follows the central path towards the edge of the region. It ends early where the level is enough,
// or where only ever faster poles would still gain a little. It returns each point that was the best so far.
func (s search) lower(ctx context.Context, p point, enough float64) []point {
	best, path := p, []point{p}
	for stage, weight := range limits.BarrierWeights() {
		var moved bool
		if p, moved = s.step(ctx, p, s.region, weight, min(2+stage, 8)); !moved {
			break
		}
		speedUp := s.region.tightest(p.poles).fastest / s.region.tightest(best.poles).fastest
		if !s.region.discrete && math.IsInf(s.region.fastest, 1) && speedUp > limits.SpeedUp && p.level > best.level*(1-limits.WorthSpeed) && weight < limits.WorthSpeed {
			break
		}
		if p.level < best.level {
			best, path = p, append(path, p)
		}
		if best.level <= enough {
			break
		}
	}
	return path
}
