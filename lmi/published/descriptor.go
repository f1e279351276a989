package published

import "example.com/lmiverify/lmi"

// The conditions for descriptor plants, from chapters 5 and 6. In the reduced
// ones, d holds Ă₁, B̆₁ and C̆₂ as A, B and C, and E = I.

// continuousH2 states (5.15) and (5.16), or for E = I (5.38) and (5.39).
func continuousH2(s *statement, d descriptor, main, side, pinned string) recipe {
	P, Q := s.semidefinite("P", d.n), s.semidefinite("Q", s.m)
	Y := s.gain("L", P, d.E, d.C)
	s.nonPositive(main,
		row{he(mul(d.E.T(), P, d.A)).Sub(gram(d.C, d.C)), d.C.T(), o},
		row{eye(s.m).Neg(), Q},
		row{o})
	s.side(side, oneMinus(s.atLeast("δ", 1)), gram(d.E, Y).Sub(d.C.T()).Named(pinned))
	return func(at point) filter { return observer(d.E, d.A, at.solve(gram(d.E, P), gram(d.E, Y)), d.C, d.Z) }
}

// (5.15)–(5.16), with the filter (5.17).
func corollary511(s *statement, d descriptor) recipe {
	return continuousH2(s, d, "(5.15)", "(5.16)", "EᵀP̂L̂ − C₂ᵀ")
}

// (5.38)–(5.39), with the filter (5.37).
func corollary512(s *statement, d descriptor) recipe {
	return continuousH2(s, d, "(5.38)", "(5.39)", "P̆L̆ − C̃₂ᵀ")
}

// (5.63)–(5.64), with the filter (5.65).
func corollary521(s *statement, d descriptor) recipe {
	P, Q, R := s.semidefinite("P̂", d.n), s.semidefinite("Q̂", s.m), s.semidefinite("R̂", s.m)
	L := s.Full("L̂", d.n, s.m)
	s.nonPositive("(5.63)",
		row{lmi.Congruence(P, mul(d.E, d.A)).Add(lmi.Congruence(P, d.E)).Add(gram(d.C, d.C).Scale(0.5)), d.C.T().Scale(-0.5), o},
		row{Q.Sub(R).Scale(-0.5), o},
		row{Q.Scale(-0.5)})
	s.nonPositive("(5.64)",
		row{he(mul(d.E, d.A.Sub(mul(L, d.C)))).Scale(0.5), mul(d.E, L).Scale(0.5)},
		row{s.atLeast("δ₁", 0).Times(eye(s.m)).Neg()})
	return func(at point) filter { return observer(d.E, d.A, at.of(L), d.C, d.Z) }
}

// (5.84)–(5.85), with the filter (5.83).
func corollary522(s *statement, d descriptor) recipe {
	P, Q := s.semidefinite("P̆", d.n), s.semidefinite("Q̆", s.m)
	Y := s.gain("L̆", P, d.A, d.C)
	s.nonPositive("(5.84)",
		row{lmi.Congruence(P, d.A).Scale(3).Sub(P).Sub(gram(d.C, d.C)), d.C.T(), o},
		row{Q.Sub(eye(s.m)), o},
		row{Q.Neg()})
	s.side("(5.85)", oneMinus(s.atLeast("δ₃", 1)), gram(d.A, Y).Sub(d.C.T()).Named("Ã₁ᵀP̆L̆ − C̃₂ᵀ"))
	return func(at point) filter { return observer(d.E, d.A, at.solve(gram(d.A, P), gram(d.A, Y)), d.C, d.Z) }
}

// (6.16)–(6.17), with the filter (6.18).
func corollary611(s *statement, d descriptor) recipe {
	P, Q := s.semidefinite("P̂", d.n), s.semidefinite("Q̂", s.m)
	EP, EY := gram(d.E, P), gram(d.E, s.gain("L̂", P, d.E, d.C))
	s.nonPositive("(6.16)",
		row{he(mul(EP, d.A)).Add(oneMinus(s.g).Times(gram(d.C, d.C))), mul(EP, d.B), oneMinus(s.g).Times(d.C.T()), o},
		row{s.level(d.B), o, o},
		row{eye(s.m).Neg(), Q},
		row{o})
	s.side("(6.17)", oneMinus(s.above("δ₁", 1)), EY.Sub(s.g.Times(d.C.T())).Named("EᵀP̂L̂ − γ²C₂ᵀ"))
	return func(at point) filter { return d.singularHinf(at, at.solve(EP, EY), EP.T()) }
}

// singularHinf returns the filter with the state matrix A + γ⁻²(B₁B₁ᵀ + LLᵀ)·K.
func (d descriptor) singularHinf(at point, L, K expr) filter {
	worst := mul(mul(d.B, d.B.T()).Add(mul(L, L.T())), at.of(K)).Scale(1 / at.g)
	return observer(d.E, d.A.Add(worst), L, d.C, d.Z)
}

// reducedHinf returns the filter σx = Ax + Bw* + L(y − Cx − Dw*), where
// w* = γ⁻²(B − LD)ᵀ·K·x.
func (d descriptor) reducedHinf(at point, L, K expr) filter {
	noise := d.B.Sub(mul(L, d.D))
	return observer(d.E, d.A.Add(mul(noise, noise.T(), at.of(K)).Scale(1/at.g)), L, d.C, d.Z)
}

// (6.38)–(6.39), with the filter (6.37).
func corollary612(s *statement, d descriptor) recipe {
	P, Q := s.semidefinite("P̆", d.n), s.semidefinite("Q̆", s.m)
	Y := s.gain("L̆", P, eye(d.n), d.C)
	s.nonPositive("(6.38)",
		row{he(mul(P, d.A)).Add(oneMinus(s.g).Times(gram(d.C, d.C))), mul(P, d.B), s.g.Times(d.C.T()), o},
		row{s.level(d.B), o, o},
		row{eye(s.m).Neg(), Q},
		row{o})
	s.side("(6.39)", oneMinus(s.atLeast("δ₃", 1)), Y.Sub(s.g.Times(d.C.T())).Named("P̆L̆ − γ²C̆₂ᵀ"))
	return func(at point) filter { return d.reducedHinf(at, at.solve(P, Y), P) }
}

// discreteHinf states (6.65) and (6.88), given their first two blocks without C.
func discreteHinf(s *statement, equation string, d descriptor, change, noise expr) {
	Q := s.semidefinite("Q", s.m)
	s.nonPositive(equation,
		row{change.Add(oneMinus(s.g).Times(gram(d.C, d.C))), noise, oneMinus(s.g).Times(d.C.T()), o},
		row{s.level(d.B), o, o},
		row{Q.Sub(eye(s.m)), o},
		row{Q.Neg()})
}

// (6.65)–(6.66), with the filter (6.67). Y stands for P̂EL.
func corollary631(s *statement, d descriptor) recipe {
	P, EA := s.semidefinite("P̂", d.n), mul(d.E, d.A)
	AEY, AEPE := gram(EA, s.gain("L̂", P, EA, d.C)), mul(EA.T(), P, d.E)
	discreteHinf(s, "(6.65)", d, lmi.Congruence(P, EA).Sub(lmi.Congruence(P, d.E)), mul(AEPE, d.B))
	s.side("(6.66)", s.g.Sub(s.atLeast("δ₁", 1)), AEY.Sub(s.g.Times(d.C.T())).Named("AᵀEᵀP̂EL − γ²C₂ᵀ"))
	return func(at point) filter { return d.singularHinf(at, at.solve(AEPE, AEY), AEPE.T()) }
}

// (6.88)–(6.89), with the filter (6.87).
func corollary632(s *statement, d descriptor) recipe {
	P := s.semidefinite("P̆", d.n)
	AP, AY := gram(d.A, P), gram(d.A, s.gain("L̆", P, d.A, d.C))
	discreteHinf(s, "(6.88)", d, mul(AP, d.A).Scale(3).Sub(P), mul(AP, d.B))
	s.side("(6.89)", oneMinus(s.atLeast("δ₃", 1)), AY.Sub(s.g.Times(d.C.T())).Named("Ă₁ᵀP̆L̆ − γ²C̆₂₁ᵀ"))
	return func(at point) filter { return d.reducedHinf(at, at.solve(AP, AY), AP.T()) }
}
