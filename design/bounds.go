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

// boundBelow sets GammaLower just under least, the numerical optimum, and proves it if it can.
func (r *run) boundBelow(ctx context.Context, least float64) {
	if r.problem.Objective == plant.Stability || !isLevel(least) {
		return
	}
	below := func(margin float64) *big.Rat {
		return exact.RoundDown(exact.Decimal(least*(1-margin), 0), levelDigits)
	}
	r.GammaLower = below(tight)
	if r.opts.NoLowerProof || r.GammaLower.Sign() == 0 {
		return
	}
	for _, margin := range []float64{5e-6, 5e-5} {
		if r.proveLower(ctx, below(margin)) {
			return
		}
	}
}

// excludeClaim sets GammaLower, and reports whether it is proved to reach the claim.
func (r *run) excludeClaim(ctx context.Context, least float64) bool {
	r.boundBelow(ctx, least)
	return (r.GammaLowerProved && r.GammaLower.Cmp(r.problem.Gamma) >= 0) || r.proveLower(ctx, r.problem.Gamma)
}

func (r *run) proveLower(ctx context.Context, gamma *big.Rat) bool {
	r.progress("proving the lower bound")
	bound, err := lower.Prove(ctx, r.problem, gamma)
	if err != nil || !r.attachLower(ctx, bound) {
		return false
	}
	r.GammaLower, r.GammaLowerProved = gamma, true
	return true
}

// attachLower adds the bound to the certificate, if the checker accepts it.
func (r *run) attachLower(ctx context.Context, bound *certificates.Lower) bool {
	alone := &certificates.Certificate{Objective: r.problem.Objective, Plant: r.problem.Plant, Filter: r.problem.Filter, Lower: bound}
	if alone.Check(ctx) != nil {
		return false
	}
	if r.Verdict == Certified {
		r.Certificate.Lower = bound
	} else {
		r.Certificate = alone
	}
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
	if err != nil || !r.attachLower(ctx, bound) {
		return nil
	}
	return &outcome{Infeasible, "no filter has a stable error: the plant is not detectable, since it has an unstable mode that no sensor sees (proved)"}
}
