package riccati

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"

	"example.com/lmiverify/internal/algebra/dense"
	"example.com/lmiverify/internal/algebra/wide"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/internal/systems/optimal"
	"example.com/lmiverify/plant"
)

// solveFullOrder is Solve by the method Schur.
func solveFullOrder(ctx context.Context, p plant.Plant, o Options) (Result, error) {
	model := plant.Problem{Plant: p, Form: o.Form}.Model()
	reduction, err := model.Ordinary()
	if err != nil {
		return Result{}, err
	}
	r := Result{Loss: math.NaN()}
	var s Solution
	if o.Gamma != 0 {
		s, err = Hinf(ctx, reduction.Model, o.Gamma)
	} else if s, err = Kalman(ctx, reduction.Model); o.Limiting && errors.Is(err, optimal.ErrUndriven) {
		s, err = limitingKalman(ctx, reduction.Model)
		r.Marginal = true
		r.Notes = append(r.Notes, "No noise drives a mode on the edge of stability, such as a constant bias. P and K are the limits of the time-varying filter's, "+
			"which learns that mode ever more slowly; with this fixed gain its error would never decay.")
	}
	if err != nil {
		return Result{}, err
	}
	k, ok := reduction.Gain(s.K, s.H)
	if o.Form == plant.Current {
		var h *plant.Matrix
		if k, h, ok = reduction.Observer(s.K, s.H); ok {
			r.H = h.Float()
		}
	}
	if !ok {
		return Result{}, fmt.Errorf("%w: the best filter of this descriptor plant needs an infinite gain", ErrAssumption)
	}
	typed, _ := exact.Solve(p.RowScale(), k)
	r.K, r.Residual, r.Iterations = typed.Float(), s.Residual, s.Iterations
	if r, err = r.withCovariances(model, k, s.P, o.Gamma == 0); err == nil && !dense.Finite(mat.Norm(r.P, 1), mat.Norm(r.K, 1)) {
		return Result{}, ErrPrecision
	}
	return r, err
}

// withCovariances sets P, and for a Kalman filter in discrete time M and Z, from the covariance of the reduced state under the gain k.
func (r Result) withCovariances(m plant.Model, k, reduced *plant.Matrix, kalman bool) (Result, error) {
	// The plant's own errors and the innovation are a linear map of the reduced errors and of the noise.
	n, sensors := m.A.Rows(), m.C.Rows()
	m.L, m.F = exact.Stack(exact.Identity(n), m.C), exact.Stack(exact.Zeros(m.B.Dims()), m.D)
	s, err := m.Error(k, nil).Ordinary()
	if err != nil {
		return Result{}, err
	}
	joint := exact.Congruence(s.C.T(), reduced)
	if m.Discrete {
		joint = exact.Add(joint, exact.Congruence(s.D.T(), s.W))
	} else if !exact.IsZero(exact.RowRange(s.D, 0, n)) {
		r.Notes = append(r.Notes, "White noise reaches the errors of algebraic states directly; P leaves that part out.")
	}
	// What a precise sensor leaves of a variance is a difference of numbers that nearly cancel.
	rounded := wide.FromExact(wide.DoubleDouble, joint)
	p := rounded.Slice(0, n, 0, n)
	if r.P = wide.Float(p); m.Discrete && kalman {
		// The innovation of a descriptor plant can be singular, and then there is no M.
		r.M, r.Z, _ = measurementUpdate(p, rounded.Slice(n, n+sensors, 0, n), rounded.Slice(n, n+sensors, n, n+sensors))
	}
	return r, nil
}

// limitingKalman returns the limit of the time-varying Kalman filter of a detectable model. It is the
// steady filter of the states that noise reaches or that grow, for the others come to be known exactly.
func limitingKalman(ctx context.Context, m plant.Model) (Solution, error) {
	filters, err := optimal.New(m)
	if err != nil {
		return Solution{}, err
	}
	live, complete, err := filters.Live(ctx)
	if err != nil || !complete {
		return Solution{}, cmp.Or(ctx.Err(), optimal.ErrUndriven)
	}
	s, err := Kalman(ctx, filters.Restricted(live))
	if err != nil {
		return Solution{}, err
	}
	s.P, s.K = exact.Congruence(live.T(), s.P), exact.Add(exact.Mul(live, s.K), filters.Offset)
	return s, nil
}
