package bound

import (
	"context"
	"fmt"
	"math"

	"example.com/lmiverify/certificates"
	"example.com/lmiverify/design/internal/limits"
	"example.com/lmiverify/design/internal/lower"
	"example.com/lmiverify/design/internal/measure"
	"example.com/lmiverify/design/internal/outcome"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/internal/systems/analysis"
	"example.com/lmiverify/plant"
)

// Refute ends the check of a given filter with a proof that it has no finite level or breaks the claim. A fault
// that cannot be proved ends it as undecided. It returns nil for a finite level that is not proved to reach the claim.
func (p *Prover) Refute(ctx context.Context, m measure.Measured) error {
	if !m.Finite() {
		return p.refuteFault(ctx, m)
	}
	if claim, claimed := p.query.Claim(); !claimed || m.Norm < claim*(1-limits.Resolution) {
		return nil
	}
	b, proved, err := p.PastClaim(ctx, m.Norm)
	if err != nil || !proved {
		return err
	}
	subject := "the filter's level"
	if p.query.Problem.IsSystem() {
		subject = "the system's norm"
	}
	ending := &outcome.Ending{Verdict: outcome.Refuted, Bound: b, Certificate: b.Certificate, Reason: fmt.Sprintf(
		"%s is not below the claim %s (proved): it is about %.8g", subject, exact.Format(p.query.Problem.Gamma), m.Norm)}
	if p.query.Problem.Objective == plant.Hinf {
		ending.Witness = &outcome.Witness{Frequency: m.Frequency, Direction: m.Direction, Gain: m.Gain}
	}
	return ending
}

// RefuteUnmeasured ends the check of a given filter whose error floating point could not analyse.
func (p *Prover) RefuteUnmeasured(ctx context.Context, cause error) error {
	proof, err := lower.Unbounded(ctx, p.query.Problem)
	if err != nil {
		return outcome.Undecidedf("the filter's error could not be analysed: %v", cause)
	}
	return statedBy(lower.CertificateOf(p.query.Problem, proof))
}

func statedBy(c *certificates.Certificate) error {
	return &outcome.Ending{Verdict: outcome.Refuted, Certificate: c, Reason: c.Statements()[0] + " (proved)"}
}

func (p *Prover) refuteFault(ctx context.Context, m measure.Measured) error {
	problem := p.query.Problem
	finding, witness := describeFault(problem, m)
	p.query.Announce("proving the refutation")
	proof, err := lower.Unbounded(ctx, problem)
	if err != nil {
		return outcome.Undecidedf("floating point finds that %s, but that could not be proved", finding)
	}
	c := lower.CertificateOf(problem, proof)
	if (proof.Feedthrough != nil) != (m.Fault == analysis.Feedthrough) || proof.Own != m.OwnFault && !problem.Plant.IsObserver(m.Filter) {
		// The proof is of another fault than the one that floating point found.
		return statedBy(c)
	}
	return &outcome.Ending{Verdict: outcome.Refuted, Certificate: c, Reason: finding + " (proved)", Witness: witness}
}

func describeFault(p plant.Problem, m measure.Measured) (finding string, witness *outcome.Witness) {
	subject, output := "the error", "z − ẑ"
	switch {
	case p.IsSystem():
		subject, output = "the system", "the output"
	case m.OwnFault:
		subject = "the filter itself"
	}
	switch m.Fault {
	case analysis.Impulsive:
		return subject + " is irregular or has impulses (in discrete time: is not causal)", nil
	case analysis.Feedthrough:
		return "white noise reaches " + output + " directly, so the H2 norm is infinite",
			&outcome.Witness{Frequency: math.Inf(1), Direction: m.Direction, Gain: m.Gain}
	}
	return subject + " is not stable, with a mode near " + outcome.ModeText(m.Mode), &outcome.Witness{Mode: &m.Mode}
}
