package lmi

import (
	"context"
	"fmt"
	"math"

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
	p, err := m.Compile()
	if err != nil {
		return nil, err
	}
	if opts.Start != nil && len(opts.Start) != m.unknowns {
		return nil, fmt.Errorf("%w: the start has %d unknowns, want %d", ErrInvalid, len(opts.Start), m.unknowns)
	}
	if solver == nil {
		return nil, fmt.Errorf("%w: no solver", ErrInvalid) // BUILTIN
	}
	s := &Solution{model: m}
	var interior bool // the last iterate was strictly feasible
	monitor := opts.Monitor
	if m.seeksMargin() {
		opts.Start = m.startWithMargin(opts.Start)
	}
	if monitor != nil || m.seeksMargin() {
		opts.Monitor = func(it sdp.Iteration) bool {
			enough := false
			if m.seeksMargin() {
				t := it.X[m.unknowns]
				it.Feasible = it.Feasible && t > 0
				interior, enough = it.Feasible, it.Feasible && t >= 0.5
			}
			it.X = it.X[:m.unknowns]
			return monitor != nil && monitor(it) || enough
		}
	}
	if s.Result, err = solver.Solve(ctx, p, opts); err != nil {
		return nil, err
	}
	s.duals = s.Result.Dual
	s.judge(s.Result.X, interior)
	return s, nil
}

// startWithMargin appends a margin by which every strict inequality holds at x.
func (m *Model) startWithMargin(x []float64) []float64 {
	if x == nil {
		return nil
	}
	least := 1.0
	for _, c := range m.inequalities() {
		var eigen mat.EigenSym
		value := c.expr.Value(x).RawMatrix()
		if c.relation == definite && finite(value.Data...) && eigen.Factorize(mat.NewSymDense(value.Rows, value.Data), false) {
			least = min(least, eigen.RawValues()[0])
		}
	}
	return append(x[:len(x):len(x)], least-max(math.Abs(least)/2, leastMargin))
}

// judge sets the status from the solver's result, whose point is x in the
// unknowns of the compiled problem.
func (s *Solution) judge(x []float64, interior bool) {
	m, r := s.model, s.Result
	switch {
	case r.Status == sdp.PrimalInfeasible:
		s.Status, s.Reason = Infeasible, "the solver found a dual ray"
		return
	case r.Status == sdp.DualInfeasible:
		s.Status = Unbounded
		return
	case len(x) < m.unknowns:
		s.Status, s.Reason = Unknown, "the solver returned no point"
		return
	}
	s.X = x[:m.unknowns]
	if m.objective.sized {
		s.Objective = m.objective.Float(s.X)
		s.LowerBound = s.Objective - (r.PrimalObjective - r.DualObjective)
	}
	satisfied := r.Status != sdp.Failed && max(r.DIMACS[2], r.DIMACS[3]) <= feasibleError
	if m.seeksMargin() {
		s.Margin = x[m.unknowns]
		satisfied = interior || satisfied && s.Margin > leastMargin
	}
	switch {
	case satisfied && m.objective.sized && r.Status == sdp.Optimal:
		s.Status = Optimal
	case satisfied:
		s.Status = Feasible
	case m.seeksMargin() && r.Status == sdp.Optimal:
		s.Status, s.X = Infeasible, nil
		s.Reason = fmt.Sprintf("the strict inequalities have no positive margin (the best is %.2g)", s.Margin)
	default:
		s.Status, s.Reason = Unknown, fmt.Sprintf("the solver ended with status %s", r.Status)
	}
}
