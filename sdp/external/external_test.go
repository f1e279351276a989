package external

import (
	"errors"
	"math"
	"os"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"example.com/lmiverify/sdp"
	"example.com/lmiverify/sdp/sdpa"
)

func eachProgram(t *testing.T, test func(t *testing.T, s sdp.Solver)) {
	for _, p := range programs {
		t.Run(p.name, func(t *testing.T) {
			s, err := New(p.name)
			if errors.Is(err, ErrNotInstalled) && os.Getenv("LMIVERIFY_REQUIRE_TOOLS") == "" {
				t.Skip(err)
			}
			if err != nil {
				t.Fatal(err)
			}
			test(t, s)
		})
	}
}

func read(t *testing.T, text string) *sdp.Problem {
	t.Helper()
	p, err := sdpa.Read(strings.NewReader(text))
	if err != nil {
		t.Fatal(err)
	}
	return p
}

func solve(t *testing.T, s sdp.Solver, p *sdp.Problem, want sdp.Status) *sdp.Result {
	t.Helper()
	r, err := s.Solve(t.Context(), p, sdp.Options{})
	if err != nil {
		t.Fatal(err)
	}
	if r.Status != want {
		t.Fatalf("status %s, want %s; x = %g, errors %.1e", r.Status, want, r.X, r.DIMACS)
	}
	return r
}

func near(t *testing.T, what string, got []float64, want ...float64) {
	t.Helper()
	if !floats.EqualApprox(got, want, 1e-5) {
		t.Errorf("%s is %g, want %g", what, got, want)
	}
}

// hyperbola minimises x₁ + x₂ with x₁x₂ ≥ 1 and x₁ ≥ 3. Its optimum, (3, 1/3), needs more than four digits.
const hyperbola = "2\n2\n2 -2\n1 1\n0 1 1 2 -1\n0 2 1 1 3\n1 1 1 1 1\n2 1 2 2 1\n1 2 1 1 1\n2 2 2 2 1\n"

func TestProgramsFindBothSolutions(t *testing.T) {
	eachProgram(t, func(t *testing.T, s sdp.Solver) {
		r := solve(t, s, read(t, hyperbola), sdp.Optimal)
		near(t, "x", r.X, 3, 1.0/3)
		near(t, "the dual objective", []float64{r.DualObjective}, 10.0/3)
		if y := r.Dual[0].At(1, 0); math.Abs(y+1.0/3) > 1e-3 || r.Iterations < 5 {
			t.Errorf("Y₂₁ = %g after %d iterations, want −1/3", y, r.Iterations)
		}
	})
}

func TestProgramsTakeTermsEqualitiesAndUnusedUnknowns(t *testing.T) {
	// The least trace of X ⪰ 0 with X₁₂ = 2 is at X = [2 2; 2 2], with λ = 2. Nothing uses x₄.
	p := &sdp.Problem{
		Objective: []float64{1, 0, 1, 0},
		Matrices:  []sdp.MatrixVariable{{Rows: 2, Cols: 2, Symmetric: true}},
		Blocks: []sdp.Block{
			{Size: 1, Constant: []sdp.Element{{Value: -1}}},
			{Size: 2, Terms: []sdp.Term{{Left: mat.NewDense(2, 2, []float64{0.5, 0, 0, 0.5}), Right: mat.NewDense(2, 2, []float64{1, 0, 0, 1})}}},
		},
		Equalities: []sdp.Equality{{Variables: []int{1}, Coefficients: []float64{1}, Value: 2}},
	}
	eachProgram(t, func(t *testing.T, s sdp.Solver) {
		r := solve(t, s, p, sdp.Optimal)
		near(t, "x", r.X, 2, 2, 2, 0)
		near(t, "λ", r.Multipliers, 2)
	})
}

func TestProgramsReportInfeasibilityWithOurSigns(t *testing.T) {
	eachProgram(t, func(t *testing.T, s sdp.Solver) {
		// x ≥ 2 and −x ≥ 0 contradict each other, as Y = I/2 shows.
		r := solve(t, s, read(t, "1\n1\n2\n1\n0 1 1 1 2\n1 1 1 1 1\n1 1 2 2 -1\n"), sdp.PrimalInfeasible)
		near(t, "the diagonal of Y", []float64{r.Dual[0].At(0, 0), r.Dual[0].At(1, 1)}, 0.5, 0.5)

		// −2x has no lower bound on [x 1; 1 3] ⪰ 0.
		p := read(t, "1\n1\n2\n-2\n0 1 1 2 -1\n0 1 2 2 -3\n1 1 1 1 1\n")
		near(t, "the ray", solve(t, s, p, sdp.DualInfeasible).X, 0.5)

		p.Objective = []float64{1, 4}
		near(t, "the ray of a free unknown", solve(t, s, p, sdp.DualInfeasible).X, 0, -0.25)
	})
}

func TestProgramsObeyOptions(t *testing.T) {
	eachProgram(t, func(t *testing.T, s sdp.Solver) {
		var seen []sdp.Iteration
		r, err := s.Solve(t.Context(), read(t, hyperbola), sdp.Options{MaxIterations: 3, Monitor: func(it sdp.Iteration) bool {
			seen = append(seen, it)
			return false
		}})
		if err != nil {
			t.Fatal(err)
		}
		if r.Status == sdp.Optimal || r.Iterations > 3 || len(seen) != 1 || !floats.Equal(seen[0].X, r.X) {
			t.Errorf("%s after %d iterations; the monitor saw %+v", r.Status, r.Iterations, seen)
		}
		if _, err := s.Solve(t.Context(), read(t, hyperbola), sdp.Options{Tolerance: math.NaN()}); !errors.Is(err, sdp.ErrInvalid) {
			t.Errorf("a NaN tolerance gives %v", err)
		}
	})
}

func TestNewExplainsWhatIsMissing(t *testing.T) {
	t.Setenv("PATH", t.TempDir())
	if _, err := New("CSDP"); !errors.Is(err, ErrNotInstalled) || !strings.Contains(err.Error(), "apt install coinor-csdp") {
		t.Errorf("a missing program gives %v", err)
	}
	if _, err := New("mosek"); err == nil || !strings.Contains(err.Error(), "builtin, csdp, sdpa, dsdp") {
		t.Errorf("an unknown name gives %v", err)
	}
	if s, err := New("builtin"); err != nil || s.Name() != "builtin" {
		t.Errorf("builtin gives %v, %v", s, err)
	}
}

func FuzzSolutionParsers(f *testing.F) {
	f.Add("3 0.33\n1 1 1 1 3\n2 1 1 2 -0.3\n2 2 2 2 1e-9\n")
	f.Add("xVec = \n{+3,+0.33}\nyMat = \n{\n{ {1,2},\n{2,4} }\n{5,6}\n}\n")
	f.Fuzz(func(t *testing.T, text string) {
		p := read(t, hyperbola)
		for _, program := range programs {
			r := zeroResult(p.Blocks, len(p.Objective))
			if program.parse(text, r) != nil {
				continue
			}
			for _, claim := range []sdp.Status{sdp.PrimalInfeasible, sdp.DualInfeasible} {
				if judge(p, r, claim) == nil && r.Status == claim {
					t.Errorf("a solvable problem is called %s", claim)
				}
			}
		}
	})
}
