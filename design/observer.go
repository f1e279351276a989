package design

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"example.com/lmiverify/design/internal/synthesis"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/internal/memory"
	"example.com/lmiverify/plant"
	"example.com/lmiverify/riccati"
	"example.com/lmiverify/sdp"
)

const (
	// slowUnknowns is the size of SDP, about 45 states, past which MethodAuto does without it.
	slowUnknowns = 1200
	// maxRounds bounds how often the SDP is solved again in better coordinates.
	maxRounds = 5
	// negligible is the share of a problem's natural scale below which a level counts as zero.
	negligible = 1e-7
)

// observer is the design of an observer for one model with E = I. It finds the model's least
// level twice, by the Riccati equation and by the LMI.
type observer struct {
	*run
	search synthesis.Search
	scales synthesis.Scales
	// optimum is the least level by Riccati, or NaN with the cause in riccatiErr.
	optimum    float64
	riccatiErr error
	// rounds are the solves of the LMI, the most credible first; lmiErr is why there may be none.
	rounds       []*synthesis.Round
	lmiErr       error
	solverFailed bool
	// repeated reports that two solves in a row found the same level.
	repeated bool
}

func solverName(s sdp.Solver) string {
	if s == nil {
		s = sdp.Builtin{}
	}
	return s.Name()
}

func (r *run) usesLMI(p synthesis.Problem) bool {
	return r.opts.Method == MethodLMI || (r.opts.Method == MethodAuto && p.Unknowns() <= slowUnknowns)
}

func (r *run) newObserver(p synthesis.Problem) (*observer, error) {
	scales, err := p.Scales()
	if err == nil && p.Objective == plant.Stability {
		p = scales.Stabilisation()
		scales, err = p.Scales()
	}
	if errors.Is(err, synthesis.ErrFeedthrough) {
		return nil, &outcome{Infeasible, "the H2 norm is infinite for every structure: " + err.Error() + " (decided exactly); use the objective hinf, or take that part out of L"}
	}
	if err != nil {
		return nil, undecided(err.Error())
	}
	return &observer{
		run: r, scales: scales, optimum: math.NaN(),
		search: synthesis.Search{Problem: p, Solver: r.opts.Solver, Progress: r.opts.Progress},
	}, nil
}

// solveObserver finds the least level of the model, with a block-diagonal storage if split is not nil.
func (r *run) solveObserver(ctx context.Context, model plant.Model, split *synthesis.Split) (*observer, error) {
	o, err := r.newObserver(synthesis.Problem{Model: model, Objective: r.problem.Objective, Split: split})
	if err != nil {
		return nil, err
	}
	r.progress("solving the Riccati equation")
	if o.optimum, o.riccatiErr = leastByRiccati(ctx, o.search.Problem.Model, o.search.Problem.Objective); o.riccatiErr != nil {
		if err := r.undetectable(ctx); err != nil {
			return nil, err
		}
	}
	if !r.usesLMI(o.search.Problem) {
		if r.opts.Method == MethodAuto {
			r.note(fmt.Sprintf("The SDP has %d unknowns and would be slow, so the filter and its proof come from the Riccati equation; --method lmi solves it all the same.", o.search.Problem.Unknowns()))
		}
		return o, ctx.Err()
	}
	err = o.minimise(ctx)
	o.report()
	switch {
	case errors.Is(err, memory.ErrTooLarge):
		return nil, fmt.Errorf("%w; use --method riccati", err)
	case o.solverFailed && r.opts.Method == MethodLMI:
		return nil, undecided("the solver failed: " + err.Error())
	}
	return o, ctx.Err()
}

// leastByRiccati returns NaN with any error.
func leastByRiccati(ctx context.Context, m plant.Model, objective plant.Objective) (float64, error) {
	if objective == plant.Hinf {
		gamma, err := riccati.LeastGamma(ctx, m)
		if err != nil {
			return math.NaN(), err
		}
		return gamma, nil
	}
	solution, err := riccati.Kalman(ctx, m)
	if err != nil {
		return math.NaN(), err
	}
	return solution.Level, nil
}

// minimise solves the LMI, again in the coordinates of its last solution for as long as it falls short.
// The Riccati solution may set the units and the start, and says when to stop; it never enters the inequality.
func (o *observer) minimise(ctx context.Context) error {
	hint := o.optimum
	if hint < o.zero() {
		hint = 0
	}
	var last *synthesis.Round
	var centre *synthesis.Point
	for attempt := range maxRounds {
		round, err := o.search.Least(ctx, hint, centre)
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
	o.solverFailed = o.lmiErr != nil && !isShortfall(o.lmiErr)
	return o.lmiErr
}

// isShortfall tells a solve that ran but found nothing from one that could not run.
func isShortfall(err error) bool {
	return errors.Is(err, synthesis.ErrInfeasible) || errors.Is(err, synthesis.ErrNoPoint)
}

// nextCentre returns a strictly feasible point to solve from, or nil. It comes from the last round,
// which is nil if that failed; but if the LMI is still far off, once from the Riccati equation.
func (o *observer) nextCentre(ctx context.Context, round *synthesis.Round, attempt int) *synthesis.Point {
	// Near enough to the optimum to have its shape, and far enough to be well inside.
	const backOff = 1e-2
	if o.hasReference() && o.optimum > o.zero() && (attempt == 2 || (attempt == 0 && (round == nil || !round.Feasible))) {
		if point, err := o.riccatiCentre(ctx); err == nil {
			return &point
		}
	}
	if round != nil {
		if point, ok := round.Point(backOff); ok {
			return &point
		}
	}
	return nil
}

func (o *observer) riccatiCentre(ctx context.Context) (point synthesis.Point, err error) {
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

// zero is the level below which there is nothing left to gain.
func (o *observer) zero() float64 { return negligible * o.scales.Reach() }

// hasReference reports whether the LMI should reach the Riccati level.
func (o *observer) hasReference() bool { return isLevel(o.optimum) && o.search.Problem.Split == nil }

func (o *observer) doubt(round *synthesis.Round) float64 {
	if o.hasReference() {
		return math.Abs(round.Gamma - o.optimum)
	}
	if !round.Feasible {
		return math.Inf(1)
	}
	return round.Gamma
}

func (o *observer) settled(round, last *synthesis.Round) bool {
	const accuracy = 2e-7
	switch {
	case o.problem.Objective == plant.Stability, round.Gamma < o.zero() && !(o.optimum > o.zero()):
		return true
	case o.hasReference() && o.doubt(round) <= accuracy*o.optimum:
		return true
	}
	o.repeated = last != nil && round.Feasible && math.Abs(round.Gamma-last.Gamma) <= accuracy*round.Gamma
	return o.repeated
}

// least returns the best estimate of the least level of any observer, or NaN.
func (o *observer) least() float64 {
	if !isLevel(o.optimum) && len(o.rounds) > 0 && o.search.Problem.Split == nil {
		return o.rounds[0].Gamma
	}
	return o.optimum
}

// report records the two levels and whether they agree.
func (o *observer) report() {
	promise := math.NaN()
	if len(o.rounds) > 0 {
		promise = o.rounds[0].Gamma
	} else if errors.Is(o.lmiErr, synthesis.ErrInfeasible) {
		promise = math.Inf(1)
	} else {
		return
	}
	o.LMI = &LMIResult{Gamma: promise, Solver: solverName(o.opts.Solver), Iterations: o.search.Iterations}
	if o.problem.Objective == plant.Stability {
		o.LMI.Gamma = math.NaN()
	} else if o.hasReference() {
		o.compareLevels("the LMI's least γ against the Riccati equation's", math.Abs(promise-o.optimum), 1e-4)
	}
}

// compareLevels records a difference between levels, relative to the optimum or to what counts as zero.
func (o *observer) compareLevels(what string, difference, tolerance float64) {
	if o.optimum < o.zero() {
		difference = max(0, difference-10*o.zero())
	}
	o.compare(o.optimum, what, difference/max(o.optimum, o.zero()), tolerance)
}

// compare adds one comparison to the cross-check, whose level is optimum.
func (r *run) compare(optimum float64, what string, distance, tolerance float64) {
	if r.Riccati == nil {
		r.Riccati = &RiccatiResult{Gamma: optimum, Agrees: true}
	}
	r.Riccati.Comparisons = append(r.Riccati.Comparisons, Comparison{What: what, Distance: distance, Tolerance: tolerance})
	r.Riccati.Agrees = r.Riccati.Agrees && distance <= tolerance
}
