// Package scenario turns a case, its filter and what the user asks for into a simulation.
package scenario

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"math/big"
	"slices"

	"gonum.org/v1/gonum/floats"

	"example.com/lmiverify/cases"
	"example.com/lmiverify/design"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/internal/files/expr"
	"example.com/lmiverify/internal/show/phrase"
	"example.com/lmiverify/internal/systems/observer"
	"example.com/lmiverify/internal/systems/sampling"
	"example.com/lmiverify/internal/systems/simulate"
	"example.com/lmiverify/internal/systems/slopes"
	"example.com/lmiverify/internal/work/task"
	"example.com/lmiverify/plant"
)

// Input is the kind of noise.
type Input string

// The inputs.
const (
	Noise Input = "noise"
	Worst Input = "worst"
	None  Input = "none"
)

// Model says which equations are run.
type Model int

// The models.
const (
	// Linear is the plant's matrices.
	Linear Model = iota
	// Linearised is a nonlinear plant, with the linear filter of its linearisation.
	Linearised
	// Observed is a nonlinear plant with a region, and its nonlinear observer.
	Observed
	// Varying is a linear plant that changes with time.
	Varying
)

// linearisedAmplitude keeps most nonlinear plants near enough to their equilibrium.
const linearisedAmplitude = 0.1

// Wishes are the flags of verify simulate, which errors name. Zero values ask for the defaults.
type Wishes struct {
	Input                     Input
	Seed                      uint64
	Duration, Step, Amplitude float64
	// Linear runs the matrices of a nonlinear plant.
	Linear bool
	// Known has an expression in t for each known input.
	Known []string
	// State is x(0), and Error is x(0) − x̂(0).
	State, Error []float64
	// At gives values to uncertain parameters. The others have their worst ones or, if Nominal, their nominal ones.
	At      map[string]*big.Rat
	Nominal bool
}

// Scenario is a simulation that is ready to run.
type Scenario struct {
	simulate.Setup
	Input Input
	Model Model
	// Point has the plant's uncertain parameters, with the values that it is run at. AtWorst says that they are the worst.
	Point   []plant.Parameter
	AtWorst bool
	// Held has the constant values of a nonlinear plant's known inputs, unless they are given or all 0.
	Held  []float64
	Notes []string
}

// New takes the case as it was typed, and a result that has a filter.
func New(ctx context.Context, c *cases.Case, r *design.Result, w Wishes) (*Scenario, error) {
	p := r.Problem.Plant
	s := &Scenario{Setup: simulate.Setup{
		Plant: p, Filter: *r.Filter, Seed: w.Seed, RMS: c.Objective == plant.H2, Amplitude: w.Amplitude, Step: w.Step, Duration: w.Duration,
	}}
	var err error
	if s.Known, err = knownInput(p, w.Known); err != nil {
		return nil, err
	}
	if r.Region != nil && !w.Linear {
		s.chooseRest(r.Region.Nearest, w)
	}
	if err := cmp.Or(s.choosePoint(c, r, w), s.chooseModel(c, r, w)); err != nil {
		return nil, err
	}
	if err := s.chooseStart(c, p.IsObserver(*r.Filter), w); err != nil {
		return nil, err
	}
	return s, s.chooseInput(ctx, c.Objective, w.Input)
}

// chooseRest gives a plant with a region the point that its run starts from, and the inputs that hold it there.
// Left to itself the plant might run out of its region at once, so an equilibrium takes the place of a point At that is none.
func (s *Scenario) chooseRest(equilibrium *plant.Plant, w Wishes) {
	if equilibrium != nil && w.State == nil && w.Known == nil && !observer.Rests(s.Plant) {
		s.Notes = append(s.Notes, fmt.Sprintf("The plant does not rest at %s, so the run is about the equilibrium %s.", slopes.Where(s.Plant.Equations), slopes.Where(equilibrium.Equations)))
		s.Plant = *equilibrium
	}
	s.Filter = observer.SmallSignalGain(s.Plant, s.Filter)
	var held []float64
	for _, u := range s.Plant.Equations.Inputs {
		held = append(held, exact.ToFloat(u.At))
	}
	if s.Known == nil && floats.Norm(held, 1) > 0 {
		s.Held, s.Known = held, func(float64) []float64 { return held }
	}
}

// knownInput returns nil if there are no expressions.
func knownInput(p plant.Plant, texts []string) (func(float64) []float64, error) {
	switch bu, _ := p.Inputs(); {
	case texts == nil:
		return nil, nil
	case bu.Cols() == 0:
		return nil, errors.New("--u: the plant has no known input (plant.Bu or plant.Du)")
	case bu.Cols() != len(texts):
		return nil, fmt.Errorf("--u has %s, but the plant has %s", phrase.Count(len(texts), "expression"), phrase.Count(bu.Cols(), "known input"))
	}
	functions := make([]*expr.Function, len(texts))
	for k, text := range texts {
		var err error
		if functions[k], err = expr.Compile(text, expr.Scope{Variables: map[string]int{"t": 0}}); err != nil {
			return nil, fmt.Errorf("--u %.40q is not an expression in t: %w", text, err)
		}
	}
	return func(t float64) []float64 {
		u := make([]float64, len(functions))
		for k, f := range functions {
			u[k] = f.Eval([]float64{t})
		}
		return u
	}, nil
}

// choosePoint fixes the uncertain parameters. The filter stays that of the nominal plant.
func (s *Scenario) choosePoint(c *cases.Case, r *design.Result, w Wishes) error {
	p := s.Plant
	if p.Equations != nil && !w.Linear {
		s.Point = slices.Clone(p.Equations.Parameters)
	} else if p.Uncertain != nil {
		s.Point = slices.Clone(p.Uncertain.Parameters)
	}
	if r.Uncertain != nil && r.Uncertain.Worst != nil && !w.Nominal {
		for k := range s.Point {
			s.Point[k].Value = r.Uncertain.Worst[k]
		}
		s.AtWorst = len(w.At) == 0
	}
	if err := s.placePoint(c, s.Point, w); err != nil {
		return err
	}
	if p.Uncertain == nil || len(s.Point) == 0 {
		return nil
	}
	values := make([]*big.Rat, len(s.Point))
	for k, q := range s.Point {
		values[k] = q.Value
	}
	at, err := plant.Problem{Plant: p, Filter: r.Filter}.At(values)
	s.Plant, s.Filter = at.Plant, *at.Filter
	return c.Locate(err)
}

// placePoint gives parameters the values of --at.
func (s *Scenario) placePoint(c *cases.Case, parameters []plant.Parameter, w Wishes) error {
	s.Point = slices.Clone(parameters)
	for _, name := range slices.Sorted(maps.Keys(w.At)) {
		k := slices.IndexFunc(s.Point, func(q plant.Parameter) bool { return q.Name == name })
		switch value := w.At[name]; {
		case slices.Contains(c.Constants, name):
			return fmt.Errorf("--at: %s is a constant; give it a range under plant.parameters", name)
		case k < 0:
			return fmt.Errorf("--at: the plant that is run has no uncertain parameter %.40q", name)
		case value.Cmp(s.Point[k].From) < 0 || value.Cmp(s.Point[k].To) > 0:
			return fmt.Errorf("--at: %s = %s is outside its range, %s to %s", name, phrase.Exact(value), phrase.Exact(s.Point[k].From), phrase.Exact(s.Point[k].To))
		default:
			s.Point[k].Value = value
		}
	}
	return nil
}

func (s *Scenario) chooseModel(c *cases.Case, r *design.Result, w Wishes) (err error) {
	switch {
	case w.Linear:
	case s.Plant.Equations != nil:
		values := map[string]float64{}
		for _, q := range s.Point {
			values[q.Name] = exact.ToFloat(q.Value)
		}
		proof := r.Certificate
		if r.Verdict != design.Certified {
			proof = nil
		}
		s.Model = Observed
		s.Loop, err = simulate.Observed(s.Plant, s.Filter, values, proof)
	case c.Nonlinear == nil:
	case sampling.Needed(c.Plant) || !exact.Equal(c.Plant.E, s.Plant.E):
		s.Notes = append(s.Notes, "The linearisation is run in place of the nonlinear plant, since it was sampled or mended.")
	default:
		s.Model, s.Loop, s.Amplitude = Linearised, simulate.Linearised(s.Plant, s.Filter, c.Nonlinear), cmp.Or(s.Amplitude, linearisedAmplitude)
	}
	s.Amplitude = cmp.Or(s.Amplitude, 1)
	return err
}

// chooseStart counts both states from the plant's rest. The filter starts there unless both flags are given.
func (s *Scenario) chooseStart(c *cases.Case, isObserver bool, w Wishes) error {
	n := s.Plant.A.Rows()
	for k, given := range [][]float64{w.State, w.Error} {
		if given != nil && len(given) != n {
			return fmt.Errorf("%s has %s, but the plant has %s", []string{"--initial-state", "--initial-error"}[k], phrase.Count(len(given), "value"), phrase.Count(n, "state"))
		}
	}
	if s.State = w.Error; w.State == nil {
		return nil
	}
	if s.State = slices.Clone(w.State); s.Model == Observed {
		at, err := observer.Start(s.Plant.Equations)
		if err != nil {
			return err
		}
		floats.Sub(s.State, at)
	} else if c.Nonlinear != nil {
		floats.Sub(s.State, c.Nonlinear.At)
	}
	if w.Error == nil {
		return nil
	}
	if !isObserver {
		return errors.New("this filter's state is no estimate of x, so it starts from rest: give --initial-state or --initial-error, and not both")
	}
	s.Estimate = floats.SubTo(make([]float64, n), s.State, w.Error)
	return nil
}

func (s *Scenario) chooseInput(ctx context.Context, objective plant.Objective, wish Input) (err error) {
	switch s.Input = wish; {
	case wish != "":
	case s.Displaced():
		s.Input = None
	case objective == plant.Hinf && (s.Known == nil || s.Held != nil) && s.Model != Varying:
		s.Input = Worst
	default:
		s.Input = Noise
	}
	if s.Quiet = s.Input == None; s.Input != Worst {
		return nil
	}
	switch s.Sinusoid, err = simulate.WorstCase(ctx, s.Plant, s.Filter); {
	case err == nil:
		s.RMS = false
	case task.Stopped(ctx, err):
		return err
	case wish == Worst:
		return fmt.Errorf("--input worst: the error has no worst-case sinusoid (%w); use --input noise", err)
	default:
		s.Input = Noise
	}
	return nil
}
