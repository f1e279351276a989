// Package ranges answers questions about one filter over a range of ε: how far it keeps a claim, what its
// least level on a box is, and how the two trade. Where no filter is given, it designs one.
package ranges

import (
	"context"
	"fmt"
	"math/big"
	"slices"
	"strings"

	"example.com/lmiverify/certificates"
	"example.com/lmiverify/design/internal/box"
	"example.com/lmiverify/design/internal/epsproof"
	"example.com/lmiverify/design/internal/outcome"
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
	// Frozen says that a gain keeps the plant's own ε in its equations.
	Frozen bool
	Single Single

	// designed says that the problem's filter is not the user's, so that its failure refutes nothing.
	designed bool
}

// Single answers a problem at the plant's own ε.
type Single interface {
	// Design returns a proved filter of moderate gain. Any other verdict is an *outcome.Ending.
	Design(ctx context.Context, p plant.Problem) (plant.Filter, error)
	// Refute returns nil unless the problem's filter is confirmed to break its claim.
	Refute(ctx context.Context, p plant.Problem) (*Failure, error)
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
	Witness     *outcome.Witness
	Certificate *certificates.Certificate
	// Edge is where the claim begins to fail, if the failure lies next to a proved range.
	Edge *epsproof.Edge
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
	if q.Frozen && p.Filter != nil {
		p.Filter = new(p.Plant.Fixed(*p.Filter))
	}
	p.Plant = p.Plant.WithEps(eps[0])
	for k := range eps {
		p.Plant.Fast[k].Eps = eps[k]
	}
	return p
}

// own returns the plant's own ε on each axis.
func (q Question) own() (eps []*big.Rat) {
	for k := range q.Box {
		eps = append(eps, q.Problem.Plant.Fast[k].Eps)
	}
	return eps
}

// anchor returns the point of the box that is nearest to that.
func (q Question) anchor() []*big.Rat {
	eps := q.own()
	for k, s := range q.Box {
		eps[k] = s.Clamp(eps[k])
	}
	return eps
}

// family returns the error systems of the problem's filter, with levels relative to its claim if it has one.
// A certificate's plant must have an ε of the box, so a gain that is frozen at another is written out in free form.
func (q Question) family(ctx context.Context) (*epsproof.Family, error) {
	p := q.at(q.anchor())
	if slices.EqualFunc(q.anchor(), q.own(), func(a, b *big.Rat) bool { return a.Cmp(b) == 0 }) {
		p = q.Problem
	}
	family, err := epsproof.NewFamily(ctx, p, len(q.Box), q.Frozen)
	if err != nil {
		return nil, outcome.Undecidedf("%v", err)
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
func (q Question) certify(ctx context.Context, family *epsproof.Family, proved box.Box, cells []certificates.Cell) (Answer, error) {
	c, answer := family.Certificate(proved, cells), q.asked()
	if err := c.Check(ctx); err != nil {
		return answer, outcome.Undecidedf("%v", err)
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
