package kyp

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"example.com/lmiverify/internal/algebra/dense"
	"example.com/lmiverify/internal/algebra/spectrum"
)

const (
	// tolerableCurvature is how much more the bound may curve than the main block, along vvᵀ, before v is taken in.
	tolerableCurvature = 10
	// maxDirections is enough: further ones make the reduced matrix larger, and save hardly a step.
	maxDirections = 4
)

// bound is the part that a second inequality, X − X₀ ⪰ 0, has in the equations.
//
// All of it would end the reduction, since its dual matrix has n²/2 free elements. But it matters only in
// the few directions v in which X is near X₀. So its dual is confined to their rows and columns, and each
// v acts like one more input of the system.
type bound struct {
	scale      dense.Matrix // Γ = QᵀΨ⁻¹, where ΨXΨᵀ is the scaled value
	directions dense.Matrix // orthonormal rows ṽ in the scaled space; there may be none
	// products is ΓΓᵀ and cross is Ṽ·Γᵀ.
	products, cross dense.Matrix
	narrow          dense.Matrix // scratch of the shape of directions
}

// Bind adds a bound on X, which has the scaling Ψ, to what Factor has prepared.
// It reports whether the reduced matrices are still positive definite.
func (s *Solver) Bind(scale, inverse dense.Matrix) bool {
	directions := s.stiffDirections(scale)
	n, count := directions.Cols, directions.Rows
	if count == 0 {
		return true
	}
	b := bound{
		scale: dense.New(n, n), directions: directions,
		products: dense.New(n, n), cross: dense.New(count, n), narrow: dense.New(count, n),
	}
	dense.Gemm(dense.Trans, dense.NoTrans, 1, s.q, inverse, 0, b.scale)
	dense.Gemm(dense.NoTrans, dense.Trans, 1, b.scale, b.scale, 0, b.products)
	dense.Gemm(dense.NoTrans, dense.Trans, 1, directions, b.scale, 0, b.cross)
	inputs := dense.New(count, n)
	dense.Gemm(dense.NoTrans, dense.NoTrans, 1, directions, scale, 0, b.narrow)
	dense.Gemm(dense.NoTrans, dense.Trans, 1, b.narrow, s.qInverse, 0, inputs)
	s.bound = b
	s.null.setFurtherInputs(&s.modalForm, inputs)
	return s.factorReduced()
}

// stiffDirections compares the curvatures. If the main block's inverse were X ↦ RXR, the scaled
// solution for the bound's identity would be (ΨRΨᵀ)², whose large eigenvalues belong to those directions.
// Small elements without a pattern, off the diagonal, also reveal stiffness along He(vwᵀ) alone.
func (s *Solver) stiffDirections(scale dense.Matrix) dense.Matrix {
	n, probe := scale.Rows, s.probe
	for i := range n {
		for j := range i {
			probe.Set(i, j, math.Sin(float64((i+1)*(i+2)*(j+3)))/math.Sqrt(float64(n)))
		}
		probe.Set(i, i, 1)
	}
	dense.MirrorLower(probe)
	dense.Congruence(probe, dense.Trans, scale, probe, s.work)
	clear(s.probeExtras)
	s.Solve(s.probeDual, dense.Matrix{}, probe, s.probeExtras)
	dense.Congruence(probe, dense.NoTrans, scale, probe, s.work)
	if floats.Norm(probe.Data, 2) <= tolerableCurvature {
		return dense.Matrix{}
	}
	values, vectors, ok := spectrum.SymmetricVectors(probe.Dense())
	var rows []float64
	for low, high := 0, n-1; ok && low <= high && len(rows) < maxDirections*n; {
		next := high
		if -values[low] > values[high] {
			next, low = low, low+1
		} else {
			high--
		}
		if math.Abs(values[next]) <= tolerableCurvature {
			break
		}
		for i := range n {
			rows = append(rows, vectors.At(i, next))
		}
	}
	return dense.Wrap(len(rows)/n, n, rows)
}

// The null space's element for direction a and state i has the part He(γᵢṽₐᵀ) here, where γᵢ is a row of Γ.
// These elements come last, so the methods below take the trailing part of a vector or matrix.

func (b *bound) elements() int { return len(b.directions.Data) }

func (b *bound) addGram(h dense.Matrix) {
	n, first := b.directions.Cols, h.Rows-b.elements()
	for a := range b.directions.Rows {
		for i := range n {
			row := h.Row(first + a*n + i)[first:]
			for c := range a + 1 {
				dense.Axpy(2*b.cross.At(c, i), b.cross.Row(a), row[c*n:][:n])
			}
			dense.Axpy(2, b.products.Row(i), row[a*n:][:n])
		}
	}
}

// addMeasure adds the elements' inner products with the scaled z.
func (b *bound) addMeasure(u []float64, z dense.Matrix) {
	if b.elements() > 0 {
		dense.Gemm(dense.NoTrans, dense.NoTrans, 2, b.directions, z, 0, b.narrow)
		dense.Gemm(dense.NoTrans, dense.Trans, 1, b.narrow, b.scale, 1, b.tail(u))
	}
}

// addCombination adds Σ uᵢ·elementᵢ to the scaled z.
func (b *bound) addCombination(z dense.Matrix, u []float64) {
	if b.elements() > 0 {
		dense.Gemm(dense.NoTrans, dense.NoTrans, 1, b.tail(u), b.scale, 0, b.narrow)
		dense.Gemm(dense.Trans, dense.NoTrans, 1, b.narrow, b.directions, 1, z)
		dense.Gemm(dense.Trans, dense.NoTrans, 1, b.directions, b.narrow, 1, z)
	}
}

func (b *bound) tail(u []float64) dense.Matrix {
	return dense.Wrap(b.directions.Rows, b.directions.Cols, u[len(u)-b.elements():])
}
