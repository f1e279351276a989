package tune

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"example.com/lmiverify/riccati"
)

// logH2 returns the logarithm of the H2 norm, and its gradient with respect to [A B; C D].
//
// With the Gramians X and Q, half the gradient of the squared norm is [Q·X, Q·B; C·X, D];
// in discrete time Q·A·X takes the place of Q·X.
func (r realization) logH2() (float64, *mat.Dense) {
	n, _ := r.a.Dims()
	a, solve := r.a, riccati.Lyapunov
	if r.discrete {
		a, solve = mat.DenseCopyOf(r.a), riccati.DiscreteLyapunov
		for i := range n {
			a.Set(i, i, a.At(i, i)+1)
		}
	}
	var driven, seen mat.SymDense
	driven.SymOuterK(1, r.b)
	seen.SymOuterK(1, r.c.T())
	x, errX := solve(a, &driven)
	q, errQ := solve(a.T(), &seen)
	if errX != nil || errQ != nil {
		return math.Inf(1), nil
	}
	var byA, byB, byC, top, bottom, gradient, covariance mat.Dense
	if r.discrete {
		byA.Product(q, a, x)
	} else {
		byA.Mul(q, x)
	}
	byB.Mul(q, r.b)
	byC.Mul(r.c, x)
	top.Augment(&byA, &byB)
	bottom.Augment(&byC, r.d)
	gradient.Stack(&top, &bottom)
	covariance.Mul(&byC, r.c.T())
	variance := mat.Trace(&covariance) + math.Pow(mat.Norm(r.d, 2), 2)
	gradient.Scale(1/variance, &gradient)
	return math.Log(variance) / 2, &gradient
}
