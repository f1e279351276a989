package external

import (
	"example.com/lmiverify/sdp"
	"example.com/lmiverify/sdp/internal/pairs"
)

// linearRows says where withOneLinearBlock put the parts of a problem.
//
// DSDP saves only one diagonal block, under the last block's number, and counts a 1×1 block as
// diagonal. So every program gets the full blocks first, and then all linear inequalities as one block.
type linearRows struct {
	problem *sdp.Problem
	// at is, for each block of the problem, its new number if it is full, and its first row if it is linear.
	at []int
	// equalities is the first row of the pairs aᵀx ≥ b and −aᵀx ≥ −b.
	equalities int
}

func isLinear(b sdp.Block) bool { return b.Diagonal || b.Size == 1 }

// withOneLinearBlock rearranges an expanded problem, and leaves it without equalities.
func withOneLinearBlock(p *sdp.Problem) (*sdp.Problem, linearRows) {
	arranged, rows := &sdp.Problem{Objective: p.Objective}, linearRows{problem: p}
	linear := sdp.Block{Diagonal: true}
	add := func(b sdp.Block) (first int) {
		first = linear.Size
		for _, e := range b.Constant {
			linear.Constant = append(linear.Constant, sdp.Element{Row: first + e.Row, Col: first + e.Row, Value: e.Value})
		}
		for _, e := range b.Entries {
			linear.Entries = append(linear.Entries, sdp.Entry{Variable: e.Variable, Row: first + e.Row, Col: first + e.Row, Value: e.Value})
		}
		linear.Size += b.Size
		return first
	}
	for _, b := range p.Blocks {
		if isLinear(b) {
			rows.at = append(rows.at, add(b))
		} else {
			rows.at, arranged.Blocks = append(rows.at, len(arranged.Blocks)), append(arranged.Blocks, b)
		}
	}
	rows.equalities = add(pairs.Of(p.Equalities))
	if linear.Size > 0 {
		arranged.Blocks = append(arranged.Blocks, linear)
	}
	return arranged, rows
}

// restore turns a result for the rearranged problem into one for the problem.
func (l linearRows) restore(arranged *sdp.Result) *sdp.Result {
	r := zeroResult(l.problem.Blocks, 0)
	r.X = arranged.X
	linear := arranged.Dual[len(arranged.Dual)-1]
	multiplier := func(row int) float64 { return linear.At(row, row) }
	for k, b := range l.problem.Blocks {
		if !isLinear(b) {
			r.Dual[k] = arranged.Dual[l.at[k]]
			continue
		}
		for i := range b.Size {
			setElement(r.Dual, k, i, i, multiplier(l.at[k]+i))
		}
	}
	for k := range l.problem.Equalities {
		r.Multipliers = append(r.Multipliers, multiplier(l.equalities+2*k)-multiplier(l.equalities+2*k+1))
	}
	return r
}
