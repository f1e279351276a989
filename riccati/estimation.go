package riccati

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math/big"
	"slices"

	"example.com/lmiverify/internal/algebra/spectrum"
	"example.com/lmiverify/internal/algebra/subspace"
	"example.com/lmiverify/internal/algebra/wide"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/internal/systems/hamilton"
	"example.com/lmiverify/plant"
)

var (
	errUndetectable = fmt.Errorf("%w: no sensor sees a mode that does not decay", ErrNoSolution)
	errUndriven     = fmt.Errorf("%w: no noise drives a mode on the edge of stability", ErrNoSolution)
)

// estimation is a model whose outputs are [y; z] and whose process noise is free of the sensors' noise.
type estimation struct {
	*hamilton.Realization
	// offset is the gain that has taken the correlated noise out, and that every gain must have added.
	offset *plant.Matrix
	// direct is a basis of the range of the direct term.
	direct *plant.Matrix
	// noiseFree says that D·W·Dᵀ is singular.
	noiseFree bool
}

func newEstimation(m plant.Model) (*estimation, error) {
	r, err := realize(plant.System{Discrete: m.Discrete, E: m.E, A: m.A, B: m.B, C: m.C, D: m.D, W: m.W})
	if err != nil {
		return nil, err
	}
	if m.L == nil || m.Direct == nil {
		return nil, errors.New("the matrices L and Direct are required")
	}
	n, sensors, targets := m.A.Rows(), m.C.Rows(), m.L.Rows()
	if err := cmp.Or(
		checkShape("L", m.L, targets, n), checkShape("F", m.F, targets, m.B.Cols()), checkShape("Direct", m.Direct, targets, m.Direct.Cols()),
	); err != nil {
		return nil, err
	}
	e := &estimation{Realization: r, offset: exact.Zeros(n, sensors), direct: exact.PickRows(m.Direct.T(), exact.IndependentRows(m.Direct.T())).T()}
	r.C, r.D, r.Sensors = exact.Stack(m.C, m.L), exact.Stack(m.D, m.F), sensors
	weighted := exact.Mul(m.D, m.W)
	noise, cross := exact.Mul(weighted, m.D.T()), exact.Mul(weighted, m.B.T())
	switch e.noiseFree = !exact.PositiveDefinite(noise); {
	case e.noiseFree && (!m.Discrete || !excitesEverySensor(m)):
		return nil, ErrNoiseFreeSensor
	case !exact.IsZero(cross):
		// Done exactly, this leaves no rounding where the noises cancel.
		offset, _ := exact.Solve(noise, cross)
		e.offset = offset.T()
		r.A, r.B = exact.Sub(m.A, exact.Mul(e.offset, m.C)), exact.Sub(m.B, exact.Mul(e.offset, m.D))
	}
	return e, nil
}

// excitesEverySensor reports whether the response from d to y has full row rank at an arbitrary point.
func excitesEverySensor(m plant.Model) bool {
	shifted := exact.Sub(m.A, exact.Scale(big.NewRat(1000003, 999331), m.E))
	return subspace.GenericRank(exact.Block(shifted, m.B, m.C, m.D)) == m.A.Rows()+m.C.Rows()
}

// kalman finds the stabilising solution of the Kalman equation, and the precision that it took.
func (e *estimation) kalman(ctx context.Context) (hamilton.Solution, wide.Precision, error) {
	for _, p := range hamilton.Ladder(e.A.Rows()) {
		if s, ok := e.At(p).Measured().Equation(0).Solve(ctx, p); ok && s.Accurate() {
			return s, p, nil
		}
		if p == wide.Double {
			if err := cmp.Or(ctx.Err(), e.obstacle(ctx)); err != nil {
				return hamilton.Solution{}, 0, err
			}
		}
	}
	if e.noiseFree {
		// Zeros on the unit circle are then an obstacle that no hidden mode shows.
		return hamilton.Solution{}, 0, cmp.Or(ctx.Err(), ErrNoSolution)
	}
	return hamilton.Solution{}, 0, exhausted(ctx)
}

// obstacle returns the reason why the Kalman equation has no stabilising solution, if it finds one.
// It looks at exact subspaces, so that rounding neither hides nor invents a hidden mode.
func (e *estimation) obstacle(ctx context.Context) error {
	hidden := func(a, c *plant.Matrix, fault func(Mode) bool) bool {
		_, restricted, err := subspace.Unobservable(ctx, a, c)
		if err != nil {
			return false
		}
		modes, err := modesOf(ctx, e.Discrete, restricted)
		return err == nil && slices.ContainsFunc(modes, fault)
	}
	switch {
	case hidden(e.A, exact.RowRange(e.C, 0, e.Sensors), func(m Mode) bool { return m.Margin <= 0 }):
		return errUndetectable
	case hidden(e.A.T(), e.B.T(), func(m Mode) bool { return m.Margin == 0 }):
		return errUndriven
	}
	return nil
}

// innovations is the covariance of the prediction error of [y; z], split after y.
type innovations struct {
	// regression is Szy·Syy⁻¹, and unexplained is Szz − Szy·Syy⁻¹·Syz.
	zz, regression, unexplained wide.Matrix
}

// newInnovations returns the innovations when the state has the covariance p. It fails if Syy is singular.
func newInnovations(s hamilton.System, p wide.Matrix) (innovations, bool) {
	all, y := wide.Mul(s.D, s.D.T()), s.Sensors
	if s.Discrete {
		all = wide.Add(all, wide.Sandwich(s.C, p))
	}
	size := all.Rows()
	zz, yz := all.Slice(y, size, y, size), all.Slice(0, y, y, size)
	share, ok := wide.SolveSymmetric(all.Slice(0, y, 0, y), yz)
	if !ok {
		return innovations{}, false
	}
	return innovations{zz, share.T(), wide.Sub(zz, wide.Mul(share.T(), yz))}, true
}

// instant returns the square of the least level that the direct term can reach within one instant.
// By Parrott's theorem it is set by what y cannot explain, or by what the term may not touch.
func (e *estimation) instant(s innovations) float64 {
	untouched := s.zz
	if e.direct.Cols() > 0 {
		u := wide.FromExact(s.zz.Precision(), e.direct)
		coordinates, _ := wide.SolveSymmetric(wide.Mul(u.T(), u), u.T())
		untouched = wide.Sandwich(wide.Shift(wide.Mul(u, coordinates), -1), s.zz)
	}
	return max(spectrum.Largest(wide.Float(untouched)), spectrum.Largest(wide.Float(s.unexplained)))
}
