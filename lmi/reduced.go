package lmi

import (
	"slices"

	"gonum.org/v1/gonum/mat"

	"example.com/lmiverify/sdp"
)

// stage is the problem that goes to the solver, with the way back to the model.
type stage struct {
	problem *sdp.Problem
	strict  []bool // for each block
	// presolve is nil if the problem is the model as stated. Otherwise kept
	// lists the model's unknowns that the problem has, in order.
	presolve *presolve
	kept     []int
	unknowns int // of the model
}

func (m *Model) statedStage(p *sdp.Problem) *stage {
	st := &stage{problem: p, unknowns: m.unknowns}
	for _, c := range m.inequalities() {
		st.strict = append(st.strict, c.relation == definite)
	}
	return st
}

// reducedStage returns what presolve left of p. A matrix variable none of whose
// unknowns was eliminated keeps its terms; the others become entries.
func (s *presolve) reducedStage(p *sdp.Problem) *stage {
	st := &stage{problem: &sdp.Problem{}, presolve: s, unknowns: len(p.Objective)}
	intact := make([]bool, len(p.Matrices))
	for k, v := range p.Matrices {
		intact[k] = !slices.ContainsFunc(unknownsOf(v), func(i int) bool { _, ok := s.eliminated[i]; return ok })
	}
	for _, f := range s.faces {
		if len(f.rows) > 0 {
			st.problem.Blocks = append(st.problem.Blocks, s.reducedBlock(f, intact))
			st.strict = append(st.strict, f.relation == definite)
		}
	}
	var cost form
	for i, c := range p.Objective {
		if c != 0 {
			cost = append(cost, weight{i, c})
		}
	}
	st.renumber(p.Matrices, slices.DeleteFunc(s.eliminated.substitute(cost), func(w weight) bool { return w.index == one }))
	return st
}

func unknownsOf(v sdp.MatrixVariable) []int {
	list := make([]int, v.Len())
	for k := range list {
		list[k] = v.Offset + k
	}
	return list
}

// reducedBlock returns the rows of f that are left, in the model's numbering.
func (s *presolve) reducedBlock(f *face, intact []bool) sdp.Block {
	n := len(f.rows)
	b := sdp.Block{Size: n, Diagonal: f.compiled.Diagonal}
	var expanded []sdp.Term
	for _, t := range f.compiled.Terms {
		if !intact[t.Variable] {
			expanded = append(expanded, t)
			continue
		}
		v := f.matrices[t.Variable]
		left, right := newMatrix(n, v.Rows), newMatrix(n, v.Cols)
		for k, i := range f.rows {
			mat.Row(left.row(k), i, t.Left)
			mat.Col(right.row(k), i, t.Right)
		}
		if !isZero(left.data) && !isZero(right.data) {
			b.Terms = append(b.Terms, sdp.Term{Variable: t.Variable, Left: left.dense(), Right: right.transpose().dense()})
		}
	}
	for row, i := range f.rows {
		for col := row; col < n; col++ {
			for _, w := range s.eliminated.substitute(f.partOfCell(i, f.rows[col], expanded)) {
				if w.index == one {
					b.Constant = append(b.Constant, sdp.Element{Row: row, Col: col, Value: -w.value})
				} else {
					b.Entries = append(b.Entries, sdp.Entry{Variable: w.index, Row: row, Col: col, Value: w.value})
				}
			}
		}
	}
	return b
}

// renumber keeps only the unknowns that a block or the cost uses.
func (st *stage) renumber(matrices []sdp.MatrixVariable, cost form) {
	p := st.problem
	var used []int // matrix variables
	for _, w := range cost {
		st.kept = append(st.kept, w.index)
	}
	for _, b := range p.Blocks {
		for _, e := range b.Entries {
			st.kept = append(st.kept, e.Variable)
		}
		for _, t := range b.Terms {
			if !slices.Contains(used, t.Variable) {
				used = append(used, t.Variable)
				st.kept = append(st.kept, unknownsOf(matrices[t.Variable])...)
			}
		}
	}
	slices.Sort(st.kept)
	st.kept = slices.Compact(st.kept)
	position := make([]int, st.unknowns)
	for k, i := range st.kept {
		position[i] = k
	}
	p.Objective = make([]float64, len(st.kept))
	for _, w := range cost {
		p.Objective[position[w.index]] = w.value
	}
	for _, k := range used {
		v := matrices[k]
		v.Offset = position[v.Offset]
		p.Matrices = append(p.Matrices, v)
	}
	for _, b := range p.Blocks {
		for k, e := range b.Entries {
			b.Entries[k].Variable = position[e.Variable]
		}
		for k, t := range b.Terms {
			b.Terms[k].Variable = slices.Index(used, t.Variable)
		}
	}
}

// lift returns the model's unknowns, given the problem's.
func (st *stage) lift(x []float64) []float64 {
	if st.presolve == nil {
		return x[:st.unknowns:st.unknowns]
	}
	whole := make([]float64, st.unknowns)
	for k, i := range st.kept {
		whole[i] = x[k]
	}
	for i, s := range st.presolve.eliminated {
		whole[i] = s.value.at(whole)
	}
	return whole
}

// restrict returns the problem's unknowns, given the model's.
func (st *stage) restrict(x []float64) []float64 {
	if st.presolve == nil || x == nil {
		return slices.Clone(x)
	}
	part := make([]float64, len(st.kept))
	for k, i := range st.kept {
		part[k] = x[i]
	}
	return part
}

// liftDuals returns one multiplier for each of the model's blocks.
func (st *stage) liftDuals(duals []mat.Symmetric) []mat.Symmetric {
	if st.presolve == nil || len(duals) < len(st.strict) {
		return duals
	}
	var whole []mat.Symmetric
	for _, f := range st.presolve.faces {
		var y mat.Symmetric
		if len(f.rows) > 0 {
			y, duals = duals[0], duals[1:]
		}
		whole = append(whole, f.liftDual(y))
	}
	return whole
}
