package design

import (
	"context"
	"fmt"
	"math/big"

	"example.com/lmiverify/certificates"
	"example.com/lmiverify/design/internal/lower"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/plant"
)

// resolution is the relative difference that a Riccati level is trusted to resolve.
const resolution = 1e-8

func standing(proved bool) string {
	if proved {
		return "proved"
	}
	return "numerical, not proved"
}

// lowerMargins are the distances below a numerical optimum at which a proof is tried.
var lowerMargins = [...]float64{5e-6, 5e-5}

func levelBelow(least, margin float64) *big.Rat {
	return exact.RoundDown(exact.Decimal(least*(1-margin), 0), levelDigits)
}

// boundBelow sets GammaLower just under least, the numerical optimum, and proves it if it can.
func (r *run) boundBelow(ctx context.Context, least float64) {
	if r.problem.Objective == plant.Stability || !isLevel(least) {
		return
	}
	// That no norm is negative needs no certificate.
	r.GammaLower, r.GammaLowerProved = levelBelow(least, tight), least == 0
	if r.opts.NoLowerProof || least == 0 {
		return
	}
	for _, margin := range lowerMargins {
		if r.proveLower(ctx, levelBelow(least, margin)) {
			return
		}
	}
}

// excludeClaim sets GammaLower, and reports whether it is proved to reach the claim.
func (r *run) excludeClaim(ctx context.Context, least float64) bool {
	r.boundBelow(ctx, least)
	return (r.GammaLowerProved && r.GammaLower.Cmp(r.problem.Gamma) >= 0) || r.proveLower(ctx, r.problem.Gamma)
}

// provedBound is a certificate that holds a lower bound alone, or nil if the level gamma was not proved.
type provedBound struct {
	gamma       *big.Rat
	certificate *certificates.Certificate
}

func (r *run) findBound(ctx context.Context, gamma *big.Rat) provedBound {
	bound, err := lower.Prove(ctx, r.problem, gamma)
	if err != nil {
		return provedBound{gamma: gamma}
	}
	return provedBound{gamma, r.checkedBound(ctx, bound)}
}

// checkedBound returns the bound as a certificate, or nil if the checker refuses it.
func (r *run) checkedBound(ctx context.Context, bound *certificates.Lower) *certificates.Certificate {
	c := &certificates.Certificate{Objective: r.problem.Objective, Plant: r.problem.Plant, Filter: r.problem.Filter, Lower: bound}
	if c.Check(ctx) != nil {
		return nil
	}
	return c
}

// proveAhead starts on the proof that boundBelow will want for the optimum least.
func (r *run) proveAhead(ctx context.Context, least float64) {
	if r.ahead == nil && !r.opts.NoLowerProof && r.problem.Objective != plant.Stability && least > 0 {
		r.ahead = inBackground(func() provedBound { return r.findBound(ctx, levelBelow(least, lowerMargins[0])) })
	}
}

func (r *run) proveLower(ctx context.Context, gamma *big.Rat) bool {
	r.progress("proving the lower bound")
	var found provedBound
	if r.ahead != nil {
		found = r.ahead()
	}
	if found.gamma == nil || found.gamma.Cmp(gamma) != 0 {
		found = r.findBound(ctx, gamma)
	}
	switch {
	case found.certificate == nil:
		return false
	case r.Verdict == Certified:
		r.Certificate.Lower = found.certificate.Lower
	default:
		r.Certificate = found.certificate
	}
	r.GammaLower, r.GammaLowerProved = gamma, true
	return true
}

// claimBelowOptimum ends a design whose claim no filter reaches. It returns nil if the claim is
// within doubt, the relative uncertainty of least, and cannot be excluded by a proof.
func (r *run) claimBelowOptimum(ctx context.Context, least, doubt float64) error {
	if !(r.claim() < least*(1+resolution)) {
		return nil
	}
	proved := r.excludeClaim(ctx, least)
	if !proved && r.claim() > least*(1-doubt) {
		r.GammaLower, r.GammaLowerProved, r.Certificate = nil, false, nil
		return nil
	}
	return &outcome{Infeasible, fmt.Sprintf("no filter reaches the claim %s: the least level is %.7g (%s)",
		exact.Format(r.problem.Gamma), least, standing(proved))}
}

// undetectable ends a design with a proof that no filter is stable, or returns nil if there is none.
func (r *run) undetectable(ctx context.Context) error {
	bound, err := lower.Undetectable(ctx, r.problem)
	if err != nil {
		return nil
	}
	if r.Certificate = r.checkedBound(ctx, bound); r.Certificate == nil {
		return nil
	}
	return &outcome{Infeasible, "no filter has a stable error: the plant is not detectable, since it has an unstable mode that no sensor sees (proved)"}
}
