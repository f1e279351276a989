package design_test

import (
	"math/big"
	"strings"
	"testing"

	"example.com/lmiverify/design"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/plant"
)

// massChain is lightly damped masses in a row, fixed at one end and pushed at the other. The sensors read positions.
func massChain(masses int, sensors ...int) plant.Plant {
	stiffness := exact.Build(masses, masses, func(i, j int) *big.Rat {
		switch {
		case i == j:
			return big.NewRat(-int64(min(masses-i, 2)), 1)
		case i-j == 1 || j-i == 1:
			return big.NewRat(1, 1)
		}
		return nil
	})
	states := exact.Identity(2 * masses)
	return plant.Plant{
		A: exact.Block(exact.Zeros(masses, masses), exact.Identity(masses), stiffness, exact.Scale(big.NewRat(1, 20), stiffness)),
		B: exact.ColRange(states, 2*masses-1, 2*masses), C: exact.PickRows(states, sensors),
		V: exact.Scale(big.NewRat(1, 100), exact.Identity(len(sensors))),
	}
}

// With one sensor the poles fix the gain, so the least level was found apart, by SciPy's search over the poles themselves.
func TestTheSearchReachesTheLeastLevelWithinTheLimits(t *testing.T) {
	for limits, least := range map[plant.PoleLimits]float64{poleLimits("", "", "0.9", ""): 2.6147, poleLimits("2.9", "", "", ""): 21.51535} {
		r := checkWithPoles(t, plant.Problem{Plant: massChain(3, 0), Objective: plant.H2, Poles: limits}, design.Options{}, design.Certified)
		if got := exact.ToFloat(r.Gamma); got < 0.995*least || got > 1.01*least {
			t.Errorf("%s: got %v, want %v", limits, got, least)
		}
	}
}

func TestTheLMIOfASampledPlantKeepsItsPromise(t *testing.T) {
	p := plant.Problem{Plant: massChain(4, 0, 3), Objective: plant.H2, Poles: poleLimits("0.15", "6.3", "0.7", "")}
	p.Plant.SampleTime = big.NewRat(95, 1000)
	if r := checkWithPoles(t, p, design.Options{NoTune: true}, design.Certified); !(r.Norm <= r.LMI.Gamma) {
		t.Errorf("the LMI promised %v, and its filter has %v", r.LMI.Gamma, r.Norm)
	}
}

// The encoder hardly sees the motor's electrical mode at −1.45e6, so only a placed gain slows that down.
func TestAFaintModeIsPlacedAndItsCostExplained(t *testing.T) {
	matrix := exact.MustParse
	motor := plant.Plant{A: matrix("0 1 0; 0 -1.087 8487; 0 -9964 -1454500"), B: matrix("0; 300; 0"), C: matrix("1 0 0"), V: matrix("1e-6")}
	for _, limits := range []plant.PoleLimits{poleLimits("", "360000", "", ""), poleLimits("7600", "11000", "0.8", "")} {
		r := checkWithPoles(t, plant.Problem{Plant: motor, Objective: plant.H2, Poles: limits}, design.Options{}, design.Certified)
		if notes := strings.Join(r.Notes, " "); !strings.Contains(notes, "--structure reduced") || r.LMI != nil && r.LMI.Gamma < r.Norm {
			t.Errorf("%s: the level is %v, the LMI promised %+v, and the notes are %q", limits, r.Norm, r.LMI, notes)
		}
	}
}

// The least H∞ level of this gyroscope and inclinometer needs a gain of 1e8, with the limit as without.
func TestAModerateFilterKeepsTheLimitsToo(t *testing.T) {
	matrix := exact.MustParse
	p := plant.Problem{
		Plant: plant.Plant{A: matrix("0 -1; 0 0"), B: exact.Identity(2), W: matrix("1e-5 0; 0 1e-9"), C: matrix("1 0"), V: matrix("1e-3")},
		Poles: poleLimits("0.025", "", "", ""),
	}
	r := checkWithPoles(t, p, design.Options{}, design.Certified)
	if r.Moderate == nil || r.Relaxed.Gain > 100 || exact.ToFloat(r.Moderate.Gamma) > 1.0501*r.Norm {
		t.Fatalf("%+v, %+v", r.Relaxed, r.Moderate)
	}
	if c := r.Moderate.Certificate; c.Check(t.Context()) != nil || c.Matches(r.Problem) != nil {
		t.Errorf("the moderate filter's proof says %q", c.Statements())
	}
	if curve, err := design.GainCurve(t.Context(), p, design.Options{}); curve != nil || err != nil {
		t.Errorf("the curve of filters without limits is %v, %v", curve, err)
	}
	p.Gamma = r.Moderate.Gamma
	if gain := checkWithPoles(t, p, design.Options{}, design.Certified).Filter.K; exact.ToFloat(gain.At(0, 0)) > 100 {
		t.Errorf("under a claim the gain is %v", gain)
	}
}
