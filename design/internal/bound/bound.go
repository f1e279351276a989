// Package bound proves that a level cannot be beaten: by the given filter or, in a design, by any.
package bound

import (
	"context"
	"errors"
	"fmt"
	"math/big"

	"example.com/lmiverify/certificates"
	"example.com/lmiverify/design/internal/limits"
	"example.com/lmiverify/design/internal/lower"
	"example.com/lmiverify/design/internal/outcome"
	"example.com/lmiverify/design/internal/query"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/internal/work/task"
	"example.com/lmiverify/plant"
)

// Prover proves the lower bounds of one query. It can start on one while the filter is still being
// designed, so whoever makes a Prover defers its Stop.
type Prover struct {
	query query.Query
	// ahead, if not nil, is the proof of aheadGamma.
	ahead      *task.Task[*certificates.Lower]
	aheadGamma *big.Rat
}

// NewProver returns the prover for a query.
func NewProver(q query.Query) *Prover { return &Prover{query: q} }

// Prepare starts on the proof that Below will want for the optimum least.
func (p *Prover) Prepare(ctx context.Context, least float64) {
	if p.ahead != nil || p.query.NoLowerProof || !p.query.HasLevel() {
		return
	}
	p.aheadGamma = levelBelow(least, limits.LowerMargins()[0])
	p.ahead = task.Start(ctx, func(ctx context.Context) (*certificates.Lower, error) {
		return lower.Prove(ctx, p.query.Problem, p.aheadGamma, p.query.Equations)
	})
}

// Stop ends any proof that was prepared and not wanted.
func (p *Prover) Stop() {
	if p.ahead != nil {
		p.ahead.Stop()
	}
}

// Below returns a bound just under least, the numerical optimum, and proves it if it can.
// An error is a fault of ours.
func (p *Prover) Below(ctx context.Context, least float64) (outcome.Bound, error) {
	if !p.query.NoLowerProof && least > 0 {
		for _, margin := range limits.LowerMargins() {
			if b, err := p.at(ctx, levelBelow(least, margin)); err != nil || b.Proved() {
				return b, err
			}
		}
	}
	return outcome.Bound{Gamma: levelBelow(least, limits.Tight)}, nil
}

// PastClaim is Below for a level that seems to reach the claim. Proved says that the bound is proved and reaches it.
func (p *Prover) PastClaim(ctx context.Context, least float64) (b outcome.Bound, proved bool, err error) {
	claim := p.query.Problem.Gamma
	if b, err = p.Below(ctx, least); err != nil || b.Proved() && b.Gamma.Cmp(claim) >= 0 {
		return b, err == nil, err
	}
	if atClaim, err := p.at(ctx, claim); err != nil || atClaim.Proved() {
		return atClaim, err == nil, err
	}
	return b, false, nil
}

// ExcludeClaim ends a design whose claim no filter reaches, least being the numerical optimum. That takes a
// proof, or else confirmed, which says that the LMI and the Riccati equation both exceed the claim. Otherwise it returns nil.
func (p *Prover) ExcludeClaim(ctx context.Context, least float64, confirmed bool) error {
	claim, claimed := p.query.Claim()
	if !claimed || claim >= least*(1+limits.Resolution) {
		return nil
	}
	b, proved, err := p.PastClaim(ctx, least)
	if err != nil || !proved && !confirmed {
		return err
	}
	ending, standing := &outcome.Ending{Verdict: outcome.Infeasible, Bound: b}, outcome.Numerical
	if proved {
		ending.Certificate, standing = b.Certificate, "proved"
	}
	ending.Reason = fmt.Sprintf("no %s reaches the claim %s (%s): the least level is about %.7g",
		p.query.Filters(), exact.Format(p.query.Problem.Gamma), standing, least)
	return ending
}

// at returns the proved bound gamma, or the zero Bound.
func (p *Prover) at(ctx context.Context, gamma *big.Rat) (outcome.Bound, error) {
	p.query.Announce("proving the lower bound")
	var proof *certificates.Lower
	var err error
	if p.ahead != nil && p.aheadGamma.Cmp(gamma) == 0 {
		proof, err = p.ahead.Wait()
	} else {
		proof, err = lower.Prove(ctx, p.query.Problem, gamma, p.query.Equations)
	}
	switch {
	case errors.Is(err, task.ErrInternal):
		return outcome.Bound{}, err
	case err != nil:
		return outcome.Bound{}, nil
	}
	return outcome.Bound{Gamma: gamma, Certificate: lower.CertificateOf(p.query.Problem, proof)}, nil
}

// Confirm returns the error that ended a design, except that it proves an infeasible one if no filter has a
// finite level. One that awaits that proof, and gets none, becomes undecided.
func Confirm(ctx context.Context, p plant.Problem, err error) error {
	var ending *outcome.Ending
	if !errors.As(err, &ending) || ending.Verdict != outcome.Infeasible || ending.Certificate != nil {
		return err
	}
	if proved := NoFilter(ctx, p); proved != nil {
		return proved
	}
	if ending.AwaitsProof {
		return outcome.Undecidedf("it seems, but could not be proved, that %v", err)
	}
	return err
}

// NoFilter ends a design with a proof that no filter has a finite level, or returns nil if there is none.
func NoFilter(ctx context.Context, p plant.Problem) error {
	proof, err := lower.Unbounded(ctx, p)
	if err != nil {
		return nil
	}
	ending := &outcome.Ending{Verdict: outcome.Infeasible, Certificate: lower.CertificateOf(p, proof)}
	switch {
	case proof.Feedthrough != nil:
		ending.Reason = "every filter's H2 norm is infinite: white noise reaches z directly, and no sensor reveals it (proved); use the objective hinf, or take that part out of L"
	case isImpulse(p, proof):
		ending.Reason = "no filter has an admissible error: " + plant.ErrUnseenImpulse.Error() + " (proved); add a sensor that sees them"
	default:
		ending.Reason = "no filter has a stable error: the plant is not detectable, since z has a mode that does not decay and that no sensor sees (proved)"
	}
	return ending
}

func isImpulse(p plant.Problem, proof *certificates.Lower) bool {
	m, err := proof.Subject(p).Divide(proof.Quotient)
	return err == nil && proof.Modes != nil && exact.IsZero(exact.Mul(m.E, proof.Modes))
}

func levelBelow(least, margin float64) *big.Rat {
	return exact.RoundDown(exact.Decimal(least*(1-margin), 0), limits.LevelDigits)
}
