package design_test

import (
	"math"
	"math/big"
	"testing"

	"example.com/lmiverify/design"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/plant"
)

// tiedMasses has masses of 1 and 4 on springs, joined by a rod whose force is the last state: index 3.
// A position and that force are measured.
func tiedMasses() plant.Plant {
	return plant.Plant{
		E: exact.MustParse("1 0 0 0 0; 0 1 0 0 0; 0 0 1 0 0; 0 0 0 4 0; 0 0 0 0 0"),
		A: exact.MustParse("0 0 1 0 0; 0 0 0 1 0; -100 50 -2 1 1; 50 -100 1 -2 -1; 1 -1 0 0 0"),
		B: exact.MustParse("0; 0; 1; 0; 0"), C: exact.MustParse("1 0 0 0 0; 0 0 0 0 1"),
		L: exact.MustParse("1 0 0 0 0; 0 0 1 0 0"), V: exact.MustParse("0.01 0; 0 0.01"),
	}
}

func TestStabilityDoesNotDependOnZ(t *testing.T) {
	p := tiedMasses()
	p.L = nil
	for _, method := range bothMethods {
		mustCertify(t, plant.Problem{Plant: p, Objective: plant.Stability}, design.Options{Method: method})
	}
}

// The rod's equation acts as a noise-free sensor. Eliminating it by hand leaves one mass, and a regular problem.
func TestConstrainedMechanicsMatchesItsMinimalModel(t *testing.T) {
	minimal := plant.Plant{
		A: exact.MustParse("0 1; -20 -0.4"), B: exact.MustParse("0; 0.2"),
		C: exact.MustParse("1 0; 30 0.6"), D: exact.MustParse("0; -0.8"), V: tiedMasses().V,
	}
	for _, objective := range []plant.Objective{plant.H2, plant.Hinf} {
		want := mustCertify(t, plant.Problem{Plant: minimal, Objective: objective}, design.Options{}).Norm
		problem := plant.Problem{Plant: tiedMasses(), Objective: objective}
		r := mustCertify(t, problem, design.Options{})
		wantLevel(t, r.Gamma, want, 1e-5)
		wantLevel(t, r.GammaLower, want, 1e-5)
		problem.Gamma = exact.Decimal(0.999*want, 0)
		mustEnd(t, problem, design.Options{}, design.Infeasible)
	}
}

func TestEstimatingANoiseFreeReading(t *testing.T) {
	p := plant.Plant{
		A: exact.MustParse("0.36 -2.15 -0.25; -0.89 -2.09 -0.95; 0.22 -0.63 0.56"),
		B: exact.MustParse("-0.61 0.52 1.3; 1.97 -0.48 -1.59; 0.53 0.53 0.64"), C: exact.MustParse("-1.35 -0.6 1.34"),
	}
	p.L = p.C
	for _, method := range bothMethods {
		if r := mustCertify(t, plant.Problem{Plant: p, Objective: plant.H2}, design.Options{Method: method}); r.Norm > 1e-6 {
			t.Errorf("%s: the level is %g, want 0", method, r.Norm)
		}
	}
}

func TestIntegratorsAreSlowedWhereTheyCostMuch(t *testing.T) {
	p := plant.Plant{
		E: exact.MustParse("0 0; 0 1"), A: exact.MustParse("1 0; -1 -0.96"), B: exact.MustParse("-0.94; 1.24"),
		C: exact.MustParse("0.59 -0.05; 2.07 -0.72; 0.5 1.44"), L: exact.MustParse("0 -1.85"), V: exact.Scale(exact.PowerOfTen(-2), exact.Identity(3)),
	}
	r := mustCertify(t, plant.Problem{Plant: p, Objective: plant.H2, Structure: plant.PI}, design.Options{})
	if loss := r.Norm/exact.ToFloat(r.GammaLower) - 1; math.Abs(loss) > 0.15 {
		t.Errorf("the integrators cost %.0f%%", 100*loss)
	}
}

// In these coordinates the eigenvalues of X·P cannot be had from the product in float64.
func TestCrossCheckInIllConditionedCoordinates(t *testing.T) {
	p := plant.Plant{
		A: exact.MustParse("-339.02296259464 -3533.232184455626 -242.6377277365457 -2087.776444075977;" +
			"106.1456719611046 1109.579681377398 75.92871797769426 654.0925544304449;" +
			"-388.9182469085458 -4063.947567400826 -278.1646316437381 -2407.027250060119;" +
			"-68.37207828496906 -714.9627587156276 -48.92172970029974 -422.1920871390196"),
		B: exact.MustParse("0.7486628880386282; -0.2346276056753403; 0.8594709593047851; 0.1513214903862797"),
		C: exact.MustParse("-0.2360840940074274 0.3812752809690437 0.2875432879688918 0.1260230804995861"),
		L: exact.MustParse("-0.2897060543799739 -1.497342782288937 -0.1707914647450152 0.0817102943183161"), V: exact.MustParse("0.0001"),
	}
	if r := mustCertify(t, plant.Problem{Plant: p}, design.Options{}); len(r.Riccati.Comparisons) < 3 {
		t.Errorf("the matrices were not compared: %+v", r.Riccati)
	}
}

// Sampled at T = 0.1, a chain of integrators has entries Tᵏ/k!, down to 1e-21.
func TestSampledIntegratorChainNeedsNoSecondStart(t *testing.T) {
	const n = 12
	terms := []*big.Rat{big.NewRat(1, 1)}
	for k := range int64(n) {
		terms = append(terms, new(big.Rat).Mul(terms[k], big.NewRat(1, 10*(k+1))))
	}
	flow := exact.Round(exact.Build(n, n+1, func(i, j int) *big.Rat {
		if j < i {
			return nil
		}
		return terms[j-i]
	}), 16)
	p := plant.Plant{
		Discrete: true, A: exact.ColRange(flow, 0, n), B: exact.ColRange(flow, n, n+1),
		C: exact.RowRange(exact.Identity(n), 0, 1), V: exact.Identity(1),
	}
	if r := mustCertify(t, plant.Problem{Plant: p, Objective: plant.H2}, design.Options{Method: design.MethodLMI}); r.LMI.Iterations > 30 {
		t.Errorf("it took %d iterations", r.LMI.Iterations)
	}
}

// With poles over three decades, some unstable, the first solve ends below the optimum and gives no centre.
func TestUnstableCompanionForm(t *testing.T) {
	p := plant.Plant{
		A: exact.MustParse("0 1 0 0 0 0; 0 0 1 0 0 0; 0 0 0 1 0 0; 0 0 0 0 1 0; 0 0 0 0 0 1; 0.368 4.11 -149 -439.2 630.5 36.49"),
		B: exact.MustParse("0; 0; 0; 0; 0; 1"), C: exact.MustParse("-1.8 1 0 0 0 0"), L: exact.MustParse("0 0 0 0 1 0"), V: exact.Identity(1),
	}
	r := mustCertify(t, plant.Problem{Plant: p}, design.Options{Method: design.MethodLMI})
	wantLevel(t, r.Gamma, r.Riccati.Gamma, 1e-5)
}
