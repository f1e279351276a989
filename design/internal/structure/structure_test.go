package structure

import (
	"math/big"
	"slices"
	"testing"

	"example.com/lmiverify/design/internal/measure"
	"example.com/lmiverify/design/internal/query"
	"example.com/lmiverify/design/internal/solve"
	"example.com/lmiverify/internal/systems/testplant"
	"example.com/lmiverify/plant"
)

func TestEachPlanDraftsAStableFilter(t *testing.T) {
	s := testplant.New(7)
	for _, c := range []struct {
		plant plant.Plant
		want  []plant.Structure
	}{
		{s.Stable(3, false), []plant.Structure{plant.Aggregate}},
		{s.TwoScale(2, 2, big.NewRat(1, 100), ""), []plant.Structure{plant.Aggregate, plant.Decomposition, plant.Composite, plant.Reduced, plant.PushPull}},
		{s.Descriptor(3, 2, false, false), []plant.Structure{plant.Aggregate, plant.Reduced, plant.Normal, plant.PI, plant.General}},
	} {
		for _, name := range plant.Structures() {
			q := query.For(plant.Problem{Plant: c.plant, Structure: name})
			plan, err := Reduce(t.Context(), q)
			if (err == nil) != slices.Contains(c.want, name) {
				t.Errorf("%s: got %v", name, err)
			}
			if err != nil {
				continue
			}
			optimum, _ := solve.Least(t.Context(), q, plan.Problem, nil)
			if !optimum.Unrestricted() {
				optimum, _ = solve.Least(t.Context(), q, plan.Unsplit(nil).Problem, nil)
			}
			draft, err := plan.Draft(t.Context(), q, optimum)
			if err != nil {
				t.Fatal(name, err)
			}
			if m, err := measure.Filter(t.Context(), q.Problem, draft.Filter); err != nil || !m.Finite() {
				t.Errorf("%s: the draft has the fault %v (%v)", name, m.Fault, err)
			}
		}
	}
}
