// Package epsproof finds the ε for which a fixed filter keeps a claim, and builds the cells that prove it.
// It works in floating point and decides nothing: every cell passes the exact checker before it is used.
package epsproof

import (
	"errors"
	"math"
	"math/big"

	"gonum.org/v1/gonum/mat"

	"example.com/lmiverify/certificates"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/plant"
)

// Family is a filter's error system for all ε, balanced, and scaled so that the claim is a norm below 1.
//
// Both kinds of time take one form. With ξ = [x; d] and Eσx = Gξ, the storage (Ex)ᵀQ(Ex) changes by
// 2(Uξ)ᵀQ(Vξ), where U = [E 0] and V = G in continuous time, and U = G − [E 0] and V = (G + [E 0])/2
// in discrete time. So s = Uξ, ṡ = Vξ is a continuous-time system with the same storage matrices.
type Family struct {
	problem      plant.Problem
	axes, states int
	u, v         affine
	// output is [C D].
	output *mat.Dense
	// heavy gives, for each state whose row of U is proportional to one ε, the axis of that ε, and
	// light for the rest. The storage grows as 1/ε among the heavy states of one axis.
	heavy []int
	// A state is scale times the balanced state, and the output gamma times the scaled output.
	scale []float64
	gamma float64
}

const light = -1

// affine is a constant term followed by one slope for each axis.
type affine []*mat.Dense

func (a affine) at(eps []float64) *mat.Dense {
	value := mat.DenseCopyOf(a[0])
	for k, e := range eps {
		value.Add(value, scaled(e, a[k+1]))
	}
	return value
}

// NewFamily returns the family of a valid problem with a filter. With one axis the fast groups keep
// their ratio; otherwise each has an axis. Without a claim, levels are not scaled.
func NewFamily(p plant.Problem, axes int) (*Family, error) {
	f := &Family{problem: p.WithDefaults(), axes: axes, gamma: 1}
	if p.Gamma != nil {
		f.gamma = exact.ToFloat(p.Gamma)
	}
	base, err := f.unitSystem(light)
	if err != nil {
		return nil, err
	}
	f.states = base.A.Rows()
	u0, v0 := rates(base)
	f.u, f.v = affine{u0.Float()}, affine{v0.Float()}
	for axis := range axes {
		s, err := f.unitSystem(axis)
		if err != nil {
			return nil, err
		}
		u, v := rates(s)
		f.u, f.v = append(f.u, exact.Sub(u, u0).Float()), append(f.v, exact.Sub(v, v0).Float())
	}
	f.output = scaled(1/f.gamma, exact.Beside(base.C, base.D).Float())
	if err := f.whiten(base.W); err != nil {
		return nil, err
	}
	f.findHeavy()
	f.balance()
	return f, nil
}

// unitSystem returns the error system where the given axis has ε = 1 and all others ε = 0.
func (f *Family) unitSystem(axis int) (plant.System, error) {
	eps := make([]*big.Rat, f.axes)
	for k := range eps {
		eps[k] = new(big.Rat)
	}
	if axis != light {
		eps[axis].SetInt64(1)
	}
	return certificates.CellSystem(f.problem.Plant, *f.problem.Filter, eps)
}

func rates(s plant.System) (u, v *plant.Matrix) {
	now, next := exact.Beside(s.E, exact.Zeros(s.B.Dims())), exact.Beside(s.A, s.B)
	if !s.Discrete {
		return now, next
	}
	return exact.Sub(next, now), exact.Scale(big.NewRat(1, 2), exact.Add(next, now))
}

func (f *Family) matrices() []*mat.Dense {
	return append(append([]*mat.Dense{f.output}, f.u...), f.v...)
}

// whiten changes to inputs of weight I.
func (f *Family) whiten(weight *plant.Matrix) error {
	root, ok := cholesky(weight.Float())
	if !ok {
		return errors.New("the noise weights are too ill-conditioned for floating point")
	}
	for _, m := range f.matrices() {
		_, inputs := f.split(m)
		inputs.Copy(product(inputs, root.T()))
		if !finite(m) {
			return errors.New("the error system is past the range of floating point")
		}
	}
	return nil
}

// split returns views of the columns that multiply x and d.
func (f *Family) split(m *mat.Dense) (states, inputs *mat.Dense) {
	rows, cols := m.Dims()
	return view(m, 0, rows, 0, f.states), view(m, 0, rows, f.states, cols)
}

func (f *Family) findHeavy() {
	f.heavy = make([]int, f.states)
	for i := range f.heavy {
		var terms []int
		for k, m := range f.u {
			if mat.Norm(m.RowView(i), math.Inf(1)) != 0 {
				terms = append(terms, k)
			}
		}
		f.heavy[i] = light
		if len(terms) == 1 && terms[0] > 0 {
			f.heavy[i] = terms[0] - 1
		}
	}
}

// own returns the plant's own ε.
func (f *Family) own() []float64 {
	eps := make([]float64, f.axes)
	for k := range eps {
		eps[k] = exact.ToFloat(f.problem.Plant.Fast[k].Eps)
	}
	return eps
}

// couplings returns the sizes of the entries that link the states, free of the rows' factors of ε.
// A last row and column stand for the output and the input.
func (f *Family) couplings() *mat.Dense {
	n, u, v := f.states, f.u.at(f.own()), f.v.at(f.own())
	_, cols := u.Dims()
	sizes := mat.NewDense(n+1, n+1, nil)
	for i, axis := range f.heavy {
		if axis != light {
			u.SetRow(i, f.u[axis+1].RawRowView(i))
		}
		for j := range cols {
			sizes.Set(i, min(j, n), sizes.At(i, min(j, n))+math.Abs(u.At(i, j))+math.Abs(v.At(i, j)))
		}
		sizes.Set(n, i, mat.Norm(f.output.ColView(i), 1))
	}
	return sizes
}

// balance scales the states by powers of two until each drives the rest about as much as it is driven.
func (f *Family) balance() {
	const sweeps = 50
	sizes := f.couplings()
	f.scale = make([]float64, f.states)
	for i := range f.scale {
		f.scale[i] = 1
	}
	for sweep, changed := 0, true; changed && sweep < sweeps; sweep++ {
		changed = false
		for i := range f.scale {
			if factor := balancingFactor(sizes, i); factor > 2 || factor < 0.5 {
				rescale(sizes, i, factor)
				f.scale[i], changed = f.scale[i]*factor, true
			}
		}
	}
	for i, factor := range f.scale {
		for _, m := range f.matrices()[1:] {
			rescale(m, i, factor)
		}
		scaleColumn(f.output, i, factor)
	}
}

func balancingFactor(sizes *mat.Dense, i int) float64 {
	var driven, driving float64
	for j := range sizes.RawRowView(i) {
		if j != i {
			driven, driving = driven+sizes.At(i, j), driving+sizes.At(j, i)
		}
	}
	// A state that is linked one way only is weighed against its own rate.
	ratio := 1.0
	switch own := sizes.At(i, i); {
	case driven > 0 && driving > 0:
		ratio = math.Sqrt(driven / driving)
	case driven > 0 && own > 0:
		ratio = driven / own
	case driving > 0 && own > 0:
		ratio = own / driving
	}
	return math.Exp2(math.Round(math.Log2(ratio)))
}

// rescale multiplies column i by a factor and divides row i by it.
func rescale(m *mat.Dense, i int, factor float64) {
	scaleColumn(m, i, factor)
	for j, entry := range m.RawRowView(i) {
		m.Set(i, j, entry/factor)
	}
}
