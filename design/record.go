package design

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"

	"example.com/lmiverify/design/internal/choose"
	"example.com/lmiverify/design/internal/compare"
	"example.com/lmiverify/design/internal/limits"
	"example.com/lmiverify/design/internal/measure"
	"example.com/lmiverify/design/internal/outcome"
	"example.com/lmiverify/design/internal/prove"
	"example.com/lmiverify/design/internal/query"
	"example.com/lmiverify/design/internal/solve"
	"example.com/lmiverify/design/internal/structure"
	"example.com/lmiverify/internal/work/task"
	"example.com/lmiverify/plant"
)

// The methods here copy what the steps return into the Result. Its NaN and Inf arise here, and no step reads them.

func newResult(p plant.Problem, adjustments []string) *Result {
	r := &Result{Problem: p, Adjustments: adjustments, Norm: math.NaN(), Filter: p.Filter}
	if p.Filter == nil {
		r.Structure = p.Structure
	}
	switch {
	case !p.Plant.Discrete || p.IsSystem():
	case p.Filter != nil:
		r.Form = p.Plant.FormOf(*p.Filter)
	default:
		r.Form = cmp.Or(p.Form, plant.Predictor)
	}
	return r
}

// concluded returns the result with the verdict that err stands for, or err if that is no verdict.
func (r *Result) concluded(ctx context.Context, err error) (*Result, error) {
	if err == nil {
		r.Proved = r.Certificate != nil
		return r, nil
	}
	ending, isVerdict := outcome.Of(ctx, err)
	if !isVerdict {
		return nil, err
	}
	r.Verdict, r.Reason, r.Witness = Verdict(ending.Verdict), ending.Reason, (*Witness)(ending.Witness)
	r.Proved = ending.Certificate != nil
	r.Certificate, r.GammaLower, r.GammaLowerProved = cmp.Or(ending.Certificate, ending.Bound.Certificate), ending.Bound.Gamma, ending.Bound.Proved()
	return r, nil
}

// certify is the only way to the verdict Certified.
func (r *Result) certify(proof prove.Proof) {
	c := proof.Certificate
	r.Verdict, r.Reason = Certified, "proved in exact arithmetic: "+c.Statements()[0]
	r.Certificate, r.Filter, r.Gamma, r.Method = c, c.Filter, c.Gamma, Method(proof.Method)
	if c.Gamma != nil {
		r.Norm = proof.Measured.Norm
	}
}

// recordBound adds a lower bound to a certified result, and its proof to the certificate.
func (r *Result) recordBound(b outcome.Bound, err error) error {
	r.GammaLower, r.GammaLowerProved = b.Gamma, b.Proved()
	if b.Certificate != nil {
		r.Certificate.Lower = b.Certificate.Lower
	}
	return err
}

func (r *Result) recordMeasured(q query.Query, m measure.Measured) {
	if !m.Finite() {
		r.Norm = math.Inf(1)
	} else if q.HasLevel() {
		r.Norm, r.Riccati = m.Norm, &RiccatiResult{Gamma: m.Norm}
	}
}

func (r *Result) recordOptimum(q query.Query, plan structure.Plan, optimum solve.Optimum) {
	r.note(plan.Notes...)
	r.note(optimum.Notes...)
	if q.HasLevel() && optimum.Riccati.Known() {
		r.Riccati = &RiccatiResult{Gamma: optimum.Riccati.Value}
	}
	r.recordLMI(q, optimum)
}

// recordDesign adds what an engineer should know of a certified design: how near to the optimum it is,
// what a smaller gain would cost, and its parts.
func (r *Result) recordDesign(ctx context.Context, q query.Query, plan structure.Plan, optimum solve.Optimum, found choose.Choice) {
	r.note(found.Notes(q, optimum)...)
	if c := found.Moderate(ctx, q, plan, optimum); c != nil {
		r.Relaxed = &Relaxed{OptimalGain: measure.GainSize(*r.Filter), Gamma: limits.Relaxation * r.Norm, Gain: measure.GainSize(*c.Filter)}
		r.Moderate = &Moderate{Gamma: c.Gamma, Filter: *c.Filter, Certificate: c, Poles: measure.Poles(ctx, q.Problem.Plant, *c.Filter)}
	}
	r.recordParts(plan)
}

func (r *Result) recordParts(plan structure.Plan) {
	if plan.Parts == nil {
		return
	}
	parts, notes := plan.Parts(*r.Filter)
	for _, part := range parts {
		r.Parts = append(r.Parts, Part(part))
	}
	r.note(notes...)
}

func (r *Result) recordLMI(q query.Query, optimum solve.Optimum) {
	best, solved := optimum.LMI.Best()
	if !solved && !optimum.LMI.Infeasible() {
		return
	}
	r.LMI = &LMIResult{Gamma: best.Gamma, Solver: q.SolverName(), Iterations: optimum.LMI.Iterations, RiccatiStart: optimum.LMI.RiccatiStart}
	if r.LMI.RiccatiStart {
		r.note("The LMI's solver started from a point that the Riccati equation gave. The optimum that it went on to find is its own.")
	}
	if !q.HasLevel() {
		r.LMI.Gamma = math.NaN()
		return
	}
	if !solved {
		r.LMI.Gamma = math.Inf(1)
	} else if !optimum.Converged() {
		r.note("The LMI's solver did not converge, so its level is no second opinion, and is compared with nothing.")
	}
	r.recordComparisons(compare.Solvers(optimum))
}

// withdrawLMI drops the comparison of the two solvers, which comes before all others.
func (r *Result) withdrawLMI() {
	r.Riccati.Agrees, r.Riccati.Comparisons = false, nil
	r.note(fmt.Sprintf("This level needs a pole within rounding of instability, which the LMI cannot resolve, so its %.7g is compared with nothing. "+
		"For a filter that settles, give --gamma above that.", r.LMI.Gamma))
}

func (r *Result) recordComparisons(comparisons []compare.Comparison) {
	for _, c := range comparisons {
		r.Riccati.Agrees = !r.Riccati.Disagrees() && c.Distance <= c.Tolerance
		r.Riccati.Comparisons = append(r.Riccati.Comparisons, Comparison(c))
	}
}

func (r *Result) recordSecondOpinion(comparisons []compare.Comparison, err error) error {
	if errors.Is(err, task.ErrInternal) {
		return err
	}
	if err != nil {
		r.note(fmt.Sprintf("The slow-fast decomposition gave no second opinion: %v.", err))
	}
	r.recordComparisons(comparisons)
	return nil
}

func (r *Result) note(sentences ...string) { r.Notes = append(r.Notes, sentences...) }
