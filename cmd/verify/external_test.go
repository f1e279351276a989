package main

import (
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"testing"

	"example.com/lmiverify/internal/show/report"
	"example.com/lmiverify/sdp/external"
)

// f8Optimum is the F-8's least H∞ level, from the Riccati equation, rounded down.
const f8Optimum = 15.199385

func needSolver(t *testing.T, name string) {
	t.Helper()
	_, err := external.New(name)
	switch {
	case err == nil:
	case os.Getenv("LMIVERIFY_REQUIRE_TOOLS") == "":
		t.Skip(err)
	default:
		t.Fatal(err)
	}
}

type externalCheck struct {
	Verdict string
	Gamma   report.Float
	LMI     struct{ Solver string }
}

func TestExternalSolversLeadToProofs(t *testing.T) {
	for _, solver := range external.Names()[1:] {
		t.Run(solver, func(t *testing.T) {
			needSolver(t, solver)
			for name, optimum := range map[string]float64{"f8-hinf": f8Optimum, "f8-eps1e-8-hinf": 15.08363, "two-area-h2": 2.001917} {
				proof := filepath.Join(t.TempDir(), "proof.json")
				got := decodeJSON[externalCheck](verify(t, exitOK, "check", name, "--solver", solver, "--cert", proof, "--json"))
				if got.LMI.Solver != solver || !(math.Abs(float64(got.Gamma)/optimum-1) <= 1e-3) {
					t.Errorf("%s: got %+v, want γ = %g", name, got, optimum)
				}
				verify(t, exitOK, "recheck", proof, "--case", name)
			}
		})
	}
}

// replaceCSDP puts a shell script in CSDP's place.
func replaceCSDP(t *testing.T, script string) {
	t.Helper()
	if runtime.GOOS == "windows" {
		t.Skip("the stand-in is a shell script")
	}
	path := tempFile(t, "csdp", "#!/bin/sh\n"+script+"\n")
	if err := os.Chmod(path, 0o700); err != nil {
		t.Fatal(err)
	}
	t.Setenv("PATH", filepath.Dir(path)+":"+os.Getenv("PATH"))
}

func TestBrokenSolverLeavesTheCaseUndecided(t *testing.T) {
	for name, c := range map[string]struct{ script, limit string }{
		"crash":   {"kill -KILL $$", "1m"},
		"hang":    {"sleep 120", "100ms"},
		"rubbish": {`echo "Success: SDP solved"; echo lorem ipsum > "$2"`, "1m"},
	} {
		t.Run(name, func(t *testing.T) {
			replaceCSDP(t, c.script)
			verify(t, exitUndecided, "check", "f8-hinf", "--method", "lmi", "--solver", "csdp", "--timeout", c.limit).prints("UNDECIDED")
		})
	}
}

func TestLyingSolverProvesNothingFalse(t *testing.T) {
	needSolver(t, "csdp")
	honest, err := exec.LookPath("csdp")
	if err != nil {
		t.Fatal(err)
	}
	t.Setenv("HONEST", honest)
	for name, lie := range map[string]string{
		"half the optimum":    `"$HONEST" "$1" true.txt; awk 'NR == 1 { for (i = 1; i <= NF; i++) $i /= 2 } { print }' true.txt > "$2"`,
		"zero":                `"$HONEST" "$1" true.txt; awk 'NR == 1 { for (i = 1; i <= NF; i++) $i = 0; print }' true.txt > "$2"`,
		"false infeasibility": `"$HONEST" "$@"; exit 2`,
	} {
		t.Run(name, func(t *testing.T) {
			replaceCSDP(t, lie)
			args := []string{"check", "f8-hinf", "--method", "lmi", "--solver", "csdp", "--json"}
			got := decodeJSON[externalCheck](verifyWith(t.Context(), t, args...))
			if got.Verdict != "undecided" && (got.Verdict != "certified" || !(got.Gamma >= f8Optimum)) {
				t.Errorf("got %+v", got)
			}
			if o := verifyWith(t.Context(), t, append(args, "--gamma", "10")...); o.code == exitOK {
				t.Errorf("a level below the optimum was certified:\n%s", o.stdout)
			}
		})
	}
}
