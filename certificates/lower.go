package certificates

import (
	"cmp"
	"context"
	"math/big"

	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/plant"
)

// Number is a rational that JSON holds exactly. Its method Rat returns it as a *big.Rat,
// and (*Number)(x) converts one.
type Number = exact.Number

// Lower proves a level that cannot be beaten, or that the error is not stable, by a behaviour of the
// plant that the sensors do not see. Exactly one of the witnesses, from Signals on, is set.
// It is specified in docs/certificate-lower.md.
type Lower struct {
	// OfFilter says that the bound is about the certificate's filter alone. Otherwise it is about
	// every filter, of any order; in discrete time, a level is about every one-step predictor.
	OfFilter bool `json:"of_filter,omitempty"`
	// Own, with OfFilter, says that Modes or Growing is about the filter's own state, not its error.
	Own bool `json:"own,omitempty"`
	// Current extends a level in discrete time to the filters that use the present measurement.
	Current bool `json:"current,omitempty"`
	// Quotient, if not nil, divides the Subject, and the witness is written in the states that are left.
	Quotient *plant.Quotient `json:"quotient,omitempty"`
	// Gamma is the level that Signals, Approximate or Covariance proves. It is nil with the other witnesses.
	Gamma *Number `json:"gamma,omitempty"`
	// Rate, which defaults to 0, is how fast Growing grows at least.
	Rate *Number `json:"rate,omitempty"`

	// Signals, for the objective hinf, has columns [x; d] whose mixture has a gain of at least Gamma.
	Signals *plant.Matrix `json:"signals,omitempty"`
	// Approximate is Signals for plants whose exact signals would be too long.
	Approximate *Approximate `json:"approximate,omitempty"`
	// Covariance, for the objective h2, is a part of the covariance of [x; d] that no filter can explain.
	Covariance *plant.Matrix `json:"covariance,omitempty"`
	// Modes, for any objective, has columns x that span unseen states which do not decay.
	Modes *plant.Matrix `json:"modes,omitempty"`
	// Growing, for any objective, is a second moment of x, which may be indefinite, that grows and that z sees.
	Growing *plant.Matrix `json:"growing,omitempty"`
	// Feedthrough, for the objective h2 in continuous time, has columns [x; d] that put white noise in the error.
	Feedthrough *plant.Matrix `json:"feedthrough,omitempty"`
}

// Subject returns the model that the bound is about, before Quotient divides it: the plant's or, for a
// given filter, its error system or its own state, as a plant without sensors. The problem must be valid.
func (l *Lower) Subject(p plant.Problem) plant.Model {
	switch {
	case !l.OfFilter:
		p.Form = plant.Predictor
		if l.Current {
			p.Form = plant.Current
		}
		return p.Model()
	case l.Own:
		s := p.Plant.FilterSystem(*p.Filter)
		s.C, s.D = exact.Identity(s.A.Rows()), exact.Zeros(s.B.Dims())
		return s.Unmeasured()
	}
	return p.Plant.ErrorSystem(*p.Filter).Unmeasured()
}

// model returns the model that the witness is written in.
func (l *Lower) model(c *Certificate) (plant.Model, error) {
	switch {
	case l.OfFilter && c.Filter == nil:
		return plant.Model{}, invalid("the lower bound is about a filter, but there is none")
	case l.Own && (!l.OfFilter || (l.Modes == nil && l.Growing == nil)):
		return plant.Model{}, invalid("own needs of_filter, and modes or growing")
	}
	whole := l.Subject(c.problem())
	if l.Quotient == nil {
		return whole, nil
	}
	// Only of a regular pencil is every trajectory of the quotient the image of one of the whole.
	if _, regular := whole.Index(); !regular {
		return plant.Model{}, invalid("the lower bound divides an irregular pencil")
	}
	m, err := whole.Divide(l.Quotient)
	if err != nil {
		return plant.Model{}, invalid(err.Error())
	}
	return m, nil
}

func (l *Lower) witnesses() int {
	count := 0
	for _, given := range []bool{l.Signals != nil, l.Approximate != nil, l.Covariance != nil, l.Modes != nil, l.Growing != nil, l.Feedthrough != nil} {
		if given {
			count++
		}
	}
	return count
}

func (l *Lower) check(ctx context.Context, c *Certificate) error {
	m, err := l.model(c)
	if err != nil {
		return err
	}
	level := l.Gamma != nil && l.Gamma.Rat().Sign() > 0
	switch {
	case l.witnesses() != 1 || (l.Rate != nil && l.Growing == nil):
		return invalid("a lower bound needs exactly one witness, and has a rate only with growing")
	case l.Signals != nil && level && c.Objective == plant.Hinf:
		return l.checkSignals(ctx, m)
	case l.Approximate != nil && level && c.Objective == plant.Hinf:
		return l.checkApproximate(ctx, m)
	case l.Covariance != nil && level && c.Objective == plant.H2:
		return l.checkCovariance(ctx, m)
	case l.Modes != nil && l.Gamma == nil:
		return checkModes(ctx, m, l.Modes)
	case l.Growing != nil && l.Gamma == nil:
		return checkGrowing(ctx, m, l.Growing, cmp.Or(l.Rate.Rat(), new(big.Rat)))
	case l.Feedthrough != nil && l.Gamma == nil && c.Objective == plant.H2 && !m.Discrete:
		return checkFeedthrough(m, l.Feedthrough)
	}
	return invalid("the lower bound's witness does not suit its gamma, the objective or the time")
}

// checkSignals requires, of Z = Y·Yᵀ, growth ⪰ 0 and power ≥ γ²·tr(W⁻¹·Z_dd), with power > 0.
func (l *Lower) checkSignals(ctx context.Context, m plant.Model) error {
	y, n := l.Signals, m.A.Rows()
	if err := checkUnseen(m, y); err != nil {
		return err
	}
	growth, power := l.balance(m, func(left, right *plant.Matrix) *plant.Matrix {
		return exact.Mul(exact.Mul(left, y), exact.Mul(right, y).T())
	})
	if err := semidefinite(ctx, "the growth of the lower bound's signals", growth); err != nil {
		return err
	}
	d := exact.RowRange(y, n, y.Rows())
	weighted, _ := exact.Solve(m.W, exact.Identity(m.W.Rows()))
	energy := exact.Trace(exact.Mul(weighted, exact.Mul(d, d.T())))
	if power.Sign() <= 0 || power.Cmp(energy.Mul(energy, exact.Square(l.Gamma.Rat()))) < 0 {
		return invalid("the gain of the lower bound's signals is below its gamma")
	}
	return nil
}

// checkCovariance requires [growth, −E·Z_xd; ·, W] ⪰ 0, with W − Z_dd in discrete time, and power ≥ γ².
func (l *Lower) checkCovariance(ctx context.Context, m plant.Model) error {
	z, n := l.Covariance, m.A.Rows()
	if err := checkUnseen(m, z); err != nil {
		return err
	}
	if !exact.IsSymmetric(z) {
		return invalid("the lower bound's covariance is not symmetric")
	}
	growth, power := l.balance(m, func(left, right *plant.Matrix) *plant.Matrix { return exact.Mul(left, z, right.T()) })
	cross, supply := exact.Neg(exact.Mul(m.E, exact.Slice(z, 0, n, n, z.Cols()))), m.W
	if m.Discrete {
		supply = exact.Sub(supply, exact.Slice(z, n, z.Rows(), n, z.Cols()))
	}
	if err := semidefinite(ctx, "the noise left over by the lower bound's covariance", exact.Block(growth, cross, cross.T(), supply)); err != nil {
		return err
	}
	if power.Cmp(exact.Square(l.Gamma.Rat())) < 0 {
		return invalid("the variance of the lower bound is below the square of its gamma")
	}
	return nil
}

// checkUnseen requires each column [x; d] to give y = 0 and to meet the algebraic equations.
func checkUnseen(m plant.Model, columns *plant.Matrix) error {
	if columns.Rows() != m.A.Rows()+m.B.Cols() {
		return invalid("the lower bound needs a row for each state and each noise")
	}
	constraints := exact.Stack(exact.Beside(m.C, m.D), exact.Mul(exact.LeftNullSpace(m.E), exact.Beside(m.A, m.B)))
	if !exact.IsZero(exact.Mul(constraints, columns)) {
		return invalid("a sensor sees the lower bound's columns, or they break an algebraic equation")
	}
	return nil
}

// balance returns the growth of E·x and the power of z under Z, where moment(a, b) = a·Z·bᵀ.
func (l *Lower) balance(m plant.Model, moment func(left, right *plant.Matrix) *plant.Matrix) (growth *plant.Matrix, power *big.Rat) {
	now, next, target := exact.Beside(m.E, exact.Zeros(m.B.Dims())), exact.Beside(m.A, m.B), exact.Beside(m.L, m.F)
	power = exact.Trace(moment(target, target))
	if !m.Discrete {
		return exact.He(moment(next, now)), power
	}
	growth = exact.Sub(moment(next, next), moment(now, now))
	if l.aboutPredictors(m) {
		power.Add(power, exact.Trace(exact.Congruence(predicted(m).T(), growth)))
	}
	return growth, power
}

func (l *Lower) aboutPredictors(m plant.Model) bool { return m.Discrete && !l.OfFilter && !l.Current }

// predicted returns T. A predictor has not yet seen the newest state. Only along L·ker E may it use the
// present y, so T·E·x, the part of z orthogonal to that, is all error.
func predicted(m plant.Model) *plant.Matrix {
	algebraic := exact.Mul(m.L, exact.NullSpace(m.E))
	along, _ := exact.Solve(exact.Mul(algebraic.T(), algebraic), exact.Mul(algebraic.T(), m.L))
	t, _ := exact.Solve(m.E.T(), exact.Sub(m.L, exact.Mul(algebraic, along)).T())
	return t.T()
}

// semidefinite requires a ⪰ 0 of a symmetric a. Dropping its zero rows mostly spares an elimination.
func semidefinite(ctx context.Context, name string, a *plant.Matrix) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	var rows []int
	for i := range a.Rows() {
		if !exact.IsZero(exact.RowRange(a, i, i+1)) {
			rows = append(rows, i)
		}
	}
	if !exact.PositiveSemidefinite(exact.PickRows(exact.PickRows(a, rows).T(), rows)) {
		return invalid(name + " is not positive semidefinite")
	}
	return nil
}
