// Package witness finds the refutations that floating point cannot, because they rest on exact zeros:
// impulses, white noise in the error, and modes on the boundary of stability.
//
// Each is a behaviour of a model that its sensors do not see, in the form that certificates.Lower takes.
// Divide the model by package quotient first, so that z sees whatever the sensors do not.
package witness

import (
	"context"
	"math/big"

	"example.com/lmiverify/internal/algebra/subspace"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/plant"
)

// Impulse returns a column for Lower.Modes that no sensor sees and no algebraic equation fixes,
// or false if there is none. It prefers one that z sees.
func Impulse(m plant.Model) (*plant.Matrix, bool) {
	algebraic := exact.LeftNullSpace(m.E)
	if algebraic.Rows() == 0 {
		return nil, false
	}
	free := exact.NullSpace(exact.Stack(m.E, m.C, exact.Mul(algebraic, m.A)))
	if column, ok := columnSeenBy(m.L, free); ok {
		return column, true
	}
	return columnSeenBy(exact.Identity(m.A.Rows()), free)
}

// Feedthrough returns a column for Lower.Feedthrough, by which unseen noise passes straight to z,
// or false if there is none.
func Feedthrough(m plant.Model) (*plant.Matrix, bool) {
	algebraic := exact.LeftNullSpace(m.E)
	// [x; d] ranges over ker E and every noise.
	stateless := exact.BlockDiagonal(exact.NullSpace(m.E), exact.Identity(m.B.Cols()))
	constraints := exact.Stack(exact.Beside(m.C, m.D), exact.Mul(algebraic, exact.Beside(m.A, m.B)))
	return columnSeenBy(exact.Beside(m.L, m.F), exact.Mul(stateless, exact.NullSpace(exact.Mul(constraints, stateless))))
}

func columnSeenBy(output, columns *plant.Matrix) (*plant.Matrix, bool) {
	for j := range columns.Cols() {
		if column := exact.ColRange(columns, j, j+1); !exact.IsZero(exact.Mul(output, column)) {
			return column, true
		}
	}
	return nil, false
}

// BoundaryModes returns columns for Lower.Modes that hold each unseen mode on the imaginary axis or, in
// discrete time, on the unit circle. It returns false if it finds none. They are few however large the
// model is, so the checker's exact test of stability stays quick. The errors are plant.ErrUnseenImpulse,
// subspace.ErrTooLong and the context's.
func BoundaryModes(ctx context.Context, m plant.Model) (*plant.Matrix, bool, error) {
	reduction, err := m.Ordinary()
	if err != nil {
		return nil, false, err
	}
	unseen, motion := reduction.State, reduction.Model.A
	if reduction.Model.C.Rows() > 0 {
		basis, restricted, err := subspace.Unobservable(ctx, motion, reduction.Model.C)
		if err != nil {
			return nil, false, err
		}
		unseen, motion = exact.Mul(unseen, basis), restricted
	}
	mirrored, degree, err := subspace.Mirrored(ctx, motion, m.Discrete)
	if err != nil || degree == 0 {
		return nil, false, err
	}
	// Almost every null vector has a part along each of these modes.
	v, ok := nullVector(ctx, mirrored)
	if !ok {
		return nil, false, ctx.Err()
	}
	krylov := v.T()
	for range degree - 1 {
		v = exact.Mul(motion, v)
		krylov = exact.Stack(krylov, v.T())
	}
	return exact.Mul(unseen, exact.PickRows(krylov, exact.IndependentRows(krylov)).T()), true, nil
}

func nullVector(ctx context.Context, a *plant.Matrix) (*plant.Matrix, bool) {
	weights := func(count int) *plant.Matrix {
		return exact.Build(count, 1, func(i, _ int) *big.Rat { return big.NewRat(int64(1+i*(i+6)), 1) })
	}
	if exact.IsZero(a) {
		return weights(a.Cols()), true
	}
	if kernel, ok := subspace.NewKernel(a); ok {
		return kernel.Vector(ctx, weights(a.Cols()-subspace.GenericRank(a)))
	}
	return nil, false
}
