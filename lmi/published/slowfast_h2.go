package published

import "example.com/lmiverify/lmi"

// The H2 conditions for two-time-scale plants, from chapter 3.

// (3.31)–(3.33), with the filter (3.30).
func corollary311(s *statement, d decoupled) recipe {
	P1, P2, Q := s.semidefinite("P̂₁", d.n1), s.semidefinite("P̂₂", d.n2), s.semidefinite("Q", s.m)
	Y1, Y2 := s.gain("L₁", P1, eye(d.n1), d.C21), s.gain("L₂", P2, eye(d.n2), d.C22)
	s.nonPositive("(3.31)",
		row{he(mul(P1, d.A1)).Sub(gram(d.C21, d.C21).Scale(3)), gram(d.C21, d.C22).Neg(), d.C21.T().Scale(3), o},
		row{he(mul(P2, d.A2)).Scale(1 / d.eps).Sub(gram(d.C22, d.C22).Scale(3)), d.C22.T().Scale(3), o},
		row{eye(s.m).Scale(-3), Q},
		row{o})
	s.side("(3.32)", oneMinus(s.atLeast("μ₁", 1)), Y1.Sub(d.C21.T()).Named("P̂₁L₁ − C̃₂₁ᵀ"), d.C22.T().Neg())
	s.side("(3.33)", oneMinus(s.atLeast("μ₂", 1)), d.C21.T().Neg(), Y2.Sub(d.C22.T()).Scale(1/d.eps).Named("P̂₂L₂ − C̃₂₂ᵀ"))
	return func(at point) filter { return d.observer(o, at.solve(P1, Y1), at.solve(P2, Y2)) }
}

// (3.52)–(3.55), with the filter (3.51).
func corollary312(s *statement, d decoupled) recipe {
	P1, P2 := s.semidefinite("P̆₁", d.n1), s.semidefinite("P̆₂", d.n2)
	Q1, Q2 := s.semidefinite("Q̆₁", s.m), s.semidefinite("Q̆₂", s.m)
	Y1, Y2 := s.gain("L̆₁", P1, eye(d.n1), d.C21), s.gain("L̆₂", P2, eye(d.n2), d.C22)
	s.nonPositive("(3.52)",
		row{he(mul(P1, d.A1)).Sub(gram(d.C21, d.C21)), d.C21.T(), o},
		row{eye(s.m).Neg(), Q1},
		row{o})
	s.nonPositive("(3.53)",
		row{o, gram(d.C21, d.C22).Neg().Named("C̃₂₁ᵀC̃₂₂"), d.C21.T(), o},
		row{he(mul(P2, d.A2)).Scale(1 / d.eps).Sub(gram(d.C22, d.C22)), d.C22.T(), o},
		row{eye(s.m).Neg(), Q2},
		row{o})
	s.side("(3.54)", oneMinus(s.atLeast("δ₁", 1)), Y1.Sub(d.C21.T()).Named("P̆₁L̆₁ − C̃₂₁ᵀ"), lmi.Zeros(d.n2, s.m))
	s.side("(3.55)", oneMinus(s.atLeast("δ₂", 1)), d.C21.T().Neg(), Y2.Sub(d.C22.T()).Scale(1/d.eps).Named("P̆₂L̆₂ − C̃₂₂ᵀ"))
	return func(at point) filter { return d.composite(o, d.C21, at.solve(P1, Y1), at.solve(P2, Y2)) }
}

// discreteH2 states (3.98), which is printed again as (3.102).
func discreteH2(s *statement, equation string, d decoupled, P1, P2, Q expr) {
	s.nonPositive(equation,
		row{lmi.Congruence(P1, d.A1).Sub(P1).Sub(gram(d.C21, d.C21).Scale(3)), gram(d.C21, d.C22).Neg(), d.C21.T().Scale(3), o},
		row{lmi.Congruence(P2, d.A2).Scale(1 / (d.eps * d.eps)).Sub(P2).Sub(gram(d.C22, d.C22).Scale(3)), d.C22.T().Scale(3), o},
		row{eye(s.m).Scale(-3), Q},
		row{o})
}

// (3.98)–(3.100), with the filter (3.97).
func corollary321(s *statement, d decoupled) recipe {
	P1, P2 := s.definite("P̂₁", d.n1), s.definite("P̂₂", d.n2)
	Y1, Y2 := s.Full("P̂₁L₁", d.n1, s.m), s.Full("P̂₂L₂", d.n2, s.m)
	discreteH2(s, "(3.98)", d, P1, P2, s.definite("Q̂", s.m))
	s.side("(3.99)", oneMinus(s.atLeast("δ₁", 1)), gram(d.A1, Y1).Sub(d.C21.T()).Named("Ã₁ᵀP̂₁L₁ − C̃₂₁ᵀ"), d.C22.T().Neg())
	s.side("(3.100)", oneMinus(s.atLeast("δ₂", 1)),
		d.C21.T().Neg(), gram(d.A2, Y2).Sub(d.C22.T()).Scale(1/d.eps).Named("Ã₂ᵀP̂₂L₂ − C̃₂₂ᵀ"))
	return func(at point) filter { return d.observer(o, at.solve(P1, Y1), at.solve(P2, Y2)) }
}

// (3.102)–(3.103), with the filter (3.101).
func equation3102(s *statement, d decoupled) recipe {
	P, Y := s.definite("P̂₁₀", d.n1), s.Full("P̂₁₀L₁", d.n1, s.m)
	discreteH2(s, "(3.102)", d, P, s.definite("P̂₂₀", d.n2), s.definite("Q̂₁₀", s.m))
	s.side("(3.103)", oneMinus(s.atLeast("δ₁₀", 1)), gram(d.A1, Y).Sub(d.C21.T()).Named("Ã₁ᵀP̂₁₀L₁ − C̃₂₁ᵀ"), d.C22.T().Neg())
	return func(at point) filter { return observer(eye(d.n1), d.A1, at.solve(P, Y), d.C21, d.Z1) }
}

// (3.118)–(3.120), with the filter (3.121). Here d.A2 is Ā₂ = εI + A₂.
func corollary322(s *statement, d coupled) recipe {
	P1, P2, Q := s.definite("P̀₁", d.n1), s.definite("P̀₂", d.n2), s.definite("Q̀", s.m)
	Y1, Y2 := s.Full("P̀₁L̀₁", d.n1, s.m), s.Full("P̀₂L̀₂", d.n2, s.m)
	fast := P2.Scale(1 / (d.eps * d.eps))
	s.nonPositive("(3.118)",
		row{
			lmi.Congruence(P1, d.A1).Add(lmi.Congruence(fast, d.A21)).Sub(P1).Sub(gram(d.C21, d.C21).Scale(3)),
			mul(d.A1.T(), P1, d.A12).Add(mul(d.A21.T(), fast, d.A2)).Sub(gram(d.C21, d.C22).Scale(3)),
			d.C21.T().Scale(3), o,
		},
		row{lmi.Congruence(P1, d.A12).Add(lmi.Congruence(fast, d.A2)).Sub(P2).Sub(gram(d.C22, d.C22).Scale(3)), d.C22.T().Scale(3), o},
		row{eye(s.m).Scale(-3), Q},
		row{o})
	s.side("(3.119)", oneMinus(s.atLeast("μ₁", 1)), gram(d.A1, Y1).Sub(d.C21.T()).Named("A₁ᵀP̀₁L̀₁ − C₂₁ᵀ"), d.C22.T().Neg())
	s.side("(3.120)", oneMinus(s.atLeast("μ₂", 1)),
		d.C21.T().Neg(), gram(d.A2, Y2).Sub(d.C22.T()).Scale(1/d.eps).Named("Ā₂ᵀP̀₂L̀₂ − C₂₂ᵀ"))
	return func(at point) filter {
		return d.observer(block(row{o, d.A12}, row{d.A21, o}), at.solve(P1, Y1), at.solve(P2, Y2))
	}
}
