package main

import (
	"path/filepath"
	"strings"
	"testing"
)

type epsOutput struct {
	Verdict  string
	Gamma    float64
	Filter   struct{ K [][]float64 }
	Min      *float64 `json:"eps_min"`
	Star     *float64 `json:"eps_star"`
	Refuted  *float64 `json:"eps_refuted"`
	Below    *float64 `json:"eps_refuted_below"`
	Box      [][2]float64
	Tradeoff []struct {
		Star  float64 `json:"eps_star"`
		Gamma float64
		Cost  float64
		Best  bool
	}
}

func TestEpsBracketsAndSavesItsProof(t *testing.T) {
	folder := t.TempDir()
	cert, page, plot := filepath.Join(folder, "range.json"), filepath.Join(folder, "eps.html"), filepath.Join(folder, "eps.svg")
	got := decodeJSON[epsOutput](verify(t, exitOK, "eps", "f8-eps", "--json", "--cert", cert, "--html", page, "--plot", plot))
	if got.Verdict != "certified" || len(got.Filter.K) != 4 || *got.Min != 0 || got.Below != nil ||
		!(0.06634 < *got.Star && *got.Star < 0.0664011 && 0.0664011 < *got.Refuted && *got.Refuted < 0.06646) {
		t.Errorf("%+v", got)
	}
	mustContain(t, fileText(t, page), "Hamiltonian test", "proved range")
	mustContain(t, fileText(t, plot), "proved range", "Riccati")
	verify(t, exitOK, "recheck", cert, "--case", "f8-eps").prints("for every ε in (0, 0.066")
	verify(t, exitFailed, "recheck", tempFile(t, "wider.json", strings.ReplaceAll(fileText(t, cert), "0.066", "0.067")))
}

func TestEpsProofOfARangeWithoutTheCasesOwnEps(t *testing.T) {
	cert := filepath.Join(t.TempDir(), "range.json")
	verify(t, exitOK, "eps", "f8-eps", "--up-to", "0.01", "--cert", cert)
	verify(t, exitOK, "recheck", cert)
	verify(t, exitFailed, "recheck", cert, "--case", "f8-eps")
}

func TestEpsReportsEveryKindOfEnd(t *testing.T) {
	if got := decodeJSON[epsOutput](verify(t, exitOK, "eps", "f8-eps", "--json", "--eps-max", "0.05")); *got.Star != 0.05 || got.Refuted != nil {
		t.Errorf("%+v", got)
	}
	if got := decodeJSON[epsOutput](verify(t, exitOK, "eps", "f8-eps", "--json", "--objective", "h2", "--gamma", "30")); !(0 < *got.Below && *got.Below < *got.Min) {
		t.Errorf("%+v", got)
	}
	if got := decodeJSON[epsOutput](verify(t, exitFailed, "eps", "f8-eps", "--json", "--eps", "0.1")); got.Star != nil || *got.Refuted != 0.1 {
		t.Errorf("%+v", got)
	}
	verify(t, exitOK, "eps", "stability-eps").prints("0 < ε ≤ 0.49995", "eigenvalue test")
	if got := decodeJSON[epsOutput](verify(t, exitUndecided, "eps", "two-area-eps", "--json", "--timeout", "1ns")); got.Verdict != "undecided" {
		t.Errorf("%+v", got)
	}
}

func TestEpsBoxAndTradeoff(t *testing.T) {
	if got := decodeJSON[epsOutput](verify(t, exitOK, "eps", "two-area-eps", "--json", "--box", "0.005:0.015")); len(got.Box) != 2 || got.Box[1] != [2]float64{0.005, 0.015} {
		t.Errorf("%+v", got)
	}
	got := decodeJSON[epsOutput](verify(t, exitOK, "eps", "slow-sampling-eps", "--json", "--tradeoff", "--weight", "2"))
	if len(got.Tradeoff) < 6 {
		t.Fatalf("%+v", got)
	}
	for _, point := range got.Tradeoff {
		if point.Cost < got.Gamma-2**got.Star-1e-12 || point.Best != (point.Star == *got.Star) {
			t.Errorf("%+v against the best, γ = %g at %g", point, got.Gamma, *got.Star)
		}
	}
}

func TestEpsRefusesBadUsage(t *testing.T) {
	for args, cause := range map[string]string{
		"descriptor-hinf":                  "no fast states",
		"f8-hinf":                          "needs a claim",
		"f8-eps --box 0.2:0.1":             "FROM must be below TO",
		"f8-eps --box 0:x":                 "is not FROM:TO",
		"f8-eps --box=-1:1":                "negative",
		"f8-eps --box 1,1":                 "one for each fast group",
		"f8-eps --box 1 --up-to 1":         "--box",
		"f8-eps --weight 2":                "needs --tradeoff",
		"f8-eps --up-to 1 --tradeoff":      "--up-to",
		"f8-eps --up-to 1 --gamma 20":      "--gamma",
		"f8-eps --up-to 0":                 "not positive",
		"f8-eps --eps-max 0.001":           "outside the limits",
		"stability-eps --tradeoff":         "no γ",
		"f8-eps --structure pi --json":     "descriptor",
		"f8-eps --tradeoff --weight 1e999": "finite",
	} {
		verify(t, exitBadInput, append([]string{"eps"}, strings.Fields(args)...)...).complains(cause)
	}
}
