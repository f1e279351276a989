package optimal

import (
	"context"
	"slices"

	"example.com/lmiverify/internal/algebra/subspace"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/internal/systems/hamilton"
	"example.com/lmiverify/plant"
)

// modeDigits is the length to which a mode is rounded, in the hope that it is then exact.
const modeDigits = 13

// Live returns a basis of the states that the noise reaches, as far as the sensors do not show it, and of
// the modes that grow without it. A growing mode is left out, and the basis is not complete, unless its
// polynomial has short decimal coefficients.
func (f *Filters) Live(ctx context.Context) (basis *exact.Matrix, complete bool, err error) {
	quiet, motion, err := subspace.Unobservable(ctx, f.A.T(), f.B.T())
	if err != nil {
		return nil, false, err
	}
	modes, err := hamilton.Modes(ctx, f.Discrete, motion)
	if err != nil {
		return nil, false, err
	}
	n, one := f.A.Rows(), exact.Identity(motion.Rows())
	growing := slices.DeleteFunc(modes, func(m hamilton.Mode) bool { return m.Margin >= 0 })
	if len(growing) == motion.Rows() {
		return exact.Identity(n), true, nil
	}
	for _, mode := range growing {
		re, im := real(mode.Value), imag(mode.Value)
		factor := exact.Sub(motion, exact.Scale(exact.Decimal(re, modeDigits), one))
		if im > 0 {
			quiet = exact.Mul(quiet, exact.Add(exact.Mul(factor, factor), exact.Scale(exact.Decimal(im*im, modeDigits), one)))
		} else if im == 0 {
			quiet = exact.Mul(quiet, factor)
		}
	}
	basis = exact.NullSpace(quiet.T())
	return basis, basis.Cols() == n-motion.Rows()+len(growing), nil
}

// Restricted returns the model, less its Offset, on an invariant subspace that holds the noise.
func (f *Filters) Restricted(basis *exact.Matrix) plant.Model {
	m := f.model
	m.E, m.C, m.L = exact.Identity(basis.Cols()), exact.Mul(m.C, basis), exact.Mul(m.L, basis)
	m.A, _ = exact.Solve(basis, exact.Mul(f.A, basis))
	m.B, _ = exact.Solve(basis, f.B)
	return m
}
