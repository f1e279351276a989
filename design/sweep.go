package design

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"iter"
	"math"
	"math/big"
	"time"

	"example.com/lmiverify/design/internal/limits"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/internal/work/ordered"
	"example.com/lmiverify/internal/work/task"
	"example.com/lmiverify/plant"
	"example.com/lmiverify/sdp"
)

// SweepPoint replaces a problem's ε and its claim. A nil field keeps the problem's own.
type SweepPoint struct {
	Eps, Gamma *big.Rat
}

// SweepOptions adjusts Sweep. The zero value gives the defaults.
type SweepOptions struct {
	// Options apply at each point; its Solver and Progress are used from several goroutines.
	Options
	// Workers is the number of points under way at a time; it defaults to one for each core.
	Workers int
	// Timeout, if positive, is the time after which one point is given up as undecided.
	Timeout time.Duration
}

// Sweep runs Check at each point, in parallel: it holds the problem's filter if it has one, and
// otherwise designs one at each point. It calls emit with the results in the order of the points,
// from the caller's goroutine, and keeps only a few at a time, so the points may be endless.
// For speed its cross-check compares levels and no matrices, and Result.Relaxed stays nil. Under MethodAuto
// the least level is sought by the LMI only where the Riccati equation does not give a proved filter of it.
// No point starts from another's result, so a result does not depend on the order or the choice of points.
//
// A point that fails is Undecided and does not stop the rest. Sweep stops with an error if the
// problem or a point is invalid, if the structure applies neither at the first point nor to the
// problem as given, if emit returns an error, or when the context ends.
func Sweep(ctx context.Context, p plant.Problem, points iter.Seq[SweepPoint], opts SweepOptions, emit func(SweepPoint, *Result) error) error {
	opts.levelsOnly = true
	if _, _, err := opts.prepare(ctx, p); err != nil {
		return err
	}
	if opts.Workers < 0 {
		return fmt.Errorf("the number of workers is %d", opts.Workers)
	}
	type checked struct {
		result *Result
		err    error
	}
	first := true
	return ordered.Map(ctx, points, opts.Workers, func(ctx context.Context, at SweepPoint) checked {
		result, err := checkPoint(ctx, p, at, opts)
		return checked{result, err}
	}, func(at SweepPoint, o checked) error {
		if o.err != nil {
			if err := at.validate(ctx, p, opts.Options); err != nil {
				return err
			}
			if first {
				if _, err := checkPoint(ctx, p, SweepPoint{}, opts); err != nil {
					return err
				}
			}
			o.result = undecidedPoint(o.err.Error())
		}
		first = false
		return emit(at, o.result)
	})
}

func (at SweepPoint) apply(p plant.Problem) (plant.Problem, error) {
	if at.Eps != nil {
		if p.Plant.Eps() == nil {
			return p, &plant.KeyError{Key: "plant.fast", Cause: "is required to sweep ε"}
		}
		p.Plant = p.Plant.WithEps(at.Eps)
	}
	if at.Gamma != nil {
		p.Gamma = at.Gamma
	}
	return p, nil
}

// validate returns why the problem at this point is bad input, if it is.
func (at SweepPoint) validate(ctx context.Context, p plant.Problem, opts Options) error {
	p, err := at.apply(p)
	if err == nil {
		_, _, err = opts.prepare(ctx, p)
	}
	return err
}

// checkQuickly is Check, but under MethodAuto it solves no SDP where the Riccati equation alone gives a proved
// filter at its optimum. On a small plant the SDP would take most of the time, and change only the last digit.
func checkQuickly(ctx context.Context, p plant.Problem, opts Options) (*Result, error) {
	leastLevel := p.Filter == nil && p.Gamma == nil && p.WithDefaults().Structure == plant.Aggregate && p.Poles.IsZero() &&
		p.Plant.Uncertain == nil && p.Plant.Equations == nil
	if leastLevel && cmp.Or(opts.Method, MethodAuto) == MethodAuto && (opts.Solver == nil || opts.Solver == sdp.Solver(sdp.Builtin{})) {
		quick := opts
		quick.Method = MethodRiccati
		r, err := Check(ctx, p, quick)
		if err == nil && r.Gamma != nil && r.Riccati != nil && r.Riccati.Agrees && exact.ToFloat(r.Gamma) <= r.Riccati.Gamma*(1+limits.Tight) {
			return r, nil
		}
	}
	return Check(ctx, p, opts)
}

func checkPoint(ctx context.Context, p plant.Problem, at SweepPoint, opts SweepOptions) (*Result, error) {
	ctx, cancel := task.Limit(ctx, opts.Timeout)
	defer cancel()
	result, err := task.RunOrAbandon(ctx, func() (*Result, error) {
		p, err := at.apply(p)
		if err != nil {
			return nil, err
		}
		return checkQuickly(ctx, p, opts.Options)
	})
	if task.Stopped(ctx, err) || errors.Is(err, task.ErrInternal) {
		return undecidedPoint("stopped before a verdict: " + err.Error()), nil
	}
	return result, err
}

func undecidedPoint(reason string) *Result {
	return &Result{Verdict: Undecided, Reason: reason, Norm: math.NaN()}
}
