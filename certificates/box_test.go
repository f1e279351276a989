package certificates_test

import (
	"errors"
	"math/big"
	"slices"
	"strings"
	"testing"

	"example.com/lmiverify/certificates"
	"example.com/lmiverify/plant"
)

// The lag ẋ = −k·x + w has the variance 1/2k.
func TestBoxOfALag(t *testing.T) {
	const first, second = `{"ranges": [[1, 1.5]], "covariance": [{"powers": [0], "matrix": [[0.55]]}]},`, `[[1.5, 2]]`
	const divisor, system, noise = `"divisor": [{"powers": [0], "matrix": [[1]]}]`, `[[0], [1]]}, {"powers": [1], "matrix": [[-1], [0]]}`, `[[1, 0], [0, 0]]`
	requireSample(t, "v2-box", "for every k in [1, 2], the filter's error is stable and its H2 norm is below 0.75", [][]string{
		{`0.75`, `0.74`},
		{`0.55`, `0.5`},
		{`[[-0.1]]`, `[[-0.11]]`},
		{`"continuous"`, `"discrete"`},
		// The plant, the filter and the range are not those of the proof.
		{`"-k"`, `"-k + (k - 1.5)^2"`},
		{`"B": [[1]]`, `"B": [[1.1]]`},
		{`"Cf": [[0]]`, `"Cf": [[0.1]]`},
		{`"Af": [[-1]]`, `"Af": [[1]]`},
		{`"filter_storage": [[1]],`, ``},
		{`"range": [1, 2]`, `"range": [0.9, 2]`},
		{`"range": [1, 2]`, `"range": [1, 2], "varying": true`},
		{`"value": 1.5`, `"value": 1.4`},
		{`"-k"`, `"-k*(k - 1.2)/(k - 1.2)"`},
		{`"-k"`, `"-k + t"`},
		// A gap, an overlap that makes up for a gap, and a cell that is turned round.
		{first, ``},
		{second, `[[1.4, 1.9]]`},
		{second, `[[2, 1.5]]`},
		{second, `[[1.5, 2], [0, 1]]`},
		{`"degrees": [3]`, `"degrees": [33]`},
		{noise, `[[0.9, 0], [0, 0]]`},
		{system, `[[0], [0.9]]}, {"powers": [1], "matrix": [[-1], [0]]}`},
		// With no state, or with the signs of all three turned, the identities hold of nothing or of the wrong system.
		{`[[1, 0]]}], "den`, `[[0, 0]]}], "den`, noise, `[[0, 0], [0, 0]]`},
		{divisor, `"divisor": [{"powers": [0], "matrix": [[-1]]}]`, system, `[[0], [-1]]}, {"powers": [1], "matrix": [[1], [0]]}`, noise, `[[-1, 0], [0, 0]]`},
		// A growing plant meets both inequalities with a negative covariance.
		{`[[-1.5]]`, `[[1.5]]`, `"-k"`, `"k"`, `[[-1], [0]]`, `[[1], [0]]`, `0.55`, `-0.55`, `0.36`, `-0.36`, `[[-0.1]]`, `[[0.1]]`},
		// The noise's weight is negative for k < 1.25, where it would pay for any covariance.
		{`"B": [[1]]`, `"B": [[1]], "W": [[1]]`, `"-k"}`, `"-k"}, {"key": "W", "formula": "4*k - 5"}`,
			noise + `}`, `[[-5, 0], [0, 0]]}, {"powers": [1], "matrix": [[4, 0], [0, 0]]}`, `0.75`, `9`, `0.36`, `3`},
	})
}

// x₁⁺ = a·x₁ + w and z = x₁/b have the level 1/b(1 − a).
func TestBoxOfADescriptorPlantThatVaries(t *testing.T) {
	const covariance = `"covariance": [{"powers": [0, 0], "matrix": [[2]]}`
	requireSample(t, "v2-box-varying", "for every a in [0, 0.5], b in [1, 2], however b may vary in time, the filter's error is stable and its H∞ norm is below 2.01; "+
		"at a = 0.5, b = 1, the filter's error has an H∞ norm of at least 1.99999, or is not stable", [][]string{
		{`2.01`, `2`},
		{covariance, covariance + `, {"powers": [0, 1], "matrix": [[1e-9]]}`},
		{`{"ranges": [[0, 0.5], [1, 2]],`, `{"ranges": [[0, 0.5], [1, 1.5]], ` + covariance + `]}, {"ranges": [[0, 0.5], [1.5, 2]],`},
		// The same state, written with the varying parameter.
		{`[0, 0], "matrix": [[1, 0, 0]]}], "denominator": [{"powers": [0, 0]`, `[0, 1], "matrix": [[1, 0, 0]]}], "denominator": [{"powers": [0, 1]`},
		{`[0, -1, 0]`, `[0, -1.1, 0]`},
		{`"B": [[1], [0]]`, `"B": [[1], [0.1]]`},
		{`"E": [[1, 0], [0, 0]]`, `"E": [[1, 0], [0, 0.1]]`},
		{`[1, 2]`, `[0, 2]`},
		{`[[0.5, 1]]`, `[[0.4, 1]]`},
		{`[[0.5, 1]]`, `[[0.5]]`},
		{`[[0.5, 1]]`, `[[0.5, 0.5]]`, `[[2], [2], [0], [1]]`, `[[2], [4], [0], [1]]`},
		{`,
 "point": [[0.5, 1]]`, ``},
	})
}

// The steady state under a constant load moves with b, and the observer follows it.
func TestBoxWithAnIntegrator(t *testing.T) {
	requireSample(t, "v2-box-integrator", "for every b in [0.5, 2], the filter's error is stable", [][]string{
		{`"L": [[1, 0]]`, `"L": [[0, 1]]`},
		{`[[2], [2]]`, `[[2], [2.1]]`},
		{`[[0.32, -0.07, 0.04]`, `[[0.32, -0.0701, 0.04]`},
		{`[[-0.16, 0.06, 0.02]`, `[[-0.16, 0.0601, 0.02]`},
		{`[[-0.16, 0.06, 0.02]`, `[[-0.33, 0.06, 0.02]`},
		{`"box": {`, `"storage": [[1, 0], [0, 1]], "box": {`},
	})
}

func TestABoxMatchesOnlyItsOwnUncertainty(t *testing.T) {
	text := sampleText(t, "v2-box")
	c := mustRead(t, text)
	for _, edit := range []struct {
		old, new string
		matches  bool
	}{
		{`"-k"`, `"-(2*k^2)/(k + k)"`, true},
		{`"-k"`, `"-k^2/1.5"`, false},
		{`"range": [1, 2]`, `"range": [0.5, 2]`, false},
		{`"range": [1, 2]`, `"range": [1, 2], "varying": true`, false},
		{`"-k"}`, `"-k"}, {"key": "B", "formula": "k/1.5"}`, false},
	} {
		other := mustRead(t, strings.Replace(text, edit.old, edit.new, 1))
		err := c.Matches(plant.Problem{Plant: other.Plant, Objective: plant.H2, Filter: c.Filter})
		if (err == nil) != edit.matches || err != nil && !errors.Is(err, certificates.ErrInvalid) {
			t.Errorf("%s: got %v", edit.new, err)
		}
	}
	certain := c.Plant
	certain.Uncertain = nil
	nominal := certificates.Certificate{Objective: plant.H2, Gamma: big.NewRat(3, 4), Plant: certain, Filter: c.Filter, Storage: matrix("1")}
	if nominal.Matches(plant.Problem{Plant: c.Plant, Objective: plant.H2, Filter: c.Filter}) == nil {
		t.Error("a proof for the nominal plant passes for the box")
	}
	c.Plant.Bu = matrix("1")
	if !slices.ContainsFunc(c.Statements(), func(s string) bool { return strings.HasSuffix(s, "while the known input is zero") }) {
		t.Error(c.Statements())
	}
}
