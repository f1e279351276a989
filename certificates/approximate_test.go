package certificates_test

import "testing"

// The least level is 0.8.
func TestApproximateSignals(t *testing.T) {
	requireSample(t, "v2-approximate", "no filter has a stable error with an H∞ norm below 0.79", [][]string{
		{`0.79`, `0.7999`},
		// These signals have the gain 0.89, but only because they miss the equation.
		{`0.79`, `0.81`, `[0.752]`, `[0.5]`, `[[2.2]]`, `[[2.3]]`},
		// And these because they die away.
		{`0.79`, `0.81`, `[0.752]`, `[0.5]`, `[[2.2]]`, `[[2.3]]`, `[[-0.001]]`, `[[0.25]]`},
		{`[[-0.001]]`, `[[0]]`},
		{`[[-0.001]]`, `[[-0.001, 0]]`},
		{`[0.752], [-1]`, `[0.752], [-0.999]`},
		{`[0], [-1]`, `[0], [0]`},
		{`[[1], [0], [-1]]`, `[[0], [0], [0]]`},
		{`[[1], [0], [-1]]`, `[[1], [2], [-1]]`, `[[2.2]]`, `[[-9]]`},
		{`[[2.2]]`, `[[2.1]]`},
		{`[[2.2]]`, `[[2.2, 0], [0, 1]]`},
		{`"rate": 0.75`, `"rate": 0.8`},
		{`"rate": 0.75`, `"rate": -0.75`},
		{`"rate": 0.75`, `"rate": 0.001`},
		{`, "rate": 0.75`, ``},
		{`"hinf"`, `"h2"`},
	})
}

// In x⁺ = w, y = x + v a predictor has the level 1, and the current estimate √½.
func TestApproximateSignalsInDiscreteTime(t *testing.T) {
	requireSample(t, "v2-approximate-discrete", "no one-step predictor has a stable error with an H∞ norm below 0.99", [][]string{
		{`0.99`, `0.9999`},
		{`"gamma"`, `"current": true, "gamma"`},
		{`"motion": [[0]]`, `"motion": [[1]]`},
		{`"motion": [[0]]`, `"motion": [[0.1]]`},
		{`[[2]]`, `[[1.98]]`},
		{`"rate": 1`, `"rate": 0.001`},
	})
}
