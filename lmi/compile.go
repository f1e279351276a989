package lmi

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"example.com/lmiverify/sdp"
)

// Compile returns the model as a semidefinite program, with one block for each
// inequality that is not empty, in order, and without facial reduction. The
// objective loses its constant part.
//
// A model with strict inequalities and no objective compiles to the search for
// a margin: a last unknown t, a last block t ≤ 1, and the objective −t.
func (m *Model) Compile() (*sdp.Problem, error) {
	p, err := m.compile()
	if err != nil {
		return nil, err
	}
	if st := m.statedStage(p); m.seeksMargin(st) {
		st.addMargin()
	}
	return p, nil
}

// compile is Compile without the margin.
func (m *Model) compile() (*sdp.Problem, error) {
	if len(m.mistakes) > 0 {
		return nil, fmt.Errorf("%w: %w", ErrInvalid, errors.Join(m.mistakes...))
	}
	p := &sdp.Problem{Objective: make([]float64, m.unknowns)}
	for _, v := range m.matrices {
		p.Matrices = append(p.Matrices, v.MatrixVariable)
	}
	_, costs := m.objective.traceParts()
	for _, w := range costs {
		p.Objective[w.index] += w.value
	}
	for _, c := range m.constraints {
		if c.block != noBlock {
			p.Blocks = append(p.Blocks, m.block(c.expr))
		} else if c.relation == equal {
			p.Equalities = append(p.Equalities, c.expr.equalities()...)
		}
	}
	// A model with no unknown or no inequality is decided without a solver.
	if err := p.Validate(); err != nil && m.unknowns > 0 && len(p.Blocks) > 0 {
		return nil, fmt.Errorf("%w: %w", ErrInvalid, err)
	}
	return p, nil
}

func (m *Model) seeksMargin(st *stage) bool {
	return !m.objective.sized && slices.Contains(st.strict, true)
}

// block compiles e ⪰ 0.
func (m *Model) block(e Expr) sdp.Block {
	if e.rows == 1 {
		e = Trace(e)
	}
	b := sdp.Block{Size: e.rows, Diagonal: e.rows == 1, Constant: e.constant.upperElements(-1)}
	for _, part := range e.multiples {
		elements := part.of.upperElements(1)
		for _, w := range part.weights {
			for _, el := range elements {
				b.Entries = append(b.Entries, sdp.Entry{Variable: w.index, Row: el.Row, Col: el.Col, Value: w.value * el.Value})
			}
		}
	}
	for _, v := range m.matrices {
		b.Terms = append(b.Terms, mergedTerms(v, e.products)...)
	}
	return b
}

// upperElements lists the nonzeros of s times the symmetric part of a.
func (a matrix) upperElements(s float64) []sdp.Element {
	var elements []sdp.Element
	for i := range a.rows {
		for j := i; j < a.cols; j++ {
			if v := a.at(i, j)/2 + a.at(j, i)/2; v != 0 {
				elements = append(elements, sdp.Element{Row: i, Col: j, Value: s * v})
			}
		}
	}
	return elements
}

// elements returns the linear part of each element of e, row by row, sorted by
// unknown and without zeros.
func (e Expr) elements() [][]weight {
	elements := make([][]weight, e.rows*e.cols)
	for _, p := range e.products {
		for k := range elements {
			for i, l := range p.left.row(k / e.cols) {
				if l == 0 {
					continue
				}
				for j, r := range p.right.row(k % e.cols) {
					if r != 0 {
						elements[k] = append(elements[k], weight{p.index(i, j), p.scale * l * r})
					}
				}
			}
		}
	}
	for _, m := range e.multiples {
		for k, v := range m.of.data {
			for i := 0; v != 0 && i < len(m.weights); i++ {
				elements[k] = append(elements[k], weight{m.weights[i].index, v * m.weights[i].value})
			}
		}
	}
	for k := range elements {
		elements[k] = collect(elements[k], roundoff)
	}
	return elements
}

// collect sorts weights and adds up those of one unknown, in place. It drops a
// sum that is at most tolerance times the size of its summands.
func collect(weights []weight, tolerance float64) []weight {
	slices.SortStableFunc(weights, func(a, b weight) int { return cmp.Compare(a.index, b.index) })
	kept := weights[:0]
	for k := 0; k < len(weights); {
		sum, size := weight{index: weights[k].index}, 0.0
		for ; k < len(weights) && weights[k].index == sum.index; k++ {
			sum.value += weights[k].value
			size += math.Abs(weights[k].value)
		}
		if math.Abs(sum.value) > tolerance*size || !finite(size) {
			kept = append(kept, sum)
		}
	}
	return kept
}

// equalities compiles e = 0. It leaves out 0 = 0, and the lower triangle where
// that repeats the upper.
func (e Expr) equalities() []sdp.Equality {
	offsets := newMatrix(e.rows, e.cols)
	offsets.addAt(0, 0, 1, e.constant)
	elements := e.elements()
	var list []sdp.Equality
	for k, weights := range elements {
		i, j := k/e.cols, k%e.cols
		repeats := func(sign float64) bool {
			return e.rows == e.cols && i > j && offsets.at(i, j) == sign*offsets.at(j, i) &&
				slices.EqualFunc(weights, elements[j*e.cols+i], func(a, b weight) bool { return a == weight{b.index, sign * b.value} })
		}
		if len(weights) == 0 && offsets.data[k] == 0 || repeats(1) || repeats(-1) {
			continue
		}
		equality := sdp.Equality{Value: -offsets.data[k]}
		for _, w := range weights {
			equality.Variables = append(equality.Variables, w.index)
			equality.Coefficients = append(equality.Coefficients, w.value)
		}
		list = append(list, equality)
	}
	return list
}
