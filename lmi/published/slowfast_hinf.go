package published

import "example.com/lmiverify/lmi"

// The H∞ conditions for two-time-scale plants, from chapter 4.

// (4.23)–(4.25), with the filter (4.22). The terms in γ⁻² are the Schur
// complement of the last block row.
func corollary411(s *statement, d decoupled) recipe {
	P1, P2, Q := s.semidefinite("P̂₁", d.n1), s.semidefinite("P̂₂", d.n2), s.semidefinite("Q", s.m)
	Y1, Y2 := s.gain("L̂₁", P1, eye(d.n1), d.C21), s.gain("L̂₂", P2, eye(d.n2), d.C22)
	N1, N2 := mul(P1, d.B11), mul(P2, d.B21).Scale(1/d.eps)
	s.nonPositive("(4.23)",
		row{he(mul(P1, d.A1)).Sub(gram(d.C21, d.C21).Scale(3)), gram(d.C21, d.C22).Scale(3), d.C21.T().Scale(3), o, N1},
		row{he(mul(P2, d.A2)).Scale(1 / d.eps).Sub(gram(d.C22, d.C22).Scale(3)), d.C22.T().Scale(3), o, N2},
		row{eye(s.m).Scale(-3), Q.Scale(0.5), o},
		row{o, o},
		row{s.level(d.B11)})
	s.side("(4.24)", oneMinus(s.atLeast("μ₁", 1)), Y1.Sub(d.C21.T()).Named("P̂₁L̂₁ − C̃₂₁ᵀ"), d.C22.T().Neg())
	s.side("(4.25)", oneMinus(s.atLeast("μ₂", 1)), d.C21.T().Neg(), Y2.Sub(d.C22.T()).Scale(1/d.eps).Named("P̂₂L̂₂ − C̃₂₂ᵀ"))
	return func(at point) filter {
		return d.observer(d.jointWorstCase(at, N1, N2), at.solve(P1, Y1), at.solve(P2, Y2))
	}
}

// jointWorstCase returns B·w*, where w* = γ⁻²(N₁ᵀξ₁ + N₂ᵀξ₂), as a matrix.
func (d slowFast) jointWorstCase(at point, N1, N2 expr) expr {
	return mul(block(row{d.B11}, row{d.B21}), at.of(block(row{N1.T(), N2.T()}))).Scale(1 / at.g)
}

// separateWorstCase is jointWorstCase with a w* of its own for each subsystem.
func (d slowFast) separateWorstCase(at point, N1, N2 expr) expr {
	return at.of(lmi.Diag(mul(d.B11, N1.T()), mul(d.B21, N2.T()))).Scale(1 / at.g)
}

// quasiSteady returns γ⁻²·C̃₂₂Ã₂⁻¹B̃₂₁·N₁ᵀ: what the worst-case noise takes from
// the measurement through the settled fast states.
func (d decoupled) quasiSteady(s *statement, N1 expr) expr {
	return mul(d.C22, point{}.solve(d.A2, d.B21), N1.T()).Scale(1 / (s.gamma * s.gamma))
}

// (4.42)–(4.45), with the filter (4.41).
func corollary413(s *statement, d decoupled) recipe {
	P1, P2 := s.semidefinite("P̆₁", d.n1), s.semidefinite("P̆₂", d.n2)
	Q1, Q2 := s.semidefinite("Q̆₁", s.m), s.semidefinite("Q̆₂", s.m)
	Y1, Y2 := s.gain("L̆₁", P1, eye(d.n1), d.C21), s.gain("L̆₂", P2, eye(d.n2), d.C22)
	N1, N2, noises := mul(P1, d.B11), mul(P2, d.B21), width(d.B11)
	M := d.quasiSteady(s, N1)
	C := d.C21.Sub(M)
	s.nonPositive("(4.42)",
		row{he(mul(P1, d.A1)).Sub(gram(d.C21, d.C21)).Add(he(gram(d.C21, M))), N1, M.T(), C.T(), o},
		row{s.inverseLevel(noises), o, o, o},
		row{s.inverseLevel(s.m), o, o},
		row{eye(s.m).Neg(), Q1},
		row{o})
	s.nonPositive("(4.43)",
		row{gram(d.C21, d.C21).Neg(), gram(d.C21, d.C22).Neg(), o, d.C21.T(), o},
		row{he(mul(P2, d.A2)).Scale(1 / d.eps).Sub(gram(d.C22, d.C22)), N2, d.C22.T(), o},
		row{s.inverseLevel(noises).Scale(1 / (d.eps * d.eps)), o, o},
		row{eye(s.m).Neg(), Q2},
		row{o})
	s.side("(4.44)", oneMinus(s.atLeast("δ₁", 1)), Y1.Sub(C.T()).Named("P̆₁L̆₁ − C̃₂₁ᵀ + γ⁻²P̆₁B̃₁₁B̃₂₁ᵀÃ₂⁻ᵀC̃₂₂ᵀ"))
	s.side("(4.45)", oneMinus(s.atLeast("δ₂", 1)), d.C21.T().Neg(), Y2.Scale(1/d.eps).Sub(d.C22.T()).Named("P̆₂L̆₂/ε − C̃₂₂ᵀ"))
	return func(at point) filter {
		return d.composite(d.separateWorstCase(at, N1, N2.Scale(1/d.eps)), at.of(C), at.solve(P1, Y1), at.solve(P2, Y2))
	}
}

// (4.92)–(4.94), with the filter (4.90). The terms in γ⁻² are the Schur
// complement of the last block row.
func corollary421(s *statement, d decoupled) recipe {
	P1, P2, Q := s.definite("P̂₁", d.n1), s.definite("P̂₂", d.n2), s.definite("Q̂", s.m)
	Y1, Y2 := s.Full("P̂₁L̂₁", d.n1, s.m), s.Full("P̂₂L̂₂", d.n2, s.m)
	perEps2 := 1 / (d.eps * d.eps)
	N1, N2 := mul(d.A1.T(), P1, d.B11), mul(d.A2.T(), P2, d.B21).Scale(perEps2)
	s.nonPositive("(4.92)",
		row{lmi.Congruence(P1, d.A1).Sub(P1).Sub(gram(d.C21, d.C21).Scale(3)), gram(d.C21, d.C22).Scale(3), d.C21.T().Scale(3), o, N1},
		row{lmi.Congruence(P2, d.A2).Scale(perEps2).Sub(P2).Sub(gram(d.C22, d.C22).Scale(3)), d.C22.T().Scale(3), o, N2},
		row{Q.Sub(eye(s.m).Scale(3)), o, o},
		row{Q.Neg(), o},
		row{s.level(d.B11)})
	s.side("(4.93)", oneMinus(s.atLeast("δ₁", 1)), gram(d.A1, Y1).Sub(d.C21.T()).Named("Ã₁ᵀP̂₁L̂₁ − C̃₂₁ᵀ"), d.C22.T().Neg())
	s.side("(4.94)", oneMinus(s.atLeast("δ₂", 1)),
		d.C21.T().Neg(), gram(d.A2, Y2).Sub(d.C22.T()).Scale(perEps2).Named("Ã₂ᵀP̂₂L̂₂ − C̃₂₂ᵀ"))
	return func(at point) filter {
		return d.observer(d.jointWorstCase(at, N1, N2), at.solve(P1, Y1), at.solve(P2, Y2))
	}
}

// slowHinf states (4.96) and (4.119), which differ in their level and last blocks.
func slowHinf(s *statement, equation string, d slowFast, P, Q, level, last expr) {
	s.nonPositive(equation,
		row{lmi.Congruence(P, d.A1).Sub(P).Sub(gram(d.C21, d.C21).Scale(3)), mul(d.A1.T(), P, d.B11), d.C21.T().Scale(3), o},
		row{level, o, o},
		row{Q.Sub(eye(s.m).Scale(3)), o},
		row{last})
}

// (4.96)–(4.97), with the filter (4.95).
func equation496(s *statement, d decoupled) recipe {
	P, Q, Y := s.definite("P̂₁₀", d.n1), s.definite("Q̂", s.m), s.Full("P̂₁₀L̂₁₀", d.n1, s.m)
	slowHinf(s, "(4.96)", d.slowFast, P, Q, s.inverseLevel(width(d.B11)), Q)
	s.side("(4.97)", oneMinus(s.above("δ₁₀", 1)), gram(d.A1, Y).Sub(d.C21.T()).Named("Ã₁ᵀP̂₁₀L̂₁₀ − C̃₂₁ᵀ"), d.C22.T().Neg())
	return func(at point) filter { return observer(eye(d.n1), d.A1, at.solve(P, Y), d.C21, d.Z1) }
}

// (4.119)–(4.120), with the filter (4.118).
func equation4119(s *statement, d coupled) recipe {
	P, Q, Y := s.definite("P̀₁₀", d.n1), s.definite("Q̀", s.m), s.Full("P̀₁₀L̀₁₀", d.n1, s.m)
	slowHinf(s, "(4.119)", d.slowFast, P, Q, s.level(d.B11), Q.Neg())
	s.side("(4.120)", oneMinus(s.above("δ₅", 1)), gram(d.A1, Y).Sub(d.C21.T()).Named("A₁ᵀP̀₁₀L̀₁₀ − C₂₁ᵀ"))
	return func(at point) filter {
		worst := mul(d.B11, d.B11.T(), at.of(P), d.A1).Scale(1 / at.g)
		return observer(eye(d.n1), d.A1.Add(worst), at.solve(P, Y), d.C21, d.Z1)
	}
}

// The four unnumbered inequalities of Corollary 4.2.2, with the filter (4.103).
//
// The first is quadratic in P̆₁, through the redefined C̃₂₁. Its Schur complement
// in Q̆₁ − 3I leaves C̃₂₁ᵀS⁻¹C̃₂₁ with S = Q̆₁⁻¹ − I/3, so that S ≻ 0 can stand in
// for 0 ≺ Q̆₁ ≺ 3I.
func corollary422(s *statement, d decoupled) recipe {
	P1, P2 := s.definite("P̆₁", d.n1), s.definite("P̆₂", d.n2)
	S, Q2, R2 := s.definite("S", s.m), s.definite("Q̆₂", s.m), s.definite("R̆₂", s.m)
	Y1, Y2 := s.Full("P̆₁L̆₁", d.n1, s.m), s.Full("P̆₂L̆₂", d.n2, s.m)
	N1, N2 := mul(d.A1.T(), P1, d.B11), mul(d.A2.T(), P2, d.B21)
	C := d.C21.Sub(d.quasiSteady(s, N1))
	s.nonPositive("its first inequality",
		row{lmi.Congruence(P1, d.A1).Sub(P1), N1, C.T()},
		row{s.level(d.B11), o},
		row{S.Neg()})
	s.nonPositive("its second inequality",
		row{gram(d.C21, d.C21).Scale(-3), gram(d.C21, d.C22).Scale(-3), o, d.C21.T().Scale(3), o},
		row{lmi.Congruence(P2, d.A2).Sub(P2).Sub(gram(d.C22, d.C22).Scale(3)), N2, d.C22.T().Scale(3), o},
		row{s.level(d.B21).Scale(d.eps * d.eps), o, o},
		row{Q2.Sub(eye(s.m).Scale(3)).Sub(R2), o},
		row{Q2.Neg()})
	s.side("its third inequality", oneMinus(s.above("δ₃", 0)), gram(d.A1, Y1).Sub(C.T()).Named("Ã₁ᵀP̆₁L̆₁ − C̃₂₁ᵀ"))
	s.side("its fourth inequality", oneMinus(s.above("δ₄", 0)),
		d.C21.T().Neg(), gram(d.A2, Y2).Sub(d.C22.T()).Scale(1/(d.eps*d.eps)).Named("Ã₂ᵀP̆₂L̆₂ − C̃₂₂ᵀ"))
	return func(at point) filter {
		return d.composite(d.separateWorstCase(at, N1, N2.Scale(1/d.eps)), at.of(C), at.solve(P1, Y1), at.solve(P2, Y2))
	}
}
