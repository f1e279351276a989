package equilibrium

import (
	"context"
	"math/big"

	"example.com/lmiverify/certificates"
	"example.com/lmiverify/design/internal/limits"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/lmi"
	"example.com/lmiverify/plant"
)

// excludeAll proves that near the equilibrium no filter beats the level gamma, where the linearisation is not exact.
// It looks for moments deep inside their inequalities, which then hold for the true slopes too. It returns nil if it finds none.
func (e Point) excludeAll(ctx context.Context, gamma *big.Rat) *certificates.Certificate {
	m := e.Plant.Model()
	n, noises := e.Plant.B.Dims()
	witness, isEnclosed := e.enclose()
	inverse, isOrdinary := exact.Inverse(m.E)
	if !isEnclosed || !isOrdinary || n > limits.RestMomentStates || e.Plant.V == nil || !exact.PositiveDefinite(e.Plant.Weight()) {
		return nil
	}
	// Each of these maps [x; w] to what it is named for, as in the checker.
	state, own := exact.RowRange(exact.Identity(n+noises), 0, n), exact.RowRange(exact.Identity(n+noises), n, n+noises)
	now, next, target := exact.Mul(m.E, state), exact.Beside(m.A, exact.ColRange(m.B, 0, noises)), exact.Mul(m.L, state)
	noise := exact.Stack(own, exact.Neg(exact.Beside(m.C, exact.ColRange(m.D, 0, noises))))
	model := lmi.NewModel()
	z := model.Symmetric("Z", n+noises)
	moment := func(a, b *exact.Matrix) lmi.Expr { return lmi.Mul(lmi.Const(a.Float()), z, lmi.Const(b.T().Float())) }
	change, room := lmi.He(moment(next, now)), lmi.Const(m.W.Float())
	if m.Discrete {
		change, room, target = moment(next, next).Sub(moment(now, now)), room.Sub(moment(noise, noise)), exact.Mul(m.L, inverse, next)
	}
	if e.Objective == plant.Hinf {
		energy, _ := exact.Inverse(m.W)
		model.Greater("moments", z, lmi.Zero)
		model.Less("energy", lmi.Trace(moment(exact.Mul(energy, noise), noise)), lmi.Number(1))
	} else {
		change = lmi.Lower(lmi.Row{change}, lmi.Row{moment(noise, now).Neg(), room})
	}
	model.Greater("growth", change, lmi.Zero)
	model.Greater("power", lmi.Trace(moment(target, target)).Scale(1/exact.ToFloat(exact.Square(gamma))), lmi.Number(1))
	found, ok := solveFor(ctx, model, z)
	if !ok {
		return nil
	}
	witness.Gamma, witness.Moments = (*exact.Number)(gamma), found
	return e.checked(ctx, witness)
}
