package exact_test

import (
	"encoding/json"
	"math/big"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/internal/systems/testplant"
)

// Rank is first tried modulo 2⁶² − 57, and rows are divided by a guess at their common factor.
func TestEliminationShortcuts(t *testing.T) {
	for text, rank := range map[string]int{"1 1; 1 4611686018427387848": 2, "4611686018427387847 1; 0 1": 2, "2 4; 3 6; 5 10": 1, "1 0 0 0 0; 1 12 18 9 4; 0 24 36 18 8": 2} {
		a := exact.MustParse(text)
		if kernel := exact.NullSpace(a); exact.Rank(a) != rank || kernel.Cols() != a.Cols()-rank || !exact.IsZero(exact.Mul(a, kernel)) {
			t.Errorf("%s: rank %d, kernel %v", text, exact.Rank(a), kernel)
		}
	}
}

func number(t *testing.T, text string) *big.Rat {
	t.Helper()
	x, err := exact.Parse(text)
	if err != nil {
		t.Fatal(err)
	}
	return x
}

func TestNumbersKeepTheirValue(t *testing.T) {
	for text, want := range map[string]string{
		"0.1": "0.1", "-.50": "-0.5", "+3.": "3", "1e-12": "1.0e-12", "12.5E20": "1.25e+21", "010": "10",
		"2/6": "1/3", "1.5/-3": "-0.5", "0e5": "0", "0.00001": "0.00001",
	} {
		if got := exact.Format(number(t, text)); got != want {
			t.Errorf("%s is written %s, want %s", text, got, want)
		}
	}
	for _, text := range []string{"", "NaN", "inf", "0x10", "1_000", "1/0", "1/2/3", "1e999999999", "1e", ".", strings.Repeat("1", 30000)} {
		if x, err := exact.Parse(text); err == nil {
			t.Errorf("%.20q was read as %v", text, x)
		}
	}
}

func TestRounding(t *testing.T) {
	for _, c := range []struct{ x, down, near, up string }{
		{"15.19939", "15.1", "15.2", "15.2"}, {"-1/3", "-0.334", "-0.333", "-0.333"}, {"1000", "1000", "1000", "1000"},
		{"999.6", "999", "1000", "1000"}, {"0", "0", "0", "0"}, {"1.2341e-40", "1.23e-40", "1.23e-40", "1.24e-40"},
	} {
		x := number(t, c.x)
		got := [3]string{exact.Format(exact.RoundDown(x, 3)), exact.Format(exact.Round(exact.MustParse(c.x), 3).At(0, 0)), exact.Format(exact.RoundUp(x, 3))}
		if got != [3]string{c.down, c.near, c.up} {
			t.Errorf("%s rounds to %v", c.x, got)
		}
	}
	got := exact.RoundSymmetric(exact.MustParse("[12345 1.2; 1.28 0.00012345]"), 3)
	if want := exact.MustParse("[12300 1.24; 1.24 0.000123]"); !exact.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestProductsAgreeWithGonum(t *testing.T) {
	s := testplant.New(1)
	for _, n := range []int{1, 3, 40} {
		a, b, c := s.Matrix(n, n+1, 1), s.Matrix(n+1, n, 1e-3), s.Matrix(n, n, 1)
		var want mat.Dense
		want.Mul(a.Float(), b.Float())
		want.Sub(&want, c.Float().T())
		if got := exact.Sub(exact.Mul(a, b), c.T()).Float(); !mat.EqualApprox(got, &want, 1e-13) {
			t.Errorf("order %d: the products differ", n)
		}
	}
}

func TestEliminationOnRandomRanks(t *testing.T) {
	for seed := range uint64(50) {
		s := testplant.New(seed)
		rows, cols := 1+s.IntN(6), 1+s.IntN(6)
		rank := s.IntN(min(rows, cols) + 1)
		a := exact.Mul(s.Matrix(rows, rank, 1), s.Matrix(rank, cols, 1))
		null := exact.NullSpace(a)
		if exact.Rank(a) != rank || len(exact.IndependentRows(a)) != rank || exact.Rank(null) != cols-rank || !exact.IsZero(exact.Mul(a, null)) {
			t.Fatalf("seed %d: wrong rank or null space of %v", seed, a)
		}
		b := exact.Mul(a, s.Matrix(cols, 2, 1))
		if x, ok := exact.Solve(a, b); !ok || !exact.Equal(exact.Mul(a, x), b) {
			t.Fatalf("seed %d: a consistent system was not solved", seed)
		}
		if _, ok := exact.Solve(a, s.Matrix(rows, 1, 1)); ok != (rank == rows) {
			t.Fatalf("seed %d: solvable = %v at rank %d of %d", seed, ok, rank, rows)
		}
	}
}

// By Sylvester's law, TᵀDT has the signs of D, however close to zero its least entry is.
func TestDefinitenessFollowsInertia(t *testing.T) {
	for seed := range uint64(60) {
		s := testplant.New(seed)
		n := 2 + s.IntN(8)
		frame, tiny := s.Matrix(n, n, 1), exact.PowerOfTen(-s.IntN(80))
		for sign := int64(-1); sign <= 1; sign++ {
			diagonal := []*big.Rat{new(big.Rat).Mul(tiny, big.NewRat(sign, 1))}
			for range n - 1 {
				diagonal = append(diagonal, exact.PowerOfTen(-s.IntN(20)))
			}
			a := exact.Congruence(frame, exact.Diagonal(diagonal))
			if exact.PositiveDefinite(a) != (sign > 0) || exact.PositiveSemidefinite(a) != (sign >= 0) {
				t.Fatalf("seed %d: wrong answer for a least entry of %v", seed, diagonal[0])
			}
		}
	}
	for _, text := range []string{"[2 1; 0 2]", "[0 1; 1 0]", "[1 1e400; 1e400 1]", "[1 0 0]"} {
		if a := exact.MustParse(text); exact.PositiveDefinite(a) || exact.PositiveSemidefinite(a) {
			t.Errorf("%s was accepted", text)
		}
	}
}

func TestFloatsConvertExactly(t *testing.T) {
	values := mat.NewDense(1, 5, []float64{0.1, -1e300, 5e-324, 0, 3})
	if m, ok := exact.FromFloat(values); !ok || !mat.Equal(m.Float(), values) || m.At(0, 0).Cmp(new(big.Rat).SetFloat64(0.1)) != 0 {
		t.Errorf("got %v", m)
	}
}

func TestJSON(t *testing.T) {
	const text = `[[0.1,"1/3"],[1.0e-30,-2]]`
	var m exact.Matrix
	if err := json.Unmarshal([]byte(text), &m); err != nil {
		t.Fatal(err)
	}
	if again, _ := json.Marshal(&m); string(again) != text {
		t.Errorf("got %s", again)
	}
	for _, bad := range []string{`[[1],[1,2]]`, `[[null]]`, `[1]`, `{}`, `[["x"]]`, `[[1e99999]]`, `[[[1]]]`, "[[" + strings.Repeat("1,", 5000) + "1]]"} {
		if json.Unmarshal([]byte(bad), &m) == nil {
			t.Errorf("%.20s was accepted", bad)
		}
	}
}

func FuzzParse(f *testing.F) {
	for _, text := range []string{"0.1", "-1/3", "1e-1000", "1.e5/.3"} {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		x, err := exact.Parse(text)
		if err != nil {
			return
		}
		if again, ok := new(big.Rat).SetString(exact.Format(x)); !ok || again.Cmp(x) != 0 {
			t.Errorf("%q is written as %q", text, exact.Format(x))
		}
	})
}

func TestViewIsAGonumMatrix(t *testing.T) {
	a := exact.MustParse("1/3 1e-400 0; -2 0.1 123456789012345678901234567890")
	want := mat.NewDense(2, 3, []float64{1. / 3, 0, 0, -2, 0.1, 123456789012345678901234567890})
	if !mat.Equal(a.View(), want) || !mat.Equal(a.View().T(), want.T()) {
		t.Errorf("got %v", mat.Formatted(a.View()))
	}
}
