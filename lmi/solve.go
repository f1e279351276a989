package lmi

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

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

// Thresholds on a solution.
const (
	// leastMargin is the least margin that a solver's tolerances cannot explain.
	leastMargin = 1e-7
	// ampleMargin ends the search for a margin.
	ampleMargin = 0.5
	// feasibleError is the largest relative violation at a feasible point.
	feasibleError = 1e-6
)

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
	margin := m.seeksMargin(st)
	start := st.restrict(opts.Start)
	if margin {
		st.addMargin()
		if start != nil {
			start = append(start, m.startingMargin(opts.Start))
		}
	}
	opts.Start = start
	// witness is the best strictly feasible iterate of a model with no objective.
	var witness []float64
	if monitor != nil || !m.objective.sized {
		opts.Monitor = func(it sdp.Iteration) bool {
			t := 1.0
			if margin {
				t = it.X[len(it.X)-1]
			}
			it.Feasible = it.Feasible && t > 0
			if it.Feasible && !m.objective.sized && (witness == nil || t > witness[len(witness)-1]) {
				witness = slices.Clone(it.X)
			}
			it.X = st.lift(it.X)
			return monitor != nil && monitor(it) || witness != nil && t >= ampleMargin
		}
	}
	if s.Result, err = solver.Solve(ctx, st.problem, opts); err != nil {
		return err
	}
	s.duals = st.liftDuals(s.Result.Dual)
	s.judge(st, witness)
	return nil
}

// startingMargin returns a margin by which every strict inequality holds at x.
func (m *Model) startingMargin(x []float64) float64 {
	least := 1.0
	for _, c := range m.inequalities() {
		var eigen mat.EigenSym
		value := c.expr.Value(x).RawMatrix()
		if c.relation == definite && finite(value.Data...) && eigen.Factorize(mat.NewSymDense(value.Rows, value.Data), false) {
			least = min(least, eigen.RawValues()[0])
		}
	}
	return least - max(math.Abs(least)/2, leastMargin)
}

// judge sets the status from the solver's result and the witness, if any.
func (s *Solution) judge(st *stage, witness []float64) {
	m, r, x := s.model, s.Result, s.Result.X
	switch {
	case witness != nil:
		x = witness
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
	margin := m.seeksMargin(st)
	if margin {
		s.Margin = x[len(x)-1]
		// Where there is no interior, a violation δ can buy a margin of √δ.
		satisfied = satisfied && s.Margin > max(leastMargin, 10*math.Sqrt(violation))
	}
	switch {
	case satisfied && m.objective.sized && r.Status == sdp.Optimal:
		s.Status = Optimal
	case satisfied || witness != nil:
		s.Status = Feasible
	case margin && r.Status == sdp.Optimal && s.Margin <= leastMargin:
		s.Status, s.X = Infeasible, nil
		s.Reason = fmt.Sprintf("the strict inequalities have no positive margin (the best is %.2g)", s.Margin)
	default:
		s.Status, s.Reason = Unknown, fmt.Sprintf("the solver ended with status %s", r.Status)
	}
}
