package sdp

import (
	"math"
	"math/rand/v2"
	"testing"

	"example.com/lmiverify/internal/algebra/dense"
	"gonum.org/v1/gonum/mat"
)

// midway returns the state of a solve after two steps, off the central path.
func midway(t *testing.T, p *Problem) *path {
	t.Helper()
	s := newPath(p.canonical(), Options{Tolerance: defaultTolerance, MaxIterations: 2}, equilibrate(p.canonical()))
	if _, err := s.follow(t.Context()); err != nil || s.now.Number != 2 {
		t.Fatalf("stopped at iteration %d: %v", s.now.Number, err)
	}
	return s
}

// schurByDefinition forms tr(Fᵢ S⁻¹ Fⱼ Y) from explicit matrices.
func schurByDefinition(t *testing.T, s *path) *mat.Dense {
	t.Helper()
	flat, m := s.problem.Expand(), len(s.x)
	schur := mat.NewDense(m, m, nil)
	for k, b := range flat.Blocks {
		var y mat.Matrix = mat.NewDiagDense(b.Size, s.cones[k].dual()[:b.Size])
		if !b.Diagonal {
			y = mat.NewDense(b.Size, b.Size, s.cones[k].dual())
		}
		var slack, inverse mat.Dense
		slack.Scale(s.theta, mat.NewDiagDense(b.Size, s.units.rows[k]))
		slack.Add(&slack, flat.slack(&b, s.x))
		if err := inverse.Inverse(&slack); err != nil {
			t.Fatal(err)
		}
		f := make([]*mat.SymDense, m)
		for i := range f {
			f[i] = mat.NewSymDense(b.Size, nil)
		}
		for _, e := range b.Entries {
			f[e.Variable].SetSym(e.Row, e.Col, e.Value)
		}
		for i := range m {
			var sandwich, product mat.Dense
			sandwich.Product(&inverse, f[i], y)
			for j := range m {
				product.MulElem(&sandwich, f[j])
				schur.Set(i, j, schur.At(i, j)+mat.Sum(&product))
			}
		}
	}
	return schur
}

// entryShapes has single entries, arrows, a rank-one matrix and a full one.
func entryShapes(r *rand.Rand) *Problem {
	const n, m = 20, 30
	b := Block{Size: n}
	for i := range m - 2 {
		b.Entries = append(b.Entries, Entry{i, r.IntN(n), r.IntN(n), r.NormFloat64()})
		for j := range n * (i % 2) {
			b.Entries = append(b.Entries, Entry{i, i % n, j, r.NormFloat64()})
		}
	}
	f := randomDense(r, 1, n).RawRowView(0)
	for _, e := range upperElements(randomDense(r, n, n)) {
		b.Entries = append(b.Entries, Entry{m - 2, e.Row, e.Col, -f[e.Row] * f[e.Col]}, Entry{m - 1, e.Row, e.Col, e.Value})
	}
	return &Problem{Objective: make([]float64, m), Blocks: []Block{b}}
}

func TestSchurMatchesItsDefinition(t *testing.T) {
	for seed := range 12 {
		r := seeded(seed)
		p := randomShape(r, 0)
		if seed%3 == 0 {
			p = entryShapes(r)
		}
		plant(r, p)
		s := midway(t, p)
		want := schurByDefinition(t, s)
		n := s.newton.schur()
		n.assemble(s.y)
		for i := range s.x {
			for j := range i + 1 {
				got := n.matrix.At(i, j)
				if !(math.Abs(got-want.At(i, j)) <= 1e-9*math.Sqrt(want.At(i, i)*want.At(j, j))) {
					t.Fatalf("seed %d: element (%d, %d) = %g, want %g", seed, i, j, got, want.At(i, j))
				}
			}
		}
	}
}

func TestEntriesAreAssembledByTheirShape(t *testing.T) {
	p := entryShapes(seeded(1)).canonical()
	ranks := make(map[int]int)
	for _, c := range newEntrySet(&p.Blocks[0], nil, newScratch(p)).coefficients {
		ranks[c.unknown] = len(c.dyads)
	}
	if single, arrow, rankOne := ranks[0], ranks[27], ranks[28]; single != 0 || arrow < 1 || arrow > 2 || rankOne != 1 {
		t.Errorf("single entry, arrow and rank-one matrix use %d, %d and %d dyads", single, arrow, rankOne)
	}
}

// CG hides a wrong preconditioner, so the factor itself is checked here.
func TestFactorInvertsTheOperator(t *testing.T) {
	for seed := range 5 {
		r := seeded(seed)
		p := randomShape(r, 3)
		plant(r, p)
		s := midway(t, p)
		n := s.newton.schur()
		check := func(stage string) {
			image, back := make([]float64, len(s.x)), make([]float64, len(s.x))
			copy(n.search.x, randomDense(r, 1, len(s.x)).RawRowView(0))
			n.operate(image, s.y)
			n.precondition(back, image)
			s.equalities.complete(back, 0)
			for i, want := range n.search.x {
				wantNear(t, stage, back[i], want, 1e-6)
			}
		}
		if !n.factor(s.y) {
			t.Fatal("no factor")
		}
		check("factored")
		n.shift = 1e-4
		if !n.factor(s.y) || !n.sharpen(s.y) {
			t.Fatal("no sharpened factor")
		}
		check("sharpened")
	}
}

func TestLanczosFindsTheBoundary(t *testing.T) {
	for _, n := range []int{1, 2, 7, 40, 120} {
		for _, spread := range []float64{1, 1e-4} { // the second clusters all eigenvalues
			root := randomDense(seeded(n), n, n)
			var d mat.SymDense
			d.SymOuterK(-spread, root)
			for i := range n {
				d.SetSym(i, i, d.At(i, i)-2)
			}
			var eigen mat.EigenSym
			eigen.Factorize(&d, false)
			got := newLanczos(n).step(dense.Of(mat.DenseCopyOf(&d)), nil, 1)
			wantNear(t, "step × least eigenvalue", got*eigen.RawValues()[0], -1, 5e-3)
		}
	}
}
