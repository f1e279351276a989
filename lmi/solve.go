package lmi

import (
	"context"
	"fmt"
	"math"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"example.com/lmiverify/sdp"
)

// Status is the numerical answer to a model. None of them is a proof.
type Status string

// The answers to a model.
const (
	// Optimal means that X minimises the objective.
	Optimal Status = "optimal"
	// Feasible means that X satisfies the constraints. If there is an
	// objective, the solve stopped before X was known to be optimal.
	Feasible Status = "feasible"
	// Infeasible means that nothing satisfies the constraints.
	Infeasible Status = "infeasible"
	// Unbounded means that the objective has no lower bound, if anything
	// satisfies the constraints.
	Unbounded Status = "unbounded"
	// Unknown means that the solver could not tell. X is its last point.
	Unknown Status = "unknown"
)

// feasibleError is the largest relative violation at a feasible point.
const feasibleError = 1e-6

// Solution is the outcome of [Model.Solve].
type Solution struct {
	Status Status
	// X is the point, for [Expr.Value]. It is nil if the model is infeasible
	// or unbounded.
	X []float64
	// Objective is the objective at X, and LowerBound the dual objective.
	// They are zero for a model without an objective.
	Objective, LowerBound float64
	// Margin is the t reached in a search for a margin.
	Margin float64
	// Reason explains an infeasible or unknown status.
	Reason string
	// Forced lists what facial reduction found, as in "(4.24) forces C = 0".
	Forced []string
	// Result is the solver's own result, about the reduced problem if there
	// was facial reduction. It is nil if no solver was needed.
	Result *sdp.Result

	model *Model
	duals []mat.Symmetric
}

// Dual returns the multiplier Y ⪰ 0 of an inequality or, if the model is
// infeasible, its part of the ray that shows it. Rows that facial reduction
// removed are zero. The result is nil for an equality, for an empty inequality
// and if no solver was needed.
func (s *Solution) Dual(c *Constraint) mat.Symmetric {
	if c == nil || c.model != s.model || c.block == noBlock || c.block >= len(s.duals) {
		return nil
	}
	return s.duals[c.block]
}

// Solve solves the model with the given solver, or with the built-in one if
// that is nil. opts.Start and the iterates shown to opts.Monitor are vectors of
// the model's unknowns, as for [Expr.Value].
//
// An infeasible model is a status, not an error. Mistakes in the model are
// errors that wrap [ErrInvalid].
func (m *Model) Solve(ctx context.Context, solver sdp.Solver, opts sdp.Options) (*Solution, error) {
	p, err := m.compile()
	if err != nil {
		return nil, err
	}
	if opts.Start != nil && len(opts.Start) != m.unknowns {
		return nil, fmt.Errorf("%w: the start has %d unknowns, want %d", ErrInvalid, len(opts.Start), m.unknowns)
	}
	s, st := &Solution{model: m}, m.statedStage(p)
	if needsPresolve(p) {
		reduction, err := m.presolve(ctx, p)
		if err != nil {
			return nil, err
		}
		s.Forced = reduction.forced
		if len(reduction.contradictions) > 0 {
			s.Status, s.Reason = Infeasible, strings.Join(reduction.contradictions, "; ")
			return s, nil
		}
		if st = reduction.reducedStage(p); len(st.problem.Blocks) == 0 {
			s.judgeUnconstrained(st)
			return s, nil
		}
	}
	if solver == nil {
		solver = sdp.Builtin{}
	}
	if err := s.run(ctx, st, solver, opts); err != nil {
		return nil, err
	}
	return s, nil
}

// judgeUnconstrained answers a model of which no inequality is left.
func (s *Solution) judgeUnconstrained(st *stage) {
	if len(st.kept) > 0 {
		s.Status = Unbounded
		return
	}
	s.Status, s.X = Feasible, st.lift(nil)
	if s.model.objective.sized {
		s.Status, s.Objective = Optimal, s.model.objective.Float(s.X)
		s.LowerBound = s.Objective
	}
}

// run calls the solver.
func (s *Solution) run(ctx context.Context, st *stage, solver sdp.Solver, opts sdp.Options) (err error) {
	m, monitor := s.model, opts.Monitor
	seen := &evidence{problem: st.problem, hasMargin: m.seeksMargin(st), bound: math.Inf(1)}
	start := st.restrict(opts.Start)
	if seen.hasMargin {
		st.addMargin()
		if start != nil {
			start = append(start, m.startingMargin(opts.Start))
		}
	}
	opts.Start = start
	if monitor != nil || !m.objective.sized {
		opts.Monitor = func(it sdp.Iteration) bool {
			enough := !m.objective.sized && seen.record(it)
			if monitor == nil {
				return enough
			}
			it.Feasible, it.X = it.Feasible && seen.marginAt(it.X) > 0, st.lift(it.X)
			return monitor(it) || enough
		}
	}
	if s.Result, err = solver.Solve(ctx, st.problem, opts); err != nil {
		return err
	}
	s.duals = st.liftDuals(s.Result.Dual)
	s.judge(st, seen)
	return nil
}

// judge sets the status from the solver's result and what its iterates showed.
func (s *Solution) judge(st *stage, seen *evidence) {
	m, r, x := s.model, s.Result, s.Result.X
	switch {
	case seen.witness != nil:
		x = seen.witness
	case r.Status == sdp.PrimalInfeasible:
		s.Status, s.Reason = Infeasible, "the solver found a dual ray"
		return
	case r.Status == sdp.DualInfeasible:
		s.Status = Unbounded
		return
	case len(x) != len(st.problem.Objective):
		s.Status, s.Reason = Unknown, "the solver returned no point"
		return
	}
	s.X = st.lift(x)
	if m.objective.sized {
		s.Objective = m.objective.Float(s.X)
		s.LowerBound = s.Objective - (r.PrimalObjective - r.DualObjective)
	}
	violation := max(r.DIMACS[2], r.DIMACS[3])
	satisfied := r.Status != sdp.Failed && violation <= feasibleError
	if seen.hasMargin {
		s.Margin = seen.marginAt(x)
		// Where there is no interior, a violation δ can buy a margin of √δ.
		satisfied = satisfied && s.Margin > max(leastMargin, 10*math.Sqrt(violation), evaluationError*floats.Norm(x, 1))
		if r.Status == sdp.Optimal {
			seen.bound = min(seen.bound, s.Margin)
		}
	}
	switch {
	case satisfied && m.objective.sized && r.Status == sdp.Optimal:
		s.Status = Optimal
	case seen.witness != nil || satisfied && seen.bound > leastMargin:
		s.Status = Feasible
	case seen.bound <= leastMargin:
		s.Status, s.X, s.Reason = Infeasible, nil, "the strict inequalities have no positive margin"
	default:
		s.Status, s.Reason = Unknown, fmt.Sprintf("the solver ended with status %s", r.Status)
	}
}
