// Package sdp solves semidefinite programs by a primal-dual interior-point
// method.
//
// With SDPA's signs, the primal and dual problems are
//
//	minimise cᵀx         subject to  S = Σ xᵢFᵢ − F₀ ⪰ 0,  Ax = b,
//	maximise F₀•Y + bᵀλ  subject to  Fᵢ•Y + (Aᵀλ)ᵢ = cᵢ,   Y ⪰ 0.
//
// A [Problem] may state its Fᵢ entry by entry, or as terms Left·X·Right in
// matrix variables X. Terms let [Builtin] form its Newton system for an n×n
// variable in O(n⁴) operations instead of O(n⁶). If one inequality has the
// form of the Kalman–Yakubovich–Popov lemma, a whole iteration takes O(n³).
package sdp

import (
	"context"

	"gonum.org/v1/gonum/mat"
)

// Solver solves semidefinite programs. An infeasible problem or a numerical
// failure is a [Status], not an error; errors report bad input, a lack of
// resources or the end of the context.
type Solver interface {
	Name() string
	Solve(ctx context.Context, p *Problem, opts Options) (*Result, error)
}

// Options steer one solve. The zero value asks for the defaults.
type Options struct {
	// Tolerance is the relative gap and infeasibility to aim for; the
	// default is 1e-8.
	Tolerance float64
	// MaxIterations defaults to 100.
	MaxIterations int
	// Scaled says that the rows and unknowns are already of order 1, so that the solver need not infer
	// their units. That is safer where the data hold many negligible entries.
	Scaled bool
	// Start is an optional first x. If it is strictly feasible, the solve
	// starts there with a dual centred on its slack, and stays feasible.
	Start []float64
	// Monitor, if set, sees every iterate and may end the solve by returning
	// true; the result is then that iterate.
	Monitor func(Iteration) (stop bool)
}

// Iteration describes one iterate.
type Iteration struct {
	// Number is 0 at the starting point. A restart counts as an iteration.
	Number                         int
	PrimalObjective, DualObjective float64
	// Gap is S•Y divided by the size of the objectives.
	Gap float64
	// PrimalResidual and DualResidual are relative infeasibilities of the
	// equilibrated problem. The first bounds the violation from above, so x may
	// be feasible before it is 0.
	PrimalResidual, DualResidual float64
	// PrimalStep and DualStep are the step lengths that led here.
	PrimalStep, DualStep float64
	// X is the current x. It is overwritten after Monitor returns.
	X []float64
	// Feasible reports that every block of Σ xᵢFᵢ − F₀ has a Cholesky factor
	// and that the equalities hold to rounding error.
	Feasible bool
}

// Status says how a solve ended.
type Status string

// The ways a solve can end.
const (
	// Optimal means that all six DIMACS errors are small.
	Optimal Status = "optimal"
	// Inaccurate means that the solve stopped at a usable point that is not
	// known to be optimal.
	Inaccurate Status = "inaccurate"
	// PrimalInfeasible means that no x satisfies the constraints. The dual
	// part of the result is a ray: Fᵢ•Y + (Aᵀλ)ᵢ ≈ 0 and F₀•Y + bᵀλ = 1.
	PrimalInfeasible Status = "primal_infeasible"
	// DualInfeasible means that the objective is unbounded below if any x is
	// feasible. X is a ray: Σ xᵢFᵢ ⪰ 0, Ax ≈ 0 and cᵀx = −1.
	DualInfeasible Status = "dual_infeasible"
	// Failed means that the solve found neither a usable point nor a ray.
	Failed Status = "failed"
)

// Result is the outcome of a solve.
type Result struct {
	Status Status
	X      []float64
	// Dual holds Y block by block: a *mat.DiagDense for a diagonal block and
	// a *mat.SymDense otherwise.
	Dual []mat.Symmetric
	// Multipliers is λ, one for each equality.
	Multipliers                    []float64
	PrimalObjective, DualObjective float64
	// DIMACS holds the six errors defined at [Problem.Assess].
	DIMACS     [6]float64
	Iterations int
}
