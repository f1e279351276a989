package sdp

// roundoff is the unit roundoff of float64.
const roundoff = 0x1p-53

// direction is a change of x and, in the frame, of the slack and the dual.
type direction struct{ x, s, y []float64 }

func newDirection(unknowns, size int) direction {
	return direction{make([]float64, unknowns), make([]float64, size), make([]float64, size)}
}

func (d *direction) set(from *direction) {
	copy(d.x, from.x)
	copy(d.s, from.s)
	copy(d.y, from.y)
}

// newtonSystem solves the Newton equations of the HKM direction. In the frame, where y is the dual,
//
//	ds − Σ dxᵢFᵢ = p,    dy + sym(y·ds) = q,    Fᵢ•dy = rᵢ.
//
// The first two hold by construction, and turn the last into M·dx = defect, for the Schur matrix
// Mᵢⱼ = tr(Fᵢ S⁻¹ Fⱼ Y). Every system solves that by conjugate gradients; they differ in the preconditioner.
type newtonSystem interface {
	// factor prepares for the present iterate, and reports whether it could.
	factor(y []float64) bool
	// precondition sets dst to about M⁻¹v, or to a multiple of that if y has since been scaled.
	precondition(dst, v []float64)
	// solve moves d, which satisfies the first two equations, until Fᵢ•dy = rᵢ, or else as near as it gets.
	// It returns the excess of what is left.
	solve(d *direction, y, r []float64, want accuracy) (excess float64)
	// reset forgets what earlier iterates needed.
	reset()
	// schur returns the system that holds the whole Schur matrix, or nil if none does.
	schur() *schurSystem
}

// accuracy says how closely the Newton equations must hold.
type accuracy struct {
	// residual and objective bound the error of Fᵢ•dy = rᵢ: in the norm of the units, and
	// in its effect on the dual objective at x.
	residual, objective float64
	x                   []float64
	// centring bounds the error of the second equation, in the root mean square of its eigenvalues.
	centring float64
	// effort says how much a system should spend if it misses these.
	effort effort
}

// effort is what an accurate direction is still worth.
type effort int

const (
	// littleEffort: the result would count as optimal already.
	littleEffort effort = iota
	// someEffort: x is near the optimum, but the dual can still gain.
	someEffort
	// fullEffort: x itself is far from optimal.
	fullEffort
)

// tolerableExcess is the error, as a multiple of the accuracy asked for, beyond which a direction counts as bad.
const tolerableExcess = 10

// newNewtonSystem returns the cheapest system that suits the problem.
func newNewtonSystem(p *Problem, g *gradients) newtonSystem {
	if shape, ok := findKYP(p); ok {
		return newKYPSystem(p, shape, g)
	}
	return newSchurSystem(p, g)
}
