package certificates

import (
	"context"
	"math/big"

	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/plant"
)

// Number is a rational that JSON holds exactly. Its method Rat returns it as a *big.Rat,
// and (*Number)(x) converts one.
type Number = exact.Number

// Lower proves a level that cannot be beaten, by a behaviour of the plant that the sensors do not see.
// Exactly one of Signals, Covariance and Modes is set. It is specified in docs/certificate-lower.md.
type Lower struct {
	// OfFilter says that the bound is about the certificate's filter alone. Otherwise it is about
	// every filter, of any order; in discrete time, a level is about every one-step predictor.
	OfFilter bool `json:"of_filter,omitempty"`
	// Gamma is the level that Signals or Covariance proves. It is nil with Modes.
	Gamma *Number `json:"gamma,omitempty"`
	// Signals, for the objective hinf, has columns [x; d] whose mixture has a gain of at least Gamma.
	Signals *plant.Matrix `json:"signals,omitempty"`
	// Covariance, for the objective h2, is a part of the covariance of [x; d] that no filter can explain.
	Covariance *plant.Matrix `json:"covariance,omitempty"`
	// Modes, for any objective, has columns x that span unseen states which do not decay.
	Modes *plant.Matrix `json:"modes,omitempty"`
}

// Subject returns the model whose variables the bound is written in: the plant's or, for a given
// filter, its error system as a plant without sensors. The problem must be valid.
func (l *Lower) Subject(p plant.Problem) plant.Model {
	if !l.OfFilter {
		return p.Plant.Model()
	}
	s := p.Plant.ErrorSystem(*p.Filter)
	return plant.Model{
		Discrete: s.Discrete, E: s.E, A: s.A, B: s.B, L: s.C, F: s.D, W: s.W,
		C: exact.Zeros(0, s.A.Cols()), D: exact.Zeros(0, s.B.Cols()), Direct: exact.Zeros(s.C.Rows(), 0),
	}
}

func (l *Lower) check(ctx context.Context, c *Certificate) error {
	if l.OfFilter && c.Filter == nil {
		return invalid("the lower bound is about a filter, but there is none")
	}
	m, level := l.Subject(c.problem()), l.Gamma != nil && l.Gamma.Rat().Sign() > 0
	switch {
	case l.Modes != nil && l.Signals == nil && l.Covariance == nil && l.Gamma == nil:
		return checkModes(ctx, m, l.Modes)
	case l.Signals != nil && l.Covariance == nil && l.Modes == nil && level && c.Objective == plant.Hinf:
		return l.checkSignals(ctx, m)
	case l.Covariance != nil && l.Signals == nil && l.Modes == nil && level && c.Objective == plant.H2:
		return l.checkCovariance(ctx, m)
	}
	return invalid("a lower bound needs modes alone, or a positive gamma with signals (hinf) or a covariance (h2)")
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
	if l.OfFilter {
		return growth, power
	}
	// A predictor has not yet seen the newest state. Only along L·ker E may it use the present y,
	// so T·E·x, the part of z orthogonal to that, is all error.
	algebraic := exact.Mul(m.L, exact.NullSpace(m.E))
	along, _ := exact.Solve(exact.Mul(algebraic.T(), algebraic), exact.Mul(algebraic.T(), m.L))
	t, _ := exact.Solve(m.E.T(), exact.Sub(m.L, exact.Mul(algebraic, along)).T())
	return growth, power.Add(power, exact.Trace(exact.Congruence(t, growth)))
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

func (l *Lower) statement(c *Certificate) string {
	norm, filter := "an H∞ norm", "filter"
	if c.Objective == plant.H2 {
		norm = "an H2 norm"
	}
	if c.Plant.Discrete {
		filter = "one-step predictor"
	}
	switch {
	case l.Gamma == nil && l.OfFilter:
		return "the filter's error is not stable"
	case l.Gamma == nil:
		return "no filter has a stable error"
	case l.OfFilter:
		return "the filter's error is not stable with " + norm + " below " + exact.Format(l.Gamma.Rat())
	}
	return "no " + filter + " has a stable error with " + norm + " below " + exact.Format(l.Gamma.Rat())
}

// excludes reports whether the bound rules out what the problem claims; with no gamma, any finite level.
// A bound on one filter says nothing of a design, and a given filter need not be a predictor.
func (l *Lower) excludes(p plant.Problem) bool {
	switch {
	case l.OfFilter && p.Filter == nil:
		return false
	case l.Gamma == nil:
		return true
	case !l.OfFilter && p.Filter != nil && p.Filter.K == nil && p.Plant.Discrete:
		return false
	}
	return p.Gamma != nil && p.Gamma.Cmp(l.Gamma.Rat()) <= 0
}
