package published

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/big"

	"gonum.org/v1/gonum/mat"

	"example.com/lmiverify/internal/algebra/spectrum"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/lmi"
	"example.com/lmiverify/plant"
	"example.com/lmiverify/riccati"
)

// This file brings a plant into the forms that the thesis starts from.

func constant(a *plant.Matrix) expr {
	if a.Rows() == 0 || a.Cols() == 0 {
		return lmi.Zeros(a.Dims())
	}
	return lmi.Const(a.Float())
}

// unitNoise returns b·R, where R·Rᵀ is the weight w.
func unitNoise(b, w *plant.Matrix) expr {
	root, ok := spectrum.CovarianceRoot(w.View())
	if !ok {
		return lmi.Number(math.NaN())
	}
	return mul(constant(b), lmi.Const(root))
}

// descriptor is E σx = A x + B w, y = C x + D w, z = Z x.
type descriptor struct {
	n                int
	E, A, B, C, D, Z expr
}

func newDescriptor(m plant.Model) descriptor {
	return descriptor{
		n: m.A.Rows(), E: constant(m.E), A: constant(m.A), B: unitNoise(m.B, m.W),
		C: constant(m.C), D: unitNoise(m.D, m.W), Z: constant(m.L),
	}
}

// asTyped only scales all states alike, for a condition that depends on the
// coordinates in every other way.
func asTyped(_ context.Context, p plant.Plant) (descriptor, error) {
	d, unit := newDescriptor(p.Model()), towardsOne(mat.Norm(p.C.Float(), math.Inf(1)))
	return d.similar(eye(d.n).Scale(unit), eye(d.n).Scale(1/unit)), nil
}

// scaled only scales the states, for a condition that holds the product E·A
// and so changes if the plant's equations are mixed.
func scaled(_ context.Context, p plant.Plant) (descriptor, error) {
	d := newDescriptor(p.Model())
	return d.balanced(d.C), nil
}

// canonical changes coordinates so that E = diag(I, 0), which shows the zeros
// that a singular E puts on a diagonal.
func canonical(_ context.Context, p plant.Plant) (descriptor, error) {
	d := newDescriptor(canonicalModel(p.Model()))
	return d.balanced(d.C), nil
}

func canonicalModel(m plant.Model) plant.Model {
	rows := exact.IndependentRows(m.E)
	left := exact.Stack(exact.PickRows(exact.Identity(m.E.Rows()), rows), exact.LeftNullSpace(m.E))
	// The rows are independent, so a right inverse exists.
	inverse, _ := exact.Solve(exact.PickRows(m.E, rows), exact.Identity(len(rows)))
	right := exact.Beside(inverse, exact.NullSpace(m.E))
	m.E, m.A, m.B = exact.Mul(left, m.E, right), exact.Mul(left, m.A, right), exact.Mul(left, m.B)
	m.C, m.L = exact.Mul(m.C, right), exact.Mul(m.L, right)
	return m
}

// ordinary returns the plant with E = I, and with y above z as its output.
func ordinary(m plant.Model) (plant.System, error) {
	return plant.System{
		Discrete: m.Discrete, E: m.E, A: m.A, B: m.B, W: m.W,
		C: exact.Stack(m.C, m.L), D: exact.Stack(m.D, m.F),
	}.Ordinary()
}

// eliminated solves the algebraic equations, as in (6.37). Like the thesis, it
// keeps D₂₁ as it is.
func eliminated(_ context.Context, p plant.Plant) (descriptor, error) {
	m := p.Model()
	s, err := ordinary(m)
	if errors.Is(err, plant.ErrImpulsive) {
		return descriptor{}, lacking{"a nonsingular A₂", "the plant is irregular or of index above one"}
	}
	sensors := m.C.Rows()
	m.E, m.A, m.B = s.E, s.A, s.B
	m.C, m.L = exact.RowRange(s.C, 0, sensors), exact.RowRange(s.C, sensors, s.C.Rows())
	d := newDescriptor(m)
	return d.balanced(d.C), err
}

// slowFast is σξ₁ = A1 ξ₁ + B11 w, ε σξ₂ = A2 ξ₂ + B21 w, y = C21 ξ₁ + C22 ξ₂ + …,
// z = Z1 ξ₁ + Z2 ξ₂, without any coupling.
type slowFast struct {
	n1, n2                             int
	eps                                float64
	A1, A2, B11, B21, C21, C22, Z1, Z2 expr
}

// coupled is a two-time-scale plant in its own coordinates, as in (4.19).
type coupled struct {
	slowFast
	A12, A21 expr
}

// decoupled is a two-time-scale plant in Chang's coordinates, as in (4.21).
type decoupled struct{ slowFast }

// oneEps returns the plant's model with E = diag(I, εI): the rows of further
// fast groups are scaled to the first group's ε.
func oneEps(p plant.Plant) plant.Model {
	m := p.Model()
	ratios := make([]*big.Rat, m.E.Rows())
	for i := range ratios {
		ratios[i] = big.NewRat(1, 1)
		if i >= p.Slow {
			ratios[i].Quo(p.Eps(), m.E.At(i, i))
		}
	}
	scale := exact.Diagonal(ratios)
	m.E, m.A, m.B = exact.Mul(scale, m.E), exact.Mul(scale, m.A), exact.Mul(scale, m.B)
	return m
}

func partitioned(_ context.Context, p plant.Plant) (coupled, error) {
	m, k, n := oneEps(p), p.Slow, p.A.Rows()
	return coupled{
		slowFast: slowFast{
			n1: k, n2: n - k, eps: exact.ToFloat(p.Eps()),
			A1: constant(exact.Slice(m.A, 0, k, 0, k)), A2: constant(exact.Slice(m.A, k, n, k, n)),
			B11: unitNoise(exact.RowRange(m.B, 0, k), m.W), B21: unitNoise(exact.RowRange(m.B, k, n), m.W),
			C21: constant(exact.ColRange(m.C, 0, k)).Named("C₂₁"), C22: constant(exact.ColRange(m.C, k, n)).Named("C₂₂"),
			Z1: constant(exact.ColRange(m.L, 0, k)), Z2: constant(exact.ColRange(m.L, k, n)),
		},
		A12: constant(exact.Slice(m.A, 0, k, k, n)), A21: constant(exact.Slice(m.A, k, n, 0, k)),
	}, nil
}

// transformed applies the Chang transformation (4.20).
func transformed(ctx context.Context, p plant.Plant) (decoupled, error) {
	c, _ := partitioned(ctx, p)
	A := block(row{c.A1, c.A12}, row{c.A21.Scale(1 / c.eps), c.A2.Scale(1 / c.eps)})
	B, C := block(row{c.B11}, row{c.B21.Scale(1 / c.eps)}), block(row{c.C21, c.C22})
	if err := errors.Join(A.Err(), C.Err()); err != nil {
		return decoupled{}, fmt.Errorf("%w: %w", lmi.ErrInvalid, err)
	}
	chang, err := riccati.Chang(A.Value(nil), c.n1, p.Discrete)
	if err != nil {
		return decoupled{}, lacking{"a Chang transformation", err.Error()}
	}
	d, n := c.slowFast, c.n1+c.n2
	slow, fast := chang.Inverse.Slice(0, n, 0, c.n1), chang.Inverse.Slice(0, n, c.n1, n)
	d.A1, d.A2 = lmi.Const(chang.Slow), lmi.Const(chang.Fast).Scale(c.eps)
	d.B11 = mul(lmi.Const(chang.T.Slice(0, c.n1, 0, n)), B)
	d.B21 = mul(lmi.Const(chang.T.Slice(c.n1, n, 0, n)), B).Scale(c.eps)
	d.C21, d.C22 = cleanProduct(C.Value(nil), slow).Named("C̃₂₁"), cleanProduct(C.Value(nil), fast).Named("C̃₂₂")
	Z := block(row{c.Z1, c.Z2})
	d.Z1, d.Z2 = mul(Z, lmi.Const(slow)), mul(Z, lmi.Const(fast))
	return decoupled{d}, nil
}

// cleanProduct returns a·b, with zero where the summands cancel to rounding
// error. The conditions ask whether C̃₂₁ is zero, so that error must not decide.
func cleanProduct(a, b mat.Matrix) expr {
	var product mat.Dense
	product.Mul(a, b)
	inner, _ := b.Dims()
	product.Apply(func(i, j int, sum float64) float64 {
		var size float64
		for k := range inner {
			size += math.Abs(a.At(i, k) * b.At(k, j))
		}
		if math.Abs(sum) <= rankTolerance*size {
			return 0
		}
		return sum
	}, &product)
	return lmi.Const(&product)
}

// observer returns the full-order filter with the gains L1 and L2, whose state
// matrix is diag(A1, A2) + extra.
func (d slowFast) observer(extra, L1, L2 expr) filter {
	return observer(
		lmi.Diag(eye(d.n1), eye(d.n2).Scale(d.eps)), lmi.Diag(d.A1, d.A2).Add(extra),
		block(row{L1}, row{L2}), block(row{d.C21, d.C22}), block(row{d.Z1, d.Z2}))
}

// composite is observer with a slow part that is driven by y − slowC·ξ₁ alone.
func (d slowFast) composite(extra, slowC, L1, L2 expr) filter {
	unseen := mul(L1, block(row{d.C21.Sub(slowC), d.C22}))
	return d.observer(extra.Add(block(row{unseen}, row{lmi.Zeros(d.n2, d.n1+d.n2)})), L1, L2)
}
