package structure

import (
	"context"
	"fmt"

	"example.com/lmiverify/design/internal/measure"
	"example.com/lmiverify/design/internal/outcome"
	"example.com/lmiverify/design/internal/query"
	"example.com/lmiverify/design/internal/reduce"
	"example.com/lmiverify/design/internal/synthesis"
	"example.com/lmiverify/design/internal/tune"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/internal/systems/analysis"
	"example.com/lmiverify/plant"
)

// slowPlan designs the reduced filter of a plant with two time scales, on the model in which the fast states are at rest.
func slowPlan(ctx context.Context, q query.Query) (Plan, error) {
	p, steady := q.Problem, quasiSteady(q.Problem, q.Slow())
	if index, regular := steady.Model.Index(); !regular || index > 1 {
		return Plan{}, fmt.Errorf("the structure reduced %w: the fast block is singular, so the fast states have no quasi-steady state; use composite or aggregate", outcome.ErrNotApplicable)
	}
	ordinary, err := steady.ReduceSeen(ctx, plant.Hinf)
	if err != nil {
		return Plan{}, err
	}
	modes, err := modesToFollow(ctx, p.Plant, steady.Response().A)
	if err != nil {
		return Plan{}, err
	}
	// In continuous time a direct term passes white noise, and in discrete time it uses y(k).
	direct := p.Objective == plant.Hinf && !p.Plant.Discrete || p.Form == plant.Current && q.HasLevel()
	if !direct {
		ordinary.Model.Direct = exact.Zeros(ordinary.Model.L.Rows(), 0)
	}
	if p.Objective == plant.H2 && !p.Plant.Discrete {
		// The model's white noise in z stands for fast motion, which no slow filter can estimate.
		ordinary.Model.F = exact.Zeros(ordinary.Model.F.Dims())
	}
	slow := slowFilters{plant: p.Plant, modes: modes, image: exact.Mul(ordinary.Coordinates(), modes), response: ordinary.Source.Response(), direct: direct}
	if slow.image.Rows() == 0 || exact.Rank(exact.Stack(slow.image, exact.Mul(exact.Stack(steady.Model.C, steady.Model.L), modes))) > exact.Rank(slow.image) {
		return Plan{}, outcome.NotApplicable(plant.Reduced, "the slow states do not hold what y and z show of the plant's modes that do not decay")
	}
	plan := observerPlan(q, ordinary, func(observer synthesis.Observer, digits int) (plant.Filter, bool) {
		f, _ := ordinary.WriteFreeForm(observer, digits)
		return slow.following(f)
	})
	plan.Tuning = &Tuning{Family: slow.near}
	if steady.Bu.Cols() > 0 {
		plan.Notes = append(plan.Notes, "The known input enters as in the model whose fast states are at rest. A change of it leaves an error for as long as they move, which the level does not cover.")
	}
	return plan, nil
}

// quasiSteady returns the descriptor model in which the fast states are at rest.
func quasiSteady(p plant.Problem, slow int) reduce.Driven {
	d, fast := reduce.DrivenOf(p), p.Plant.A.Rows()-slow
	slowPart := exact.BlockDiagonal(exact.Identity(slow), exact.Zeros(fast, fast))
	if p.Plant.Discrete {
		d.Model.A = exact.Sub(d.Model.A, exact.Sub(d.Model.E, slowPart))
	}
	d.Model.E = slowPart
	return d
}

// modesToFollow returns a basis of the modes that the filter must copy: none of a stable plant, and otherwise
// those that the plant shares with its slow model, such as integrators. All others must decay, for a mode
// that moves with ε is irrational, and a filter of low order cannot hold it exactly.
func modesToFollow(ctx context.Context, p plant.Plant, slow *plant.Matrix) (*plant.Matrix, error) {
	m, n := p.Model(), p.A.Rows()
	motion, err := measure.OwnMotion(ctx, p)
	if err != nil || motion.Fault == analysis.None {
		return exact.Zeros(n, 0), cannotTell(err)
	}
	coefficients, err := exact.Characteristic(ctx, slow)
	if err != nil {
		return nil, err
	}
	a, _ := exact.Solve(m.E, m.A)
	polynomial := exact.Zeros(n, n)
	for _, c := range coefficients {
		polynomial = exact.Add(exact.Mul(polynomial, a), exact.Scale(c, exact.Identity(n)))
	}
	rest := exact.PickRows(polynomial, exact.IndependentRows(polynomial))
	others, _ := exact.Solve(rest.T(), exact.Mul(rest, a).T())
	if motion, err = measure.Motion(ctx, p.Discrete, exact.Identity(others.Rows()), others); err == nil && motion.Fault != analysis.None {
		return nil, outcome.NotApplicable(plant.Reduced, fmt.Sprintf(
			"the plant's mode %s does not decay, and the model whose fast states are at rest does not have it exactly, so a filter of that model cannot follow it", outcome.ModeText(motion.Mode)))
	}
	return exact.NullSpace(rest), cannotTell(err)
}

func cannotTell(err error) error {
	if err == nil {
		return nil
	}
	return outcome.Undecidedf("the plant's stability could not be decided: %v", err)
}

// slowFilters are the filters Θ = [Af Bf; Cf Df] whose state moves as T·c while the plant's moves as V·c:
// with A·V = E·V·Λ, they have Θ·[T; C·V] = [T·Λ; L·V]. So those modes never show in the error.
type slowFilters struct {
	plant plant.Plant
	// modes is V, and image is T.
	modes, image *plant.Matrix
	// response is that of the slow model to the known input.
	response plant.System
	direct   bool
}

// following returns the filter with Af and Cf changed so that it is one of them, and with its known input.
func (s slowFilters) following(f plant.Filter) (plant.Filter, bool) {
	m, order := s.plant.Model(), f.Af.Rows()
	motion, _ := exact.Solve(exact.Mul(m.E, s.modes), exact.Mul(m.A, s.modes))
	wanted := exact.Stack(exact.Mul(s.image, motion), exact.Mul(m.L, s.modes))
	matched, ok := s.matching(exact.Stack(f.Af, f.Cf), exact.Sub(wanted, exact.Mul(exact.Stack(f.Bf, f.Df), m.C, s.modes)))
	if !ok {
		return f, false
	}
	f.Af, f.Cf = exact.RowRange(matched, 0, order), exact.RowRange(matched, order, matched.Rows())
	return s.withInput(f), true
}

// matching returns a, changed in as few columns as it takes for a·T = b.
func (s slowFilters) matching(a, b *plant.Matrix) (*plant.Matrix, bool) {
	change, ok := exact.Solve(s.image.T(), exact.Sub(b, exact.Mul(a, s.image)).T())
	if !ok {
		return nil, false
	}
	return exact.Add(a, change.T()), true
}

func (s slowFilters) withInput(f plant.Filter) plant.Filter {
	if r, sensors := s.response, f.Bf.Cols(); r.B.Cols() > 0 {
		du := exact.RowRange(r.D, 0, sensors)
		f.Bfu, f.Dfu = exact.Sub(r.B, exact.Mul(f.Bf, du)), exact.Sub(exact.RowRange(r.D, sensors, r.D.Rows()), exact.Mul(f.Df, du))
	}
	return f
}

// near returns those of the filters that are Θ + Δ·N, where N·[T; C·V] = 0. With a known input they must also
// stay observers of the slow model, or tuning would trade that input's error for the noise's.
func (s slowFilters) near(f plant.Filter) Family {
	order, sensors := f.Bf.Dims()
	reading, free := exact.Zeros(sensors, order), exact.LeftNullSpace(s.image)
	if s.response.B.Cols() > 0 {
		reading, free = exact.RowRange(s.response.C, 0, sensors), exact.Zeros(0, order)
	}
	reading, _ = s.matching(reading, exact.Mul(s.plant.C, s.modes))
	moves := exact.Block(free, exact.Zeros(free.Rows(), sensors), exact.Neg(reading), exact.Identity(sensors))
	loop := tune.FreeLoop(s.plant, f)
	loop.Right = exact.Mul(moves, loop.Right)
	return Family{
		Loop:  without(loop, exact.Stack(s.modes, s.image)),
		Fixed: func(i, j int) bool { return !s.direct && i >= order && j >= free.Rows() },
		Write: func(delta *plant.Matrix) plant.Filter { return s.withInput(tune.Shift(f, exact.Mul(delta, moves))) },
	}
}

// without divides out of a loop the states that no member's output sees.
func without(loop tune.Loop, unseen *plant.Matrix) tune.Loop {
	n := unseen.Rows()
	q := plant.Quotient{States: exact.LeftNullSpace(unseen), Equations: exact.LeftNullSpace(exact.Mul(loop.System.E, unseen))}
	loop.System, _ = loop.System.Divide(&q)
	kept, _ := exact.Solve(q.States.T(), exact.ColRange(loop.Right, 0, n).T())
	loop.Left = exact.Stack(exact.Mul(q.Equations, exact.RowRange(loop.Left, 0, n)), exact.RowRange(loop.Left, n, loop.Left.Rows()))
	loop.Right = exact.Beside(kept.T(), exact.ColRange(loop.Right, n, loop.Right.Cols()))
	return loop
}
