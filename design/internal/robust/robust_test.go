package robust

import (
	"math"
	"math/big"
	"strings"
	"testing"

	"example.com/lmiverify/cases"
	"example.com/lmiverify/design/internal/query"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/plant"
)

func problemOf(t *testing.T, text string) plant.Problem {
	t.Helper()
	c, err := cases.Read("box.yaml", strings.NewReader(text))
	if err != nil {
		t.Fatal(err)
	}
	return c.WithDefaults()
}

func TestQuadraticHasThePublishedOptimum(t *testing.T) {
	c, err := cases.Bundled("geromel-h2")
	if err != nil {
		t.Fatal(err)
	}
	if _, level, err := quadratic(t.Context(), c.Problem, 1, 1e-5); err != nil || math.Abs(level*level-5.728) > 1e-3 {
		t.Errorf("the squared level is %g: %v", level*level, err)
	}
}

// The Kalman filter of ẋ = a·x + w, y = x + v has the variance a + √(a² + 1), which rises with a.
// That for a = −1 is no worse on any other plant of this box, so it is the best.
func TestTuningReachesTheHardestPlantsLevel(t *testing.T) {
	p := problemOf(t, "objective: h2\nplant: {parameters: {a: {range: [-3, -1]}}, A: [[a]], B: 1, C: 1, V: 1}")
	want := math.Sqrt(math.Sqrt2 - 1)
	hardest, err := hardestPlant(t.Context(), p)
	if err != nil || hardest.Point[0] != -1 || math.Abs(hardest.Level/want-1) > 1e-6 {
		t.Fatalf("got %+v, %v", hardest, err)
	}
	one := exact.Identity(1)
	start, err := candidate{filter: plant.Filter{Af: exact.MustParse("-5"), Bf: one, Cf: one}}.assessed(t.Context(), p, nil)
	if err != nil {
		t.Fatal(err)
	}
	tuned, err := improve(t.Context(), query.For(p), []candidate{start}, 0)
	if err != nil || start.worst.Level < 1.02*want || math.Abs(tuned[0].worst.Level/want-1) > 1e-3 {
		t.Errorf("from %g to %g, want %g: %v", start.worst.Level, tuned[0].worst.Level, want, err)
	}
}

// A constant load makes the angle a ramp. The second sensor reads the load times an unknown gain, so that needs one offset.
func TestTheModelWithOffsetsLeavesEveryPlantsMarks(t *testing.T) {
	p := problemOf(t, "plant: {parameters: {k: {range: [1, 3]}}, E: diag([2 1 1]), A: [[0, 1, 0], [0, -k, 1], [0, 0, 0]], B: [0, 0, 1], C: [[1, 0, 0], [0, 0, 1]], L: [0, 1, 0], V: eye(2)}")
	nominal, _ := lastingOf(t.Context(), p.Plant)
	marks, found := marksOnBox(t.Context(), p, nominal)
	if !found || !isTold(t.Context(), p.Plant, marks, 3) {
		t.Fatalf("the marks are %v", marks)
	}
	model := withOffsets(p.Plant, nominal, marks, big.NewRat(1, 1))
	if err := (plant.Problem{Plant: model}).Validate(); err != nil || model.A.Rows() != 4 {
		t.Fatalf("the model has %d states: %v", model.A.Rows(), err)
	}
	// With k = 3 and the load 6, the speed is 2 and the angle rises at the rate 1.
	mark := exact.Stack(exact.MustParse("0; 6; 2; 1"), exact.Zeros(8, 1))
	modelled, _ := lastingOf(t.Context(), model)
	if _, leaves := exact.Solve(modelled.marks(), mark); !leaves {
		t.Errorf("%v is not among %v", mark, modelled.marks())
	}
	if _, leaves := exact.Solve(nominal.marks(), exact.RowRange(mark, 0, 9)); leaves {
		t.Error("the nominal plant leaves it too")
	}
}
