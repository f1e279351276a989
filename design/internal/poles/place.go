package poles

import (
	"context"
	"math"
	"math/big"
	"math/cmplx"

	"gonum.org/v1/gonum/mat"

	"example.com/lmiverify/design/internal/limits"
	"example.com/lmiverify/internal/algebra/wide"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/plant"
)

// place returns the gain k with each pole that breaks a limit moved just inside, and the others left where
// they are. It needs no search, so it works where a mode is so faintly seen that moving it takes a vast gain.
//
// With (A − KC)·X = X·Λ for one real pole or one pair, adding X·G to K changes only Λ, to Λ − G·C·X.
func (r region) place(ctx context.Context, m plant.Model, k *plant.Matrix) (*plant.Matrix, bool) {
	n := m.A.Rows()
	for moved := range n + 1 {
		e, ok := enclose(ctx, motion(m.Error(k, nil).A, r.discrete), wide.DoubleDouble)
		if !ok {
			return nil, false
		}
		pole, block, modes, found := r.firstOutside(e)
		if !found {
			return k, true
		}
		// Poles that coincide would be too sensitive to stay inside, so each goes to a depth of its own.
		depth := limits.PlacedDepth * (1 + float64(moved)/float64(n))
		g, ok := ackermann(block, exact.Mul(m.C, modes), clearestSensor(m.C, modes), r.targets(pole, depth))
		if !ok {
			return nil, false
		}
		k = exact.Round(exact.Add(k, exact.Mul(modes, g)), limits.PlacedDigits)
	}
	return nil, false
}

// firstOutside returns a pole λ that breaks a limit, with its Λ and X.
func (r region) firstOutside(e enclosure) (pole complex128, block, modes *plant.Matrix, found bool) {
	column := 0
	for i := range e.centres.Rows() {
		pole = complex(exact.ToFloat(e.centres.At(i, 0)), exact.ToFloat(e.centres.At(i, 1)))
		block = exact.Rotations(exact.RowRange(e.centres, i, i+1))
		if !r.holds([]complex128{pole}) {
			return pole, block, exact.ColRange(e.basis, column, column+block.Rows()), true
		}
		column += block.Rows()
	}
	return 0, nil, nil, false
}

// targets returns one place λ for a real pole and two for a pair, near it but inside each limit by the share depth.
func (r region) targets(pole complex128, depth float64) []complex128 {
	s, _ := r.inTime(pole)
	room := depth * min(1, math.Log(r.fastest/r.decay)/2)
	slowest, fastest := r.decay*math.Exp(room), r.fastest*math.Exp(-room)
	angle := min(math.Abs(cmplx.Phase(-s)), (1-depth)*min(r.angle, math.Acos(slowest/fastest)))
	if imag(pole) == 0 || r.angle < limits.NarrowestLMISector {
		angle = 0
	}
	speed := min(max(cmplx.Abs(s), slowest/math.Cos(angle)), fastest)
	places := []complex128{-cmplx.Rect(speed, angle), -cmplx.Rect(speed, -angle)}
	switch {
	case imag(pole) == 0:
		places = places[:1]
	case angle == 0:
		places[1] *= complex(math.Exp(room/2), 0)
	}
	for i := 0; r.discrete && i < len(places); i++ {
		places[i] = cmplx.Exp(places[i]*complex(r.period, 0)) - 1
	}
	return places
}

// clearestSensor returns the row of c in which the modes show most, for its size.
func clearestSensor(c, modes *plant.Matrix) (sensor int) {
	rows, shown, most := c.Float(), exact.Mul(c, modes).Float(), 0.0
	for i := range c.Rows() {
		if share := mat.Norm(shown.RowView(i), 2) / mat.Norm(rows.RowView(i), 2); share > most {
			sensor, most = i, share
		}
	}
	return sensor
}

// ackermann returns the G that gives block − G·c the one or two poles, from one sensor alone.
// It is false if that sensor does not see the block.
func ackermann(block, c *plant.Matrix, sensor int, poles []complex128) (*plant.Matrix, bool) {
	number := func(x float64) *big.Rat { return exact.Decimal(x, 0) }
	one, seen := exact.Identity(len(poles)), exact.RowRange(c, sensor, sensor+1)
	wanted := exact.Sub(block, exact.Scale(number(real(poles[0])), one))
	if len(poles) == 2 {
		other := exact.Sub(block, exact.Scale(number(real(poles[1])), one))
		wanted = exact.Add(exact.Mul(wanted, other), exact.Scale(exact.Square(number(imag(poles[0]))), one))
		seen = exact.Stack(seen, exact.Mul(seen, block))
	}
	inverse, ok := exact.Inverse(seen)
	if !ok {
		return nil, false
	}
	return exact.Mul(wanted, exact.ColRange(inverse, len(poles)-1, len(poles)), exact.RowRange(exact.Identity(c.Rows()), sensor, sensor+1)), true
}
