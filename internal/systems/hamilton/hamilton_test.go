package hamilton

import (
	"math"
	"math/big"
	"testing"

	"example.com/lmiverify/internal/algebra/wide"
	"example.com/lmiverify/internal/exact"
)

func widen(text string) wide.Matrix { return wide.FromExact(wide.DoubleDouble, exact.MustParse(text)) }

// The scalar equations 2aP + 1 = P² and a²P − P + 1 = a²P²/(P + 1) have closed forms. Past maxSchurOrder
// copies of them, the sign function takes over from the Schur form.
func TestScalarEquationsInBothTimes(t *testing.T) {
	const a = 1.5
	for discrete, want := range map[bool]float64{false: a + math.Sqrt(a*a+1), true: (a*a + math.Sqrt(a*a*a*a+4)) / 2} {
		for _, n := range []int{1, maxSchurOrder + 1} {
			unit := wide.To(wide.DoubleDouble, wide.Identity(n))
			e := Equation{Discrete: discrete, A: wide.Scale(a, unit), C: unit, Q: unit, R: unit, S: wide.Scale(0, unit)}
			if s, ok := e.Solve(t.Context(), wide.Double); !ok || !s.Accurate() || wide.Distance(s.P, wide.Scale(want, unit)) > 1e-14 {
				t.Errorf("discrete %t, %d states: the solution is not %v", discrete, n, want)
			}
		}
	}
}

// A resonance of damping ζ peaks at 1/(2ζ√(1 − ζ²)). A very fast lag after it changes nothing but makes it stiff.
func TestPeakOfAResonance(t *testing.T) {
	for _, zeta := range []float64{0.3, 1e-2, 1e-5} {
		for lag, mild := range map[float64]bool{0: true, 1e12: false} {
			a := wide.Build(3, 3, func(i, j int) float64 {
				return [3][3]float64{{0, 1, 0}, {-1, -2 * zeta, 0}, {lag, 0, -max(lag, 1)}}[i][j]
			})
			if _, got := mildEigenvalues(a); got != mild {
				t.Errorf("ζ = %g, lag %g: mild is %t", zeta, lag, got)
			}
			s := System{A: a, B: widen("0; 1; 0"), C: widen(map[bool]string{true: "1 0 0", false: "0 0 1"}[mild]), D: widen("0")}
			peak, ok := FindPeak(t.Context(), UnrefinedLadder(3), func(p wide.Precision) System { return s.To(Carrier(p)) }, 0)
			if want := 1 / (2 * zeta * math.Sqrt(1-zeta*zeta)); !ok || math.Abs(peak.Level/want-1) > fineTolerance {
				t.Errorf("ζ = %g, lag %g: the peak is %v, want %v", zeta, lag, peak.Level, want)
			}
		}
	}
}

// The mode −x of [−1 − x, 1; 1, −1 − x] is lost when the entries are rounded to float64.
func TestRoughModesKeepTheSignOfAFaintMode(t *testing.T) {
	for _, x := range []*big.Rat{big.NewRat(1, 2), exact.PowerOfTen(-20), new(big.Rat), new(big.Rat).Neg(exact.PowerOfTen(-20))} {
		a := exact.Sub(exact.MustParse("-1 1; 1 -1"), exact.Scale(x, exact.Identity(2)))
		modes, err := RoughModes(t.Context(), false, a)
		if want := exact.ToFloat(x); err != nil || math.Abs(modes[0].Margin-want) > marginAccuracy*math.Abs(want) {
			t.Errorf("the margin is not %g: %v, %v", want, modes, err)
		}
	}
}

func TestLyapunovOnlyOfStableMatrices(t *testing.T) {
	for _, c := range []struct {
		a                string
		discrete, stable bool
	}{{"-1 50; 0 -2", false, true}, {"-1 50; 0 1e-6", false, false}, {"0.5 50; 0 -0.9", true, true}, {"0.5 50; 0 -1.1", true, false}} {
		a := widen(c.a)
		factors, ok := NewLyapunov(t.Context(), wide.Double, c.discrete, a)
		if ok != c.stable || Stable(t.Context(), wide.Double, c.discrete, a) != c.stable {
			t.Fatalf("%s: stable is %t", c.a, ok)
		}
		if !ok {
			continue
		}
		q := widen("2 1; 1 3")
		if at, _ := LyapunovEquation(c.discrete, a.T(), q).At(factors.Transposed().Solve(q)); wide.Norm(at.Residual) > 1e-12*at.Size {
			t.Errorf("%s: the residual is %g", c.a, wide.Norm(at.Residual))
		}
	}
}
