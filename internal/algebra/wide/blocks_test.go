package wide

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"
)

func normalMatrix(random *rand.Rand, p Precision, rows, cols int, share float64) Matrix {
	return To(p, Build(rows, cols, func(int, int) float64 {
		if random.Float64() > share {
			return 0
		}
		return random.NormFloat64()
	}))
}

// The truth is the real form of (jωI − A)·X = B, solved by elimination.
func TestResponseOfManyInputs(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	const outputs, inputs, omega = 5, blockedInputs + 3, 0.7
	for _, p := range []Precision{Double, DoubleDouble} {
		for _, n := range []int{1, panelWidth, 2*panelWidth + 5} {
			a, b, c, d := normalMatrix(random, p, n, n, 1), normalMatrix(random, p, n, inputs, 1), normalMatrix(random, p, outputs, n, 1), normalMatrix(random, p, outputs, inputs, 1)
			turn := Scale(omega, Identity(n))
			x, _ := Solve(Block(Neg(a), Neg(turn), turn, Neg(a)), Stack(b, Zeros(p, n, inputs)))
			response := NewResponse(a, b, c, d)
			re, im, ok := response.At(omega)
			if miss := Distance(re, Add(d, Mul(c, RowRange(x, 0, n)))) + Distance(im, Mul(c, RowRange(x, n, 2*n))); !ok || miss > 1e6*p.Epsilon() {
				t.Errorf("%d states in %d bits: off by %g", n, p, miss)
			}
			if re, im, _ = response.At(math.Inf(1)); Distance(re, d)+Norm(im) != 0 {
				t.Errorf("%d states in %d bits: the response at ∞ is not D", n, p)
			}
		}
	}
}

func TestInverseInBands(t *testing.T) {
	random := rand.New(rand.NewPCG(5, 6))
	for _, p := range []Precision{Double, DoubleDouble} {
		for _, n := range []int{0, leastBandedOrder - 1, leastBandedOrder, 385} {
			a := normalMatrix(random, p, n, n, 1)
			inverse, logDet, ok := Inverse(a)
			if !ok || Norm(Shift(Mul(a, inverse), -1)) > 1e7*p.Epsilon() {
				t.Fatalf("order %d in %d bits is not inverted", n, p)
			}
			if n == 0 {
				continue
			}
			if want, _ := mat.LogDet(Float(a)); math.Abs(logDet-want) > 1e-9 {
				t.Errorf("order %d in %d bits: the logarithm of the determinant is %v, want %v", n, p, logDet, want)
			}
			if _, _, ok := Inverse(Beside(ColRange(a, 0, n-1), Zeros(p, n, 1))); ok {
				t.Errorf("order %d in %d bits: a singular matrix was inverted", n, p)
			}
		}
	}
}

func TestProductWithASparseRightFactor(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	a, b := normalMatrix(random, DoubleDouble, leastSparseRows, 50, 1), normalMatrix(random, DoubleDouble, 50, 30, sparseShare/2)
	product := Mul(a, b)
	for i := range a.Rows() {
		if miss := Distance(RowRange(product, i, i+1), Mul(RowRange(a, i, i+1), b)); miss > 1e-28 {
			t.Fatalf("row %d is off by %g", i, miss)
		}
	}
	if got, want := Inner(product, product), Trace(Mul(product.T(), product)); math.Abs(got/want-1) > 1e-14 {
		t.Errorf("the inner product is %v, want %v", got, want)
	}
}
