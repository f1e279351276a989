package spectrum

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"

	"example.com/lmiverify/internal/algebra/dense"
)

// laplacian has the eigenvalues scale·(2 − 2·cos(kπ/(n+1))).
func laplacian(n int, scale float64) *mat.Dense {
	a := mat.NewDense(n, n, nil)
	a.Apply(func(i, j int, _ float64) float64 { return scale * map[int]float64{0: 2, 1: -1, -1: -1}[i-j] }, a)
	return a
}

func TestEigenvaluesAndNormAtAnyScale(t *testing.T) {
	for _, n := range []int{1, 5, 2 * maxDirectOrder} {
		for _, scale := range []float64{1e-200, 1, 1e200} {
			values, ok := Symmetric(laplacian(n, scale))
			if !ok {
				t.Fatalf("order %d, scale %g: failed", n, scale)
			}
			for k, got := range values {
				if want := 2 - 2*math.Cos(float64(k+1)*math.Pi/float64(n+1)); math.Abs(got/scale-want) > 1e-13 {
					t.Errorf("order %d, scale %g: eigenvalue %d is %g", n, scale, k, got)
				}
			}
		}
		a := laplacian(n, 1e-9)
		least, vector, _ := LeastVector(a)
		var residual mat.VecDense
		residual.MulVec(a, mat.NewVecDense(n, vector))
		residual.AddScaledVec(&residual, -least, mat.NewVecDense(n, vector))
		if want := 2e-9 * math.Cos(math.Pi/float64(n+1)); math.Abs(least-2e-9+want) > 1e-21 || math.Abs(Largest(a)-2e-9-want) > 1e-21 || !(residual.Norm(2) < 1e-15) {
			t.Errorf("order %d: from %g to %g, with a residual of %g", n, least, Largest(a), residual.Norm(2))
		}
		if got, want := Norm(dense.Of(laplacian(n, 1))), 2+2*math.Cos(math.Pi/float64(n+1)); math.Abs(got-want) > 1e-12 {
			t.Errorf("order %d: the norm is %.15g, not %.15g", n, got, want)
		}
	}
}

func TestMatrixThatIsNotFiniteFails(t *testing.T) {
	for _, bad := range []float64{math.NaN(), math.Inf(1)} {
		a := laplacian(3, 1)
		a.Set(1, 1, bad)
		_, symmetricOK := Symmetric(a)
		_, svdOK := SVD(a, mat.SVDThin)
		_, _, schurOK := Schur(a)
		_, rootOK := CovarianceRoot(a)
		if symmetricOK || svdOK || schurOK || rootOK {
			t.Errorf("%g: %t, %t, %t, %t", bad, symmetricOK, svdOK, schurOK, rootOK)
		}
	}
	if guarded(laplacian(1, 1), func() bool { panic("lapack") }) {
		t.Error("a panic counts as success")
	}
}

func TestRootOfASingularGradedCovariance(t *testing.T) {
	covariance := mat.NewDense(3, 3, []float64{1e-40, 1e-20, 0, 1e-20, 1, 0, 0, 0, 0})
	root, ok := CovarianceRoot(covariance)
	if !ok {
		t.Fatal("failed")
	}
	square := dense.Mul(root, root.T())
	for k, want := range covariance.RawMatrix().Data {
		if got := square.RawMatrix().Data[k]; math.Abs(got-want) > 1e-14*want {
			t.Errorf("entry %d is %g, not %g", k, got, want)
		}
	}
}
