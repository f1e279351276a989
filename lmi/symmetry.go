package lmi

import "math"

// asymmetryTolerance is the relative asymmetry that is put down to rounding in
// the caller's data. Only the symmetric part is compiled.
const asymmetryTolerance = 1e-7

// isSymmetric compares aᵀ·e·b with bᵀ·e·a at fixed, irregular a, b and x, for
// the constant and for the rest apart. It costs O(n²) for each product.
func (e Expr) isSymmetric() bool {
	probes := newMatrix(2, e.rows)
	for k := range probes.data {
		probes.data[k] = irregular(-1 - k)
	}
	var difference, size float64
	add := func(s float64, left, middle, right matrix) {
		form := left.mul(middle).mul(right.transpose())
		difference += s * (form.at(0, 1) - form.at(1, 0))
		size += math.Abs(s) * (math.Abs(form.at(0, 0)) + math.Abs(form.at(0, 1)) + math.Abs(form.at(1, 0)) + math.Abs(form.at(1, 1)))
	}
	if len(e.constant.data) > 0 {
		add(1, probes, e.constant, probes)
	}
	if math.Abs(difference) > asymmetryTolerance*size {
		return false
	}
	difference, size = 0, 0
	for _, p := range e.products {
		add(p.scale, probes.mul(p.left), p.middle(irregular), probes.mul(p.right))
	}
	for _, m := range e.multiples {
		add(m.factor(irregular), probes, m.of, probes)
	}
	// An overflow is left for Compile to report.
	return math.Abs(difference) <= asymmetryTolerance*size || !finite(size)
}

// irregular hashes k to a number in [½, 1½).
func irregular(k int) float64 {
	h := (uint64(k) + 1<<32) * 0x9e3779b97f4a7c15
	h = (h ^ h>>31) * 0xd6e8feb86659fd93
	return 0.5 + float64(h>>11)/(1<<53)
}
