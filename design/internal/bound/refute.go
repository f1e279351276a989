package bound

import (
	"context"
	"fmt"
	"math"

	"example.com/lmiverify/design/internal/limits"
	"example.com/lmiverify/design/internal/measure"
	"example.com/lmiverify/design/internal/outcome"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/internal/systems/analysis"
	"example.com/lmiverify/plant"
)

// Refute ends the check of a given filter that has no finite level or breaks the claim. It returns nil
// for one that seems to keep the claim, or is too close to it to tell.
func (p *Prover) Refute(ctx context.Context, m measure.Measured) error {
	if !m.Finite() {
		return refuteFault(m)
	}
	claim, claimed := p.query.Claim()
	if !claimed || m.Norm < claim*(1-limits.Resolution) {
		return nil
	}
	b, proved, err := p.PastClaim(ctx, m.Norm)
	if err != nil || !proved && m.Norm < claim*(1+limits.Resolution) {
		return err
	}
	ending := &outcome.Ending{Verdict: outcome.Refuted, Bound: b, Reason: fmt.Sprintf(
		"the filter's level is %.8g, which is not below the claim %s (%s)", m.Norm, exact.Format(p.query.Problem.Gamma), outcome.Standing(proved))}
	if proved {
		ending.Certificate = b.Certificate
	}
	if p.query.Problem.Objective == plant.Hinf {
		ending.Witness = &outcome.Witness{Frequency: m.Frequency, Direction: m.Direction, Gain: m.Gain}
	}
	return ending
}

func refuteFault(m measure.Measured) error {
	ending := &outcome.Ending{Verdict: outcome.Refuted}
	switch m.Fault {
	case analysis.Impulsive:
		ending.Reason = "with this filter " + plant.ErrImpulsive.Error()
	case analysis.Feedthrough:
		ending.Reason = "white noise reaches z − ẑ directly, so the H2 norm is infinite"
		ending.Witness = &outcome.Witness{Frequency: math.Inf(1), Direction: m.Direction, Gain: m.Gain}
	default:
		ending.Reason, ending.Witness = "the error is not stable: it has the mode "+outcome.ModeText(m.Mode), &outcome.Witness{Mode: &m.Mode}
	}
	return ending
}
