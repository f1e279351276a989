//go:build !purego

package dense

import (
	"unsafe"

	"golang.org/x/sys/cpu"
	"gonum.org/v1/gonum/floats"
)

const (
	lanesAVX2   = 4
	lanesAVX512 = 8
)

// available lists the kernels this processor can run, fastest first.
func available() []kernels {
	var sets []kernels
	if cpu.X86.HasAVX2 && cpu.X86.HasFMA {
		if cpu.X86.HasAVX512F && cpu.X86.HasAVX512DQ && cpu.X86.HasAVX512VL {
			sets = append(sets, kernels{name: "AVX-512", lanes: lanesAVX512, rows: 8, cols: 24, blockCols: 240})
		}
		sets = append(sets, kernels{name: "AVX2", lanes: lanesAVX2, rows: 6, cols: 8, blockCols: 96})
	}
	return append(sets, portable)
}

// masks points between a run of ones and a run of zeros: a vector loaded count elements before it
// enables count lanes, for count from −maxTileRows to maxTileCols.
var masks = func() *int64 {
	var table [2*maxTileCols + maxTileRows]int64
	for i := range maxTileCols {
		table[i] = -1
	}
	return &table[maxTileCols]
}()

func (t *tile) multiply(c []float64, cRow, first int, alpha, beta float64) {
	a, b := &t.a[t.aAt], &t.b[t.bAt]
	switch lanes := active.lanes; {
	case lanes == lanesAVX512 && t.n > 2*lanes:
		multiply3AVX512(t.m, t.n, t.k, a, t.aRow, t.aCol, b, t.bRow, masks, &c[0], cRow, first, alpha, beta)
	case lanes == lanesAVX512 && t.n > lanes:
		multiply2AVX512(t.m, t.n, t.k, a, t.aRow, t.aCol, b, t.bRow, masks, &c[0], cRow, first, alpha, beta)
	case lanes == lanesAVX512:
		multiply1AVX512(t.m, t.n, t.k, a, t.aRow, t.aCol, b, t.bRow, masks, &c[0], cRow, first, alpha, beta)
	case lanes == lanesAVX2 && t.n > lanes:
		multiply2AVX2(t.m, t.n, t.k, a, t.aRow, t.aCol, b, t.bRow, masks, &c[0], cRow, first, alpha, beta)
	case lanes == lanesAVX2:
		multiply1AVX2(t.m, t.n, t.k, a, t.aRow, t.aCol, b, t.bRow, masks, &c[0], cRow, first, alpha, beta)
	default:
		t.multiplyPortable(c, cRow, first, alpha, beta)
	}
}

func (t *tile) solve() {
	a, b := &t.a[t.aAt], &t.b[t.bAt]
	switch lanes := active.lanes; {
	case lanes == lanesAVX512 && t.n > 2*lanes:
		solve3AVX512(t.m, t.n, t.k, a, t.aRow, t.aCol, b, t.bRow, masks)
	case lanes == lanesAVX512 && t.n > lanes:
		solve2AVX512(t.m, t.n, t.k, a, t.aRow, t.aCol, b, t.bRow, masks)
	case lanes == lanesAVX512:
		solve1AVX512(t.m, t.n, t.k, a, t.aRow, t.aCol, b, t.bRow, masks)
	case lanes == lanesAVX2 && t.n > lanes:
		solve2AVX2(t.m, t.n, t.k, a, t.aRow, t.aCol, b, t.bRow, masks)
	case lanes == lanesAVX2:
		solve1AVX2(t.m, t.n, t.k, a, t.aRow, t.aCol, b, t.bRow, masks)
	default:
		t.solvePortable()
	}
}

// start is &x[0], but allows an empty x.
func start(x []float64) *float64 { return unsafe.SliceData(x) }

func dot(x, y []float64) float64 {
	switch active.lanes {
	case lanesAVX512:
		return dotAVX512(len(y), start(x), start(y), masks)
	case lanesAVX2:
		return dotAVX2(len(y), start(x), start(y), masks)
	}
	return floats.Dot(x, y)
}

func axpy(alpha float64, x, y []float64) {
	switch active.lanes {
	case lanesAVX512:
		axpyAVX512(len(y), alpha, start(x), start(y), masks)
	case lanesAVX2:
		axpyAVX2(len(y), alpha, start(x), start(y), masks)
	default:
		floats.AddScaled(y, alpha, x)
	}
}

func axpy4(a0, a1, a2, a3 float64, x0, x1, x2, x3, y []float64) {
	switch active.lanes {
	case lanesAVX512:
		axpy4AVX512(len(y), a0, start(x0), a1, start(x1), a2, start(x2), a3, start(x3), start(y), masks)
	case lanesAVX2:
		axpy4AVX2(len(y), a0, start(x0), a1, start(x1), a2, start(x2), a3, start(x3), start(y), masks)
	default:
		axpy4Portable(a0, a1, a2, a3, x0, x1, x2, x3, y)
	}
}

func transpose(dst, src Matrix) {
	const side = lanesAVX2
	if active.lanes == 0 || src.Rows < side || src.Cols < side {
		transposePortable(dst, src)
		return
	}
	// A ragged edge is covered by one more block that overlaps its neighbour.
	for i := 0; i < src.Rows; i += side {
		i := min(i, src.Rows-side)
		transposeAVX2(src.Cols/side, &dst.Data[i], dst.Stride, &src.Data[i*src.Stride], src.Stride)
		if j := src.Cols - side; j%side != 0 {
			transposeAVX2(1, &dst.Data[j*dst.Stride+i], dst.Stride, &src.Data[i*src.Stride+j], src.Stride)
		}
	}
}
