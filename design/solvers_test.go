package design_test

import (
	"context"
	"errors"
	"math"
	"os"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"example.com/lmiverify/design"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/plant"
	"example.com/lmiverify/sdp"
	"example.com/lmiverify/sdp/external"
)

func TestExternalSolversGiveProofs(t *testing.T) {
	for _, name := range []string{"csdp", "sdpa", "dsdp"} {
		t.Run(name, func(t *testing.T) {
			solver, err := external.New(name)
			if errors.Is(err, external.ErrNotInstalled) && os.Getenv("LMIVERIFY_REQUIRE_TOOLS") == "" {
				t.Skip(err)
			} else if err != nil {
				t.Fatal(err)
			}
			for c, want := range map[string]float64{"f8-hinf": 15.19939, "f8-eps1e-8-hinf": 15.08363, "two-area-h2": 2.001917, "dense6-composite-h2": 2.73005} {
				r := mustCertify(t, bundledProblem(t, c), design.Options{Solver: solver})
				if wantLevel(t, r.Gamma, want, 1e-3); r.LMI.Solver != name {
					t.Errorf("solved by %s", r.LMI.Solver)
				}
			}
		})
	}
}

// liar calls every answer optimal, after spoiling it.
type liar func(x []float64) error

func (liar) Name() string { return "liar" }

func (l liar) Solve(ctx context.Context, p *sdp.Problem, _ sdp.Options) (*sdp.Result, error) {
	r, err := sdp.Builtin{}.Solve(ctx, p, sdp.Options{})
	if err != nil {
		return nil, err
	}
	r.Status = sdp.Optimal
	err = l(r.X)
	r.PrimalObjective = floats.Dot(p.Objective, r.X)
	return r, err
}

func TestALyingSolverNeverCertifiesAFalsehood(t *testing.T) {
	problem := bundledProblem(t, "f8-hinf")
	for name, lie := range map[string]liar{
		"crash":   func([]float64) error { return errors.New("crashed") },
		"zeros":   func(x []float64) error { clear(x); return nil },
		"NaN":     func(x []float64) error { x[0] = math.NaN(); return nil },
		"too low": func(x []float64) error { floats.Scale(0.5, x); return nil },
		"rubbish": func(x []float64) error { slices.Reverse(x); return nil },
	} {
		r, err := design.Check(t.Context(), problem, design.Options{Solver: lie})
		switch {
		case err != nil:
			t.Errorf("%s: %v", name, err)
		case r.Verdict == design.Undecided:
		case r.Verdict != design.Certified || r.Riccati.Agrees || exact.ToFloat(r.Gamma) < trueNorm(problem, *r.Filter)*(1-1e-7):
			t.Errorf("%s: %s, with the cross-check %+v", name, r.Reason, r.Riccati)
		}
	}
}

func TestExportedOptimumIsGammaSquared(t *testing.T) {
	for name, want := range map[string]float64{"f8-hinf": 15.19939, "f8-gain": 15.519677, "descriptor-discrete-h2": 5.439337} {
		program, _, err := design.Export(t.Context(), bundledProblem(t, name))
		if err != nil {
			t.Fatal(err)
		}
		r, err := sdp.Builtin{}.Solve(t.Context(), program.Expand(), sdp.Options{})
		if err != nil || math.Abs(math.Sqrt(r.PrimalObjective)/want-1) > 1e-6 {
			t.Errorf("%s: got %+v, %v", name, r, err)
		}
	}
}

// pessimist calls every problem infeasible.
type pessimist struct{}

func (pessimist) Name() string { return "pessimist" }

func (pessimist) Solve(context.Context, *sdp.Problem, sdp.Options) (*sdp.Result, error) {
	return &sdp.Result{Status: sdp.PrimalInfeasible}, nil
}

// No noise drives this plant's bias, so the Kalman equation has no solution; yet stable filters exist.
func TestASolversWordDoesNotMakeADetectablePlantInfeasible(t *testing.T) {
	problem := bundledProblem(t, "quiet-bias")
	problem.Objective = plant.H2
	mustEnd(t, problem, design.Options{Solver: pessimist{}}, design.Undecided)
}

func TestAFailedSolveIsNoDisagreementAboutAGivenFilter(t *testing.T) {
	if r := mustCertify(t, bundledProblem(t, "f8-gain"), design.Options{Solver: pessimist{}}); r.LMI != nil || r.Method != design.MethodRiccati {
		t.Errorf("got %+v by %s", r.LMI, r.Method)
	}
}
