// Package lmi states linear matrix inequalities as they are written on paper
// and solves them with package sdp.
//
// A [Model] owns variables, constraints and an objective. Variables and
// constants are values of type [Expr], which are never changed and may be used
// any number of times. The bounded real lemma reads
//
//	m := lmi.NewModel()
//	P, g := m.Symmetric("P", n), m.Scalar("γ²")
//	m.Greater("storage", P, lmi.Zero)
//	m.Less("bounded real", lmi.Lower(
//		lmi.Row{lmi.He(lmi.Mul(P, A)).Add(lmi.Mul(C.T(), C))},
//		lmi.Row{lmi.Mul(B.T(), P), g.Times(lmi.Identity(inputs)).Neg()},
//	), lmi.Zero)
//	m.Minimize(g)
//	solution, err := m.Solve(ctx, nil, sdp.Options{})
//
// # Errors
//
// A wrong shape, a product of two variables or a number that is not finite
// never panics. It travels with the expression, and [Model.Compile] and
// [Model.Solve] return all such mistakes, each under its constraint's name.
//
// # Structure
//
// Every matrix variable X reaches the solver in terms U·X·V, and terms that
// share a factor are merged: the inequality above is one term in P, and its
// discrete-time counterpart two, however the blocks were written.
//
// # Strict inequalities
//
// No margin is hidden in a strict inequality. With an objective, the result is
// the infimum, which lies on the boundary; the feasible iterates that
// [sdp.Options].Monitor sees on the way there are strict. Without one, Solve
// maximises a margin t ≤ 1 by which all strict inequalities hold, and the
// model is feasible if t is positive.
//
// # Facial reduction
//
// In a semidefinite matrix, a zero on the diagonal forces its row to zero. Such
// an inequality has no interior, which defeats interior-point methods. Solve
// turns those rows into equalities, eliminates them or finds them
// inconsistent, and repeats until no zero is left. [Solution].Forced and
// [Solution].Reason report this in the names given with [Expr.Named] and
// [Constraint.NameRows]. A model with no zero on any diagonal goes to the
// solver as it stands.
package lmi
