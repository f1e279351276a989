package riccati

import (
	"cmp"
	"errors"
	"fmt"
	"math"

	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/internal/systems/hamilton"
	"example.com/lmiverify/plant"
)

// realize checks a system and prepares it for rounding.
func realize(s plant.System) (*hamilton.Realization, error) {
	if s.A == nil || s.B == nil || s.C == nil {
		return nil, errors.New("the matrices A, B and C are required")
	}
	n, inputs, outputs := s.A.Rows(), s.B.Cols(), s.C.Rows()
	if err := cmp.Or(
		checkShape("E", s.E, n, n), checkShape("A", s.A, n, n), checkShape("B", s.B, n, inputs),
		checkShape("C", s.C, outputs, n), checkShape("D", s.D, outputs, inputs), checkShape("W", s.W, inputs, inputs),
	); err != nil {
		return nil, err
	}
	if !exact.Equal(s.E, exact.Identity(n)) {
		return nil, errors.New("the matrix E must be the identity: call Ordinary first")
	}
	if !exact.PositiveDefinite(s.W) {
		return nil, errors.New("the weight W is not symmetric positive definite")
	}
	return &hamilton.Realization{Discrete: s.Discrete, A: s.A, B: s.B, C: s.C, D: s.D, W: s.W}, nil
}

func checkShape(name string, m *plant.Matrix, rows, cols int) error {
	if m == nil {
		return fmt.Errorf("%s is required", name)
	}
	if m.Rows() != rows || m.Cols() != cols {
		return fmt.Errorf("%s is %d×%d, but must be %d×%d", name, m.Rows(), m.Cols(), rows, cols)
	}
	return nil
}

func checkGamma(gamma float64) error {
	if !(gamma > 0) || math.IsInf(gamma, 1) {
		return fmt.Errorf("gamma is %g, but must be positive and finite", gamma)
	}
	return nil
}
