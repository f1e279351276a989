package design

import (
	"context"
	"errors"
	"math"

	"example.com/lmiverify/design/internal/measure"
	"example.com/lmiverify/design/internal/structure"
	"example.com/lmiverify/plant"
)

// Candidate is one structure's answer to a problem.
type Candidate struct {
	Structure plant.Structure
	// Result is nil if the structure cannot apply to this plant; Err then says why.
	Result *Result
	Err    error
	// Order is the number of states of the filter, and Gain the largest entry of its K or Bf.
	Order int
	Gain  float64
	// Loss is the proved level's relative excess over the optimum of all filters.
	// Like Gain, it is NaN where there is none.
	Loss float64
}

// Compare designs a filter of every structure that is defined for the kind of plant, aggregate
// first. It ignores the problem's own filter and structure. Errors are those of Check.
func Compare(ctx context.Context, problem plant.Problem, opts Options) ([]Candidate, error) {
	problem.Filter, problem.Structure = nil, ""
	prepared, _, err := opts.prepare(ctx, problem)
	if err != nil {
		return nil, err
	}
	var candidates []Candidate
	for _, name := range plant.Structures() {
		// On a region, validation knows which structures there are.
		if prepared.Structure = name; structure.Defined(name, problem.Plant) == nil && (prepared.Plant.Equations == nil || prepared.Validate() == nil) {
			candidates = append(candidates, Candidate{Structure: name, Gain: math.NaN(), Loss: math.NaN()})
		}
	}
	opts.NoLowerProof = true
	for k := range candidates {
		c := &candidates[k]
		problem.Structure = c.Structure
		c.Result, c.Err = Check(ctx, problem, opts)
		if c.Err != nil && (c.Structure == plant.Aggregate || !errors.Is(c.Err, ErrNotApplicable)) {
			return nil, c.Err
		}
		c.summarise(optimumOf(candidates[0].Result))
	}
	return candidates, nil
}

// optimumOf returns the least level that an aggregate design found, or NaN.
func optimumOf(aggregate *Result) float64 {
	switch {
	case aggregate.Riccati != nil:
		return aggregate.Riccati.Gamma
	case aggregate.LMI != nil:
		return aggregate.LMI.Gamma
	}
	return aggregate.Norm
}

func (c *Candidate) summarise(optimum float64) {
	if c.Result == nil || c.Result.Filter == nil {
		return
	}
	f := *c.Result.Filter
	c.Order, c.Gain = measure.Order(f), measure.GainSize(f)
	if c.Result.Gamma != nil && optimum > 0 {
		level, _ := c.Result.Gamma.Float64()
		c.Loss = level/optimum - 1
	}
}
