// Package firmware readies a filter for a processor: it writes the filter as the recursion that will run,
// rounds that to single precision, and prints it as a C header.
package firmware

import (
	"cmp"
	"errors"

	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/plant"
)

// Recursion is a filter with no equation left to solve:
//
//	e = y − C x − Du u,   z = L x + H e + Lu u,   σx = A x + Bu u + K e.
//
// An observer keeps its model apart from its gains, so that the exact zeros and ones of the model stay exact,
// and the gains multiply the small innovation e, not the large y. For any other filter C and Du are zero.
type Recursion struct {
	A, Bu, K *exact.Matrix
	C, Du    *exact.Matrix
	L, H, Lu *exact.Matrix
	// EstimatesState is set if x is the estimate of the plant's own state.
	EstimatesState bool
}

var errNotCausal = errors.New("the filter needs future measurements or has no solution, so it cannot be run")

// NewRecursion returns the recursion of a valid filter for a plant that needs no more sampling.
func NewRecursion(p plant.Plant, f plant.Filter) (Recursion, error) {
	m := p.Model()
	if inverse, ok := exact.Inverse(m.E); ok && f.K != nil {
		bu, du := p.Inputs()
		return Recursion{
			A: exact.Mul(inverse, m.A), Bu: exact.Mul(inverse, bu), K: exact.Mul(inverse, p.RowScale(), f.K), C: m.C, Du: du,
			L: m.L, H: cmp.Or(f.H, exact.Zeros(m.L.Rows(), m.C.Rows())), Lu: exact.Zeros(m.L.Rows(), du.Cols()), EstimatesState: true,
		}, nil
	}
	s, err := p.FilterSystem(f).Ordinary()
	if err != nil {
		return Recursion{}, errNotCausal
	}
	sensors, all := m.C.Rows(), s.B.Cols()
	return Recursion{
		A: s.A, K: exact.ColRange(s.B, 0, sensors), Bu: exact.ColRange(s.B, sensors, all),
		C: exact.Zeros(sensors, s.A.Rows()), Du: exact.Zeros(sensors, all-sensors),
		L: s.C, H: exact.ColRange(s.D, 0, sensors), Lu: exact.ColRange(s.D, sensors, all),
	}, nil
}

// withInnovation returns the same filter with e = y − c x − du u.
func (r Recursion) withInnovation(c, du *exact.Matrix) Recursion {
	more, moreInput := exact.Sub(c, r.C), exact.Sub(du, r.Du)
	r.A, r.Bu = exact.Add(r.A, exact.Mul(r.K, more)), exact.Add(r.Bu, exact.Mul(r.K, moreInput))
	r.L, r.Lu = exact.Add(r.L, exact.Mul(r.H, more)), exact.Add(r.Lu, exact.Mul(r.H, moreInput))
	r.C, r.Du = c, du
	return r
}

// direct returns the same filter with e = y.
func (r Recursion) direct() Recursion {
	return r.withInnovation(exact.Zeros(r.C.Dims()), exact.Zeros(r.Du.Dims()))
}

// moved returns the same filter in the state to·x, where back is the inverse of to.
func (r Recursion) moved(to, back *exact.Matrix) Recursion {
	r.A, r.Bu, r.K = exact.Mul(to, r.A, back), exact.Mul(to, r.Bu), exact.Mul(to, r.K)
	r.C, r.L, r.EstimatesState = exact.Mul(r.C, back), exact.Mul(r.L, back), false
	return r
}

// freeForm returns the filter as a case would give it.
func (r Recursion) freeForm() plant.Filter {
	r = r.direct()
	unlessZero := func(m *exact.Matrix) *exact.Matrix {
		if exact.IsZero(m) {
			return nil
		}
		return m
	}
	return plant.Filter{Af: r.A, Bf: r.K, Cf: r.L, Df: unlessZero(r.H), Bfu: unlessZero(r.Bu), Dfu: unlessZero(r.Lu)}
}

// Sizes returns the lengths of x, y, u and z.
func (r Recursion) Sizes() Sizes {
	return Sizes{States: r.A.Rows(), Sensors: r.K.Cols(), Inputs: r.Bu.Cols(), Signals: r.L.Rows()}
}
