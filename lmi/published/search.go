package published

import (
	"context"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"example.com/lmiverify/lmi"
	"example.com/lmiverify/sdp"
)

const (
	// stepBack is the fraction by which a least γ is raised, since no filter
	// need exist at the infimum itself.
	stepBack = 1e-5
	// A search for γ covers these powers of ten.
	lowestDecade, highestDecade = -3, 6
	// rescalings bounds how often a minimisation is repeated in better units.
	rescalings = 3
	// resolution is the least γ², in units of its expected size, that a solver
	// tells from zero.
	resolution = 1e-6
	// marginTolerance lets a solver find the thin margins of lightly damped plants.
	marginTolerance = 1e-11
)

// Remarks on a least γ.
const (
	unconfirmed = "the solver could not confirm that this γ is the least"
	vanishing   = "a smaller γ is feasible too, and the infimum cannot be told from 0"
)

// trial is one condition, ready to be solved for one plant.
type trial struct {
	write   writer
	sensors int
	solver  sdp.Solver
}

// outcome is a solved condition.
type outcome struct {
	*lmi.Solution
	// gamma is the level at X, and remark qualifies it.
	gamma  float64
	remark string
	stated *statement
	recipe recipe
}

func (o outcome) feasible() bool { return o.Status == lmi.Feasible }

// state writes the condition down at γ or, if that is zero, with γ² as a
// variable whose size is about unit.
func (t trial) state(gamma, unit float64) (*statement, recipe) {
	s := &statement{Model: lmi.NewModel(), g: lmi.Number(gamma * gamma), gamma: gamma, unit: unit, m: t.sensors}
	if gamma == 0 {
		s.g = s.above("γ²", 0).Scale(unit)
	}
	return s, t.write(s)
}

// decide solves a statement that has no objective.
func (t trial) decide(ctx context.Context, s *statement) (*lmi.Solution, error) {
	solution, err := s.Solve(ctx, t.solver, sdp.Options{Tolerance: marginTolerance})
	if err == nil && solution.Status == lmi.Unknown {
		// Pressing on where there is no interior can spoil a good dual point.
		return s.Solve(ctx, t.solver, sdp.Options{})
	}
	return solution, err
}

// at decides the condition at one γ.
func (t trial) at(ctx context.Context, gamma float64) (outcome, error) {
	s, recipe := t.state(gamma, gamma*gamma)
	solution, err := t.decide(ctx, s)
	return outcome{Solution: solution, gamma: gamma, stated: s, recipe: recipe}, err
}

// least minimises γ for a condition that is linear in γ², starting from a guess.
// A solver's tolerances are absolute near zero, so it repeats the work until
// the answer is of the size that was expected.
func (t trial) least(ctx context.Context, guess float64) (outcome, error) {
	best, err := t.minimise(ctx, guess)
	for range rescalings {
		if err != nil || !best.feasible() || best.remark == "" && best.gamma > guess/4 && best.gamma < 4*guess {
			break
		}
		previous := best
		guess = best.gamma
		if best, err = t.minimise(ctx, guess); err != nil {
			break
		}
		if !best.feasible() || best.gamma > previous.gamma*(1+10*stepBack) {
			return previous, nil
		}
		if best.remark == vanishing && previous.remark == vanishing {
			break
		}
	}
	return best, err
}

// minimise first finds a point at which the strict inequalities hold, for their
// closure may be feasible where they are not. It returns the optimum, moved a
// little towards that point.
func (t trial) minimise(ctx context.Context, guess float64) (outcome, error) {
	s, recipe := t.state(0, guess*guess)
	inside, err := t.decide(ctx, s)
	result := outcome{Solution: inside, stated: s, recipe: recipe}
	if err != nil || !result.feasible() {
		return result, err
	}
	s.Minimize(s.g.Scale(1 / s.unit))
	edge, err := s.Solve(ctx, t.solver, sdp.Options{})
	if err == nil && edge.Status != lmi.Optimal {
		edge, err = s.Solve(ctx, t.solver, sdp.Options{Start: inside.X})
	}
	if err != nil {
		return result, err
	}
	if edge.Status != lmi.Optimal {
		result.remark = unconfirmed
	}
	if edge.Status == lmi.Optimal || edge.Status == lmi.Feasible {
		low, high := s.g.Float(edge.X), s.g.Float(inside.X)
		target := low * (1 + 2*stepBack)
		if low < resolution*s.unit {
			target, result.remark = resolution*s.unit, vanishing
		}
		if target < high {
			inside.X = between(edge.X, inside.X, (target-low)/(high-low))
		}
	}
	result.gamma = math.Sqrt(s.g.Float(inside.X))
	return result, nil
}

// between returns the point at the given share of the way from a to b.
func between(a, b []float64, share float64) []float64 {
	x := floats.ScaleTo(make([]float64, len(a)), 1-share, a)
	floats.AddScaled(x, share, b)
	return x
}

// filters returns the filter of a feasible outcome and, as a condition has many
// solutions, that of one with nearly the least storage. The latter is close to
// the stabilising solution of the equation that the condition relaxes.
func (o outcome) filters(ctx context.Context, solver sdp.Solver) ([]filter, error) {
	s := o.stated
	build := func(x []float64) filter { return o.recipe(point{x, s.g.Float(x)}) }
	list := []filter{build(o.X)}
	if height(s.traces) == 0 {
		return list, nil
	}
	if s.gamma == 0 {
		s.LessEq("the level", s.g.Scale(1/s.unit), lmi.Number(o.gamma*o.gamma/s.unit))
	}
	s.Minimize(s.traces)
	least, err := s.Solve(ctx, solver, sdp.Options{})
	if err == nil && least.Status == lmi.Optimal {
		list = append(list, build(between(least.X, o.X, 0.01)))
	}
	return list, err
}

// search finds the least γ for any condition: the first power of ten that is
// feasible, and then the edge below it by bisection.
func (t trial) search(ctx context.Context) (outcome, error) {
	var failure outcome
	for decade := lowestDecade; decade <= highestDecade; decade++ {
		found, err := t.at(ctx, math.Pow10(decade))
		switch {
		case err != nil:
			return found, err
		case found.feasible() && decade == lowestDecade:
			found.remark = "this is the least γ that was tried"
			return found, nil
		case found.feasible():
			return t.bisect(ctx, found.gamma/10, found)
		case failure.Solution == nil || found.Status == lmi.Unknown:
			failure = found
		}
	}
	failure.remark = fmt.Sprintf("every power of ten from 1e%d to 1e%d was tried for γ", lowestDecade, highestDecade)
	return failure, nil
}

func (t trial) bisect(ctx context.Context, low float64, high outcome) (outcome, error) {
	for high.gamma > low*(1+stepBack) {
		middle, err := t.at(ctx, math.Sqrt(low*high.gamma))
		switch {
		case err != nil:
			return middle, err
		case middle.feasible():
			high = middle
		default:
			low = middle.gamma
		}
	}
	return high, nil
}
