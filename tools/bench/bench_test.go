package main

import (
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/gonum/mat"

	"example.com/lmiverify/cases"
	"example.com/lmiverify/sdp"
)

func TestMain(m *testing.M) {
	launchIfAsked()
	m.Run()
}

func newBench(t *testing.T) (*bench, *strings.Builder) {
	var out strings.Builder
	return &bench{ctx: t.Context(), out: &out, scratch: t.TempDir(), runs: 2, limit: time.Minute}, &out
}

// The peers must be given the problem that verify solves: its optimum is the F-8's Riccati level.
func TestTextbookLMIHasTheKnownOptimum(t *testing.T) {
	m, err := f8Model()
	if err != nil {
		t.Fatal(err)
	}
	p, err := m.textbookLMI()
	if err != nil {
		t.Fatal(err)
	}
	r, err := sdp.Builtin{}.Solve(t.Context(), p, sdp.Options{})
	if err != nil {
		t.Fatal(err)
	}
	if gamma := math.Sqrt(r.PrimalObjective); !(relativeError(gamma, 15.19939) <= 1e-4) {
		t.Errorf("γ = %g, %s", gamma, r.Status)
	}
}

func TestWrittenCaseIsTheModel(t *testing.T) {
	b, _ := newBench(t)
	m := denseModel(7)
	name, err := b.writeCase(m, "hinf")
	if err != nil {
		t.Fatal(err)
	}
	c, err := cases.Load(filepath.Join(b.scratch, name))
	if err != nil {
		t.Fatal(err)
	}
	p := c.Plant
	if !mat.Equal(p.A.Float(), m.A) || !mat.Equal(p.L.Float(), m.L) || p.Slow != 3 || p.Eps().String() != "1/100" {
		t.Errorf("read back %+v", p)
	}
}

func TestMeasuringAProcess(t *testing.T) {
	b, _ := newBench(t)
	// This process holds memory that must not be charged to the one it measures.
	ballast := slices.Repeat([]byte{1}, 150*megabyte)
	self, err := os.Executable()
	if err != nil {
		t.Fatal(err)
	}
	p, err := b.best(self, "-no-such-flag")
	if err != nil || p.ExitCode != 2 || p.Seconds <= 0 || p.PeakBytes >= int64(len(ballast)) || !strings.Contains(p.failure(), "no-such-flag") {
		t.Errorf("got %+v, %v", p.cost, err)
	}
	if _, err := b.best("no-such-program"); err == nil {
		t.Error("a missing program was measured")
	}
}

func TestMissedTargetsAreMarked(t *testing.T) {
	b, out := newBench(t)
	b.target("a | b", seconds(0.01234), true)
	b.target("c", factor(math.NaN()), false)
	b.table([]string{"target", "measured", "met"}, b.targets)
	const want = "| target | measured | met |\n|---|---|---|\n| a \\| b | 0.0123 s | yes |\n| c | – | **no** |\n\n"
	if out.String() != want || !b.missed {
		t.Errorf("got\n%s", out)
	}
}

func TestOnlyAClearLossIsSlower(t *testing.T) {
	for r, want := range map[race]bool{{now: 1.05, before: 1}: false, {now: 1.2, before: 1}: true, {now: 0.014, before: 0.01}: false, {now: 0.02, before: 0.01}: true} {
		if r.slower() != want {
			t.Errorf("%v against %v: slower is %t", r.now, r.before, !want)
		}
	}
}

func TestSDPLIBTolerances(t *testing.T) {
	for _, c := range []struct {
		name, published string
		a               answer
		want            bool
	}{
		{"truss1", "", answer{Status: "optimal", Objective: 100.0005}, true},
		{"truss1", "", answer{Status: "optimal", Objective: 100.005}, false},
		{"qap5", "", answer{Status: "inaccurate", Objective: 100.005}, true},
		{"qap5", "", answer{Status: "failed", Objective: 100}, false},
		{"hinf1", "", answer{Status: "inaccurate", Objective: 90}, true},
		{"hinf1", "", answer{Status: "inaccurate", Objective: 90, DIMACS: [6]number{3: 1e-3}}, false},
		{"infp1", "primal_infeasible", answer{Status: "dual_infeasible"}, false},
	} {
		if got := solvedSDPLIB(c.name, c.published, 100, c.a); got != c.want {
			t.Errorf("%+v: got %t", c, got)
		}
	}
}
