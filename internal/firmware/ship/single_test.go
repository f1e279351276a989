package ship

import (
	"math/big"
	"strings"
	"testing"

	"example.com/lmiverify/design"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/internal/firmware"
	"example.com/lmiverify/plant"
)

// The six best poles of three masses in a row gather on the limit, and single precision scatters them by several percent.
func TestMergedPolesKeepTheirLimitInSinglePrecision(t *testing.T) {
	stiffness, states := exact.MustParse("-2 1 0; 1 -2 1; 0 1 -1"), exact.Identity(6)
	r, err := design.Check(t.Context(), plant.Problem{
		Objective: plant.H2, Poles: plant.PoleLimits{Radius: big.NewRat(1, 2)},
		Plant: plant.Plant{
			A: exact.Block(exact.Zeros(3, 3), exact.Identity(3), stiffness, exact.Scale(big.NewRat(1, 20), stiffness)),
			B: exact.ColRange(states, 5, 6), C: exact.RowRange(states, 0, 1), V: exact.MustParse("0.01"), SampleTime: big.NewRat(1, 5),
		},
	}, design.Options{})
	if err != nil {
		t.Fatal(err)
	}
	s, err := Prepare(t.Context(), r, Order{Precision: firmware.Single}, design.Options{})
	if err != nil {
		t.Fatal(err)
	}
	changes := strings.Join(s.Result.Adjustments, " ")
	if s.Result.Verdict != design.Certified || s.Result.Certificate.Poles.Radius.Rat().Cmp(r.Problem.Poles.Radius) != 0 || !strings.Contains(changes, "inside the limits") {
		t.Errorf("%s: %s; %s", s.Result.Verdict, s.Result.Reason, changes)
	}
}
