package reduce

import (
	"math"
	"testing"

	"example.com/lmiverify/design/internal/measure"
	"example.com/lmiverify/design/internal/synthesis"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/internal/systems/analysis"
	"example.com/lmiverify/internal/systems/testplant"
	"example.com/lmiverify/plant"
)

// An observer of the reduced model has the same error as the gain and the free form that it is written as.
func TestWrittenFiltersKeepTheObserversLevel(t *testing.T) {
	for seed := range uint64(8) {
		s := testplant.New(seed)
		p := plant.Problem{Plant: s.Descriptor(4, 2, seed%2 == 0, seed%4 < 2), Objective: plant.Hinf}
		o, err := Plant(p)
		if err != nil {
			t.Fatal(err)
		}
		m := o.Model
		observer := synthesis.Observer{K: s.Matrix(2, m.C.Rows(), 1e-3), H: exact.Zeros(m.L.Rows(), m.C.Rows())}
		if m.Direct.Cols() > 0 {
			observer.H = exact.Mul(m.Direct, s.Matrix(m.Direct.Cols(), m.C.Rows(), 0.1))
		}
		want, _ := analysis.Measure(t.Context(), m.Error(observer.K, observer.H), plant.Hinf)
		gain, _ := o.WriteGain(observer, 15)
		free, _ := o.WriteFreeForm(observer, 15)
		for _, f := range []plant.Filter{gain, free} {
			if got, err := measure.Filter(t.Context(), p, f); err != nil || !(math.Abs(got.Norm/want.Norm-1) < 1e-8) {
				t.Errorf("seed %d: the level is %v, want %v (%v)", seed, got.Norm, want.Norm, err)
			}
		}
	}
}
