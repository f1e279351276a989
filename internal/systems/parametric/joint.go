// Package parametric writes an uncertain plant and a fixed filter as one system, whose matrices are
// rational in the parameters. It is part of the trusted base.
package parametric

import (
	"cmp"
	"errors"
	"fmt"
	"math/big"
	"slices"

	"example.com/lmiverify/internal/algebra/formula"
	"example.com/lmiverify/internal/algebra/polynomial"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/plant"
)

type fraction = polynomial.Fraction

// System is a plant.System whose matrices depend on the parameters. W may be singular.
type System struct {
	Discrete         bool
	E, A, B, C, D, W fraction
}

// Joint returns the system from d = [w; v] to z − ẑ for a valid uncertain plant and a valid filter.
// Its state is x followed by that of the filter's ordinary form.
func Joint(p plant.Plant, f plant.Filter) (System, error) {
	g, err := p.FilterSystem(f).Ordinary()
	if err != nil {
		return System{}, fmt.Errorf("the filter: %w", err)
	}
	sensors := p.C.Rows()
	g.B, g.D = exact.ColRange(g.B, 0, sensors), exact.ColRange(g.D, 0, sensors)
	s, target, err := Model(p)
	if err != nil {
		return System{}, err
	}
	n, order := p.A.Rows(), g.A.Rows()
	bf, df := polynomial.Fixed(g.B), polynomial.Fixed(g.D)
	return System{
		Discrete: p.Discrete, W: s.W,
		E: s.E.Embed(n+order, n+order, 0, 0).Add(polynomial.Fixed(g.E).Embed(n+order, n+order, n, n)),
		A: s.A.Above(bf.Mul(s.C)).Beside(polynomial.Fixed(exact.Stack(exact.Zeros(n, order), g.A))),
		B: s.B.Above(bf.Mul(s.D)),
		C: target.Sub(df.Mul(s.C)).Beside(polynomial.Fixed(exact.Neg(g.C))),
		D: df.Mul(s.D).Map(exact.Neg),
	}, nil
}

// Model returns a valid uncertain plant as the system from d = [w; v] to y, with ε substituted, and its L.
func Model(p plant.Plant) (s System, target fraction, err error) {
	if p.Uncertain.DependsOnTime() {
		return s, target, errors.New("the plant depends on the time t")
	}
	matrix := func(key string, nominal *plant.Matrix) fraction {
		f, fault := withEntries(p.Uncertain, key, nominal)
		err = cmp.Or(err, fault)
		return f
	}
	n, noises, sensors := p.A.Rows(), p.B.Cols(), p.C.Rows()
	s = System{
		Discrete: p.Discrete, E: matrix("E", cmp.Or(p.E, exact.Identity(n))), A: matrix("A", p.A), B: matrix("B", p.B),
		C: matrix("C", p.C), D: matrix("D", cmp.Or(p.D, exact.Zeros(sensors, noises))), W: matrix("W", cmp.Or(p.W, exact.Identity(noises))),
	}
	target = matrix("L", cmp.Or(p.L, exact.Identity(n)))
	if p.V != nil {
		cross := matrix("N", cmp.Or(p.N, exact.Zeros(noises, sensors)))
		s.B, s.D = s.B.Embed(n, noises+sensors, 0, 0), s.D.Beside(polynomial.Fixed(exact.Identity(sensors)))
		s.W = s.W.Beside(cross).Above(cross.T().Beside(matrix("V", p.V)))
	}
	if len(p.Fast) > 0 {
		s = s.withTimeScales(p, matrix("eps", exact.Build(len(p.Fast), 1, func(i, _ int) *big.Rat { return p.Fast[i].Eps })))
	}
	if err == nil && !isCovariance(s.W, p.Uncertain.Box()) {
		err = &plant.KeyError{Key: "plant.parameters", Cause: "W, V and N were not shown to be a covariance throughout their ranges; " +
			"if they are one, give the parameters that scale the noise in B and D"}
	}
	return s, target, err
}

func isCovariance(weight fraction, box *exact.Matrix) bool {
	sign := polynomial.Sign(weight.Denominator, box)
	return sign != 0 && polynomial.Everywhere(polynomial.Scale(polynomial.Number(big.NewRat(int64(sign), 1)), weight.Numerator), box, exact.PositiveSemidefinite)
}

// withTimeScales brings in the column of the groups' ε, as plant.Plant.Model does.
func (s System) withTimeScales(p plant.Plant, eps fraction) System {
	n := p.A.Rows()
	// diagonal returns the matrix that scales the slow states by the entry of a given group, if any, and each fast group by its own.
	diagonal := func(slow, fast bool) fraction {
		return eps.Map(func(values *exact.Matrix) *exact.Matrix {
			entries := make([]*big.Rat, p.Slow, n)
			for i := 0; slow && i < p.Slow; i++ {
				entries[i] = values.At(0, 0)
			}
			for k, g := range p.Fast {
				value := new(big.Rat)
				if fast {
					value = values.At(k, 0)
				}
				entries = append(entries, slices.Repeat([]*big.Rat{value}, g.States)...)
			}
			return exact.Diagonal(entries)
		})
	}
	slowStates := polynomial.Fixed(exact.Identity(p.Slow)).Embed(n, n, 0, 0)
	fastEps := diagonal(false, true)
	switch p.Sampling {
	case plant.SlowSampling:
		s.A = s.A.Mul(slowStates.Add(fastEps))
	case plant.FastSampling:
		rows := diagonal(true, false).Add(s.E.Sub(slowStates))
		s.A, s.B = slowStates.Add(rows.Mul(s.A)), rows.Mul(s.B)
	case plant.EulerSampling:
		s.E, s.A = slowStates.Add(fastEps), s.A.Add(fastEps)
	default:
		s.E = slowStates.Add(fastEps)
	}
	return s
}

// withEntries puts the formulas of one key in the place of their nominal values.
func withEntries(u *plant.Uncertainty, key string, nominal *plant.Matrix) (fraction, error) {
	rows, cols := nominal.Dims()
	// Entries over one denominator are added first, so that it is a factor of the sum's only once.
	groups := []fraction{polynomial.Fixed(nominal)}
	for _, entry := range u.Entries {
		if entry.Key != key {
			continue
		}
		f, err := polynomial.FromFormula(formula.MustParse(entry.Formula), u.Names(), u.Box())
		if err != nil {
			return groups[0], err
		}
		i, j := entry.Row, entry.Column
		groups[0] = groups[0].Sub(polynomial.Fixed(exact.Slice(nominal, i, i+1, j, j+1)).Embed(rows, cols, i, j))
		f = f.Embed(rows, cols, i, j)
		if k := slices.IndexFunc(groups, func(g fraction) bool { return polynomial.IsZero(polynomial.Sub(g.Denominator, f.Denominator)) }); k >= 0 {
			groups[k] = groups[k].Add(f)
		} else {
			groups = append(groups, f)
		}
	}
	sum := groups[0]
	for _, g := range groups[1:] {
		if sum = sum.Add(g); sum.CheckSize() != nil {
			return groups[0], &plant.KeyError{Key: "plant." + key, Cause: polynomial.ErrTooLong.Error()}
		}
	}
	return sum, nil
}
