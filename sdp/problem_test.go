package sdp

import (
	"errors"
	"math"
	"reflect"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"
)

func TestExpand(t *testing.T) {
	// [1; 2]·[x₀]·[3 4] plus its transpose is x₀·[6 10; 10 16].
	p := &Problem{
		Objective: []float64{1, 0},
		Matrices:  []MatrixVariable{{Rows: 1, Cols: 1}},
		Blocks: []Block{{
			Size:     2,
			Constant: []Element{{1, 0, 1}, {0, 1, 2}},
			Entries:  []Entry{{1, 1, 0, 5}, {0, 0, 0, -6}},
			Terms:    []Term{{0, mat.NewDense(2, 1, []float64{1, 2}), mat.NewDense(1, 2, []float64{3, 4})}},
		}},
	}
	want := &Problem{Objective: p.Objective, Blocks: []Block{{
		Size:     2,
		Constant: []Element{{0, 1, 3}},
		Entries:  []Entry{{0, 0, 1, 10}, {0, 1, 1, 16}, {1, 0, 1, 5}},
	}}}
	if got := p.Expand(); !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v, want %+v", got, want)
	}
}

func TestAssess(t *testing.T) {
	// At x = 1 the slack [x 2; 2 x] has eigenvalues −1 and 3.
	p := pair([]float64{3}, []Element{{0, 1, -2}}, Entry{0, 0, 0, 1}, Entry{0, 1, 1, 1}).where([]float64{2, 4})
	r := &Result{X: []float64{1}, Dual: []mat.Symmetric{mat.NewSymDense(2, []float64{1, -3, -3, 1})}, Multipliers: []float64{1}}
	if err := p.Assess(r); err != nil {
		t.Fatal(err)
	}
	for k, want := range [6]float64{1.0 / 4, 2.0 / 4, 2.0 / 5, 1.0 / 3, -13.0 / 20, -10.0 / 20} {
		wantNear(t, "DIMACS error", r.DIMACS[k], want, 1e-14)
	}
	if r.Status != Failed || r.PrimalObjective != 3 || r.DualObjective != 16 {
		t.Errorf("%s with objectives %v and %v, want failed with 3 and 16", r.Status, r.PrimalObjective, r.DualObjective)
	}
	for name, bad := range map[string]Result{
		"short x":     {Dual: r.Dual},
		"no dual":     {X: r.X},
		"nil block":   {X: r.X, Dual: []mat.Symmetric{nil}},
		"wrong block": {X: r.X, Dual: []mat.Symmetric{mat.NewSymDense(3, nil)}},
		"NaN in x":    {X: []float64{math.NaN()}, Dual: r.Dual},
		"NaN in Y":    {X: r.X, Dual: []mat.Symmetric{mat.NewSymDense(2, []float64{0, math.NaN(), 0, 0})}},
		"multipliers": {X: r.X, Dual: r.Dual, Multipliers: []float64{1, 2}},
	} {
		if err := p.Assess(&bad); !errors.Is(err, ErrInvalid) {
			t.Errorf("%s: got %v", name, err)
		}
	}
}

func TestBadInputIsNamed(t *testing.T) {
	for want, spoil := range map[string]func(*Problem, *Options){
		"no unknowns":                  func(p *Problem, _ *Options) { p.Objective = nil },
		"no blocks":                    func(p *Problem, _ *Options) { p.Blocks = nil },
		"objective is not finite":      func(p *Problem, _ *Options) { p.Objective[0] = math.Inf(1) },
		"symmetric but 2×1":            func(p *Problem, _ *Options) { p.Matrices[0].Cols = 1 },
		"does not fit":                 func(p *Problem, _ *Options) { p.Matrices[0].Offset = 2 },
		"belongs to an earlier matrix": func(p *Problem, _ *Options) { p.Matrices = append(p.Matrices, p.Matrices[0]) },
		"block 1: its size is 0":       func(p *Problem, _ *Options) { p.Blocks[1].Size = 0 },
		"cannot have terms":            func(p *Problem, _ *Options) { p.Blocks[1].Diagonal = true },
		"off the diagonal":             func(p *Problem, _ *Options) { p.Blocks[0].Diagonal, p.Blocks[0].Terms = true, nil },
		"entry 0: unknown 9":           func(p *Problem, _ *Options) { p.Blocks[0].Entries[0].Variable = 9 },
		"(3, 2) is outside":            func(p *Problem, _ *Options) { p.Blocks[0].Entries[0].Row = 3 },
		"the value is NaN":             func(p *Problem, _ *Options) { p.Blocks[0].Constant[0].Value = math.NaN() },
		"matrix variable 1 is not":     func(p *Problem, _ *Options) { p.Blocks[0].Terms[0].Variable = 1 },
		"Left is nil":                  func(p *Problem, _ *Options) { p.Blocks[0].Terms[0].Left = nil },
		"Right is 3×3, want 2×3":       func(p *Problem, _ *Options) { p.Blocks[0].Terms[0].Right = selector(3, 3, 1) },
		"Right is not finite":          func(p *Problem, _ *Options) { p.Blocks[0].Terms[0].Right.Set(0, 0, math.NaN()) },
		"1 variables and 0":            func(p *Problem, _ *Options) { p.Equalities = []Equality{{Variables: []int{0}}} },
		"equality 0: unknown 4":        func(p *Problem, _ *Options) { p.where(make([]float64, 6)) },
		"tolerance":                    func(_ *Problem, o *Options) { o.Tolerance = math.NaN() },
		"iteration limit":              func(_ *Problem, o *Options) { o.MaxIterations = -1 },
		"start has 1 elements":         func(_ *Problem, o *Options) { o.Start = []float64{1} },
	} {
		p, _ := boundedReal(seeded(1), 2, 1)
		var opts Options
		spoil(p, &opts)
		if _, err := (Builtin{}).Solve(t.Context(), p, opts); !errors.Is(err, ErrInvalid) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

// Data at the edge of float64 may defeat the solver, but it must return, and
// must not call a wrong answer optimal.
func TestExtremeNumbers(t *testing.T) {
	values := []float64{1, -1, 0, 1e-300, 1e300, -1e300, 1e160, 1e-160, math.MaxFloat64, math.SmallestNonzeroFloat64}
	r := seeded(1)
	pick := func() float64 { return values[r.IntN(len(values))] }
	for range 300 {
		p := pair([]float64{pick(), pick()}, []Element{{0, 0, pick()}, {0, 1, pick()}},
			Entry{0, 0, 0, pick()}, Entry{0, 1, 1, pick()}, Entry{1, 0, 1, pick()}, Entry{1, 1, 1, pick()})
		if r.IntN(3) == 0 {
			p.where([]float64{pick(), pick(), pick()})
		}
		result := solve(t, p, Options{})
		for _, e := range result.DIMACS {
			if result.Status == Optimal && !(math.Abs(e) <= optimalError) {
				t.Fatalf("%+v is optimal with errors %v", p, result.DIMACS)
			}
		}
	}
}
