package dense

import (
	"unsafe"

	"gonum.org/v1/gonum/mat"
)

const (
	// parallelWork is the number of multiplications from which waking other threads pays.
	parallelWork = 4 << 20
	// inPlaceSpan is the span of memory, in elements, up to which an operand is read where it lies.
	inPlaceSpan = 24 << 10
	// taskRows is the most rows of C that share one packing of B when threads divide the work.
	taskRows = 960
)

// Gemm sets C = alpha·opA(A)·opB(B) + beta·C. With beta = 0, C is not read.
func Gemm(opA, opB Op, alpha float64, a, b Matrix, beta float64, c Matrix) {
	p := product{opA: opA, opB: opB, alpha: alpha, beta: beta, a: a, b: b, c: c}
	p.run()
}

// GemmLower is Gemm for the lower triangle of a square C, at half the cost.
// Elements above the diagonal are neither read nor written.
func GemmLower(opA, opB Op, alpha float64, a, b Matrix, beta float64, c Matrix) {
	c.order()
	p := product{opA: opA, opB: opB, alpha: alpha, beta: beta, a: a, b: b, c: c, lower: true}
	p.run()
}

// Syrk sets the lower triangle of C = alpha·op(A)·op(A)ᵀ + beta·C.
func Syrk(op Op, alpha float64, a Matrix, beta float64, c Matrix) {
	GemmLower(op, !op, alpha, a, a, beta, c)
}

// Mul returns the product a·b as a new matrix. A *mat.Dense or its T() is used without a copy.
func Mul(a, b mat.Matrix) *mat.Dense {
	rows, _ := a.Dims()
	_, cols := b.Dims()
	c := mat.NewDense(rows, cols, nil)
	left, opA := operand(a)
	right, opB := operand(b)
	Gemm(opA, opB, 1, left, right, 0, Of(c))
	return c
}

func operand(m mat.Matrix) (Matrix, Op) {
	switch m := m.(type) {
	case *mat.Dense:
		return Of(m), NoTrans
	case mat.Transpose:
		inner, op := operand(m.Matrix)
		return inner, !op
	}
	return Of(mat.DenseCopyOf(m)), NoTrans
}

// product holds the arguments of Gemm or GemmLower.
type product struct {
	opA, opB    Op
	alpha, beta float64
	a, b, c     Matrix
	lower       bool
	depth       int // the inner dimension
}

func (p *product) run() {
	m, k := p.a.dims(p.opA)
	kb, n := p.b.dims(p.opB)
	if m != p.c.Rows || n != p.c.Cols || k != kb {
		panic(errShape)
	}
	p.a.check()
	p.b.check()
	p.c.check()
	p.depth = k
	switch {
	case m == 0 || n == 0:
	case k == 0 || p.alpha == 0:
		for i := range m {
			row := p.c.Row(i)
			if p.lower {
				row = row[:i+1]
			}
			scale(p.beta, row)
		}
	case m*n < parallelWork/k:
		for j := 0; j < n; j += active.blockCols {
			p.block(0, m, j, min(j+active.blockCols, n))
		}
	default:
		p.runParallel()
	}
}

// productTasks cuts C into a grid of blocks, one for each task.
type productTasks struct {
	product
	rows, cols int // of a block
	down       int // blocks in a column of the grid
	task       func(worker, i int)
}

var productTaskLists freeList[productTasks]

func (p *product) runParallel() {
	t := productTaskLists.get()
	if t.task == nil {
		t.task = t.runTask
	}
	workers, m, n := Workers(), p.c.Rows, p.c.Cols
	t.product, t.rows, t.cols = *p, evenShare(m, taskRows), evenShare(n, active.blockCols)
	// Several tasks for each worker even out a triangle, or a thread that starts late.
	for workers > 1 && ceilDiv(m, t.rows)*ceilDiv(n, t.cols) < 4*workers && max(t.rows, t.cols) > 2*maxTileCols {
		if t.rows > 2*t.cols || t.cols <= 2*maxTileCols {
			t.rows = evenShare(m, t.rows/2)
		} else {
			t.cols = evenShare(n, t.cols/2)
		}
	}
	t.down = ceilDiv(m, t.rows)
	Parallel(workers, t.down*ceilDiv(n, t.cols), t.task)
	t.product = product{}
	productTaskLists.put(t)
}

func (t *productTasks) runTask(_, task int) {
	i, j := task%t.down*t.rows, task/t.down*t.cols
	t.block(i, min(i+t.rows, t.c.Rows), j, min(j+t.cols, t.c.Cols))
}

func ceilDiv(a, b int) int { return (a + b - 1) / b }

// evenShare returns the size, in whole tiles, of nearly equal parts of n that are about limit or less.
func evenShare(n, limit int) int {
	return ceilDiv(ceilDiv(n, ceilDiv(n, limit)), maxTileCols) * maxTileCols
}

// block computes rows [i0, i1) and columns [j0, j1) of C, at most blockCols of them.
func (p *product) block(i0, i1, j0, j1 int) {
	if p.lower {
		i0, j1 = max(i0, j0), min(j1, i1)
		if i0 >= i1 {
			return
		}
	}
	rows, cols := active.rows, active.cols
	depth := p.depth
	if depth > blockDepth {
		depth = evenShare(depth, blockDepth)
	}
	packA := p.opA == Trans && depth*p.a.Stride > inPlaceSpan && j1-j0 > cols
	packB := p.opB == Trans || depth*p.b.Stride > inPlaceSpan && i1-i0 > rows
	var space *scratch
	if packA || packB {
		space = getScratch()
		defer scratches.put(space)
	}
	var t tile
	for k0, beta := 0, p.beta; k0 < p.depth; k0, beta = k0+depth, 1 {
		t.k = min(depth, p.depth-k0)
		bAt, bCol := k0*p.b.Stride+j0, 1
		t.b, t.bRow = p.b.Data, p.b.Stride
		if packB {
			p.pack(space.b, k0, t.k, j0, j1)
			t.b, t.bRow, bAt, bCol = space.b, cols, 0, t.k
		}
		for i := i0; i < i1; i += rows {
			t.m = min(rows, i1-i)
			switch {
			case packA:
				Copy(Wrap(t.k, t.m, space.a[:]), p.a.View(k0, i, t.k, t.m))
				t.a, t.aAt, t.aRow, t.aCol = space.a[:], 0, 1, t.m
			case p.opA == Trans:
				t.a, t.aAt, t.aRow, t.aCol = p.a.Data, k0*p.a.Stride+i, 1, p.a.Stride
			default:
				t.a, t.aAt, t.aRow, t.aCol = p.a.Data, i*p.a.Stride+k0, p.a.Stride, 1
			}
			end := j1
			if p.lower {
				end = min(j1, i+t.m)
			}
			for j := j0; j < end; j += cols {
				t.n, t.bAt = min(cols, end-j), bAt+(j-j0)*bCol
				first := t.n
				if p.lower {
					first = min(first, i-j+1)
				}
				t.multiply(p.c.Data[i*p.c.Stride+j:], p.c.Stride, first, p.alpha, beta)
			}
		}
	}
}

// pack copies k rows from k0 and columns [j0, j1) of opB(B) into consecutive panels, each a tile wide.
func (p *product) pack(panels []float64, k0, k, j0, j1 int) {
	cols := active.cols
	if p.opB == Trans {
		for j := j0; j < j1; j += cols {
			panel := Matrix{Rows: k, Cols: min(cols, j1-j), Data: panels[(j-j0)*k:], Stride: cols}
			Transpose(panel, p.b.View(j, k0, panel.Cols, k))
		}
		return
	}
	// Reading each row from end to end lets the processor fetch ahead.
	for i := range k {
		row := p.b.Row(k0 + i)[j0:j1]
		for j := 0; j < len(row); j += cols {
			copy(panels[j*k+i*cols:][:cols], row[j:])
		}
	}
}

// scratch holds packed operands for one goroutine.
type scratch struct {
	a [blockDepth * maxTileRows]float64
	b []float64 // starts on a cache line
}

var scratches freeList[scratch]

func getScratch() *scratch {
	const line = 64
	s := scratches.get()
	if size := blockDepth * active.blockCols; len(s.b) < size {
		b := make([]float64, size+line/8)
		s.b = b[-uintptr(unsafe.Pointer(&b[0]))%line/8:]
	}
	return s
}
