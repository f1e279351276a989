package sweep

import (
	"cmp"
	"maps"
	"slices"

	"example.com/lmiverify/design"
)

// Tally counts rows.
type Tally struct {
	Points        int `json:"points"`
	Certified     int `json:"certified"`
	Refuted       int `json:"refuted"`
	Infeasible    int `json:"infeasible"`
	Undecided     int `json:"undecided"`
	Disagreements int `json:"disagreements"`
	// Left is the number of points that an interrupted sweep has still to do.
	Left int `json:"-"`
}

func (t *Tally) counter(verdict design.Verdict) *int {
	return []*int{&t.Certified, &t.Infeasible, &t.Refuted, &t.Undecided}[slices.Index(Verdicts, verdict)]
}

// Of returns the number of points with the verdict.
func (t *Tally) Of(verdict design.Verdict) int { return *t.counter(verdict) }

// Add counts a row.
func (t *Tally) Add(row Row) {
	t.Points++
	*t.counter(row.Verdict)++
	if row.Agrees != nil && !*row.Agrees {
		t.Disagreements++
	}
}

// Verdict is that of all the points together: one that surely fails outweighs one that is undecided.
func (t *Tally) Verdict() design.Verdict {
	if t.Left > 0 {
		return design.Undecided
	}
	for _, verdict := range []design.Verdict{design.Refuted, design.Infeasible, design.Undecided} {
		if t.Of(verdict) > 0 {
			return verdict
		}
	}
	return design.Certified
}

// Sample keeps a bounded number of rows for figures: the one with the worst verdict in each bin
// of the grid, so that thinning hides no failure.
type Sample struct {
	grid Grid
	// Bins are named by their first position on each axis.
	Bins map[[2]int]Row
}

// NewSample returns an empty sample of the grid.
func NewSample(grid Grid) Sample { return Sample{grid, map[[2]int]Row{}} }

// Add keeps the row if it is the worst of its bin so far.
func (s Sample) Add(row Row) {
	most := 1000
	if s.grid.Plant.Len() > 1 && s.grid.Gamma.Len() > 1 {
		most = 100
	}
	first := func(axis Axis, k int) int { return k - k%((axis.Len()+most-1)/most) }
	i, j := s.grid.Place(row.Point)
	bin := [2]int{first(s.grid.Plant, i), first(s.grid.Gamma, j)}
	if kept, ok := s.Bins[bin]; !ok || slices.Index(Verdicts, row.Verdict) > slices.Index(Verdicts, kept.Verdict) {
		s.Bins[bin] = row
	}
}

// Rows returns those that were kept, in the order of their points.
func (s Sample) Rows() []Row {
	return slices.SortedFunc(maps.Values(s.Bins), func(a, b Row) int { return cmp.Compare(a.Point, b.Point) })
}
