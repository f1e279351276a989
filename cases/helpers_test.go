package cases

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/plant"
)

// describe writes all that a case states, leaving out what is absent.
func describe(c *Case) string {
	p, parts := c.Plant, []string{string(c.Objective), string(c.Structure)}
	if p.Discrete {
		parts = append(parts, "discrete "+string(p.Sampling))
	}
	if c.Gamma != nil {
		parts = append(parts, "gamma="+exact.Format(c.Gamma))
	}
	matrices := []*plant.Matrix{p.A, p.B, p.C, p.D, p.E, p.L, p.W, p.V, p.N, p.Bu, p.Du, p.P0}
	if f := c.Filter; f != nil {
		matrices = append(matrices, f.K, f.H, f.Ef, f.Af, f.Bf, f.Cf, f.Df, f.Bfu, f.Dfu)
	}
	for k, m := range matrices {
		if m != nil {
			parts = append(parts, strings.Fields("A B C D E L W V N Bu Du P0 K H Ef Af Bf Cf Df Bfu Dfu")[k]+"="+m.String())
		}
	}
	if p.SampleTime != nil {
		parts = append(parts, "T="+exact.Format(p.SampleTime))
	}
	if c.Form != "" || !c.Poles.IsZero() {
		parts = append(parts, string(c.Form), fmt.Sprintf("{%v %v %v %v}", c.Poles.Decay, c.Poles.Fastest, c.Poles.Damping, c.Poles.Radius))
	}
	if names := fmt.Sprintf("%q", p.Names); strings.Contains(names, `"`) {
		parts = append(parts, names)
	}
	for _, g := range p.Fast {
		parts = append(parts, fmt.Sprintf("slow=%d fast=%d@%s", p.Slow, g.States, exact.Format(g.Eps)))
	}
	if e := c.Expect; e != nil {
		parts = append(parts, "expect "+e.Verdict)
		for k, x := range []*float64{e.Gamma, e.GammaAtLeast, e.GammaAtMost, e.EpsStar, &e.Rtol} {
			if x != nil {
				parts = append(parts, fmt.Sprint(strings.Fields("γ= γ≥ γ≤ ε*= rtol=")[k], *x))
			}
		}
	}
	if c.Nonlinear != nil {
		parts = append(parts, c.Nonlinear.String())
	}
	return strings.Join(parts, " ")
}

// outcome describes the case in text, or returns its error.
func outcome(t *testing.T, text string) string {
	t.Helper()
	c, err := read("c.yaml", []byte(text))
	if err == nil {
		return describe(c)
	}
	if _, ok := errors.AsType[*Error](err); !ok {
		t.Errorf("%v is a %[1]T", err)
	}
	return err.Error()
}

// checkOutcomes requires that each text's outcome holds the wanted part.
func checkOutcomes(t *testing.T, wants map[string]string) {
	t.Helper()
	for text, want := range wants {
		if got := outcome(t, text); !strings.Contains(got, want) {
			t.Errorf("%.300q\n got %.300s\nwant %s", text, got, want)
		}
	}
}

func mustLoad(t *testing.T, path string) *Case {
	t.Helper()
	c, err := Load(path)
	if err != nil {
		t.Fatal(err)
	}
	return c
}

func write(t testing.TB, dir, name, text string) string {
	t.Helper()
	path := filepath.Join(dir, name)
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}
