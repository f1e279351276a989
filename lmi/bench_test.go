package lmi_test

import (
	"fmt"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"

	"example.com/lmiverify/lmi"
	"example.com/lmiverify/sdp"
)

// vertexModel asks for one H∞ observer for several plants near a stable one. With slack, each
// plant has a storage matrix of its own, and the gain multiplies a shared slack variable.
func vertexModel(states, vertices int, slack bool) *lmi.Model {
	const noises, sensors = 2, 2
	random := rand.New(rand.NewPCG(1, 2))
	draw := func(rows, cols int, size float64) lmi.Expr {
		a := mat.NewDense(rows, cols, nil)
		a.Apply(func(int, int, float64) float64 { return size * random.NormFloat64() }, a)
		return lmi.Const(a)
	}
	spread := 1 / float64(states)
	nominal := draw(states, states, spread).Sub(lmi.Identity(states).Scale(2))
	b, c, l := draw(states, noises, 1), draw(sensors, states, 1), draw(1, states, 1)

	m := lmi.NewModel()
	y, level := m.Full("Y", states, sensors), m.Scalar("γ²")
	var shared lmi.Expr
	if slack {
		shared = m.Full("G", states, states)
	} else {
		shared = m.Symmetric("P", states)
		m.Greater("storage", shared, lmi.Zero)
	}
	for range vertices {
		flow := lmi.Mul(shared, nominal.Add(draw(states, states, spread/4))).Sub(lmi.Mul(y, c))
		input := lmi.Mul(shared, b)
		rows := []lmi.Row{
			{lmi.He(flow).Add(lmi.Mul(l.T(), l))},
			{input.T(), level.Times(lmi.Identity(noises)).Neg()},
			{y.T().Neg(), lmi.Zero, level.Times(lmi.Identity(sensors)).Neg()},
		}
		if slack {
			const step = 0.1
			p := m.Symmetric("P", states)
			m.Greater("storage", p, lmi.Zero)
			rows = append(rows, lmi.Row{p.Sub(shared.T()).Add(flow.Scale(step)), input.Scale(step), y.Scale(-step), lmi.He(shared).Scale(-step)})
		}
		m.Less("dissipation", lmi.Lower(rows...), lmi.Zero)
	}
	m.Minimize(level)
	return m
}

// BenchmarkVertices builds and solves the many small inequalities of uncertain and nonlinear plants.
func BenchmarkVertices(b *testing.B) {
	for _, c := range []struct {
		states, vertices int
		slack            bool
	}{{4, 1, false}, {20, 1, false}, {2, 256, false}, {4, 64, false}, {10, 64, false}, {4, 16, true}, {8, 32, true}} {
		b.Run(fmt.Sprintf("states=%d/vertices=%d/slack=%t", c.states, c.vertices, c.slack), func(b *testing.B) {
			for b.Loop() {
				s, err := vertexModel(c.states, c.vertices, c.slack).Solve(b.Context(), nil, sdp.Options{})
				if err != nil || s.X == nil {
					b.Fatal(s, err)
				}
				b.ReportMetric(float64(s.Result.Iterations), "iterations")
			}
		})
	}
}
