package tune

import (
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/cmplxs"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// The grid need only show where peaks are: each true one joins it after a stage.
const (
	// perDecade resolves the hump of a damped pole, up to mostFrequencies on a stiff plant.
	perDecade, mostFrequencies = 7, 160
	// A pole whose frequency is resonant times its decay has a peak too narrow for that, and gets points of its own.
	resonant = 3
	// reach is the factor past the poles at which the response is flat, and a further farOut stands for ∞.
	reach, farOut = 10, 1e3
	// In discrete time, evenPoints from evenFrom to π fill the range that a logarithmic grid leaves sparse.
	evenPoints, evenFrom = 16, 0.5
	// idleShare of the soft peak is too little for a frequency's gradient to be worth a solve.
	idleShare = 1e-12
)

// grid returns frequencies that cover the poles, with each resonance among them.
func (r realization) grid(poles []complex128) []float64 {
	lowest, highest := math.Inf(1), 0.0
	frequencies := []float64{0}
	for _, p := range poles {
		if r.discrete {
			p = cmplx.Log(1 + p)
		}
		lowest, highest = min(lowest, cmplx.Abs(p)), max(highest, cmplx.Abs(p))
		if imag(p) > resonant*math.Abs(real(p)) {
			frequencies = append(frequencies, imag(p)+real(p), imag(p), imag(p)-real(p))
		}
	}
	if highest *= reach; r.discrete {
		lowest, highest = min(lowest, 1), math.Pi
		frequencies = append(frequencies, floats.Span(make([]float64, evenPoints), evenFrom, math.Pi)...)
	} else {
		frequencies = append(frequencies, farOut*highest)
	}
	lowest /= reach
	count := min(2+int(perDecade*math.Log10(highest/lowest)), mostFrequencies)
	return append(frequencies, floats.LogSpan(make([]float64, count), lowest, highest)...)
}

// point returns jω, or e^{jω} − 1 without cancellation.
func (r realization) point(frequency float64) complex128 {
	if !r.discrete {
		return complex(0, frequency)
	}
	half := math.Sin(frequency / 2)
	return complex(-2*half*half, math.Sin(frequency))
}

// softPeak returns log(Σ σᵖ)/p over all singular values σ of the response G at the frequencies,
// where p = 2^(squarings+1) + 2, and its gradient with respect to [A B; C D]. That is a smooth
// stand-in for the logarithm of the H∞ norm.
//
// With R = (sI − A)⁻¹, dG = [C·R, I]·d[A B; C D]·[R·B; I], and Σσᵖ = tr (GᴴG)^(p/2).
func (r realization) softPeak(frequencies []float64, squarings int) (float64, *mat.Dense) {
	a, b, c, d := complexFrom(r.a), complexFrom(r.b), complexFrom(r.c), complexFrom(r.d)
	type sample struct{ state, slope complexMatrix }
	samples, logSums := make([]sample, len(frequencies)), make([]float64, len(frequencies))
	for k, frequency := range frequencies {
		state := resolvent(r.point(frequency), a, b)
		g := c.times(state)
		cmplxs.Add(g.data, d.data)
		samples[k].state = state
		samples[k].slope, logSums[k] = schatten(g, squarings)
	}
	total := floats.LogSumExp(logSums)
	gradient := mat.NewDense(a.rows+c.rows, a.rows+b.cols, nil)
	identity := newComplex(b.cols, b.cols)
	for i := range b.cols {
		identity.row(i)[i] = 1
	}
	at, ct := a.adjoint(), c.adjoint()
	for k, s := range samples {
		if share := math.Exp(logSums[k] - total); share > idleShare {
			costate := resolvent(cmplx.Conj(r.point(frequencies[k])), at, ct.times(s.slope))
			for i, v := range costate.above(s.slope).times(s.state.above(identity).adjoint()).data {
				gradient.RawMatrix().Data[i] += share * real(v)
			}
		}
	}
	return total / (math.Ldexp(2, squarings) + 2), gradient
}

// schatten returns G·Mᵠ/t and log t, where M = GᴴG, q = 2^squarings and t = tr M^(q+1).
func schatten(g complexMatrix, squarings int) (slope complexMatrix, logSum float64) {
	if g.rows < g.cols {
		slope, logSum = schatten(g.adjoint(), squarings)
		return slope.adjoint(), logSum
	}
	power := g.adjoint().times(g)
	logSum = power.normalise()
	for range squarings {
		power = power.times(power)
		logSum = 2*logSum + power.normalise()
	}
	slope = g.times(power)
	trace := real(cmplxs.Dot(g.data, slope.data))
	cmplxs.ScaleReal(1/trace, slope.data)
	return slope, logSum + math.Log(trace)
}

// leverage returns, for each entry of Δ, the most that a unit change of it moves the response.
// An entry that hardly shows in the response still moves the poles; it counts as moving the
// response by a tenth when it changes the gain of its own loop by one.
func (l *floatLoop) leverage(r realization, frequencies []float64) *mat.Dense {
	a, left, right := complexFrom(r.a), complexFrom(l.left), complexFrom(l.right)
	n := l.order
	// The transfer from [d; Δ's outputs] to [z − ẑ; Δ's inputs].
	inputs := complexFrom(r.b).beside(left.rowRange(0, n))
	outputs := complexFrom(r.c).above(right.adjoint().rowRange(0, n).adjoint())
	direct := complexFrom(r.d).beside(left.rowRange(n, left.rows)).
		above(right.adjoint().rowRange(n, right.cols).adjoint().beside(newComplex(right.rows, left.cols)))
	targets, noises := r.d.Dims()

	response, loop, level := mat.NewDense(left.cols, right.rows, nil), mat.NewDense(left.cols, right.rows, nil), 0.0
	for _, frequency := range frequencies {
		t := outputs.times(resolvent(r.point(frequency), a, inputs))
		cmplxs.Add(t.data, direct.data)
		toTargets := t.rowRange(0, targets).adjoint()
		level = max(level, cmplxs.Norm(toTargets.rowRange(0, noises).data, 2))
		for i := range left.cols {
			effect := cmplxs.Norm(toTargets.row(noises+i), 2)
			for j := range right.rows {
				signal := t.row(targets + j)
				response.Set(i, j, max(response.At(i, j), effect*cmplxs.Norm(signal[:noises], 2)))
				loop.Set(i, j, max(loop.At(i, j), cmplx.Abs(signal[noises+i])))
			}
		}
	}
	response.Apply(func(i, j int, v float64) float64 { return max(v, unitShare*level*loop.At(i, j)) }, response)
	return response
}
