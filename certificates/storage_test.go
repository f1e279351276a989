package certificates_test

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"math/big"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"example.com/lmiverify/certificates"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/plant"
)

// lag proves that the error of ẋ = −x + w under a zero gain has an H∞ norm below 1.001; the norm is 1.
const lag = `{"format": "lmiverify-certificate", "version": 1, "objective": "hinf", "gamma": 1.001, "time": "continuous",
"plant": {"A": [[-1]], "B": [[1]], "C": [[1]]}, "filter": {"K": [[0]]}, "storage": [[1]]}`

func Example() {
	c, err := certificates.Read(strings.NewReader(lag))
	if err != nil {
		panic(err)
	}
	fmt.Println(c.Check(context.Background()), c.Statements())
	c.Gamma = big.NewRat(1, 1)
	fmt.Println(c.Check(context.Background()))
	// Output:
	// <nil> [the filter's error is stable and its H∞ norm is below 1.001]
	// the proof does not hold: the bounded real matrix is not negative definite
}

func readAndCheck(ctx context.Context, text string) error {
	c, err := certificates.Read(strings.NewReader(text))
	if err != nil {
		return err
	}
	return c.Check(ctx)
}

// Each closed-form norm must be proved 1e-30 above its value, and by no storage at its value.
func TestStorageIsSharpOnClosedForms(t *testing.T) {
	for _, c := range []struct {
		objective           plant.Objective
		discrete            bool
		a, w, norm, storage string
	}{
		{plant.Hinf, false, "-2", "9", "1.5", "0.5"},
		{plant.Hinf, true, "0.5", "9", "6", "2"},
		{plant.H2, false, "-2", "9", "1.5", "0.2500000000000000000000000000000001"},
		{plant.H2, true, "0.6", "4", "2.5", "1.5625000000000000000000000000000001"},
	} {
		one, norm := exact.MustParse("1"), exact.MustParse(c.norm).At(0, 0)
		proof := certificates.Certificate{
			Objective: c.objective, Gamma: new(big.Rat).Add(norm, exact.PowerOfTen(-30)), Storage: exact.MustParse(c.storage),
			Plant:  plant.Plant{Discrete: c.discrete, A: exact.MustParse(c.a), B: one, C: one, W: exact.MustParse(c.w)},
			Filter: &plant.Filter{K: exact.Zeros(1, 1)},
		}
		if err := proof.Check(t.Context()); err != nil {
			t.Errorf("%+v: %v", c, err)
		}
		proof.Gamma = norm
		for _, storage := range []string{c.storage, "0.25", "1.5625", "0", "-1", "1e-9", "1e9"} {
			if proof.Storage = exact.MustParse(storage); !errors.Is(proof.Check(t.Context()), certificates.ErrInvalid) {
				t.Errorf("%+v: storage %s proves a false claim", c, storage)
			}
		}
	}
}

func TestAlteredStorageProofsFail(t *testing.T) {
	for _, edit := range [][]string{
		{`1.001`, `-1.001`},
		{`"gamma": 1.001,`, ``},
		{`"objective": "hinf",`, ``},
		{`"continuous"`, `"discrete"`},
		{`"A": [[-1]]`, `"A": [[1]]`, `"storage": [[1]]`, `"storage": [[-1]]`},
		{`"B": [[1]]`, `"B": [[1]], "W": [[-1]]`},
		{`"B": [[1]]`, `"B": [[1]], "L": [[1.01]]`},
		{`"B": [[1]]`, `"B": [[1]], "E": [[-1]]`},
		{`"K": [[0]]`, `"K": [[-0.01]]`},
		{`"K": [[0]]`, `"K": [[-1]]`, `"B": [[1]]`, `"B": [[1]], "E": [[0]]`, `"storage": [[1]]`, `"storage": []`},
		{`"B": [[1]]`, `"B": [[1]], "E": [[0]]`, `"storage": [[1]]`, `"storage": []`, `hinf`, `h2`},
		{`"filter": {"K": [[0]]},`, ``},
		{`, "storage": [[1]]`, ``},
		{`"storage": [[1]]`, `"storage": [[1, 0], [0, 1]]`},
		{`"gamma": 1.001`, `"gamma": 0.5, "Gamma": 1.001`},
		{`"gamma": 1.001`, `"gamma": 1.001, "claim": 0.5`},
		{`"version": 1`, `"version": 3`},
		{`[[1]]}`, `[[1]]} {}`},
	} {
		altered := strings.NewReplacer(edit...).Replace(lag)
		if altered == lag || readAndCheck(t.Context(), altered) == nil {
			t.Errorf("the edit %q was not caught", edit)
		}
	}
	for length := range len(lag) {
		if readAndCheck(t.Context(), lag[:length]) == nil {
			t.Fatalf("the first %d bytes pass", length)
		}
	}
	if err := readAndCheck(t.Context(), strings.Repeat("[", 1e6)); err == nil || !strings.Contains(err.Error(), "not a certificate") {
		t.Errorf("got %v", err)
	}
}

func TestMatchesItsOwnProblemOnly(t *testing.T) {
	c, err := certificates.Read(strings.NewReader(lag))
	if err != nil {
		t.Fatal(err)
	}
	two := exact.MustParse("2")
	for k, change := range []func(*plant.Problem){
		func(p *plant.Problem) { p.Plant.L, p.Gamma, p.Filter = exact.Identity(1), big.NewRat(2, 1), c.Filter },
		func(p *plant.Problem) { p.Plant.W = two },
		func(p *plant.Problem) { p.Plant.V = two },
		func(p *plant.Problem) { p.Plant.Discrete = true },
		func(p *plant.Problem) { p.Objective = plant.H2 },
		func(p *plant.Problem) { p.Gamma = big.NewRat(1, 1) },
		func(p *plant.Problem) { p.Filter = &plant.Filter{K: two} },
	} {
		p := plant.Problem{Plant: c.Plant}
		if change(&p); (c.Matches(p) == nil) != (k == 0) {
			t.Errorf("change %d: got %v", k, c.Matches(p))
		}
	}
}

// The samples were written by a release, and must pass in every later one. Never rewrite them.
func TestStoredVersionOneSamplesPass(t *testing.T) {
	paths, _ := filepath.Glob("testdata/v1-storage-*.json")
	if len(paths) == 0 {
		t.Fatal("no samples")
	}
	for _, path := range paths {
		data, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		c, err := certificates.Read(bytes.NewReader(data))
		if err != nil {
			t.Fatalf("%s: %v", path, err)
		}
		var again strings.Builder
		if err := errors.Join(c.Check(t.Context()), c.Write(&again)); err != nil || readAndCheck(t.Context(), again.String()) != nil {
			t.Errorf("%s does not pass, or not once rewritten: %v", path, err)
		}
	}
}

// Whatever is read may be checked without a panic, and no claim below the lag's norm of 1 passes.
func FuzzRead(f *testing.F) {
	f.Add(lag)
	samples, _ := filepath.Glob("testdata/*.json")
	for _, path := range samples {
		if data, err := os.ReadFile(path); err == nil {
			f.Add(string(data))
		}
	}
	truth, _ := certificates.Read(strings.NewReader(lag))
	f.Fuzz(func(t *testing.T, text string) {
		c, err := certificates.Read(strings.NewReader(text))
		if err != nil || c.Check(t.Context()) != nil || c.Storage == nil {
			return
		}
		if c.Matches(plant.Problem{Plant: truth.Plant, Filter: truth.Filter, Gamma: big.NewRat(1, 1)}) == nil {
			t.Errorf("a false claim passes: %s", text)
		}
	})
}
