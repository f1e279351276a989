package sdp

import "math"

// squaresPerBlock bounds the number of Size×Size matrices kept for a block.
const squaresPerBlock = 32

// Memory estimates the bytes that [Builtin] needs to solve p. The Schur
// matrix, 8m² bytes for m unknowns, is usually most of it; up to 2500 unknowns,
// an ill-conditioned problem takes three more of that size, which are counted.
func (p *Problem) Memory() int64 {
	m, equalities := float64(len(p.Objective)), float64(len(p.Equalities))
	words := m*m + 3*equalities*(m+equalities) + (2*rememberedSteps+32)*m
	if m <= sharpenLimit {
		words += 3 * m * m
	}
	for _, b := range p.Blocks {
		n := float64(b.Size)
		if b.Diagonal {
			words += squaresPerBlock * n
		} else {
			words += squaresPerBlock * n * n
		}
		words += 24 * float64(len(b.Entries))
		var width float64
		for _, t := range b.Terms {
			if t.Variable >= 0 && t.Variable < len(p.Matrices) {
				width += float64(p.Matrices[t.Variable].Rows + p.Matrices[t.Variable].Cols)
			}
		}
		words += 4*width*n + 2*width*width
	}
	return int64(min(8*words, math.MaxInt64/2))
}
