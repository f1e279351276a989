package response

import (
	"math"
	"slices"
	"testing"

	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/plant"
)

// oscillator is 1/(s² + 2ζs + 1).
func oscillator(twiceDamping string) plant.System {
	return plant.System{
		E: exact.Identity(2), A: exact.MustParse("0 1; -1 " + twiceDamping), B: exact.MustParse("0; 1"),
		C: exact.MustParse("1 0"), D: exact.Zeros(1, 1), W: exact.Identity(1),
	}
}

func TestSampleFindsANarrowPeakAndSkipsAnUnstableSystem(t *testing.T) {
	frequencies, curves := Sample(t.Context(), oscillator("0.1"), oscillator("-2e-6"))
	if curves[0] != nil || len(curves[1]) != 1 {
		t.Fatalf("%d and %d curves", len(curves[0]), len(curves[1]))
	}
	for k, w := range frequencies {
		if want := 1 / math.Hypot(1-w*w, 2e-6*w); math.Abs(curves[1][0][k]/want-1) > 1e-6 {
			t.Errorf("the gain at %g is %g, want %g", w, curves[1][0][k], want)
		}
	}
	if peak := slices.Max(curves[1][0]); math.Abs(peak/5e5-1) > 1e-6 {
		t.Errorf("the highest sample is %g, and the peak 5e5", peak)
	}
}
