package riccati

import (
	"errors"
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"

	"example.com/lmiverify/internal/algebra/wide"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/plant"
)

func controlledPlant(exponent int) Control {
	p := slowFastPlant(12, exact.PowerOfTen(exponent), 2, 2, 1)
	p.W, p.D = exact.MustParse("[2 1 0; 1 1 0; 0 0 3]"), exact.MustParse("[0.5 0 1; 0 -1 0.2; 0.3 0 0]")
	return Control{Plant: p, Input: exact.MustParse("[1 0; 0.5 -1; 0 2; 1 1; -0.3 0.4]"), R: exact.MustParse("[2 0.5; 0.5 1]")}
}

// controlEquation writes AᵀP + PA + LᵀL − PSP = 0 with ε divided out. Its gain is Fᵀ.
func controlEquation(c Control, gamma float64) textbookEquation {
	m := c.Plant.Model()
	inverse, _ := exact.Inverse(m.E)
	t := textbookEquation{
		e: exact.Identity(m.A.Rows()), a: exact.Mul(inverse, m.A).T(), q: exact.Mul(m.L.T(), m.L),
		c: exact.Mul(inverse, c.Input).T(), cross: exact.Zeros(c.Input.Dims()),
	}
	t.rInverse, _ = exact.Inverse(c.R)
	t.s = exact.Congruence(t.c, t.rInverse)
	if gamma != 0 {
		t.s = exact.Sub(t.s, exact.Scale(exact.Decimal(1/(gamma*gamma), 0), exact.Congruence(exact.Mul(inverse, m.B).T(), m.W)))
	}
	return t
}

func TestRegulators(t *testing.T) {
	for _, exponent := range []int{-2, -9} {
		for _, gamma := range []float64{0, 20} {
			c := controlledPlant(exponent)
			r, err := c.Regulator(t.Context(), gamma)
			if err != nil {
				t.Fatal(err)
			}
			truth := controlEquation(c, gamma)
			want := truth.solve(t)
			checkCovariance(t, "the regulator", r.P, want.Float(), 1e-12)
			checkNear(t, "F", r.F.T(), truth.gain(want), 1e-12)
			closed := wide.Sub(wide.FromExact(truthBits, truth.a.T()), wide.Mul(wide.FromExact(truthBits, truth.c.T()), wide.FromFloat(r.F)))
			checkDecoupling(t, closed, *r.Modes)
		}
	}
	if _, err := controlledPlant(-2).Regulator(t.Context(), 0.01); !errors.Is(err, ErrGammaTooSmall) {
		t.Errorf("γ = 0.01 gave %v", err)
	}
}

// closedLoopCost returns the mean cost of the plant under the controller's two halves.
func closedLoopCost(t *testing.T, c Control, k Controller) float64 {
	read := func(a *mat.Dense) *plant.Matrix { m, _ := exact.FromFloat(a); return m }
	m := c.Plant.Model()
	a, b := exact.BlockDiagonal(read(k.Slow.A), read(k.Fast.A)), exact.Stack(read(k.Slow.B), read(k.Fast.B))
	output, n, sensors := exact.Beside(read(k.Slow.C), read(k.Fast.C)), m.A.Rows(), m.C.Rows()
	onY, onU := exact.ColRange(b, 0, sensors), exact.ColRange(b, sensors, b.Cols())
	root, _ := wide.Cholesky(wide.FromExact(wide.DoubleDouble, c.R))
	weight, _ := wide.Exact(root.T())
	system, _ := plant.System{
		E: exact.BlockDiagonal(m.E, exact.Identity(n)), W: m.W,
		A: exact.Block(m.A, exact.Mul(c.Input, output), exact.Mul(onY, m.C), exact.Add(a, exact.Mul(onU, output))),
		B: exact.Stack(m.B, exact.Mul(onY, m.D)), C: exact.BlockDiagonal(m.L, exact.Mul(weight, output)),
		D: exact.Zeros(m.L.Rows()+c.R.Rows(), m.B.Cols()),
	}.Ordinary()
	norm, err := H2Norm(t.Context(), system)
	if err != nil {
		t.Fatal(err)
	}
	return norm * norm
}

func TestLQGCost(t *testing.T) {
	var controllers []Controller
	for _, exponent := range []int{-2, -6, -8} {
		c := controlledPlant(exponent)
		k, err := c.LQG(t.Context())
		if err != nil {
			t.Fatal(err)
		}
		if got, want := k.SlowCost+k.FastCost, closedLoopCost(t, c, k); !(math.Abs(got/want-1) < 1e-10) {
			t.Errorf("ε = 1e%d: the cost is %.12g, but the closed loop's is %.12g", exponent, got, want)
		}
		controllers = append(controllers, k)
	}
	small, tiny := controllers[1], controllers[2]
	if math.Abs(tiny.SlowCost/small.SlowCost-1) > 1e-4 || math.Abs(tiny.FastCost/small.FastCost/100-1) > 1e-4 {
		t.Errorf("the slow cost must settle and the fast one grow as 1/ε: %g + %g, then %g + %g", small.SlowCost, small.FastCost, tiny.SlowCost, tiny.FastCost)
	}
}

// With nothing to couple the time scales, each part of the cost is that of a scalar problem.
func TestLQGCostOfUncoupledStates(t *testing.T) {
	one := exact.Identity(2)
	k, err := Control{Input: one, Plant: plant.Plant{
		A: exact.Zeros(2, 2), B: one, C: one, V: one, Slow: 1, Fast: []plant.FastGroup{{States: 1, Eps: exact.PowerOfTen(-3)}},
	}}.LQG(t.Context())
	if err != nil || math.Abs(k.SlowCost-2) > 1e-12 || math.Abs(k.FastCost-2000) > 1e-9 {
		t.Errorf("got %g + %g, %v; want 2 + 2000", k.SlowCost, k.FastCost, err)
	}
}

func TestOpenLoopAgainstShooting(t *testing.T) {
	c, start, horizon := controlledPlant(-2), []float64{1, -2, 0.5, 3, -1}, 0.125
	terminal := exact.MustParse("[2 1 0 0 0; 1 1 0 0 0; 0 0 0 0 0; 0 0 0 3 0; 0 0 0 0 0.01]")
	times := []float64{0, 0.0078125, 0.0625, horizon}
	got, err := c.OpenLoop(t.Context(), start, terminal, horizon, times)
	if err != nil {
		t.Fatal(err)
	}
	truth := controlEquation(c, 0)
	first := wide.FromFloat(mat.NewDense(5, 1, start))
	boundary := wide.Mul(wide.Beside(wide.Neg(wide.FromExact(truthBits, terminal)), wide.Identity(5)), truthExponential(truth.hamiltonian(), horizon))
	costate, _ := wide.Solve(wide.ColRange(boundary, 5, 10), wide.Neg(wide.Mul(wide.ColRange(boundary, 0, 5), first)))
	for k, time := range times {
		both := wide.Mul(truthExponential(truth.hamiltonian(), time), wide.Stack(first, costate))
		input := wide.Neg(wide.Mul(wide.FromExact(truthBits, exact.Mul(truth.rInverse, truth.c)), wide.RowRange(both, 5, 10)))
		checkNear(t, "x", got.X.RowView(k), wide.Float(wide.RowRange(both, 0, 5)), 1e-12)
		checkNear(t, "u", got.U.RowView(k), wide.Float(input), 1e-12)
	}
	if want := wide.Trace(wide.Mul(first.T(), costate)); math.Abs(got.Cost/want-1) > 1e-12 {
		t.Errorf("the cost is %g, want %g", got.Cost, want)
	}
}

func TestOpenLoopOverALongHorizonIsTheRegulator(t *testing.T) {
	c, start := controlledPlant(-10), mat.NewVecDense(5, []float64{1, -2, 0.5, 3, -1})
	got, err := c.OpenLoop(t.Context(), start.RawVector().Data, nil, 1e4, []float64{0, 1e-10, 1})
	r, errToo := c.Regulator(t.Context(), 0)
	if err = errors.Join(err, errToo); err != nil {
		t.Fatal(err)
	}
	checkNear(t, "x(0)", got.X.RowView(0), start, 1e-13)
	checkNear(t, "u", got.U, wide.Float(wide.Neg(wide.Mul(wide.FromFloat(got.X), wide.FromFloat(r.F.T())))), 1e-12)
	if want := mat.Inner(start, r.P, start); math.Abs(got.Cost/want-1) > 1e-12 {
		t.Errorf("the cost is %g, want %g", got.Cost, want)
	}
}

func TestControlRefusesBadInput(t *testing.T) {
	good, start := controlledPlant(-2), make([]float64, 5)
	for name, spoil := range map[string]func(*Control){
		"no plant": func(c *Control) { c.Plant = plant.Plant{} }, "no input": func(c *Control) { c.Input = nil },
		"short input": func(c *Control) { c.Input = exact.Identity(2) }, "singular R": func(c *Control) { c.R = exact.Zeros(2, 2) },
		"small R": func(c *Control) { c.R = exact.Identity(1) }, "one time scale": func(c *Control) { c.Plant.Slow, c.Plant.Fast = 0, nil },
	} {
		c := good
		spoil(&c)
		_, regulator := c.Regulator(t.Context(), 0)
		_, lqg := c.LQG(t.Context())
		if _, open := c.OpenLoop(t.Context(), start, nil, 1, []float64{0}); regulator == nil || lqg == nil || open == nil {
			t.Errorf("%s: %v, %v, %v", name, regulator, lqg, open)
		}
	}
	for k, c := range []struct {
		start, times []float64
		terminal     *plant.Matrix
		horizon      float64
	}{
		{start[1:], []float64{0}, nil, 1}, {start, nil, nil, 1}, {start, []float64{2}, nil, 1}, {start, []float64{0}, nil, 0},
		{start, []float64{0}, exact.Neg(exact.Identity(5)), 1}, {[]float64{0, 0, 0, 0, math.NaN()}, []float64{0}, nil, 1},
	} {
		if _, err := good.OpenLoop(t.Context(), c.start, c.terminal, c.horizon, c.times); err == nil {
			t.Errorf("bad problem %d was accepted", k)
		}
	}
}
