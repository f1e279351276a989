//go:build !amd64 || purego

package dense

import "gonum.org/v1/gonum/floats"

func available() []kernels { return []kernels{portable} }

func (t *tile) multiply(c []float64, cRow, first int, alpha, beta float64) {
	t.multiplyPortable(c, cRow, first, alpha, beta)
}

func (t *tile) solve() { t.solvePortable() }

func dot(x, y []float64) float64 { return floats.Dot(x, y) }

func axpy(alpha float64, x, y []float64) { floats.AddScaled(y, alpha, x) }

func axpy4(a0, a1, a2, a3 float64, x0, x1, x2, x3, y []float64) {
	axpy4Portable(a0, a1, a2, a3, x0, x1, x2, x3, y)
}

func transpose(dst, src Matrix) { transposePortable(dst, src) }
