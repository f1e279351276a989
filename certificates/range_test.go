package certificates_test

import (
	"bytes"
	"context"
	"errors"
	"math/big"
	"os"
	"strings"
	"testing"

	"example.com/lmiverify/certificates"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/plant"
)

func rangeNumber(text string) *big.Rat { return exact.MustParse(text).At(0, 0) }

func rangeCell(eps string, degree int, divisor string, storage ...string) certificates.Cell {
	cell := certificates.Cell{Eps: exact.MustParse(eps), Degree: degree, Divisor: exact.MustParse(divisor)}
	for _, q := range storage {
		cell.Storage = append(cell.Storage, exact.MustParse(q))
	}
	return cell
}

// rangeProof is about a plant with the given A, unit B and L, one state in each fast group, and the gain 0.
func rangeProof(objective plant.Objective, gamma string, sampling plant.Sampling, a string, slow int, eps string, cells ...certificates.Cell) *certificates.Certificate {
	p := plant.Plant{A: exact.MustParse(a), Slow: slow, Sampling: sampling, Discrete: sampling != ""}
	n, box := p.A.Rows(), exact.MustParse(eps)
	p.B, p.C = exact.Identity(n), exact.Identity(n)
	for k := range n - slow {
		p.Fast = append(p.Fast, plant.FastGroup{States: 1, Eps: box.At(min(k, box.Rows()-1), 1)})
	}
	c := &certificates.Certificate{Objective: objective, Plant: p, Filter: &plant.Filter{K: exact.Zeros(n, n)}, Range: &certificates.Range{Eps: box, Cells: cells}}
	if gamma != "" {
		c.Gamma = rangeNumber(gamma)
	}
	return c
}

// lagProof is about εẋ = −x + w, whose H∞ norm is 1, with the storage 1/ε.
func lagProof() *certificates.Certificate {
	return rangeProof(plant.Hinf, "1.001", "", "-1", 0, "0 3", rangeCell("0 1", 1, "0 1", "1", "1"), rangeCell("1 3", 1, "1 3", "1", "1"))
}

// TestRangeEdges proves each claim just inside its known edge, and must fail to with the same storage at the edge.
func TestRangeEdges(t *testing.T) {
	for _, c := range []struct {
		name, inside, edge string
		proof              func(x string) *certificates.Certificate
	}{
		{"a lag has H∞ norm 1", "1.001", "1", func(x string) *certificates.Certificate {
			return rangeProof(plant.Hinf, x, "", "-1", 0, "0 1000", rangeCell("0 1000", 1, "0 1000", "1", "1"))
		}},
		{"a lag has variance 1/2ε", "0.126", "0.125", func(x string) *certificates.Certificate {
			return rangeProof(plant.H2, "2", "", "-1", 0, x+" 9", rangeCell(x+" 9", 1, x+" 9", "0.501", "0.501"))
		}},
		{"slow sampling: the mode is ε", "0.999", "1", func(x string) *certificates.Certificate {
			return rangeProof(plant.Stability, "", plant.SlowSampling, "1", 0, "0 "+x, rangeCell("0 "+x, 0, "1", "1"))
		}},
		{"slow sampling: the H∞ norm is 1/(1 − ε)", "0.499", "0.5", func(x string) *certificates.Certificate {
			return rangeProof(plant.Hinf, "2", plant.SlowSampling, "1", 0, "0 "+x, rangeCell("0 "+x, 0, "1", "2"))
		}},
		{"slow sampling: the variance is 1/(1 − ε²)", "0.599", "0.6", func(x string) *certificates.Certificate {
			return rangeProof(plant.H2, "1.25", plant.SlowSampling, "1", 0, "0 "+x, rangeCell("0 "+x, 0, "1", "1.562"))
		}},
		{"fast sampling: the mode is 1 − ε", "1.999", "2", func(x string) *certificates.Certificate {
			return rangeProof(plant.Stability, "", plant.FastSampling, "-1 0; 0 0", 1, "0 "+x, rangeCell("0 "+x, 1, "0 "+x, "1 0; 0 0", "1 0; 0 1"))
		}},
		{"Euler: the mode is 1 − 1/ε", "0.501", "0.5", func(x string) *certificates.Certificate {
			return rangeProof(plant.Stability, "", plant.EulerSampling, "-1", 0, x+" 9", rangeCell(x+" 9", 0, "1", "1"))
		}},
		{"a box: the modes are ε₁ and 2ε₂", "0.499", "0.5", func(x string) *certificates.Certificate {
			return rangeProof(plant.Stability, "", plant.SlowSampling, "1 0; 0 2", 0, "0 0.9; 0 "+x, rangeCell("0 0.9; 0 "+x, 0, "1", "1 0; 0 1"))
		}},
		{"a box of lags has H∞ norm 1", "1.001", "1", func(x string) *certificates.Certificate {
			return rangeProof(plant.Hinf, x, "", "-1 0; 0 -1", 0, "0 2; 0 3", rangeCell("0 2; 0 3", 1, "0 0 0 6", "0 0; 0 0", "0 0; 0 2", "3 0; 0 0", "3 0; 0 2"))
		}},
	} {
		if err := c.proof(c.inside).Check(t.Context()); err != nil {
			t.Errorf("%s: at %s: %v", c.name, c.inside, err)
		}
		if err := c.proof(c.edge).Check(t.Context()); !errors.Is(err, certificates.ErrInvalid) {
			t.Errorf("%s: at the edge %s: %v", c.name, c.edge, err)
		}
	}
}

func TestRangeTampering(t *testing.T) {
	type proof = *certificates.Certificate
	second := func(cell certificates.Cell) func(proof) { return func(c proof) { c.Range.Cells[1] = cell } }
	for _, c := range []struct {
		cause  string
		tamper func(proof)
	}{
		{"gap", func(c proof) { c.Range.Eps = exact.MustParse("0 3.000001") }},
		{"gap", func(c proof) { c.Range.Cells = nil }},
		{"gap", second(rangeCell("1.000001 3", 1, "1.000001 3", "1", "1"))},
		{"overlap", second(rangeCell("0.5 2.5", 1, "0.5 2.5", "1", "1"))},
		{"not part of the range", second(rangeCell("2 4", 1, "2 4", "1", "1"))},
		{"0 ≤ from < to", second(rangeCell("3 1", 1, "3 1", "1", "1"))},
		{"0 ≤ from < to", func(c proof) { c.Range.Eps = exact.MustParse("-1 3") }},
		{"one row", func(c proof) { c.Range.Eps = exact.MustParse("0 3; 0 3") }},
		{"one row", func(c proof) { c.Range.Cells[0].Eps = nil }},
		{"own ε", func(c proof) { c.Plant = c.Plant.WithEps(rangeNumber("4")) }},
		{"no ε", func(c proof) { c.Plant.Fast = nil }},
		{"no filter", func(c proof) { c.Filter = nil }},
		{"degree", second(rangeCell("1 3", -1, "1"))},
		{"degree", second(rangeCell("1 3", 1<<30, "1", "1"))},
		{"2 coefficients", second(rangeCell("1 3", 1, "1", "1", "1"))},
		{"2 coefficients", func(c proof) { c.Range.Cells[0].Divisor = nil }},
		{"symmetric", func(c proof) { c.Range.Cells[0].Storage[0] = nil }},
		{"symmetric", second(rangeCell("1 3", 1, "1 3", "1 0; 0 1", "1"))},
		{"divisor", second(rangeCell("1 3", 1, "0 3", "0", "1"))},
		{"divisor", second(rangeCell("1 3", 1, "-1 3", "-1", "1"))},
		{"bounded real", func(c proof) { c.Filter.K = exact.MustParse("-0.01") }},
		{"bounded real", func(c proof) { c.Plant.W = exact.MustParse("1.01") }},
		{"bounded real", second(rangeCell("1 3", 2, "1 4 3", "1", "20", "1"))},
		{"variance", func(c proof) { c.Objective, c.Gamma = plant.H2, rangeNumber("1e9") }},
		{"positive definite", func(c proof) {
			*c = *rangeProof(plant.Stability, "", "", "1", 0, "1 2", rangeCell("1 2", 0, "1", "-1"))
		}},
	} {
		certificate := lagProof()
		c.tamper(certificate)
		if err := certificate.Check(t.Context()); !errors.Is(err, certificates.ErrInvalid) || !strings.Contains(err.Error(), c.cause) {
			t.Errorf("want an invalid proof with %q, got %v", c.cause, err)
		}
	}
}

// The error s² + (1/ε − 1)s + 1/ε is stable only for ε < 1, but an unsymmetric storage would hide that.
func TestRangeNeedsSymmetricStorage(t *testing.T) {
	c := rangeProof(plant.Stability, "", "", "1 1; -2 -1", 1, "0.1 0.5", rangeCell("0.1 0.5", 1, "1 1", "1 1; 0 1", "1 0; 0 1"))
	if err := c.Check(t.Context()); err == nil || !strings.Contains(err.Error(), "symmetric") {
		t.Error(err)
	}
}

func TestRangeKeepsOneFormForAnObserver(t *testing.T) {
	// At ε = 1 this filter is a stable observer of the unstable εẋ = x + w; at any other ε the error grows.
	c := rangeProof(plant.Stability, "", "", "1", 0, "0.5 1", rangeCell("0.5 1", 0, "1", "1"))
	c.Filter = &plant.Filter{Af: exact.MustParse("-1"), Bf: exact.MustParse("2"), Cf: exact.MustParse("1")}
	s, err := certificates.CellSystem(c.Plant, *c.Filter, []*big.Rat{rangeNumber("1")})
	if err != nil || !exact.Equal(s.A, exact.MustParse("1 0; 2 -1")) || !exact.Equal(s.E, exact.Identity(2)) || !exact.Equal(s.C, exact.MustParse("1 -1")) {
		t.Errorf("the system is %+v, %v", s, err)
	}
	if err := c.Check(t.Context()); !errors.Is(err, certificates.ErrInvalid) {
		t.Error(err)
	}
}

// The checker knows the error system by its corners alone.
func TestCellSystemIsAffine(t *testing.T) {
	gain := plant.Filter{K: exact.MustParse("1 2 3; 4 5 6; 7 8 10")}
	free := plant.Filter{Ef: exact.MustParse("2 0; 0 0"), Af: exact.MustParse("1 2; 3 4"), Bf: exact.MustParse("1 2 3; 4 5 6"), Cf: exact.MustParse("1 2; 3 4; 5 6")}
	for _, sampling := range []plant.Sampling{"", plant.SlowSampling, plant.FastSampling, plant.EulerSampling} {
		p := rangeProof(plant.Stability, "", sampling, "2 3 5; 7 11 13; 17 19 23", 1, "0 1; 0 3").Plant
		for _, f := range []plant.Filter{gain, free} {
			for _, points := range [][]*plant.Matrix{{exact.MustParse("0; 4; 2")}, {exact.MustParse("0; 4; 2"), exact.MustParse("7; 3; 5")}} {
				var values []*plant.Matrix
				for k := range 3 {
					var eps []*big.Rat
					for _, axis := range points {
						eps = append(eps, axis.At(k, 0))
					}
					s, err := certificates.CellSystem(p, f, eps)
					if err != nil {
						t.Fatal(err)
					}
					values = append(values, exact.BlockDiagonal(s.E, exact.Block(s.A, s.B, s.C, s.D)))
				}
				if !exact.Equal(exact.Add(values[0], values[1]), exact.Add(values[2], values[2])) {
					t.Errorf("%q sampling with %d parameters is not affine", sampling, len(points))
				}
			}
		}
	}
}

func TestRangeStopsWithItsContext(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if err := lagProof().Check(ctx); !errors.Is(err, context.Canceled) {
		t.Error(err)
	}
}

func TestStoredRanges(t *testing.T) {
	for file, statement := range map[string]string{
		"testdata/v1-range.json": "for every ε in (0, 0.0663944], the filter's error is stable and its H∞ norm is below 17.4; the gain stands for a filter that is told ε",
		"testdata/v1-box.json":   "for every ε₁ in (0, 2] and ε₂ in (0, 3], the filter's error is stable and its H∞ norm is below 1.001; the gain stands for a filter that is told ε",
	} {
		text, err := os.ReadFile(file)
		if err != nil {
			t.Fatal(err)
		}
		c, err := certificates.Read(bytes.NewReader(text))
		if err != nil {
			t.Fatal(err)
		}
		if err := c.Check(t.Context()); err != nil || c.Statements()[0] != statement {
			t.Errorf("%s: %v, %q", file, err, c.Statements())
		}
		c.Gamma.Mul(c.Gamma, big.NewRat(998, 1000))
		if err := c.Check(t.Context()); !errors.Is(err, certificates.ErrInvalid) {
			t.Errorf("%s with a lower γ: %v", file, err)
		}
	}
}
