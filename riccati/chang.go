package riccati

import (
	"errors"
	"fmt"
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/lapack/gonum"
	"gonum.org/v1/gonum/mat"

	"example.com/lmiverify/internal/algebra/wide"
	"example.com/lmiverify/internal/systems/hamilton"
)

// ErrNoGap means that the modes of a matrix do not fall into a slow and a fast set of the sizes asked for.
var ErrNoGap = errors.New("no gap separates the slow modes from the fast ones")

// Decoupling is a change of coordinates that separates slow modes from fast ones:
//
//	T·A·Inverse = [Slow 0; 0 Fast].
type Decoupling struct {
	T, Inverse, Slow, Fast *mat.Dense
	// Algorithm is what found it: "fixed point", "Newton" or "Schur".
	Algorithm string
}

// Chang returns Chang's transformation of the state matrix A, whose first slow states are the slow
// ones and in which ε is already divided out:
//
//	T = [I−HL −H; L I],   Inverse = [I H; −L I−LH],
//	A₂₂L − A₂₁ − L(A₁₁ − A₁₂L) = 0,   (A₁₁ − A₁₂L)H − H(A₂₂ + LA₁₂) + A₁₂ = 0.
//
// L and H are each accurate relative to their own size, however small ε is. They come from the
// fixed-point iteration if it contracts, else from Newton's, and where ε is too large for both, from
// an ordered Schur form. Should the first states then not serve as coordinates of the slow modes,
// the columns of T and the rows of Inverse are permuted.
//
// The slow modes are those nearest to 0. In discrete time they are those nearest to 1, those largest
// in modulus, or those of least |log λ|, as the form of A suggests. If no such set has the size asked
// for, as when it would part a complex pair, the error is ErrNoGap.
func Chang(a mat.Matrix, slow int, discrete bool) (Decoupling, error) {
	n, _ := a.Dims()
	if err := checkOperands(operand{"A", a, n, n}); err != nil {
		return Decoupling{}, err
	}
	if slow < 1 || slow >= n {
		return Decoupling{}, fmt.Errorf("%d of the %d states are slow, but there must be both slow and fast ones", slow, n)
	}
	d, ok := chang(wide.FromFloat(a), slow, discrete)
	if !ok {
		return Decoupling{}, ErrNoGap
	}
	return d.export(), nil
}

// decoupling is a Decoupling at the precision of the matrix that it decouples.
type decoupling struct {
	t, inverse, slow, fast wide.Matrix
	algorithm              string
}

func (d decoupling) export() Decoupling {
	return Decoupling{wide.Float(d.t), wide.Float(d.inverse), wide.Float(d.slow), wide.Float(d.fast), d.algorithm}
}

const (
	byFixedPoint = "fixed point"
	byNewton     = "Newton"
	bySchur      = "Schur"
)

func chang(a wide.Matrix, slow int, discrete bool) (decoupling, bool) {
	q := quartersOf(a, slow)
	// Fast sampling and Euler's form crowd the slow modes around 1; slow sampling, the fast ones around 0.
	forms := []dominance{{second: true}}
	if discrete {
		forms = []dominance{{second: true, centre: 1}, {}}
	}
	for _, form := range forms {
		if x, ok := q.fixedPoint(form); ok {
			if d, ok := q.decouple(x, form, byFixedPoint); ok && d.ordered(discrete) {
				return d, true
			}
		}
	}
	if x, _, ok := q.newton(wide.Scale(0, q.a21)); ok {
		if d, ok := q.decouple(x, forms[0], byNewton); ok && d.ordered(discrete) {
			return d, true
		}
	}
	return changBySchur(a, slow, discrete)
}

// decouple completes the transformation whose L is −x.
func (q quarters) decouple(x wide.Matrix, form dominance, algorithm string) (decoupling, bool) {
	slow, fast := q.onGraph(x), q.offGraph(x)
	// H obeys the same kind of equation as x, with the blocks exchanged and no quadratic term.
	linear := quarters{fast, wide.Scale(0, x), q.a12, slow}
	form.second = !form.second
	h, ok := linear.fixedPoint(form)
	if !ok {
		if h, _, ok = linear.newton(wide.Scale(0, q.a12)); !ok {
			return decoupling{}, false
		}
	}
	return decoupling{
		t:       wide.Block(wide.Shift(wide.Mul(h, x), 1), wide.Neg(h), wide.Neg(x), wide.Identity(fast.Rows())),
		inverse: wide.Block(wide.Identity(slow.Rows()), h, x, wide.Shift(wide.Mul(x, h), 1)),
		slow:    slow, fast: fast, algorithm: algorithm,
	}, true
}

// modeSpeeds lists the ways to measure how fast a mode is.
func modeSpeeds(discrete bool) []func(complex128) float64 {
	if !discrete {
		return []func(complex128) float64{cmplx.Abs}
	}
	return []func(complex128) float64{
		func(z complex128) float64 { return cmplx.Abs(cmplx.Log(z)) },
		func(z complex128) float64 { return cmplx.Abs(z - 1) },
		func(z complex128) float64 { return 1 / cmplx.Abs(z) },
	}
}

// leastGap is the ratio of speeds below which two modes count as equally fast.
const leastGap = 1 + 1e-6

// ordered reports whether every mode of the slow block is slower than every mode of the fast one.
func (d decoupling) ordered(discrete bool) bool {
	return slices.ContainsFunc(modeSpeeds(discrete), func(speed func(complex128) float64) bool {
		slow, fast := measureModes(d.slow, speed), measureModes(d.fast, speed)
		return leastGap*slow[len(slow)-1] < fast[0]
	})
}

// measureModes returns the measure of each eigenvalue of a, in rising order, or NaNs if they cannot be found.
func measureModes(a wide.Matrix, measure func(complex128) float64) []float64 {
	result := wide.Repeat(math.NaN(), a.Rows())
	if values, ok := wide.ComplexEigenvalues(wide.To(wide.Double, a)); ok {
		for i := range result {
			result[i] = measure(values[i])
		}
	}
	slices.Sort(result)
	return result
}

// steepestGraph is the largest norm of L, in balanced states, at which the states keep their order.
const steepestGraph = 1e6

func changBySchur(a wide.Matrix, slow int, discrete bool) (decoupling, bool) {
	scale := wide.Balance(a)
	shrink := wide.Reciprocals(scale)
	a = a.Rescale(shrink, scale)
	for _, speed := range modeSpeeds(discrete) {
		speeds := measureModes(a, speed)
		if !(leastGap*speeds[slow-1] < speeds[slow]) {
			continue
		}
		border := min((speeds[slow-1]+speeds[slow])/2, math.MaxFloat64)
		basis, ok := invariantBasis(a, slow, func(z complex128) bool { return speed(z) < border })
		if !ok {
			continue
		}
		order := wide.Identity(a.Rows())
		x, ok := hamilton.GraphOf(basis)
		if !ok || wide.Norm(x) > steepestGraph {
			order = pivotOrder(basis)
			if x, ok = hamilton.GraphOf(wide.Mul(order, basis)); !ok {
				continue
			}
		}
		q := quartersOf(wide.Sandwich(order, a), slow)
		if x, _, ok = q.newton(x); !ok {
			continue
		}
		if d, ok := q.decouple(x, dominance{second: true}, bySchur); ok {
			permuted := wide.Float(wide.Mul(wide.Build(1, len(scale), func(_, j int) float64 { return scale[j] }), order.T())).RawRowView(0)
			d.t, d.inverse = wide.Mul(d.t, order).Rescale(nil, shrink), wide.Mul(order.T(), d.inverse).Rescale(scale, nil)
			return d.rescaled(permuted), true
		}
	}
	return decoupling{}, false
}

// rescaled multiplies each new coordinate by its factor.
func (d decoupling) rescaled(factors []float64) decoupling {
	back, k := wide.Reciprocals(factors), d.slow.Rows()
	d.t, d.inverse = d.t.Rescale(factors, nil), d.inverse.Rescale(nil, back)
	d.slow, d.fast = d.slow.Rescale(factors[:k], back[:k]), d.fast.Rescale(factors[k:], back[k:])
	return d
}

// pivotOrder returns the permutation that brings well independent rows of a tall matrix to the top.
func pivotOrder(basis wide.Matrix) wide.Matrix {
	n, k := basis.Rows(), basis.Cols()
	swaps, order := make([]int, k), wide.Float(wide.Identity(n))
	gonum.Implementation{}.Dgetrf(n, k, wide.Float(basis).RawMatrix().Data, k, swaps)
	gonum.Implementation{}.Dlaswp(n, order.RawMatrix().Data, n, 0, k-1, swaps, 1)
	return wide.FromFloat(order)
}
