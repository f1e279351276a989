// Package published solves the linear conditions of M. D. S. Aliyu, "H2 and H∞
// Filtering for Nonlinear Singular Systems" (PhD thesis, École Polytechnique de
// Montréal, 2011) as they are printed, and measures what they deliver.
//
// [Check] states one condition for a plant and decides it, at the problem's γ
// or at the least one. If the condition is feasible, Check builds the thesis's
// own filter and computes its true level for the thesis's own penalty, which in
// chapters 3 to 6 is the innovation y − ŷ. No verdict is built in: reasons come
// from the facial reduction of package lmi.
//
// The thesis has noise of unit weight, so B and D are multiplied by a square
// root of the plant's weights. Products P·L are replaced by one variable, and
// quadratic terms by Schur complements. [Condition].Reading records every other
// departure from the print. All results are numerical; none is a proof.
package published
