package simulate

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"example.com/lmiverify/internal/algebra/wide"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/plant"
)

// changingSteps is the default length of a run of noise. Each step needs its own matrix exponential.
const changingSteps = 4000

// Changing is a linear plant whose entries depend on time. Each step holds it, and the noise, at their values
// in the middle of the step, and is exact for those.
type Changing struct {
	// Actual is the plant at a time on its clock, and Model what the filter takes it for. A gain's observer follows Model.
	Actual, Model func(t float64) (plant.Plant, error)
	// Covariance, if not nil, starts Model's Kalman filter, which then runs in place of the setup's filter
	// and takes one reading a step. Current says that its estimate uses that reading.
	Covariance *plant.Matrix
	Current    bool
}

// frame is σx = a·x + b·input with the output c·x + d·input.
type frame struct{ a, b, c, d wide.Matrix }

func newFrame(s plant.System) (frame, error) {
	float := func(m *plant.Matrix) wide.Matrix { return wide.FromExact(wide.Double, m) }
	inverse, ok := exact.Inverse(s.E)
	if !ok {
		return frame{}, errors.New("the matrix E is singular, but a run that changes with time needs it invertible")
	}
	return frame{wide.Mul(float(inverse), float(s.A)), wide.Mul(float(inverse), float(s.B)), float(s.C), float(s.D)}, nil
}

// plantFrame takes [e; u] to [y; z], where the noise e has unit weight.
func plantFrame(p plant.Plant) (frame, error) {
	m := p.Model()
	bu, du := p.Inputs()
	f, err := newFrame(plant.System{
		E: m.E, A: m.A, B: exact.Beside(m.B, bu), C: exact.Stack(m.C, m.L), D: exact.Block(m.D, du, m.F, exact.Zeros(m.L.Rows(), bu.Cols())),
	})
	if err != nil {
		return f, err
	}
	root, ok := wide.Cholesky(wide.FromExact(wide.Double, exact.BlockDiagonal(m.W, exact.Identity(bu.Cols()))))
	if !ok {
		return f, errors.New("the weight W or V is too near singular for floating point")
	}
	f.b, f.d = wide.Mul(f.b, root), wide.Mul(f.d, root)
	return f, nil
}

// changing steps a Changing.
type changing struct {
	*run
	x, xi, covariance wide.Matrix
	// expected adds up the squared error that the covariance foretells, over the steps that are measured.
	expected float64
	steps    int
}

func (r *run) newChanging() *changing {
	n := r.Plant.A.Rows()
	c := &changing{run: r, x: column(padded(r.State, n)), xi: column(padded(r.Estimate, r.Plant.FreeForm(r.Filter).Af.Rows()))}
	if r.Changing.Covariance != nil {
		c.xi, c.covariance = column(padded(r.Estimate, n)), wide.FromExact(wide.Double, r.Changing.Covariance)
	}
	return c
}

func column(x []float64) wide.Matrix {
	return wide.Build(len(x), 1, func(i, _ int) float64 { return x[i] })
}

// overStep returns [Φ Γ], which takes the state and a held input to the next state.
func (c *changing) overStep(a, b wide.Matrix) wide.Matrix {
	both := wide.Beside(a, b)
	if c.Plant.Discrete {
		return both
	}
	var flow mat.Dense
	flow.Exp(wide.Float(wide.Scale(c.Step, wide.Stack(both, wide.Zeros(wide.Double, b.Cols(), both.Cols())))))
	return wide.RowRange(wide.FromFloat(&flow), 0, a.Rows())
}

func (c *changing) advance(t float64, u []float64, s *Sample) (e energies, err error) {
	if !c.Plant.Discrete {
		t += c.Step / 2
	}
	actual, err := c.Changing.Actual(t * c.clock.Tick())
	if err != nil {
		return e, err
	}
	model, err := c.Changing.Model(t * c.clock.Tick())
	if err != nil {
		return e, err
	}
	p, err := plantFrame(actual)
	if err != nil {
		return e, err
	}
	noise, sensors := make([]float64, p.b.Cols()-len(u)), actual.C.Rows()
	c.drawNoise(noise)
	input := column(slices.Concat(noise, u))
	outputs := wide.Add(wide.Mul(p.c, c.x), wide.Mul(p.d, input))
	var estimate wide.Matrix
	if c.covariance != nil {
		estimate, err = c.stepKalman(model, wide.RowRange(outputs, 0, sensors), column(u))
		c.x = wide.Mul(c.overStep(p.a, p.b), wide.Stack(c.x, input))
	} else {
		estimate, err = c.stepTogether(model, p, input)
	}
	if err != nil {
		return e, err
	}
	for i := range s.Z {
		s.Z[i], s.Estimate[i] = outputs.At(sensors+i, 0), estimate.At(i, 0)
	}
	if !bounded(floats.SubTo(s.Error, s.Z, s.Estimate)) || !(wide.Norm(c.x) < huge) {
		return e, errDiverged
	}
	return energies{floats.Dot(s.Error, s.Error) * c.Step, floats.Dot(noise, noise) * c.Step}, nil
}

// stepTogether moves the plant and the given filter, and returns the estimate before the step.
func (c *changing) stepTogether(model plant.Plant, p frame, input wide.Matrix) (wide.Matrix, error) {
	f, err := newFrame(model.FilterSystem(c.Filter))
	if err != nil {
		return nil, err
	}
	n, order, sensors, inputs := c.x.Rows(), c.xi.Rows(), model.C.Rows(), input.Rows()
	// [y; u] from the state and from the input.
	seen := wide.Stack(wide.RowRange(p.c, 0, sensors), wide.Zeros(wide.Double, c.inputs, n))
	passed := wide.Stack(wide.RowRange(p.d, 0, sensors), wide.RowRange(wide.Identity(inputs), inputs-c.inputs, inputs))
	estimate := wide.Add(wide.Mul(f.c, c.xi), wide.Mul(f.d, seen, c.x), wide.Mul(f.d, passed, input))
	a := wide.Block(p.a, wide.Zeros(wide.Double, n, order), wide.Mul(f.b, seen), f.a)
	next := wide.Mul(c.overStep(a, wide.Stack(p.b, wide.Mul(f.b, passed))), wide.Stack(c.x, c.xi, input))
	c.x, c.xi = wide.RowRange(next, 0, n), wide.RowRange(next, n, n+order)
	return estimate, nil
}

// stepKalman moves the Kalman filter of the model as it is over this step, and returns the estimate before the step.
// That filter stays exact however large the first covariance is, and tends to Kalman and Bucy's as the step shrinks.
func (c *changing) stepKalman(model plant.Plant, y, u wide.Matrix) (wide.Matrix, error) {
	m, err := plantFrame(model)
	if err != nil {
		return nil, err
	}
	n, sensors, noises := c.xi.Rows(), y.Rows(), m.b.Cols()-c.inputs
	flow, deviation := c.overStep(m.a, m.b), 1/math.Sqrt(c.Step)
	transition, shake := wide.ColRange(flow, 0, n), wide.Scale(deviation, wide.ColRange(flow, n, n+noises))
	seen, heard := wide.RowRange(m.c, 0, sensors), wide.Scale(deviation, m.d.Slice(0, sensors, 0, noises))
	weight, _, ok := wide.Inverse(wide.Add(wide.Sandwich(seen, c.covariance), wide.Mul(heard, heard.T())))
	if !ok {
		return nil, errors.New("a sensor has no noise, so the Kalman filter has no gain")
	}
	known := wide.Stack(wide.Zeros(wide.Double, noises, 1), u)
	innovation := wide.Sub(y, wide.RowRange(wide.Add(wide.Mul(m.c, c.xi), wide.Mul(m.d, known)), 0, sensors))
	update, target := wide.Mul(c.covariance, seen.T(), weight), wide.RowRange(m.c, sensors, m.c.Rows())
	state, spread := c.xi, c.covariance
	if c.Changing.Current {
		state, spread = wide.Add(state, wide.Mul(update, innovation)), wide.Sub(spread, wide.Mul(update, seen, spread))
	}
	c.expect(wide.Trace(wide.Sandwich(target, spread)))

	gain := wide.Add(wide.Mul(transition, update), wide.Mul(shake, heard.T(), weight))
	miss := wide.Sub(shake, wide.Mul(gain, heard))
	c.xi = wide.Add(wide.Mul(flow, wide.Stack(c.xi, known)), wide.Mul(gain, innovation))
	c.covariance = wide.Symmetric(wide.Add(wide.Sandwich(wide.Sub(transition, wide.Mul(gain, seen)), c.covariance), wide.Mul(miss, miss.T())))
	return wide.Mul(target, state), nil
}

// expect counts a step's variance and, at the end of a run of noise, says what they come to.
func (c *changing) expect(variance float64) {
	if c.steps++; c.steps > c.warmUp() {
		c.expected += variance
	}
	if c.steps == c.summary.Steps && c.RMS {
		c.note("The filter's own covariance foretells a root mean square error of %.4g.", math.Sqrt(c.expected/float64(c.steps-c.warmUp())))
	}
}
