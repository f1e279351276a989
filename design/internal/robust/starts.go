package robust

import (
	"context"
	"fmt"
	"math"
	"math/big"
	"slices"

	"example.com/lmiverify/design/internal/box"
	"example.com/lmiverify/design/internal/limits"
	"example.com/lmiverify/design/internal/measure"
	"example.com/lmiverify/design/internal/nearby"
	"example.com/lmiverify/design/internal/outcome"
	"example.com/lmiverify/design/internal/worstcase"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/internal/systems/analysis"
	"example.com/lmiverify/plant"
)

// starts returns the filters to tune. If nothing binds it, the filter may be any of the plant's order. Otherwise it is an
// observer, whose copy of the plant is what follows a mode that does not decay, and what cancels a known input.
func (j *job) starts(ctx context.Context, hardest box.Sample) (starts []candidate, err error) {
	p := j.q.Problem
	nominal, err := j.designAt(ctx, j.uncertainty().Nominal())
	if err != nil {
		return nil, err
	}
	alone, err := candidate{filter: *nominal.Best}.assessed(ctx, p, nil)
	if err != nil {
		return nil, err
	}
	if j.q.HasLevel() {
		j.NominalDesign = alone.worst.Level
	}
	isStable, isAggregate := decays(ctx, p.Plant), p.Structure == plant.Aggregate
	switch bu, _ := p.Plant.Inputs(); {
	case isAggregate && !isStable && math.IsInf(alone.worst.Level, 1):
		starts, err = j.offsetStarts(ctx, *nominal.Moderate)
	case isAggregate && isStable && bu.Cols() == 0 && j.q.HasLevel():
		starts = j.freeStarts(ctx, nominal, hardest)
	default:
		starts = j.observerStarts(ctx, nominal, hardest.Point, alone.worst.Point)
	}
	for k := 0; err == nil && k < len(starts); k++ {
		starts[k], err = starts[k].assessed(ctx, p, nil)
	}
	return starts, err
}

// decays reports whether every mode of the nominal plant does.
func decays(ctx context.Context, p plant.Plant) bool {
	motion, err := measure.OwnMotion(ctx, p)
	return err == nil && motion.Fault == analysis.None
}

// observerStarts returns the nominal design, and the gain for the hardest plant. For the structure aggregate it also returns
// the observers of that plant and of the one on which the nominal design does worst, for no gain makes up for a model that is far off.
func (j *job) observerStarts(ctx context.Context, nominal Certain, hardest, worst box.Point) []candidate {
	p, starts := j.q.Problem, []candidate{{filter: *nominal.Moderate}}
	handicap := limits.OtherModelGain
	if p.Gamma != nil {
		// Whichever filter meets the claim will do.
		handicap = 0
	}
	for k, point := range slices.CompactFunc([]box.Point{hardest, worst}, slices.Equal) {
		if nominal.Moderate.K == nil || !j.q.HasLevel() {
			break
		}
		values := worstcase.Box(j.uncertainty()).Nearest(box.Floats(point.Decimals(limits.ModerateDigits)))
		other, err := j.designAt(ctx, values)
		if err != nil || other.Moderate.K == nil {
			continue
		}
		if k == 0 {
			starts = append(starts, candidate{filter: *other.Moderate})
		}
		if there, _ := p.At(values); p.Structure == plant.Aggregate {
			starts = append(starts, candidate{filter: *other.Moderate, model: &there.Plant, handicap: handicap, remark: fmt.Sprintf(
				"The filter is an observer of the plant at %s, which does better on the box than one of the nominal plant.", j.uncertainty().Describe(values))})
		}
	}
	return starts
}

// freeStarts returns the designs for the nominal and for the hardest plant, and that of the LMI for all corners.
func (j *job) freeStarts(ctx context.Context, nominal Certain, hardest box.Sample) []candidate {
	p := j.q.Problem
	starts := []candidate{{filter: free(p.Plant, *nominal.Moderate)}}
	values := worstcase.Box(j.uncertainty()).Nearest(hardest.Point)
	if other, err := j.designAt(ctx, values); err == nil {
		there, _ := p.At(values)
		starts = append(starts, candidate{filter: free(there.Plant, *other.Moderate)})
	}
	if p.Poles.IsZero() {
		j.q.Announce("solving the LMI for one storage matrix")
		if f, _, err := quadratic(ctx, p, max(hardest.Level, nominal.Norm, limits.ZeroNormLevel), limits.QuadraticGap); err == nil {
			starts = append(starts, candidate{filter: f})
		}
	}
	return starts
}

// free returns a filter of the given plant in its ordinary free form, every entry of which can be tuned.
func free(p plant.Plant, f plant.Filter) plant.Filter {
	s, err := p.FilterSystem(f).Ordinary()
	if err != nil || s.A.Rows() == 0 {
		return f
	}
	sensors := p.C.Rows()
	return nearby.Rounded(p, plant.Filter{Af: s.A, Bf: exact.ColRange(s.B, 0, sensors), Cf: s.C, Df: exact.ColRange(s.D, 0, sensors)})
}

// designAt returns the certified design for one plant of the box. Any other verdict ends the design for the box.
func (j *job) designAt(ctx context.Context, values []*big.Rat) (Certain, error) {
	found, err := at(ctx, j.q.Problem, values, j.designOne)
	if err == nil && found.Verdict != outcome.Certified {
		return found, &found.Ending
	}
	return found, err
}

// designOne ignores any limits on the poles that it cannot keep, for tuning may yet. It seeks the least level,
// unless that may be 0, where only the claim keeps the gain finite.
func (j *job) designOne(ctx context.Context, p plant.Problem) (Certain, error) {
	if !j.isSingular() {
		p.Gamma = nil
	}
	found, err := j.single.Design(ctx, p)
	if err == nil && found.Verdict != outcome.Certified && !p.Poles.IsZero() {
		p.Poles = plant.PoleLimits{}
		return j.single.Design(ctx, p)
	}
	return found, err
}
