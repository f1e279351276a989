package reduce

import (
	"cmp"
	"context"

	"example.com/lmiverify/design/internal/measure"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/internal/systems/analysis"
	"example.com/lmiverify/internal/systems/quotient"
	"example.com/lmiverify/plant"
)

// Driven is a model, and how the known input enters its equations and its sensors. Bu and Du may have no columns.
type Driven struct {
	Model  plant.Model
	Bu, Du *plant.Matrix
}

// DrivenOf returns the problem's plant, for the problem's form of estimate.
func DrivenOf(p plant.Problem) Driven {
	bu, du := p.Plant.Inputs()
	return Driven{p.Model(), bu, du}
}

// byInput returns the model with the known input in place of the noise.
func (d Driven) byInput() plant.Model {
	m, inputs := d.Model, d.Bu.Cols()
	m.B, m.D, m.F, m.W = d.Bu, d.Du, exact.Zeros(m.L.Rows(), inputs), exact.Identity(inputs)
	return m
}

// Response returns the system from the known input to [y; z], with E = I. The pencil must be free of impulses.
func (d Driven) Response() plant.System {
	m := d.byInput()
	s, _ := plant.System{Discrete: m.Discrete, E: m.E, A: m.A, B: m.B, C: exact.Stack(m.C, m.L), D: exact.Stack(m.D, m.F), W: m.W}.Ordinary()
	return s
}

// ObserverForm writes a gain of the model, with its direct term if it has one, as a free form with Ef = E.
func (d Driven) ObserverForm(gain plant.Filter) plant.Filter {
	s := d.byInput().Error(gain.K, gain.H)
	f := plant.Filter{Ef: s.E, Af: s.A, Bf: gain.K, Cf: s.C, Df: gain.H}
	if d.Bu.Cols() > 0 {
		f.Bfu, f.Dfu = s.B, s.D
	}
	return f
}

// ReduceSeen is Reduce, but first leaves out the modes that neither y nor z sees, if any of them is impulsive or does not decay.
func (d Driven) ReduceSeen(ctx context.Context, objective plant.Objective) (Ordinary, error) {
	return d.reduceSeen(ctx, objective, false)
}

func (d Driven) reduceSeen(ctx context.Context, objective plant.Objective, always bool) (Ordinary, error) {
	// If the unseen modes cannot be found, the design goes ahead with them.
	q, seen, err := quotient.OfModel(ctx, d.Model)
	whole, impulsive := d.Reduce(objective)
	if err != nil || q == nil || impulsive == nil && !always && decays(ctx, d.Model, exact.NullSpace(q.States)) {
		return whole, impulsive
	}
	o, err := Driven{seen, exact.Mul(cmp.Or(q.Equations, q.States), d.Bu), d.Du}.Reduce(objective)
	if o.Quotient = q; err == nil && impulsive != nil && d.Model.Discrete && objective != plant.Stability {
		// Without the impulses more of z is algebraic, but a predictor may use y(k) no more than before.
		allowed := exact.Beside(d.Model.Direct, exact.Mul(d.Model.L, exact.NullSpace(d.Model.E))).T()
		o.Model.Direct = exact.PickRows(allowed, exact.IndependentRows(allowed)).T()
	}
	return o, err
}

// decays reports whether the model is stable on a subspace that its motion does not leave.
func decays(ctx context.Context, m plant.Model, basis *plant.Matrix) bool {
	e, a := exact.Mul(m.E, basis), exact.Mul(m.A, basis)
	rows := exact.IndependentRows(exact.Beside(e, a))
	motion, err := measure.Motion(ctx, m.Discrete, exact.PickRows(e, rows), exact.PickRows(a, rows))
	return err == nil && motion.Fault == analysis.None
}

// Coordinates returns the matrix that takes the plant's state to that of the ordinary Model.
func (o Ordinary) Coordinates() *plant.Matrix {
	e := o.Source.Model.E
	if e = exact.PickRows(e, exact.IndependentRows(e)); o.Quotient == nil {
		return e
	}
	return exact.Mul(e, o.Quotient.States)
}
