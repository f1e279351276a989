package main

import (
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"path/filepath"
	"strconv"

	"gonum.org/v1/gonum/mat"

	"example.com/lmiverify/cases"
	"example.com/lmiverify/internal/files/atomicfile"
	"example.com/lmiverify/sdp"
	"example.com/lmiverify/sdp/sdpa"
)

// model is the plant E ẋ = Ax + Bw, y = Cx + v, z = Lx, with E = diag(I, εI) and weights W and V.
type model struct {
	A, B, C, L, W, V *mat.Dense
	slow             int
	eps              float64
}

// denseModel returns a seeded plant with three noises, three sensors and two estimated outputs,
// half of whose states are fast. The random part of A has its eigenvalues near the unit disc, and
// is shifted 1.5 to the left.
func denseModel(states int) model {
	rng := rand.New(rand.NewPCG(uint64(states), 1))
	normal := func(rows, cols int, scale, shift float64) *mat.Dense {
		m := mat.NewDense(rows, cols, nil)
		m.Apply(func(i, j int, _ float64) float64 {
			x := scale * rng.NormFloat64()
			if i == j {
				x += shift
			}
			return math.Round(1e4*x) / 1e4
		}, m)
		return m
	}
	return model{
		A: normal(states, states, 1/math.Sqrt(float64(states)), -1.5),
		B: normal(states, 3, 1, 0), C: normal(3, states, 1, 0), L: normal(2, states, 1, 0),
		W: normal(3, 3, 0, 1), V: normal(3, 3, 0, 1),
		slow: states / 2, eps: 0.01,
	}
}

// f8Model returns the plant of the bundled case f8-hinf.
func f8Model() (model, error) {
	c, err := cases.Load("f8-hinf")
	if err != nil {
		return model{}, err
	}
	p := c.Plant
	eps, _ := p.Eps().Float64()
	identity := mat.DenseCopyOf(mat.NewDiagDense(4, []float64{1, 1, 1, 1}))
	return model{A: p.A.Float(), B: p.B.Float(), C: p.C.Float(), L: identity, W: p.W.Float(), V: p.V.Float(), slow: p.Slow, eps: eps}, nil
}

func (m model) states() int { return m.A.RawMatrix().Rows }

// e returns element (i, i) of E.
func (m model) e(i int) float64 {
	if i < m.slow {
		return 1
	}
	return m.eps
}

// writeCase saves the model as a case in the scratch folder and returns the file's name.
func (b *bench) writeCase(m model, objective string) (string, error) {
	text := fmt.Appendf(nil, "objective: %s\nplant:\n", objective)
	if fast := m.states() - m.slow; fast > 0 {
		text = fmt.Appendf(text, "  slow: %d\n  fast:\n    - {states: %d, eps: %g}\n", m.slow, fast, m.eps)
	}
	for k, a := range []*mat.Dense{m.A, m.B, m.C, m.L, m.W, m.V} {
		// A case itself holds at most a million values.
		if rows, cols := a.Dims(); rows*cols >= 1e6 {
			file := fmt.Sprintf("%c.csv", "ABCLWV"[k])
			if err := b.write(file, appendRows(nil, a, "", ",", "\n")); err != nil {
				return "", err
			}
			text = fmt.Appendf(text, "  %c: {file: %s}\n", "ABCLWV"[k], file)
			continue
		}
		text = appendRows(fmt.Appendf(text, "  %c:\n", "ABCLWV"[k]), a, "    - [", ", ", "]\n")
	}
	name := fmt.Sprintf("dense%d-%s.yaml", m.states(), objective)
	return name, b.write(name, text)
}

func appendRows(text []byte, a *mat.Dense, open, between, end string) []byte {
	for i := range a.RawMatrix().Rows {
		separator := open
		for _, x := range a.RawRowView(i) {
			text, separator = strconv.AppendFloat(append(text, separator...), x, 'g', -1, 64), between
		}
		text = append(text, end...)
	}
	return text
}

// textbookLMI states the bounded real lemma for the filter's error, with no help from the product's
// design code: minimise γ² over X = [P₁₁, εP₂₁ᵀ; P₂₁, P₂₂], Y = XᵀK and γ², subject to EᵀX ⪰ 0 and
//
//	⎡ AᵀX + XᵀA − YC − CᵀYᵀ + LᵀL    XᵀB       −Y     ⎤
//	⎢ BᵀX                           −γ²W⁻¹     0      ⎥ ⪯ 0.
//	⎣ −Yᵀ                            0        −γ²V⁻¹  ⎦
func (m model) textbookLMI() (*sdp.Problem, error) {
	n, noises := m.B.Dims()
	sensors, _ := m.C.Dims()
	lemma, storage := sdp.Block{Size: n + noises + sensors}, sdp.Block{Size: n}
	unknown := 0
	// subtract puts −value at (i, j) and again at (j, i) of the current unknown's matrix.
	subtract := func(i, j int, value float64) {
		if i == j {
			value *= 2
		}
		lemma.Entries = append(lemma.Entries, sdp.Entry{Variable: unknown, Row: i, Col: j, Value: -value})
	}
	elementOfX := func(i, j int, value float64) {
		for k, a := range m.A.RawRowView(i) {
			subtract(j, k, value*a)
		}
		for k, b := range m.B.RawRowView(i) {
			subtract(j, n+k, value*b)
		}
	}
	for i := range n {
		for j := i; j < n; j++ {
			elementOfX(j, i, 1)
			if j > i {
				elementOfX(i, j, m.e(j)/m.e(i))
			}
			storage.Entries = append(storage.Entries, sdp.Entry{Variable: unknown, Row: i, Col: j, Value: m.e(j)})
			unknown++
		}
	}
	for i := range n {
		for s := range sensors {
			for k, c := range m.C.RawRowView(s) {
				subtract(i, k, -c)
			}
			subtract(i, n+noises+s, -1)
			unknown++
		}
	}
	offset := n
	for _, weight := range []*mat.Dense{m.W, m.V} {
		var inverse mat.Dense
		if err := inverse.Inverse(weight); err != nil {
			return nil, err
		}
		size, _ := weight.Dims()
		for k := range size * size {
			subtract(offset+k/size, offset+k%size, -inverse.At(k/size, k%size)/2)
		}
		offset += size
	}
	for i := range n {
		for j := i; j < n; j++ {
			lemma.Constant = append(lemma.Constant, sdp.Element{Row: i, Col: j, Value: mat.Dot(m.L.ColView(i), m.L.ColView(j))})
		}
	}
	return &sdp.Problem{Objective: append(make([]float64, unknown), 1), Blocks: []sdp.Block{lemma, storage}}, nil
}

// writeLMI saves the textbook LMI in the scratch folder and returns the file's name.
func (b *bench) writeLMI(m model) (string, error) {
	const name = "textbook.dat-s"
	p, err := m.textbookLMI()
	if err != nil {
		return "", err
	}
	return name, atomicfile.Write(filepath.Join(b.scratch, name), func(w io.Writer) error { return sdpa.Write(w, p) })
}
