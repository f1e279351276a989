package design_test

import (
	"fmt"
	"math"
	"math/big"
	"math/rand/v2"
	"testing"

	"example.com/lmiverify/certificates"
	"example.com/lmiverify/design"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/internal/systems/analysis"
	"example.com/lmiverify/plant"
)

// epsDraw describes a random two-time-scale problem.
type epsDraw struct {
	seed       uint64
	slow, fast int
	sampling   plant.Sampling
	objective  plant.Objective
	// units is the spread of the states' units, and shift that of ε from 0.05, in decades.
	units, shift int
	freeForm     bool
	// slowTarget estimates the slow states alone.
	slowTarget bool
}

func epsLevel(t testing.TB, p plant.Problem, eps *big.Rat) float64 {
	level, err := analysis.Measure(t.Context(), p.Plant.WithEps(eps).ErrorSystem(*p.Filter), p.Objective)
	if err != nil {
		t.Fatal(err)
	}
	return level.Norm
}

// problem returns a filter that is stable at the plant's own ε, with a claim a little above its level there.
func (d epsDraw) problem(t testing.TB) plant.Problem {
	random, n := rand.New(rand.NewPCG(d.seed, 5)), d.slow+d.fast
	draw := func(rows, cols int, size float64) *plant.Matrix {
		return exact.Build(rows, cols, func(int, int) *big.Rat { return exact.Decimal(size*random.NormFloat64(), 2) })
	}
	each := func(slow, fast *big.Rat) *plant.Matrix {
		return exact.BlockDiagonal(exact.Scale(slow, exact.Identity(d.slow)), exact.Scale(fast, exact.Identity(d.fast)))
	}
	one, zero, half := big.NewRat(1, 1), new(big.Rat), big.NewRat(1, 2)
	for {
		size, decay := 1/math.Sqrt(float64(n)), each(one, one)
		switch d.sampling {
		case plant.SlowSampling:
			size, decay = 0.8*size, each(zero, zero)
		case plant.FastSampling:
			size, decay = 0.7*size, each(one, zero)
		case plant.EulerSampling:
			size, decay = 0.4*size, each(zero, half)
		}
		p := plant.Plant{
			A: exact.Sub(draw(n, n, size), decay), B: draw(n, 2, 1), C: draw(2, n, size), L: draw(2, n, 1), V: exact.MustParse("0.5 0.1; 0.1 2"),
			Slow: d.slow, Fast: []plant.FastGroup{{States: d.fast, Eps: big.NewRat(1, 20)}}, Sampling: d.sampling, Discrete: d.sampling != "",
		}
		if d.sampling == plant.EulerSampling {
			p.Fast[0].Eps = one
		}
		if d.slowTarget {
			p.L = exact.Mul(p.L, each(one, zero))
		}
		f := plant.Filter{K: draw(n, 2, 0.4)}
		// A unit of ε is one of the fast rows.
		rows, units := each(one, exact.PowerOfTen(d.shift)), make([]*big.Rat, n)
		for i := range units {
			units[i] = exact.PowerOfTen(random.IntN(2*d.units+1) - d.units)
		}
		scale := exact.Diagonal(units)
		unscale, _ := exact.Inverse(scale)
		p.A, p.B, f.K = exact.Mul(rows, scale, p.A, unscale), exact.Mul(rows, scale, p.B), exact.Mul(rows, scale, f.K)
		p.C, p.L = exact.Mul(p.C, unscale), exact.Mul(p.L, unscale)
		p.Fast[0].Eps = new(big.Rat).Mul(p.Eps(), exact.PowerOfTen(d.shift))
		if d.freeForm {
			f = plant.Filter{Ef: exact.MustParse("2 0; 1 0"), Af: exact.MustParse("-1 0.2; 0.1 -1"), Bf: draw(2, 2, 0.5), Cf: draw(2, 2, 0.5), Df: draw(2, 2, 0.1)}
			if d.objective == plant.H2 {
				f.Ef, f.Af, f.Df = nil, exact.MustParse("-0.5 0.2; 0.1 -0.5"), nil
			}
		}
		problem := plant.Problem{Plant: p, Objective: d.objective, Filter: &f}
		if level := epsLevel(t, problem, p.Eps()); !math.IsInf(level, 1) {
			if d.objective != plant.Stability {
				problem.Gamma = exact.Decimal(level*(1+math.Pow(10, 1-3*random.Float64())), 4)
			}
			return problem
		}
	}
}

func (d epsDraw) check(t *testing.T, method design.Method) *design.EpsResult {
	p := d.problem(t)
	r, err := design.EpsRange(t.Context(), p, design.EpsOptions{Options: design.Options{Method: method, NoLowerProof: true}})
	if err != nil || r.Verdict != design.Certified {
		t.Fatalf("%+v, %v", r, err)
	}
	limit := math.Inf(1)
	if p.Gamma != nil {
		limit = exact.ToFloat(p.Gamma)
	}
	from, to := exact.ToFloat(r.Proved[0].Min), exact.ToFloat(r.Proved[0].Max)
	for k := range 5 {
		if eps := max(from, to*math.Pow(0.1, float64(k*k)/3)); !(epsLevel(t, p, exact.Decimal(eps, 0)) < limit) {
			t.Errorf("the claim fails at %g, inside the proved [%g, %g]", eps, from, to)
		}
	}
	for _, end := range []struct {
		proved, limit float64
		failure       *design.EpsFailure
	}{{from, 0, r.Below}, {to, 1000, r.Above}} {
		if end.proved == end.limit {
			continue
		}
		if end.failure == nil || math.Abs(exact.ToFloat(end.failure.Eps[0])/end.proved-1) > 1e-3 || epsLevel(t, p, end.failure.Eps[0]) < limit {
			t.Errorf("the end %g has no failure next to it: %+v", end.proved, end.failure)
		}
	}
	checkCellsPointwise(t, r.Certificate)
	return r
}

// checkCellsPointwise evaluates each cell's storage at a few ε, and gives it to the checker for one ε.
func checkCellsPointwise(t *testing.T, c *certificates.Certificate) {
	for _, cell := range c.Range.Cells {
		for _, odds := range []*big.Rat{big.NewRat(1, 1000000), big.NewRat(2, 3), big.NewRat(99, 1)} {
			// With t/(1 − t) = odds, the common factor (1 − t)ᵈ cancels from the quotient.
			storage, divisor := exact.Zeros(cell.Storage[0].Dims()), new(big.Rat)
			for k := cell.Degree; k >= 0; k-- {
				storage = exact.Add(exact.Scale(odds, storage), cell.Storage[k])
				divisor.Add(divisor.Mul(divisor, odds), cell.Divisor.At(0, k))
			}
			eps := new(big.Rat).Mul(odds, cell.Eps.At(0, 1))
			eps.Quo(eps.Add(eps, cell.Eps.At(0, 0)), new(big.Rat).Add(odds, big.NewRat(1, 1)))
			point := *c
			point.Range, point.Plant, point.Storage = nil, c.Plant.WithEps(eps), exact.Scale(divisor.Inv(divisor), storage)
			if err := point.Check(t.Context()); err != nil {
				t.Errorf("at ε = %s: %v", eps.FloatString(20), err)
			}
		}
	}
}

func TestEpsRangeOnRandomPlants(t *testing.T) {
	seed := uint64(0)
	for _, sampling := range []plant.Sampling{"", plant.SlowSampling, plant.FastSampling, plant.EulerSampling} {
		for _, objective := range []plant.Objective{plant.Hinf, plant.H2, plant.Stability} {
			seed++
			d := epsDraw{seed: seed, slow: 2, fast: 1 + int(seed%2), sampling: sampling, objective: objective, units: 4, freeForm: seed%4 == 0, slowTarget: seed%3 == 2}
			if sampling == "" {
				d.shift = -6
			}
			t.Run(fmt.Sprintf("%+v", d), func(t *testing.T) {
				d.check(t, design.MethodLMI)
				d.check(t, design.MethodRiccati)
			})
		}
	}
}
