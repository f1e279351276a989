package main

import (
	"encoding/csv"
	"math"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
)

// riccatiOutput reads the JSON by the names that scripts rely on.
type riccatiOutput struct {
	P             [][]float64 `json:"P"`
	K             [][]float64 `json:"K"`
	Residual      float64     `json:"residual"`
	Iterations    int         `json:"iterations"`
	Loss          float64     `json:"loss"`
	Status        string      `json:"status"`
	Verdict       string      `json:"verdict"`
	Reason        string      `json:"reason"`
	Gamma         float64     `json:"gamma"`
	GammaEquation float64     `json:"gamma_equation"`
	Distances     []*float64  `json:"distances"`
	Slow          struct{ Af [][]float64 }
	Methods, At   []riccatiOutput
}

func solveRiccati(t *testing.T, want exitCode, args ...string) riccatiOutput {
	t.Helper()
	return decodeJSON[riccatiOutput](verify(t, want, append([]string{"riccati", "--json"}, args...)...))
}

func checkRows(t *testing.T, what string, got, want [][]float64, relative, absolute float64) {
	t.Helper()
	for i := range want {
		for j, value := range want[i] {
			if !(math.Abs(got[i][j]-value) <= relative*math.Abs(value)+absolute) {
				t.Errorf("%s[%d][%d] = %.9g, want %.9g", what, i, j, got[i][j], value)
			}
		}
	}
}

func TestRiccatiTwoAreaPlant(t *testing.T) {
	for _, method := range []string{"schur", "decomposition", "kleinman", "recursive"} {
		r := solveRiccati(t, exitOK, "two-area-h2", "--method", method)
		checkRows(t, method+": P", r.P, [][]float64{{0.096879, -0.026722, -0.0020725, 0.0057249, 0.041482, -0.019368}}, 5e-5, 0)
		checkRows(t, method+": K", [][]float64{r.K[0], r.K[8]}, [][]float64{{0.77511, -0.12511, -0.064823, -0.058349}, {-7.9221e-4, 1.0532e-4, 0.029300, 0.072075}}, 5e-5, 0)
		if !(r.Residual < 1e-10) || r.Iterations == 0 || (len(r.Slow.Af) == 5) != (method == "decomposition") {
			t.Errorf("%s: residual %g, %d iterations, slow filter %v", method, r.Residual, r.Iterations, r.Slow.Af)
		}
	}
}

func TestRiccatiStopsAtAnOrder(t *testing.T) {
	if r := solveRiccati(t, exitOK, "two-area-h2", "--order", "1", "--eps", "0.01"); r.Iterations != 1 || math.Abs(r.Loss/294.64e-6-1) > 5e-5 {
		t.Errorf("the loss is %g after %d steps", r.Loss, r.Iterations)
	}
}

func TestRiccatiF8Transient(t *testing.T) {
	table, figure := filepath.Join(t.TempDir(), "p.csv"), filepath.Join(t.TempDir(), "p.svg")
	r := solveRiccati(t, exitOK, "f8-transient", "--at", "0.5,1e4", "--csv", table, "--plot", figure)
	checkRows(t, "P(0.5)", r.At[0].P, [][]float64{
		{0.26487211, -0.048996127, 3.2327991, 3.2291405},
		{-0.048996127, 0.074311489, -0.31590095, -0.47473381},
		{3.2327991, -0.31590095, 114.13266, 75.606698},
		{3.2291405, -0.47473381, 75.606698, 106.13727},
	}, 5e-8, 0)
	steady := solveRiccati(t, exitOK, "f8-h2")
	checkRows(t, "P(1e4)", r.P, steady.P, 1e-13, 0)
	checkRows(t, "K(1e4)", r.K, steady.K, 1e-13, 0)
	checkRows(t, "the printed P(0.5)", solveRiccati(t, exitOK, "f8-transient-misprint", "--at", "0.5").P, [][]float64{
		{0.1699, 0.0282, 2.7041, 2.5044},
		{0.0282, 0.0169, 0.5829, -0.0629},
		{2.7041, 0.5829, 137.7923, 73.6011},
		{2.5044, -0.0629, 73.6011, 85.6784},
	}, 2e-6, 5e-5)

	rows, err := csv.NewReader(strings.NewReader(fileText(t, table))).ReadAll()
	if err != nil || len(rows) != 3 || len(rows[0]) != 25 || rows[0][2] != "P_1_2" || rows[0][24] != "K_4_2" || rows[1][0] != "0.5" {
		t.Fatalf("the CSV is %q, %v", rows, err)
	}
	if last, _ := strconv.ParseFloat(rows[2][24], 64); last != r.K[3][1] {
		t.Errorf("the CSV ends in %g, want %g", last, r.K[3][1])
	}
	mustContain(t, fileText(t, figure), "<svg", "P[4,4]")
}

func TestRiccatiAllMethods(t *testing.T) {
	table := filepath.Join(t.TempDir(), "methods.csv")
	r := solveRiccati(t, exitOK, "f8-h2", "--method", "all", "--certify", "--csv", table)
	if len(r.Methods) != 5 || r.Verdict != "certified" {
		t.Fatalf("got %+v", r)
	}
	for k, m := range r.Methods {
		if exact := k != 2; (*m.Distances[0] < 1e-9) != exact || (math.Abs(m.Gamma/16.71574-1) < 1e-5) != exact || m.Verdict != "certified" {
			t.Errorf("method %d: distance %g, %s at %g", k, *m.Distances[0], m.Verdict, m.Gamma)
		}
	}
	mustContain(t, fileText(t, table), "method,status,residual,iterations,seconds,distance,loss,verdict,gamma", "kleinman,solved")
	verify(t, exitOK, "riccati", "two-area-h2", "--method", "all", "--eps", "0.2").prints("Distances", "recursive undecided", "ε is too large")
	verify(t, exitOK, "riccati", "euler-h2", "--method", "all").prints("schur solved", "kleinman inapplicable")
}

func TestRiccatiLevels(t *testing.T) {
	verify(t, exitOK, "riccati", "f8-hinf").prints("16 was chosen", "the least is 15.19939")
	proof := filepath.Join(t.TempDir(), "proof.json")
	r := solveRiccati(t, exitOK, "f8-hinf", "--method", "decomposition", "--gamma", "15.3", "--cert", proof)
	if r.GammaEquation != 15.3 || r.Verdict != "certified" || r.Gamma < 15.19939 || r.Gamma > 15.3 {
		t.Errorf("got %+v", r)
	}
	verify(t, exitOK, "recheck", proof)
	if r := solveRiccati(t, exitFailed, "f8-hinf", "--gamma", "15"); r.Status != "infeasible" || r.P != nil {
		t.Errorf("below the least level: %+v", r)
	}
	verify(t, exitFailed, "riccati", "two-area-h2", "--method", "zeroth-order", "--gamma", "2.003", "--certify").prints("REFUTED")
	for name, level := range map[string]float64{"capacitor-dae-h2": 0.8489756, "two-area-h2": 2.001917} {
		if r := solveRiccati(t, exitOK, name, "--certify"); math.Abs(r.Gamma/level-1) > 1e-5 {
			t.Errorf("%s: proved %g, want %g", name, r.Gamma, level)
		}
	}
}

func TestRiccatiFailures(t *testing.T) {
	mustContain(t, solveRiccati(t, exitUndecided, "two-area-h2", "--method", "recursive", "--eps", "1").Reason, "ε is too large")
	mustContain(t, solveRiccati(t, exitFailed, "undetectable").Reason, "no sensor sees")
	mustContain(t, solveRiccati(t, exitUndecided, "noise-free-sensor").Reason, "free of noise")
	for args, complaint := range map[string]string{
		"f8-h2 --method qr":                     "must be one of",
		"f8-h2 --order -1":                      "whole number",
		"f8-h2 --order 1 --method kleinman":     "--order applies",
		"f8-h2 --at 1":                          "plant.P0",
		"f8-transient --at 1,-2":                "finite time",
		"f8-transient --at nan":                 "finite time",
		"f8-transient --at 1 --certify":         "do not apply",
		"f8-transient --at 1 --method kleinman": "leave out",
		"f8-h2 --plot p.svg":                    "needs --at",
		"f8-h2 --method all --cert p.json":      "one --method",
		"f8-hinf --gamma 1e-900":                "range of float64",
		"euler-h2 --method decomposition":       "continuous time",
		"correlated-h2 --method recursive":      "plant.fast",
	} {
		verify(t, exitBadInput, append([]string{"riccati"}, strings.Fields(args)...)...).complains(complaint)
	}
}
