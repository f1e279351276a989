// Package synthesis finds observers and storage matrices by linear matrix inequalities.
// Nothing that it returns is trusted: the caller proves it.
package synthesis

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"example.com/lmiverify/design/internal/limits"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/internal/systems/coordinates"
	"example.com/lmiverify/internal/work/memory"
	"example.com/lmiverify/lmi"
	"example.com/lmiverify/plant"
	"example.com/lmiverify/sdp"
)

// The ways a search can fail.
var (
	ErrInfeasible  = errors.New("the inequality is infeasible")
	ErrNoPoint     = errors.New("the solver found no usable point")
	ErrFeedthrough = errors.New("white noise reaches z directly, and no filter can cancel it")
	ErrRange       = errors.New("the data are beyond the range of floating point")
)

// Problem asks for an observer of a model with E = I and at least one state.
// For a model with no sensors it asks for the level of a system.
type Problem struct {
	Model plant.Model
	// Objective is plant.Hinf or plant.H2.
	Objective plant.Objective
	// Split, if not nil, restricts the storage.
	Split *Split
	// Change led from the state of the plant's ordinary form to that of the Model.
	Change coordinates.Change
}

// Split asks for a storage matrix that is block diagonal in the coordinates T·s, with a first block of order Slow.
type Split struct {
	T    *plant.Matrix
	Slow int
}

// Unknowns returns about how many unknowns the inequality has.
func (p Problem) Unknowns() int {
	n, noises := p.Model.B.Dims()
	count := n*(n+1)/2 + n*p.Model.C.Rows()
	if p.Objective == plant.H2 {
		count += noises * (noises + 1) / 2
	}
	return count
}

// Unskewed returns the problem in a state whose axes are not nearly parallel. A Split names its own.
func (p Problem) Unskewed() Problem {
	if p.Split == nil {
		p.Change = coordinates.For(p.Model.A, p.Model.Discrete)
		p.Model = p.Change.Model(p.Model)
	}
	return p
}

// Costly reports that the inequality is too large to solve more often than it must be.
func (p Problem) Costly() bool { return p.Unknowns() > limits.CostlyUnknowns }

// OfSystem poses the level of a system with E = I as the design of an observer that has no sensors.
func OfSystem(s plant.System, objective plant.Objective) Problem {
	return Problem{Objective: objective, Model: plant.Model{
		Discrete: s.Discrete, E: s.E, A: s.A, B: s.B, L: s.C, F: s.D, W: s.W,
		C: exact.Zeros(0, s.A.Rows()), D: exact.Zeros(0, s.B.Cols()), Direct: exact.Zeros(s.C.Rows(), 0),
	}}
}

// Search solves the inequalities of one problem.
type Search struct {
	Problem Problem
	// Solver is nil for the built-in one.
	Solver sdp.Solver
	// Progress may be nil.
	Progress func(line string)
}

// Solution is one solve for the least level. Beside an error it holds only Iterations.
type Solution struct {
	// Gamma is the least level reached. Feasible is false if the solver never got strictly
	// inside the inequality, and Gamma may then be too low.
	Gamma    float64
	Feasible bool
	// Gap is the solver's own estimate of the relative error of Gamma, from its dual solution.
	Gap        float64
	Iterations int

	inequality *inequality
	// path holds the feasible iterates, by falling cost.
	path []iterate
}

type iterate struct {
	cost float64
	x    []float64
}

func (c *inequality) gamma(cost float64) float64 {
	return exact.ToFloat(c.problem.level) * math.Sqrt(max(cost, 0))
}

// Least minimises the level in one semidefinite program. The coordinates are balanced for a level
// near hint, which may be 0. If a strictly feasible centre is given, they make its storage
// matrix I, and the solver starts from it.
func (s Search) Least(ctx context.Context, hint float64, centre *Observer) (Solution, error) {
	sp, err := scaleProblem(s.Problem, hint)
	if err != nil {
		return Solution{}, err
	}
	if centre != nil {
		sp.centreOn(*centre)
	}
	return s.minimise(ctx, sp, freeGain, centre)
}

// Quickest is Least for a large problem's first solve: it keeps the coordinates of the problem's
// own scales, and leaves out the unknowns of the gain where it can.
func (s Search) Quickest(ctx context.Context, scales Scales) (Solution, error) {
	return s.minimise(ctx, scales.problem(), centralGain, nil)
}

func (s Search) minimise(ctx context.Context, sp *scaledProblem, gain gainUse, centre *Observer) (Solution, error) {
	// The Schur matrix dominates, and this is known before anything large is built. The built-in
	// solver can do without one for the continuous bounded real lemma, and then checks for itself.
	unknowns, kyp := int64(s.Problem.Unknowns()), s.Solver == nil && s.Problem.Objective == plant.Hinf && !s.Problem.Model.Discrete
	if err := memory.Check(limits.BytesPerSchurEntry * unknowns * unknowns); err != nil && !kyp {
		return Solution{}, fmt.Errorf("the SDP has %d unknowns: %w", unknowns, err)
	}
	c, opts := sp.inequality(gain), sdp.Options{Tolerance: limits.LeastTolerance}
	if centre != nil {
		opts.Start = c.start(*centre)
	}
	c.Minimize(c.cost)
	return s.solve(ctx, c, opts)
}

// Moderate returns an observer of level below gamma whose gain is not larger than it need be.
// An earlier solution, which may be nil, supplies the coordinates.
func (s Search) Moderate(ctx context.Context, gamma float64, earlier *Solution) (Observer, error) {
	sp, err := scaleProblem(s.Problem, gamma)
	if err != nil {
		return Observer{}, err
	}
	if earlier != nil {
		if centre, ok := earlier.Observer(gamma/earlier.Gamma - 1); ok {
			sp.centreOn(centre)
		}
	}
	c := sp.inequality(boundedGain)
	c.limitGain(gamma)
	solution, err := s.solve(ctx, c, sdp.Options{Tolerance: limits.ModerateTolerance})
	if err != nil {
		return Observer{}, err
	}
	observer, ok := c.observer(solution.path[len(solution.path)-1].x)
	if !ok {
		return Observer{}, ErrNoPoint
	}
	observer.Iterations = solution.Iterations
	return observer, nil
}

// solve minimises and records the path. An external solver shows only its end.
func (s Search) solve(ctx context.Context, c *inequality, opts sdp.Options) (Solution, error) {
	solution := Solution{inequality: c}
	// Sampling fills A and B with entries like Tᵏ/k!, which would mislead the solver about a problem that is balanced.
	opts.Scaled = s.Problem.Model.Discrete && opts.Start == nil
	opts.Monitor = func(it sdp.Iteration) bool {
		if it.Feasible {
			solution.path = append(solution.path, iterate{it.PrimalObjective, slices.Clone(it.X)})
		}
		if s.Progress != nil {
			s.Progress(fmt.Sprintf("SDP iteration %d: gap %.1e", it.Number, it.Gap))
		}
		return false
	}
	result, err := c.Solve(ctx, s.Solver, opts)
	if errors.Is(err, lmi.ErrInvalid) {
		return Solution{}, ErrRange
	}
	if err != nil {
		return Solution{}, err
	}
	if result.Result != nil {
		solution.Iterations = result.Result.Iterations
	}
	switch solution.Feasible = len(solution.path) > 0; {
	case solution.Feasible:
	case result.Status == lmi.Infeasible:
		return solution, ErrInfeasible
	case result.X == nil:
		return solution, ErrNoPoint
	default:
		solution.path = []iterate{{result.Objective, result.X}}
	}
	slices.SortFunc(solution.path, func(a, b iterate) int { return cmp.Compare(b.cost, a.cost) })
	cost := solution.path[len(solution.path)-1].cost
	solution.Gamma, solution.Gap = c.gamma(cost), gap(result.Result, cost)
	return solution, nil
}

// gap returns the distance of a cost from the dual bound, or that bound's own infeasibility, as a share of γ.
func gap(r *sdp.Result, cost float64) float64 {
	if r == nil {
		return 0
	}
	return min(1, max(math.Abs(cost-r.DualObjective), r.DIMACS[0], r.DIMACS[1])/math.Abs(2*cost))
}

// Observer returns an observer whose level is about (1 + backOff)·Gamma. It lies between two iterates,
// so by convexity it is strictly feasible, and nearly as well centred as they are.
func (r Solution) Observer(backOff float64) (Observer, bool) {
	target := r.path[len(r.path)-1].cost * (1 + backOff) * (1 + backOff)
	below := slices.IndexFunc(r.path, func(it iterate) bool { return it.cost <= target })
	if below <= 0 {
		return r.inequality.observer(r.path[0].x)
	}
	inner, outer := r.path[below], r.path[below-1]
	share := (target - inner.cost) / (outer.cost - inner.cost)
	x := make([]float64, len(inner.x))
	for i := range x {
		x[i] = inner.x[i] + share*(outer.x[i]-inner.x[i])
	}
	return r.inequality.observer(x)
}

// Program returns the semidefinite program whose optimum is the least γ², balanced for a level near hint.
func (p Problem) Program(hint float64) (*sdp.Problem, error) {
	sp, err := scaleProblem(p, hint)
	if err != nil {
		return nil, err
	}
	c := sp.inequality(freeGain)
	c.Minimize(c.cost.Scale(exact.ToFloat(exact.Square(sp.level))))
	return c.Compile()
}
