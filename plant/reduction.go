package plant

import (
	"errors"
	"math/big"
	"math/rand/v2"

	"example.com/lmiverify/internal/exact"
)

// ErrUnseenImpulse means that the algebraic equations and the sensors together do not fix the
// algebraic states, so that no gain makes the error regular and free of impulses.
var ErrUnseenImpulse = errors.New("the plant has impulses (in discrete time: non-causal states) that no sensor sees")

// Reduction is an estimation problem with E = I that is equivalent to a descriptor one: their
// observers correspond and have the same errors. Its state is that of System.Ordinary.
//
// The algebraic states are unknown inputs. As many of the algebraic equations and sensors as it
// takes are spent on them, and what is left is the measurement of the reduced Model.
type Reduction struct {
	Model Model
	// State maps the reduced state to the plant's when noise and measurements are zero.
	State *Matrix

	rows      []int   // independent rows of E
	algebraic *Matrix // U, with U·E = 0
	drive     *Matrix // A_rows·N, where E·N = 0: the algebraic states' effect on the others
	target    *Matrix // L·N
	solving   *Matrix // a left inverse of M = [U·A; C]·N
	remainder *Matrix // rows that span the left null space of M
}

// Ordinary reduces a model, or returns ErrUnseenImpulse.
// A model with E = I is returned as it is.
func (m Model) Ordinary() (*Reduction, error) {
	r := &Reduction{rows: exact.IndependentRows(m.E), algebraic: exact.LeftNullSpace(m.E)}
	order, kernel := len(r.rows), exact.NullSpace(m.E)
	equations := exact.Stack(exact.Mul(r.algebraic, m.A), m.C)
	noise := exact.Stack(exact.Mul(r.algebraic, m.B), m.D)
	seen := exact.Mul(equations, kernel)
	inverse, ok := exact.Solve(seen.T(), exact.Identity(kernel.Cols()))
	if !ok {
		return nil, ErrUnseenImpulse
	}
	r.solving, r.remainder = inverse.T(), exact.LeftNullSpace(seen)

	a := exact.PickRows(m.A, r.rows)
	r.drive, r.target = exact.Mul(a, kernel), exact.Mul(m.L, kernel)
	lift, _ := exact.Solve(exact.PickRows(m.E, r.rows), exact.Identity(order))
	r.State = exact.Sub(lift, exact.Mul(kernel, exact.Mul(r.solving, equations, lift)))
	hidden := exact.Mul(r.solving, noise)
	directions := exact.Beside(m.Direct, r.target).T()
	r.Model = Model{
		Discrete: m.Discrete, E: exact.Identity(order), W: m.W,
		A: exact.Mul(a, r.State), B: exact.Sub(exact.PickRows(m.B, r.rows), exact.Mul(r.drive, hidden)),
		C: exact.Mul(r.remainder, equations, lift), D: exact.Mul(r.remainder, noise),
		L: exact.Mul(m.L, r.State), F: exact.Sub(m.F, exact.Mul(r.target, hidden)),
		Direct: exact.PickRows(directions, exact.IndependentRows(directions)).T(),
	}
	return r, nil
}

// Gain returns the gain of the descriptor model whose error is that of the reduced model's
// observer with gain k and direct term h. It returns false if there is none, as happens for
// isolated values of h. If h is nil, any direct term will do.
func (r *Reduction) Gain(k, h *Matrix) (*Matrix, bool) {
	lifted, ok := r.lift(k, h)
	return lifted.gain, ok
}

// Observer is Gain for an estimate that may use the present measurement. It also returns the direct
// term of the descriptor model's observer, with which every h can be reached.
func (r *Reduction) Observer(k, h *Matrix) (gain, direct *Matrix, ok bool) {
	lifted, ok := r.lift(k, nil)
	if !ok {
		return nil, nil, false
	}
	return lifted.gain, exact.Mul(exact.Sub(h, lifted.direct), lifted.innovation), true
}

// liftedGain is a gain of the descriptor model, with what it amounts to in the reduced one.
type liftedGain struct {
	gain *Matrix
	// direct is the reduced observer's direct term; innovation maps y − C x̂ to its innovation.
	direct, innovation *Matrix
}

func (r *Reduction) lift(k, h *Matrix) (liftedGain, bool) {
	free, sensors := r.algebraic.Rows(), r.remainder.Rows()
	if free == 0 {
		return liftedGain{k, exact.Zeros(r.target.Rows(), sensors), exact.Identity(sensors)}, true
	}
	// The algebraic error is G times the reduced innovation, less what the equations fix; h = −L·N·G.
	g, ok := exact.Solve(r.target, exact.Neg(orZeros(h, r.target.Rows(), sensors)))
	if !ok {
		return liftedGain{}, false
	}
	split, _ := exact.Inverse(exact.Stack(r.solving, r.remainder))
	unseen := exact.Identity(free)
	if h != nil {
		unseen = exact.NullSpace(r.target)
	}
	random := rand.New(rand.NewPCG(1, 1))
	// Almost every G will do, and the part of it that z does not see is free.
	for range 8 {
		residuals := exact.Mul(split, exact.Stack(g, exact.Identity(sensors)))
		if inverse, ok := exact.Inverse(exact.RowRange(residuals, free, free+sensors)); ok {
			parts := exact.Stack(exact.Add(k, exact.Mul(r.drive, g)), exact.RowRange(residuals, 0, free))
			equations := exact.Stack(exact.PickRows(exact.Identity(r.State.Rows()), r.rows), r.algebraic)
			gain, ok := exact.Solve(equations, exact.Mul(parts, inverse))
			return liftedGain{gain, exact.Neg(exact.Mul(r.target, g)), inverse}, ok
		}
		g = exact.Add(g, exact.Mul(unseen, exact.Build(unseen.Cols(), sensors, func(int, int) *big.Rat {
			return big.NewRat(1+random.Int64N(4), 1)
		})))
	}
	return liftedGain{}, false
}

// Filter writes the reduced model's observer with gain k and direct term h, which may be nil,
// as a free-form filter that is driven by the plant's own y.
func (r *Reduction) Filter(k, h *Matrix) Filter {
	m, free := r.Model, r.algebraic.Rows()
	h = orZeros(h, m.L.Rows(), m.C.Rows())
	measured := exact.ColRange(r.remainder, free, r.remainder.Cols())
	recovered := exact.ColRange(r.solving, free, r.solving.Cols())
	return Filter{
		Af: exact.Sub(m.A, exact.Mul(k, m.C)), Bf: exact.Add(exact.Mul(k, measured), exact.Mul(r.drive, recovered)),
		Cf: exact.Sub(m.L, exact.Mul(h, m.C)), Df: exact.Add(exact.Mul(h, measured), exact.Mul(r.target, recovered)),
	}
}
