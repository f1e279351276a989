package published

import (
	"context"
	"math"

	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/lmi"
	"example.com/lmiverify/plant"
)

// The two results of Xu and co-workers that section 2.4 reviews.

// (2.60)–(2.61). The lemma is about the plant itself, which is the error system
// of the filter ẑ = 0.
func lemma241(s *statement, d graded) recipe {
	P, EP := d.storage(s, "P")
	Z, level := d.inUnits(s)
	s.GreaterEq("(2.60)", EP, o)
	s.Less("(2.61)", upper(
		row{he(gram(d.A, P)), gram(P, d.B), Z.T()},
		row{level, o},
		row{eye(height(Z)).Neg()},
	), o)
	return func(point) filter {
		return filter{E: eye(1), A: eye(1).Neg(), B: lmi.Zeros(1, s.m), Estimate: lmi.Zeros(height(Z), 1)}
	}
}

// (2.64)–(2.67), with the filter (2.62).
func theorem241(s *statement, d graded) recipe {
	X, EX := d.storage(s, "X")
	Y, EY := d.storage(s, "Y")
	Z, level := d.inUnits(s)
	Φ, Ψ, Υ := s.Full("Φ", d.n, d.n), s.Full("Ψ", d.n, s.m), s.Full("Υ", height(Z), d.n)
	s.GreaterEq("(2.64)", EX, o)
	s.GreaterEq("(2.65)", EY, o)
	s.GreaterEq("(2.66)", EX, EY)
	s.Less("(2.67)", upper(
		row{he(gram(d.A, Y)), gram(d.A, X).Add(gram(Y, d.A)).Add(mul(Ψ, d.C).T()).Add(Φ.T()), gram(Y, d.B), Z.Sub(Υ).T()},
		row{he(gram(X, d.A).Add(mul(Ψ, d.C))), gram(X, d.B).Add(mul(Ψ, d.D)), Z.T()},
		row{level, o},
		row{eye(height(Z)).Neg()},
	), o)
	return func(at point) filter {
		// Take W = Y⁻¹ and S = Y − X. Near the optimum S is nearly singular, so the
		// filter's equation is multiplied by Sᵀ instead of solved.
		return filter{
			E: at.of(gram(Y.Sub(X), d.E)), A: at.of(Φ), B: mul(at.of(Ψ), d.sensorScale),
			Estimate: at.of(Υ).Scale(math.Sqrt(s.unit)),
		}
	}
}

// graded is a balanced plant whose E is diagonal and constant on each group of
// states. The measurement is sensorScale·y.
type graded struct {
	descriptor
	groups      []group
	sensorScale expr
}

type group struct {
	states int
	e      float64
}

// inUnits returns Z and the block −γ²I, both in the unit that γ is expected in.
func (d graded) inUnits(s *statement) (Z, level expr) {
	return d.Z.Scale(1 / math.Sqrt(s.unit)), s.level(d.B).Scale(1 / s.unit)
}

// storage adds a variable X with EᵀX = XᵀE, and also returns a matrix that is
// congruent to the nonzero part of EᵀX. Neither is divided by an ε: for
// E = diag(I, εI), X is [X₁₁ εX₂₁ᵀ; X₂₁ X₂₂].
func (d graded) storage(s *statement, name string) (X, EX expr) {
	var whole, lower []row
	for i, a := range d.groups {
		whole = append(whole, make(row, len(d.groups)))
		var weighted row
		for j, b := range d.groups[:i] {
			S, larger := s.Full(name, a.states, b.states), max(a.e, b.e)
			whole[i][j], whole[j][i] = S.Scale(b.e/larger), S.T().Scale(a.e/larger)
			weighted = append(weighted, S.Scale(math.Sqrt(min(a.e, b.e)/larger)))
		}
		if a.e == 0 {
			whole[i][i] = s.Full(name, a.states, a.states)
			continue
		}
		whole[i][i] = s.Symmetric(name, a.states)
		lower = append(lower, append(weighted, whole[i][i]))
	}
	return block(whole...), lmi.Lower(lower...)
}

// grouped brings a continuous-time plant into graded form.
func grouped(_ context.Context, p plant.Plant) (graded, error) {
	m := p.Model()
	if p.E != nil {
		m = canonicalModel(m)
	}
	d := graded{descriptor: newDescriptor(m)}
	for i := range d.n {
		e := exact.ToFloat(m.E.At(i, i))
		if i == 0 || e != d.groups[len(d.groups)-1].e {
			d.groups = append(d.groups, group{0, e})
		}
		d.groups[len(d.groups)-1].states++
	}
	d.descriptor = d.balanced(d.Z)
	d.sensorScale = rowScale(block(row{d.C, d.D}))
	d.C, d.D = mul(d.sensorScale, d.C), mul(d.sensorScale, d.D)
	return d, nil
}
