package design

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"example.com/lmiverify/design/internal/synthesis"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/plant"
	"example.com/lmiverify/riccati"
)

// maxRounds bounds how often the SDP is solved again in better coordinates.
const maxRounds = 5

// centredOrder is the order from which the LMI of a given filter starts from inside. If the gain is
// huge, a cold start crawls, and that is then too slow to wait for.
const centredOrder = 16

// minimise solves the LMI, again in the coordinates of its last solution for as long as it falls short.
// The Riccati solution may set the units and the start, and says when to stop; it never enters the inequality.
func (o *observer) minimise(ctx context.Context) error {
	hint := o.infimum
	if hint < o.zero() {
		hint = 0
	}
	var last *synthesis.Round
	var centre *synthesis.Point
	if p := o.search.Problem; p.Model.C.Rows() == 0 && p.Model.A.Rows() >= centredOrder && hint > 0 {
		if point, err := o.riccatiCentre(ctx); err == nil {
			centre = &point
		}
	}
	for attempt := range maxRounds {
		var result solved
		if attempt == 0 && o.first != nil {
			result = o.first()
		} else {
			result.round, result.err = o.search.Least(ctx, hint, centre)
		}
		round, err := result.round, result.err
		if o.lmiErr = err; err != nil && !isShortfall(err) {
			break
		}
		if err == nil {
			o.rounds = append(o.rounds, round)
			if o.settled(round, last) {
				break
			}
			last, hint = round, round.Gamma
		}
		if centre = o.nextCentre(ctx, round, attempt); centre == nil {
			break
		}
	}
	slices.SortStableFunc(o.rounds, func(a, b *synthesis.Round) int { return cmp.Compare(o.doubt(a), o.doubt(b)) })
	if len(o.rounds) > 0 {
		o.lmiErr = nil
	}
	return o.lmiErr
}

type solved struct {
	round *synthesis.Round
	err   error
}

func (o *observer) solverFailed() bool { return o.lmiErr != nil && !isShortfall(o.lmiErr) }

// isShortfall tells a solve that ran but found nothing from one that could not run.
func isShortfall(err error) bool {
	return errors.Is(err, synthesis.ErrInfeasible) || errors.Is(err, synthesis.ErrNoPoint)
}

// nextCentre returns a strictly feasible point to solve from, or nil. It comes from the last round,
// which is nil if that failed; but if the LMI is still far off, once from the Riccati equation.
func (o *observer) nextCentre(ctx context.Context, round *synthesis.Round, attempt int) *synthesis.Point {
	// Near enough to the optimum to have its shape, and far enough to be well inside.
	const backOff = 1e-2
	var own *synthesis.Point
	if round != nil {
		if point, ok := round.Point(backOff); ok {
			own = &point
		}
	}
	// A round that ends below the optimum was feasible only by rounding.
	astray := own == nil || !round.Feasible || round.Gamma < o.optimum*(1-tight)
	if o.hasReference() && o.optimum > o.zero() && !o.startedByRiccati && (attempt == 2 || astray) {
		if point, err := o.riccatiCentre(ctx); err == nil {
			return &point
		}
	}
	return own
}

func (o *observer) riccatiCentre(ctx context.Context) (point synthesis.Point, err error) {
	o.startedByRiccati = true
	m, objective := o.search.Problem.Model, o.search.Problem.Objective
	point = synthesis.Point{K: exact.Zeros(m.A.Rows(), 0), H: exact.Zeros(m.L.Rows(), 0)}
	if m.C.Rows() > 0 {
		if point, err = centralObserver(ctx, m, objective, relaxation*o.optimum); err != nil {
			return point, err
		}
	}
	point.Gamma = relaxation * relaxation * o.optimum
	point.Storage, err = riccati.Storage(ctx, m.Error(point.K, point.H), objective, point.Gamma, 1)
	return point, err
}

func (o *observer) doubt(round *synthesis.Round) float64 {
	if o.hasTarget() {
		return math.Abs(round.Gamma - o.infimum)
	}
	if !round.Feasible {
		return math.Inf(1)
	}
	return round.Gamma
}

// accuracy is how close the LMI must come to the optimum.
func (o *observer) accuracy() float64 {
	if isCostly(o.search.Problem) {
		return 5e-6
	}
	return 2e-7
}

func (o *observer) settled(round, last *synthesis.Round) bool {
	accuracy := o.accuracy()
	switch {
	case o.problem.Objective == plant.Stability, round.Gamma < o.zero() && !(o.infimum > o.zero()):
		return true
	case o.hasTarget() && o.doubt(round) <= accuracy*o.infimum:
		return true
	}
	o.repeated = last != nil && round.Feasible && math.Abs(round.Gamma-last.Gamma) <= accuracy*round.Gamma
	return o.repeated
}
