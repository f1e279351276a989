package ship

import (
	"context"
	"fmt"
	"math/big"
	"slices"

	"example.com/lmiverify/design"
	"example.com/lmiverify/internal/firmware"
	"example.com/lmiverify/internal/show/phrase"
	"example.com/lmiverify/internal/show/report"
	"example.com/lmiverify/internal/systems/analysis"
	"example.com/lmiverify/plant"
)

// polePercents are the margins by which limits on the poles are tightened, in turn, for a filter that is to be rounded.
// The best poles often merge, and k of those move by the kth root of a rounding error: 6% for six in single precision.
var polePercents = [...]int64{1, 4, 16}

// inSingle rounds the filter and proves that. The best design within limits on the poles has poles on those limits,
// and rounding may move them across. It is then designed again, a little inside them.
func inSingle(ctx context.Context, r *design.Result, opts design.Options) (*design.Result, *firmware.Rounded, error) {
	proved, rounded, err := roundAndProve(ctx, r, r, opts)
	if r.Problem.Filter != nil || r.Problem.Poles.IsZero() {
		return proved, rounded, err
	}
	for _, percent := range polePercents {
		if err != nil || rounded != nil {
			break
		}
		problem := r.Problem
		problem.Poles, opts.NoLowerProof = tightened(problem.Poles, big.NewRat(percent, 100)), true
		// Limits that leave no room are refused or infeasible, and the last answer then stands.
		if inner, refusal := design.Check(ctx, problem, opts); refusal == nil && inner.Verdict == design.Certified {
			asked := *r
			asked.Adjustments = append(slices.Clone(r.Adjustments), fmt.Sprintf("The filter is designed %d%% inside the limits on its poles, so that rounding keeps them.", percent))
			proved, rounded, err = roundAndProve(ctx, &asked, inner, opts)
		}
	}
	return proved, rounded, err
}

func tightened(limits plant.PoleLimits, margin *big.Rat) plant.PoleLimits {
	// moved returns x + margin·x·(a + b·x).
	moved := func(x *big.Rat, a, b int64) *big.Rat {
		if x == nil {
			return nil
		}
		step := new(big.Rat).Mul(x, big.NewRat(b, 1))
		step.Mul(step.Add(step, big.NewRat(a, 1)), x)
		return step.Add(step.Mul(step, margin), x)
	}
	// Damping and radius end at 1, so they move by a share of the room that is left.
	return plant.PoleLimits{Decay: moved(limits.Decay, 1, 0), Fastest: moved(limits.Fastest, -1, 0), Damping: moved(limits.Damping, 1, -1), Radius: moved(limits.Radius, -1, 1)}
}

// roundAndProve rounds the filter of source, and proves it for the problem of r. It returns the rounded filter only if that is certified.
func roundAndProve(ctx context.Context, r, source *design.Result, opts design.Options) (*design.Result, *firmware.Rounded, error) {
	p := r.Problem.Plant
	rounded, err := firmware.RoundToSingle(ctx, p, *source.Filter)
	if err != nil {
		return r, nil, fmt.Errorf("--precision single: %w", err)
	}
	changes := []string{"The filter is moved to well-scaled coordinates and rounded to single precision, and the proof is about those numbers."}
	if rounded.GainsOnly {
		changes = []string{"The filter's gains are rounded to single precision, and the proof is about those gains.", modelSentence(rounded.Mismatch)}
	}
	if r.Gamma != nil {
		changes[0] += fmt.Sprintf(" Before rounding, its level was %s.", phrase.Level(source.Norm))
	}
	if bu, _ := p.Inputs(); !rounded.GainsOnly && bu.Cols() > 0 {
		leak, err := analysis.Measure(ctx, p.InputErrorSystem(rounded.Filter), plant.Hinf)
		if err != nil {
			return r, nil, err
		}
		changes = append(changes, fmt.Sprintf("The known input reaches the rounded filter's error with a gain of %s (by floating point).", report.Number(leak.Norm, 2)))
	}
	changes = append(changes, "Round-off while the filter runs is not covered.")
	proved, err := prove(ctx, r, rounded.Filter, opts, changes...)
	if err != nil || proved.Verdict == design.Certified {
		return proved, &rounded, err
	}
	return afterRounding(r, proved), nil, nil
}

// afterRounding words the result of proving the rounded filter of r, if that failed. It may be nil.
func afterRounding(r, proved *design.Result) *design.Result {
	if proved == nil || proved.Verdict == design.Certified {
		return proved
	}
	proved.Reason = "rounded to single precision, " + proved.Reason
	if r.Problem.Filter == nil {
		// Another filter might survive the rounding, so nothing is settled about the design.
		proved.Verdict, proved.Proved, proved.Certificate = design.Undecided, false, nil
		proved.Reason = "the designed filter is certified, but " + proved.Reason
	}
	return proved
}

func modelSentence(mismatch float64) string {
	if mismatch == 0 {
		return "Its copy of the plant's model is exact in single precision."
	}
	return fmt.Sprintf("The proof needs an exact copy of the plant's model, since the plant's state can grow. The copy in single precision has a mismatch "+
		"of up to %s of each entry, which the proof does not cover: it adds an error in proportion to the state.", report.Number(mismatch, 2))
}
