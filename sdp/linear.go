package sdp

import (
	"example.com/lmiverify/internal/algebra/dense"
	"gonum.org/v1/gonum/floats"
)

// sparseVector lists nonzeros in increasing order of index.
type sparseVector struct {
	index []int
	value []float64
}

func (v *sparseVector) push(i int, value float64) {
	v.index, v.value = append(v.index, i), append(v.value, value)
}

func (v *sparseVector) dot(x []float64) float64 {
	var sum float64
	for k, i := range v.index {
		sum += v.value[k] * x[i]
	}
	return sum
}

// addTo adds alpha·v to x.
func (v *sparseVector) addTo(x []float64, alpha float64) {
	for k, i := range v.index {
		x[i] += alpha * v.value[k]
	}
}

// linearCone is a diagonal block: rows[k]·x − constant[k] ≥ 0.
type linearCone struct {
	rows            []sparseVector
	constant, delta []float64
	s, next, y      []float64
}

func newLinearCone(b *Block, delta []float64) *linearCone {
	n := b.Size
	c := &linearCone{
		rows: make([]sparseVector, n), constant: make([]float64, n), delta: delta,
		s: make([]float64, n), next: make([]float64, n), y: make([]float64, n),
	}
	for _, e := range b.Constant {
		c.constant[e.Row] = e.Value
	}
	for _, e := range b.Entries {
		c.rows[e.Row].push(e.Variable, e.Value)
	}
	return c
}

func (c *linearCone) size() int { return len(c.rows) }

func (c *linearCone) trace(v []float64) float64 { return floats.Sum(v) }

func (c *linearCone) addIdentity(alpha float64, v []float64) {
	for k := range v {
		v[k] += alpha
	}
}

func (c *linearCone) slack(k int, x []float64, theta float64) float64 {
	return c.rows[k].dot(x) - c.constant[k] + theta*c.delta[k]
}

func positive(x float64) bool { return x > 0 && finite(x) }

func (c *linearCone) interior(x []float64, theta float64) bool {
	for k := range c.rows {
		if !positive(c.slack(k, x, theta)) {
			return false
		}
	}
	return true
}

func (c *linearCone) factorSlack(x []float64, theta float64) bool {
	for k := range c.rows {
		c.next[k] = c.slack(k, x, theta)
	}
	return c.factorDual(c.next)
}

func (c *linearCone) reframe(y []float64) {
	for k := range y {
		y[k] *= c.next[k] / c.s[k]
	}
}

func (c *linearCone) factorDual(y []float64) bool {
	for _, v := range y {
		if !positive(v) {
			return false
		}
	}
	return true
}

func (c *linearCone) enterFrame(y []float64) {
	copy(c.s, c.next)
	for k := range y {
		c.y[k] = y[k] / c.s[k]
	}
}

func (c *linearCone) dual() []float64 { return c.y }

func (c *linearCone) constantProduct() float64 { return dense.Dot(c.constant, c.y) }

func (c *linearCone) shiftProduct() float64 { return dense.Dot(c.delta, c.y) }

func (c *linearCone) widenShift(factor float64) { floats.Scale(factor, c.delta) }

func (c *linearCone) shift(dst []float64, alpha float64) {
	for k := range dst {
		dst[k] = alpha * c.delta[k] / c.s[k]
	}
}

func (c *linearCone) apply(dst, x []float64) {
	for k := range dst {
		dst[k] = c.rows[k].dot(x) / c.s[k]
	}
}

func (c *linearCone) addAdjoint(sum, v []float64) {
	for k := range v {
		c.rows[k].addTo(sum, v[k]/c.s[k])
	}
}

func (c *linearCone) addProduct(dst []float64, alpha float64, a, b []float64) {
	for k := range dst {
		dst[k] += alpha * a[k] * b[k]
	}
}

func (c *linearCone) addSchur(m dense.Matrix) {
	for k, row := range c.rows {
		weight := c.y[k] / c.s[k]
		for n, i := range row.index {
			head := sparseVector{row.index[:n+1], row.value[:n+1]}
			head.addTo(m.Row(i), weight*row.value[n])
		}
	}
}

func (c *linearCone) primalStep(ds []float64, limit float64) float64 {
	for _, d := range ds {
		if 1+limit*d < 0 {
			limit = -1 / d
		}
	}
	return limit
}

func (c *linearCone) dualStep(y, dy []float64, limit float64) float64 {
	for k, d := range dy {
		if y[k]+limit*d < 0 {
			limit = -y[k] / d
		}
	}
	return limit
}
