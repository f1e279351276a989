package clock

import (
	"math"
	"math/big"
	"math/cmplx"
	"testing"

	"example.com/lmiverify/plant"
)

func TestASampledPoleMeansWhatItsContinuousOneDoes(t *testing.T) {
	sampled := Of(plant.Plant{Discrete: true, SampleTime: big.NewRat(1, 10)})
	for _, m := range []Motion{Clock{}.MotionOf(-3 + 4i), sampled.MotionOf(cmplx.Exp(-0.3 + 0.4i))} {
		if math.Abs(m.TimeConstant-1./3)+math.Abs(m.Damping-0.6)+math.Abs(m.Frequency-5) > 1e-13 {
			t.Errorf("−3 + 4j gives %+v", m)
		}
	}
	if samples, err := sampled.Own(0.3); samples != 3 || err != nil {
		t.Errorf("0.3 s is %g samples, with %v", samples, err)
	}
	if _, err := sampled.Own(0.25); err == nil {
		t.Error("half a sample is accepted")
	}
}
