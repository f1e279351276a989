package design

import (
	"context"
	"errors"
	"fmt"
	"math"

	"example.com/lmiverify/design/internal/synthesis"
	"example.com/lmiverify/internal/work/memory"
	"example.com/lmiverify/plant"
	"example.com/lmiverify/riccati"
	"example.com/lmiverify/sdp"
)

const (
	// slowUnknowns is the size of SDP, about 45 states, past which MethodAuto does without it.
	slowUnknowns = 1200
	// costlyUnknowns is the size, about 32 states, past which solving again costs more than a seventh digit is worth.
	costlyUnknowns = 600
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
	// infimum is the optimum too or, where noise-free sensors leave none, the level that ever larger gains approach.
	infimum float64
	// rounds are the solves of the LMI, the most credible first; lmiErr is why there may be none.
	rounds []*synthesis.Round
	lmiErr error
	// first, if not nil, waits for the first solve, which runs beside the Riccati equation.
	first func() solved
	// repeated reports that two solves in a row found the same level.
	repeated bool
	// startedByRiccati reports that a solve has had its start from the Riccati equation; another would only repeat it.
	startedByRiccati bool
}

func solverName(s sdp.Solver) string {
	if s == nil {
		s = sdp.Builtin{}
	}
	return s.Name()
}

func isCostly(p synthesis.Problem) bool { return p.Unknowns() > costlyUnknowns }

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
		run: r, scales: scales, optimum: math.NaN(), infimum: math.NaN(),
		search: synthesis.Search{Problem: p, Solver: r.opts.Solver, Progress: r.opts.Progress},
	}, nil
}

// solveObserver finds the least level of the model, with a block-diagonal storage if split is not nil.
func (r *run) solveObserver(ctx context.Context, model plant.Model, split *synthesis.Split) (*observer, error) {
	o, err := r.newObserver(synthesis.Problem{Model: model, Objective: r.problem.Objective, Split: split})
	if err != nil {
		return nil, err
	}
	if p := o.search.Problem; r.usesLMI(p) && isCostly(p) {
		// A large SDP does not wait for the Riccati level; it takes the unit of γ from the plant.
		o.first = inBackground(func() solved {
			round, err := o.search.Quickest(ctx, o.scales)
			return solved{round, err}
		})
	} else {
		r.progress("solving the Riccati equation")
	}
	if o.optimum, o.riccatiErr = leastByRiccati(ctx, o.search.Problem.Model, o.search.Problem.Objective); o.riccatiErr != nil {
		if err := r.undetectable(ctx); err != nil {
			return nil, err
		}
	}
	if o.infimum = o.optimum; errors.Is(o.riccatiErr, riccati.ErrNoiseFreeSensor) {
		o.infimum = singularInfimum(ctx, o.search.Problem.Model, o.search.Problem.Objective)
	}
	// Without a regular Riccati equation, the way round the LMI is slower still.
	singular := r.opts.Method == MethodAuto && errors.Is(o.riccatiErr, riccati.ErrNoiseFreeSensor) && o.search.Problem.Unknowns() <= 3*slowUnknowns
	if !singular && !r.usesLMI(o.search.Problem) {
		if r.opts.Method == MethodAuto {
			r.note(fmt.Sprintf("The SDP has %d unknowns and would be slow, so the filter and its proof come from the Riccati equation; --method lmi solves it all the same.", o.search.Problem.Unknowns()))
		}
		return o, ctx.Err()
	}
	if o.first != nil && r.Structure == plant.Aggregate && o.infimum > o.zero() {
		r.proveAhead(ctx, o.infimum)
	}
	err = o.minimise(ctx)
	o.report()
	switch {
	case errors.Is(err, memory.ErrTooLarge):
		return nil, fmt.Errorf("%w; use --method riccati", err)
	case o.solverFailed() && r.opts.Method == MethodLMI:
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

// seemsUndetectable reports that the Riccati equation has no solution even with noise on every state
// and sensor. Without that noise it may lack one although a stable filter exists.
func (o *observer) seemsUndetectable(ctx context.Context) bool {
	_, err := riccati.Kalman(ctx, o.scales.Stabilisation().Model)
	return errors.Is(err, riccati.ErrNoSolution)
}

// zero is the level below which there is nothing left to gain.
func (o *observer) zero() float64 { return negligible * o.scales.Reach() }

// hasReference reports whether the LMI should reach the Riccati level.
func (o *observer) hasReference() bool { return isLevel(o.optimum) && o.search.Problem.Split == nil }

// hasTarget reports whether the level that the LMI should reach is known.
func (o *observer) hasTarget() bool { return isLevel(o.infimum) && o.search.Problem.Split == nil }

// least returns the best estimate of the least level of any observer, or NaN.
func (o *observer) least() float64 {
	if !isLevel(o.infimum) && len(o.rounds) > 0 && o.search.Problem.Split == nil {
		return o.rounds[0].Gamma
	}
	return o.infimum
}

// report records the two levels and whether they agree.
func (o *observer) report() {
	promise := math.Inf(1)
	if len(o.rounds) > 0 {
		promise = o.rounds[0].Gamma
	} else if !errors.Is(o.lmiErr, synthesis.ErrInfeasible) {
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
