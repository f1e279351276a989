// Package worstcase brackets the highest level of a fixed filter over a box of uncertain parameters.
// A search raises the lower end, and cutting the box into cells with proofs of their own lowers the upper.
package worstcase

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/big"
	"slices"

	"example.com/lmiverify/design/internal/box"
	"example.com/lmiverify/design/internal/limits"
	poly "example.com/lmiverify/internal/algebra/polynomial"
	"example.com/lmiverify/internal/algebra/symbolic"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/internal/systems/analysis"
	"example.com/lmiverify/internal/systems/parametric"
	"example.com/lmiverify/plant"
)

// Family is a fixed filter's error at every point of the box, as σs = a·s + b·d, z − ẑ = c·s + d·d.
type Family struct {
	problem plant.Problem
	// inverse, algebraic and state lead from the joint system to this one, as certificates.Box says.
	inverse, algebraic, state poly.Fraction
	a, b, c, d, weight        poly.Fraction
}

// New returns the family of a valid uncertain problem with a filter. The error is a *plant.KeyError if the
// plant's equations do not keep their form over the box.
func New(ctx context.Context, p plant.Problem) (*Family, error) {
	joint, err := parametric.Joint(p.Plant, *p.Filter)
	if err != nil {
		return nil, err
	}
	f, err := ordinary(ctx, joint, p.Plant.Uncertain)
	if err == nil {
		f.problem = p.WithDefaults()
		f, err = f.withoutHiddenModes(ctx)
	}
	if errors.Is(err, poly.ErrTooLong) {
		err = &plant.KeyError{Key: "plant.parameters", Cause: fmt.Sprintf("the error's equations are too long: %v", err)}
	}
	return &f, err
}

// ordinary solves the joint system for its algebraic states and for σx.
func ordinary(ctx context.Context, s parametric.System, u *plant.Uncertainty) (Family, error) {
	nominal := s.E.At(u.Nominal())
	n, rows := nominal.Rows(), exact.IndependentRows(nominal)
	pick, constraints := poly.Fixed(exact.PickRows(exact.Identity(n), rows)), poly.Fixed(exact.LeftNullSpace(nominal))
	changing := &plant.KeyError{Key: "plant.E", Cause: "must keep its pattern within the ranges of the parameters: the same equations are algebraic, and they fix the same states"}
	if !constraints.Mul(s.E).IsZero() {
		return Family{}, changing
	}
	solution, err := symbolic.Inverse(ctx, symbolic.Cancel(pick.Mul(s.E).Above(constraints.Mul(s.A))))
	switch {
	case errors.Is(err, symbolic.ErrSingular):
		return Family{}, &plant.KeyError{Key: "plant.E", Cause: "a plant with impulses (in discrete time: one that is not causal) cannot have uncertain parameters"}
	case err != nil:
		return Family{}, err
	case poly.Sign(solution.Denominator, u.Box()) == 0:
		return Family{}, changing
	}
	dynamic, static := symbolic.Slice(solution, 0, n, 0, len(rows)), symbolic.Slice(solution, 0, n, len(rows), n)
	identity := poly.Fixed(exact.Identity(n))
	f := Family{algebraic: symbolic.Mul(static, constraints), weight: symbolic.Cancel(s.W)}
	f.inverse = symbolic.Mul(dynamic, pick, identity.Sub(s.A.Mul(f.algebraic)))
	// In the state E·x a covariance is nearly affine in ε, where in x it grows as 1/ε. The lift gives x for a state.
	lift := dynamic
	if f.state = symbolic.Cancel(pick.Mul(s.E)); holdsVarying(f.state, u) {
		// Such a state would jump with the parameter.
		if f.state = poly.Fixed(exact.PickRows(nominal, rows)); !f.state.Mul(static).IsZero() {
			return Family{}, changing
		}
		unscale, err := symbolic.Inverse(ctx, symbolic.Mul(f.state, dynamic))
		if err != nil {
			return Family{}, err
		}
		lift = symbolic.Mul(dynamic, unscale)
	}
	rate := symbolic.Mul(f.state, f.inverse)
	f.a, f.b = symbolic.Mul(rate, s.A, lift), symbolic.Mul(rate, s.B)
	f.c, f.d = symbolic.Mul(s.C, lift), symbolic.Cancel(s.D.Sub(symbolic.Mul(s.C, f.algebraic, s.B)))
	return f, nil
}

// OrdinaryPlant returns an uncertain plant as the system from [w; v] to [y; z] at any point, with E = I and a state
// that means the same at every point. Its W may be singular.
func OrdinaryPlant(ctx context.Context, p plant.Plant) (func(values []*big.Rat) plant.System, error) {
	s, target, err := parametric.Model(p)
	if err != nil {
		return nil, err
	}
	targets, _ := target.Dims()
	sensors, inputs := s.D.Dims()
	s.C, s.D = s.C.Above(target), s.D.Embed(sensors+targets, inputs, 0, 0)
	f, err := ordinary(ctx, s, p.Uncertain)
	return func(values []*big.Rat) plant.System { return f.at(p.Discrete, values) }, err
}

func (f *Family) at(discrete bool, values []*big.Rat) plant.System {
	return plant.System{Discrete: discrete, E: exact.Identity(f.order()), A: f.a.At(values), B: f.b.At(values), C: f.c.At(values), D: f.d.At(values), W: f.weight.At(values)}
}

func (f *Family) uncertainty() *plant.Uncertainty { return f.problem.Plant.Uncertain }

func (f *Family) order() int {
	order, _ := f.a.Dims()
	return order
}

// Box returns the ranges of the parameters.
func Box(u *plant.Uncertainty) box.Box {
	sides := make(box.Box, len(u.Parameters))
	for k, p := range u.Parameters {
		sides[k] = box.Side{From: p.From, To: p.To}
		if from, to := sides[k].Ends(); from <= 0 || to < limits.WideRange*from {
			sides[k].Unit = exact.ToFloat(new(big.Rat).Sub(p.To, p.From))
		}
	}
	return sides
}

// Measure analyses the error at one point by the eigenvalue and Hamiltonian tests.
func (f *Family) Measure(ctx context.Context, values []*big.Rat) (analysis.Level, error) {
	s := f.at(f.problem.Plant.Discrete, values)
	basis, weight := plant.Plant{B: s.B, W: s.W}.Noise()
	s.B, s.D, s.W = exact.Mul(s.B, basis), exact.Mul(s.D, basis), weight
	return analysis.Measure(ctx, s, f.problem.Objective)
}

// Level gives the norm or, for the objective stability, box.Undamped. Its only error is that of the context.
func (f *Family) Level() box.Level {
	whole := Box(f.uncertainty())
	return func(ctx context.Context, p box.Point) (float64, error) {
		level, err := f.Measure(ctx, whole.Nearest(p))
		switch {
		case err != nil:
			return math.NaN(), ctx.Err()
		case f.problem.Objective != plant.Stability || level.Fault != analysis.None:
			return level.Norm, ctx.Err()
		}
		return box.Undamped(level.Mode, level.Margin, f.problem.Plant.Discrete), ctx.Err()
	}
}

// Varies reports whether any parameter may change with time.
func Varies(u *plant.Uncertainty) bool {
	return slices.ContainsFunc(u.Parameters, func(p plant.Parameter) bool { return p.Varying })
}
