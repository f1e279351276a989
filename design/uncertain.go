package design

import (
	"context"
	"math"
	"math/big"

	"example.com/lmiverify/design/internal/limits"
	"example.com/lmiverify/design/internal/measure"
	"example.com/lmiverify/design/internal/outcome"
	"example.com/lmiverify/design/internal/prove"
	"example.com/lmiverify/design/internal/query"
	"example.com/lmiverify/design/internal/robust"
	"example.com/lmiverify/plant"
)

// UncertainResult is what Check found over a box of uncertain parameters. A point has a value for each of
// the plant's Uncertain.Parameters. The levels are by floating point.
type UncertainResult struct {
	// Worst is the point at which the filter has its highest level, Result.Norm, or fails. Hardest, in a design,
	// is the point at which no filter beats Result.GammaLower. Either may be nil.
	Worst, Hardest []*big.Rat
	// Nominal is the filter's level at the nominal values, and Without its highest with one parameter
	// after another held at its nominal value. They are set for a certified level.
	Nominal float64
	Without []float64
	// NominalDesign, in a design, is the highest level found of the filter that was designed for the nominal
	// plant alone. It may be +Inf, and is 0 if there is no such filter.
	NominalDesign float64
	// InputGain is the highest H∞ norm found from the known input to z − ẑ. It may be +Inf, and is NaN if there is no such input.
	InputGain float64
}

// checkUncertain is the path for a plant with uncertain parameters.
func checkUncertain(ctx context.Context, q query.Query, r *Result) error {
	found, err := robust.Check(ctx, q, certainPlants{q.NoLowerProof})
	r.Uncertain, r.Filter = new(UncertainResult(found.Findings)), found.Filter
	r.note(found.Notes...)
	if found.Filter != nil && !q.LevelsOnly {
		r.Poles = measure.Poles(ctx, q.Problem.Plant, *found.Filter)
	}
	for i, level := range found.Signals {
		r.Signals = append(r.Signals, Signal{signalName(q.Problem.Plant, i), level})
	}
	if !math.IsNaN(found.OwnNorm) {
		distance := math.Abs(found.OwnNorm-found.Norm) / max(found.OwnNorm, limits.ZeroNormLevel)
		r.Riccati = &RiccatiResult{Gamma: found.OwnNorm, Agrees: distance <= limits.AgreeLevels, Comparisons: []Comparison{{
			What: "the level at the worst point, from the box's equations against the plant's own", Distance: distance, Tolerance: limits.AgreeLevels,
		}}}
	}
	if err == nil {
		if r.certify(prove.Proof{Certificate: found.Certificate, Method: query.LMI}); found.Certificate.Poles != nil {
			r.sayPoles()
		}
		r.GammaLower, r.GammaLowerProved = found.Bound.Gamma, found.Bound.Proved()
	}
	r.Norm = found.Norm
	return err
}

// certainPlants answers for one plant of a box.
type certainPlants struct{ noLowerProof bool }

func (c certainPlants) Bound(ctx context.Context, p plant.Problem) (robust.Certain, error) {
	return certain(Check(ctx, p, Options{Method: MethodRiccati, NoLowerProof: c.noLowerProof, Exact: true, levelsOnly: true}))
}

func (certainPlants) Design(ctx context.Context, p plant.Problem) (robust.Certain, error) {
	return certain(Check(ctx, p, Options{NoLowerProof: true, Exact: true}))
}

func certain(r *Result, err error) (robust.Certain, error) {
	if err != nil {
		return robust.Certain{}, err
	}
	c := robust.Certain{Norm: r.Norm, Notes: r.Notes, Best: r.Filter, Moderate: r.Filter, Ending: outcome.Ending{
		Verdict: outcome.Verdict(r.Verdict), Reason: r.Reason, Witness: (*outcome.Witness)(r.Witness), Bound: outcome.Bound{Gamma: r.GammaLower},
	}}
	if r.Proved {
		c.Certificate = r.Certificate
	}
	if r.GammaLowerProved {
		c.Bound.Certificate = r.Certificate
	}
	if r.Moderate != nil {
		c.Moderate = &r.Moderate.Filter
	}
	return c, nil
}
