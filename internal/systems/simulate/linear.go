package simulate

import (
	"errors"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"example.com/lmiverify/internal/algebra/dense"
	"example.com/lmiverify/internal/algebra/spectrum"
)

// linear steps s = [error's state; plant's state; source; u], where the source is the noise of
// this step or the sinusoid's [cos; sin], and u is the known input.
type linear struct {
	*run
	state, errorState, plantState, source, known []float64
	// errorRow and plantRow give z − ẑ and z from s; plantRow is nil while z is unknown.
	errorRow, plantRow *mat.Dense
	flow
	// shake, for white noise, is a square root of the covariance that it adds to s over a step.
	shake *mat.Dense
}

func (r *run) newLinear(phase float64) (*linear, error) {
	parts := []*stateSpace{r.errorSystem}
	if r.plantSystem != nil {
		parts = append(parts, r.plantSystem)
	}
	toNoise, rotation := r.sourceModel()
	_, sources := toNoise.Dims()
	// toInputs takes [source; u] to the systems' inputs.
	toInputs := mat.NewDense(r.noises+r.inputs, sources+r.inputs, nil)
	if place(toInputs, 0, 0, toNoise); r.inputs > 0 {
		place(toInputs, r.noises, sources, identity(r.inputs))
	}
	targets, _ := r.errorSystem.c.Dims()
	offsets := []int{0}
	for k, part := range parts {
		offsets = append(offsets, offsets[k]+part.a.RawMatrix().Rows)
	}
	states := offsets[len(parts)]
	size := states + sources + r.inputs
	l := &linear{run: r, state: make([]float64, size)}
	l.errorState, l.plantState = l.state[:offsets[1]], l.state[offsets[1]:states]
	l.source, l.known = l.state[states:states+sources], l.state[states+sources:]
	l.source[0] = math.Cos(phase)
	if r.Sinusoid != nil {
		l.source[1] = math.Sin(phase)
	}

	a, b := mat.NewDense(size, size, nil), mat.NewDense(size, r.noises, nil)
	place(a, states, states, rotation)
	rows := make([]*mat.Dense, 2)
	errorStart, plantStart := r.starts()
	for k, part := range parts {
		rows[k] = mat.NewDense(targets, size, nil)
		place(rows[k], 0, offsets[k], part.c)
		place(rows[k], 0, states, dense.Mul(part.d, toInputs))
		place(a, offsets[k], offsets[k], part.a)
		place(a, offsets[k], states, dense.Mul(part.b, toInputs))
		noise := part.b.Slice(0, offsets[k+1]-offsets[k], 0, r.noises)
		place(b, offsets[k], 0, noise)
		if r.Sinusoid != nil && r.errorSystem.decays() && part.decays() {
			copy(l.state[offsets[k]:], steadyState(part.a, dense.Mul(noise, toNoise), rotation, l.source))
		}
		if r.Displaced() {
			floats.Add(l.state[offsets[k]:offsets[k+1]], apply(part.reduce, [][]float64{errorStart, plantStart}[k]))
		}
	}
	l.errorRow, l.plantRow = rows[0], rows[1]

	// Noise that is held over a step lacks the frequencies above it, on which an H2 norm depends.
	if r.RMS && (!r.Plant.Discrete || r.Step > 1) {
		place(a, 0, states, mat.NewDense(states, sources, nil))
		dual := newFlow(mat.DenseCopyOf(a.T()), dense.Mul(b, b.T()), r.Step, r.Plant.Discrete)
		l.change = mat.DenseCopyOf(dual.change.T())
		var ok bool
		if l.shake, ok = spectrum.CovarianceRoot(dual.gramian); !ok {
			return nil, errors.New("the error overflows within one step: give a shorter one")
		}
		return l, nil
	}
	l.flow = newFlow(a, dense.Mul(l.errorRow.T(), l.errorRow), r.Step, r.Plant.Discrete)
	return l, nil
}

// sourceModel returns the matrices of e = toNoise·source and δsource = rotation·source.
func (r *run) sourceModel() (toNoise, rotation *mat.Dense) {
	noises := r.noises
	if r.Sinusoid == nil {
		return identity(noises), mat.NewDense(noises, noises, nil)
	}
	toNoise = mat.NewDense(noises, 2, nil)
	for i, u := range r.direction {
		toNoise.SetRow(i, []float64{real(u), -imag(u)})
	}
	along, across := 0.0, r.frequency
	if r.Plant.Discrete {
		along, across = -2*math.Pow(math.Sin(across/2), 2), math.Sin(across)
	}
	return toNoise, mat.NewDense(2, 2, []float64{along, -across, across, along})
}

// steadyState returns X·source, where X·rotation = a·X + drive: the state once every transient has died.
func steadyState(a, drive, rotation *mat.Dense, source []float64) []float64 {
	n, _ := a.Dims()
	var left, right mat.Dense
	left.Kronecker(rotation.T(), identity(n))
	right.Kronecker(identity(2), a)
	left.Sub(&left, &right)
	columns := mat.DenseCopyOf(drive.T()).RawMatrix().Data
	x, ok := solve(&left, mat.NewVecDense(2*n, columns))
	if !ok {
		return nil
	}
	return apply(mat.NewDense(2, n, x.RawMatrix().Data).T(), source)
}

func (l *linear) advance(_ float64, u []float64, s *Sample) (e energies, err error) {
	copy(l.known, u)
	// Each of a sinusoid's two phases carries half of its constant power.
	e.input = l.Amplitude * l.Amplitude * l.Step / 2
	if l.Sinusoid == nil {
		l.drawNoise(l.source)
		e.input = floats.Dot(l.source, l.source) * l.Step
	}
	if !bounded(l.plantState) {
		l.plantRow = nil
		clear(l.plantState)
	}
	if copy(s.Error, apply(l.errorRow, l.state)); !bounded(l.errorState) || !bounded(s.Error) {
		return e, errDiverged
	}
	if l.plantRow != nil {
		copy(s.Z, apply(l.plantRow, l.state))
	} else {
		floats.AddConst(math.NaN(), s.Z)
	}
	floats.SubTo(s.Estimate, s.Z, s.Error)

	change := apply(l.change, l.state)
	if l.shake == nil {
		e.output = floats.Dot(l.state, apply(l.gramian, l.state))
	} else {
		e.output = floats.Dot(s.Error, s.Error) * l.Step
		gaussian := make([]float64, len(l.state))
		for i := range gaussian {
			gaussian[i] = l.random.NormFloat64()
		}
		floats.AddScaled(change, l.Amplitude, apply(l.shake, gaussian))
	}
	floats.Add(l.state, change)
	return e, nil
}
