package epsproof

import (
	"context"
	"math"
	"math/big"
	"slices"

	"example.com/lmiverify/certificates"
	"example.com/lmiverify/internal/exact"
)

const (
	// standoff is the relative distance from the true edge at which the proof ends and the witness lies.
	standoff = 1e-4
	// edgeTolerance is the relative accuracy of the true edge.
	edgeTolerance = 1e-8
)

// End is one end of a proved interval.
type End struct {
	// Eps is where the proof ends.
	Eps *big.Rat
	// Failure is a nearby ε beyond it at which the claim fails, and Edge the last before that at
	// which it holds, both by floating point. Failure is nil if the claim was not seen to fail.
	Failure *big.Rat
	Edge    float64
	// Short is set if the proof could not be carried as far as the claim seems to hold.
	Short bool

	limit *big.Rat
}

// Bracket proves the claim on the largest interval around the plant's own ε, where the claim must hold,
// within the limits. The family must have one axis. If the two ends are equal, nothing was proved.
func (p *Prover) Bracket(ctx context.Context, limits Side) (lower, upper End, err error) {
	own := p.problem.Plant.Eps()
	lower, upper = End{limit: limits.From}, End{limit: limits.To}
	for _, end := range []*End{&lower, &upper} {
		if *end, err = p.Scout(ctx, end.limit); err != nil {
			return lower, upper, err
		}
	}
	if lower.Eps.Cmp(upper.Eps) < 0 {
		if proved, err := p.prove(ctx, Box{{lower.Eps, upper.Eps}}); proved || err != nil {
			return lower, upper, err
		}
	}
	for _, end := range []*End{&upper, &lower} {
		p.attempts = 0
		if err = p.advance(ctx, own, end); err != nil {
			break
		}
	}
	slices.SortFunc(p.Cells, func(a, b certificates.Cell) int { return a.Eps.At(0, 0).Cmp(b.Eps.At(0, 0)) })
	return lower, upper, err
}

// Scout looks for the first failure on the way from the plant's own ε to the limit, by floating point
// alone, and returns the end that a proof should aim for. It can miss a narrow window; a proof cannot.
func (f *Family) Scout(ctx context.Context, limit *big.Rat) (End, error) {
	end := End{Eps: limit, Edge: math.NaN(), limit: limit}
	own, far := f.own()[0], exact.ToFloat(limit)
	if far == 0 {
		far = min(own, 1) * openDepth
	}
	holds, failing, err := f.firstFailure(ctx, own, far, scanSteps(own, far))
	if err != nil || math.IsNaN(failing) {
		return end, err
	}
	return end, f.aim(ctx, &end, f.problem.Plant.Eps(), holds, failing)
}

// advance proves from reached to the end, and pulls the end back at each obstacle.
func (p *Prover) advance(ctx context.Context, reached *big.Rat, end *End) error {
	for reached.Cmp(end.Eps) != 0 {
		box, downward := Box{{reached, end.Eps}}, end.Eps.Cmp(reached) < 0
		if downward {
			box = Box{{end.Eps, reached}}
		}
		obstacle, err := p.Cover(ctx, box, downward)
		if obstacle == nil || err != nil {
			return err
		}
		if reached = obstacle.Box[0].From; downward {
			reached = obstacle.Box[0].To
		}
		from := exact.ToFloat(reached)
		if obstacle.Failure != nil {
			if err := p.aim(ctx, end, reached, from, obstacle.Failure[0]); err != nil {
				return err
			}
			continue
		}
		if err := p.huntAhead(ctx, end, reached, downward); err != nil {
			return err
		}
		end.Eps, end.Short = reached, !(math.Abs(end.Edge/from-1) < 9*standoff)
	}
	return nil
}

// huntAhead searches ever further beyond the place where a proof is stuck for the failure that stops it.
func (f *Family) huntAhead(ctx context.Context, end *End, reached *big.Rat, downward bool) error {
	const steps = 16
	from := exact.ToFloat(reached)
	for reach := 10 * leastWidth; reach < 1; reach *= 10 {
		far := min(from*(1+reach), exact.ToFloat(end.Eps))
		if downward {
			far = max(from/(1+reach), exact.ToFloat(end.Eps))
		}
		holds, failing, err := f.firstFailure(ctx, from, far, steps)
		if err != nil {
			return err
		}
		if !math.IsNaN(failing) {
			return f.aim(ctx, end, reached, holds, failing)
		}
	}
	return nil
}

// aim finds the edge between two ε, and sets the end a little short of it, but not short of reached.
func (f *Family) aim(ctx context.Context, end *End, reached *big.Rat, holds, failing float64) error {
	holds, beyond, err := f.edge(ctx, holds, failing)
	if err != nil {
		return err
	}
	outward := math.Copysign(1, beyond-holds)
	end.Edge, end.Eps, end.Failure = holds, reached, exact.Decimal(failing, 0)
	if back := min(standoff, math.Abs(exact.ToFloat(reached)/holds-1)/2); back > edgeTolerance {
		end.Eps = exact.Decimal(holds*(1-outward*back), digitsFor(back/4))
	}
	// The window in which the claim fails may be narrower than the standoff.
	for past := standoff; past > edgeTolerance/10; past /= 4 {
		candidate := exact.Decimal(beyond*(1+outward*past), digitsFor(past/4))
		level, err := f.Level(ctx, []float64{exact.ToFloat(candidate)})
		if err != nil || Fails(level) {
			end.Failure = candidate
			return err
		}
	}
	return nil
}
