package design

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"math/big"

	"example.com/lmiverify/design/internal/box"
	"example.com/lmiverify/design/internal/epsproof"
	"example.com/lmiverify/design/internal/limits"
	"example.com/lmiverify/design/internal/outcome"
	"example.com/lmiverify/design/internal/ranges"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/plant"
)

// EpsRange proves the problem's claim for one fixed filter on the largest interval of ε around the
// plant's own, and finds a failure just outside each end. The proof covers every ε of the interval,
// so it cannot step over a failure, however narrow. Without a filter, it first designs one of the
// problem's structure for as wide a range as it can find. The options UpTo and Box fix the range instead.
//
// Errors are as for Check, and include options that contradict each other or the problem.
func EpsRange(ctx context.Context, problem plant.Problem, opts EpsOptions) (*EpsResult, error) {
	q, adjustments, err := opts.question(ctx, problem)
	if err != nil {
		return nil, err
	}
	if q.Problem.Plant.Equations != nil {
		return opts.rangeOnRegion(ctx, q)
	}
	ask := ranges.Whole
	switch {
	case opts.UpTo != nil:
		q.Problem.Gamma = nil
	case opts.Box != nil:
	case q.Problem.Gamma == nil && q.Problem.Objective != plant.Stability:
		return nil, &plant.KeyError{Key: "gamma", Cause: "a range of ε needs a claim to keep: give a γ, or ask for the least γ up to some ε, or for the trade-off"}
	default:
		ask = ranges.Widest
	}
	answer, err := ask(ctx, q)
	if opts.UpTo != nil && q.Problem.Objective == plant.Stability {
		answer.Notes = append(answer.Notes, "The objective stability has no level, so the range alone is proved.")
	}
	return epsResult(ctx, q, adjustments, answer, err, opts.Samples)
}

// EpsTradeoff returns the curve of γ against ε*, and its point with the least γ − weight·ε*. At each
// point one filter is proved to keep the level γ for every ε from opts.Min to ε*. It is the problem's
// own filter if there is one, and otherwise one designed for that point. Any claim is ignored.
//
// Errors are as for EpsRange. The weight must be positive, and UpTo and Box must not be set.
func EpsTradeoff(ctx context.Context, problem plant.Problem, weight float64, opts EpsOptions) (*Tradeoff, error) {
	q, adjustments, err := opts.question(ctx, problem)
	switch {
	case err != nil:
		return nil, err
	case q.Problem.Plant.Equations != nil:
		return nil, &plant.KeyError{Key: "plant.region", Cause: "a trade-off is for linear plants; on a region, ask for the range of a claim, or the least γ up to some ε"}
	case opts.UpTo != nil || opts.Box != nil:
		return nil, errors.New("a trade-off chooses its own ranges of ε")
	case !(weight > 0) || math.IsInf(weight, 0):
		return nil, errors.New("the weight of ε* must be positive and finite")
	case q.Problem.Objective == plant.Stability:
		return nil, &plant.KeyError{Key: "objective", Cause: "stability has no γ to trade against ε*"}
	}
	q.Problem.Gamma = nil
	points, best, err := ranges.Tradeoff(ctx, q, weight)
	curve := &Tradeoff{}
	if curve.Best, err = epsResult(ctx, q, adjustments, best, err, opts.Samples); err != nil {
		return nil, err
	}
	for _, point := range points {
		result := curve.Best
		if point.Certificate != best.Certificate {
			result, _ = epsResult(ctx, q, adjustments, point, nil, 0)
		}
		curve.Points = append(curve.Points, result)
	}
	return curve, nil
}

func (o EpsOptions) question(ctx context.Context, typed plant.Problem) (q ranges.Question, adjustments []string, err error) {
	switch p := typed.Plant; {
	case p.Uncertain != nil:
		return q, nil, &plant.KeyError{Key: "plant.parameters", Cause: "a range of ε is for a plant that is otherwise known; make ε one of the uncertain parameters, and use verify check"}
	case p.SampleTime != nil && !p.Discrete:
		return q, nil, &plant.KeyError{Key: "plant.sample_time", Cause: "sampling makes the entries irrational in ε, so no range is proved; leave it out, or use verify sweep"}
	case !typed.Poles.IsZero():
		return q, nil, &plant.KeyError{Key: "filter.poles", Cause: "limits on the poles are proved at one ε, by verify check; leave them out for a range"}
	}
	problem, adjustments, err := o.prepare(ctx, typed)
	if err != nil {
		return q, nil, err
	}
	base, err := o.query(problem)
	if err != nil {
		return q, nil, err
	}
	q = ranges.Question{
		Problem: base.Problem, NoTune: o.NoTune, Frozen: o.Frozen, Single: singleEps{o.Options},
		Proof: epsproof.Options{Solver: o.Solver, Progress: base.Progress},
	}
	switch o.Method {
	case MethodLMI:
		q.Proof.Source = epsproof.LMI
	case MethodRiccati:
		q.Proof.Source = epsproof.Riccati
	}
	q.Box, err = o.box(q.Problem)
	return q, adjustments, err
}

func (o EpsOptions) box(p plant.Problem) (box.Box, error) {
	groups, intervals := len(p.Plant.Fast), o.Box
	switch {
	case groups == 0:
		return nil, &plant.KeyError{Key: "plant.fast", Cause: "the plant has no fast states, so there is no ε to vary"}
	case o.UpTo != nil && o.Max != nil, o.Box != nil && cmp.Or(o.Min, o.Max, o.UpTo) != nil:
		return nil, errors.New("the options give the range of ε twice")
	case o.Box == nil:
		intervals = []Interval{{cmp.Or(o.Min, new(big.Rat)), cmp.Or(o.UpTo, o.Max, big.NewRat(limits.DefaultEpsMax, 1))}}
	case len(o.Box) != groups:
		return nil, fmt.Errorf("the box has %d intervals, but must have one for each fast group, and the plant has %d", len(o.Box), groups)
	case groups > limits.EpsAxes:
		return nil, fmt.Errorf("a box can have at most %d independent ε, and the plant has %d fast groups", limits.EpsAxes, groups)
	}
	var sides box.Box
	for _, i := range intervals {
		if i.Min == nil || i.Max == nil || i.Min.Sign() < 0 || i.Min.Cmp(i.Max) >= 0 {
			return nil, errors.New("the lower end of a range of ε must be 0 or more, and below its upper end")
		}
		for _, end := range []*big.Rat{i.Min, i.Max, p.Plant.Eps()} {
			if e := exact.Magnitude(end); max(e, -e) > limits.EpsExponent {
				return nil, fmt.Errorf("ε = %s is outside the limits of 1e-%[2]d and 1e%[2]d", exact.Format(end), limits.EpsExponent)
			}
		}
		sides = append(sides, box.Side{From: i.Min, To: i.Max})
	}
	return sides, nil
}

// singleEps answers for one ε by Check.
type singleEps struct{ opts Options }

func (s singleEps) Design(ctx context.Context, p plant.Problem) (plant.Filter, error) {
	s.opts.NoLowerProof, s.opts.Progress = true, nil
	result, err := Check(ctx, p, s.opts)
	switch {
	case err != nil:
		return plant.Filter{}, err
	case result.Verdict != Certified:
		ending := &outcome.Ending{Verdict: outcome.Verdict(result.Verdict), Reason: result.Reason}
		if result.Proved {
			ending.Certificate = result.Certificate
		}
		return plant.Filter{}, ending
	case p.Gamma != nil || p.Objective != plant.Hinf:
		return *result.Filter, nil
	}
	p.Gamma = exact.Decimal(limits.Relaxation*exact.ToFloat(result.Gamma), 4)
	if moderate, err := s.Design(ctx, p); err == nil {
		return moderate, nil
	}
	return *result.Filter, nil
}

func (s singleEps) Refute(ctx context.Context, p plant.Problem) (*ranges.Failure, error) {
	result, err := Check(ctx, p, Options{Method: MethodRiccati, Exact: true, levelsOnly: true})
	if err = cmp.Or(err, ctx.Err()); err != nil || result.Verdict != Refuted {
		return nil, err
	}
	return &ranges.Failure{Reason: result.Reason, Norm: result.Norm, Witness: (*outcome.Witness)(result.Witness), Certificate: result.Certificate}, nil
}
