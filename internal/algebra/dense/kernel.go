package dense

//go:generate go run -C asm . -out ../simd_amd64.s -stubs ../simd_amd64.go -pkg dense

// kernels identifies an instruction set and the blocking that suits it.
type kernels struct {
	name       string
	lanes      int // float64 values in a vector; zero for portable Go
	rows, cols int // the largest tile
	blockCols  int // columns of the packed block of B, which stays in the L2 cache
}

const (
	maxTileRows = 8
	maxTileCols = 24 // a multiple of every tile's rows and columns
	// blockDepth is how many terms of a product are summed in one pass; a tile's rows of A stay in the L1 cache.
	blockDepth = 240
)

var portable = kernels{name: "portable", rows: 4, cols: 4, blockCols: 96}

// active is the fastest set this processor has. Only tests change it.
var active = available()[0]

// InstructionSet names the kernels in use: "AVX-512", "AVX2" or "portable".
func InstructionSet() string { return active.name }

// tile describes the product of an m×k A and a k×n B, with m and n small enough for registers.
// A(i, p) is a[aAt + i·aRow + p·aCol] and B(p, j) is b[bAt + p·bRow + j]. Strides may be negative.
type tile struct {
	m, n, k         int
	a, b            []float64
	aAt, aRow, aCol int
	bAt, bRow       int
}

// productPortable returns A·B. Rows and columns past m and n repeat the last.
func (t *tile) productPortable() [4][4]float64 {
	var s00, s01, s02, s03, s10, s11, s12, s13, s20, s21, s22, s23, s30, s31, s32, s33 float64
	i1, i2, i3 := min(1, t.m-1)*t.aRow, min(2, t.m-1)*t.aRow, (t.m-1)*t.aRow
	j1, j2, j3 := min(1, t.n-1), min(2, t.n-1), t.n-1
	a, b, i, j := t.a, t.b, t.aAt, t.bAt
	for range t.k {
		b0, b1, b2, b3 := b[j], b[j+j1], b[j+j2], b[j+j3]
		a0, a1, a2, a3 := a[i], a[i+i1], a[i+i2], a[i+i3]
		s00, s01, s02, s03 = s00+a0*b0, s01+a0*b1, s02+a0*b2, s03+a0*b3
		s10, s11, s12, s13 = s10+a1*b0, s11+a1*b1, s12+a1*b2, s13+a1*b3
		s20, s21, s22, s23 = s20+a2*b0, s21+a2*b1, s22+a2*b2, s23+a2*b3
		s30, s31, s32, s33 = s30+a3*b0, s31+a3*b1, s32+a3*b2, s33+a3*b3
		i += t.aCol
		j += t.bRow
	}
	return [4][4]float64{{s00, s01, s02, s03}, {s10, s11, s12, s13}, {s20, s21, s22, s23}, {s30, s31, s32, s33}}
}

// multiplyPortable sets C = alpha·A·B + beta·C in the first min(n, first+i) elements of each row i,
// where C(i, j) is c[i·cRow + j] and first ≤ n.
func (t *tile) multiplyPortable(c []float64, cRow, first int, alpha, beta float64) {
	sums := t.productPortable()
	for i := range t.m {
		for j := range min(t.n, first+i) {
			v := alpha * sums[i][j]
			if beta != 0 {
				v += beta * c[i*cRow+j]
			}
			c[i*cRow+j] = v
		}
	}
}

// solvePortable continues a forward substitution. The first k rows of B are solved and A extends
// to its diagonal; it overwrites rows k to k+m−1 of B with their solution.
func (t *tile) solvePortable() {
	sums := t.productPortable()
	for i := range t.m {
		column := t.aAt + (t.k+i)*t.aCol
		row := t.b[t.bAt+(t.k+i)*t.bRow:][:t.n]
		for j := range row {
			row[j] = (row[j] - sums[i][j]) / t.a[column+i*t.aRow]
			for below := i + 1; below < t.m; below++ {
				sums[below][j] += t.a[column+below*t.aRow] * row[j]
			}
		}
	}
}

func axpy4Portable(a0, a1, a2, a3 float64, x0, x1, x2, x3, y []float64) {
	x0, x1, x2, x3 = x0[:len(y)], x1[:len(y)], x2[:len(y)], x3[:len(y)]
	for i := range y {
		y[i] += a0*x0[i] + a1*x1[i] + a2*x2[i] + a3*x3[i]
	}
}

func transposePortable(dst, src Matrix) {
	for i := range src.Rows {
		for j, v := range src.Row(i) {
			dst.Set(j, i, v)
		}
	}
}
