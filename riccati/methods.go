package riccati

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/mat"

	"example.com/lmiverify/internal/algebra/wide"
	"example.com/lmiverify/internal/systems/hamilton"
	"example.com/lmiverify/plant"
)

// Method is an algorithm for the filter Riccati equation.
type Method string

// The methods. All but Schur are for plants in continuous time with slow and fast states.
const (
	// Schur solves the full-order equation of any plant, as Kalman and Hinf do.
	Schur Method = "schur"
	// Decomposition splits the equation exactly into a pure-slow and a pure-fast one (Gajic and Lim).
	Decomposition Method = "decomposition"
	// ZerothOrder gives the gain of the limit ε → 0, which is free of ε (Mukaidani, 2003).
	ZerothOrder Method = "zeroth-order"
	// Kleinman is Newton's iteration from the zeroth-order gain.
	Kleinman Method = "kleinman"
	// Recursive gains one order in ε a step, by reduced-order solves alone (Mukaidani, 2005).
	Recursive Method = "recursive"
)

// Methods lists every method.
func Methods() []Method { return []Method{Schur, Decomposition, ZerothOrder, Kleinman, Recursive} }

// The ways in which a slow-fast method fails on an equation that may well have a solution.
var (
	// ErrAssumption means that the slow or the fast subsystem lacks a property that the method needs.
	ErrAssumption = errors.New("an assumption of the method fails")
	// ErrEpsTooLarge means that the time scales are too close for the method.
	ErrEpsTooLarge = errors.New("ε is too large for this method")
)

// Options says which equation Solve solves, and how. The zero value is the Kalman filter's, by Schur.
type Options struct {
	Method Method
	// Gamma is the level of an H∞ filter, or 0 for the Kalman filter.
	Gamma float64
	// Order, if not nil, stops Recursive after that many steps, when P is off by O(ε^(Order+1)).
	Order *int
	// Form, if plant.Current, asks in discrete time for the estimate that uses the present measurement.
	Form plant.Form
	// Limiting lets Schur return a Marginal Kalman filter, where otherwise the error is ErrNoSolution.
	Limiting bool
}

// Result is a steady-state filter.
type Result struct {
	// P is the covariance of x − x̂, or its H∞ counterpart. K is the gain of a plant.Filter.
	P, K *mat.Dense
	// M and Z, which only a Kalman filter in discrete time has, are the gain of the measurement update
	// x̂ + M·(y − C·x̂) and the covariance after it. P is the covariance before it.
	M, Z *mat.Dense
	// H is the direct term of a plant.Filter. It is nil unless the form is plant.Current.
	H *mat.Dense
	// Marginal says that no noise drives a mode on the edge of stability, such as a constant bias.
	// P and K are then the limits of the time-varying filter's, and K does not make that mode's error decay.
	Marginal bool
	// Residual is the norm of the equation's residual relative to those of its terms, in balanced states.
	Residual float64
	// Iterations counts Newton's steps on the two pure equations for Decomposition, and the method's
	// own steps for the others.
	Iterations int
	// Loss is by how much the mean square of z − ẑ exceeds the least possible. It is NaN except for
	// a Kalman filter by ZerothOrder or with an Order.
	Loss float64
	// Slow and Fast are the filter as two independent ones, whose outputs add up to ẑ. Decomposition
	// gives them, unless no gap separates the filter's own modes.
	Slow, Fast *Subfilter
	// Notes tell where the method left its usual path, one sentence each.
	Notes []string

	// scale holds the units in which the states are balanced. It may be nil.
	scale []float64
}

// Distance returns the largest difference between the entries of two results' P for one plant,
// relative to √(Pᵢᵢ·Pⱼⱼ). A variance that is negligible in balanced states is held to an absolute accuracy.
func (r Result) Distance(other Result) float64 {
	scale := r.scale
	if scale == nil {
		scale = other.scale
	}
	p, q := wide.FromFloat(r.P), wide.FromFloat(other.P)
	if scale != nil {
		shrink := wide.Reciprocals(scale)
		p, q = p.Rescale(shrink, shrink), q.Rescale(shrink, shrink)
	}
	return hamilton.Relative(wide.Sub(p, q), wide.Scale(0.5, wide.Add(p, q)))
}

// Subfilter is the system dη/dt = A·η + B·y with the output C·η. In the fast one, ε is divided out.
type Subfilter struct{ A, B, C *mat.Dense }

// Solve returns the Kalman or the central H∞ filter of a plant. Correlated and semidefinite noise, singular fast
// blocks and any number of fast groups are allowed.
//
// Unless ZerothOrder or an Order asks for an approximation, P is checked against the full equation
// in double-double arithmetic, and each entry is within 1e-9·√(Pᵢᵢ·Pⱼⱼ) of the stabilising solution.
// An approximate filter is checked to be stable.
//
// The error is a *plant.KeyError if the plant is invalid or not of the method's kind. Otherwise it
// wraps ErrAssumption, ErrEpsTooLarge, ErrPrecision, plant.ErrUnseenImpulse, or an error of Kalman or Hinf.
func Solve(ctx context.Context, p plant.Plant, o Options) (Result, error) {
	o.Method = cmp.Or(o.Method, Schur)
	if err := cmp.Or(plant.Problem{Plant: p, Form: o.Form}.Validate(), o.validate()); err != nil {
		return Result{}, err
	}
	if o.Method == Schur {
		return solveFullOrder(ctx, p, o)
	}
	if err := requireTwoScales(p); err != nil {
		return Result{}, err
	}
	s, err := newTwoScale(p, o.Gamma)
	if err != nil {
		return Result{}, err
	}
	r, err := s.solve(ctx, o)
	if err != nil {
		return Result{}, s.blame(ctx, err)
	}
	return r, nil
}

func (o Options) validate() error {
	switch {
	case !slices.Contains(Methods(), o.Method):
		return fmt.Errorf("the method %q is not one of %v", o.Method, Methods())
	case o.Order != nil && o.Method != Recursive:
		return fmt.Errorf("the method %s takes no order", o.Method)
	case o.Order != nil && *o.Order < 0:
		return fmt.Errorf("the order is %d, but must not be negative", *o.Order)
	case o.Gamma != 0:
		return checkGamma(o.Gamma)
	}
	return nil
}
