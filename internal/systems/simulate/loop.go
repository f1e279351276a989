package simulate

import (
	"cmp"
	"math/big"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/plant"
)

// Instant holds the inputs at one time, which is the plant's own.
type Instant struct {
	Time float64
	// V is empty if the sensors have no noise of their own. Y is known only to the filter.
	W, V, U, Y []float64
}

// Process is E σx = Rate(x), with the output z for a plant and ẑ for a filter. Its functions return new slices.
type Process struct {
	Mass         func(t float64) *mat.Dense
	Rate, Output func(at Instant, x []float64) []float64
	// Slope is the derivative of Rate by x.
	Slope func(at Instant, x []float64) *mat.Dense
}

// Watch follows a proved bound on the size of each error along a run.
type Watch interface {
	// Advance moves on by a time in which the weighted noise had the given energy.
	Advance(time, energy float64)
	Bounds() []float64
}

// Loop is a plant and a filter that are given by functions.
type Loop struct {
	Plant, Filter Process
	// Measure returns y.
	Measure func(at Instant, x []float64) []float64
	// Outside, if not nil, names what is outside the plant's region, if anything is. Watch then starts a bound, or returns nil.
	Outside func(x, estimate, u []float64) string
	Watch   func(x, estimate []float64) Watch

	// rest is the state of the plant, and of an observer, from which those of a Setup count. It is nil for zero.
	rest []float64
	// local says that the filter is made for the linearisation at rest.
	local bool
}

// start returns the first states.
func (l *Loop) start(state, estimate []float64) (x, xi []float64) {
	x, xi = padded(state, l.Plant.Mass(0).RawMatrix().Rows), padded(estimate, l.Filter.Mass(0).RawMatrix().Rows)
	if l.rest != nil {
		floats.Add(x, l.rest)
		floats.Add(xi, l.rest)
	}
	return x, xi
}

func constant(m *mat.Dense) func(float64) *mat.Dense { return func(float64) *mat.Dense { return m } }

// plus adds to x the product of m and v, of which an empty one adds nothing. A nil m is the identity.
func plus(x []float64, m *mat.Dense, v []float64) []float64 {
	switch {
	case len(v) == 0:
	case m == nil:
		floats.Add(x, v)
	default:
		floats.Add(x, apply(m, v))
	}
	return x
}

// knownInputs returns Bu and Du, which are nil without a known input.
func knownInputs(p plant.Plant) (bu, du *mat.Dense) {
	if b, d := p.Inputs(); b.Cols() > 0 {
		return b.Float(), d.Float()
	}
	return nil, nil
}

// linearFilter returns a filter's own equations.
func linearFilter(p plant.Plant, f plant.Filter) Process {
	s := p.FilterSystem(f)
	if s.A.Rows() == 0 {
		// Gonum has no empty matrices, so a static filter gets a state that nothing moves or sees.
		s.E, s.A, s.B, s.C = exact.Identity(1), exact.Zeros(1, 1), exact.Zeros(1, s.D.Cols()), exact.Zeros(s.D.Rows(), 1)
	}
	a, b, c, d := s.A.Float(), s.B.Float(), s.C.Float(), s.D.Float()
	return Process{
		Mass:   constant(s.E.Float()),
		Rate:   func(at Instant, xi []float64) []float64 { return plus(apply(a, xi), b, slices.Concat(at.Y, at.U)) },
		Output: func(at Instant, xi []float64) []float64 { return plus(apply(c, xi), d, slices.Concat(at.Y, at.U)) },
		Slope:  func(Instant, []float64) *mat.Dense { return a },
	}
}

// Dynamics is a nonlinear plant E σx = f, y = h + v, in deviations from its equilibrium.
type Dynamics interface {
	Eval(eps float64, x, w []float64) (f, h, z []float64)
	// Jacobian is ∂f/∂x.
	Jacobian(eps float64, x, w []float64) *mat.Dense
}

// Linearised returns the loop in which a nonlinear plant drives a linear filter of its linearisation p.
func Linearised(p plant.Plant, f plant.Filter, dynamics Dynamics) *Loop {
	eps := exact.ToFloat(cmp.Or(p.Eps(), new(big.Rat)))
	bu, du := knownInputs(p)
	return &Loop{
		Plant: Process{
			Mass: constant(p.Model().E.Float()),
			Rate: func(at Instant, x []float64) []float64 {
				rate, _, _ := dynamics.Eval(eps, x, at.W)
				return plus(rate, bu, at.U)
			},
			Output: func(at Instant, x []float64) []float64 {
				_, _, z := dynamics.Eval(eps, x, at.W)
				return z
			},
			Slope: func(at Instant, x []float64) *mat.Dense { return dynamics.Jacobian(eps, x, at.W) },
		},
		Measure: func(at Instant, x []float64) []float64 {
			_, h, _ := dynamics.Eval(eps, x, at.W)
			return plus(plus(h, nil, at.V), du, at.U)
		},
		Filter: linearFilter(p, f),
		local:  true,
	}
}
