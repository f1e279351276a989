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

	"example.com/lmiverify/internal/work/memory"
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
			if !s.iterate() || !s.newton.factor(s.y) || !s.newton.schur().sharpen(s.y) {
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
		sharpening := 3 * 8 * len(p.Objective) * len(p.Objective) // which one iteration does not need
		if used, estimate := int64(after.TotalAlloc-before.TotalAlloc)+int64(sharpening), p.Memory(); estimate < used/2 || estimate > 2*used {
			t.Errorf("estimated %d bytes, allocated %d", estimate, used)
		}
	}
	huge := &Problem{Objective: []float64{1}, Blocks: []Block{{Size: math.MaxInt32}}}
	if _, err := (Builtin{}).Solve(t.Context(), huge, Options{}); !errors.Is(err, memory.ErrTooLarge) {
		t.Errorf("a problem of %d bytes gives %v", huge.Memory(), err)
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
