package exact

import (
	"iter"
	"math/big"
	"slices"
	"sync"

	"example.com/lmiverify/internal/algebra/dense"
)

// row holds the non-zero numerators of a row, by rising column, with their digits end to end. A big.Int for
// each entry would take four words even for a zero, and keep the garbage collector busy. Rows never change
// once made, so matrices share them.
type row struct {
	entries []entry
	words   []big.Word
}

// entry has the words from the end of the entry before it up to its own end.
type entry struct {
	col      int32
	end      int32
	negative bool
}

// lend points z at the digits of entry k. Nothing may then write to z.
func (r row) lend(z *big.Int, k int) *big.Int {
	e, start := r.entries[k], int32(0)
	if k > 0 {
		start = r.entries[k-1].end
	}
	if z.SetBits(r.words[start:e.end:e.end]); e.negative {
		z.Neg(z)
	}
	return z
}

// all yields each column with its numerator, which is only lent.
func (r row) all() iter.Seq2[int, *big.Int] {
	return func(yield func(int, *big.Int) bool) {
		var z big.Int
		for k, e := range r.entries {
			if !yield(int(e.col), r.lend(&z, k)) {
				return
			}
		}
	}
}

// find returns the index of the first entry in column j or after it, and whether it is in column j.
func (r row) find(j int) (int, bool) {
	return slices.BinarySearchFunc(r.entries, j, func(e entry, j int) int { return int(e.col) - j })
}

// at lends the numerator in column j.
func (r row) at(j int) *big.Int {
	z := new(big.Int)
	if k, ok := r.find(j); ok {
		r.lend(z, k)
	}
	return z
}

// put copies x into column j, which must lie past those already there.
func (r *row) put(j int, x *big.Int) {
	if words := x.Bits(); len(words) > 0 {
		r.words = append(r.words, words...)
		r.entries = append(r.entries, entry{int32(j), int32(len(r.words)), x.Sign() < 0})
	}
}

const (
	// parallelEntries is the size of a matrix from which threads pay.
	parallelEntries = 1 << 12
	// chunkLength is how many entries, or words, are allocated at once for short rows.
	chunkLength = 1 << 9
)

// workspace builds rows without the allocation that big.Int makes for each result, which costs more than the arithmetic.
type workspace struct {
	// row is the one under construction.
	row
	// x, y and z are scratch. The loans only ever borrow, and are never written to.
	x, y, z big.Int
	loans   [2]big.Int
	sums    []big.Int
	chunk   row
}

var workspaces = sync.Pool{New: func() any { return new(workspace) }}

// take returns a lasting copy of a row under construction, and empties that.
func (w *workspace) take(r *row) row {
	kept := row{carve(&w.chunk.entries, r.entries), carve(&w.chunk.words, r.words)}
	r.entries, r.words = r.entries[:0], r.words[:0]
	return kept
}

func carve[T any](chunk *[]T, values []T) []T {
	if len(values) > chunkLength/8 {
		return slices.Clone(values)
	}
	if len(*chunk) < len(values) {
		*chunk = make([]T, chunkLength)
	}
	n := copy(*chunk, values)
	kept := (*chunk)[:n:n]
	*chunk = (*chunk)[n:]
	return kept
}

// zeros returns n zeros.
func (w *workspace) zeros(n int) []big.Int {
	if len(w.sums) < n {
		w.sums = make([]big.Int, n)
	}
	for j := range n {
		w.sums[j].SetInt64(0)
	}
	return w.sums[:n]
}

// inParts calls work for each of count parts of a job on so many entries, from several goroutines if they are many.
func inParts(count, entries int, work func(part int, w *workspace)) {
	if entries < parallelEntries {
		w := workspaces.Get().(*workspace)
		for part := range count {
			work(part, w)
		}
		workspaces.Put(w)
		return
	}
	dense.Parallel(dense.Workers(), count, func(_, part int) {
		w := workspaces.Get().(*workspace)
		work(part, w)
		workspaces.Put(w)
	})
}

// build returns the matrix over den whose row i is what fill puts in the workspace.
func build(rows, cols int, den *big.Int, fill func(i int, w *workspace)) *Matrix {
	m := over(den, cols, make([]row, rows))
	inParts(rows, rows*cols, func(i int, w *workspace) {
		fill(i, w)
		m.num[i] = w.take(&w.row)
	})
	return m
}

// mapped returns the matrix over den whose numerators are what change makes of the non-zero ones of m.
func (m *Matrix) mapped(den *big.Int, change func(i, j int, x *big.Int, w *workspace) *big.Int) *Matrix {
	return build(m.rows, m.cols, den, func(i int, w *workspace) {
		for k, e := range m.num[i].entries {
			w.put(int(e.col), change(i, int(e.col), m.num[i].lend(&w.loans[0], k), w))
		}
	})
}

// times returns x·factor, which is x itself or lies in z.
func times(z, x, factor *big.Int) *big.Int {
	if isOne(factor) {
		return x
	}
	return z.Mul(x, factor)
}

func isOne(x *big.Int) bool {
	words := x.Bits()
	return len(words) == 1 && words[0] == 1 && x.Sign() > 0
}
