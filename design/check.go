package design

import (
	"cmp"
	"context"

	"example.com/lmiverify/design/internal/bound"
	"example.com/lmiverify/design/internal/choose"
	"example.com/lmiverify/design/internal/compare"
	"example.com/lmiverify/design/internal/outcome"
	"example.com/lmiverify/design/internal/query"
	"example.com/lmiverify/design/internal/reduce"
	"example.com/lmiverify/design/internal/solve"
	"example.com/lmiverify/design/internal/structure"
	"example.com/lmiverify/internal/work/task"
	"example.com/lmiverify/plant"
)

// ErrNotApplicable is wrapped by the error for a structure, or a plant, that admits no design of that kind.
var ErrNotApplicable = outcome.ErrNotApplicable

// Check answers the problem. Without a filter it designs one of the problem's structure: of the
// least level, or of moderate gain if there is a claim. It then proves the filter's level on the
// full plant, or shows why the claim fails. All its work has ended when it returns.
//
// A continuous plant with a sample time is sampled first. A problem that is refused or fails only for
// what rounding to float64 does is mended, unless opts.Exact. Result.Adjustments lists each such change.
//
// An error means bad input: a *plant.KeyError, an unknown method, a problem too large for memory,
// or ErrNotApplicable. Every other outcome is a verdict; if the context ends first, it is Undecided.
// A fault of the library's own is an error too, never a panic.
func Check(ctx context.Context, problem plant.Problem, opts Options) (*Result, error) {
	return task.Guard(func() (*Result, error) { return opts.checkTypedOrMended(ctx, problem) })
}

// check answers a problem that has been mended and sampled.
func (o Options) check(ctx context.Context, problem plant.Problem, adjustments []string) (*Result, error) {
	q, err := o.query(problem)
	if err != nil {
		return nil, err
	}
	r := newResult(q.Problem, adjustments)
	if r.Notes, err = reduce.DescribePencil(ctx, q.Problem.Plant); err == nil {
		err = bound.Confirm(ctx, q.Problem, answer(ctx, q, r))
	}
	if err == nil || r.Riccati != nil {
		r.noteCurrentEstimate(ctx, q)
	}
	return r.concluded(ctx, err)
}

// answer reduces the problem and hands it to the path that suits it. Each path writes what its steps
// return into r, and ends with a certified r or with an error, which may be a verdict.
func answer(ctx context.Context, q query.Query, r *Result) error {
	if q.Problem.Plant.Uncertain != nil {
		return checkUncertain(ctx, q, r)
	}
	if q.Problem.Plant.Equations != nil {
		return checkOnRegion(ctx, q, r)
	}
	if !q.Problem.Poles.IsZero() {
		return checkPoles(ctx, q, r)
	}
	if q.Problem.Filter != nil {
		return checkGiven(ctx, q, r)
	}
	plan, err := structure.Reduce(ctx, q)
	switch {
	case err != nil:
		return err
	case plan.Tuning != nil:
		return designSimplified(ctx, q, plan, r)
	case plan.Problem.Split != nil:
		return designSplit(ctx, q, plan, r)
	}
	return designOptimal(ctx, q, plan, r)
}

// designOptimal is the main path. The plan has reduced the plant itself to the model that is solved.
func designOptimal(ctx context.Context, q query.Query, plan structure.Plan, r *Result) error {
	lower := bound.NewProver(q)
	defer lower.Stop()

	// Solve, by the Riccati equation and by the LMI.
	optimum, err := solve.Least(ctx, q, plan.Problem, func(least float64) { lower.Prepare(ctx, least) })
	if r.recordOptimum(q, plan, optimum); err != nil {
		return err
	}
	if err := excludeClaim(ctx, lower, optimum); err != nil {
		return err
	}
	timeScales := task.Start(ctx, func(ctx context.Context) ([]compare.Comparison, error) { return compare.TimeScales(ctx, q, optimum) })
	defer timeScales.Stop()

	// Round and prove.
	found := choose.Best(ctx, q, plan, optimum)
	if !found.MeetsClaim(q) {
		return found.Failure(ctx, q, lower, optimum)
	}
	r.certify(*found.Proof)
	details := task.Start(ctx, func(ctx context.Context) (details, error) { return detailsOf(ctx, q, found.Proof.Measured), nil })
	defer details.Stop()
	r.recordDesign(ctx, q, plan, optimum, found)

	// Bound.
	if floor := optimum.Floor(found.Proof.Measured.Norm); q.HasLevel() && floor.Known() {
		if err := r.recordBound(lower.Below(ctx, floor.Value)); err != nil {
			return err
		}
	}

	// Compare.
	if r.Riccati != nil && r.Riccati.Disagrees() && compare.BeyondLMI(optimum, *found.Proof) {
		r.withdrawLMI()
	}
	r.recordComparisons(compare.Design(ctx, q, optimum, *found.Proof))
	return cmp.Or(r.recordSecondOpinion(timeScales.Wait()), r.recordFound(details.Wait()))
}

// excludeClaim ends the design if the Riccati level is above the claim, and otherwise starts on the proof of that level.
func excludeClaim(ctx context.Context, lower *bound.Prover, optimum solve.Optimum) error {
	if !optimum.Infimum.Above(optimum.Zero()) {
		return nil
	}
	lower.Prepare(ctx, optimum.Infimum.Value)
	return lower.ExcludeClaim(ctx, optimum.Infimum.Value, optimum.BothExceedClaim())
}

// designSplit designs with a block-diagonal storage matrix and, where that is too coarse, again with a full one.
func designSplit(ctx context.Context, q query.Query, plan structure.Plan, r *Result) error {
	before := *r
	err := designOptimal(ctx, q, plan, r)
	if !outcome.Is(err, outcome.Undecided) || ctx.Err() != nil {
		return err
	}
	*r = before
	return designOptimal(ctx, q, plan.Unsplit(err), r)
}
