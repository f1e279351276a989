// Package region designs and proves observers of nonlinear plants on a region. It looks for one quadratic
// storage function that satisfies the bounded real or Gramian inequality at every slope that the plant has there.
package region

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math/big"
	"slices"
	"strings"

	"example.com/lmiverify/certificates"
	"example.com/lmiverify/design/internal/limits"
	"example.com/lmiverify/design/internal/measure"
	"example.com/lmiverify/internal/algebra/formula"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/internal/systems/observer"
	"example.com/lmiverify/internal/systems/slopes"
	"example.com/lmiverify/plant"
	"example.com/lmiverify/sdp"
)

// Unproved says why no proof was found. It does not say that the claim is false.
type Unproved struct {
	Cause string
	// Term is the one that stands in the way, if that is known.
	Term string
	// IsFinal is set where the form of the problem is the cause, so that no smaller region would help.
	IsFinal bool
}

func (e *Unproved) Error() string { return e.Cause }

func unproved(format string, arguments ...any) error {
	return &Unproved{Cause: fmt.Sprintf(format, arguments...)}
}

func isUnproved(err error) bool {
	_, ok := errors.AsType[*Unproved](err)
	return ok
}

// Prover holds the choices of a proof.
type Prover struct {
	// Solver is nil for the built-in one.
	Solver sdp.Solver
	// wantsSmallGain trades a little of the level for a smaller gain. Without it a design trades all that a claim leaves, or else nothing.
	wantsSmallGain bool
	// isTrial is set for the many proofs of a diagnosis, which may cut less.
	isTrial bool
}

// Prove returns a certificate that has passed the checker, for the problem's gain or for one that it designs.
// Its level may be above the problem's claim. Where there is no proof, the error is an *Unproved.
func (p Prover) Prove(ctx context.Context, problem plant.Problem) (*certificates.Certificate, error) {
	return p.proveWith(ctx, problem, nil)
}

// Moderate is Prove for a design of small gain. It proves that only if it is much smaller than the best one.
func (p Prover) Moderate(ctx context.Context, problem plant.Problem, best *certificates.Certificate) (*certificates.Certificate, error) {
	p.wantsSmallGain = true
	s, err := p.begin(ctx, problem, nil)
	if err != nil {
		return nil, err
	}
	if measure.GainSize(*best.Filter) <= limits.SmallGainRatio*measure.GainSize(*s.Filter) {
		return nil, unproved("the best gain is moderate itself")
	}
	proof, err := p.finish(ctx, s)
	if err == nil && exact.ToFloat(proof.Gamma) > (1+2*limits.SmallGainSlack)*exact.ToFloat(best.Gamma) {
		return nil, unproved("the least level is about 0, so no gain is near it and moderate")
	}
	return proof, err
}

// start is a problem with its gain, and the cuts that have been made for it.
type start struct {
	plant.Problem
	smoothCuts, cuts []certificates.RegionCut
	hasCut           bool
}

func (p Prover) proveWith(ctx context.Context, problem plant.Problem, monomials []*formula.Expr) (*certificates.Certificate, error) {
	s, err := p.begin(ctx, problem, monomials)
	if err != nil {
		return nil, err
	}
	return p.finish(ctx, s)
}

// finish finds the storage function for the gain of s.
func (p Prover) finish(ctx context.Context, s start) (*certificates.Certificate, error) {
	search, err := p.newSearch(ctx, s, nil, nil)
	if err != nil {
		return nil, err
	}
	c, err := search.run(ctx)
	if err != nil {
		return nil, explain(err, s.Problem, search.cover)
	}
	proof := s.certificate(search.cover, c.gamma, c)
	if !p.isTrial {
		if err := p.addDecay(ctx, proof, search, c); err != nil {
			return nil, err
		}
	}
	return proof, check(ctx, proof)
}

// begin shows that the equations are smooth and, if no gain is given, designs one.
func (p Prover) begin(ctx context.Context, problem plant.Problem, monomials []*formula.Expr) (start, error) {
	s := start{Problem: problem}
	s.Filter = observer.FilterOf(problem)
	family, err := newFamily(s.Problem)
	if err != nil {
		return s, err
	}
	if s.smoothCuts, err = smoothCuts(ctx, family); err != nil || problem.Filter != nil {
		return s, err
	}
	return p.design(ctx, s, family, monomials)
}

func newFamily(problem plant.Problem) (*slopes.Family, error) {
	family, err := slopes.New(problem.Plant, *problem.Filter)
	if err == nil && problem.Objective == plant.H2 {
		layout := family.Layout()
		_, err = layout.Forms(family.Table(slices.Repeat([]float64{1}, len(family.Quantities))), slopes.Storage{
			Objective: plant.H2, Gamma: new(big.Rat), P: exact.Identity(len(layout.Rows)), Multiplier: exact.Zeros(layout.States, layout.Algebraic.Rows()),
		})
		err = cmp.Or(family.CheckWhiteNoise(), err)
	}
	if errors.Is(err, slopes.ErrRestless) {
		err = restless(problem)
	}
	if err != nil {
		return nil, &Unproved{Cause: untag.Replace(err.Error()), IsFinal: true}
	}
	if len(family.Quantities) > limits.SharedTerms {
		if coarse := family.ByEntry(); len(coarse.Quantities) < len(family.Quantities) {
			return coarse, nil
		}
	}
	return family, nil
}

// restless says why a filter that is no copy of its plant needs a point of rest, and what to do without one.
func restless(problem plant.Problem) error {
	e := problem.Plant.Equations
	if len(e.Parameters) == 0 {
		return fmt.Errorf("a reduced filter errs whenever the plant moves, so its proof starts from a point of rest inside the region, and %s is not exactly one; give one with the key at", slopes.Where(e))
	}
	return fmt.Errorf("with an uncertain parameter the error dies out only if the plant comes to rest at one point, with the same y and z, whatever the parameter is, and %s is not exactly such a point; "+
		"give one with the key at or, if the rest moves with the parameter, write the parameter's error as a noise", slopes.Where(e))
}

// piecesFor returns 0 unless the gain depends on the estimate, which is the only use of tying the slopes to it.
func piecesFor(family *slopes.Family) int {
	for _, q := range family.Quantities {
		if q.OfGain && slices.ContainsFunc(q.Names(), func(name string) bool { return strings.HasSuffix(name, slopes.Estimate) }) {
			return limits.SegmentPieces
		}
	}
	return 0
}

// newSearch prepares the proof of a given gain, on a range of ε if from is not nil.
func (p Prover) newSearch(ctx context.Context, s start, from, to *big.Rat) (*search, error) {
	family, err := newFamily(s.Problem)
	if err != nil {
		return nil, err
	}
	q := inequality{setting: newSetting(family.Layout(), s.Objective, from, to), solver: p.Solver}
	q.unknowns = newUnknowns(q.setting, 0)
	return p.searchFor(ctx, q, s, func(least float64, hasCut bool) float64 {
		if hasCut {
			return aim(s.Problem, least, limits.CutSlack)
		}
		return aim(s.Problem, least, limits.UncutSlack)
	})
}

func (p Prover) searchFor(ctx context.Context, q inequality, s start, aim func(float64, bool) float64) (*search, error) {
	cover, err := newCover(q.Family, piecesFor(q.Family), s.cuts)
	if err != nil {
		return nil, err
	}
	if err := cover.settle(ctx); err != nil {
		return nil, err
	}
	if q.rays, err = newRayConditions(q.setting, q.unknowns, cover); err != nil {
		return nil, err
	}
	budget := limits.SlopeCorners
	if p.isTrial {
		budget = limits.TrialCorners
	}
	return &search{inequality: q, cover: cover, budget: budget, aim: aim, hasCut: s.hasCut}, nil
}

// aim returns the level to take: the slack above the least, but no more than most of the way to a claim that can be met.
func aim(problem plant.Problem, least, slack float64) float64 {
	if problem.Objective == plant.Stability {
		slack = limits.DecaySlack
	}
	level := least * (1 + slack)
	if problem.Gamma != nil {
		if claim := exact.ToFloat(problem.Gamma); claim > least {
			return min(level, least+limits.ClaimShare*(claim-least))
		}
	}
	return level
}

func explain(err error, problem plant.Problem, cover *cover) error {
	if !errors.Is(err, errInfeasible) {
		return err
	}
	cause := "no quadratic storage function was found that serves every slope on the region"
	var unbounded []string
	for k, ray := range cover.rays() {
		if ray[0] || ray[1] {
			unbounded = append(unbounded, cover.describe(k))
		}
	}
	if unbounded != nil {
		cause += ", where the slope " + brief(strings.Join(unbounded, " or ")) + " grows without bound"
	}
	if idle := idleStates(problem.Plant); idle != nil {
		return unproved("%s; the proof is about the error of every state, and neither y nor z depends on %s, so try the plant without that", cause, strings.Join(idle, ", "))
	}
	if len(problem.Plant.Equations.Parameters) > 0 || problem.Filter.Nonlinear != nil && problem.Filter.Nonlinear.Reduced {
		return unproved("%s; this filter is no exact copy of the plant, so that function must show the plant itself to settle too", cause)
	}
	return unproved("%s", cause)
}

// idleStates returns those that never reach y or z. An unmeasured position is one, if only its speed matters.
func idleStates(p plant.Plant) (idle []string) {
	e, trees := p.Equations, slopes.Trees(p.Equations)
	if p.E != nil {
		return nil
	}
	var reached []string
	for open := trees[len(e.F):]; len(open) > 0; open = open[1:] {
		for _, name := range open[0].Names() {
			if k := slices.Index(e.States, name); k >= 0 && !slices.Contains(reached, name) {
				reached, open = append(reached, name), append(open, trees[k])
			}
		}
	}
	for _, name := range e.States {
		if !slices.Contains(reached, name) {
			idle = append(idle, name)
		}
	}
	return idle
}

// certificate holds the storage function of each candidate.
func (s start) certificate(cover *cover, gamma *big.Rat, candidates ...*candidate) *certificates.Certificate {
	proof := &certificates.Region{ByEntry: cover.family.IsByEntry, Pieces: cover.pieces, Periodic: cover.periodic, Cuts: cover.cuts, SmoothCuts: s.smoothCuts}
	for _, c := range candidates {
		proof.Storage = append(proof.Storage, c.written())
	}
	if s.Objective == plant.Stability {
		gamma = nil
	}
	return &certificates.Certificate{Objective: s.Objective, Gamma: gamma, Plant: s.Plant, Filter: s.Filter, Region: proof}
}

// written returns the storage function as a certificate holds it.
func (c *candidate) written() certificates.RegionStorage {
	storage := certificates.RegionStorage{P: c.parts[partStorage]}
	if multiplier := c.parts[partMultiplier]; multiplier.Cols() > 0 && c.objective == plant.Stability {
		storage.Multiplier = exact.RowRange(multiplier, 0, c.States)
	} else if multiplier.Cols() > 0 {
		storage.Multiplier = multiplier
	}
	if c.from != nil {
		storage.Eps, _ = exact.FromRows([][]*big.Rat{{c.from, c.to}})
		storage.OverEps = c.parts[partOverEps]
	}
	return storage
}

func check(ctx context.Context, proof *certificates.Certificate) error {
	err := proof.Check(ctx)
	if errors.Is(err, certificates.ErrInvalid) {
		return unproved("a storage function was found in floating point, but in exact arithmetic %v", err)
	}
	return err
}
