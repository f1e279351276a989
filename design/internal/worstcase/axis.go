package worstcase

import (
	"math"

	"gonum.org/v1/gonum/stat/combin"

	"example.com/lmiverify/design/internal/box"
	poly "example.com/lmiverify/internal/algebra/polynomial"
	"example.com/lmiverify/internal/algebra/wide"
)

// The side along which a cell is cut decides how many cells a proof takes. The further a cell's solve got, the better the guess.

// byAxis has a number for each parameter.
type byAxis [poly.MaxVariables]float64

// widest returns the axis, of those that may be cut, that has been cut least, or −1 if there is none.
func (f *Family) widest(b box.Box) int {
	whole, widest := Box(f.uncertainty()), -1
	share := func(axis int) float64 { return b[axis].Width() / whole[axis].Width() }
	for _, axis := range f.axes(false) {
		if widest < 0 || share(axis) > share(widest) {
			widest = axis
		}
	}
	return widest
}

// steepest returns the axis, of those that may be cut, along which a whitened inequality changes most.
func (f *Family) steepest(in inequality, centre box.Point, otherwise int) int {
	x, most := wide.Identity(f.order()), 0.0
	for _, axis := range f.axes(false) {
		if change := wide.Norm(wide.Sub(in.at(centre.With(axis, 1), x), in.at(centre.With(axis, 0), x))); change > most {
			most, otherwise = change, axis
		}
	}
	return otherwise
}

// roomGained returns how much room a proof's own covariance would have on the halves of its cell: the growth in
// the log determinants of the slacks, which weighs each direction by how tight it is.
func (f *Family) roomGained(in inequality, proof cellProof) (gains byAxis) {
	all, _ := coefficients(numbers, in, floatBernstein(proof.covariance, proof.covariance.Degrees(poly.Powers{})), proof.degrees)
	slacks := map[poly.Powers]wide.Matrix{}
	for _, c := range all {
		slacks[c.indices] = wide.Scale(-1/c.weight, wide.AddScaled(wide.Add(wide.He(c.half), c.constant), -proof.squaredLevel, c.level))
	}
	for _, c := range all {
		_, before, _ := wide.Inverse(slacks[c.indices])
		for _, axis := range f.axes(false) {
			// By de Casteljau, a half's coefficient is a binomial mean of those up to this one, or from it on.
			k := c.indices[axis]
			for _, run := range [2][2]int{{0, k}, {k, proof.degrees[axis] - k}} {
				mean, at := wide.Scale(0, c.constant), c.indices
				for j := range run[1] + 1 {
					at[axis] = run[0] + j
					mean = wide.AddScaled(mean, math.Ldexp(float64(combin.Binomial(run[1], j)), -run[1]), slacks[at])
				}
				_, after, _ := wide.Inverse(mean)
				gains[axis] += after - before
			}
		}
	}
	return gains
}
