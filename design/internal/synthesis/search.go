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

	"example.com/lmiverify/internal/exact"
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

// Search solves the inequalities of one problem.
type Search struct {
	Problem Problem
	// Solver is nil for the built-in one.
	Solver sdp.Solver
	// Progress may be nil.
	Progress func(line string)
	// Iterations counts those of all solves so far.
	Iterations int
}

// Round is one solve for the least level.
type Round struct {
	// Gamma is the least level reached. Feasible is false if the solver never got strictly
	// inside the inequality, and Gamma may then be too low.
	Gamma    float64
	Feasible bool

	condition *condition
	// path holds the feasible iterates, by falling cost.
	path []iterate
}

type iterate struct {
	cost float64
	x    []float64
}

func (c *condition) gamma(cost float64) float64 {
	return exact.ToFloat(c.frame.level) * math.Sqrt(max(cost, 0))
}

// Least minimises the level in one semidefinite program. The coordinates are balanced for a level
// near hint, which may be 0. If a strictly feasible centre is given, they make its storage
// matrix I, and the solver starts from it.
func (s *Search) Least(ctx context.Context, hint float64, centre *Point) (*Round, error) {
	fr, err := newFrame(s.Problem, hint)
	if err != nil {
		return nil, err
	}
	if centre != nil {
		fr.centreOn(*centre)
	}
	return s.minimise(ctx, fr, freeGain, centre)
}

// Quickest is Least for a large problem's first solve: it keeps the coordinates of the problem's
// own scales, and leaves out the unknowns of the gain where it can.
func (s *Search) Quickest(ctx context.Context, scales Scales) (*Round, error) {
	return s.minimise(ctx, scales.frame, centralGain, nil)
}

func (s *Search) minimise(ctx context.Context, fr *frame, gain gainUse, centre *Point) (*Round, error) {
	// The Schur matrix dominates, and this is known before anything large is built.
	unknowns := int64(s.Problem.Unknowns())
	if err := memory.Check(10 * unknowns * unknowns); err != nil {
		return nil, fmt.Errorf("the SDP has %d unknowns: %w", unknowns, err)
	}
	c, opts := fr.condition(gain), sdp.Options{Tolerance: 3e-8}
	if centre != nil {
		opts.Start = c.start(*centre)
	}
	c.Minimize(c.cost)
	return s.solve(ctx, c, opts)
}

// Moderate returns an observer of level below gamma whose gain is not larger than it need be.
// An earlier round, which may be nil, supplies the coordinates.
func (s *Search) Moderate(ctx context.Context, gamma float64, earlier *Round) (Point, error) {
	fr, err := newFrame(s.Problem, gamma)
	if err != nil {
		return Point{}, err
	}
	if earlier != nil {
		if centre, ok := earlier.Point(gamma/earlier.Gamma - 1); ok {
			fr.centreOn(centre)
		}
	}
	c := fr.condition(boundedGain)
	c.limitGain(gamma)
	round, err := s.solve(ctx, c, sdp.Options{Tolerance: 1e-4})
	if err != nil {
		return Point{}, err
	}
	point, ok := c.point(round.path[len(round.path)-1].x)
	if !ok {
		return Point{}, ErrNoPoint
	}
	return point, nil
}

// solve minimises and records the path. An external solver shows only its end.
func (s *Search) solve(ctx context.Context, c *condition, opts sdp.Options) (*Round, error) {
	round := &Round{condition: c}
	// Sampling fills A and B with entries like Tᵏ/k!, which would mislead the solver about a frame that is balanced.
	opts.Scaled = s.Problem.Model.Discrete && opts.Start == nil
	opts.Monitor = func(it sdp.Iteration) bool {
		if it.Feasible {
			round.path = append(round.path, iterate{it.PrimalObjective, slices.Clone(it.X)})
		}
		if s.Progress != nil {
			s.Progress(fmt.Sprintf("SDP iteration %d: gap %.1e", it.Number, it.Gap))
		}
		return false
	}
	solution, err := c.Solve(ctx, s.Solver, opts)
	if errors.Is(err, lmi.ErrInvalid) {
		return nil, ErrRange
	}
	if err != nil {
		return nil, err
	}
	if solution.Result != nil {
		s.Iterations += solution.Result.Iterations
	}
	switch round.Feasible = len(round.path) > 0; {
	case round.Feasible:
	case solution.Status == lmi.Infeasible:
		return nil, ErrInfeasible
	case solution.X == nil:
		return nil, ErrNoPoint
	default:
		round.path = []iterate{{solution.Objective, solution.X}}
	}
	slices.SortFunc(round.path, func(a, b iterate) int { return cmp.Compare(b.cost, a.cost) })
	round.Gamma = c.gamma(round.path[len(round.path)-1].cost)
	return round, nil
}

// Point returns an observer whose level is about (1 + backOff)·Gamma. It lies between two iterates,
// so by convexity it is strictly feasible, and nearly as well centred as they are.
func (r *Round) Point(backOff float64) (Point, bool) {
	target := r.path[len(r.path)-1].cost * (1 + backOff) * (1 + backOff)
	below := slices.IndexFunc(r.path, func(it iterate) bool { return it.cost <= target })
	if below <= 0 {
		return r.condition.point(r.path[0].x)
	}
	inner, outer := r.path[below], r.path[below-1]
	share := (target - inner.cost) / (outer.cost - inner.cost)
	x := make([]float64, len(inner.x))
	for i := range x {
		x[i] = inner.x[i] + share*(outer.x[i]-inner.x[i])
	}
	return r.condition.point(x)
}

// Program returns the semidefinite program whose optimum is the least γ², balanced for a level near hint.
func (p Problem) Program(hint float64) (*sdp.Problem, error) {
	fr, err := newFrame(p, hint)
	if err != nil {
		return nil, err
	}
	c := fr.condition(freeGain)
	c.Minimize(c.cost.Scale(exact.ToFloat(exact.Square(fr.level))))
	return c.Compile()
}
