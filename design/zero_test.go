package design_test

import (
	"math/big"
	"strings"
	"testing"

	"example.com/lmiverify/design"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/plant"
)

// revealed has one noise, which its sensor shows: the gain B/D cancels it.
func revealed(d string, unit int) plant.Plant {
	m := exact.MustParse
	return plant.Plant{A: m("0 1; -10 -10"), B: m("0; 10"), C: m("1 1"), D: m(d), L: exact.Scale(exact.PowerOfTen(unit), exact.Identity(2))}
}

func TestAnErrorOfZeroIsProvedInThePlantsUnits(t *testing.T) {
	for _, objective := range []plant.Objective{plant.Hinf, plant.H2} {
		for _, method := range bothMethods {
			for _, unit := range []int{0, -20} {
				problem, opts := plant.Problem{Plant: revealed("1", unit), Objective: objective}, design.Options{Method: method}
				if r := mustCertify(t, problem, opts); r.Gamma.Cmp(exact.PowerOfTen(unit-28)) > 0 || r.LMI != nil && r.LMI.Gamma > exact.ToFloat(exact.PowerOfTen(unit-7)) {
					t.Errorf("%s by %s in units of 1e%d: the level is %s, and the LMI gives %+v", objective, method, unit, exact.Format(r.Gamma), r.LMI)
				}
				// The gain 10/3 has to be written to more digits than usual.
				problem.Plant, problem.Gamma = revealed("3", unit), exact.PowerOfTen(unit-20)
				mustCertify(t, problem, opts)
			}
		}
	}
}

// The noise drives the mean of the states, and z is a difference. No storage matrix of 32 digits proves 1e-30 of that.
func TestALargeErrorOfZeroIsProvedAtAHigherLevel(t *testing.T) {
	const n = 80
	ones := exact.Build(n, 1, func(int, int) *big.Rat { return big.NewRat(1, 1) })
	one := exact.Identity(n)
	p := plant.Plant{A: exact.Neg(one), B: ones, C: exact.RowRange(one, 0, 1), L: exact.Sub(exact.RowRange(one, 0, 1), exact.RowRange(one, 1, 2))}
	r := mustCertify(t, plant.Problem{Plant: p, Objective: plant.H2, Filter: &plant.Filter{K: exact.Zeros(n, 1)}}, design.Options{})
	if r.Gamma.Cmp(exact.PowerOfTen(-12)) > 0 {
		t.Errorf("the level is %s", exact.Format(r.Gamma))
	}
}

// Sampling gives this pendulum a zero at −1, which rounding has moved by 3e-12. That takes the optimum from 0.022 to 0.
func TestAnOptimumThatHangsOnRoundingIsNoDisagreement(t *testing.T) {
	m := exact.MustParse
	p := plant.Plant{
		Discrete: true,
		A: m("1 0.02357522691159419 0.0007162126499174634 5.631981234305825e-06; " +
			"0 0.9979008361040959 0.060761234986690255 0.0007162126499174633; " +
			"0 -4.793329797112985e-05 1.0085605552738552 0.023667306580752105; " +
			"0 -0.004066510668369931 0.7264631234533038 1.0085605552738552"),
		B: m("0.00027828510224715017 3.3222708217832573e-08; " +
			"0.02357522691159419 5.631981234305826e-06; " +
			"-3.769263705449813e-07 0.0002788770024308625; " +
			"-4.793329797112984e-05 0.023667306580752105"),
		C: m("1 0 0 0; 0 0 1 0"),
		L: m("-0.0478 1.8 0.182 1.84; 0.125 -0.00677 -0.543 0.543"),
		W: m("3.87 0; 0 0.969"),
	}
	r := mustCertify(t, plant.Problem{Plant: p, Form: plant.Current}, design.Options{})
	if r.Norm > 1e-9 || r.Riccati.Disagrees() || !strings.Contains(strings.Join(r.Notes, " "), "within rounding of instability") {
		t.Errorf("got %g and %+v, with %q", r.Norm, r.Riccati, r.Notes)
	}
}
