package worstcase

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"
	"time"

	"example.com/lmiverify/cases"
	"example.com/lmiverify/design/internal/box"
	"example.com/lmiverify/design/internal/limits"
	poly "example.com/lmiverify/internal/algebra/polynomial"
	"example.com/lmiverify/internal/algebra/wide"
	"example.com/lmiverify/internal/exact"
)

func familyOf(t *testing.T, text string) *Family {
	t.Helper()
	c, err := cases.Read("family.yaml", strings.NewReader(text))
	if err != nil {
		t.Fatal(err)
	}
	f, err := New(t.Context(), c.Problem)
	if err != nil {
		t.Fatal(err)
	}
	return f
}

// wantBracket closes the bracket from the nominal point, with no search, and requires it to hold the true level.
func wantBracket(t *testing.T, f *Family, want float64) Bracket {
	t.Helper()
	start, err := f.Level().At(t.Context(), box.Floats(f.uncertainty().Nominal()))
	if err != nil {
		t.Fatal(err)
	}
	found, err := f.Prove(t.Context(), start, limits.BoxSlack, func(string) {})
	if err != nil || found.Certificate == nil || !found.Closed {
		t.Fatalf("got %+v, %v", found, err)
	}
	if gamma := exact.ToFloat(found.Certificate.Gamma); gamma < want || gamma > 1.001*want || found.Worst.Level > want*(1+1e-6) {
		t.Errorf("the bracket is [%.8g, %.8g], and the level %.8g", found.Worst.Level, gamma, want)
	}
	return found
}

const idleFilter = "\nfilter: {Af: -0.5, Bf: 0, Cf: 0}"

func TestLagsHaveTheirClosedForms(t *testing.T) {
	for _, c := range []struct {
		header string
		want   float64
	}{{"objective: h2", 2 / math.Sqrt(0.4)}, {"objective: hinf", 2 / 0.2}, {"objective: h2\ntime: discrete", 2 / math.Sqrt(1-0.64)}, {"objective: hinf\ntime: discrete", 2 / 0.2}} {
		for _, varying := range []bool{false, true} {
			text := "%s\nplant: {parameters: {a: {range: [0.4, 0.8], varying: %t}, b: {range: [1, 2]}}, A: '-a/b', B: [[b]], C: 1}"
			if strings.Contains(c.header, "discrete") {
				text = strings.Replace(text, "-a/b", "-a*b/2", 1)
			}
			wantBracket(t, familyOf(t, fmt.Sprintf(text, c.header, varying)+idleFilter), c.want)
		}
	}
}

// The pole comes near 0 only within 1e-4 of p = 0.3137, where no grid has a point.
func TestANarrowPeakIsNotSteppedOver(t *testing.T) {
	for objective, want := range map[string]float64{"hinf": 10, "h2": math.Sqrt(5)} {
		f := familyOf(t, "objective: "+objective+"\nplant: {parameters: {p: {range: [0, 1]}}, A: '-1 + 0.9/(1 + 1e8*(p - 0.3137)^2)', B: 1, C: 1}"+idleFilter)
		if found := wantBracket(t, f, want); math.Abs(found.Worst.Point[0]-0.3137) > 1e-5 {
			t.Errorf("%s: the peak is put at %g", objective, found.Worst.Point[0])
		}
	}
}

const quarterCar = `
plant:
  parameters: {ms: {value: 300, range: [280, 340]}, cs: {value: 1000, percent: 15}}
  A: [[0, 1, 0, -1], [-16000/ms, -cs/ms, 0, cs/ms], [0, 0, 0, 1], [400, cs/40, -4750, -cs/40]]
  B: [0, 0, -1, 0]
  C: [[1, 0, 0, 0], [-16000/ms, -cs/ms, 0, cs/ms]]
  L: [0, 1, 0, 0]
  W: 1e-3
  V: diag([1e-8 1e-4])
filter: {K: [[17.9, -0.274], [-84.3, 0.462], [4.16, -2.88], [-619.0, 82.5]]}
`

// The error is a small difference of large states, which a covariance of degree 1 follows only on dozens of cells.
func TestTheSeriesProvesAHighGainFilterInFewCells(t *testing.T) {
	f := familyOf(t, "objective: h2"+quarterCar)
	peak, err := f.Peak(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	if cells := wantBracket(t, f, peak.Level).Certificate.Box.Cells; len(cells) > 2 {
		t.Errorf("it takes %d cells", len(cells))
	}
}

// Conjugate gradients that stay rough stall on this cell.
func TestBothSolversOfACellAgree(t *testing.T) {
	f := familyOf(t, "objective: hinf"+quarterCar)
	peak, err := f.Peak(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	l := f.localOn(f.cleared(), Box(f.uncertainty()), f.firstBasis(), peak.Level)
	exposures, _ := l.survey(t.Context(), f.nodes())
	l, list, ok := f.posed(t.Context(), l, exposures, 1)
	if !ok {
		t.Fatal("the cell has no inequalities")
	}
	direct, err := f.solveLMI(t.Context(), list, 0)
	if large := f.solveLarge(t.Context(), l, list, 0, func(cellProof) {}); err != nil || !(math.Abs(large.level()/direct.level()-1) < limits.BoxSolveGap) {
		t.Errorf("the squared levels are %g and %g: %v", direct.level(), large.level(), err)
	}
}

// A deadline that is far off is still one whose share has passed, if the clock started long before.
func TestAStoppedRunKeepsWhatItHadProved(t *testing.T) {
	f := familyOf(t, "objective: hinf"+quarterCar)
	peak, err := f.Peak(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	ctx, stop := context.WithTimeout(t.Context(), time.Hour)
	defer stop()
	var lines []string
	s := f.newSubdivision(peak, 0, func(line string) {
		if lines = append(lines, line); len(lines) == 3 {
			stop()
		}
	})
	s.start = s.start.Add(-time.Hour)
	found, err := s.run(ctx)
	if err == nil || found.Closed || found.Certificate == nil || found.Certificate.Check(t.Context()) != nil || !strings.Contains(lines[0], "lies between") {
		t.Errorf("got %+v, %v after %q", found, err, lines)
	}
}

func TestHiddenModesAreDividedOut(t *testing.T) {
	for name, c := range map[string]struct {
		text  string
		order int
	}{
		"a constant load":   {"A: [[-k, 1], [0, 0]], B: [0, 1], C: [1, 0], L: [1, 0]}\nfilter: {K: [2, 2]}", 3},
		"a sinusoidal load": {"A: [[-k, 1, 0], [0, 0, 1], [0, -1, 0]], B: [0, 0, 1], C: [1, 0, 0], L: [1, 0, 0]}\nfilter: {K: [2, 2, 1]}", 4},
		"an unseen mode":    {"A: [[-1, 0], [1, k]], B: [1, 0], C: [1, 0], L: [1, 0]}" + idleFilter, 1},
	} {
		f := familyOf(t, "objective: stability\nplant: {parameters: {k: {range: [0.5, 2]}}, "+c.text)
		found, err := f.Prove(t.Context(), box.Sample{Point: box.Point{1}}, 0, func(string) {})
		if f.order() != c.order || err != nil || found.Certificate == nil {
			t.Errorf("%s: %d states are left, want %d; %+v, %v", name, f.order(), c.order, found, err)
		}
	}
}

func TestTheEnvelopeLiesAboveEverySignedSum(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	var terms floatPoly
	for k := range 5 {
		m := wide.Build(3, 3, func(i, j int) float64 { return random.NormFloat64() * math.Pow10(-i-j-k%2) })
		terms = append(terms, poly.Term[wide.Matrix]{Coefficient: wide.He(m)})
	}
	above, _ := envelope(terms)
	for signs := range 1 << len(terms) {
		room := above
		for k, term := range terms {
			room = wide.AddScaled(room, float64(2*(signs>>k&1)-1), term.Coefficient)
		}
		if _, ok := wide.Cholesky(room); !ok {
			t.Errorf("the signs %b pass it", signs)
		}
	}
}
