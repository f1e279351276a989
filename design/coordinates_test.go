package design_test

import (
	"fmt"
	"math/big"
	"testing"

	"example.com/lmiverify/design"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/internal/systems/testplant"
	"example.com/lmiverify/plant"
)

// skewed returns an exact change of coordinates whose condition number is about 10^decades.
// Half of them are shears in integers, which leave the entries of a moved matrix short.
func skewed(s testplant.Source, n, decades int) *plant.Matrix {
	shear := func(i, j int, factor *big.Rat) *plant.Matrix {
		one := exact.Identity(n)
		return exact.Add(one, exact.Scale(factor, exact.Mul(exact.ColRange(one, i, i+1), exact.RowRange(one, j, j+1))))
	}
	if s.IntN(2) == 0 {
		return exact.Mul(shear(n-1, 0, big.NewRat(1, 1)), shear(0, n-1, exact.PowerOfTen(decades/2)), shear(1, 0, big.NewRat(-1, 1)))
	}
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

// movedPlant changes the state to t·x in one of three ways: with the noise in B, with it in W, or with t in E.
func movedPlant(p plant.Plant, t *plant.Matrix, way int) plant.Plant {
	inverse, _ := exact.Inverse(t)
	p.C, p.L = exact.Mul(p.C, inverse), exact.Mul(p.L, inverse)
	if way == 2 || p.E != nil {
		p.E, p.A, p.B = exact.Mul(t.T(), p.Model().E, inverse), exact.Mul(t.T(), p.A, inverse), exact.Mul(t.T(), p.B)
		return p
	}
	p.A, p.B = exact.Mul(t, p.A, inverse), exact.Mul(t, p.B)
	if way == 1 {
		p.N, p.V = exact.Mul(p.B, p.W, p.D.T()), exact.Add(p.V, exact.Congruence(p.D.T(), p.W))
		p.W, p.B, p.D = exact.Congruence(p.B.T(), p.W), exact.Identity(p.A.Rows()), nil
	}
	return p
}

func movedFilter(p plant.Plant, f plant.Filter, t *plant.Matrix) *plant.Filter {
	f = p.FreeForm(f)
	inverse, _ := exact.Inverse(t)
	moved := &plant.Filter{Af: exact.Mul(t, f.Af, inverse), Bf: exact.Mul(t, f.Bf), Cf: exact.Mul(f.Cf, inverse), Df: f.Df}
	if p.E != nil {
		moved.Ef = exact.Mul(t, f.Ef, inverse)
	}
	return moved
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
			s, n, decades, discrete := testplant.New(seed), 2+int(seed%3), 12-3*int(seed%5%4), seed/4%2 == 1
			p := []plant.Plant{s.Ordinary(n, discrete), s.Stable(n, discrete), withIntegrator(s.Stable(n, discrete)), s.Descriptor(n, n-1, discrete, false)}[seed%4]
			problem := plant.Problem{Plant: p, Objective: []plant.Objective{plant.Hinf, plant.H2}[s.IntN(2)]}
			least := exact.ToFloat(mustCertify(t, problem, design.Options{NoLowerProof: true}).Gamma)
			problem.Gamma = exact.Decimal(1.2*least, 3)
			good := mustCertify(t, problem, design.Options{NoLowerProof: true})
			moved := movedPlant(p, skewed(s, n, decades), s.IntN(3))
			filter := func(f plant.Filter) *plant.Filter { return movedFilter(p, f, skewed(s, n, decades)) }
			type question struct {
				name   string
				plant  plant.Plant
				filter *plant.Filter
				claim  float64
				want   design.Verdict
			}
			questions := []question{
				{"design", moved, nil, 1.2 * least, design.Certified},
				{"design too low", moved, nil, 0.9 * least, design.Infeasible},
				{"filter", p, filter(*good.Filter), 1.01 * good.Norm, design.Certified},
				{"both", moved, filter(*good.Filter), 1.01 * good.Norm, design.Certified},
				{"both, claim broken", moved, filter(*good.Filter), 0.99 * good.Norm, design.Refuted},
			}
			if p.E == nil {
				questions = append(questions, question{"both, unstable", moved, filter(plant.Filter{K: exact.Scale(big.NewRat(-1000, 1), p.C.T())}), 1e6, design.Refuted})
			}
			if seed%4 == 2 {
				// With an integrator, a filter that is off by rounding is mended, and one that is off by more is not.
				off := func(digits int) *plant.Filter {
					f := p.FreeForm(*good.Filter)
					f.Af = exact.Add(f.Af, exact.Scale(exact.PowerOfTen(-digits), exact.Identity(n)))
					return filter(f)
				}
				questions = append(questions,
					question{"rounded", p, off(17), 1.01 * good.Norm, design.Certified},
					question{"both, rounded", moved, off(17), 1.01 * good.Norm, design.Certified},
					question{"mismatched", p, off(5), 1e6, design.Refuted},
					question{"both, mismatched", moved, off(8), 1e6, design.Refuted})
			}
			for _, c := range questions {
				problem.Plant, problem.Filter, problem.Gamma = c.plant, c.filter, exact.Decimal(c.claim, 4)
				r, err := design.Check(t.Context(), problem, design.Options{NoLowerProof: true})
				if err != nil {
					t.Fatal(c.name, err)
				}
				if r.Verdict != c.want || !r.Proved && c.want != design.Infeasible || r.Riccati.Disagrees() {
					t.Errorf("%s, at 1e%d: %s: %s, with %q and %+v", c.name, decades, r.Verdict, r.Reason, r.Adjustments, r.Riccati)
				}
			}
		})
	}
}
