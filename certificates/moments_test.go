package certificates_test

import "testing"

// At x = √2 the slope is −√8, so the least level is 1/√(1 + 8).
func TestMomentsBoundEveryFilter(t *testing.T) {
	const near = "for small signals near an equilibrium at about "
	requireSample(t, "v2-region-moments", near+"x = 1.41421…, no filter has an exponentially stable error with an H∞ norm below 0.3332996", [][]string{
		{`0.3332996`, `0.3333334`},
		{`"gamma":0.3332996,`, ``},
		{`0.3332996`, `-1`},
		{`"hinf"`, `"stability"`},
		{`2 - x^2`, `2.001 - x^2`},
		{`2 - x^2`, `4 - 2*x^2`},
		{`+ w"`, `+ 0.9*w"`},
		{`"h":["x"]`, `"h":["1.01*x"]`},
		{`"z":["x"]`, `"z":["0.99*x"]`},
		{`"z":["x"]`, `"z":["x + 1.0e-30*abs(x^2 - 2)"]`},
		{`"V":[[1]]`, `"V":[[0.99]]`},
		{`"V":[[1]]`, `"V":[[1]],"N":[[1]]`},
		{`"V":[[1]]`, `"V":[[1]],"E":[[0]]`},
		{`"V":[[1]]`, `"V":[[1]],"E":[[-1]]`},
		{`"V":[[1]],`, ``},
		{`"to":2`, `"to":1.4142135623731`},
		{`0.88888517724724`, `0.8`},
		{`[0.31422076241004,`, `[0.31422076241005,`},
		{`"gamma"`, `"P":[[1]],"gamma"`},
		// The witness holds at the middle of so wide a box, but not at its ends.
		{`2.0e-11`, `0.001`},
	})
	// At the fixed point of cos, a² = 0.45375, and the Kalman predictor's variance is (a² + √(a⁴ + 4))/2 = 1.11906².
	requireSample(t, "v2-region-moments-variance", near+"x = 0.739085…, no one-step predictor has an exponentially stable error with an H2 norm below 1.118944", [][]string{
		{`1.118944`, `1.1191`},
		{`"h2"`, `"hinf"`},
		{`"discrete"`, `"continuous"`},
		{`+ w"`, `+ 0.99*w"`},
		{`"V":[[1]]`, `"V":[[0.99]]`},
		{`"z":["x"]`, `"z":["0.999*x"]`},
		{`2.0e-11`, `0.001`},
	})
}
