package sdp

import (
	"cmp"
	"math"
	"slices"

	"example.com/lmiverify/internal/algebra/dense"
)

// parallelCost is the work, in rough nanoseconds, that repays a second thread.
const parallelCost = 100e3

// scratch is working space that the cones use in turn.
type scratch struct {
	lanczos *lanczos
	workers []entryWorker
	// assembly estimates the nanoseconds that all entries add to a Schur matrix.
	assembly float64
}

type entryWorker struct{ stack, product, sums []float64 }

func newScratch(p *Problem) *scratch {
	var order int
	for _, b := range p.Blocks {
		if !b.Diagonal {
			order = max(order, b.Size)
		}
	}
	return &scratch{lanczos: newLanczos(order), workers: make([]entryWorker, dense.Workers())}
}

func grow(v *[]float64, n int) {
	if len(*v) < n {
		*v = make([]float64, n)
	}
}

// dyad is the symmetric matrix pqᵀ + qpᵀ.
type dyad struct{ p, q sparseVector }

// coefficient is the matrix Fᵢ of one unknown in one block.
type coefficient struct {
	unknown  int
	from, to int    // its entries
	dyads    []dyad // Fᵢ as a sum, if that is the cheaper way to its Schur row
}

// entrySet holds the entries of a full block, in the lower triangle.
type entrySet struct {
	coefficients  []coefficient // sparsest first
	row, col      []int32
	position      []int32   // row·n + col
	value, weight []float64 // weight counts both triangles
	terms         *termSet

	workers       []entryWorker
	schurRow      func(worker, i int)
	m, inverse, y dense.Matrix // the arguments of addSchur
}

func newEntrySet(b *Block, terms *termSet, shared *scratch) *entrySet {
	n, count := b.Size, len(b.Entries)
	s := &entrySet{
		row: make([]int32, count), col: make([]int32, count), position: make([]int32, count),
		value: make([]float64, count), weight: make([]float64, count), terms: terms,
	}
	var at, rank int
	var cost float64
	degree := make([]int, n)
	for _, group := range groupByUnknown(b.Entries) {
		c := coefficient{unknown: group[0].Variable, from: at, to: at + len(group)}
		for _, e := range group {
			s.row[at], s.col[at], s.position[at] = int32(e.Col), int32(e.Row), int32(e.Col*n+e.Row)
			s.value[at], s.weight[at] = e.Value, multiplicity(e.Row, e.Col)*e.Value
			at++
		}
		sparse := 2 * float64(len(group)*c.to)
		if terms != nil || sparse > lowRankCost(n, 1, len(group), c.to) {
			dyads := decompose(group, degree)
			if terms != nil || sparse > lowRankCost(n, len(dyads), len(group), c.to) {
				c.dyads, rank = dyads, max(rank, len(dyads))
			}
		}
		cost += min(sparse, lowRankCost(n, len(c.dyads), len(group), c.to))
		s.coefficients = append(s.coefficients, c)
	}
	shared.assembly += cost
	s.workers, s.schurRow = shared.workers[:1], s.addSchurRow
	// Rows that meet terms write all over the Schur matrix, so they take turns.
	if cost > parallelCost && terms == nil {
		s.workers = shared.workers
	}
	for w := range s.workers {
		grow(&s.workers[w].stack, 6*rank*n)
		grow(&s.workers[w].product, n*n)
		grow(&s.workers[w].sums, count)
	}
	return s
}

// lowRankCost estimates, in nanoseconds, a Schur row formed from dyads.
func lowRankCost(n, rank, entries, earlier int) float64 {
	order := float64(n)
	return 150 + float64(entries+2*rank)*(12+order/4) + order*order*(0.1+float64(rank)/8) + 0.7*float64(earlier)
}

// groupByUnknown splits canonical entries into the matrices Fᵢ, sparsest first.
func groupByUnknown(entries []Entry) [][]Entry {
	var groups [][]Entry
	for from, to := 0, 1; from < len(entries); to++ {
		if to == len(entries) || entries[to].Variable != entries[from].Variable {
			groups, from = append(groups, entries[from:to]), to
		}
	}
	slices.SortStableFunc(groups, func(a, b []Entry) int { return cmp.Compare(len(a), len(b)) })
	return groups
}

// decompose writes a matrix as few dyads: one if it has rank one, and
// otherwise one for each row of a set that covers all entries. degree is
// scratch of the block's order.
func decompose(entries []Entry, degree []int) []dyad {
	if d, ok := rankOne(entries); ok {
		return []dyad{d}
	}
	clear(degree)
	for _, e := range entries {
		degree[e.Row]++
		degree[e.Col]++
	}
	covered := slices.Clone(entries)
	for k, e := range covered {
		if degree[e.Col] > degree[e.Row] {
			covered[k].Row, covered[k].Col = e.Col, e.Row
		}
	}
	slices.SortStableFunc(covered, func(a, b Entry) int { return cmp.Compare(a.Row, b.Row) })
	var dyads []dyad
	for k, e := range covered {
		if k == 0 || e.Row != covered[k-1].Row {
			dyads = append(dyads, dyad{p: sparseVector{[]int{e.Row}, []float64{1}}})
		}
		dyads[len(dyads)-1].q.push(e.Col, e.Value*multiplicity(e.Row, e.Col)/2)
	}
	return dyads
}

// rankOne recognises ffᵀ/f₀, where f is the first row, to rounding error.
func rankOne(entries []Entry) (d dyad, ok bool) {
	k := int(math.Sqrt(float64(2 * len(entries))))
	if k*(k+1)/2 != len(entries) {
		return d, false
	}
	first, rest := entries[:k], entries
	for i, a := range first {
		for _, b := range first[i:] {
			e := rest[0]
			if e.Row != a.Col || e.Col != b.Col || math.Abs(a.Value/first[0].Value*b.Value-e.Value) > 4*roundoff*math.Abs(e.Value) {
				return d, false
			}
			rest = rest[1:]
		}
		d.p.push(a.Col, a.Value)
		d.q.push(a.Col, a.Value/first[0].Value/2)
	}
	return d, true
}

// addLower adds Σ xᵢFᵢ to the lower triangle of dst.
func (s *entrySet) addLower(dst, x []float64) {
	for i := range s.coefficients {
		c := &s.coefficients[i]
		s.addCoefficient(dst, c, x[c.unknown])
	}
}

// addCoefficient adds alpha·Fᵢ to the lower triangle of dst.
func (s *entrySet) addCoefficient(dst []float64, c *coefficient, alpha float64) {
	value := s.value[c.from:c.to]
	for k, at := range s.position[c.from:c.to] {
		dst[at] += alpha * value[k]
	}
}

// product returns Fᵢ•V from the lower triangle of V.
func (s *entrySet) product(c *coefficient, v []float64) float64 {
	position, weight := s.position[c.from:c.to], s.weight[c.from:c.to]
	var even, odd float64
	k := 1
	for ; k < len(position); k += 2 {
		even += weight[k-1] * v[position[k-1]]
		odd += weight[k] * v[position[k]]
	}
	if k == len(position) {
		even += weight[k-1] * v[position[k-1]]
	}
	return even + odd
}

func (s *entrySet) addAdjoint(sum, v []float64) {
	for i := range s.coefficients {
		c := &s.coefficients[i]
		sum[c.unknown] += s.product(c, v)
	}
}

// addSchur adds tr(Fᵢ·inverse·Fⱼ·y) to m wherever Fᵢ comes from entries.
func (s *entrySet) addSchur(m, inverse, y dense.Matrix) {
	s.m, s.inverse, s.y = m, inverse, y
	dense.Parallel(len(s.workers), len(s.coefficients), s.schurRow)
}

// addSymmetric adds value to element (i, j) of a matrix kept as its lower triangle.
func addSymmetric(m *dense.Matrix, i, j int, value float64) {
	m.Data[max(i, j)*m.Stride+min(i, j)] += value
}

// addSchurRow pairs one coefficient with itself and all sparser ones.
func (s *entrySet) addSchurRow(worker, task int) {
	i := len(s.coefficients) - 1 - task // the longest rows go first
	c, w := &s.coefficients[i], &s.workers[worker]
	if c.dyads == nil {
		s.addSparseRow(i, w.sums[:c.to])
		return
	}
	t := s.sandwich(c.dyads, w)
	for j := range s.coefficients[:i+1] {
		other := &s.coefficients[j]
		addSymmetric(&s.m, c.unknown, other.unknown, s.product(other, t.Data))
	}
	if s.terms != nil {
		dense.MirrorLower(t)
		s.terms.addCrossSchur(&s.m, c.unknown, t)
	}
}

// sandwich returns the lower triangle of the symmetric part of S⁻¹FY.
func (s *entrySet) sandwich(dyads []dyad, w *entryWorker) dense.Matrix {
	n, half := s.y.Rows, 2*len(dyads)
	// The rows are S⁻¹[p q], Y[q p] and S⁻¹[p q] again, so that one product of
	// two overlapping windows gives both S⁻¹FY and its transpose.
	stack := dense.Wrap(3*half, n, w.stack)
	clear(w.stack[:2*half*n])
	for k := range dyads {
		d := &dyads[k]
		addRows(stack.Row(2*k), &s.inverse, &d.p)
		addRows(stack.Row(2*k+1), &s.inverse, &d.q)
		addRows(stack.Row(half+2*k), &s.y, &d.q)
		addRows(stack.Row(half+2*k+1), &s.y, &d.p)
	}
	copy(w.stack[2*half*n:], w.stack[:half*n])
	t := dense.Wrap(n, n, w.product)
	dense.GemmLower(dense.Trans, dense.NoTrans, 0.5, stack.View(0, 0, 2*half, n), stack.View(half, 0, 2*half, n), 0, t)
	return t
}

// addRows adds vᵀa to dst.
func addRows(dst []float64, a *dense.Matrix, v *sparseVector) {
	index, value := v.index, v.value
	for ; len(index) >= 4; index, value = index[4:], value[4:] {
		dense.Axpy4(value[0], value[1], value[2], value[3], a.Row(index[0]), a.Row(index[1]), a.Row(index[2]), a.Row(index[3]), dst)
	}
	for k, i := range index {
		dense.Axpy(value[k], a.Row(i), dst)
	}
}

// addSparseRow forms only the elements of S⁻¹FY that other entries meet.
func (s *entrySet) addSparseRow(i int, sums []float64) {
	c := &s.coefficients[i]
	rows, cols := s.row[:len(sums)], s.col[:len(sums)]
	clear(sums)
	for e := c.from; e < c.to; e++ {
		a, b, weight := int(s.row[e]), int(s.col[e]), s.weight[e]/4
		ia, ib, ya, yb := s.inverse.Row(a), s.inverse.Row(b), s.y.Row(a), s.y.Row(b)
		for k, p := range rows {
			q := cols[k]
			sums[k] += weight * (ia[p]*yb[q] + ib[p]*ya[q] + ia[q]*yb[p] + ib[q]*ya[p])
		}
	}
	for j := range s.coefficients[:i+1] {
		other := &s.coefficients[j]
		var sum float64
		for k := other.from; k < other.to; k++ {
			sum += s.weight[k] * sums[k]
		}
		addSymmetric(&s.m, c.unknown, other.unknown, sum)
	}
}
