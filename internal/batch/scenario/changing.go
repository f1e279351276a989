package scenario

import (
	"cmp"
	"context"
	"errors"
	"math"

	"example.com/lmiverify/cases"
	"example.com/lmiverify/design"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/internal/systems/simulate"
	"example.com/lmiverify/internal/systems/timevarying"
	"example.com/lmiverify/plant"
)

// Simulated stands in the place of a verdict for a plant that changes with time.
const Simulated design.Verdict = "simulated"

// Unproved stands for the result of design.Check on a plant whose entries depend on t, for that proves nothing of one.
func Unproved(c *cases.Case) *design.Result {
	filter := "the time-varying Kalman filter"
	if c.Filter != nil {
		filter = "the given filter"
	}
	return &design.Result{
		Verdict: Simulated, Reason: filter + "; nothing is proved of a plant whose entries depend on t", Problem: c.Problem, Filter: c.Filter, Norm: math.NaN(),
	}
}

// Changing is New for such a plant. Without a filter in the case, it runs the time-varying Kalman filter from P0.
func Changing(ctx context.Context, c *cases.Case, w Wishes) (*Scenario, error) {
	if w.Input == Worst {
		return nil, errors.New("--input worst: a plant that changes with time has no worst-case sinusoid; use --input noise")
	}
	s := &Scenario{Model: Varying, Setup: simulate.Setup{
		Plant: c.Plant, Seed: w.Seed, RMS: c.Objective == plant.H2 || c.Filter == nil, Amplitude: cmp.Or(w.Amplitude, 1), Step: w.Step, Duration: w.Duration,
	}}
	var err error
	if s.Known, err = knownInput(c.Plant, w.Known); err != nil {
		return nil, err
	}
	if err := s.placePoint(c, c.Plant.Uncertain.Parameters, w); err != nil {
		return nil, err
	}
	moved := c.Plant
	moved.Uncertain = &plant.Uncertainty{Parameters: s.Point, Entries: c.Plant.Uncertain.Entries}
	actual, errActual := timevarying.New(moved)
	model, errModel := timevarying.New(c.Plant)
	if err := cmp.Or(errActual, errModel); err != nil {
		return nil, c.Locate(err)
	}
	if s.Plant, err = model.At(0); err != nil {
		return nil, c.Locate(err)
	}
	if s.Changing = (&simulate.Changing{Actual: actual.At, Model: model.At}); c.Filter != nil {
		s.Filter = *c.Filter
	} else {
		s.chooseKalman(ctx, c)
	}
	if !c.Plant.Discrete {
		s.Notes = append(s.Notes, "Each step holds the plant as it is in the middle of the step. If it changes faster than that, give a shorter --step.")
	}
	if err := s.chooseStart(c, s.Plant.IsObserver(s.Filter), w); err != nil {
		return nil, err
	}
	return s, s.chooseInput(ctx, c.Objective, w.Input)
}

// chooseKalman sets the default times by the steady filter of the plant as it is at first, or else by the plant's own modes.
func (s *Scenario) chooseKalman(ctx context.Context, c *cases.Case) {
	n := s.Plant.A.Rows()
	s.Changing.Covariance, s.Changing.Current = c.Plant.P0, c.Form == plant.Current
	if c.Plant.P0 == nil {
		s.Changing.Covariance = exact.Zeros(n, n)
		s.Notes = append(s.Notes, "Without plant.P0 the filter starts sure of the state.")
	}
	s.Filter = plant.Filter{K: exact.Zeros(n, s.Plant.C.Rows())}
	steady, err := design.Check(ctx, plant.Problem{Plant: s.Plant, Objective: plant.H2}, design.Options{Method: design.MethodRiccati, NoLowerProof: true})
	if err == nil && steady.Verdict == design.Certified && steady.Filter.K != nil {
		s.Filter = *steady.Filter
	}
}
