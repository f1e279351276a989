package lmi

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"example.com/lmiverify/sdp"
)

func solve(t *testing.T, m *Model, opts sdp.Options, want Status) *Solution {
	t.Helper()
	s, err := m.Solve(t.Context(), nil, opts)
	if err != nil {
		t.Fatal(err)
	}
	if s.Status != want {
		t.Fatalf("status %s (%s), want %s", s.Status, s.Reason, want)
	}
	return s
}

func near(t *testing.T, what string, got, want float64) {
	t.Helper()
	if !(math.Abs(got-want) <= 1e-6*(1+math.Abs(want))) {
		t.Errorf("%s = %.10g, want %.10g", what, got, want)
	}
}

func TestStrictFeasibilityIsDecidedByAMargin(t *testing.T) {
	for damping, want := range map[float64]Status{1: Feasible, 1e-4: Feasible, 0: Infeasible, -0.1: Infeasible} {
		m := NewModel()
		P := m.Symmetric("P", 2)
		m.Greater("P ≻ 0", P, Zero)
		m.Less("Lyapunov", He(Mul(P, literal(2, 2, 0, 1, -1, -damping))), Zero)
		if s := solve(t, m, sdp.Options{}, want); want == Feasible && !(s.Margin > 0 && mat.Det(P.Value(s.X)) > 0) {
			t.Errorf("damping %g: margin %g, P = %v", damping, s.Margin, P.Value(s.X))
		}
	}
}

func TestLargestEigenvalueWithItsDual(t *testing.T) {
	m := NewModel()
	level := m.Scalar("t")
	c := m.Less("bound", literal(2, 2, 2, 1, 1, 2), level.Times(Identity(2)))
	m.Minimize(level.Add(Number(10)))
	start, err := m.Vector(Assignment{level, mat.NewDense(1, 1, []float64{7})})
	if err != nil {
		t.Fatal(err)
	}
	var seen []float64
	s := solve(t, m, sdp.Options{Start: start, Monitor: func(it sdp.Iteration) bool {
		seen = append(seen, level.Float(it.X))
		return false
	}}, Optimal)
	near(t, "first iterate", seen[0], 7)
	near(t, "objective", s.Objective, 13)
	near(t, "lower bound", s.LowerBound, 13)
	near(t, "dual", s.Dual(c).At(0, 1), 0.5)
}

func TestUnboundedAndInfeasible(t *testing.T) {
	m := NewModel()
	x := m.Scalar("x")
	m.Minimize(x)
	solve(t, m, sdp.Options{}, Unbounded)
	m.LessEq("above", x, Number(1))
	solve(t, m, sdp.Options{}, Unbounded)
	m.GreaterEq("below", x, Number(2))
	solve(t, m, sdp.Options{}, Infeasible)
}

func TestEqualitiesAlone(t *testing.T) {
	m := NewModel()
	X := m.Full("X", 2, 1)
	m.Equal("system", Mul(literal(2, 2, 1, 1, 1, -1), X), literal(2, 1, 3, 1))
	near(t, "x₁", X.Value(solve(t, m, sdp.Options{}, Feasible).X).At(0, 0), 2)
	m.Equal("extra", Mul(literal(1, 2, 1, 0), X), Number(5))
	if s := solve(t, m, sdp.Options{}, Infeasible); !strings.Contains(s.Reason, "extra") {
		t.Errorf("reason %q", s.Reason)
	}
}

// Each zero uncovers the next: a = 0, then b = 1, then c = 2.
func TestFacialReductionRepeats(t *testing.T) {
	m := NewModel()
	a, b, c, d := m.Scalar("a"), m.Scalar("b"), m.Scalar("c"), m.Scalar("d")
	m.GreaterEq("third", Upper(Row{b.Sub(Number(1)), c.Sub(Number(2))}, Row{d}), Zero).NameRows("u", "v")
	m.GreaterEq("second", Upper(Row{a, b.Sub(Number(1)).Named("b − 1")}, Row{d}), Zero)
	m.GreaterEq("first", Upper(Row{Zero, a}, Row{d}), Zero)
	last := m.GreaterEq("last", Upper(Row{d, c}, Row{Number(1)}), Zero)
	m.Minimize(d)
	s := solve(t, m, sdp.Options{Monitor: func(it sdp.Iteration) bool {
		near(t, "c at an iterate", c.Float(it.X), 2)
		return false
	}}, Optimal)
	near(t, "d", s.Objective, 4)
	if got, want := strings.Join(s.Forced, "; "), "first forces a = 0; second forces b − 1 = 0; third forces block (u,v) = 0"; got != want {
		t.Errorf("forced %q, want %q", got, want)
	}
	if want := mat.NewDense(2, 2, []float64{1, -2, -2, 4}); !mat.EqualApprox(s.Dual(last), want, 1e-5) {
		t.Errorf("dual\n%v", mat.Formatted(s.Dual(last)))
	}
}

// These are infeasible, yet feasible after the least perturbation, so that no
// dual ray exists.
func TestFacialReductionDecidesWeakInfeasibility(t *testing.T) {
	for want, build := range map[string]func(m *Model, x, y Expr){
		"c forces block (1,2) = 0, which the data do not satisfy": func(m *Model, x, _ Expr) {
			m.GreaterEq("c", Upper(Row{Zero, Number(1e-30)}, Row{x}), Zero)
		},
		"c forces x = 0, which contradicts x > 0": func(m *Model, x, y Expr) {
			m.GreaterEq("c", Upper(Row{Zero, x}, Row{y}), Zero)
			m.Greater("x > 0", x, Zero)
		},
		"c fails: it has a zero on the diagonal of block (1,1)": func(m *Model, x, y Expr) {
			m.Greater("c", Upper(Row{Zero, x}, Row{y}), Zero)
		},
		"c bounds a diagonal element of x by zero, which contradicts x > 0": func(m *Model, x, _ Expr) {
			m.LessEq("c", Diag(Number(0), x), Zero)
			m.Greater("x > 0", x, Zero)
		},
		"c forces block (2,3) = 0, which the data do not satisfy": func(m *Model, x, y Expr) {
			m.GreaterEq("c", Upper(Row{Number(1), Number(0.1), Zero, Zero}, Row{Number(0.1 * 0.1), Number(1), Zero}, Row{x, y}, Row{Zero}), Zero)
		},
	} {
		m := NewModel()
		build(m, m.Scalar("x"), m.Scalar("y"))
		if s := solve(t, m, sdp.Options{}, Infeasible); s.Reason != want || s.Result != nil {
			t.Errorf("reason %q, want %q from the presolve", s.Reason, want)
		}
	}
}

// Equalities hidden in a zero block must give the optimum of the same
// equalities stated openly.
func TestHiddenEqualitiesAgreeWithStatedOnes(t *testing.T) {
	rng := rand.New(rand.NewPCG(4, 4))
	for range 20 {
		G, H, F := random(rng, 2, 4), random(rng, 2, 3), random(rng, 4, 3)
		var objectives [2]float64
		for k := range objectives {
			m := NewModel()
			Y, Z := m.Full("Y", 4, 3), m.Symmetric("Z", 3)
			residual := Mul(G, Y).Sub(H)
			if k == 0 {
				m.Equal("open", residual, Zero)
			} else {
				m.GreaterEq("hidden", Upper(Row{Zero, residual}, Row{Z}), Zero)
			}
			m.GreaterEq("distance", Upper(Row{Identity(4), Y.Sub(F)}, Row{Z}), Zero)
			m.Minimize(Trace(Z))
			s := solve(t, m, sdp.Options{}, Optimal)
			objectives[k] = s.Objective
			near(t, "residual", mat.Norm(residual.Value(s.X), 2), 0)
			if (s.Forced != nil) != (k == 1) {
				t.Fatalf("form %d: forced %q", k, s.Forced)
			}
		}
		near(t, "objective", objectives[1], objectives[0])
	}
}

func TestSolveRefusesAShortStartAndHonoursCancellation(t *testing.T) {
	m := filterModel(rand.New(rand.NewPCG(5, 5)), 3, "continuous", false)
	if _, err := m.Solve(t.Context(), nil, sdp.Options{Start: []float64{1}}); !errors.Is(err, ErrInvalid) {
		t.Errorf("got %v", err)
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := m.Solve(ctx, nil, sdp.Options{}); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}
