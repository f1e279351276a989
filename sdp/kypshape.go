package sdp

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"example.com/lmiverify/internal/algebra/dense"
)

// kypShape is a block that holds a symmetric variable as UᵀXV + VᵀXU, and every other unknown too.
type kypShape struct {
	block    int
	variable MatrixVariable
	u, v     dense.Matrix
	extras   []int // the other unknowns
	// bound is a block that holds only weight·X and a constant, if weight is positive.
	bound  int
	weight float64
	// affordableSteps of conjugate gradients cost as much as one Schur matrix, or are as many as can be remembered.
	affordableSteps int
}

const (
	// usualSteps is about how many steps of conjugate gradients one iteration takes, for all its directions.
	usualSteps = 12
	// leastStepLimit is what a hard iteration needs. It may take that many even if it cannot afford them.
	leastStepLimit = 30
)

// findKYP looks for a block whose structure is cheaper to use than the Schur matrix.
func findKYP(p *Problem) (kypShape, bool) {
	if len(p.Equalities) > 0 || len(p.Matrices) == 0 {
		return kypShape{}, false
	}
	largest := slices.MaxFunc(p.Matrices, func(a, b MatrixVariable) int { return a.Len() - b.Len() })
	for k := range p.Blocks {
		shape := kypShape{block: k, variable: largest, affordableSteps: affordableSteps(p, largest, p.Blocks[k].Size)}
		if largest.Symmetric && shape.affordableSteps >= usualSteps && shape.takeFactors(p) && shape.takeExtras(p) {
			shape.takeBound(p)
			return shape, true
		}
	}
	return kypShape{}, false
}

// affordableSteps weighs the two systems, in rough nanoseconds, for the variable in a block of that size.
func affordableSteps(p *Problem, variable MatrixVariable, size int) int {
	n, extras := float64(variable.Rows), float64(len(p.Objective)-variable.Len())
	free := (float64(size) - n) * (float64(size) + n + 1) / 2
	if float64(size) < n || free < extras { // the block alone leaves some unknowns free
		return 0
	}
	square := float64(size * size)
	product := square * (4 + float64(size)/30)
	factorisation := choleskyCost(free) + 5*free*free + extras*(12*product+free*free/4)
	step := 25*product + free*free + extras*square
	return int(min((choleskyCost(float64(len(p.Objective)))-factorisation)/step, rememberedSteps))
}

// choleskyCost estimates the nanoseconds to fill and factor a matrix of order m.
func choleskyCost(m float64) float64 { return m * m * (3 + m/200) }

// takeFactors accepts one term, as in continuous time, or a difference of two congruences, as in
// discrete time: 2(AᵀXA − EᵀXE) is the term with U = A + E and V = A − E.
func (s *kypShape) takeFactors(p *Problem) bool {
	var terms []Term
	for _, t := range p.Blocks[s.block].Terms {
		if p.Matrices[t.Variable] == s.variable {
			terms = append(terms, t)
		}
	}
	switch len(terms) {
	case 1:
		s.u, s.v = factorsOf(terms[0])
	case 2:
		a, first := congruenceOf(terms[0])
		e, second := congruenceOf(terms[1])
		if !(first*second < 0) {
			return false
		}
		s.u, s.v = dense.New(a.Rows, a.Cols), dense.New(a.Rows, a.Cols)
		floats.AddScaledTo(s.u.Data, a.Data, math.Sqrt(-second/first), e.Data)
		floats.AddScaledTo(s.v.Data, a.Data, -math.Sqrt(-second/first), e.Data)
		floats.Scale(first, s.v.Data)
	default:
		return false
	}
	// Either factor can define the state. The sparser one is usually [I 0].
	nonzero := func(v float64) bool { return v != 0 }
	if floats.Count(nonzero, s.v.Data) < floats.Count(nonzero, s.u.Data) {
		s.u, s.v = s.v, s.u
	}
	return true
}

func factorsOf(t Term) (u, v dense.Matrix) {
	return dense.Of(mat.DenseCopyOf(t.Left.T())), dense.Of(mat.DenseCopyOf(t.Right))
}

// congruenceOf writes a term as 2·weight·AᵀXA. The weight is 0 if it is none.
func congruenceOf(t Term) (a dense.Matrix, weight float64) {
	u, v := factorsOf(t)
	if weight, ok := proportional(v.Data, u.Data); ok {
		return u, weight
	}
	return u, 0
}

// takeExtras requires every other unknown to be in the block, and the variable to be only in its terms.
func (s *kypShape) takeExtras(p *Problem) bool {
	b, inBlock := &p.Blocks[s.block], make([]bool, len(p.Objective))
	for _, e := range b.Entries {
		inBlock[e.Variable] = true
	}
	for _, t := range b.Terms {
		if v := p.Matrices[t.Variable]; v != s.variable {
			for i := range v.Len() {
				inBlock[v.Offset+i] = true
			}
		}
	}
	for i, in := range inBlock {
		if own := i >= s.variable.Offset && i < s.variable.Offset+s.variable.Len(); own == in {
			return false
		} else if in {
			s.extras = append(s.extras, i)
		}
	}
	return true
}

func (s *kypShape) takeBound(p *Problem) {
	n := s.variable.Rows
	identity := dense.New(n, n)
	for i := range n {
		identity.Set(i, i, 1)
	}
	for k, b := range p.Blocks {
		if k == s.block || b.Size != n || len(b.Entries) > 0 || len(b.Terms) != 1 || p.Matrices[b.Terms[0].Variable] != s.variable {
			continue
		}
		a, weight := congruenceOf(b.Terms[0])
		if ratio, ok := proportional(a.Data, identity.Data); ok && weight > 0 {
			s.bound, s.weight = k, 2*weight*ratio*ratio
			return
		}
	}
}
