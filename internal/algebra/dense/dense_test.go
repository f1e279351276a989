package dense

import (
	"fmt"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"
	"testing"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

var ops = []Op{NoTrans, Trans}

// eachKernel runs test on every instruction set this processor has, with the same random numbers.
func eachKernel(t *testing.T, test func(t *testing.T, rng *rand.Rand)) {
	defer func(k kernels) { active = k }(active)
	for _, active = range available() {
		t.Run(InstructionSet(), func(t *testing.T) { test(t, rand.New(rand.NewPCG(1, 2))) })
	}
}

// guard fills the memory around a test matrix; reading it spoils a result and writing it is seen.
const guard = 1e200

// random returns a matrix whose op has the given shape, with guards between and after its rows.
func random(rng *rand.Rand, op Op, rows, cols int) Matrix {
	rows, cols = Matrix{Rows: rows, Cols: cols}.dims(op)
	stride := cols + 1 + rng.IntN(3)
	m := Matrix{Rows: rows, Cols: cols, Stride: stride, Data: slices.Repeat([]float64{guard}, (rows+maxTileRows)*stride)}
	for i := range rows {
		for j := range cols {
			m.Set(i, j, 2*rng.Float64()-1)
		}
	}
	return m
}

func randomVector(rng *rand.Rand, n int) Matrix { return random(rng, NoTrans, 1, n) }

// randomFactor returns a well-conditioned lower triangle, with guards above the diagonal.
func randomFactor(rng *rand.Rand, n int) Matrix {
	l := random(rng, NoTrans, n, n)
	for i := range n {
		floats.Scale(1/math.Sqrt(float64(n)), l.Row(i))
		l.Set(i, i, 2+rng.Float64())
		for j := i + 1; j < n; j++ {
			l.Set(i, j, guard)
		}
	}
	return l
}

// square returns the lower triangle of L·Lᵀ, with guards above the diagonal.
func square(l Matrix) Matrix {
	a := clone(l)
	for i := range l.Rows {
		for j := range i + 1 {
			a.Set(i, j, floats.Dot(l.Row(i)[:j+1], l.Row(j)[:j+1]))
		}
	}
	return a
}

func clone(m Matrix) Matrix {
	m.Data = slices.Clone(m.Data)
	return m
}

func blasOp(op Op) blas.Transpose {
	if op == Trans {
		return blas.Trans
	}
	return blas.NoTrans
}

func blasLower(l Matrix) blas64.Triangular {
	return blas64.Triangular{Uplo: blas.Lower, Diag: blas.NonUnit, N: l.Rows, Data: l.Data, Stride: l.Stride}
}

// same compares two matrices and their guards.
func same(t *testing.T, what string, got, want Matrix) {
	t.Helper()
	for i, w := range want.Data {
		if !(math.Abs(got.Data[i]-w) <= 1e-12) {
			t.Fatalf("%s: %d×%d, element (%d, %d) is %g, want %g", what, want.Rows, want.Cols, i/want.Stride, i%want.Stride, got.Data[i], w)
		}
	}
}

func productShapes(rng *rand.Rand) [][3]int {
	shapes := [][3]int{{0, 3, 2}, {3, 0, 2}, {3, 2, 0}, {130, 251, 245}, {1000, 30, 150}, {3, 500, 490}, {260, 9, 30}}
	for range 150 {
		shapes = append(shapes, [3]int{1 + rng.IntN(35), 1 + rng.IntN(55), 1 + rng.IntN(20)})
	}
	return shapes
}

func TestProductsMatchGonum(t *testing.T) {
	eachKernel(t, func(t *testing.T, rng *rand.Rand) {
		for _, shape := range productShapes(rng) {
			for variant := range 8 {
				m, n, k := shape[0], shape[1], shape[2]
				opA, opB, lower := ops[variant&1], ops[variant>>1&1], variant >= 4
				multiply := Gemm
				if lower {
					m, multiply = n, GemmLower
				}
				a, b, c := random(rng, opA, m, k), random(rng, opB, k, n), random(rng, NoTrans, m, n)
				alpha, beta := []float64{1, -0.5, 2, 0}[rng.IntN(4)], []float64{0, 1, -0.5, math.Copysign(0, -1)}[rng.IntN(4)]
				want := clone(c)
				blas64.Gemm(blasOp(opA), blasOp(opB), alpha, blas64.General(a), blas64.General(b), beta, blas64.General(want))
				for i := range m {
					for j := range n {
						if lower && j > i {
							want.Set(i, j, c.At(i, j))
						} else if beta == 0 {
							c.Set(i, j, math.NaN())
						}
					}
				}
				multiply(opA, opB, alpha, a, b, beta, c)
				same(t, fmt.Sprintf("variant %d, depth %d", variant, k), c, want)
			}
		}
	})
}

func TestSolvesMatchGonum(t *testing.T) {
	eachKernel(t, func(t *testing.T, rng *rand.Rand) {
		for _, shape := range productShapes(rng)[2:] {
			n, sides := min(shape[1], 300), shape[0]
			l := randomFactor(rng, n)
			for _, op := range ops {
				left, right, x := random(rng, NoTrans, n, sides), random(rng, Trans, n, sides), randomVector(rng, n)
				wantLeft, wantRight, wantX := clone(left), clone(right), clone(x)
				blas64.Trsm(blas.Left, blasOp(op), 1, blasLower(l), blas64.General(wantLeft))
				blas64.Trsm(blas.Right, blasOp(op), 1, blasLower(l), blas64.General(wantRight))
				blas64.Trsv(blasOp(op), blasLower(l), blas64.Vector{N: n, Data: wantX.Data, Inc: 1})
				SolveLeft(op, l, left)
				SolveRight(op, l, right)
				SolveVec(op, l, x.Row(0))
				same(t, "SolveLeft", left, wantLeft)
				same(t, "SolveRight", right, wantRight)
				same(t, "SolveVec", x, wantX)
			}
		}
	})
}

func TestCholeskyRecoversItsFactor(t *testing.T) {
	for _, n := range []int{0, 1, 2, 7, 16, 17, 33, 96, 97, 250, 500, 1450} {
		l := randomFactor(rand.New(rand.NewPCG(1, 2)), n)
		a := square(l)
		eachKernel(t, func(t *testing.T, _ *rand.Rand) {
			got := clone(a)
			if pivot, ok := Cholesky(got); !ok {
				t.Fatalf("order %d: pivot %d failed", n, pivot)
			}
			same(t, "Cholesky", got, l)
		})
	}
}

func TestCholeskyReportsTheFailingPivot(t *testing.T) {
	eachKernel(t, func(t *testing.T, rng *rand.Rand) {
		l := randomFactor(rng, 130)
		a := square(l)
		for _, at := range []int{0, 5, 8, 47, 48, 129} {
			for _, change := range []float64{-1.001 * l.At(at, at) * l.At(at, at), math.NaN(), math.Inf(1)} {
				bad := clone(a)
				bad.Set(at, at, a.At(at, at)+change)
				if pivot, ok := Cholesky(bad); ok || pivot != at {
					t.Errorf("diagonal %d changed by %g: pivot %d, ok %t", at, change, pivot, ok)
				}
			}
		}
	})
}

func TestInversesMatchGonum(t *testing.T) {
	eachKernel(t, func(t *testing.T, rng *rand.Rand) {
		for _, n := range []int{1, 5, 24, 25, 70, 270} {
			l, got := randomFactor(rng, n), random(rng, NoTrans, n, n)
			want, factor := clone(got), clone(l)
			ZeroUpper(factor)
			var inverse, product mat.Dense
			if err := inverse.Inverse(asDense(factor)); err != nil {
				t.Fatal(err)
			}
			InvertLower(got, l)
			Copy(want, Of(&inverse))
			same(t, "InvertLower", got, want)

			product.Mul(inverse.T(), &inverse)
			Copy(want, Of(&product))
			x := make([]float64, n)
			x[n/2] = 1
			if CholeskySolve(l, x); !floats.EqualApprox(x, want.Row(n/2), 1e-12) {
				t.Errorf("order %d: CholeskySolve of a unit vector is no row of the inverse", n)
			}
		}
	})
}

func asDense(m Matrix) *mat.Dense {
	var d mat.Dense
	d.SetRawMatrix(blas64.General(m))
	return &d
}

func TestVectorKernelsMatchGonum(t *testing.T) {
	eachKernel(t, func(t *testing.T, rng *rand.Rand) {
		for n := 1; n < 80; n++ {
			x, y := randomVector(rng, n), randomVector(rng, n)
			if got, want := Dot(x.Row(0), y.Row(0)), floats.Dot(x.Row(0), y.Row(0)); !(math.Abs(got-want) < 1e-13) {
				t.Errorf("Dot of length %d is %g, want %g", n, got, want)
			}
			want := clone(y)
			floats.AddScaled(want.Row(0), 4.5, x.Row(0))
			Axpy(0.5, x.Row(0), y.Row(0))
			Axpy4(1, -2, 8, -3, x.Data, x.Data, x.Data, x.Data, y.Row(0))
			same(t, "Axpy and Axpy4", y, want)
			for _, op := range ops {
				k := 1 + rng.IntN(12)
				a, v := random(rng, op, n, k), randomVector(rng, k).Row(0)
				blas64.Gemv(blasOp(op), 2, blas64.General(a), blas64.Vector{N: k, Data: v, Inc: 1}, -0.5, blas64.Vector{N: n, Data: want.Data, Inc: 1})
				Gemv(op, 2, a, v, -0.5, y.Row(0))
				same(t, "Gemv", y, want)
			}
			rows := 1 + rng.IntN(12)
			src, dst := random(rng, NoTrans, rows, n), random(rng, Trans, rows, n)
			want = clone(dst)
			asDense(want).Copy(asDense(src).T())
			Transpose(dst, src)
			same(t, "Transpose", dst, want)
		}
	})
}

func TestMulTakesAnyMatrix(t *testing.T) {
	a := mat.NewDense(2, 3, []float64{1, 2, 3, 4, 5, 6})
	got := Mul(a.T(), mat.NewDiagDense(2, []float64{2, -1}))
	if want := mat.NewDense(3, 2, []float64{2, -4, 4, -5, 6, -6}); !mat.Equal(got, want) {
		t.Errorf("got\n%v", mat.Formatted(got))
	}
}

func TestBadShapesPanicBeforeAnyKernelRuns(t *testing.T) {
	short := Matrix{Rows: 9, Cols: 9, Stride: 9, Data: make([]float64, 80)}
	for name, call := range map[string]func(){
		"inner dimension": func() { Gemm(NoTrans, NoTrans, 1, New(2, 3), New(2, 2), 0, New(2, 2)) },
		"short product":   func() { Gemm(NoTrans, NoTrans, 1, New(9, 9), New(9, 9), 0, short) },
		"short solve":     func() { SolveLeft(NoTrans, New(9, 9), short) },
		"short vector":    func() { Axpy(1, make([]float64, 2), make([]float64, 3)) },
	} {
		t.Run(name, func(t *testing.T) {
			defer func() {
				if got := recover(); got != errShape {
					t.Errorf("recovered %v", got)
				}
			}()
			call()
		})
	}
}

func TestResultsDoNotDependOnThreadsOrOtherCallers(t *testing.T) {
	a := square(randomFactor(rand.New(rand.NewPCG(1, 2)), 600))
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	want := clone(a)
	Cholesky(want)
	runtime.GOMAXPROCS(7)
	var callers sync.WaitGroup
	for range 4 {
		callers.Go(func() {
			got := clone(a)
			if Cholesky(got); !slices.Equal(got.Data, want.Data) {
				t.Error("the factor differs from the one thread's")
			}
		})
	}
	callers.Wait()
}

func TestParallelVisitsEachIndexOnceWithItsOwnWorker(t *testing.T) {
	var busy [3]atomic.Bool
	visits := make([]int, 500)
	Parallel(len(busy), len(visits), func(worker, i int) {
		if busy[worker].Swap(true) {
			t.Errorf("worker %d runs twice at once", worker)
		}
		visits[i]++
		runtime.Gosched()
		busy[worker].Store(false)
	})
	if slices.Min(visits) != 1 || slices.Max(visits) != 1 {
		t.Errorf("visits: %v", visits)
	}
}

func TestSteadyStateAllocatesNothing(t *testing.T) {
	a := square(randomFactor(rand.New(rand.NewPCG(1, 2)), 300))
	l, inverse, body := clone(a), clone(a), func(_, _ int) {}
	allocations := testing.AllocsPerRun(10, func() {
		Copy(l, a)
		Cholesky(l)
		InvertLower(inverse, l)
		Gemm(Trans, Trans, 1, inverse, inverse, 0, l)
		Parallel(2, 8, body)
	})
	if allocations != 0 {
		t.Errorf("%g allocations", allocations)
	}
}

func BenchmarkKernels(b *testing.B) {
	defer func(k kernels) { active = k }(active)
	rng := rand.New(rand.NewPCG(1, 2))
	for _, active = range available() {
		for _, n := range []int{4, 10, 20, 40, 100, 200, 800, 2000, 5000} {
			var x, y, z Matrix
			measure := func(name string, flopsPerCube float64, call func()) {
				b.Run(fmt.Sprintf("%s/%s/%d", active.name, name, n), func(b *testing.B) {
					x, y, z = random(rng, NoTrans, n, n), random(rng, NoTrans, n, n), New(n, n)
					for i := range n {
						x.Set(i, i, float64(n))
					}
					for b.Loop() {
						call()
					}
					b.ReportMetric(flopsPerCube*float64(n*n*n)*float64(b.N)/float64(b.Elapsed().Nanoseconds()), "GFLOP/s")
				})
			}
			measure("Gemm", 2, func() { Gemm(NoTrans, NoTrans, 1, x, y, 0, z) })
			measure("GemmTransposed", 2, func() { Gemm(Trans, Trans, 1, x, y, 0, z) })
			measure("Cholesky", 1.0/3, func() { Copy(z, x); Cholesky(z) })
			measure("InvertLower", 1.0/3, func() { InvertLower(z, x) })
		}
	}
}
