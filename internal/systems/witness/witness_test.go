package witness_test

import (
	"slices"
	"testing"

	"example.com/lmiverify/certificates"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/internal/systems/quotient"
	"example.com/lmiverify/internal/systems/testplant"
	"example.com/lmiverify/internal/systems/witness"
	"example.com/lmiverify/plant"
)

var matrix = exact.MustParse

func requireProof(t *testing.T, c certificates.Certificate, want string) {
	t.Helper()
	if err := c.Check(t.Context()); err != nil || !slices.Equal(c.Statements(), []string{want}) {
		t.Errorf("got %v, %q; want %q", err, c.Statements(), want)
	}
}

// A filter that knows nothing of the plant leaves its modes in the error, among many that decay.
func TestBoundaryModesAtAnyOrder(t *testing.T) {
	for seed, c := range []struct {
		discrete bool
		modes    string
		columns  int
	}{
		{false, "0", 1},
		{false, "0 1; 0 0", 2},
		{false, "0 1 0; -2.0000000000000000001 0 0; 0 0 0", 3},
		{false, "0 1 0 0; -1 0 1 0; 0 0 0 1; 1 0 -2 0", 4},
		{false, "-1e-30", 0},
		{true, "1 0; 0 1", 1},
		{true, "0 1 0; -1 0.3 0; 0 0 -1", 3},
		{true, "0.999999999999999999999999", 0},
	} {
		s, marginal := testplant.New(uint64(seed)), matrix(c.modes)
		p, copied, k := s.Stable(20, c.discrete), s.Stable(20, c.discrete), marginal.Rows()
		p.A = exact.Block(p.A, s.Matrix(20, k, 1), exact.Zeros(k, 20), marginal)
		p.B, p.C, p.L = s.Matrix(20+k, p.B.Cols(), 1), s.Matrix(p.C.Rows(), 20+k, 1), s.Matrix(1, 20+k, 1)
		f := plant.Filter{Af: copied.A, Bf: s.Matrix(20, p.C.Rows(), 1), Cf: s.Matrix(1, 20, 1)}
		q, divided, err := quotient.OfError(t.Context(), p, f)
		if err != nil {
			t.Fatal(err)
		}
		modes, found, err := witness.BoundaryModes(t.Context(), divided.Unmeasured())
		if err != nil || found != (c.columns > 0) || found && modes.Cols() != c.columns {
			t.Errorf("%s: got %v, %v", c.modes, found, err)
		} else if found {
			lower := &certificates.Lower{OfFilter: true, Quotient: q, Modes: modes}
			requireProof(t, certificates.Certificate{Objective: plant.H2, Plant: p, Filter: &f, Lower: lower}, "the filter's error is not stable")
		}
	}
}

// In x₂ = −w, x₁ = ẋ₂, x₀ = ẋ₁ the first impulse is in x₀, and z = x₁ sees only the second.
func TestAnImpulseThatOnlyTheQuotientShows(t *testing.T) {
	p := plant.Plant{E: matrix("0 1 0; 0 0 1; 0 0 0"), A: exact.Identity(3), B: matrix("0; 0; 1"), C: matrix("0 0 0"), L: matrix("0 1 0")}
	hidden, _ := witness.Impulse(p.Model())
	requireProof(t, certificates.Certificate{Objective: plant.Hinf, Plant: p, Lower: &certificates.Lower{Modes: hidden}},
		"no gain is stable, nor the joint state of the plant and any filter, which says nothing of z − ẑ")
	q, m, err := quotient.OfModel(t.Context(), p.Model())
	if err != nil {
		t.Fatal(err)
	}
	shown, _ := witness.Impulse(m)
	requireProof(t, certificates.Certificate{Objective: plant.Hinf, Plant: p, Lower: &certificates.Lower{Quotient: q, Modes: shown}}, "no filter has a stable error")
}

func TestFeedthrough(t *testing.T) {
	p := plant.Plant{E: matrix("1 0; 0 0"), A: matrix("-1 0; 0 -1"), B: matrix("1; 1"), C: matrix("0 1")}
	if _, found := witness.Feedthrough(p.Model()); found {
		t.Error("a clean sensor sees the white noise")
	}
	p.V = matrix("1")
	column, _ := witness.Feedthrough(p.Model())
	requireProof(t, certificates.Certificate{Objective: plant.H2, Plant: p, Lower: &certificates.Lower{Feedthrough: column}},
		"no filter has a stable error with a finite H2 norm")
}
