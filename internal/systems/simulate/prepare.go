package simulate

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"example.com/lmiverify/internal/algebra/dense"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/internal/systems/clock"
	"example.com/lmiverify/internal/systems/response"
	"example.com/lmiverify/plant"
)

// run is a setup with its defaults chosen, and its times in the plant's own.
type run struct {
	Setup
	clock clock.Clock
	// root is the Cholesky factor of W, so that d = root·e with e of unit weight.
	root *mat.TriDense
	// noises and inputs are the lengths of e and of the known input. Both systems take [e; u].
	noises, inputs int
	// frequency and direction are the sinusoid's, in e.
	frequency   float64
	direction   []complex128
	errorSystem *stateSpace
	// plantSystem is nil if z cannot be computed.
	plantSystem *stateSpace
	random      *rand.Rand
	summary     Summary
}

func prepare(ctx context.Context, setup Setup) (*run, error) {
	r := &run{Setup: setup, clock: clock.Of(setup.Plant), random: rand.New(rand.NewPCG(setup.Seed, 0)), frequency: math.NaN()}
	if r.Amplitude = cmp.Or(r.Amplitude, 1); r.Quiet {
		r.Amplitude, r.Sinusoid = 0, nil
	}
	r.RMS = r.RMS && r.Sinusoid == nil && !r.Quiet
	m := r.Plant.Model()
	bu, _ := r.Plant.Inputs()
	r.noises, r.inputs = m.W.Rows(), bu.Cols()
	var factor mat.Cholesky
	if !factor.Factorize(mat.NewSymDense(r.noises, m.W.Float().RawMatrix().Data)) {
		return nil, errors.New("the weight W or V is too near singular for floating point")
	}
	r.root = new(mat.TriDense)
	factor.LTo(r.root)
	toInputs := identity(r.noises + r.inputs)
	place(toInputs, 0, 0, r.root)

	var err error
	if r.errorSystem, err = newErrorSpace(ctx, r.Plant, r.Filter, toInputs); err != nil {
		return nil, fmt.Errorf("the filter's error cannot be simulated: %w", err)
	}
	if r.Sinusoid != nil {
		r.aim()
	}
	if err := r.chooseTimes(); err != nil {
		return nil, err
	}
	alone := plant.System{Discrete: m.Discrete, E: m.E, A: m.A, B: m.B, C: m.L, D: m.F, W: m.W}
	r.plantSystem, err = newStateSpace(ctx, withInputs(alone, bu, exact.Zeros(m.L.Rows(), r.inputs)), toInputs)
	switch {
	case r.Changing != nil:
	case r.Loop != nil && err != nil:
		return nil, fmt.Errorf("the plant cannot be simulated: %w", err)
	case err != nil:
		r.note("Only the error is simulated, since the plant alone cannot be: %v.", err)
	case r.plantSystem.decays():
	case r.Loop != nil && r.Loop.local:
		r.note("The equilibrium is not asymptotically stable, so the plant may leave the region where its linearisation holds.")
	case r.Loop == nil:
		r.note("The plant is not asymptotically stable, so z and ẑ may grow without bound; the error comes from its own equation.")
		if -r.plantSystem.slowestDecay*r.Step > maxGrowthInAStep {
			r.plantSystem = nil
		}
	}
	return r, nil
}

// maxGrowthInAStep is the exponent past which a growing plant would spoil the accuracy of the error beside it.
const maxGrowthInAStep = 10

func withInputs(s plant.System, b, d *plant.Matrix) plant.System {
	s.B, s.D, s.W = exact.Beside(s.B, b), exact.Beside(s.D, d), exact.BlockDiagonal(s.W, exact.Identity(b.Cols()))
	return s
}

// newErrorSpace returns the system from the noise and the known input to z − ẑ. It leaves out growing modes
// that z − ẑ never sees, which would drown it in rounding.
func newErrorSpace(ctx context.Context, p plant.Plant, f plant.Filter, toInputs mat.Matrix) (*stateSpace, error) {
	known, q := p.InputErrorSystem(f), response.DivisorOf(ctx, p, f)
	whole := withInputs(p.ErrorSystem(f), known.B, known.D)
	seen, err := whole.Divide(q)
	if err != nil {
		return nil, err
	}
	s, err := newStateSpace(ctx, seen, toInputs)
	switch {
	case err != nil || q == nil:
	case q.States.Rows() == 0:
		s.reduce = mat.NewDense(1, whole.A.Rows(), nil)
	default:
		s.reduce = dense.Mul(s.reduce, q.States.Float())
	}
	return s, err
}

// starts returns the first states of the error system and of the plant, before algebraic ones are removed.
func (r *run) starts() (errorState, x []float64) {
	order := r.Plant.FreeForm(r.Filter).Af.Rows()
	x, xi := padded(r.State, r.Plant.A.Rows()), padded(r.Estimate, order)
	if r.Plant.IsObserver(r.Filter) {
		return floats.SubTo(xi, padded(x, order), xi), x
	}
	return slices.Concat(x, xi), x
}

func padded(x []float64, length int) []float64 {
	whole := make([]float64, length)
	copy(whole, x)
	return whole
}

func (r *run) note(format string, values ...any) {
	r.summary.Notes = append(r.summary.Notes, fmt.Sprintf(format, values...))
}

// aim finds the sinusoid's frequency and its direction in e.
func (r *run) aim() {
	r.frequency = r.Sinusoid.Frequency
	if math.IsInf(r.frequency, 1) {
		r.frequency = 1e4 * cmp.Or(r.errorSystem.fastest, 1)
	}
	u, size := make([]complex128, len(r.Sinusoid.Direction)), 0.0
	for i, d := range r.Sinusoid.Direction {
		for j := range i {
			d -= complex(r.root.At(i, j), 0) * u[j]
		}
		u[i] = d / complex(r.root.At(i, i), 0)
		size = math.Hypot(size, math.Hypot(real(u[i]), imag(u[i])))
	}
	for i := range u {
		u[i] *= complex(r.Amplitude/size, 0)
	}
	r.direction = u
}

// drawNoise fills u with the value that noise holds over one step: that of white noise's mean over it.
func (r *run) drawNoise(u []float64) {
	deviation := r.Amplitude
	if !r.Plant.Discrete {
		deviation /= math.Sqrt(r.Step)
	}
	for i := range u {
		u[i] = deviation * r.random.NormFloat64()
	}
}
