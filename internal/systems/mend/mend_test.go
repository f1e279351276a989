package mend_test

import (
	"math"
	"math/big"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/internal/systems/mend"
	"example.com/lmiverify/internal/systems/quotient"
	"example.com/lmiverify/internal/systems/testplant"
	"example.com/lmiverify/plant"
)

var matrix = exact.MustParse

// inFloats multiplies in float64, and reads the result as a user would type it.
func inFloats(factors ...mat.Matrix) *plant.Matrix {
	var product mat.Dense
	product.Product(factors...)
	m, _ := plant.FromFloat(&product)
	return m
}

func distance(a, b *plant.Matrix) float64 {
	return mat.Norm(exact.Sub(a, b).Float(), math.Inf(1)) / mat.Norm(b.Float(), math.Inf(1))
}

func withWeight(w *plant.Matrix) plant.Problem {
	return plant.Problem{Plant: plant.Plant{A: matrix("-1"), B: exact.Zeros(1, w.Rows()), C: matrix("1"), W: w}}
}

func TestCovariances(t *testing.T) {
	for typed, want := range map[string]string{
		"1 0.30000000000000004; 0.3 1": "[1 0.3; 0.3 1]",
		"0.0012000000000000005 0.012000000000000004; 0.012000000000000004 0.12000000000000002": "[0.0012 0.012; 0.012 0.12]",
		"1 1; 1 1.0000000000000002": "[1 1; 1 1.0000000000000002]",
		"1 0.3000000001; 0.3 1":     "is not symmetric",
		"1 1; 1 0.99999999999":      "least eigenvalue is about -5.0e-12",
		"1e6 0; 0 -1e-12":           "least eigenvalue is about -1.0e-12",
		"0 1e-20; 1e-20 1":          "least eigenvalue is about -1.0e-40",
	} {
		p, changes, err := mend.Problem(t.Context(), withWeight(matrix(typed)))
		if err != nil && !strings.HasSuffix(err.Error(), want) || err == nil && (p.Plant.W.String() != want || (len(changes) == 0) != (want == "["+typed+"]")) {
			t.Errorf("%s: got %v, %q, %v", typed, p.Plant.W, changes, err)
		}
	}
}

func TestAProductInFloatsGetsItsRankBack(t *testing.T) {
	for seed := range uint64(30) {
		s := testplant.New(seed)
		n := 2 + s.IntN(8)
		rank := 1 + s.IntN(n-1)
		factor := s.Matrix(n, rank, 1).Float()
		factor.Apply(func(i, _ int, v float64) float64 { return v * math.Pow(math.Pi, float64(7*i%23)) }, factor)
		core := s.Matrix(rank, rank, 1).Float()
		all := inFloats(factor, core, core.T(), factor.T())
		p := withWeight(exact.Slice(all, 0, n-1, 0, n-1))
		p.Plant.N, p.Plant.V = exact.Slice(all, 0, n-1, n-1, n), exact.Slice(all, n-1, n, n-1, n)
		retry, err := mend.Again(t.Context(), p)
		if err != nil || exact.Rank(retry.Problem.Plant.Weight()) != rank || distance(retry.Problem.Plant.Weight(), all) > 1e-13 {
			t.Errorf("seed %d: got %q, %v", seed, retry.Adjustments, err)
		}
	}
}

// The noise and z keep clear of the algebraic part, so that the H2 norm stays finite.
func TestADescriptorPlantInOtherCoordinates(t *testing.T) {
	for seed := range uint64(20) {
		s := testplant.New(seed)
		left, right := s.Matrix(4, 4, 1).Float(), s.Matrix(4, 4, 1).Float()
		left.Scale(math.Pi, left)
		p := plant.Plant{
			E: inFloats(left, matrix("1 0 0 0; 0 1 0 0; 0 0 0 0; 0 0 0 0").Float(), right), A: s.Matrix(4, 4, 1),
			B: inFloats(left, matrix("1 0; 2 0; 0 1; 0 0").Float()), C: s.Matrix(1, 4, 1), L: inFloats(matrix("0.7 0.1 0 0").Float(), right),
		}
		retry, err := mend.Again(t.Context(), plant.Problem{Plant: p})
		q := retry.Problem.Plant
		if err != nil || !retry.Found || exact.Rank(exact.Stack(q.E, q.L)) != 2 || exact.Rank(exact.Beside(q.E, exact.ColRange(q.B, 0, 1))) != 2 ||
			!exact.Equal(q.C, p.C) || distance(q.B, p.B) > 1e-13 || distance(q.E, p.E) > 1e-13 {
			t.Errorf("seed %d: got %q, %v", seed, retry.Adjustments, err)
		}
	}
	stiff := plant.Plant{E: matrix("1 1; 0 1e-20"), A: matrix("-1 0; 0 -1"), B: matrix("1; 1"), C: matrix("1 0")}
	if retry, err := mend.Again(t.Context(), plant.Problem{Plant: stiff}); err != nil || retry.Found {
		t.Errorf("a small parameter was taken for rounding: %q, %v", retry.Adjustments, err)
	}
}

// movedInFloats returns the filter in the coordinates T·ξ, for a random T of about the given condition number.
func movedInFloats(s testplant.Source, f plant.Filter, condition float64) plant.Filter {
	n := f.Af.Rows()
	var t, inverse mat.Dense
	stretched := s.Matrix(n, n, 1).Float()
	stretched.Apply(func(_, j int, v float64) float64 { return v * math.Pow(condition, float64(j)/float64(n)) }, stretched)
	t.Mul(stretched, s.Matrix(n, n, 1).Float())
	if inverse.Inverse(&t) != nil {
		return f
	}
	return plant.Filter{Af: inFloats(&t, f.Af.Float(), &inverse), Bf: inFloats(&t, f.Bf.Float()), Cf: inFloats(f.Cf.Float(), &inverse), Df: f.Df}
}

func observerOf(p plant.Plant, k *plant.Matrix) plant.Filter {
	f := p.FreeForm(plant.Filter{K: k})
	return plant.Filter{Af: f.Af, Bf: f.Bf, Cf: f.Cf}
}

func requireCopy(t *testing.T, p plant.Plant, f plant.Filter, errorOrder int) {
	t.Helper()
	retry, err := mend.Again(t.Context(), plant.Problem{Plant: p, Filter: &f})
	if err != nil || !retry.Found {
		t.Errorf("not mended: %q, %v", retry.Mismatch, err)
		return
	}
	mended := retry.Problem.Filter
	_, divided, err := quotient.OfError(t.Context(), p, *mended)
	if err != nil || divided.A.Rows() > errorOrder || max(distance(mended.Af, f.Af), distance(mended.Bf, f.Bf), distance(mended.Cf, f.Cf)) > 1e-12 {
		t.Errorf("the error has %d states after %q: %v", divided.A.Rows(), retry.Adjustments, err)
	}
	if again, err := mend.Again(t.Context(), retry.Problem); err != nil || again.Found || again.Mismatch != "" {
		t.Errorf("mended twice: %+v, %v", again, err)
	}
}

func TestAnObserverInAnyCoordinates(t *testing.T) {
	for seed := range uint64(36) {
		s := testplant.New(seed)
		n := 2 + s.IntN(5)
		p := s.Ordinary(n, seed%2 == 0)
		p.A = exact.Add(p.A, exact.Scale(big.NewRat(3, 1), exact.Identity(n)))
		if p.L = s.Matrix(1, n, 1); seed%3 == 0 {
			p.L = nil
		}
		f := movedInFloats(s, observerOf(p, s.Matrix(n, p.C.Rows(), 1)), math.Pow(10, float64(seed%4)))
		if seed%5 == 0 {
			p = s.InUnits(p, 12)
		}
		requireCopy(t, p, f, n)

		f.Af = exact.Add(f.Af, exact.Scale(exact.Decimal(1e-8*mat.Norm(f.Af.Float(), 1), 1), s.Matrix(n, n, 1)))
		if retry, err := mend.Again(t.Context(), plant.Problem{Plant: p, Filter: &f}); err != nil || retry.Found || retry.Mismatch == "" {
			t.Errorf("seed %d: a real mismatch gave %q, %v", seed, retry.Adjustments, err)
		}
	}
}

func TestObserversThatAreHardToFit(t *testing.T) {
	s := testplant.New(1)
	// The poles, near 0.99, are so close to the plant's that Sylvester's equation alone would lose six digits.
	tracker := plant.Plant{Discrete: true, A: matrix("1 0.01 0.00005; 0 1 0.01; 0 0 1"), B: matrix("0; 0; 1"), C: matrix("1 0 0"), L: matrix("0 1 0")}
	requireCopy(t, tracker, movedInFloats(s, observerOf(tracker, matrix("0.03; 0.03; 0.01")), 1), 3)
	// The gain leaves the mode −2 where it is, so that the equation is singular.
	shared := plant.Plant{A: matrix("1 0; 1 -2"), B: matrix("1; 1"), C: matrix("1 0"), L: matrix("1 1")}
	requireCopy(t, shared, movedInFloats(s, observerOf(shared, matrix("4; 0.3")), 1), 2)
	// Speed from position, by a filter of one state that follows both integrators through Df.
	cart := plant.Plant{A: matrix("0 1; 0 0"), B: matrix("0; 1"), C: matrix("1 0"), L: matrix("0 1")}
	requireCopy(t, cart, plant.Filter{Af: matrix("-3.3333333333333335"), Bf: matrix("3.333333333333333"), Cf: matrix("-3.333333333333333"), Df: matrix("3.3333333333333335")}, 1)
	// This one follows the integrator, and not the lag.
	motor := plant.Plant{A: matrix("0 1; 0 -1"), B: matrix("0; 1"), C: matrix("1 0"), L: matrix("1 0")}
	requireCopy(t, motor, plant.Filter{Af: matrix("-3"), Bf: matrix("0.9"), Cf: matrix("3.3333333333333335")}, 2)
}

func TestAnObserverInThePlantsCoordinates(t *testing.T) {
	p := plant.Plant{Discrete: true, A: matrix("1 0.1; 0 1"), B: matrix("0; 1"), C: matrix("1 0"), Bu: matrix("0; 0.3")}
	f := plant.Filter{Af: matrix("0.8095250408051564 0.1; -0.17 1"), Bf: matrix("0.19047495919484353; 0.17"), Cf: exact.Identity(2), Bfu: matrix("0; 0.30000000000000004")}
	retry, err := mend.Again(t.Context(), plant.Problem{Plant: p, Filter: &f})
	if err != nil || !p.IsObserver(*retry.Problem.Filter) || !exact.IsZero(p.InputErrorSystem(*retry.Problem.Filter).B) {
		t.Errorf("got %+v, %v", retry, err)
	}
	f.Af = matrix("0.8095250408051564 0.1001; -0.17 1")
	if retry, err := mend.Again(t.Context(), plant.Problem{Plant: p, Filter: &f}); err != nil || retry.Found || !strings.Contains(retry.Mismatch, "row 1, column 2 of Af is off by 0.0001") {
		t.Errorf("got %+v, %v", retry, err)
	}
	p.A = matrix("0.9 0.1; 0 0.9")
	if retry, err := mend.Again(t.Context(), plant.Problem{Plant: p, Filter: &f}); err != nil || retry.Found || retry.Mismatch != "" {
		t.Errorf("a stable plant needs no copy, but got %+v, %v", retry, err)
	}
}
