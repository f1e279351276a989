package riccati

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"example.com/lmiverify/internal/algebra/dense"
	"example.com/lmiverify/internal/algebra/wide"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/internal/systems/hamilton"
	"example.com/lmiverify/internal/systems/timevarying"
	"example.com/lmiverify/plant"
)

const (
	// extrapolationOrder is the number of runs, in 1, 2, … substeps, that make one step. More would gain little in float64.
	extrapolationOrder = 6
	// stepTolerance is the error allowed in one step, relative to the variances.
	stepTolerance = 1e-9
	// leastSteps divides the whole span, so that no step is long enough to pass over a brief change of the plant.
	leastSteps = 64
	// mostSteps ends the integration over a span of very many periods.
	mostSteps = 200_000
	// mostCrawls ends it at a singularity. It counts steps in a row at whose pace the time so far would take mostSteps.
	// A jump of an entry costs a few dozen.
	mostCrawls = 300
)

// instant is the Kalman filter's equation of a plant frozen at one time.
type instant struct {
	hamilton.Equation
	// typed takes its gain to that of a plant.Filter.
	typed wide.Matrix
}

// changing is a plant whose entries depend on time, with the seconds in a unit of its own time.
type changing struct {
	timevarying.Plant
	tick float64
}

func (c changing) at(time float64) (instant, error) {
	p, err := c.At(time * c.tick)
	if err != nil {
		return instant{}, err
	}
	m := p.Model()
	inverse, ok := exact.Inverse(m.E)
	if !ok {
		return instant{}, errSingularMass
	}
	float := func(m *plant.Matrix) wide.Matrix { return wide.FromExact(wide.Double, m) }
	typed, _ := exact.Solve(p.RowScale(), m.E)
	b, d, w := wide.Mul(float(inverse), float(m.B)), float(m.D), float(m.W)
	return instant{hamilton.Equation{
		Discrete: m.Discrete, A: wide.Mul(float(inverse), float(m.A)), C: float(m.C),
		Q: wide.Sandwich(b, w), S: wide.Mul(b, w, d.T()), R: wide.Sandwich(d, w),
	}, float(typed)}, nil
}

// slope evaluates the equation at a time. Its Residual is dP/dt, or the change of P in a step.
func (c changing) slope(time float64, p wide.Matrix) (instant, hamilton.Point, error) {
	e, err := c.at(time)
	if err != nil {
		return e, hamilton.Point{}, err
	}
	point, ok := e.At(p)
	if !ok {
		return e, point, fmt.Errorf("%w, at t = %.6g", errSingularInnovation, time*c.tick)
	}
	return e, point, nil
}

// transientInTime is Transient for a plant whose entries depend on t.
func transientInTime(ctx context.Context, p plant.Plant, times []float64) ([]Snapshot, error) {
	frozen, err := timevarying.New(p)
	if err != nil || len(times) == 0 {
		return nil, err
	}
	c := changing{frozen, 1}
	if p.SampleTime != nil {
		c.tick = exact.ToFloat(p.SampleTime)
	}
	rising := slices.Sorted(slices.Values(times))
	longest := rising[len(rising)-1] / leastSteps
	// A plant that stops being one, as when V falls through 0, is better named than run into.
	for k := 1; k <= leastSteps && !p.Discrete; k++ {
		if _, err := c.at(float64(k) * longest); err != nil {
			return nil, err
		}
	}
	now := integration{covariance: wide.FromExact(wide.Double, p.P0), stride: longest}
	found := map[float64]Snapshot{}
	for _, until := range rising {
		if p.Discrete && until != math.Floor(until) {
			return nil, fmt.Errorf("the step %g is not a whole number", until)
		}
		for now.time < until && err == nil {
			if now.crawls++; p.Discrete || now.stride*mostSteps > now.time {
				now.crawls = 0
			}
			if now.steps++; now.steps > mostSteps || now.crawls > mostCrawls || !dense.Finite(wide.Norm(now.covariance)) {
				return nil, fmt.Errorf("%w: the integration got no further than t = %.6g", ErrPrecision, now.time*c.tick)
			}
			now, err = c.advance(ctx, now, until, longest)
			err = cmp.Or(ctx.Err(), err)
		}
		if err == nil {
			found[until], err = c.snapshot(now)
		}
		if err != nil {
			return nil, err
		}
	}
	snapshots := make([]Snapshot, len(times))
	for k, t := range times {
		snapshots[k] = found[t]
	}
	return snapshots, nil
}

// integration is the covariance at a time, and the length of step to try next.
type integration struct {
	time, stride  float64
	covariance    wide.Matrix
	steps, crawls int
}

// advance takes one step toward a time, or only shortens the stride.
//
// In continuous time it extrapolates runs of the linearly implicit Euler rule, each substep of which is a
// Lyapunov equation in the closed loop. That rule damps the fast modes however long the step, so ε sets no limit on it.
func (c changing) advance(ctx context.Context, now integration, until, longest float64) (integration, error) {
	e, point, err := c.slope(now.time, now.covariance)
	if err != nil {
		return now, err
	}
	if e.Discrete {
		now.time, now.covariance = now.time+1, wide.Symmetric(wide.Add(point.P, point.Residual))
		return now, nil
	}
	span := min(now.stride, until-now.time)
	var estimates []wide.Matrix
	var implicit *hamilton.Lyapunov
	for runs := 1; runs <= extrapolationOrder; runs++ {
		h, p := span/float64(runs), now.covariance
		var stable bool
		if implicit, stable = hamilton.NewLyapunov(ctx, wide.Double, false, wide.Shift(closedLoop(e.Equation, point.Gain), -0.5/h)); !stable {
			now.stride = span / 4
			return now, nil
		}
		for k := 1; k <= runs; k++ {
			_, next, err := c.slope(now.time+float64(k)*h, p)
			if err != nil {
				return now, err
			}
			p = wide.Symmetric(wide.Add(p, implicit.Solve(next.Residual)))
		}
		// Neville's scheme: estimates[k] has lost the error terms up to the order k.
		row := []wide.Matrix{p}
		for k, before := range estimates {
			row = append(row, wide.AddScaled(row[k], float64(runs-k-1)/float64(k+1), wide.Sub(row[k], before)))
		}
		estimates = row
	}
	best := estimates[extrapolationOrder-1]
	roughness, err := c.roughness(now, span)
	if err != nil {
		return now, err
	}
	excess := max(hamilton.Relative(wide.Sub(best, estimates[extrapolationOrder-2]), best), hamilton.Relative(implicit.Solve(roughness), best)) / stepTolerance
	growth := 0.2
	if !math.IsNaN(excess) {
		growth = min(4, max(0.2, 0.8*math.Pow(excess, -1.0/extrapolationOrder)))
	}
	switch {
	case !(excess <= 1):
		now.stride = span * growth
	case span == until-now.time:
		now.time, now.covariance = until, best
	default:
		now.time, now.covariance, now.stride = now.time+span, best, min(longest, span*growth)
	}
	return now, nil
}

// roughness returns the highest difference of the slope along a step, at a fixed covariance. It shows a jump of an
// entry just after the start, which every run takes for one at the start, so that all agree.
func (c changing) roughness(now integration, span float64) (wide.Matrix, error) {
	sum := wide.Scale(0, now.covariance)
	for k, weight := 0, 1.0; k <= extrapolationOrder; k, weight = k+1, -weight*float64(extrapolationOrder-k)/float64(k+1) {
		_, point, err := c.slope(now.time+span*float64(k)/extrapolationOrder, now.covariance)
		if err != nil {
			return nil, err
		}
		sum = wide.AddScaled(sum, weight, point.Residual)
	}
	return sum, nil
}

func (c changing) snapshot(now integration) (Snapshot, error) {
	e, point, err := c.slope(now.time, now.covariance)
	if err != nil {
		return Snapshot{}, err
	}
	s := Snapshot{
		Time: now.time, P: wide.Float(point.P), K: wide.Float(wide.Mul(e.typed, point.Gain)),
		Residual: wide.Norm(point.Residual) / max(point.Size, math.SmallestNonzeroFloat64),
	}
	if e.Discrete {
		update, _ := wide.SolveSymmetric(point.Innovation, wide.Mul(e.C, point.P))
		s.M, s.Z = wide.Float(update.T()), wide.Float(wide.Sub(point.P, wide.Sandwich(update.T(), point.Innovation)))
	}
	return s, nil
}
