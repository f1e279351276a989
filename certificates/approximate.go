package certificates

import (
	"context"
	"math/big"

	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/plant"
)

// Approximate proves an H∞ level by signals that follow the plant's equations only up to rounding, and a
// bound on what it takes to correct them. Its numbers stay short at any order, where exact signals
// grow with it. It is specified in docs/certificate-approximate.md.
type Approximate struct {
	// Signals has unseen columns [x; d], which the stable matrix Motion mixes as time runs backwards.
	Signals *plant.Matrix `json:"signals"`
	Motion  *plant.Matrix `json:"motion"`
	// Steering has unseen columns [x; d] that bring any error in the state back to rest.
	Steering *plant.Matrix `json:"steering"`
	// Storage bounds the cost of that, and decays at least at the positive Rate.
	Storage *plant.Matrix `json:"storage"`
	Rate    *Number       `json:"rate"`
}

// checkApproximate requires the power of z to exceed γ² times the energy by more than the correction can undo.
func (l *Lower) checkApproximate(ctx context.Context, m plant.Model) error {
	a := l.Approximate
	if err := a.checkShapes(m); err != nil {
		return err
	}
	// As time runs back, the mixture of the columns dies away and has the identity for its Gramian.
	loss := exact.Neg(growth(m.Discrete, exact.Identity(a.Motion.Rows()), a.Motion.T()))
	if !exact.PositiveDefinite(loss) {
		return invalid("the motion of the approximate signals does not contract")
	}
	n := m.A.Rows()
	now, next := exact.Mul(m.E, exact.RowRange(a.Signals, 0, n)), exact.Mul(exact.Beside(m.A, m.B), a.Signals)
	var residual *plant.Matrix
	if m.Discrete {
		residual = exact.Sub(exact.Mul(next, a.Motion), now)
	} else {
		residual = exact.Add(next, exact.Mul(now, a.Motion))
	}
	// W⁻¹·d can be short where W⁻¹ is not.
	weigh := func(d *plant.Matrix) *plant.Matrix {
		weighted, _ := exact.Solve(m.W, d)
		return exact.Scale(exact.Square(l.Gamma.Rat()), weighted)
	}
	correction, err := a.correction(ctx, m, weigh, residual)
	if err != nil {
		return err
	}
	z, d := exact.Mul(exact.Beside(m.L, m.F), a.Signals), exact.RowRange(a.Signals, n, a.Signals.Rows())
	power, supply := exact.Inner(z, z), exact.Inner(d, weigh(d))
	if l.aboutPredictors(m) {
		newest := exact.Mul(predicted(m), next)
		power.Add(power, exact.Inner(newest, exact.Mul(newest, loss)))
	}
	excess, sum := new(big.Rat).Sub(power, supply), new(big.Rat).Add(power, supply)
	if excess.Sign() <= 0 {
		return invalid("the gain of the approximate signals is not above the lower bound's gamma")
	}
	if exact.Square(excess).Cmp(sum.Mul(sum, correction.Mul(correction, big.NewRat(4, 1)))) <= 0 {
		return invalid("the approximate signals are too far from the plant's equations")
	}
	return nil
}

func (a *Approximate) checkShapes(m plant.Model) error {
	switch {
	case a.Signals == nil || a.Motion == nil || a.Steering == nil || a.Storage == nil || a.Rate == nil:
		return invalid("approximate needs signals, motion, steering, storage and rate")
	case a.Motion.Rows() != a.Signals.Cols() || a.Motion.Cols() != a.Signals.Cols():
		return invalid("the motion needs a row and a column for each of the approximate signals")
	case a.Storage.Rows() != a.Steering.Cols():
		return invalid("the storage of the approximate signals needs a row for each column of the steering")
	case a.Rate.Rat().Sign() <= 0:
		return invalid("the rate of the approximate signals is not positive")
	}
	if err := checkUnseen(m, a.Signals); err != nil {
		return err
	}
	return checkUnseen(m, a.Steering)
}

// correction bounds the integral of |z|² + dᵀ·weigh(d) along the steered motion that makes up for the residual.
func (a *Approximate) correction(ctx context.Context, m plant.Model, weigh func(*plant.Matrix) *plant.Matrix, residual *plant.Matrix) (*big.Rat, error) {
	n, rate := m.A.Rows(), a.Rate.Rat()
	states, next := exact.Mul(m.E, exact.RowRange(a.Steering, 0, n)), exact.Mul(exact.Beside(m.A, m.B), a.Steering)
	if exact.Rank(states) != states.Cols() || states.Cols() < n && exact.Rank(exact.Beside(states, next, residual)) != states.Cols() {
		return nil, invalid("the steering's states are not independent, or do not hold their own motion and the residual")
	}
	if !exact.PositiveDefinite(a.Storage) {
		return nil, invalid("the storage of the approximate signals is not symmetric positive definite")
	}
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	z, d := exact.Mul(exact.Beside(m.L, m.F), a.Steering), exact.RowRange(a.Steering, n, a.Steering.Rows())
	// With statesᵀ·Q·states = Storage, the storage is a form in E·x. That Q can be short where the steering's own loop is not.
	half, _ := exact.Solve(states.T(), a.Storage)
	q, _ := exact.Solve(states.T(), half.T())
	change, hastened, share := growthAt(m.Discrete, q, states, next), a.Storage, new(big.Rat).Inv(rate)
	if m.Discrete {
		hastened = exact.Add(change, a.Storage)
		share.Add(share, big.NewRat(1, 1))
	}
	if err := negative("steering", exact.Add(change, exact.Scale(rate, hastened), exact.Mul(z.T(), z), exact.Mul(d.T(), weigh(d)))); err != nil {
		return nil, err
	}
	return share.Mul(share, exact.Inner(residual, exact.Mul(q, residual))), nil
}
