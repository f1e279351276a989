package lmi

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"example.com/lmiverify/sdp"
)

func TestCongruenceThatAnnihilatesTheConstantIsSymmetric(t *testing.T) {
	row := randomDense(rand.New(rand.NewPCG(1, 1)), 1, 4)
	var factors mat.QR
	var q mat.Dense
	factors.Factorize(row.T())
	factors.QTo(&q)
	m := NewModel()
	m.Less("restricted", Congruence(m.Symmetric("P", 4).Add(Mul(Const(row.T()), Const(row))), Const(q.Slice(0, 4, 1, 4))), Zero)
	if _, err := m.Compile(); err != nil {
		t.Error(err)
	}
}

func randomDense(rng *rand.Rand, rows, cols int) *mat.Dense {
	a := mat.NewDense(rows, cols, nil)
	a.Apply(func(int, int, float64) float64 { return rng.NormFloat64() }, a)
	return a
}

func random(rng *rand.Rand, rows, cols int) Expr { return Const(randomDense(rng, rows, cols)) }

func literal(rows, cols int, data ...float64) Expr { return Const(mat.NewDense(rows, cols, data)) }

func compile(t testing.TB, m *Model) *sdp.Problem {
	t.Helper()
	p, err := m.Compile()
	if err != nil {
		t.Fatal(err)
	}
	return p
}

// slack evaluates a block from its entries, without the help of this package.
func slack(p *sdp.Problem, block int, x []float64) *mat.SymDense {
	b := p.Expand().Blocks[block]
	s := mat.NewSymDense(b.Size, nil)
	for _, e := range b.Constant {
		s.SetSym(e.Row, e.Col, s.At(e.Row, e.Col)-e.Value)
	}
	for _, e := range b.Entries {
		s.SetSym(e.Row, e.Col, s.At(e.Row, e.Col)+e.Value*x[e.Variable])
	}
	return s
}

// twin is an expression and its value, computed with Gonum alone.
type twin struct {
	expr  Expr
	value *mat.Dense
}

// grow combines square twins of one size by a random operation.
func grow(rng *rand.Rand, pool []twin, factors []*mat.Dense) twin {
	a, b, f := pool[rng.IntN(len(pool))], pool[rng.IntN(len(pool))], factors[rng.IntN(len(factors))]
	var v mat.Dense
	switch rng.IntN(7) {
	case 0:
		v.Add(a.value, b.value)
		return twin{a.expr.Add(b.expr), &v}
	case 1:
		v.Sub(a.value, b.value)
		return twin{a.expr.Sub(b.expr), &v}
	case 2:
		v.Scale(-1.5, a.value.T())
		return twin{a.expr.T().Scale(-1.5), &v}
	case 3:
		v.Mul(f, a.value)
		return twin{Mul(Const(f), a.expr), &v}
	case 4:
		v.Mul(a.value, f)
		return twin{Mul(a.expr, Const(f)), &v}
	case 5:
		v.Product(f.T(), a.value, f)
		return twin{Congruence(a.expr, Const(f)), &v}
	}
	v.Scale(mat.Trace(a.value), f)
	return twin{Trace(a.expr).Times(Const(f)), &v}
}

func TestRandomExpressionsCompileToTheirValue(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for trial := range 300 {
		n, m := 1+rng.IntN(3), NewModel()
		p, y, s := randomDense(rng, n, n), randomDense(rng, n, n), randomDense(rng, 1, 1)
		p.Add(p, mat.DenseCopyOf(p.T()))
		P, S, Y := m.Symmetric("P", n), m.Scalar("s"), m.Full("Y", n, n)
		x, err := m.Vector(Assignment{P, p}, Assignment{Y, y}, Assignment{S, s})
		if err != nil {
			t.Fatal(err)
		}
		factors := []*mat.Dense{randomDense(rng, n, n), randomDense(rng, n, n)}
		var scaled mat.Dense
		scaled.Scale(s.At(0, 0), factors[0])
		pool := []twin{{P, p}, {Y, y}, {S.Times(Const(factors[0])), &scaled}, {Const(factors[1]), factors[1]}}
		for range 12 {
			pool = append(pool, grow(rng, pool, factors))
		}
		a, b, c := pool[len(pool)-1], pool[len(pool)-2], pool[len(pool)-3]
		var top, bottom, want mat.Dense
		top.Augment(a.value, b.value)
		bottom.Augment(mat.NewDense(n, n, nil), c.value)
		want.Stack(&top, &bottom)
		want.Add(&want, mat.DenseCopyOf(want.T()))

		whole := Upper(Row{He(a.expr), b.expr}, Row{He(c.expr)})
		m.GreaterEq("whole", whole, Zero)
		m.Equal("equal", a.expr, Const(a.value))
		problem := compile(t, m)
		if got := whole.Value(x); !mat.EqualApprox(got, &want, 1e-9) {
			t.Fatalf("trial %d: value\n%v\nwant\n%v", trial, mat.Formatted(got), mat.Formatted(&want))
		}
		if got := slack(problem, 0, x); !mat.EqualApprox(got, &want, 1e-9) {
			t.Fatalf("trial %d: compiled\n%v\nwant\n%v", trial, mat.Formatted(got), mat.Formatted(&want))
		}
		for _, e := range problem.Equalities {
			excess := -e.Value
			for k, i := range e.Variables {
				excess += e.Coefficients[k] * x[i]
			}
			if math.Abs(excess) > 1e-9 {
				t.Fatalf("trial %d: an equality is off by %g", trial, excess)
			}
		}
	}
}

// filterModel states the H∞ filter inequality in one of three ways.
func filterModel(rng *rand.Rand, n int, form string, congruence bool) *Model {
	m := NewModel()
	A, B, C, D := random(rng, n, n), random(rng, n, 2), random(rng, 3, n), random(rng, 3, 2)
	P, Y, g := m.Symmetric("P", n), m.Full("Y", n, 3), m.Scalar("g")
	PA, PB, level := Mul(P, A).Sub(Mul(Y, C)), Mul(P, B).Sub(Mul(Y, D)), g.Times(Identity(2)).Neg()
	var e Expr
	switch form {
	case "continuous":
		e = Upper(Row{He(PA).Add(Identity(n)), PB}, Row{level})
	case "discrete":
		e = Upper(Row{P.Neg(), PA, PB}, Row{Identity(n).Sub(P), Zero}, Row{level})
	case "discrete analysis":
		e = Upper(Row{Congruence(P, A).Sub(P), Mul(A.T(), P, B)}, Row{Congruence(P, B).Add(level)})
	}
	if congruence {
		e = Congruence(e, random(rng, e.rows, e.rows))
	}
	m.Less(form, e, Zero)
	m.Minimize(g)
	return m
}

func TestTermsAreMerged(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 2))
	for form, want := range map[string][2]int{"continuous": {1, 1}, "discrete": {2, 1}, "discrete analysis": {2, 0}} {
		for _, congruence := range []bool{false, true} {
			var got [2]int
			for _, term := range compile(t, filterModel(rng, 5, form, congruence)).Blocks[0].Terms {
				got[term.Variable]++
			}
			if got != want {
				t.Errorf("%s, congruence %v: terms in P and Y are %v, want %v", form, congruence, got, want)
			}
		}
	}
}

func TestSymmetricEqualityIsStatedOnce(t *testing.T) {
	m := NewModel()
	X := m.Full("X", 3, 3)
	m.Equal("symmetry", X, X.T())
	if got := len(compile(t, m).Equalities); got != 3 {
		t.Errorf("%d equalities, want 3", got)
	}
}

func TestMistakesAreReturned(t *testing.T) {
	foreign := NewModel().Scalar("t")
	for want, build := range map[string]func(m *Model, P Expr){
		"cannot add 2×2 and 3×3":     func(m *Model, P Expr) { m.Less("c", P, Identity(3)) },
		"cannot multiply 2×2 by 3×3": func(m *Model, P Expr) { m.Less("c", He(Mul(P, Identity(3))), Zero) },
		"not affine":                 func(m *Model, P Expr) { m.Less("c", Mul(P, P), Zero) },
		"needs a scalar":             func(m *Model, P Expr) { m.Less("c", P.Times(Identity(2)), Zero) },
		"must be square":             func(m *Model, _ Expr) { m.Less("c", Zeros(1, 2), Zero) },
		"c: the inequality is not symmetric": func(m *Model, P Expr) {
			m.Less("c", Mul(P, literal(2, 2, 1, 2, 3, 4)).Add(Identity(2).Scale(1e12)), Zero)
		},
		"d: the inequality is not symmetric": func(m *Model, P Expr) { m.Less("d", P, literal(2, 2, 1, 2, 3, 4)) },
		"block (1,2) is 3×3":                 func(m *Model, P Expr) { m.Less("c", Block(Row{P, Identity(3)}), Zero) },
		"height of block row 2":              func(m *Model, P Expr) { m.Less("c", Diag(P, Zero), Zero) },
		"row 2 has 1 blocks":                 func(m *Model, P Expr) { m.Less("c", Block(Row{P, P}, Row{P}), Zero) },
		"lower triangle":                     func(m *Model, P Expr) { m.Less("c", Lower(Row{P, P}), Zero) },
		"upper triangle":                     func(m *Model, P Expr) { m.Less("c", Upper(Row{P}, Row{P}), Zero) },
		"constant is not finite":             func(m *Model, _ Expr) { m.Less("c", Number(math.NaN()), Zero) },
		"factor +Inf":                        func(m *Model, P Expr) { m.Less("c", P.Scale(math.Inf(1)), Zero) },
		"is not finite":                      func(m *Model, P Expr) { m.Less("c", P.Scale(1e300).Scale(1e300), Zero) },
		"is nil":                             func(m *Model, P Expr) { m.Less("c", P, Const((*mat.Dense)(nil))) },
		"neither side":                       func(m *Model, _ Expr) { m.Less("c", Zero, Zero) },
		"another model":                      func(m *Model, _ Expr) { m.Less("c", foreign, Zero) },
		"two models":                         func(m *Model, P Expr) { m.Less("c", Diag(P, foreign), Zero) },
		"variable Q":                         func(m *Model, _ Expr) { m.Symmetric("Q", -1) },
		"not a scalar":                       func(m *Model, P Expr) { m.Minimize(P) },
		"no trace":                           func(m *Model, _ Expr) { m.Minimize(Trace(Zeros(1, 2))) },
		"2 names for 1 block rows":           func(m *Model, P Expr) { m.Less("c", P, Zero).NameRows("a", "b") },
	} {
		m := NewModel()
		build(m, m.Symmetric("P", 2))
		if _, err := m.Compile(); !errors.Is(err, ErrInvalid) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
}

func TestVectorRefusesWhatIsNotAVariable(t *testing.T) {
	m := NewModel()
	P := m.Symmetric("P", 2)
	for _, a := range []Assignment{{P.Scale(2), mat.NewDense(2, 2, nil)}, {P, mat.NewDense(1, 2, nil)}, {P, nil}} {
		if _, err := m.Vector(a); !errors.Is(err, ErrInvalid) {
			t.Errorf("got %v", err)
		}
	}
}

func TestEmptyBlocksVanish(t *testing.T) {
	m := NewModel()
	P, Q, R := m.Symmetric("P", 1), m.Full("Q", 0, 1), m.Symmetric("R", 0)
	m.GreaterEq("empty", R, Zero)
	m.GreaterEq("whole", Lower(Row{P.Add(Mul(Q.T(), Zeros(0, 1)))}, Row{Mul(Q, Number(2)), R}), Number(3))
	if p := compile(t, m); len(p.Blocks) != 1 || slack(p, 0, []float64{5}).At(0, 0) != 2 {
		t.Errorf("got %+v", p)
	}
}

func BenchmarkCompile(b *testing.B) {
	for _, n := range []int{4, 100} {
		b.Run(fmt.Sprint(n), func(b *testing.B) {
			rng := rand.New(rand.NewPCG(3, 3))
			for b.Loop() {
				compile(b, filterModel(rng, n, "continuous", false))
			}
		})
	}
}
