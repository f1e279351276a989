package simulate

import (
	"context"
	"errors"
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/mat"

	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/plant"
	"example.com/lmiverify/riccati"
)

// stateSpace is δx = a·x + b·u, output c·x + d·u, where δx is dx/dt or x(k+1) − x(k).
// The difference keeps slow discrete modes that 1 + ε would round away.
type stateSpace struct {
	a, b, c, d *mat.Dense
	// reduce takes the state of the system that it was made from to its own.
	reduce *mat.Dense
	// slowestDecay is the least rate at which a mode decays, and negative if one grows; fastest is the largest |λ|.
	slowestDecay, fastest float64
}

// newStateSpace removes algebraic states exactly, and substitutes d = root·u unless root is nil.
func newStateSpace(ctx context.Context, system plant.System, root mat.Matrix) (*stateSpace, error) {
	o, err := system.Ordinary()
	if err != nil {
		return nil, err
	}
	modes, err := riccati.Modes(ctx, o)
	if err != nil {
		return nil, err
	}
	reduce := exact.PickRows(system.E, exact.IndependentRows(system.E))
	if o.A.Rows() == 0 {
		// Gonum has no empty matrices, so a static system gets a state that nothing moves or sees.
		reduce = exact.Zeros(1, max(system.E.Cols(), 1))
		o.A, o.B, o.C = exact.Neg(exact.Identity(1)), exact.Zeros(1, o.D.Cols()), exact.Zeros(o.D.Rows(), 1)
	} else if o.Discrete {
		o.A = exact.Sub(o.A, o.E)
	}
	s := &stateSpace{a: o.A.Float(), b: o.B.Float(), c: o.C.Float(), d: o.D.Float(), reduce: reduce.Float()}
	if root != nil {
		s.b.Mul(s.b, root)
		s.d.Mul(s.d, root)
	}
	for _, m := range []*mat.Dense{s.a, s.b, s.c, s.d} {
		if !bounded(m.RawMatrix().Data) {
			return nil, errors.New("its coefficients are too large for floating point")
		}
	}
	s.slowestDecay = math.Inf(1)
	for _, mode := range modes {
		rate := mode.Margin
		if o.Discrete {
			rate = -math.Log1p(-min(rate, 1))
		}
		s.slowestDecay, s.fastest = min(s.slowestDecay, rate), max(s.fastest, cmplx.Abs(mode.Value))
	}
	return s, nil
}

func (s *stateSpace) decays() bool { return s.slowestDecay > 0 }

// timeConstant is that of the mode which dominates in the end.
func (s *stateSpace) timeConstant() float64 {
	for _, rate := range []float64{math.Abs(s.slowestDecay), s.fastest} {
		if rate > 0 && !math.IsInf(rate, 0) {
			return 1 / rate
		}
	}
	return 1
}

// solve returns a⁻¹b, or false if that is not finite. It ignores the condition number,
// which for a stiff system reflects the scaling alone.
func solve(a *mat.Dense, b mat.Matrix) (*mat.Dense, bool) {
	var x mat.Dense
	condition, _ := errors.AsType[mat.Condition](x.Solve(a, b))
	return &x, !math.IsInf(float64(condition), 0) && bounded(x.RawMatrix().Data)
}

func identity(n int) *mat.Dense {
	m := mat.NewDense(n, n, nil)
	for i := range n {
		m.Set(i, i, 1)
	}
	return m
}

// place copies block into m at row i and column j.
func place(m *mat.Dense, i, j int, block mat.Matrix) {
	rows, cols := block.Dims()
	m.Slice(i, i+rows, j, j+cols).(*mat.Dense).Copy(block)
}

func apply(m mat.Matrix, x []float64) []float64 {
	var y mat.VecDense
	y.MulVec(m, mat.NewVecDense(len(x), x))
	return y.RawVector().Data
}
