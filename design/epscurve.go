package design

import (
	"context"
	"math"

	"example.com/lmiverify/design/internal/epsproof"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/plant"
)

// optimumSamples is about how many points of a curve also get the Riccati optimum.
const optimumSamples = 16

// curve samples the filter's level from below the proved range to above it; for a box, along its diagonal.
func (r *epsRun) curve(ctx context.Context) []EpsSample {
	if r.opts.Samples < 1 || r.Filter == nil {
		return nil
	}
	family, err := r.family(r.Filter, nil)
	if err != nil {
		return nil
	}
	var curve []EpsSample
	for k := 0; k < r.opts.Samples && ctx.Err() == nil; k++ {
		eps := r.curvePoint(float64(k) / float64(max(1, r.opts.Samples-1)))
		sample := EpsSample{Eps: eps[0], Norm: math.NaN(), Optimum: math.NaN()}
		if level, err := family.Measure(ctx, eps); err == nil {
			if sample.Norm = level.Norm; r.problem.Objective == plant.Stability {
				sample.Norm = -level.Margin
			}
		}
		if k%max(1, r.opts.Samples/optimumSamples) == 0 {
			sample.Optimum = r.optimum(ctx, eps)
		}
		curve = append(curve, sample)
	}
	return curve
}

// curvePoint returns the ε that lies the fraction t along the curve.
func (r *epsRun) curvePoint(t float64) []float64 {
	eps := make([]float64, len(r.box))
	for k, own := range r.anchor() {
		from, to := exact.ToFloat(own)/8, exact.ToFloat(own)*4
		if r.Proved != nil {
			if from, to = exact.ToFloat(r.Proved[k].Min)/2, exact.ToFloat(r.Proved[k].Max)*2; from == 0 {
				from = to / 200
				if len(r.box) == 1 {
					from = min(from, exact.ToFloat(own)/4)
				}
			}
		}
		eps[k] = from * math.Pow(to/from, t)
	}
	return eps
}

// optimum returns the least level of any filter for one ε alone, or NaN if the Riccati equation gives none.
func (r *epsRun) optimum(ctx context.Context, eps []float64) float64 {
	if r.problem.Objective == plant.Stability {
		return math.NaN()
	}
	form, err := newGainForm(r.at(epsproof.Decimals(eps, 0)).Plant, r.problem.Objective)
	if err != nil {
		return math.NaN()
	}
	least, err := leastByRiccati(ctx, form.model, r.problem.Objective)
	if err != nil {
		return math.NaN()
	}
	return least
}
