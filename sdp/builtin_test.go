package sdp

import (
	"context"
	"errors"
	"fmt"
	"math"
	"reflect"
	"runtime"
	"slices"
	"sync"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

func TestPlantedOptimum(t *testing.T) {
	for seed := range 40 {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			r := seeded(seed)
			p := randomShape(r, seed%4)
			want := plant(r, p)
			wantOptimum(t, solve(t, p, Options{}), want)
			wantOptimum(t, solve(t, p.Expand(), Options{}), want)
		})
	}
}

func TestBoundedRealStaysFeasible(t *testing.T) {
	for _, n := range []int{1, 2, 5, 12, 25} {
		p, want := boundedReal(seeded(n), n, 2)
		var feasible bool
		r := solve(t, p, Options{Monitor: func(it Iteration) bool {
			if feasible && !it.Feasible {
				t.Errorf("n = %d: iterate %d lost feasibility", n, it.Number)
			}
			if feasible = it.Feasible; feasible && it.PrimalObjective < want*(1-1e-12) {
				t.Errorf("n = %d: feasible objective %v is below the optimum %v", n, it.PrimalObjective, want)
			}
			return false
		}})
		wantOptimum(t, r, want)
		if !feasible || r.Iterations > 20 {
			t.Errorf("n = %d: feasible %v after %d iterations", n, feasible, r.Iterations)
		}
	}
}

// regrade rescales the rows of the blocks and the states of a boundedReal
// problem by random factors that span the given decades.
func regrade(p *Problem, seed int, decades float64) {
	r := seeded(seed)
	factors := func(n int) *mat.DiagDense {
		d := mat.NewDiagDense(n, nil)
		for i := range n {
			d.SetDiag(i, math.Pow(10, decades*(r.Float64()-0.5)))
		}
		return d
	}
	states := factors(p.Matrices[0].Rows)
	for _, b := range p.Blocks {
		rows := factors(b.Size)
		for k, e := range b.Constant {
			b.Constant[k].Value *= rows.At(e.Row, e.Row) * rows.At(e.Col, e.Col)
		}
		for k, e := range b.Entries {
			b.Entries[k].Value *= rows.At(e.Row, e.Row) * rows.At(e.Col, e.Col)
		}
		for _, term := range b.Terms {
			term.Left.Product(rows, mat.DenseCopyOf(term.Left), states)
			term.Right.Product(states, mat.DenseCopyOf(term.Right), rows)
		}
	}
}

func TestUnitsDoNotMatter(t *testing.T) {
	for seed := range 10 {
		p, want := boundedReal(seeded(seed), 6, 2)
		plain := solve(t, p, Options{})
		regrade(p, seed, 24)
		scale := math.Pow(10, float64(3*seed-15))
		floats.Scale(scale, p.Objective)
		graded := solve(t, p, Options{})
		wantNear(t, "objective", graded.PrimalObjective/scale, want, 1e-7)
		if graded.Iterations > plain.Iterations+2 {
			t.Errorf("seed %d: %d iterations, but %d before rescaling", seed, graded.Iterations, plain.Iterations)
		}
	}
}

// linear returns the problem min cᵀx subject to row[:m]·x ≥ row[m].
func linear(c []float64, rows ...[]float64) *Problem {
	b := Block{Size: len(rows), Diagonal: true}
	for k, row := range rows {
		b.Constant = append(b.Constant, Element{k, k, row[len(c)]})
		for i := range c {
			b.Entries = append(b.Entries, Entry{i, k, k, row[i]})
		}
	}
	return &Problem{Objective: c, Blocks: []Block{b}}
}

func (p *Problem) where(rows ...[]float64) *Problem {
	for _, row := range rows {
		e := Equality{Coefficients: row[:len(row)-1], Value: row[len(row)-1]}
		for i := range e.Coefficients {
			e.Variables = append(e.Variables, i)
		}
		p.Equalities = append(p.Equalities, e)
	}
	return p
}

// pair returns the problem min cᵀx subject to one 2×2 inequality.
func pair(c []float64, constant []Element, entries ...Entry) *Problem {
	return &Problem{Objective: c, Blocks: []Block{{Size: 2, Constant: constant, Entries: entries}}}
}

func TestDegenerateProblems(t *testing.T) {
	type v = []float64
	// No scaling reveals that this wedge has its tip at 1e7.
	distant := linear(v{1, 0}, v{1, -1, 1}, v{-1, 1 + 1e-7, 0})
	for name, c := range map[string]struct {
		problem *Problem
		want    float64
	}{
		"vertex":                {linear(v{1, 2}, v{1, 0, 0}, v{0, 1, 0}, v{1, 1, 3}), 3},
		"optimum 0":             {linear(v{1}, v{1, 0}), 0},
		"no objective":          {linear(v{0, 0}, v{1, 1, 5}, v{1, -1, 2}), 0},
		"unused unknown":        {linear(v{1, 0}, v{1, 0, 2}), 2},
		"dependent unknowns":    {linear(v{1, 1}, v{1, 1, 2}, v{-1, -1, -5}), 2},
		"unbounded optimal set": {linear(v{1, 0}, v{1, 0, 2}, v{0, 1, 1}), 2},
		"no interior":           {linear(v{1, 1}, v{1, 0, 2}, v{-1, 0, -2}, v{0, 1, 1}), 3},
		"empty row":             {linear(v{1}, v{1, 2}, v{0, 0}), 2},
		"distant optimum":       {distant, 1e7 + 1},
		"repeated equality":     {linear(v{1, 2}, v{1, 0, 0}, v{0, 1, 1}).where(v{1, 1, 3}, v{0.1, 0.1, 0.3}), 4},
		"all unknowns fixed":    {linear(v{1, 2}, v{1, 0, 0}).where(v{1, 1, 3}, v{1, -1, 1}), 4},
		"only in an equality":   {linear(v{0, 1}, v{1, 0, 2}).where(v{3, -1, 1}), 5},
		"optimum not attained":  {pair(v{1, 0}, []Element{{0, 1, 1}, {0, 0, 1}}, Entry{0, 0, 0, 1}, Entry{1, 1, 1, 1}), 1},
	} {
		t.Run(name, func(t *testing.T) { wantOptimum(t, solve(t, c.problem, Options{}), c.want) })
	}
}

func TestPrimalInfeasibleGivesARay(t *testing.T) {
	type v = []float64
	unstable, _ := boundedReal(seeded(1), 4, 1)
	dynamics := unstable.Blocks[0].Terms[0].Right
	dynamics.Scale(-1, dynamics)
	for name, p := range map[string]*Problem{
		"linear":       linear(v{1}, v{1, 2}, v{-1, -1}),
		"no objective": linear(v{0}, v{1, 2}, v{-1, -1}),
		"constant":     linear(v{1}, v{1, 2}, v{0, 1}),
		"equality":     linear(v{1, 1}, v{1, 0, 2}, v{0, 1, 2}).where(v{1, 1, 3}),
		"equalities":   linear(v{1, 1}, v{1, 0, 0}).where(v{1, 1, 3}, v{2, 2, 5}),
		"semidefinite": pair(v{1}, []Element{{0, 1, 1}}, Entry{0, 0, 0, 1}, Entry{0, 1, 1, -1}),
		"unstable":     unstable,
	} {
		t.Run(name, func(t *testing.T) {
			r := solve(t, p, Options{})
			if r.Status != PrimalInfeasible {
				t.Fatalf("status %s", r.Status)
			}
			clear(p.Objective) // a ray is a dual solution for c = 0
			if err := p.Assess(r); err != nil {
				t.Fatal(err)
			}
			wantNear(t, "value of the ray", r.DualObjective, 1, 1e-9)
			wantNear(t, "defect of the ray", r.DIMACS[0]+r.DIMACS[1], 0, 1e-6)
		})
	}
}

func TestDualInfeasibleGivesARay(t *testing.T) {
	type v = []float64
	for name, p := range map[string]*Problem{
		"linear":             linear(v{-1}, v{1, 2}),
		"unused unknown":     linear(v{1, 1}, v{1, 0, 2}),
		"dependent unknowns": linear(v{1, 2}, v{1, 1, 2}),
		"equality":           linear(v{1, -2}, v{1, 0, 0}).where(v{1, -1, 3}),
		"semidefinite":       pair(v{1, -3}, []Element{{0, 0, 1}}, Entry{0, 0, 0, 1}, Entry{0, 1, 1, 1}, Entry{1, 0, 1, 1}),
	} {
		t.Run(name, func(t *testing.T) {
			r := solve(t, p, Options{})
			if r.Status != DualInfeasible {
				t.Fatalf("status %s", r.Status)
			}
			p.Blocks[0].Constant = nil // a ray is feasible for F₀ = 0 and b = 0
			for k := range p.Equalities {
				p.Equalities[k].Value = 0
			}
			if err := p.Assess(r); err != nil {
				t.Fatal(err)
			}
			wantNear(t, "value of the ray", r.PrimalObjective, -1, 1e-9)
			wantNear(t, "defect of the ray", r.DIMACS[2]+r.DIMACS[3], 0, 1e-6)
		})
	}
}

func TestMonitorStopsAndStartResumes(t *testing.T) {
	p, want := boundedReal(seeded(3), 8, 2)
	var seen []float64
	early := solve(t, p, Options{Monitor: func(it Iteration) bool {
		seen = slices.Clone(it.X)
		return it.Feasible && it.Gap < 0.1
	}})
	if early.Status != Inaccurate || !slices.Equal(early.X, seen) {
		t.Fatalf("a stopped solve is %s at %v, want inaccurate at %v", early.Status, early.X, seen)
	}
	resumed := solve(t, p, Options{Start: seen, Monitor: func(it Iteration) bool {
		if !it.Feasible || it.Number == 0 && !slices.Equal(it.X, seen) {
			t.Errorf("iterate %d is not the start or not feasible", it.Number)
		}
		return false
	}})
	wantOptimum(t, resumed, want)
	wantOptimum(t, solve(t, p, Options{Start: make([]float64, len(seen))}), want) // not feasible
}

func TestLimits(t *testing.T) {
	p, _ := boundedReal(seeded(3), 8, 2)
	if r := solve(t, p, Options{MaxIterations: 3}); r.Iterations != 3 || r.Status == Optimal {
		t.Errorf("%s after %d iterations, with a limit of 3", r.Status, r.Iterations)
	}
	if loose, tight := solve(t, p, Options{Tolerance: 1e-3}), solve(t, p, Options{}); loose.Iterations >= tight.Iterations {
		t.Errorf("a loose tolerance takes %d iterations and the default %d", loose.Iterations, tight.Iterations)
	}
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	var last int
	_, err := Builtin{}.Solve(ctx, p, Options{Monitor: func(it Iteration) bool {
		if last = it.Number; last == 2 {
			cancel()
		}
		return false
	}})
	if !errors.Is(err, context.Canceled) || last != 2 {
		t.Errorf("cancelled at iteration 2, ended at %d with %v", last, err)
	}
}

func TestConcurrentSolvesShareAProblem(t *testing.T) {
	build := func() *Problem {
		r := seeded(5)
		p := randomShape(r, 2)
		plant(r, p)
		return p
	}
	p := build()
	want := solve(t, p, Options{})
	var group sync.WaitGroup
	for range 4 {
		group.Go(func() {
			if r, err := (Builtin{}).Solve(t.Context(), p, Options{}); err != nil || !slices.Equal(r.X, want.X) {
				t.Errorf("a concurrent solve differs (%v)", err)
			}
		})
	}
	group.Wait()
	if !reflect.DeepEqual(p, build()) {
		t.Error("Solve changed the problem")
	}
}

func TestIterationAllocatesNothing(t *testing.T) {
	r := seeded(2)
	mixed, entries := randomShape(r, 2), entryShapes(r)
	plant(r, mixed)
	plant(r, entries)
	large, _ := boundedReal(r, 20, 2)
	for name, p := range map[string]*Problem{"mixed": mixed, "entries": entries, "large": large} {
		s := midway(t, p)
		s.opts.MaxIterations, s.opts.Monitor = defaultIterations, func(Iteration) bool { return false }
		allocations := testing.AllocsPerRun(3, func() {
			if !s.iterate() || !s.newton.factor() || !s.newton.sharpen(s.y) {
				t.Errorf("%s: no step", name)
			}
			s.measure()
			s.judge()
		})
		if allocations != 0 {
			t.Errorf("%s: %v allocations in an iteration", name, allocations)
		}
	}
}

func TestMemoryEstimate(t *testing.T) {
	structured, _ := boundedReal(seeded(1), 30, 3)
	small, _ := boundedReal(seeded(1), 16, 3)
	for _, p := range []*Problem{structured, small.Expand()} {
		solve(t, p, Options{MaxIterations: 1}) // fills the kernels' buffers
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		solve(t, p, Options{MaxIterations: 1})
		runtime.ReadMemStats(&after)
		if used, estimate := int64(after.TotalAlloc-before.TotalAlloc), p.Memory(); estimate < used/2 || estimate > 2*used {
			t.Errorf("estimated %d bytes, allocated %d", estimate, used)
		}
	}
	if huge := (&Problem{Objective: []float64{1}, Blocks: []Block{{Size: math.MaxInt32}}}); huge.Memory() < 1<<60 {
		t.Errorf("the estimate overflows to %d", huge.Memory())
	}
}

func BenchmarkBoundedReal(b *testing.B) {
	for _, n := range []int{4, 10, 20, 40, 60, 100} {
		p, _ := boundedReal(seeded(n), n, 3)
		b.Run(fmt.Sprint(n), func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				b.ReportMetric(float64(solve(b, p, Options{}).Iterations), "iterations")
			}
		})
	}
}

// Equalities written as pairs of inequalities leave no interior.
func TestNoInterior(t *testing.T) {
	for seed := range 20 {
		r := seeded(seed)
		p := randomShape(r, 2)
		want := plant(r, p)
		pairs := Block{Size: 4, Diagonal: true}
		for row := range pairs.Size {
			e, sign := p.Equalities[row/2], float64(1-2*(row%2))
			pairs.Constant = append(pairs.Constant, Element{row, row, sign * e.Value})
			for j, i := range e.Variables {
				pairs.Entries = append(pairs.Entries, Entry{i, row, row, sign * e.Coefficients[j]})
			}
		}
		p.Blocks, p.Equalities = append(p.Blocks, pairs), nil
		wantOptimum(t, solve(t, p, Options{}), want)
	}
}

// The wedge 0 ≤ x₁ − x₀ ≤ δ·(x₀ − 1) forces x₀ ≥ 1, but a residual of δ hides that.
func TestThinSetIsEntered(t *testing.T) {
	type v = []float64
	for _, delta := range []float64{0x1p-20, 0x1p-33, 0x1p-40} {
		p := linear(v{1, 0}, v{1, 0, 0.5}, v{1 + delta, -1, delta}, v{-1, 1, 0})
		r := solve(t, p, Options{})
		wantNear(t, fmt.Sprint("optimum for δ = ", delta), r.PrimalObjective, 1, 1e-3)
	}
}

// The largest P with −PA − AᵀP + Q ⪰ 0 solves a Lyapunov equation. With a slow
// mode hidden by a rotation, it lies far from where the data suggest.
func TestDistantOptimumIsReachedFromInside(t *testing.T) {
	const n = 6
	for _, slowest := range []float64{1e-3, 1e-6, 1e-9} {
		var qr mat.QR
		var rotation, minusA mat.Dense
		qr.Factorize(randomDense(seeded(1), n, n))
		qr.QTo(&rotation)
		rates := []float64{slowest, 1, 2, 3, 4, 5}
		minusA.Product(&rotation, mat.NewDiagDense(n, rates), rotation.T())
		v := MatrixVariable{Rows: n, Cols: n, Symmetric: true}
		p := &Problem{
			Objective: make([]float64, v.Len()), Matrices: []MatrixVariable{v},
			Blocks: []Block{{Size: n, Constant: upperElements(selector(n, n, -2)), Terms: []Term{{0, selector(n, n, -1), &minusA}}}},
		}
		var want float64
		for i, rate := range rates {
			p.Objective[v.Index(i, i)] = -1
			want -= 1 / rate
		}
		wantNear(t, "objective", solve(t, p, Options{}).PrimalObjective, want, 1e-5)
	}
}
