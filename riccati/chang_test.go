package riccati

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"

	"example.com/lmiverify/internal/algebra/wide"
)

func gaussianBlock(rng *rand.Rand, rows, cols int, size float64) wide.Matrix {
	return wide.Build(rows, cols, func(_, _ int) float64 { return size * rng.NormFloat64() })
}

// TestChangRecoversAKnownTransformation builds A from its decoupled form in wide arithmetic.
func TestChangRecoversAKnownTransformation(t *testing.T) {
	const n1, n2 = 3, 4
	for _, form := range []string{"continuous", "two groups", "fast", "slow", "euler"} {
		for _, eps := range []float64{1e-2, 1e-5, 1e-12} {
			t.Run(fmt.Sprint(form, " ", eps), func(t *testing.T) {
				rng := rand.New(rand.NewPCG(1, 2))
				slow, fast := wide.Shift(gaussianBlock(rng, n1, n1, 0.1), -0.6), wide.Shift(gaussianBlock(rng, n2, n2, 0.1), -0.5)
				l := wide.To(wide.Octuple, gaussianBlock(rng, n2, n1, 1))
				h := gaussianBlock(rng, n1, n2, eps)
				switch form {
				case "fast":
					slow = wide.Shift(wide.Scale(eps, slow), 1)
				case "slow":
					fast = wide.Scale(eps, fast)
				case "two groups":
					fast = fast.Rescale([]float64{1 / eps, 1 / eps, 30 / eps, 30 / eps}, nil)
				default:
					fast = wide.Scale(1/eps, fast)
				}
				want := wide.Block(wide.Shift(wide.Neg(wide.Mul(h, l)), 1), wide.Neg(h), l, wide.Identity(n2))
				inverse, _, _ := wide.Inverse(want)
				a := wide.Mul(inverse, wide.Block(slow, wide.Scale(0, h), wide.Scale(0, l), fast), want)

				d, err := Chang(wide.Float(a), n1, form == "fast" || form == "slow" || form == "euler")
				if err != nil {
					t.Fatal(err)
				}
				if eps < 1e-2 && d.Algorithm != byFixedPoint {
					t.Errorf("found by %s, though the fixed point contracts", d.Algorithm)
				}
				for name, pair := range map[string][2]wide.Matrix{"T": {wide.FromFloat(d.T), want}, "Inverse": {wide.FromFloat(d.Inverse), inverse}} {
					miss, size := quartersOf(wide.Sub(pair[0], pair[1]), n1), quartersOf(pair[1], n1)
					worst := max(wide.Norm(miss.a11)/wide.Norm(size.a11), wide.Norm(miss.a12)/wide.Norm(size.a12),
						wide.Norm(miss.a21)/wide.Norm(size.a21), wide.Norm(miss.a22)/wide.Norm(size.a22))
					if !(worst < 1e-12) {
						t.Errorf("a block of %s is off by %g of its size", name, worst)
					}
				}
			})
		}
	}
}

// TestChangAtAnyEps checks on matrices with little or no time-scale structure that each algorithm
// gets its turn, and that only a complex pair across the split defeats them all.
func TestChangAtAnyEps(t *testing.T) {
	rng, used := rand.New(rand.NewPCG(3, 4)), map[string]int{}
	for trial := range 300 {
		n1, n2, eps := 1+rng.IntN(4), 1+rng.IntN(4), math.Pow(10, 0.5-2*rng.Float64())
		a := gaussianBlock(rng, n1+n2, n1+n2, 1).Rescale(append(wide.Repeat(1, n1), wide.Repeat(1/eps, n2)...), nil)
		discrete := trial%3 == 0
		d, err := Chang(wide.Float(a), n1, discrete)
		speeds := measureModes(a, modeSpeeds(discrete)[0])
		if err != nil {
			if !errors.Is(err, ErrNoGap) || speeds[n1] > 1.001*speeds[n1-1] {
				t.Fatalf("trial %d: %v, with speeds %v and %d slow", trial, err, speeds, n1)
			}
			continue
		}
		used[d.Algorithm]++
		checkDecoupling(t, a, d)
		if got := measureModes(wide.FromFloat(d.Slow), modeSpeeds(false)[0]); !discrete && math.Abs(got[n1-1]/speeds[n1-1]-1) > 1e-8 {
			t.Errorf("trial %d: the slow block has speeds %v, of %v", trial, got, speeds)
		}
	}
	if len(used) != 3 {
		t.Errorf("algorithms used: %v", used)
	}
}

func checkDecoupling(t *testing.T, a wide.Matrix, d Decoupling) {
	t.Helper()
	forward, back := wide.FromFloat(d.T), wide.FromFloat(d.Inverse)
	got, tolerance := quartersOf(wide.Mul(forward, a, back), d.Slow.RawMatrix().Rows), 1e-13*wide.Norm(forward)*wide.Norm(back)
	miss := wide.Block(wide.Sub(got.a11, wide.FromFloat(d.Slow)), got.a12, got.a21, wide.Sub(got.a22, wide.FromFloat(d.Fast)))
	if !(wide.Norm(miss) <= tolerance*wide.Norm(a) && wide.Norm(wide.Shift(wide.Mul(forward, back), -1)) <= tolerance) {
		t.Errorf("%s: T·A·Inverse is off by %g", d.Algorithm, wide.Norm(miss))
	}
}

func TestChangWhenTheFirstStateIsTheFastOne(t *testing.T) {
	a := mat.NewDense(3, 3, []float64{-100, 0, 0, 1, -1, 0, 2, 3000, -50})
	d, err := Chang(a, 1, false)
	if err != nil || math.Abs(d.Slow.At(0, 0)+1) > 1e-12 {
		t.Fatalf("got %+v, %v; want the slow mode -1", d, err)
	}
	checkDecoupling(t, wide.FromFloat(a), d)
}

func TestChangRefuses(t *testing.T) {
	rotation := mat.NewDense(2, 2, []float64{0, 1, -1, 0})
	if _, err := Chang(rotation, 1, false); !errors.Is(err, ErrNoGap) {
		t.Errorf("a complex pair was parted: %v", err)
	}
	for _, slow := range []int{-1, 0, 2} {
		if _, err := Chang(rotation, slow, false); err == nil {
			t.Errorf("%d slow states of 2 were accepted", slow)
		}
	}
	if _, err := Chang(mat.NewDense(2, 2, []float64{1, 0, 0, math.NaN()}), 1, false); err == nil {
		t.Error("NaN was accepted")
	}
}
