package external

import (
	"testing"

	"example.com/lmiverify/sdp"
)

func TestDiagonalBlockFirst(t *testing.T) {
	const text = "2\n3\n-2 2 1\n1 1\n0 1 1 1 3\n0 2 1 2 -1\n0 3 1 1 0.5\n1 1 1 1 1\n2 1 2 2 1\n1 2 1 1 1\n2 2 2 2 1\n2 3 1 1 1\n"
	eachProgram(t, func(t *testing.T, s sdp.Solver) {
		r := solve(t, s, read(t, text), sdp.Optimal)
		near(t, "the objectives", []float64{r.PrimalObjective, r.DualObjective}, 3.5, 3.5)
	})
}

// Each block bounds an unknown of its own from below, so its multiplier is that unknown's cost.
func TestEveryOrderOfBlocksKeepsItsMultipliers(t *testing.T) {
	shapes := map[rune]sdp.Block{'D': {Size: 2, Diagonal: true}, 'F': {Size: 2}, '1': {Size: 1}}
	eachProgram(t, func(t *testing.T, s sdp.Solver) {
		for _, order := range []string{"D", "1", "DD", "DF", "1F", "F1F", "DFD", "1DF1", "DF=", "F=", "1="} {
			t.Run(order, func(t *testing.T) {
				p := &sdp.Problem{}
				for i, kind := range order {
					p.Objective = append(p.Objective, float64(i+2))
					b, isBlock := shapes[kind]
					if !isBlock {
						p.Equalities = []sdp.Equality{{Variables: []int{i}, Coefficients: []float64{1}, Value: 1}}
						continue
					}
					for row := range b.Size {
						b.Entries = append(b.Entries, sdp.Entry{Variable: i, Row: row, Col: row, Value: 1})
						b.Constant = append(b.Constant, sdp.Element{Row: row, Col: row, Value: float64(row + 1)})
					}
					p.Blocks = append(p.Blocks, b)
				}
				r := solve(t, s, p, sdp.Optimal)
				var multipliers []float64
				for _, y := range r.Dual {
					last := y.SymmetricDim() - 1
					multipliers = append(multipliers, y.At(last, last))
				}
				near(t, "the dual", append(multipliers, r.Multipliers...), p.Objective...)
			})
		}
	})
}
