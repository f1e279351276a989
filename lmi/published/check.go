package published

import (
	"context"
	"errors"
	"math"
	"math/big"
	"strings"

	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/lmi"
	"example.com/lmiverify/plant"
	"example.com/lmiverify/sdp"
)

// Verdict says what a condition is worth for one problem.
type Verdict string

// The verdicts.
const (
	// Holds means that the condition is feasible and its filter does what it claims.
	Holds Verdict = "holds"
	// Fails means that the condition is feasible but its filter does not.
	Fails Verdict = "fails"
	// Infeasible means that nothing satisfies the condition.
	Infeasible Verdict = "infeasible"
	// Undecided is everything else; the reason gives the cause.
	Undecided Verdict = "undecided"
)

// Result is what [Check] found. A level that does not exist is NaN.
type Result struct {
	Verdict Verdict
	// Feasible reports that a solution of the inequalities was found.
	Feasible bool
	// Reason explains the verdict.
	Reason string
	// Forced lists the equalities that zero blocks force, in the thesis's terms.
	Forced []string
	// Unmet lists hypotheses of the condition that the plant does not
	// satisfy. The thesis claims nothing about such a plant. Observability is
	// examined only if the condition is feasible.
	Unmet []string
	// ClaimedGamma is the problem's γ or else the least one, for an H∞ condition.
	// An H2 condition claims no level, but that its filter is optimal.
	ClaimedGamma float64
	// TrueGamma is the norm from the noise to the thesis's penalty, under the
	// thesis's filter. It is +Inf if that system is unstable or has no norm.
	TrueGamma float64
	// ErrorGamma is the norm from the noise to z − ẑ under the same filter.
	ErrorGamma float64
	// Filter is the thesis's filter, in free form, as an estimator of z. Of a
	// central solution and one of least storage, the better is taken.
	Filter *plant.Filter
	// Eps is the ε that Corollary 4.1.2 chose, and otherwise nil.
	Eps *big.Rat
}

// Check decides the condition with the given ID for the problem's plant,
// objective and γ; it ignores the problem's filter and structure. A nil solver
// is the built-in one.
//
// The error wraps [ErrNotApplicable] if the condition is about other problems.
func Check(ctx context.Context, id string, problem plant.Problem, solver sdp.Solver) (*Result, error) {
	if err := problem.Validate(); err != nil {
		return nil, err
	}
	problem = problem.WithDefaults()
	e, err := lookUp(id, problem)
	if err != nil {
		return nil, err
	}
	r := &Result{ClaimedGamma: math.NaN(), TrueGamma: math.NaN(), ErrorGamma: math.NaN()}
	found, err := e.solve(ctx, problem, solver)
	if e.traits&choosesEps != 0 {
		found, r.Eps, err = e.chooseEps(ctx, problem, solver, found, err)
		if r.Eps != nil {
			problem.Plant = problem.Plant.WithEps(r.Eps)
		}
	}
	if errors.Is(err, lmi.ErrInvalid) {
		r.Verdict, r.Reason = Undecided, "the numbers in it are beyond the range of floating point"
		return r, nil
	}
	if errors.As(err, &lacking{}) {
		r.Verdict, r.Reason = Infeasible, err.Error()
		return r, nil
	}
	if err != nil {
		return nil, err
	}
	r.Forced, r.Feasible = found.Forced, found.feasible()
	if e.objective == plant.Hinf && (r.Feasible || problem.Gamma != nil) {
		r.ClaimedGamma = found.gamma
	}
	r.Unmet = e.unmetHypotheses(ctx, problem.Plant, r.Feasible)
	switch {
	case r.Feasible:
		filters, err := found.filters(ctx, solver)
		if err != nil {
			return nil, err
		}
		r.measureBest(ctx, problem, filters)
	case found.Status == lmi.Infeasible:
		r.Verdict, r.Reason = Infeasible, infeasibility(found.Solution)
	default:
		r.Verdict, r.Reason = Undecided, found.Reason
	}
	if found.remark != "" {
		r.Reason += "; " + found.remark
	}
	if ctx.Err() != nil {
		return nil, ctx.Err()
	}
	return r, nil
}

func infeasibility(s *lmi.Solution) string {
	if s.Result == nil {
		return s.Reason
	}
	reason := "numerically, no solution exists: " + s.Reason
	if len(s.Forced) == 0 {
		return reason
	}
	return strings.Join(s.Forced, "; ") + "; then, " + reason
}

// solve decides the condition at the plant's own ε.
func (e entry) solve(ctx context.Context, problem plant.Problem, solver sdp.Solver) (outcome, error) {
	write, err := e.prepare(ctx, problem.Plant)
	if err != nil {
		return outcome{}, err
	}
	t := trial{write, problem.Plant.C.Rows(), solver}
	switch {
	case e.objective == plant.H2:
		return t.at(ctx, 1) // γ does not appear
	case problem.Gamma != nil:
		gamma := exact.ToFloat(problem.Gamma)
		if gamma*gamma == 0 {
			return outcome{}, lmi.ErrInvalid
		}
		return t.at(ctx, gamma)
	case e.traits&nonlinearInGamma != 0:
		return t.search(ctx)
	case e.traits&reviewed != 0:
		return t.least(ctx, unfilteredLevel(ctx, problem.Plant))
	}
	return t.least(ctx, 1)
}

// chooseEps minimises γ − ε, given the outcome and error at the plant's own ε.
// It returns a nil ε if none is feasible.
func (e entry) chooseEps(ctx context.Context, problem plant.Problem, solver sdp.Solver, best outcome, bestErr error) (outcome, *big.Rat, error) {
	var chosen *big.Rat
	if bestErr == nil && best.feasible() {
		chosen = problem.Plant.Eps()
	}
	for decade := 0; decade >= -6; decade-- {
		eps := exact.PowerOfTen(decade)
		if chosen != nil && -exact.ToFloat(eps) >= best.gamma-exact.ToFloat(chosen) {
			break // not even γ = 0 would be better
		}
		problem.Plant = problem.Plant.WithEps(eps)
		found, err := e.solve(ctx, problem, solver)
		switch {
		case errors.As(err, &lacking{}):
		case err != nil:
			return found, nil, err
		case found.feasible() && (chosen == nil || found.gamma-exact.ToFloat(eps) < best.gamma-exact.ToFloat(chosen)):
			best, chosen, bestErr = found, eps, nil
		case chosen == nil && (bestErr != nil || found.Status == lmi.Unknown):
			best, bestErr = found, nil
		}
	}
	if chosen == nil {
		best.remark = "no ε that was tried is feasible"
	}
	return best, chosen, bestErr
}
