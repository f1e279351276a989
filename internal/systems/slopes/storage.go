package slopes

import (
	"errors"
	"math/big"

	"example.com/lmiverify/internal/algebra/terms"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/plant"
)

// Storage is a quadratic function of the error, and what it is to prove.
type Storage struct {
	// P gives V = sᵀPs, where s is E times the state, less the rows that depend on those before them.
	P *exact.Matrix
	// Multiplier weighs the algebraic equations: it has a column for each, and a row for each state and, for H∞, noise.
	Multiplier *exact.Matrix
	// From and To, if not nil, are a range of ε on which P + OverEps/ε takes the place of P.
	From, To *big.Rat
	OverEps  *exact.Matrix
	// Gamma is the level. Decay, if not nil, is a λ with σV ≤ −λV when there is no noise.
	Objective    plant.Objective
	Gamma, Decay *big.Rat
}

// Form is a symmetric matrix that must be negative: definite if Strict, and otherwise semidefinite.
type Form struct {
	Name   string
	Matrix *exact.Matrix
	Strict bool
}

// Layout holds what the inequalities of all tables share: the sizes, and which equations are algebraic.
type Layout struct {
	*Family
	// Rows are the independent rows of E, and the rows of Algebraic span its left null space.
	Rows      []int
	Algebraic *exact.Matrix
	// States and Noises are the sizes of the error system.
	States, Noises int
	energy         *exact.Matrix
}

// Layout returns the layout of the family.
func (f *Family) Layout() Layout {
	s := f.System(f.Base, nil)
	energy, _ := exact.Inverse(s.W)
	return Layout{f, exact.IndependentRows(s.E), exact.LeftNullSpace(s.E), s.B.Rows(), s.B.Cols(), energy}
}

// BoundsAlgebraicError reports whether a storage function is sure to bound the error of the algebraic states too.
// It is not where an algebraic equation may depend on the other states with a slope that has no bound.
func (f Layout) BoundsAlgebraicError() bool {
	if f.Algebraic.Rows() == 0 {
		return true
	}
	// A ray's part of the error system is affine in the gain, so these tables stand for all.
	differential, tables := f.System(f.Base, nil).E.T(), []*exact.Matrix{f.Base}
	for _, q := range f.Quantities {
		if q.OfGain {
			tables = append(tables, exact.Add(f.Base, q.Direction))
		}
	}
	for k, r := range f.Ranges(terms.NewBounder(), f.Box, 0) {
		if r.IsBounded() {
			continue
		}
		for _, t := range tables {
			ray := exact.Sub(f.System(exact.Add(t, f.Quantities[k].Direction), nil).A, f.System(t, nil).A)
			if !exact.IsZero(exact.Mul(f.Algebraic, ray, differential)) {
				return false
			}
		}
	}
	return true
}

// ErrAlgebraicNoise means that the error has no mean square.
var ErrAlgebraicNoise = errors.New("white noise enters an algebraic equation")

// Forms returns the inequalities for one table. Each is convex in the slopes, and convex in the gain.
func (f Layout) Forms(t *exact.Matrix, s Storage) ([]Form, error) {
	if s.From == nil {
		return f.formsAt(t, nil, big.NewRat(1, 1), s.P, s)
	}
	// Times ε, each form is a cubic in ε. It is sampled at four points and turned into its Bernstein coefficients.
	var samples [4][]Form
	for k, eps := range Thirds(s.From, s.To) {
		var err error
		if samples[k], err = f.formsAt(t, eps, eps, exact.Add(exact.Scale(eps, s.P), s.OverEps), s); err != nil {
			return nil, err
		}
	}
	var forms []Form
	for k, weights := range CubicWeights {
		for i, form := range samples[0] {
			sum := exact.Zeros(form.Matrix.Dims())
			for j, weight := range weights {
				sum = exact.Add(sum, exact.Scale(big.NewRat(weight, 1), samples[j][i].Matrix))
			}
			forms = append(forms, Form{form.Name, sum, k == 3 || k == 0 && s.From.Sign() > 0})
		}
	}
	return forms, nil
}

// Thirds returns the ends of a range and the two points that cut it in three.
func Thirds(from, to *big.Rat) (points [4]*big.Rat) {
	for k := range points {
		x := new(big.Rat).Sub(to, from)
		points[k] = x.Add(from, x.Mul(x, big.NewRat(int64(k), 3)))
	}
	return points
}

// CubicWeights turn the values of a cubic at 0, 1/3, 2/3 and 1 into six times its Bernstein coefficients.
var CubicWeights = [4][4]int64{{6, 0, 0, 0}, {-5, 18, -9, 2}, {2, -9, 18, -5}, {0, 0, 0, 6}}

// formsAt returns the forms for the storage matrix p, with every other term multiplied by weight.
func (f Layout) formsAt(t *exact.Matrix, eps, weight *big.Rat, p *exact.Matrix, s Storage) ([]Form, error) {
	model, gain := f.Loop(t, eps)
	e := model.Error(gain, nil)
	// change returns σV + He(Multiplier·(algebraic equations)), as a form in the columns of m.
	change := func(m *exact.Matrix) *exact.Matrix {
		now := exact.PickRows(exact.Beside(e.E, exact.Zeros(f.States, m.Cols()-f.States)), f.Rows)
		next := exact.PickRows(m, f.Rows)
		equations := exact.Scale(weight, exact.He(exact.Mul(exact.RowRange(s.Multiplier, 0, m.Cols()), f.Algebraic, m)))
		if e.Discrete {
			return exact.Add(equations, exact.Sub(exact.Congruence(next, p), exact.Congruence(now, p)))
		}
		return exact.Add(equations, exact.He(exact.Mul(now.T(), p, next)))
	}
	var forms []Form
	add := func(name string, m *exact.Matrix) { forms = append(forms, Form{name, m, true}) }
	switch s.Objective {
	case plant.Hinf:
		supply := exact.BlockDiagonal(exact.Mul(e.C.T(), e.C), exact.Scale(new(big.Rat).Neg(exact.Square(s.Gamma)), f.energy))
		add("bounded real", exact.Add(change(exact.Beside(e.A, e.B)), exact.Scale(weight, supply)))
	case plant.H2:
		if !exact.IsZero(exact.Mul(f.Algebraic, exact.Beside(model.B, gain))) {
			return nil, ErrAlgebraicNoise
		}
		add("Gramian", exact.Add(change(e.A), exact.Scale(weight, exact.Mul(e.C.T(), e.C))))
		variance := exact.Trace(exact.Mul(exact.Congruence(exact.PickRows(e.B, f.Rows), p), e.W))
		add("variance", exact.Diagonal([]*big.Rat{variance.Sub(variance, new(big.Rat).Mul(weight, exact.Square(s.Gamma)))}))
	}
	if s.Decay != nil {
		add("decay", exact.Add(change(e.A), exact.Scale(s.Decay, exact.Congruence(exact.PickRows(e.E, f.Rows), p))))
	} else if s.Objective == plant.Stability {
		add("Lyapunov", change(e.A))
	}
	return forms, nil
}
