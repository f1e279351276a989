// Package ranges answers questions about one filter over a range of ε: how far it keeps a claim, what its
// least level on a box is, and how the two trade. Where no filter is given, it designs one.
package ranges

import (
	"context"
	"errors"
	"fmt"
	"math/big"
	"strings"

	"example.com/lmiverify/certificates"
	"example.com/lmiverify/design/internal/box"
	"example.com/lmiverify/design/internal/epsproof"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/plant"
)

// Question is a valid problem with fast states, and the ε to ask it for.
type Question struct {
	Problem plant.Problem
	// Box is where to search, or what to prove. It has one side, along which the fast groups keep their
	// ratio, or one for each group.
	Box    box.Box
	Proof  epsproof.Options
	NoTune bool
	Single Single

	// designed says that the problem's filter is not the user's, so that its failure refutes nothing.
	designed bool
}

// Single answers a problem at the plant's own ε.
type Single interface {
	// Design returns a proved filter and its level. Any other verdict is an *Ending.
	Design(ctx context.Context, p plant.Problem) (plant.Filter, *big.Rat, error)
	// Refute returns nil unless the problem's filter is confirmed to break its claim.
	Refute(ctx context.Context, p plant.Problem) (*Failure, error)
	// Optimum returns the least level of any filter by the Riccati equation.
	Optimum(ctx context.Context, p plant.Plant, objective plant.Objective) (float64, error)
	// Round shortens the entries of a free-form filter.
	Round(f plant.Filter, discrete bool, digits int) plant.Filter
}

const (
	// relaxation is the factor above the least level at which a gain is moderate.
	relaxation = 1.05
	// draftDigits is the length of a tuned filter's entries.
	draftDigits = 8
)

// Ending is a verdict and its reason. As an error it ends a question.
type Ending struct{ Verdict, Reason string }

func (e *Ending) Error() string { return e.Reason }

// The verdicts.
const (
	Certified  = "certified"
	Refuted    = "refuted"
	Infeasible = "infeasible"
	Undecided  = "undecided"
)

func undecided(format string, values ...any) error {
	return &Ending{Undecided, fmt.Sprintf(format, values...)}
}

func isUndecided(err error) bool {
	var ending *Ending
	return errors.As(err, &ending) && ending.Verdict == Undecided
}

// Answer is what was found. Without an error, its Certificate proves the claim on all of Proved.
// With one it holds what was known by then.
type Answer struct {
	Filter       *plant.Filter
	Gamma        *big.Rat
	Proved       box.Box
	Certificate  *certificates.Certificate
	Below, Above *Failure
	Notes        []string
}

// Failure is a point at which the filter breaks the claim.
type Failure struct {
	Eps         []*big.Rat
	Reason      string
	Norm        float64
	Witness     *Witness
	Certificate *certificates.Certificate
	// Edge is where the claim begins to fail, if the failure lies next to a proved range.
	Edge *epsproof.Edge
}

// Witness is a mode or an input that breaks a claim.
type Witness struct {
	Mode      *complex128
	Frequency float64
	Direction []complex128
	Gain      float64
}

// asked returns the answer that holds no more than the question.
func (q Question) asked() Answer { return Answer{Filter: q.Problem.Filter, Gamma: q.Problem.Gamma} }

func (q Question) withDesign(filter plant.Filter) Question {
	q.Problem.Filter, q.designed = &filter, true
	return q
}

func (q Question) withGamma(gamma *big.Rat) Question {
	q.Problem.Gamma = gamma
	return q
}

func (q Question) progress(format string, values ...any) {
	if q.Proof.Progress != nil {
		q.Proof.Progress(fmt.Sprintf(format, values...))
	}
}

// at returns the problem at one ε, or one for each group.
func (q Question) at(eps []*big.Rat) plant.Problem {
	p := q.Problem
	p.Plant = p.Plant.WithEps(eps[0])
	for k := range eps {
		p.Plant.Fast[k].Eps = eps[k]
	}
	return p
}

// anchor returns the point of the box that is nearest to the plant's own ε.
func (q Question) anchor() []*big.Rat {
	eps := make([]*big.Rat, len(q.Box))
	for k, s := range q.Box {
		eps[k] = s.Clamp(q.Problem.Plant.Fast[k].Eps)
	}
	return eps
}

// family returns the error systems of the problem's filter, with levels relative to its claim if it has one.
func (q Question) family() (*epsproof.Family, error) {
	family, err := epsproof.NewFamily(q.at(q.anchor()), len(q.Box))
	if err != nil {
		return nil, undecided("%v", err)
	}
	return family, nil
}

// failureAt returns nil unless the claim is confirmed to fail at a point.
func (q Question) failureAt(ctx context.Context, eps []*big.Rat) (*Failure, error) {
	failure, err := q.Single.Refute(ctx, q.at(eps))
	if failure != nil {
		failure.Eps = eps
	}
	return failure, err
}

// certify checks the whole proof from the start, as a reader of the certificate would.
func (q Question) certify(ctx context.Context, proved box.Box, cells []certificates.Cell) (Answer, error) {
	p, answer := q.at(q.anchor()), q.asked()
	c := &certificates.Certificate{
		Objective: p.Objective, Gamma: p.Gamma, Plant: p.Plant, Filter: p.Filter,
		Range: &certificates.Range{Eps: proved.Matrix(), Cells: cells},
	}
	if err := c.Check(ctx); err != nil {
		return answer, undecided("%v", err)
	}
	answer.Proved, answer.Certificate = proved, c
	return answer, nil
}

func epsText(eps []*big.Rat) string {
	values := make([]string, len(eps))
	for k, e := range eps {
		values[k] = exact.Format(e)
	}
	return "ε = " + strings.Join(values, ", ")
}
