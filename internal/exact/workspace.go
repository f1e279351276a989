package exact

import (
	"math/big"
	"sync"

	"example.com/lmiverify/internal/algebra/dense"
)

const (
	// parallelEntries is the size of a matrix from which threads pay.
	parallelEntries = 1 << 11
	// chunkWords is how many words are allocated at once for the entries of matrices.
	chunkWords = 1 << 10
)

// workspace spares the allocation that big.Int makes for each result, which costs more than the arithmetic.
type workspace struct {
	x, y, z big.Int
	sums    []big.Int
	chunk   []big.Word
}

var workspaces = sync.Pool{New: func() any { return new(workspace) }}

// keep sets dst, which must be zero, to a copy of x.
func (w *workspace) keep(dst, x *big.Int) {
	words := x.Bits()
	if len(words) == 0 {
		return
	}
	if len(w.chunk) < len(words) {
		w.chunk = make([]big.Word, max(chunkWords, len(words)))
	}
	n := copy(w.chunk, words)
	if dst.SetBits(w.chunk[:n:n]); x.Sign() < 0 {
		dst.Neg(dst)
	}
	w.chunk = w.chunk[n:]
}

// row returns n zeros.
func (w *workspace) row(n int) []big.Int {
	if len(w.sums) < n {
		w.sums = make([]big.Int, n)
	}
	for j := range n {
		w.sums[j].SetInt64(0)
	}
	return w.sums[:n]
}

// fillRows calls fill for each row of m, from several goroutines if m is large.
func (m *Matrix) fillRows(fill func(i int, w *workspace)) {
	if len(m.num) < parallelEntries {
		w := workspaces.Get().(*workspace)
		for i := range m.rows {
			fill(i, w)
		}
		workspaces.Put(w)
		return
	}
	spaces := make([]*workspace, dense.Workers())
	dense.Parallel(len(spaces), m.rows, func(worker, i int) {
		if spaces[worker] == nil {
			spaces[worker] = new(workspace)
		}
		fill(i, spaces[worker])
	})
}

// fill sets each entry of a zero matrix to what entry returns, which may lie in the workspace.
func (m *Matrix) fill(entry func(i, j int, w *workspace) *big.Int) *Matrix {
	m.fillRows(func(i int, w *workspace) {
		for j, row := 0, m.row(i); j < len(row); j++ {
			w.keep(&row[j], entry(i, j, w))
		}
	})
	return m
}

// times returns x·factor, which is x itself or lies in z.
func times(z, x, factor *big.Int) *big.Int {
	if x.Sign() == 0 || isOne(factor) {
		return x
	}
	return z.Mul(x, factor)
}

func isOne(x *big.Int) bool {
	words := x.Bits()
	return len(words) == 1 && words[0] == 1 && x.Sign() > 0
}
