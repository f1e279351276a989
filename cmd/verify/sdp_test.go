package main

import (
	"math"
	"testing"

	"example.com/lmiverify/internal/show/view"
	"example.com/lmiverify/sdp"
	"example.com/lmiverify/sdp/external"
)

// sdpHyperbola minimises x₁ + x₂ with x₁x₂ ≥ 1 and x₁ ≥ 3.
const sdpHyperbola = "2\n2\n2 -1\n1 1\n0 1 1 2 -1\n0 2 1 1 3\n1 1 1 1 1\n1 2 1 1 1\n2 1 2 2 1\n"

func TestSDPSolvesAFile(t *testing.T) {
	path := tempFile(t, "p.dat-s", sdpHyperbola)
	verify(t, exitOK, "sdp", path).prints("2 unknowns, 2 blocks", "OPTIMAL", "objective 3.33333").complains("iter primal objective")

	o := verify(t, exitOK, "sdp", path, "--json", "--quiet")
	got := decodeJSON[struct {
		Status     string
		Objective  float64
		X, Dimacs  []float64
		Iterations int
	}](o)
	if got.Status != "optimal" || math.Abs(got.Objective-10.0/3) > 1e-6 || math.Abs(got.X[1]-1.0/3) > 1e-6 ||
		len(got.Dimacs) != 6 || got.Iterations == 0 || o.stderr != "" {
		t.Errorf("got %+v and the log %q", got, o.stderr)
	}
}

func TestSDPReportsInfeasibility(t *testing.T) {
	contradiction := tempFile(t, "p.dat-s", "1\n1\n2\n1\n0 1 1 1 2\n1 1 1 1 1\n1 1 2 2 -1\n")
	verify(t, exitFailed, "sdp", contradiction).prints("PRIMAL INFEASIBLE")
	verify(t, exitFailed, "sdp", contradiction, "--json").prints(`"status": "primal_infeasible"`, `"objective": "inf"`)
	unbounded := tempFile(t, "p.dat-s", "1\n1\n2\n-2\n0 1 1 2 -1\n1 1 1 1 1\n1 1 2 2 1\n")
	verify(t, exitFailed, "sdp", unbounded, "--json").prints(`"status": "dual_infeasible"`, `"objective": "-inf"`)
}

func TestSDPRefusesBadInput(t *testing.T) {
	verify(t, exitBadInput, "sdp", tempFile(t, "p.dat-s", sdpHyperbola+"1 1 3 1 1\n")).complains("p.dat-s: line 10: the row")
	verify(t, exitBadInput, "sdp", tempFile(t, "p.dat-s", "1\n1\n1000000\n1\n1 1 1 1 1\n")).complains("too large for this machine")
	verify(t, exitBadInput, "sdp", "missing.dat-s").complains("missing.dat-s")
	t.Setenv("PATH", t.TempDir())
	path := tempFile(t, "p.dat-s", sdpHyperbola)
	verify(t, exitBadInput, "sdp", path, "--solver", "csdp").complains("apt install coinor-csdp")
	verify(t, exitOK, "sdp", path, "--solver", "all").prints("builtin optimal", "dsdp failed", "apt install dsdp")
}

func TestSDPTimeoutStillPrintsAnObject(t *testing.T) {
	o := verify(t, exitUndecided, "sdp", tempFile(t, "p.dat-s", sdpHyperbola), "--timeout", "1ns", "--json").prints("time limit")
	if got := decodeJSON[view.ProgramJSON](o); got.Status != sdp.Failed {
		t.Errorf("status %s", got.Status)
	}
}

func TestSDPComparesAllSolvers(t *testing.T) {
	for _, name := range external.Names() {
		needSolver(t, name)
	}
	got := decodeJSON[view.ProgramJSON](verify(t, exitOK, "sdp", tempFile(t, "p.dat-s", sdpHyperbola), "--solver", "all", "--json"))
	if len(got.Solvers) != 4 {
		t.Fatalf("%d solvers", len(got.Solvers))
	}
	for _, a := range got.Solvers {
		if a.Status != sdp.Optimal || math.Abs(float64(a.Objective)-10.0/3) > 1e-5 {
			t.Errorf("got %+v", a)
		}
	}
}
