package sdp

import "example.com/lmiverify/internal/algebra/dense"

// cone is one factor of the feasible set, with its part of the iterate.
//
// The slack is always computed from x, as S = Σ xᵢFᵢ − F₀ + θΔ, where the
// positive diagonal Δ makes the start interior and θ falls to 0. With S = LLᵀ,
// everything else lives in the frame where the slack is the identity: a primal
// matrix A is held as L⁻¹AL⁻ᵀ and a dual one as LᵀAL. There the dual is near μI
// however ill-conditioned S and Y become.
type cone interface {
	// size is the length of the cone's part of a flat vector.
	size() int
	trace(v []float64) float64
	// addIdentity adds alpha·I to v.
	addIdentity(alpha float64, v []float64)

	// interior reports whether Σ xᵢFᵢ − F₀ + θΔ is positive definite.
	interior(x []float64, theta float64) bool
	// factorSlack is interior, and keeps the factor as the next frame.
	factorSlack(x []float64, theta float64) bool
	// reframe rewrites a dual matrix from the present frame to the next.
	reframe(y []float64)
	// factorDual reports whether y is positive definite, and keeps its factor.
	factorDual(y []float64) bool
	// enterFrame makes the next frame the present one, with dual y.
	enterFrame(y []float64)
	// dual returns Y outside the frame.
	dual() []float64
	// shiftProduct returns Δ•Y.
	shiftProduct() float64
	// constantProduct returns F₀•Y.
	constantProduct() float64

	// widenShift multiplies Δ by a factor, before the start.
	widenShift(factor float64)
	// shift sets dst = alpha·Δ.
	shift(dst []float64, alpha float64)
	// apply sets dst = Σ xᵢFᵢ.
	apply(dst, x []float64)
	// addAdjoint adds Fᵢ•v to each sum[i].
	addAdjoint(sum, v []float64)
	// addProduct adds alpha·(ab + ba)/2 to dst.
	addProduct(dst []float64, alpha float64, a, b []float64)
	// addSchur adds tr(Fᵢ S⁻¹ Fⱼ Y) to the lower triangle of m, except for the
	// products of two terms, which termSchur sums over all cones at once.
	addSchur(m dense.Matrix)

	// primalStep returns the largest α ≤ limit with I + α·ds ⪰ 0.
	primalStep(ds []float64, limit float64) float64
	// dualStep returns the largest α ≤ limit with y + α·dy ⪰ 0.
	dualStep(y, dy []float64, limit float64) float64
}

// placedCone is a cone and its position in flat vectors.
type placedCone struct {
	cone
	from, to int
}

func (c placedCone) of(v []float64) []float64 { return v[c.from:c.to] }

// cones is the product of all cones. Its methods act on flat vectors.
type cones []placedCone

func (cs cones) size() int {
	if len(cs) == 0 {
		return 0
	}
	return cs[len(cs)-1].to
}

func (cs cones) with(c cone) cones {
	return append(cs, placedCone{c, cs.size(), cs.size() + c.size()})
}

func (cs cones) termSets() []*termSet {
	var sets []*termSet
	for _, c := range cs {
		if full, ok := c.cone.(*semidefiniteCone); ok && full.terms != nil {
			sets = append(sets, full.terms)
		}
	}
	return sets
}

func (cs cones) addIdentity(alpha float64, v []float64) {
	for _, c := range cs {
		c.addIdentity(alpha, c.of(v))
	}
}

func (cs cones) interior(x []float64, theta float64) bool {
	for _, c := range cs {
		if !c.interior(x, theta) {
			return false
		}
	}
	return true
}

func (cs cones) factorSlack(x []float64, theta float64) bool {
	for _, c := range cs {
		if !c.factorSlack(x, theta) {
			return false
		}
	}
	return true
}

func (cs cones) reframe(y []float64) {
	for _, c := range cs {
		c.reframe(c.of(y))
	}
}

func (cs cones) factorDual(y []float64) bool {
	for _, c := range cs {
		if !c.factorDual(c.of(y)) {
			return false
		}
	}
	return true
}

func (cs cones) enterFrame(y []float64) {
	for _, c := range cs {
		c.enterFrame(c.of(y))
	}
}

func (cs cones) copyDual(dst []float64) {
	for _, c := range cs {
		copy(c.of(dst), c.dual())
	}
}

func (cs cones) constantProduct() float64 {
	var sum float64
	for _, c := range cs {
		sum += c.constantProduct()
	}
	return sum
}

func (cs cones) shiftProduct() float64 {
	var sum float64
	for _, c := range cs {
		sum += c.shiftProduct()
	}
	return sum
}

func (cs cones) shift(dst []float64, alpha float64) {
	for _, c := range cs {
		c.shift(c.of(dst), alpha)
	}
}

func (cs cones) apply(dst, x []float64) {
	for _, c := range cs {
		c.apply(c.of(dst), x)
	}
}

func (cs cones) addAdjoint(sum, v []float64) {
	for _, c := range cs {
		c.addAdjoint(sum, c.of(v))
	}
}

func (cs cones) addProduct(dst []float64, alpha float64, a, b []float64) {
	for _, c := range cs {
		c.addProduct(c.of(dst), alpha, c.of(a), c.of(b))
	}
}

func (cs cones) primalStep(ds []float64, limit float64) float64 {
	for _, c := range cs {
		limit = c.primalStep(c.of(ds), limit)
	}
	return limit
}

func (cs cones) dualStep(y, dy []float64, limit float64) float64 {
	for _, c := range cs {
		limit = c.dualStep(c.of(y), c.of(dy), limit)
	}
	return limit
}

func (cs cones) trace(v []float64) float64 {
	var sum float64
	for _, c := range cs {
		sum += c.trace(c.of(v))
	}
	return sum
}
