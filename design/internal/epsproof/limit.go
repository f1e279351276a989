package epsproof

import (
	"math/big"

	"example.com/lmiverify/design/internal/box"
	"example.com/lmiverify/internal/algebra/wide"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/plant"
)

// noisyLimit describes the fast states that white noise drives in continuous time. Their variance
// grows as 1/ε, so an H2 norm stays finite only if the output does not see them. The storage and
// its margin must then vanish on them at ε = 0, exactly, or no bound on the variance survives.
type noisyLimit struct {
	// fast projects on the fast states. The columns of driven span the noisy directions of E·x/ε, and
	// those of pushed = A·x their rates.
	fast, driven, pushed *plant.Matrix
	// quiet projects the balanced state along the noisy directions.
	quiet wide.Matrix
}

// noisyLimit returns nil unless the box is an interval that reaches 0 and the problem is as described.
func (f *Family) noisyLimit(b box.Box) *noisyLimit {
	if f.problem.Objective != plant.H2 || f.problem.Plant.Discrete || f.axes > 1 || !b[0].Open() {
		return nil
	}
	// NewFamily has built both.
	s, _ := f.unitSystem(regular)
	unit, _ := f.unitSystem(0)
	unweigh, _ := exact.Inverse(unit.E)
	l := &noisyLimit{fast: exact.Build(f.states, f.states, func(i, j int) *big.Rat {
		if i != j || f.singular[i] == regular {
			return nil
		}
		return big.NewRat(1, 1)
	})}
	l.driven = columnBasis(exact.Mul(l.fast, s.B))
	for known := 0; l.driven.Cols() > known; {
		known = l.driven.Cols()
		l.driven = columnBasis(exact.Beside(l.driven, exact.Mul(l.fast, s.A, unweigh, l.driven)))
	}
	if l.driven.Cols() == 0 {
		return nil
	}
	l.pushed = exact.Mul(s.A, unweigh, l.driven)
	unscale, _ := wide.Exact(wide.Diagonal(wide.Reciprocals(f.scale)))
	l.quiet = float(complement(exact.Mul(unscale, unweigh, l.driven)))
	return l
}

// columnBasis returns a basis of the range of a in echelon form, whose entries stay short.
func columnBasis(a *plant.Matrix) *plant.Matrix { return exact.NullSpace(exact.LeftNullSpace(a)) }

// leftInverse returns (aᵀa)⁻¹aᵀ, or false if the columns of a are dependent.
func leftInverse(a *plant.Matrix) (*plant.Matrix, bool) {
	gram, ok := exact.Inverse(exact.Mul(a.T(), a))
	if !ok {
		return nil, false
	}
	return exact.Mul(gram, a.T()), true
}

// complement returns the orthogonal projector whose null space has the given basis.
func complement(basis *plant.Matrix) *plant.Matrix {
	left, _ := leftInverse(basis)
	return exact.Sub(exact.Identity(basis.Rows()), exact.Mul(basis, left))
}

// repair changes the numerator at ε = 0, by as little as its own error, so that R₂₂·driven = 0 and
// the slow rows of R·pushed are zero.
func (l *noisyLimit) repair(r *plant.Matrix) *plant.Matrix {
	left, ok := leftInverse(exact.Mul(l.fast, l.pushed))
	if !ok {
		return r
	}
	slow, corner := exact.Sub(exact.Identity(r.Rows()), l.fast), exact.Congruence(l.fast, r)
	return exact.Sub(exact.Add(r, exact.Congruence(complement(l.driven), corner)), exact.Add(corner, exact.He(exact.Mul(slow, r, l.pushed, left))))
}
