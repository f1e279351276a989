package region

import (
	"context"
	"maps"
	"math/big"
	"slices"
	"strings"

	"example.com/lmiverify/certificates"
	"example.com/lmiverify/design/internal/limits"
	"example.com/lmiverify/internal/algebra/formula"
	"example.com/lmiverify/internal/algebra/terms"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/internal/systems/observer"
	"example.com/lmiverify/internal/systems/slopes"
	"example.com/lmiverify/plant"
)

// trial is Prove at less effort, and returns nil if there is no proof.
func (p Prover) trial(ctx context.Context, problem plant.Problem, e plant.Equations) (*certificates.Certificate, error) {
	p.isTrial, problem.Plant.Equations = true, &e
	proof, err := p.Prove(ctx, problem)
	if isUnproved(err) {
		return nil, nil
	}
	return proof, err
}

func meets(proof *certificates.Certificate, problem plant.Problem) bool {
	return proof != nil && (problem.Gamma == nil || proof.Gamma.Cmp(problem.Gamma) <= 0)
}

// Blame is what stands in the way of a proof.
type Blame struct {
	// Terms holds the one nonlinear term whose linearisation helps most or, if none helps alone, all of them.
	// It is empty if the linearised plant has no proof either.
	Terms []string
	// Suffices is set if the claim is proved once that one term is linearised.
	Suffices bool
}

// Clause says so, as the end of a sentence.
func (b Blame) Clause() string {
	switch {
	case len(b.Terms) == 0:
		return "; no nonlinear term is to blame, for the proof fails with tangents in place of them all"
	case len(b.Terms) > 1:
		return "; no one term is to blame, but together " + brief(strings.Join(b.Terms, ", "))
	case b.Suffices:
		return "; the term " + brief(b.Terms[0]) + " is to blame, for the proof succeeds with its tangent in its place"
	}
	return "; the term " + brief(b.Terms[0]) + " is most to blame"
}

// Blame replaces each nonlinear term in turn by its tangent at the point At, and tries the proof again.
func (p Prover) Blame(ctx context.Context, problem plant.Problem) (Blame, error) {
	e := problem.Plant.Equations
	var blame Blame
	var best *certificates.Certificate
	var all []string
	straight := *e
	for _, suspect := range curvedTerms(e) {
		if all, straight = append(all, suspect.String()), withTangent(straight, suspect); len(all) > limits.Suspects {
			continue
		}
		proof, err := p.trial(ctx, problem, withTangent(*e, suspect))
		if err != nil {
			return Blame{}, err
		}
		if proof != nil && (best == nil || proof.Gamma != nil && proof.Gamma.Cmp(best.Gamma) < 0) {
			best, blame = proof, Blame{[]string{suspect.String()}, meets(proof, problem)}
		}
	}
	if blame.Suffices {
		return blame, nil
	}
	proof, err := p.trial(ctx, problem, straight)
	switch {
	case !meets(proof, problem):
		return Blame{}, err
	case best == nil:
		blame.Terms = all
	}
	return blame, nil
}

// mapSummands applies f to each summand of t, less its constant factors.
func mapSummands(t *formula.Expr, f func(*formula.Expr) *formula.Expr) *formula.Expr {
	isSum, isMultiple := t.Op == formula.OpAdd || t.Op == formula.OpSub, t.Op == formula.OpMul && len(t.Left.Names()) == 0
	if isSum || isMultiple || (t.Op == formula.OpMul || t.Op == formula.OpDiv) && len(t.Right.Names()) == 0 {
		return formula.Binary(t.Op, mapSummands(t.Left, f), mapSummands(t.Right, f))
	}
	return f(t)
}

// shape returns a text that two terms share if one is a multiple of the other.
func shape(t *formula.Expr) string {
	sum, err := terms.Expand(t)
	if err != nil || len(sum) == 0 {
		return t.String()
	}
	return sum.Scale(new(big.Rat).Inv(sum[sum.Monomials()[0]].Coefficient)).String()
}

// curvedTerms returns the summands of the equations whose slopes are not constant, each once.
func curvedTerms(e *plant.Equations) (curved []*formula.Expr) {
	for _, tree := range slopes.Trees(e) {
		mapSummands(tree, func(t *formula.Expr) *formula.Expr {
			varies := slices.ContainsFunc(t.Names(), func(name string) bool { return len(t.Derivative(name).Names()) > 0 })
			if varies && !slices.ContainsFunc(curved, func(old *formula.Expr) bool { return shape(old) == shape(t) }) {
				curved = append(curved, t)
			}
			return t
		})
	}
	return curved
}

// withTangent returns the equations with every multiple of the term replaced by its tangent, for the nominal parameters.
func withTangent(e plant.Equations, term *formula.Expr) plant.Equations {
	at := slopes.Nominal(&e)
	maps.Copy(at, slopes.Point(&e))
	variables := slices.Concat(e.States, e.Noises)
	for _, u := range e.Inputs {
		variables = append(variables, u.Name)
	}
	tangent := func(t *formula.Expr) *formula.Expr {
		if shape(t) != shape(term) {
			return t
		}
		sum := t.Substitute(at)
		for _, name := range variables {
			offset := formula.Binary(formula.OpSub, formula.Name(name), at[name])
			sum = formula.Binary(formula.OpAdd, sum, formula.Binary(formula.OpMul, t.Derivative(name).Substitute(at), offset))
		}
		return sum
	}
	for _, texts := range []*[]string{&e.F, &e.H, &e.Z} {
		trees := formula.MustParseAll(*texts...)
		*texts = nil
		for _, t := range trees {
			*texts = append(*texts, mapSummands(t, tangent).String())
		}
	}
	return e
}

// Shrink returns the proof of the claim on the largest region that it finds by scaling the problem's about the point At, or nil.
// An end that was unbounded comes in from infinity, if a slope depends on its state.
func (p Prover) Shrink(ctx context.Context, problem plant.Problem) (largest *certificates.Certificate, err error) {
	e := *problem.Plant.Equations
	centre, err := observer.Start(&e)
	if err != nil || problem.Objective == plant.H2 {
		return nil, err
	}
	var curved []int
	for k, name := range e.States {
		if slices.Contains(observer.Curved(&e), name) {
			curved = append(curved, k)
		}
	}
	holds, fails := 0.0, 1.0
	for range limits.ShrinkSteps * min(1, len(curved)) {
		scale := (holds + fails) / 2
		e.Region = slices.Clone(problem.Plant.Equations.Region)
		for _, k := range curved {
			e.Region[k] = plant.Range{From: scaledEnd(e.Region[k].From, centre[k], scale, -1), To: scaledEnd(e.Region[k].To, centre[k], scale, 1)}
		}
		if slices.ContainsFunc(curved, func(k int) bool { return e.Region[k].From.Cmp(e.Region[k].To) >= 0 }) {
			break
		}
		proof, err := p.trial(ctx, problem, e)
		if err != nil {
			return nil, err
		}
		if !meets(proof, problem) {
			fails = scale
			continue
		}
		if largest, holds = proof, scale; fails-holds < limits.ShrinkTolerance*min(holds, 1-holds) {
			break
		}
	}
	return largest, nil
}

// scaledEnd returns a short decimal for an end of a range, on the given side of the centre.
func scaledEnd(end *big.Rat, centre, scale, side float64) *big.Rat {
	distance := side * scale / (1 - scale)
	if end != nil {
		distance = scale * (exact.ToFloat(end) - centre)
	}
	if distance == 0 {
		return end
	}
	place := exact.Magnitude(exact.Decimal(distance, 0)) - limits.RegionShortDigits + 1
	return exact.RoundTo(exact.Diagonal([]*big.Rat{exact.Decimal(centre+distance, 0)}), func(int, int) int { return place }).At(0, 0)
}
