package design

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"math/big"

	"example.com/lmiverify/certificates"
	"example.com/lmiverify/design/internal/epsproof"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/plant"
)

const (
	defaultEpsMax = 1000
	// epsExponentLimit keeps the ends of a search, and their products, within floating point.
	epsExponentLimit = 100
	// mostBoxSides is the most independent ε for which a cell stays within the limits of a certificate.
	mostBoxSides = 5
)

// EpsRange proves the problem's claim for one fixed filter on the largest interval of ε around the
// plant's own, and finds a failure just outside each end. The proof covers every ε of the interval,
// so it cannot step over a failure, however narrow. Without a filter, it first designs one of the
// problem's structure for as wide a range as it can find. The options UpTo and Box fix the range instead.
//
// Errors are as for Check, and include options that contradict each other or the problem.
func EpsRange(ctx context.Context, problem plant.Problem, opts EpsOptions) (*EpsResult, error) {
	r, err := newEpsRun(problem, opts)
	if err != nil {
		return nil, err
	}
	switch {
	case opts.Box != nil || opts.UpTo != nil:
		err = r.onBox(ctx)
	case r.problem.Gamma == nil && r.problem.Objective != plant.Stability:
		return nil, &plant.KeyError{Key: "gamma", Cause: "a range of ε needs a claim to keep: give a γ, or ask for the least γ up to some ε, or for the trade-off"}
	default:
		err = r.bracket(ctx)
	}
	return r.conclude(ctx, err)
}

// epsRun is one question about a range. Its steps fill in the EpsResult.
type epsRun struct {
	*EpsResult
	problem plant.Problem
	opts    EpsOptions
	// box is where to search or, with UpTo or Box, what to prove.
	box epsproof.Box
	// worst are the ε at which tuned filters had their highest level, the latest last.
	worst [][]float64
}

func newEpsRun(problem plant.Problem, opts EpsOptions) (*epsRun, error) {
	base, err := newRun(problem, opts.Options)
	if err != nil {
		return nil, err
	}
	r := &epsRun{EpsResult: &EpsResult{Filter: problem.Filter}, problem: base.problem, opts: opts}
	if r.box, err = opts.box(r.problem); err != nil {
		return nil, err
	}
	if opts.UpTo != nil {
		r.problem.Gamma = nil
	}
	if r.Gamma = r.problem.Gamma; problem.Filter == nil {
		r.Structure = r.problem.Structure
	}
	return r, nil
}

func (o EpsOptions) box(p plant.Problem) (epsproof.Box, error) {
	groups, intervals := len(p.Plant.Fast), o.Box
	switch {
	case groups == 0:
		return nil, &plant.KeyError{Key: "plant.fast", Cause: "the plant has no fast states, so there is no ε to vary"}
	case o.UpTo != nil && o.Max != nil, o.Box != nil && cmp.Or(o.Min, o.Max, o.UpTo) != nil:
		return nil, errors.New("the options give the range of ε twice")
	case o.Box == nil:
		intervals = []Interval{{cmp.Or(o.Min, new(big.Rat)), cmp.Or(o.UpTo, o.Max, big.NewRat(defaultEpsMax, 1))}}
	case len(o.Box) != groups:
		return nil, fmt.Errorf("the box has %d intervals, but must have one for each fast group, and the plant has %d", len(o.Box), groups)
	case groups > mostBoxSides:
		return nil, fmt.Errorf("a box can have at most %d independent ε, and the plant has %d fast groups", mostBoxSides, groups)
	}
	var box epsproof.Box
	for _, i := range intervals {
		if i.Min == nil || i.Max == nil || i.Min.Sign() < 0 || i.Min.Cmp(i.Max) >= 0 {
			return nil, errors.New("the lower end of a range of ε must be 0 or more, and below its upper end")
		}
		for _, end := range []*big.Rat{i.Min, i.Max, p.Plant.Eps()} {
			if e := exact.Magnitude(end); max(e, -e) > epsExponentLimit {
				return nil, fmt.Errorf("ε = %s is outside the limits of 1e-%[2]d and 1e%[2]d", exact.Format(end), epsExponentLimit)
			}
		}
		box = append(box, epsproof.Side{From: i.Min, To: i.Max})
	}
	return box, nil
}

// conclude turns the end of the context or an outcome into a verdict, and adds the curve.
func (r *epsRun) conclude(ctx context.Context, err error) (*EpsResult, error) {
	if err != nil {
		if r.Verdict, r.Reason, err = verdictOf(ctx, err); err != nil {
			return nil, err
		}
	}
	r.Curve = r.curve(ctx)
	return r.EpsResult, nil
}

func (r *epsRun) progress(format string, values ...any) {
	if r.opts.Progress != nil {
		r.opts.Progress(fmt.Sprintf(format, values...))
	}
}

// at returns the problem with the present filter and level at one ε, or one for each group.
func (r *epsRun) at(eps []*big.Rat) plant.Problem {
	p := r.problem
	p.Filter, p.Gamma, p.Plant = r.Filter, r.Gamma, p.Plant.WithEps(eps[0])
	for k := range eps {
		p.Plant.Fast[k].Eps = eps[k]
	}
	return p
}

// anchor returns the point of the box that is nearest to the plant's own ε.
func (r *epsRun) anchor() []*big.Rat {
	eps := make([]*big.Rat, len(r.box))
	for k, s := range r.box {
		eps[k] = s.Clamp(r.problem.Plant.Fast[k].Eps)
	}
	return eps
}

// family returns the error systems of a filter, with levels relative to gamma unless that is nil.
func (r *epsRun) family(filter *plant.Filter, gamma *big.Rat) (*epsproof.Family, error) {
	p := r.at(r.anchor())
	p.Filter, p.Gamma = filter, gamma
	family, err := epsproof.NewFamily(p, len(r.box))
	if err != nil {
		return nil, undecided(err.Error())
	}
	return family, nil
}

func (r *epsRun) prover() (*epsproof.Prover, error) {
	family, err := r.family(r.Filter, r.Gamma)
	prover := &epsproof.Prover{Family: family, Solver: r.opts.Solver, Progress: r.opts.Progress}
	switch r.opts.Method {
	case MethodLMI:
		prover.Source = epsproof.LMI
	case MethodRiccati:
		prover.Source = epsproof.Riccati
	}
	return prover, err
}

// failure asks Check whether the claim fails at a point, and returns its reason. The failure is nil
// unless Check confirms it.
func (r *epsRun) failure(ctx context.Context, eps []*big.Rat) (*EpsFailure, string, error) {
	result, err := Check(ctx, r.at(eps), Options{Method: MethodRiccati, NoLowerProof: r.opts.NoLowerProof})
	if err = cmp.Or(err, ctx.Err()); err != nil || result.Verdict != Refuted {
		return nil, "", err
	}
	return &EpsFailure{Eps: eps, Norm: result.Norm, Witness: result.Witness, Certificate: result.Certificate, Edge: math.NaN()}, result.Reason, nil
}

// refute ends the run at a point where floating point says that the claim fails.
func (r *epsRun) refute(ctx context.Context, eps []*big.Rat) error {
	failure, reason, err := r.failure(ctx, eps)
	switch {
	case err != nil:
		return err
	case failure == nil:
		return undecided(fmt.Sprintf("at %s the claim seems to fail, but that could not be confirmed", epsText(eps)))
	case r.Structure != "":
		r.Above = failure
		return undecided(fmt.Sprintf("no filter was found that keeps the claim on the whole range; the best one fails at %s", epsText(eps)))
	}
	r.Above, r.Certificate = failure, failure.Certificate
	return &outcome{Refuted, fmt.Sprintf("at %s, %s", epsText(eps), reason)}
}

func epsText(eps []*big.Rat) string {
	text := "ε = " + exact.Format(eps[0])
	for _, e := range eps[1:] {
		text += ", " + exact.Format(e)
	}
	return text
}

// certify checks the whole proof from the start, as a reader of the certificate would.
func (r *epsRun) certify(ctx context.Context, box epsproof.Box, cells []certificates.Cell) error {
	p := r.at(r.anchor())
	c := &certificates.Certificate{
		Objective: p.Objective, Gamma: p.Gamma, Plant: p.Plant, Filter: p.Filter,
		Range: &certificates.Range{Eps: box.Matrix(), Cells: cells},
	}
	if err := c.Check(ctx); err != nil {
		return undecided(err.Error())
	}
	r.Verdict, r.Reason, r.Certificate = Certified, c.Statements()[0], c
	for _, s := range box {
		r.Proved = append(r.Proved, Interval{s.From, s.To})
	}
	return nil
}

func (r *epsRun) bracket(ctx context.Context) error {
	own, limits := r.problem.Plant.Eps(), r.box[0]
	if r.anchor()[0].Cmp(own) != 0 {
		return fmt.Errorf("the plant's own %s lies outside the limits of the search, %s", epsText([]*big.Rat{own}), r.box)
	}
	if r.Filter == nil {
		if err := r.designWidest(ctx); err != nil {
			return err
		}
	}
	if failure, reason, err := r.failure(ctx, r.anchor()); failure != nil || err != nil {
		if err == nil {
			r.Above, r.Certificate, err = failure, failure.Certificate, &outcome{Refuted, "at the plant's own ε, " + reason}
		}
		return err
	}
	prover, err := r.prover()
	if err != nil {
		return err
	}
	if level, err := prover.Level(ctx, []float64{exact.ToFloat(own)}); err != nil || math.IsInf(level, 1) {
		return cmp.Or(err, undecided("the filter copies the unstable plant at this ε alone; give it as a gain K, which follows ε"))
	}
	lower, upper, err := prover.Bracket(ctx, limits)
	if err != nil {
		return err
	}
	if r.Below, err = r.beyond(ctx, lower); err != nil {
		return err
	}
	if r.Above, err = r.beyond(ctx, upper); err != nil {
		return err
	}
	if len(prover.Cells) == 0 {
		return undecided("no proof was found near the plant's own ε, where the claim has too little margin or the error is too ill-conditioned")
	}
	if err := r.certify(ctx, epsproof.Box{{From: lower.Eps, To: upper.Eps}}, prover.Cells); err != nil {
		return err
	}
	r.noteEnds(lower, upper)
	return nil
}

func (r *epsRun) beyond(ctx context.Context, end epsproof.End) (*EpsFailure, error) {
	if end.Failure == nil {
		return nil, nil
	}
	failure, _, err := r.failure(ctx, []*big.Rat{end.Failure})
	if failure != nil {
		failure.Edge = end.Edge
	}
	return failure, err
}

// noteEnds says where the proof ends for another reason than a failure next to it.
func (r *epsRun) noteEnds(lower, upper epsproof.End) {
	if lower.Short || (r.Below == nil && lower.Eps.Cmp(r.box[0].From) != 0) {
		r.Notes = append(r.Notes, "The claim seems to hold below the proved range too, but with too little margin for a proof.")
	}
	switch {
	case r.Above == nil && upper.Eps.Cmp(r.box[0].To) == 0:
		r.Notes = append(r.Notes, "The claim holds up to the limit of the search.")
	case r.Above == nil:
		r.Verdict, r.Reason = Undecided, "above the proved range the claim could be neither proved nor refuted; "+r.Reason
	case upper.Short:
		r.Notes = append(r.Notes, "The proof stops short of the edge, for the claim has too little margin in between.")
	}
}
