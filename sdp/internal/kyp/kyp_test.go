package kyp

import (
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"example.com/lmiverify/internal/algebra/dense"
)

func random(r *rand.Rand, rows, cols int) *mat.Dense {
	a := mat.NewDense(rows, cols, nil)
	a.Apply(func(int, int, float64) float64 { return r.NormFloat64() }, a)
	return a
}

// he returns the product of the factors plus its transpose.
func he(factors ...mat.Matrix) *mat.Dense {
	var product, sum mat.Dense
	product.Product(factors...)
	sum.Add(&product, product.T())
	return &sum
}

// checkInverse plants X and x, forms the right-hand side by its definition, and solves for them.
func checkInverse(t *testing.T, r *rand.Rand, u, v *mat.Dense, extras int) {
	t.Helper()
	n, size := u.Dims()
	s, ok := New(dense.Of(u), dense.Of(v), extras)
	if !ok {
		t.Fatal("no modal form")
	}
	var scale, scaledU, scaledV mat.Dense
	inverse := random(r, size, size)
	if err := scale.Inverse(inverse); err != nil {
		t.Fatal(err)
	}
	scaledU.Mul(u, scale.T())
	scaledV.Mul(v, scale.T())
	wantMatrix, want := he(random(r, n, n)), make([]float64, extras)
	value := he(scaledU.T(), wantMatrix, &scaledV)
	for i := range want {
		want[i] = r.NormFloat64()
		copy(s.Extras.Row(i), he(random(r, size, size)).RawMatrix().Data)
		floats.AddScaled(value.RawMatrix().Data, want[i], s.Extras.Row(i))
	}
	matrix, got, z := he(&scaledU, value, scaledV.T()), make([]float64, extras), dense.New(size, size)
	dense.Gemv(dense.NoTrans, 1, s.Extras, value.RawMatrix().Data, 0, got)
	if !s.Factor(dense.Of(inverse)) {
		t.Fatal("no factor")
	}
	s.Solve(z, dense.Matrix{}, dense.Of(matrix), got)
	if !mat.EqualApprox(matrix, wantMatrix, 1e-6) || !floats.EqualApprox(got, want, 1e-6) || !mat.EqualApprox(z.Dense(), value, 1e-6) {
		t.Errorf("X is\n%.4g\nwant\n%.4g\nx is %g, want %g", mat.Formatted(matrix), mat.Formatted(wantMatrix), got, want)
	}
}

func TestSolveInvertsTheNewtonOperator(t *testing.T) {
	for seed := range 24 {
		r := rand.New(rand.NewPCG(uint64(seed), 1))
		n, inputs := 1+seed%8, seed%3
		checkInverse(t, r, random(r, n, n+inputs), random(r, n, n+inputs), min(inputs, 1+seed%2))
	}
}

// Without the feedback, these have no solvable Lyapunov equation.
func TestModesOnTheImaginaryAxis(t *testing.T) {
	u := mat.NewDense(2, 3, []float64{1, 0, 0, 0, 1, 0})
	for _, v := range [][]float64{{0, 1, 0, -1, 0, 1}, {0, 0, 1, 0, -1, 1}} {
		checkInverse(t, rand.New(rand.NewPCG(1, 1)), u, mat.NewDense(2, 3, v), 1)
	}
}

func TestNoModalForm(t *testing.T) {
	for name, factors := range map[string][2][]float64{
		"dependent rows":         {{1, 0, 0, 0, 0, 0}, {-1, 0, 1, 0, -2, 1}},
		"an undriven integrator": {{1, 0, 0, 0, 1, 0}, {0, 0, 0, 0, -1, 1}},
	} {
		if _, ok := New(dense.Wrap(2, 3, factors[0]), dense.Wrap(2, 3, factors[1]), 0); ok {
			t.Errorf("%s: accepted", name)
		}
	}
}

// The bound's scaling Ψ is huge along one direction, so it curves only along that one's row and column.
func TestBindTakesInAStiffBound(t *testing.T) {
	const n, size = 6, 7
	r := rand.New(rand.NewPCG(1, 1))
	u, v := random(r, n, size), random(r, n, size)
	var scale, inverse mat.Dense
	scale.Mul(mat.NewDiagDense(n, []float64{10, 0.01, 0.01, 0.01, 0.01, 0.01}), random(r, n, n))
	s, ok := New(dense.Of(u), dense.Of(v), 0)
	identity := mat.DenseCopyOf(mat.NewDiagDense(size, slices.Repeat([]float64{1}, size)))
	if !ok || inverse.Inverse(&scale) != nil || !s.Factor(dense.Of(identity)) || !s.Bind(dense.Of(&scale), dense.Of(&inverse)) {
		t.Fatal("no factor")
	}
	want := he(random(r, n, n))
	matrix := he(u, he(u.T(), want, v), v.T())
	var bound mat.Dense
	bound.Product(scale.T(), &scale, want, scale.T(), &scale)
	matrix.Add(matrix, &bound)
	s.Solve(dense.New(size, size), dense.New(n, n), dense.Of(matrix), nil)
	matrix.Sub(matrix, want)
	if miss := mat.Norm(matrix, 2) / mat.Norm(want, 2); !(miss < 1e-4) {
		t.Errorf("X is off by %.1e", miss)
	}
}
