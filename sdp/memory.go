package sdp

import (
	"math"

	"example.com/lmiverify/sdp/internal/kyp"
)

// squaresPerBlock bounds the number of Size×Size matrices kept for a block.
const squaresPerBlock = 32

// Memory estimates the bytes that [Builtin] may need to solve p. The Schur
// matrix, 8m² bytes for m unknowns, is usually most of it; up to 2500 unknowns,
// an ill-conditioned problem takes three more of that size, which are counted.
// A problem of the KYP form needs none of these unless its structure fails.
func (p *Problem) Memory() int64 { return bytesOf(p.schurWords() + p.otherWords()) }

// leastMemory is Memory for a valid problem whose structure holds.
func (p *Problem) leastMemory() int64 {
	shape, ok := findKYP(p)
	if !ok {
		return p.Memory()
	}
	return bytesOf(kyp.Words(shape.u.Rows, shape.u.Cols, len(shape.extras)) + p.otherWords())
}

func bytesOf(words float64) int64 { return int64(min(8*words, math.MaxInt64/2)) }

func (p *Problem) schurWords() float64 {
	m := float64(len(p.Objective))
	if m <= sharpenLimit {
		return 4 * m * m
	}
	return m * m
}

func (p *Problem) otherWords() float64 {
	m, equalities := float64(len(p.Objective)), float64(len(p.Equalities))
	words := 3*equalities*(m+equalities) + (2*rememberedSteps+32)*m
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
		words += 5*width*n + 6*width*width
	}
	return words
}
