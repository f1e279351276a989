package sdp

import (
	"fmt"
	"testing"

	"gonum.org/v1/gonum/mat"
)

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
