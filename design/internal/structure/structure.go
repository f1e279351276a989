// Package structure says, for each kind of filter, which model to design an observer for and how to
// write that observer as a filter of the plant. Each structure is one file, and one row of byName.
package structure

import (
	"context"

	"example.com/lmiverify/design/internal/outcome"
	"example.com/lmiverify/design/internal/query"
	"example.com/lmiverify/design/internal/round"
	"example.com/lmiverify/design/internal/synthesis"
	"example.com/lmiverify/internal/systems/sampling"
	"example.com/lmiverify/plant"
)

// structure is a kind of filter.
type structure interface {
	// lacks says what the kind of plant lacks for the structure to be defined, or is empty.
	lacks(p plant.Plant) string
	// plan reduces the problem. An error refuses the plant, or is a verdict.
	plan(ctx context.Context, q query.Query) (Plan, error)
}

func byName(name plant.Structure) structure {
	return map[plant.Structure]structure{
		plant.Aggregate:     aggregate{},
		plant.Decomposition: decomposition{},
		plant.Composite:     composite{},
		plant.Reduced:       reduced{},
		plant.PushPull:      pushPull{},
		plant.Normal:        normal{},
		plant.PI:            proportionalIntegral{},
		plant.General:       general{},
	}[name]
}

// Plan is a problem reduced to the design of one observer.
type Plan struct {
	Problem synthesis.Problem
	Write   round.Writer
	// Tuning is nil if the problem's model is the plant itself, so that its least level is the true optimum.
	Tuning *Tuning
	// Parts, if not nil, writes the finished filter in other ways, with sentences that explain them.
	Parts func(f plant.Filter) ([]Part, []string)
	Notes []string
}

// Part is a named piece of a filter. It converts to design.Part.
type Part struct {
	Name   string
	Filter plant.Filter
}

// Defined returns an error that wraps outcome.ErrNotApplicable unless the structure is defined for the kind of plant.
func Defined(name plant.Structure, p plant.Plant) error {
	if lack := byName(name).lacks(p); lack != "" {
		return outcome.NotApplicable(name, lack)
	}
	if sampling.Needed(p) && name != plant.Aggregate && (name != plant.Reduced || !hasTwoScales(p)) {
		return outcome.NotApplicable(name, "with a sample time the plant becomes an ordinary discrete one, which has neither ε nor E")
	}
	return nil
}

// Reduce returns the plan for the query's structure.
func Reduce(ctx context.Context, q query.Query) (Plan, error) {
	// Of a plant's slow and fast states sampling leaves only their number, which is all that reduced needs.
	if err := Defined(q.Problem.Structure, q.Problem.Plant); err != nil && (q.Problem.Structure != plant.Reduced || q.Slow() == 0) {
		return Plan{}, err
	}
	plan, err := byName(q.Problem.Structure).plan(ctx, q)
	if err != nil {
		return plan, err
	}
	return plan.unskewed(), nil
}

func (p Plan) unskewed() Plan {
	p.Problem = p.Problem.Unskewed()
	write, change := p.Write, p.Problem.Change
	p.Write = func(observer synthesis.Observer, digits int) (plant.Filter, bool) {
		observer.K = change.Gain(observer.K)
		return write(observer, digits)
	}
	return p
}

func hasTwoScales(p plant.Plant) bool { return len(p.Fast) > 0 && p.Slow > 0 }

// forTwoScales and forDescriptors are the two families of structures.
type (
	forTwoScales   struct{}
	forDescriptors struct{}
)

func (forTwoScales) lacks(p plant.Plant) string {
	if hasTwoScales(p) {
		return ""
	}
	return "it needs slow and fast states (plant.slow and plant.fast)"
}

func (forDescriptors) lacks(p plant.Plant) string {
	if p.E != nil {
		return ""
	}
	return "it is for descriptor plants (plant.E)"
}
