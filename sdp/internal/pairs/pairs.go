// Package pairs states equalities for formats and programs that know only inequalities.
package pairs

import "example.com/lmiverify/sdp"

// Of returns the diagonal block that has aᵀx − b ≥ 0 in row 2k and b − aᵀx ≥ 0 in row 2k+1 for equality k.
func Of(equalities []sdp.Equality) sdp.Block {
	block := sdp.Block{Size: 2 * len(equalities), Diagonal: true}
	for k, e := range equalities {
		for side, sign := range []float64{1, -1} {
			row := 2*k + side
			block.Constant = append(block.Constant, sdp.Element{Row: row, Col: row, Value: sign * e.Value})
			for j, variable := range e.Variables {
				block.Entries = append(block.Entries, sdp.Entry{Variable: variable, Row: row, Col: row, Value: sign * e.Coefficients[j]})
			}
		}
	}
	return block
}
