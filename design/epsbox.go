package design

import (
	"context"
	"fmt"
	"math"
	"math/big"

	"example.com/lmiverify/design/internal/epsproof"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/plant"
)

// levelEfforts are the relative distances above the highest level on a range at which a proof is tried,
// and on how many intervals; 0 sets no limit of its own. Each further side of a box makes a try four times dearer.
var levelEfforts = []struct {
	slack    float64
	attempts int
}{{2e-5, 24}, {5e-4, 128}, {5e-3, 512}, {5e-2, 0}}

// onBox proves the claim on the whole box or, without one, the least level that it can.
func (r *epsRun) onBox(ctx context.Context) error {
	if r.opts.UpTo != nil && r.problem.Objective == plant.Stability {
		r.Notes = append(r.Notes, "The objective stability has no level, so the range alone is proved.")
	}
	if r.Filter == nil {
		if err := r.designForBox(ctx); err != nil {
			return err
		}
	} else if _, err := r.problem.Plant.ErrorSystem(*r.Filter).Ordinary(); err != nil {
		// The impulses are the filter's own, so they are there at every ε.
		return r.refute(ctx, r.anchor())
	}
	if r.Gamma != nil || r.problem.Objective == plant.Stability {
		return r.keepClaim(ctx)
	}
	return r.leastLevel(ctx)
}

func (r *epsRun) keepClaim(ctx context.Context) error {
	prover, err := r.prover()
	if err != nil {
		return err
	}
	peak, err := prover.Peak(ctx, r.box)
	if err != nil {
		return err
	}
	if epsproof.Fails(peak.Level) {
		return r.refute(ctx, prover.Shorten(ctx, r.box, peak))
	}
	obstacle, err := prover.Cover(ctx, r.box, false)
	if err == nil && obstacle != nil {
		peak, err = prover.Explain(ctx, r.box, obstacle)
	}
	switch {
	case err != nil:
		return err
	case obstacle == nil:
		return r.certify(ctx, r.box, prover.Cells)
	case epsproof.Fails(peak.Level):
		return r.refute(ctx, prover.Shorten(ctx, r.box, peak))
	}
	return stuckOn(obstacle)
}

func stuckOn(obstacle *epsproof.Obstacle) error {
	return undecided(fmt.Sprintf("no failure was found, but no proof either for ε in %s", obstacle.Box))
}

// leastLevel proves a level just above the highest that sampling finds. An obstacle either shows a
// higher one that sampling missed, or calls for more slack.
func (r *epsRun) leastLevel(ctx context.Context) error {
	const mostPeaks = 8
	family, err := r.family(r.Filter, nil)
	if err != nil {
		return err
	}
	peak, err := family.Peak(ctx, r.box)
	var obstacle *epsproof.Obstacle
	for round, efforts := 0, levelEfforts; err == nil && len(efforts) > 0; round++ {
		if !isLevel(peak.Level) {
			return r.unbounded(ctx, family, peak)
		}
		// A level of 0 has no least bound above it.
		r.Gamma = exact.RoundUp(exact.Decimal(max(peak.Level, 1e-12)*(1+efforts[0].slack), 0), 7)
		var prover *epsproof.Prover
		if prover, err = r.prover(); err != nil {
			break
		}
		prover.Attempts = int(math.Ceil(math.Ldexp(float64(efforts[0].attempts), 2-2*len(r.box))))
		if obstacle, err = prover.Cover(ctx, r.box, false); obstacle == nil && err == nil {
			r.Notes = append(r.Notes, fmt.Sprintf("By floating point this filter's highest level on the range is %.7g, near %s.", peak.Level, epsText(epsproof.Decimals(peak.Eps, 4))))
			return r.certify(ctx, r.box, prover.Cells)
		}
		var found epsproof.Sample
		if err == nil {
			found, err = family.Explain(ctx, r.box, obstacle)
		}
		if !(found.Level > peak.Level*(1+efforts[0].slack/2)) || round >= mostPeaks {
			efforts = efforts[1:]
		}
		if found.Level > peak.Level {
			peak = found
		}
	}
	if r.Gamma = nil; err != nil {
		return err
	}
	return stuckOn(obstacle)
}

// unbounded ends a search for the least level where there is none.
func (r *epsRun) unbounded(ctx context.Context, family *epsproof.Family, peak epsproof.Sample) error {
	r.Gamma = nil
	level, err := family.Level(ctx, peak.Eps)
	switch {
	case err != nil:
		return err
	case math.IsInf(level, 1):
		return r.refute(ctx, family.Shorten(ctx, r.box, peak))
	case math.IsNaN(level):
		return undecided(fmt.Sprintf("floating point finds no level at %s", epsText(epsproof.Decimals(peak.Eps, 0))))
	}
	verdict := Refuted
	if r.Structure != "" {
		verdict = Undecided
	}
	r.Above = &EpsFailure{Eps: epsproof.Decimals(peak.Eps, 12), Norm: level, Edge: math.NaN()}
	return &outcome{verdict, fmt.Sprintf("the filter's level grows without bound as ε → 0 (numerical: it is %.4g at ε = %.4g); give the range a positive lower end", level, peak.Eps[0])}
}

// over returns a run for the least level of one filter, given or to be designed, up to an ε.
func (r *epsRun) over(filter *plant.Filter, upTo *big.Rat) *epsRun {
	part := *r
	part.EpsResult = &EpsResult{Filter: filter, Structure: r.Structure}
	part.box = epsproof.Box{{From: r.box[0].From, To: upTo}}
	return &part
}
