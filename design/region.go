package design

import (
	"context"
	"math"
	"strings"

	"example.com/lmiverify/certificates"
	"example.com/lmiverify/design/internal/equilibrium"
	"example.com/lmiverify/design/internal/outcome"
	"example.com/lmiverify/design/internal/query"
	"example.com/lmiverify/design/internal/region"
	"example.com/lmiverify/internal/systems/observer"
	"example.com/lmiverify/plant"
)

// RegionResult is what Check adds for a nonlinear plant with a region.
type RegionResult struct {
	// Equilibrium, if not nil, is the plant with, as its point At and its matrices, the equilibrium that gave GammaLower or the refutation.
	// Nearest is the same for the equilibrium that is nearest to the plant's own At, and stable if any is.
	Equilibrium, Nearest *plant.Plant
	// Blame holds, for an undecided claim, the term that stands in the way or, if no one term does, those that do together.
	Blame []string
	// Smaller, if not nil, proves an undecided claim on the largest region that was found by scaling the plant's about its point At.
	Smaller *certificates.Certificate
}

// checkOnRegion is the path for a plant with equations. The notes so far are about the linearisation, and are dropped.
func checkOnRegion(ctx context.Context, q query.Query, r *Result) error {
	if p := &q.Problem; p.Filter != nil {
		p.Filter = observer.FilterOf(*p)
		r.Problem.Filter, r.Form = p.Filter, p.Plant.FormOf(*p.Filter)
	}
	a, err := region.Check(ctx, q, examineLinear)
	r.Region, r.Filter, r.Notes = &RegionResult{a.Rest, a.Nearest, a.Blame, a.Smaller}, a.Filter, a.Notes
	if err != nil {
		return err
	}
	claim, _, _ := strings.Cut(a.Proof.Statements()[0], "; ") // The rest is the decay rate.
	r.Verdict, r.Reason, r.Method = Certified, "proved in exact arithmetic: "+claim, MethodLMI
	r.Certificate, r.Gamma, r.GammaLower, r.GammaLowerProved = a.Proof, a.Proof.Gamma, a.Bound.Gamma, a.Bound.Proved()
	if m := a.Moderate; m != nil {
		r.Moderate = &Moderate{Gamma: m.Gamma, Filter: *m.Filter, Certificate: m}
	}
	return nil
}

// examineLinear answers the linearisation at an equilibrium.
func examineLinear(ctx context.Context, p plant.Problem, withProof bool) (found equilibrium.Finding) {
	r, err := Options{Method: MethodRiccati, NoLowerProof: !withProof, levelsOnly: true}.check(ctx, p, nil)
	if err != nil || r.Verdict == Undecided && !math.IsInf(r.Norm, 1) {
		return found
	}
	found = equilibrium.Finding{Fails: r.Verdict != Certified, Lower: r.GammaLower, Witness: (*outcome.Witness)(r.Witness)}
	if r.Certificate != nil {
		found.Proof = r.Certificate.Lower
	}
	return found
}
