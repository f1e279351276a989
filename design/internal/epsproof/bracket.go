package epsproof

import (
	"context"
	"math"
	"math/big"
	"slices"

	"example.com/lmiverify/certificates"
	"example.com/lmiverify/design/internal/box"
	"example.com/lmiverify/design/internal/limits"
	"example.com/lmiverify/internal/exact"
)

// End is one end of a proved interval.
type End struct {
	// Eps is where the proof ends.
	Eps *big.Rat
	// Edge is where the claim was seen to fail beyond it, or nil.
	Edge *Edge
	// Short is set if the proof could not be carried as far as the claim seems to hold.
	Short bool
}

// Edge is where a claim begins to fail, by floating point.
type Edge struct {
	// Holds is the last ε at which it holds, and Failure a short decimal just beyond.
	Holds   float64
	Failure *big.Rat
}

// Interval is the ε between two ends, and its proof. If there are no cells, nothing was proved.
type Interval struct {
	Lower, Upper End
	Cells        []certificates.Cell
}

// LargestInterval proves the claim on the largest interval around the plant's own ε, where the claim
// must hold, within a side. The family must have one axis.
func (f *Family) LargestInterval(ctx context.Context, within box.Side, opts Options) (Interval, error) {
	lower, err := f.Scout(ctx, within.From)
	if err != nil {
		return Interval{}, err
	}
	upper, err := f.Scout(ctx, within.To)
	if err != nil {
		return Interval{}, err
	}
	p := &prover{Family: f, Options: opts}
	if lower.Eps.Cmp(upper.Eps) < 0 {
		if cell, proved, err := p.Prove(ctx, box.Box{{From: lower.Eps, To: upper.Eps}}); proved || err != nil {
			return Interval{lower, upper, []certificates.Cell{cell}}, err
		}
	}
	upper, above, err := p.advance(ctx, upper)
	if err != nil {
		return Interval{}, err
	}
	p.downward = true
	lower, below, err := p.advance(ctx, lower)
	slices.Reverse(below)
	return Interval{lower, upper, append(below, above...)}, err
}

// Scout looks for the first failure on the way from the plant's own ε to the limit, by floating point
// alone, and returns the end that a proof should aim for. It can miss a narrow window; a proof cannot.
func (f *Family) Scout(ctx context.Context, limit *big.Rat) (End, error) {
	own, far := f.own()[0], exact.ToFloat(limit)
	if far == 0 {
		far = min(own, 1) * limits.OpenDepth
	}
	crossing, found, err := f.Level().FirstFailure(ctx, own, far, box.ScanSteps(own, far))
	if !found {
		return End{Eps: limit}, err
	}
	return f.endBefore(ctx, crossing, f.problem.Plant.Eps())
}

// advance proves from the plant's own ε toward an end, which it pulls back at each obstacle.
func (p *prover) advance(ctx context.Context, end End) (End, []certificates.Cell, error) {
	var cells []certificates.Cell
	for reached, attempts := p.problem.Plant.Eps(), limits.CellAttempts; reached.Cmp(end.Eps) != 0; {
		side := box.Side{From: reached, To: end.Eps}
		if p.downward {
			side = box.Side{From: end.Eps, To: reached}
		}
		done, err := box.Cover(ctx, p, box.Box{side}, attempts)
		cells, attempts = append(cells, done.Cells...), attempts-done.Attempts
		if done.Obstacle == nil || err != nil {
			return end, cells, err
		}
		if reached = done.Obstacle.Box[0].From; p.downward {
			reached = done.Obstacle.Box[0].To
		}
		if failure := done.Obstacle.Failure; failure != nil {
			end, err = p.endBefore(ctx, box.Crossing{Holds: exact.ToFloat(reached), Failing: failure[0]}, reached)
		} else {
			end, err = p.endWhereStuck(ctx, end, reached)
		}
		if err != nil {
			return end, cells, err
		}
	}
	return end, cells, nil
}

// endWhereStuck ends a proof where it is stuck, and searches ever further on for the failure that stops it.
func (p *prover) endWhereStuck(ctx context.Context, aim End, reached *big.Rat) (End, error) {
	const steps = 16
	from := exact.ToFloat(reached)
	for reach := 10 * limits.LeastCellWidth; reach < 1; reach *= 10 {
		far := min(from*(1+reach), exact.ToFloat(aim.Eps))
		if p.downward {
			far = max(from/(1+reach), exact.ToFloat(aim.Eps))
		}
		crossing, found, err := p.Level().FirstFailure(ctx, from, far, steps)
		if found {
			aim, err = p.endBefore(ctx, crossing, reached)
		}
		if err != nil {
			return End{}, err
		}
		if found {
			break
		}
	}
	atEdge := aim.Edge != nil && math.Abs(aim.Edge.Holds/from-1) < 9*limits.EdgeStandoff
	return End{Eps: reached, Edge: aim.Edge, Short: !atEdge}, nil
}

// endBefore finds the edge within a crossing, and returns an end a little short of it, but not short of reached.
func (f *Family) endBefore(ctx context.Context, crossing box.Crossing, reached *big.Rat) (End, error) {
	edge, err := f.Level().Narrow(ctx, crossing)
	if err != nil {
		return End{}, err
	}
	outward := math.Copysign(1, edge.Failing-edge.Holds)
	end := End{Eps: reached, Edge: &Edge{edge.Holds, exact.Decimal(crossing.Failing, 0)}}
	if back := min(limits.EdgeStandoff, math.Abs(exact.ToFloat(reached)/edge.Holds-1)/2); back > limits.EdgeTolerance {
		end.Eps = exact.Decimal(edge.Holds*(1-outward*back), box.Digits(back/4))
	}
	// The window in which the claim fails may be narrower than the standoff.
	for past := limits.EdgeStandoff; past > limits.EdgeTolerance/10; past /= 4 {
		candidate := exact.Decimal(edge.Failing*(1+outward*past), box.Digits(past/4))
		level, err := f.Level()(ctx, box.Point{exact.ToFloat(candidate)})
		if err != nil || box.Fails(level) {
			end.Edge.Failure = candidate
			return end, err
		}
	}
	return end, nil
}
