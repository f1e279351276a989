package mend

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"example.com/lmiverify/internal/algebra/subspace"
	"example.com/lmiverify/internal/algebra/wide"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/internal/systems/coordinates"
	"example.com/lmiverify/plant"
)

const (
	// maxHiddenOrder keeps the fit of a hidden subspace, of up to a quarter of the order squared unknowns, quick.
	maxHiddenOrder = 40
	// An entry of that subspace below restingEntry, in balanced units, is noise where a 0 should be.
	restingEntry = 1e-11
	// leastWeighed is the share of its row's largest entry that an equation without terms is held against in the fit.
	leastWeighed = 1e-6
	// pivotShare of the largest entry is enough for a pivot, so that rounding does not choose among equals.
	pivotShare = 0.618
)

// faintCouplings are the shares of A below which a direction is tried as unseen. Each step of the search
// magnifies the rounding of those before it, so the first is loose. The second parts a mode that is really seen,
// if faintly, from those that are not. The fit then decides.
func faintCouplings() []float64 { return []float64{1e-5, 1e-8} }

// mayHideModes reports whether hiddenModes looks at the plant. Without L, z sees every state.
func mayHideModes(p plant.Plant) bool {
	return p.L != nil && p.E == nil && len(p.Fast) == 0 && p.A != nil && p.A.Rows() <= maxHiddenOrder
}

// hiddenModes hides again the modes that do not decay and that y and z see by rounding alone, such as the common
// drift of two masses of which only the gap matters. As typed, a filter would have to follow them.
func hiddenModes(ctx context.Context, p plant.Plant) (plant.Plant, []string) {
	if !mayHideModes(p) {
		return p, nil
	}
	n, outputs := p.A.Rows(), exact.Stack(p.C, p.L)
	from, to := decimalUnits(p.A, p.B, outputs)
	g := exact.Mul(exact.Stack(exact.Mul(to, p.A), outputs), from)
	tried := 0
	for _, faint := range faintCouplings() {
		basis := faintDirections(g.Float(), p.Discrete, faint)
		if len(basis) == 0 {
			break
		}
		if len(basis) == tried {
			continue
		}
		tried = len(basis)
		h := newHidden(g, basis)
		if lasting, _ := countLasting(h.motion(), p.Discrete, mat.Norm(exact.RowRange(g, 0, n).Float(), 1)); lasting == 0 {
			break
		}
		if known, _, err := subspace.Unobservable(ctx, p.A, outputs); err != nil || known.Cols() >= tried || coordinates.Skewed(p.A, p.Discrete) {
			break
		}
		if change, ok := h.fit(); ok {
			change = exact.Mul(exact.BlockDiagonal(from, exact.Identity(outputs.Rows())), change, to)
			typed := exact.Stack(p.A, outputs)
			mended, end := exact.Add(typed, change), n+p.C.Rows()
			p.A, p.C, p.L = exact.RowRange(mended, 0, n), exact.RowRange(mended, n, end), exact.RowRange(mended, end, mended.Rows())
			return p, []string{describe("A mode that does not decay showed in y or z by rounding alone, and now does not", typed, mended)}
		}
	}
	return p, nil
}

// faintDirections returns an orthonormal basis of the states that the outputs of g = [A; C; L] see only faintly, by Arnoldi's process.
func faintDirections(g *mat.Dense, discrete bool, faint float64) [][]float64 {
	rows, n := g.Dims()
	for i := 0; i < n && discrete; i++ {
		g.Set(i, i, g.At(i, i)-1)
	}
	var basis [][]float64
	add := func(v []float64, least float64) {
		for _, q := range slices.Concat(basis, basis) {
			floats.AddScaled(v, -floats.Dot(q, v), q)
		}
		if size := floats.Norm(v, 2); size > least && len(basis) < n {
			floats.Scale(1/size, v)
			basis = append(basis, v)
		}
	}
	for i := n; i < rows; i++ {
		add(g.RawRowView(i), faint*floats.Norm(g.RawRowView(i), 2))
	}
	a := g.Slice(0, n, 0, n)
	for k := 0; k < len(basis); k++ {
		var image mat.VecDense
		image.MulVec(a.T(), mat.NewVecDense(n, basis[k]))
		add(image.RawVector().Data, faint*mat.Norm(a, 1))
	}
	seen := len(basis)
	for j := range n {
		axis := make([]float64, n)
		axis[j] = 1
		// Whatever is left of the space holds more than this of some axis.
		add(axis, pivotShare/math.Sqrt(float64(n)))
	}
	return basis[seen:]
}

// hidden is a subspace V, which is the identity in the states pivots and x in the states rest, of a plant g = [A; C; L].
type hidden struct {
	g, x         *plant.Matrix
	pivots, rest []int
}

// newHidden eliminates in the basis, which it overwrites.
func newHidden(g *plant.Matrix, basis [][]float64) hidden {
	h := hidden{g: g}
	for k, v := range basis {
		largest := floats.Norm(v, math.Inf(1))
		pivot := slices.IndexFunc(v, func(x float64) bool { return math.Abs(x) >= pivotShare*largest })
		floats.Scale(1/v[pivot], v)
		for other, w := range basis {
			if other != k {
				floats.AddScaled(w, -w[pivot], v)
			}
		}
		h.pivots = append(h.pivots, pivot)
	}
	for j := range g.Cols() {
		if !slices.Contains(h.pivots, j) {
			h.rest = append(h.rest, j)
		}
	}
	h.x = settled(wide.Build(len(h.rest), len(basis), func(i, k int) float64 { return basis[k][h.rest[i]] }))
	return h
}

// settled drops the noise of a fitted x.
func settled(x wide.Matrix) *plant.Matrix {
	value, finite := wide.Exact(wide.Flush(x, restingEntry))
	if !finite {
		return exact.Zeros(x.Rows(), x.Cols())
	}
	return exact.Round(value, mapDigits)
}

// picking returns the matrix that picks some states.
func (h hidden) picking(states []int) *plant.Matrix {
	return exact.PickRows(exact.Identity(h.g.Cols()), states)
}

func (h hidden) basis() *plant.Matrix {
	return exact.Add(h.picking(h.pivots).T(), exact.Mul(h.picking(h.rest).T(), h.x))
}

// motion returns the M for which A·V = V·M holds in the pivots' rows.
func (h hidden) motion() *plant.Matrix { return exact.Mul(exact.PickRows(h.g, h.pivots), h.basis()) }

// padded returns V, with rows of zeros for the outputs.
func (h hidden) padded(v *plant.Matrix) *plant.Matrix {
	return exact.Stack(v, exact.Zeros(h.g.Rows()-v.Rows(), v.Cols()))
}

// residual returns g·V − [V·M; 0], and the size of its terms.
func (h hidden) residual() (*plant.Matrix, *mat.Dense) {
	v := h.basis()
	terms := sizeOfProduct(h.g, v)
	var moved mat.Dense
	moved.Mul(absolute(h.padded(v).Float()), sizeOfProduct(exact.PickRows(h.g, h.pivots), v))
	terms.Add(terms, &moved)
	return exact.Sub(exact.Mul(h.g, v), exact.Mul(h.padded(v), h.motion())), terms
}

// fit returns the change of g that hides the nearest such subspace exactly, if that is a matter of rounding.
func (h hidden) fit() (*plant.Matrix, bool) {
	for pass := 0; pass < fitPasses && len(h.rest) > 0; pass++ {
		residual, terms := h.residual()
		rest, g := h.picking(h.rest).T(), absolute(h.g.Float())
		slope := exact.Mul(exact.Sub(h.g, exact.Mul(h.padded(h.basis()), exact.PickRows(h.g, h.pivots))), rest)
		step, ok := leastStep(slope.Float(), h.padded(rest).Float(), wide.Identity(len(h.pivots)), precise(h.motion()), precise(residual),
			func(i, k int) float64 { return terms.At(i, k) + leastWeighed*slices.Max(g.RawRowView(i)) })
		if !ok {
			return nil, false
		}
		h.x = settled(wide.Add(precise(h.x), step))
	}
	for _, h.x = range []*plant.Matrix{exact.Round(h.x, tidyDigits), h.x} {
		if residual, terms := h.residual(); largestShare(residual.Float(), terms.At) <= tolerance {
			return exact.Neg(exact.Mul(residual, h.picking(h.pivots))), true
		}
	}
	return nil, false
}
