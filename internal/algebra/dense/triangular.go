package dense

import "math"

// SolveLeft sets B = op(L)⁻¹·B, for L the lower triangle of l.
func SolveLeft(op Op, l, b Matrix) { substitution{op: op, l: l, b: b}.run() }

// SolveRight sets B = B·op(L)⁻¹, for L the lower triangle of l.
func SolveRight(op Op, l, b Matrix) { substitution{op: !op, l: l, b: b, opB: Trans}.run() }

// substitution solves op(L)·X = opB(B) and overwrites opB(B) with X. Diagonal blocks are never
// inverted, so it is backward stable however ill-conditioned L is.
type substitution struct {
	op, opB Op
	l, b    Matrix
}

func (s substitution) run() {
	n, sides := s.b.dims(s.opB)
	if n != s.l.order() {
		panic(errShape)
	}
	s.l.check()
	s.b.check()
	switch {
	case n == 0 || sides == 0:
	case n > blockDepth:
		s.runHalves()
	case n*n/2*sides < parallelWork/2:
		s.strips(0, sides)
	default:
		t := substitutionTaskLists.get()
		if t.task == nil {
			t.task = t.runTask
		}
		t.substitution = s
		Parallel(Workers(), ceilDiv(sides, maxTileCols), t.task)
		t.substitution = substitution{}
		substitutionTaskLists.put(t)
	}
}

// runHalves solves for half of the unknowns, eliminates them with a product, and solves for the rest.
func (s substitution) runHalves() {
	n := s.l.Rows
	half := evenShare(n, ceilDiv(n, 2))
	first, second := s.part(0, half), s.part(half, n-half)
	if s.op == Trans {
		first, second = second, first
	}
	coupling := s.l.View(half, 0, n-half, half)
	first.run()
	if s.opB == NoTrans {
		Gemm(s.op, NoTrans, -1, coupling, first.b, 1, second.b)
	} else {
		Gemm(NoTrans, !s.op, -1, first.b, coupling, 1, second.b)
	}
	second.run()
}

// part returns the system of the n unknowns from i on.
func (s substitution) part(i, n int) substitution {
	s.l = s.l.View(i, i, n, n)
	if s.opB == NoTrans {
		s.b = s.b.View(i, 0, n, s.b.Cols)
	} else {
		s.b = s.b.View(0, i, s.b.Rows, n)
	}
	return s
}

// substitutionTasks gives each task one strip of right-hand sides.
type substitutionTasks struct {
	substitution
	task func(worker, i int)
}

var substitutionTaskLists freeList[substitutionTasks]

func (t *substitutionTasks) runTask(_, i int) {
	_, sides := t.b.dims(t.opB)
	t.strips(i*maxTileCols, min((i+1)*maxTileCols, sides))
}

// strips solves for the right-hand sides [j0, j1), a tile's width at a time.
func (s *substitution) strips(j0, j1 int) {
	n, cols := s.l.Rows, active.cols
	var space *scratch
	if s.opB == Trans || n*s.b.Stride > inPlaceSpan {
		space = getScratch()
		defer scratches.put(space)
	}
	for j := j0; j < j1; j += cols {
		width := min(cols, j1-j)
		if space == nil {
			s.strip(s.b.View(0, j, n, width))
			continue
		}
		packed := Matrix{Rows: n, Cols: width, Data: space.b, Stride: cols}
		if s.opB == Trans {
			sides := s.b.View(j, 0, width, n)
			Transpose(packed, sides)
			s.strip(packed)
			Transpose(sides, packed)
		} else {
			sides := s.b.View(0, j, n, width)
			Copy(packed, sides)
			s.strip(packed)
			Copy(sides, packed)
		}
	}
}

// strip sets x = op(L)⁻¹·x for an x no wider than a tile.
func (s *substitution) strip(x Matrix) {
	n := s.l.Rows
	t := tile{n: x.Cols, a: s.l.Data, aRow: s.l.Stride, aCol: 1, b: x.Data, bRow: x.Stride}
	if s.op == Trans {
		// Read from its last element backwards, Lᵀ is lower triangular too.
		t.aAt, t.aRow, t.aCol = (n-1)*(s.l.Stride+1), -1, -s.l.Stride
		t.bAt, t.bRow = (n-1)*x.Stride, -x.Stride
	}
	for ; t.k < n; t.k += t.m {
		t.m = min(active.rows, n-t.k)
		t.solve()
		t.aAt += t.m * t.aRow
	}
}

// Cholesky overwrites the lower triangle of the symmetric A with L, where A = L·Lᵀ.
// Elements above the diagonal are neither read nor written.
//
// If A is not positive definite, ok is false, pivot is the index of the first pivot that is not
// positive and finite, and the lower triangle holds intermediate values.
func Cholesky(a Matrix) (pivot int, ok bool) {
	n := a.order()
	var step int
	switch {
	case n <= 16:
		return choleskyUnblocked(a)
	case n <= 96:
		step = 8
	case n <= 480:
		step = 48
	case n <= 1440:
		step = blockDepth / 2
	default:
		step = blockDepth
	}
	for j := 0; j < n; j += step {
		width := min(step, n-j)
		rest := n - j - width
		diagonal, panel := a.View(j, j, width, width), a.View(j+width, j, rest, width)
		if pivot, ok := Cholesky(diagonal); !ok {
			return j + pivot, false
		}
		SolveRight(Trans, diagonal, panel)
		Syrk(NoTrans, -1, panel, 1, a.View(j+width, j+width, rest, rest))
	}
	return 0, true
}

func choleskyUnblocked(a Matrix) (pivot int, ok bool) {
	for j := range a.Rows {
		done := a.Row(j)[:j]
		d := a.At(j, j)
		for _, v := range done {
			d -= v * v
		}
		if !(d > 0 && d <= math.MaxFloat64) {
			return j, false
		}
		d = math.Sqrt(d)
		a.Set(j, j, d)
		for i := j + 1; i < a.Rows; i++ {
			row := a.Data[i*a.Stride:][:j+1]
			sum := row[j]
			for p, v := range done {
				sum -= v * row[p]
			}
			row[j] = sum / d
		}
	}
	return 0, true
}

// InvertLower sets dst = L⁻¹, zeros above the diagonal included, for L the lower triangle of l.
func InvertLower(dst, l Matrix) {
	n := l.order()
	if dst.order() != n {
		panic(errShape)
	}
	for i := range n {
		clear(dst.Row(i))
		dst.Set(i, i, 1)
	}
	// Each band of columns needs only the trailing part of L.
	band := maxTileCols * (1 + n/blockDepth*2)
	for j := 0; j < n; j += band {
		SolveLeft(NoTrans, l.View(j, j, n-j, n-j), dst.View(j, j, n-j, min(band, n-j)))
	}
}
