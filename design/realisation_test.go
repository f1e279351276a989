package design_test

import (
	"fmt"
	"math"
	"math/big"
	"strings"
	"testing"

	"example.com/lmiverify/design"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/internal/systems/testplant"
	"example.com/lmiverify/plant"
)

// skewed returns an exact change of coordinates whose condition number is about 10^decades.
func skewed(s testplant.Source, n, decades int) *plant.Matrix {
	stretch := exact.Build(n, n, func(i, j int) *big.Rat {
		if i != j {
			return nil
		}
		return exact.PowerOfTen(i * decades / max(n-1, 1))
	})
	mixing := func() *plant.Matrix {
		for {
			if m := exact.Add(exact.Identity(n), exact.Round(s.Matrix(n, n, 0.4), 1)); exact.Rank(m) == n {
				return m
			}
		}
	}
	return exact.Mul(mixing(), stretch, mixing())
}

func movedPlant(p plant.Plant, t *plant.Matrix) plant.Plant {
	inverse, _ := exact.Inverse(t)
	p.A, p.B, p.C, p.L = exact.Mul(t, p.A, inverse), exact.Mul(t, p.B), exact.Mul(p.C, inverse), exact.Mul(p.L, inverse)
	return p
}

func movedFilter(p plant.Plant, f plant.Filter, t *plant.Matrix) *plant.Filter {
	f = p.FreeForm(f)
	inverse, _ := exact.Inverse(t)
	return &plant.Filter{Af: exact.Mul(t, f.Af, inverse), Bf: exact.Mul(t, f.Bf), Cf: exact.Mul(f.Cf, inverse), Df: f.Df}
}

// withIntegrator makes the first state the integral of the others.
func withIntegrator(p plant.Plant) plant.Plant {
	n := p.A.Rows()
	first := exact.Zeros(n, 1)
	if p.Discrete && p.Sampling != plant.FastSampling {
		first = exact.ColRange(p.Model().E, 0, 1)
	}
	p.A = exact.Beside(first, exact.ColRange(p.A, 1, n))
	return p
}

// A verdict is about the plant and the filter, not about their coordinates.
func TestCoordinatesChangeNoVerdict(t *testing.T) {
	for seed := range uint64(20) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			t.Parallel()
			s, n, decades := testplant.New(seed), 2+int(seed%3), 3*int(seed%5)
			p := []plant.Plant{s.Ordinary(n, seed%4 > 1), s.Stable(n, seed%4 > 1), withIntegrator(s.Stable(n, seed%4 > 1))}[seed/4%3]
			problem := plant.Problem{Plant: p, Objective: []plant.Objective{plant.Hinf, plant.H2}[seed%2]}
			least := exact.ToFloat(mustCertify(t, problem, design.Options{}).Gamma)
			problem.Gamma = exact.Decimal(1.2*least, 3)
			good := mustCertify(t, problem, design.Options{})
			unstable := plant.Filter{K: exact.Scale(big.NewRat(-1000, 1), p.C.T())}
			moved := movedPlant(p, skewed(s, n, decades))
			for name, c := range map[string]struct {
				plant  plant.Plant
				filter *plant.Filter
				claim  float64
				want   design.Verdict
			}{
				"design":             {moved, nil, 1.2 * least, design.Certified},
				"design too low":     {moved, nil, 0.9 * least, design.Infeasible},
				"filter":             {p, movedFilter(p, *good.Filter, skewed(s, n, decades)), 1.01 * good.Norm, design.Certified},
				"both":               {moved, movedFilter(p, *good.Filter, skewed(s, n, decades)), 1.01 * good.Norm, design.Certified},
				"both, claim broken": {moved, movedFilter(p, *good.Filter, skewed(s, n, decades)), 0.99 * good.Norm, design.Refuted},
				"both, unstable":     {moved, movedFilter(p, unstable, skewed(s, n, decades)), 1e6, design.Refuted},
			} {
				problem.Plant, problem.Filter, problem.Gamma = c.plant, c.filter, exact.Decimal(c.claim, 4)
				r, err := design.Check(t.Context(), problem, design.Options{})
				if err != nil {
					t.Fatal(name, err)
				}
				if r.Verdict != c.want || !r.Proved && c.want != design.Infeasible || r.Riccati.Disagrees() {
					t.Errorf("%s, at 1e%d: %s: %s, with %+v", name, decades, r.Verdict, r.Reason, r.Riccati)
				}
			}
		})
	}
}

// The position is neither measured nor wanted, so no gain is stable; a filter of the speed alone is.
func TestModesThatNothingSeesAreLeftOut(t *testing.T) {
	m := exact.MustParse
	speed := plant.Plant{A: m("0 1; 0 -1"), B: m("0; 1"), C: m("0 1"), L: m("0 1"), V: m("1"), Bu: m("0; 2")}
	for _, objective := range []plant.Objective{plant.Hinf, plant.H2, plant.Stability} {
		for _, method := range bothMethods {
			r := mustCertify(t, plant.Problem{Plant: speed, Objective: objective}, design.Options{Method: method})
			if r.Filter.Af.Rows() != 1 || !strings.Contains(r.Reason, "whatever the known input") {
				t.Errorf("%s by %s: %s, with %+v", objective, method, r.Reason, r.Filter)
			}
		}
	}
	mustProve(t, plant.Problem{Plant: speed, Filter: &plant.Filter{K: m("0; 1")}}, design.Options{}, design.Refuted)
	speed.L = m("1 0")
	mustProve(t, plant.Problem{Plant: speed}, design.Options{}, design.Infeasible)
}

// The first state is the derivative of the second, which is the noise w. With y = w + v, the best estimate of w is y/2,
// and the best prediction 0.
func TestImpulsesMatterOnlyIfZSeesThem(t *testing.T) {
	m := exact.MustParse
	for _, discrete := range []bool{false, true} {
		p := plant.Plant{Discrete: discrete, E: m("0 1; 0 0"), A: exact.Identity(2), B: m("0; 1"), C: m("0 1"), V: m("1")}
		mustProve(t, plant.Problem{Plant: p}, design.Options{}, design.Infeasible)
		p.L = p.C
		problem := plant.Problem{Plant: p}
		if discrete {
			wantLevel(t, mustCertify(t, problem, design.Options{}).Gamma, 1, 1e-5)
			problem.Form = plant.Current
		}
		wantLevel(t, mustCertify(t, problem, design.Options{}).Gamma, math.Sqrt(0.5), 1e-5)
	}
}

func TestAFilterWithAHiddenUnstableModeIsRefuted(t *testing.T) {
	m := exact.MustParse
	f := plant.Filter{Af: m("-2 0; 0 1"), Bf: m("1; 1"), Cf: m("1 0")}
	r := mustProve(t, plant.Problem{Plant: scalarPlant("-1", false), Filter: &f}, design.Options{}, design.Refuted)
	if !strings.HasPrefix(r.Reason, "the filter itself is not stable") || *r.Witness.Mode != 1 {
		t.Errorf("got %s", r.Reason)
	}
}

func TestAProofThatNeedsNoQuotientHasNone(t *testing.T) {
	r := mustCertify(t, bundledProblem(t, "dense6-reduced-h2"), design.Options{NoTune: true})
	if r.Certificate.Quotient != nil || r.Certificate.Lower.Quotient != nil {
		t.Error("a stable plant's proof is divided")
	}
}
