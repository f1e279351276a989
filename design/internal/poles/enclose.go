package poles

import (
	"context"
	"math"
	"math/big"
	"math/rand/v2"

	"example.com/lmiverify/internal/algebra/spectrum"
	"example.com/lmiverify/internal/algebra/wide"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/plant"
)

// enclosure holds the keys of certificates.Poles that draw discs. They are nil for a matrix of order 0.
type enclosure struct {
	centres, basis *plant.Matrix
	distance       *big.Rat
}

// enclose draws discs around the eigenvalues of a. It takes the modes of a matrix that is a little off,
// at random, since a repeated eigenvalue may have too few of its own.
func enclose(ctx context.Context, a *plant.Matrix, precision wide.Precision) (enclosure, bool) {
	n := a.Rows()
	if n == 0 {
		return enclosure{}, true
	}
	units := wide.Balance(wide.FromExact(wide.Double, a))
	balanced, random := wide.Similar(wide.FromExact(precision, a), units), rand.New(rand.NewPCG(1, 1))
	noise := wide.Build(n, n, func(int, int) float64 { return random.NormFloat64() })
	size := math.Pow(precision.Epsilon(), 0.8) * max(wide.Norm(balanced), math.SmallestNonzeroFloat32) / float64(n)
	centres, basis, ok := modes(ctx, wide.AddScaled(balanced, size, noise), noise)
	if !ok {
		return enclosure{}, false
	}
	digits := int(math.Ceil(-math.Log10(precision.Epsilon())))
	e := enclosure{centres: short(centres, digits), basis: short(basis.Rescale(units, nil), digits)}
	if e.centres == nil || e.basis == nil {
		return enclosure{}, false
	}
	residual := exact.Sub(exact.Mul(a, e.basis), exact.Mul(e.basis, exact.Rotations(e.centres)))
	inBalance := func(m *plant.Matrix) wide.Matrix {
		return wide.FromExact(precision, m).Rescale(wide.Reciprocals(units), nil)
	}
	offset, ok := wide.Solve(inBalance(e.basis), inBalance(residual))
	if !ok {
		return enclosure{}, false
	}
	e.distance = exact.RoundUp(exact.Decimal(1.5*wide.Norm(offset), 0), 2)
	return e, true
}

func short(a wide.Matrix, digits int) *plant.Matrix {
	value, finite := wide.Exact(a)
	if !finite {
		return nil
	}
	return exact.Round(value, digits)
}

// modes returns a row [a, b] for each real eigenvalue and each pair, and their columns as in
// spectrum.Modes. Beyond float64 it finds those by one step of inverse iteration from the columns of start.
func modes(ctx context.Context, a, start wide.Matrix) (centres, basis wide.Matrix, ok bool) {
	var rows, columns []wide.Matrix
	if a.Precision() == wide.Double {
		values, x, ok := spectrum.Modes(wide.Float(a))
		if !ok {
			return nil, nil, false
		}
		for _, v := range values {
			if imag(v) >= 0 {
				rows = append(rows, wide.Build(1, 2, func(_, j int) float64 { return [2]float64{real(v), imag(v)}[j] }))
			}
		}
		return wide.Stack(rows...), wide.FromFloat(x), true
	}
	values, ok := wide.Eigenvalues(a)
	for k := 0; ok && k < values.Rows(); k++ {
		if values.At(k, 1) >= 0 {
			var x wide.Matrix
			x, ok = mode(a, wide.RowRange(values, k, k+1), wide.ColRange(start, k, k+1))
			rows, columns, ok = append(rows, wide.RowRange(values, k, k+1)), append(columns, x), ok && ctx.Err() == nil
		}
	}
	if !ok {
		return nil, nil, false
	}
	return wide.Stack(rows...), wide.Beside(columns...), true
}

// mode solves (a − λ)·(x + jy) = start for the eigenvalue λ = [σ, ω], and returns x or [x y], of norm 1.
func mode(a, value, start wide.Matrix) (wide.Matrix, bool) {
	n := a.Rows()
	shifted, turn := wide.Sub(a, scalarMatrix(wide.ColRange(value, 0, 1), n)), scalarMatrix(wide.ColRange(value, 1, 2), n)
	isPair := value.At(0, 1) != 0
	if isPair {
		shifted, start = wide.Block(shifted, turn, wide.Neg(turn), shifted), wide.Stack(start, wide.Zeros(wide.Double, n, 1))
	}
	// A shift of a few roundings keeps the last pivot from being exactly zero.
	x, ok := wide.Solve(wide.Shift(shifted, 4*a.Precision().Epsilon()*math.Hypot(value.At(0, 0), value.At(0, 1))), start)
	if !ok {
		return nil, false
	}
	if x = wide.Scale(1/wide.Norm(x), x); isPair {
		x = wide.Beside(wide.RowRange(x, 0, n), wide.RowRange(x, n, 2*n))
	}
	return x, true
}

// scalarMatrix returns x·I for a 1×1 matrix x, with all its digits.
func scalarMatrix(x wide.Matrix, n int) wide.Matrix {
	result := wide.Zeros(x.Precision(), n, n)
	for range x.Precision()/wide.Double + 1 {
		part := x.At(0, 0)
		result, x = wide.Shift(result, part), wide.Shift(x, -part)
	}
	return result
}
