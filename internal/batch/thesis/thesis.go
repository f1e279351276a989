// Package thesis runs the thesis's printed conditions on one problem, each beside
// the sound condition for the same filter structure.
package thesis

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"example.com/lmiverify/design"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/internal/files/spelling"
	"example.com/lmiverify/internal/work/ordered"
	"example.com/lmiverify/lmi/published"
	"example.com/lmiverify/plant"
)

// Row is one condition that applies.
type Row struct {
	published.Condition
	*published.Result
	// Sound is the least level of the same structure by design.Check. Where
	// that refuses the structure, it is undecided and gives the cause.
	Sound *design.Result
}

// Skipped is a condition that does not apply, and why.
type Skipped struct {
	ID, Reason string
}

// Examine decides the given conditions for a valid problem, in order. A condition
// that cannot be finished, for lack of time or memory, is undecided.
func Examine(ctx context.Context, problem plant.Problem, conditions []published.Condition, opts design.Options) (rows []Row, skipped []Skipped) {
	var structures []plant.Structure
	for _, c := range conditions {
		if opts.Progress != nil {
			opts.Progress("solving " + c.ID)
		}
		result, err := published.Check(ctx, c.ID, problem, opts.Solver)
		if errors.Is(err, published.ErrNotApplicable) {
			skipped = append(skipped, Skipped{c.ID, err.Error()})
			continue
		}
		if err != nil {
			none := math.NaN()
			result = &published.Result{Verdict: published.Undecided, Reason: cause(err), ClaimedGamma: none, TrueGamma: none, ErrorGamma: none}
		}
		rows = append(rows, Row{c, result, &design.Result{Verdict: design.Undecided}})
		if !slices.Contains(structures, c.Structure) {
			structures = append(structures, c.Structure)
		}
	}
	work := func(ctx context.Context, s plant.Structure) *design.Result { return sound(ctx, problem, s, opts) }
	err := ordered.Map(ctx, slices.Values(structures), 0, work, func(s plant.Structure, r *design.Result) error {
		for k := range rows {
			if rows[k].Structure == s {
				rows[k].Sound = r
			}
		}
		return nil
	})
	for _, row := range rows {
		if err != nil && row.Sound.Reason == "" {
			row.Sound.Reason = cause(err)
		}
	}
	return rows, skipped
}

// sound designs the best filter of a structure. No structure stands for ẑ = 0.
func sound(ctx context.Context, problem plant.Problem, s plant.Structure, opts design.Options) *design.Result {
	problem.Gamma, problem.Filter, problem.Structure = nil, nil, s
	switch {
	case s == plant.General && problem.Plant.E == nil:
		problem.Structure = plant.Aggregate // no filter does better on such a plant
	case s == "":
		problem.Filter = &plant.Filter{K: exact.Zeros(problem.Plant.A.Rows(), problem.Plant.C.Rows())}
	}
	opts.NoLowerProof = true
	result, err := design.Check(ctx, problem, opts)
	if err != nil {
		return &design.Result{Verdict: design.Undecided, Reason: cause(err)}
	}
	return result
}

func cause(err error) string {
	if errors.Is(err, context.DeadlineExceeded) {
		return "the time limit was reached"
	}
	return err.Error()
}

// Choose returns the named conditions, or all of them.
func Choose(only []string) ([]published.Condition, error) {
	all := published.Conditions()
	if len(only) == 0 {
		return all, nil
	}
	only = slices.Clone(only)
	var ids []string
	for _, c := range all {
		ids = append(ids, c.ID)
	}
	for k, id := range only {
		only[k] = strings.ToLower(strings.TrimSpace(id))
		// The number alone is unambiguous.
		known := slices.IndexFunc(ids, func(full string) bool { return full == only[k] || strings.HasSuffix(full, "-"+only[k]) })
		if known < 0 {
			return nil, fmt.Errorf("--only: there is no condition %q (see verify published --list)%s", id, spelling.Hint(only[k], ids))
		}
		only[k] = ids[known]
	}
	return slices.DeleteFunc(all, func(c published.Condition) bool { return !slices.Contains(only, c.ID) }), nil
}
