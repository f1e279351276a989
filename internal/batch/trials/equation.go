package trials

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/big"
	"slices"
	"time"

	"example.com/lmiverify/cases"
	"example.com/lmiverify/design"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/internal/show/phrase"
	"example.com/lmiverify/plant"
	"example.com/lmiverify/riccati"
)

// Equation is a filter Riccati equation, solved by one method or by all.
type Equation struct {
	// Gamma is nil for the Kalman filter. Least is the least level if Gamma was chosen from it, else NaN.
	Gamma   *big.Rat
	Least   float64
	Methods []Method
}

// Method is one method's attempt. Without Err it has a result and, if that was asked for, a proof.
type Method struct {
	riccati.Options
	riccati.Result
	Err     error
	Seconds float64
	Proof   *design.Result
}

// EquationOptions say how to solve an equation.
type EquationOptions struct {
	Methods []riccati.Method
	// Order, if not nil, stops the recursive method.
	Order *int
	// Certify proves the level of each gain, under the options Proof.
	Certify bool
	Proof   design.Options
}

// SolveEquation solves the case's filter equation by each method: the H∞ one for that objective, and else Kalman's.
func SolveEquation(ctx context.Context, c *cases.Case, opts EquationOptions) (Equation, error) {
	equation := Equation{Least: math.NaN()}
	var level float64
	var hopeless error
	if c.Objective == plant.Hinf {
		if equation.Gamma = c.Gamma; c.Gamma == nil {
			equation.Gamma, equation.Least, hopeless = comfortableGamma(ctx, c.Problem)
		}
		if hopeless == nil {
			if level = exact.ToFloat(equation.Gamma); level == 0 || math.IsInf(level, 0) {
				return equation, errors.New("gamma is beyond the range of float64")
			}
		}
	}
	for _, method := range opts.Methods {
		t := Method{Options: riccati.Options{Method: method, Gamma: level, Form: c.Form, Limiting: true}, Err: hopeless}
		if method == riccati.Recursive {
			t.Order = opts.Order
		}
		if start := time.Now(); hopeless == nil {
			t.Result, t.Err = riccati.Solve(ctx, c.Plant, t.Options)
			t.Seconds = phrase.SecondsSince(start)
		}
		if err := ctx.Err(); err != nil && t.Err != nil {
			t.Err = fmt.Errorf("stopped before a result: %w", context.Cause(ctx))
		}
		if t.Status() == Inapplicable && len(opts.Methods) == 1 {
			return equation, fmt.Errorf("%w; --method schur serves every plant", c.Locate(t.Err))
		}
		if opts.Certify && t.Err == nil {
			var err error
			if t.Proof, err = proveGain(ctx, *c, t.Result, opts.Proof); err != nil {
				return equation, err
			}
		}
		equation.Methods = append(equation.Methods, t)
	}
	return equation, nil
}

// comfortableGamma returns a round level about 5% above the least, where the gain is still moderate.
func comfortableGamma(ctx context.Context, p plant.Problem) (gamma *big.Rat, least float64, err error) {
	reduction, err := p.Model().Ordinary()
	if err == nil {
		least, err = riccati.LeastGamma(ctx, reduction.Model)
	}
	switch {
	case err != nil:
		return nil, math.NaN(), err
	case least == 0:
		return big.NewRat(1, 1), 0, nil
	}
	return exact.RoundUp(exact.Decimal(1.05*least, 0), 3), least, nil
}

// proveGain proves the gain for the matrices that it was found for, and for nothing else that the case asks.
func proveGain(ctx context.Context, c cases.Case, r riccati.Result, opts design.Options) (*design.Result, error) {
	var f plant.Filter
	var err error
	if f.K, err = plant.FromFloat(r.K); err == nil && r.H != nil {
		f.H, err = plant.FromFloat(r.H)
	}
	if err != nil {
		return nil, err
	}
	c.Problem = Nominal(c.Problem)
	c.Filter = &f
	return Check(ctx, &c, opts, 0)
}

func (t Method) approximate() bool { return t.Method == riccati.ZerothOrder || t.Order != nil }

// The statuses of a Riccati solve.
const (
	Solved       = "solved"
	Infeasible   = string(design.Infeasible)
	Undecided    = string(design.Undecided)
	Inapplicable = "inapplicable"
)

// Status is one of the statuses.
func (t Method) Status() string {
	switch err := t.Err; {
	case err == nil:
		return Solved
	case errors.As(err, new(*plant.KeyError)):
		return Inapplicable
	case errors.Is(err, riccati.ErrGammaTooSmall), errors.Is(err, riccati.ErrNoSolution),
		errors.Is(err, riccati.ErrInfiniteNorm), errors.Is(err, plant.ErrUnseenImpulse):
		return Infeasible
	}
	return Undecided
}

// Chosen returns the trial that speaks for the equation: the first exact solution, or else the first trial.
func (s Equation) Chosen() Method {
	return s.Methods[max(0, slices.IndexFunc(s.Methods, func(t Method) bool { return t.Err == nil && !t.approximate() }))]
}

// DistanceTo is NaN unless both trials have a result.
func (t Method) DistanceTo(other Method) float64 {
	if t.Err != nil || other.Err != nil {
		return math.NaN()
	}
	return t.Distance(other.Result)
}

// riccatiAgreement is the distance that two results may have when each is within its promised accuracy.
const riccatiAgreement = 2e-9

// Disagrees reports whether two exact methods are further apart than their accuracy allows.
func (s Equation) Disagrees() bool {
	return slices.ContainsFunc(s.Methods, func(t Method) bool { return !t.approximate() && t.DistanceTo(s.Chosen()) > riccatiAgreement })
}
