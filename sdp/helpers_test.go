package sdp

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"
)

func seeded(seed int) *rand.Rand { return rand.New(rand.NewPCG(uint64(seed), 1)) }

func randomDense(r *rand.Rand, rows, cols int) *mat.Dense {
	a := mat.NewDense(rows, cols, nil)
	a.Apply(func(int, int, float64) float64 { return r.NormFloat64() }, a)
	return a
}

// selector returns the rows×cols matrix with value on its diagonal.
func selector(rows, cols int, value float64) *mat.Dense {
	a := mat.NewDense(rows, cols, nil)
	for i := range min(rows, cols) {
		a.Set(i, i, value)
	}
	return a
}

func upperElements(a mat.Matrix) []Element {
	var elements []Element
	n, _ := a.Dims()
	for i := range n {
		for j := i; j < n; j++ {
			elements = append(elements, Element{i, j, a.At(i, j)})
		}
	}
	return elements
}

func solve(t testing.TB, p *Problem, opts Options) *Result {
	t.Helper()
	r, err := Builtin{}.Solve(t.Context(), p, opts)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

func wantNear(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance*max(1, math.Abs(want))) {
		t.Errorf("%s = %.12g, want %.12g", what, got, want)
	}
}

func wantOptimum(t *testing.T, r *Result, want float64) {
	t.Helper()
	if r.Status != Optimal {
		t.Errorf("status %s with errors %.1e, want optimal", r.Status, r.DIMACS)
	}
	wantNear(t, "primal objective", r.PrimalObjective, want, 1e-7)
	wantNear(t, "dual objective", r.DualObjective, want, 1e-6)
}

// boundedReal minimises g subject to P ⪰ 0 and
//
//	[AᵀP + PA + CᵀC, PB; BᵀP, −gI] ⪯ 0
//
// for a random system with A = Aᵀ ≺ 0 and C = Bᵀ. The gain of such a system
// peaks at frequency 0, so the optimum is ‖BᵀA⁻¹B‖².
func boundedReal(r *rand.Rand, n, inputs int) (p *Problem, optimum float64) {
	root, b := randomDense(r, n, n), randomDense(r, n, inputs)
	var minusA, dynamics, output, response, gain mat.Dense
	minusA.Mul(root, root.T())
	minusA.Scale(1/float64(n), &minusA)
	minusA.Add(&minusA, selector(n, n, 0.5))
	dynamics.Augment(&minusA, b)
	output.Mul(b, b.T())
	if err := response.Solve(&minusA, b); err != nil {
		panic(err)
	}
	gain.Mul(b.T(), &response)
	var svd mat.SVD
	svd.Factorize(&gain, mat.SVDNone)

	storage := MatrixVariable{Rows: n, Cols: n, Symmetric: true}
	g := storage.Len()
	kyp := Block{Size: n + inputs, Constant: upperElements(&output), Terms: []Term{{0, selector(n+inputs, n, 1), &dynamics}}}
	for i := range inputs {
		kyp.Entries = append(kyp.Entries, Entry{g, n + i, n + i, 1})
	}
	p = &Problem{
		Objective: make([]float64, g+1),
		Matrices:  []MatrixVariable{storage},
		Blocks:    []Block{kyp, {Size: n, Terms: []Term{{0, selector(n, n, 1), selector(n, n, 0.5)}}}},
	}
	p.Objective[g] = 1
	return p, math.Pow(svd.Values(nil)[0], 2)
}

// randomShape returns a problem without constants or objective that has every
// kind of variable, term, entry and block. Full variables come before and
// after the symmetric one.
func randomShape(r *rand.Rand, equalities int) *Problem {
	n := 2 + r.IntN(4)
	p := &Problem{Matrices: []MatrixVariable{{Rows: n, Cols: n, Symmetric: true}, {Rows: 2, Cols: 3}, {Rows: n, Cols: 1}}}
	m := 1
	for _, k := range []int{1, 0, 2} {
		p.Matrices[k].Offset = m
		m += p.Matrices[k].Len() + 1
	}
	p.Objective = make([]float64, m)
	p.Blocks = []Block{{Size: n + 3}, {Size: n + 1}, {Size: 14}, {Size: 4, Diagonal: true}, {Size: 1}}
	for k := range p.Blocks {
		b := &p.Blocks[k]
		for range b.Size * b.Size {
			row, col := r.IntN(b.Size), r.IntN(b.Size)
			if b.Diagonal {
				col = row
			}
			b.Entries = append(b.Entries, Entry{r.IntN(m), row, col, r.NormFloat64()})
		}
	}
	for _, at := range [][2]int{{0, 0}, {0, 0}, {0, 1}, {0, 2}, {1, 1}, {1, 1}, {4, 2}} {
		b, v := &p.Blocks[at[0]], p.Matrices[at[1]]
		b.Terms = append(b.Terms, Term{at[1], randomDense(r, b.Size, v.Rows), randomDense(r, v.Cols, b.Size)})
	}
	left := randomDense(r, n+1, n)
	var right mat.Dense
	right.Scale(-0.3, left.T())
	p.Blocks[1].Terms = append(p.Blocks[1].Terms, Term{0, left, &right})
	for range equalities {
		p.Equalities = append(p.Equalities, Equality{
			Variables:    []int{r.IntN(m), r.IntN(m), r.IntN(m)},
			Coefficients: randomDense(r, 1, 3).RawRowView(0),
		})
	}
	return p
}

// plant gives p the constants and objective for which a random x is optimal,
// with a complementary pair of slack and dual, and returns the optimum.
func plant(r *rand.Rand, p *Problem) float64 {
	x := randomDense(r, 1, len(p.Objective)).RawRowView(0)
	for k := range p.Blocks {
		b := &p.Blocks[k]
		basis := selector(b.Size, b.Size, 1)
		if !b.Diagonal {
			var qr mat.QR
			qr.Factorize(randomDense(r, b.Size, b.Size))
			qr.QTo(basis)
		}
		slack, dual := mat.NewSymDense(b.Size, nil), mat.NewSymDense(b.Size, nil)
		for i := range b.Size {
			side := []*mat.SymDense{slack, dual}[i%2]
			side.SymRankOne(side, 0.5+r.Float64(), basis.ColView(i))
		}
		var constant mat.Dense
		constant.Sub(p.slack(b, x), slack)
		for _, e := range upperElements(&constant) {
			if e.Value != 0 {
				b.Constant = append(b.Constant, e)
			}
		}
		p.addAdjoint(p.Objective, b, dual)
	}
	for k := range p.Equalities {
		e, multiplier := &p.Equalities[k], r.NormFloat64()
		for j, i := range e.Variables {
			e.Value += e.Coefficients[j] * x[i]
			p.Objective[i] += e.Coefficients[j] * multiplier
		}
	}
	return mat.Dot(mat.NewVecDense(len(x), x), mat.NewVecDense(len(x), p.Objective))
}
