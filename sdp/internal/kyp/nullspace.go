package kyp

import "example.com/lmiverify/internal/algebra/dense"

// nullSpace is a basis of the symmetric Z that are orthogonal to the term for every X:
//
//	ΛZ₁₁ + Z₁₁Λᵀ + BZ₂₁ + Z₁₂Bᵀ = 0.
//
// There is one for each element of Z₁₂ and Z₂₂. Since Λ is block diagonal, its Z₁₁ fills only the rows
// and columns of one mode, so it is the sum of two dyads.
type nullSpace struct {
	vectors  dense.Matrix // the rows of I, and then a row for each state and input
	elements []element
	// ownVectors and ownElements count those that do not come from further inputs.
	ownVectors, ownElements int
}

// element is He(e·vᵀ + sign·e′·v′ᵀ), where all four are rows of vectors, and He adds the transpose.
type element struct {
	e, v, e2, v2 int
	sign         float64
}

func newNullSpace(f *modalForm) nullSpace {
	n, size := len(f.partner), f.t.Rows
	s := nullSpace{vectors: dense.New(size, size)}
	for i := range size {
		s.vectors.Set(i, i, 1)
	}
	for input := range size - n {
		first := s.addInput(f, f.inputs.Row(input))
		for i, other := range f.partner {
			s.vectors.Set(first+min(i, other), n+input, 1)
		}
		for earlier := range input + 1 {
			s.elements = append(s.elements, element{e: n + input, v: n + earlier})
		}
	}
	s.ownVectors, s.ownElements = s.vectors.Rows, len(s.elements)
	return s
}

// addInput adds, for each state i, the element whose Z₁₁ cancels He(b·eᵢᵀ). It returns the first new row of vectors.
func (s *nullSpace) addInput(f *modalForm, b []float64) int {
	n, first, size := len(b), s.vectors.Rows, s.vectors.Cols
	s.vectors = dense.Wrap(first+n, size, append(s.vectors.Data, make([]float64, n*size)...))
	for i, other := range f.partner {
		v, weights := s.vectors.Row(first+i), f.weights[min(i, other)*n:]
		for j, k := range f.partner {
			if w := &weights[j]; i <= other {
				v[j] = -w[0]*b[j] - w[2]*b[k]
			} else {
				v[j] = w[1]*b[j] + w[3]*b[k]
			}
		}
		s.elements = append(s.elements, element{i, first + min(i, other), other, first + max(i, other), float64(other - i)})
	}
	return first
}

// setFurtherInputs replaces the inputs, given as rows, that have no row in Z.
func (s *nullSpace) setFurtherInputs(f *modalForm, inputs dense.Matrix) {
	s.vectors, s.elements = dense.Wrap(s.ownVectors, s.vectors.Cols, s.vectors.Data), s.elements[:s.ownElements]
	for i := range inputs.Rows {
		s.addInput(f, inputs.Row(i))
	}
}

// gram sets the lower triangle of h to the elements' inner products, given those of the vectors.
func (s *nullSpace) gram(h, products dense.Matrix) {
	for i, a := range s.elements {
		e, v, e2, v2, row := products.Row(a.e), products.Row(a.v), products.Row(a.e2), products.Row(a.v2), h.Row(i)
		for j := range s.elements[:i+1] {
			b := &s.elements[j]
			first := e[b.e]*v[b.v] + e[b.v]*v[b.e] + b.sign*(e[b.e2]*v[b.v2]+e[b.v2]*v[b.e2])
			second := e2[b.e]*v2[b.v] + e2[b.v]*v2[b.e] + b.sign*(e2[b.e2]*v2[b.v2]+e2[b.v2]*v2[b.e2])
			row[j] = 2 * (first + a.sign*second)
		}
	}
}

// measure sets dst to the elements' inner products with the symmetric t.
func (s *nullSpace) measure(dst []float64, t dense.Matrix) {
	for i, a := range s.elements {
		dst[i] = 2 * (dense.Dot(t.Row(a.e), s.vectors.Row(a.v)) + a.sign*dense.Dot(t.Row(a.e2), s.vectors.Row(a.v2)))
	}
}

// combine sets z = Σ uᵢ·elementᵢ. half is scratch of the same size.
func (s *nullSpace) combine(z dense.Matrix, u []float64, half dense.Matrix) {
	clear(half.Data)
	for i, a := range s.elements {
		dense.Axpy(u[i], s.vectors.Row(a.v), half.Row(a.e))
		dense.Axpy(a.sign*u[i], s.vectors.Row(a.v2), half.Row(a.e2))
	}
	dense.Transpose(z, half)
	dense.Axpy(1, half.Data, z.Data)
}
