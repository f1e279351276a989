package design

import (
	"cmp"
	"context"
	"math"
	"math/big"

	"example.com/lmiverify/certificates"
	"example.com/lmiverify/design/internal/outcome"
	"example.com/lmiverify/design/internal/ranges"
	"example.com/lmiverify/plant"
)

// EpsOptions adjusts EpsRange and EpsTradeoff. The zero value gives the defaults.
// With several fast groups, ε is the first group's and the others keep their ratio to it, except in Box.
type EpsOptions struct {
	Options
	// Min and Max confine the search; they default to 0 and 1000.
	Min, Max *big.Rat
	// UpTo, if not nil, asks for the least level that one filter keeps from Min to UpTo.
	UpTo *big.Rat
	// Box, if not nil, asks about independent ε, and holds one interval for each fast group.
	// Without a claim, the least level on the box is found.
	Box []Interval
	// Frozen asks about a filter that keeps the plant's own ε, as firmware does. Otherwise a gain is told each ε.
	Frozen bool
	// Samples is the number of points wanted in EpsResult.Curve.
	Samples int
}

// Interval is the ε from Min to Max, both included, except that ε is never 0.
type Interval struct {
	Min, Max *big.Rat
}

// EpsResult is what EpsRange found.
type EpsResult struct {
	// Verdict is Certified if the claim is proved on all of Proved.
	Verdict Verdict
	// Reason explains the verdict in one sentence.
	Reason string
	// Filter is the given or designed filter, to the digit that the proof is about. It may be nil.
	Filter *plant.Filter
	// Structure is what was designed; it is empty for a given filter.
	Structure plant.Structure
	// Gamma is the claim, or else the least level found. It is nil for the objective stability.
	Gamma *big.Rat
	// Proved is one interval, whose Max is ε*, or for a box one for each fast group.
	// It is nil if nothing was proved. An undecided result may still have proved a range.
	Proved []Interval
	// Certificate has passed the checker. It is about Proved, or proves a refutation; it may be nil.
	Certificate *certificates.Certificate
	// Below and Above are failures of the claim just outside Proved; each is nil where none was found.
	// Above is also the failure that refutes a claim.
	Below, Above *EpsFailure
	// Curve is the filter's level over and around the range, if Samples asked for it.
	Curve []EpsSample
	// Notes are further facts for the engineer, one sentence each.
	Notes []string
	// Adjustments are the changes that were made to the problem, as in Result.
	Adjustments []string
}

// EpsFailure is a point at which the filter breaks the claim.
type EpsFailure struct {
	// Eps holds one ε, or for a box one for each fast group.
	Eps []*big.Rat
	// Norm is the level there: +Inf if the error is unstable.
	Norm float64
	// Witness is the mode or the input that breaks the claim; an H2 level has none.
	Witness *Witness
	// Certificate, if not nil, proves the failure exactly.
	Certificate *certificates.Certificate
	// Edge is where the Hamiltonian or eigenvalue test, which the proof does not use, changes its
	// answer on the way from the proved range to Eps. It is NaN if there is no such way.
	Edge float64
}

// EpsSample is the level at one ε by floating point.
type EpsSample struct {
	Eps float64
	// Norm is the level of the fixed filter, and Optimum that of the best filter for this ε alone,
	// by the Riccati equation. Either may be +Inf, or NaN if unknown. For the objective stability,
	// Norm is the largest real part of a mode or, in discrete time, the largest modulus less 1.
	Norm, Optimum float64
}

// Tradeoff is the curve of γ against ε*.
type Tradeoff struct {
	// Points are certified results, in order of rising ε* and γ.
	Points []*EpsResult
	// Best is the point with the least γ − weight·ε*. If there are no points, it says why.
	Best *EpsResult
}

// epsResult gives an answer the verdict of the error that ended it, if any, and adds the curve.
func epsResult(ctx context.Context, q ranges.Question, adjustments []string, a ranges.Answer, err error, samples int) (*EpsResult, error) {
	r := &EpsResult{Filter: a.Filter, Gamma: a.Gamma, Certificate: a.Certificate, Below: epsFailure(a.Below), Above: epsFailure(a.Above), Notes: a.Notes, Adjustments: adjustments}
	if err == nil {
		r.Verdict, r.Reason = Certified, a.Certificate.Statements()[0]
	} else if ending, isVerdict := outcome.Of(ctx, err); isVerdict {
		r.Verdict, r.Reason = Verdict(ending.Verdict), ending.Reason
		r.Certificate = cmp.Or(r.Certificate, ending.Certificate)
	} else {
		return nil, err
	}
	if q.Problem.Filter == nil {
		r.Structure = q.Problem.Structure
	}
	for _, s := range a.Proved {
		r.Proved = append(r.Proved, Interval{s.From, s.To})
	}
	for _, s := range ranges.Curve(ctx, q, a, samples) {
		r.Curve = append(r.Curve, EpsSample(s))
	}
	return r, nil
}

func epsFailure(f *ranges.Failure) *EpsFailure {
	if f == nil {
		return nil
	}
	failure := &EpsFailure{Eps: f.Eps, Norm: f.Norm, Witness: (*Witness)(f.Witness), Certificate: f.Certificate, Edge: math.NaN()}
	if f.Edge != nil {
		failure.Edge = f.Edge.Holds
	}
	return failure
}
