package certificates

import (
	"context"
	"errors"
	"math/big"

	"example.com/lmiverify/internal/algebra/terms"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/internal/systems/slopes"
	"example.com/lmiverify/plant"
)

// proveOfAll checks Moments: the witness of a Lower, for every linearisation that the small box around the equilibrium may hold.
func (q *Equilibrium) proveOfAll(ctx context.Context, c *Certificate) error {
	p := c.Plant
	n, noises := p.B.Dims()
	switch {
	case p.Equations == nil || n > maxRegionStates || q.Radius == nil || q.P != nil || q.Rotation != nil || q.Input != nil:
		return errors.New("moments need equations and a radius, and no other witness")
	case q.Gamma == nil || q.Gamma.Rat().Sign() <= 0 || c.Objective == plant.Stability:
		return errors.New("moments prove a positive level")
	case q.Moments.Rows() != n+noises || !exact.IsSymmetric(q.Moments):
		return errors.New("the moments must be symmetric, with a row for each state and noise")
	case p.V == nil || !exact.PositiveDefinite(p.Weight()) || exact.Rank(p.Model().E) < n:
		return errors.New("moments need an invertible E, a noise of its own on each sensor, and a definite weight")
	}
	family, err := slopes.AroundRest(p, plant.Filter{K: exact.Zeros(n, p.C.Rows())}, q.Radius, q.Inverse)
	if err != nil {
		return err
	}
	ranges := family.Ranges(terms.NewBounder(), family.Box, 0)
	if err := errors.Join(family.Differentiable(), ctx.Err()); err != nil {
		return err
	}
	if !areBounded(ranges) {
		return errors.New("the slopes near the equilibrium are unbounded")
	}
	return q.checkMoments(c.Objective, p.Model(), encloseModel(family, ranges))
}

// encloseModel returns [A B; C D; L 0], with a column for each state and each entry of w.
func encloseModel(family *slopes.Family, ranges []terms.Side) enclosure {
	blocks := func(table *plant.Matrix) *plant.Matrix {
		m, noises := slopes.WithSlopes(family.Plant, table).Model(), family.Plant.B.Cols()
		return exact.Beside(exact.Stack(m.A, m.C, m.L), exact.ColRange(exact.Stack(m.B, m.D, m.F), 0, noises))
	}
	base := blocks(family.Base)
	sum := sharp(base)
	for k, quantity := range family.Quantities {
		step := exact.Scale(big.NewRat(1, 2), exact.Sub(blocks(exact.Add(family.Base, quantity.Direction)), base))
		from, to := exact.Scale(new(big.Rat).SetFloat64(ranges[k].From), step), exact.Scale(new(big.Rat).SetFloat64(ranges[k].To), step)
		sum = sum.plus(enclosure{exact.Add(from, to), sizes(exact.Sub(to, from))})
	}
	return sum
}

// checkMoments takes only E, W and the sizes from m, and the slopes from the enclosure.
func (q *Equilibrium) checkMoments(objective plant.Objective, m plant.Model, enclosed enclosure) error {
	n, sensors, order := m.A.Rows(), m.C.Rows(), q.Moments.Rows()
	rows := func(from, to int) enclosure {
		return enclosed.apply(func(a *plant.Matrix) *plant.Matrix { return exact.RowRange(a, from, to) })
	}
	// Each of these maps [x; w] to what it is named for. The sensors' noise is −(C x + D w), so that y is 0.
	state, next, target := exact.RowRange(exact.Identity(order), 0, n), rows(0, n), rows(n+sensors, enclosed.centre.Rows())
	now, noise := sharp(exact.Mul(m.E, state)), join(exact.Stack, sharp(exact.RowRange(exact.Identity(order), n, order)), rows(n, n+sensors).negated())
	moment := func(a, b enclosure) enclosure { return a.times(sharp(q.Moments)).times(b.apply((*plant.Matrix).T)) }
	change, room := moment(next, now).plus(moment(now, next)), sharp(m.W)
	if m.Discrete {
		inverse, _ := exact.Inverse(m.E)
		change, room = moment(next, next).plus(moment(now, now).negated()), room.plus(moment(noise, noise).negated())
		target = target.times(sharp(exact.Mul(state.T(), inverse))).times(next)
	}
	needed := exact.Square(q.Gamma.Rat())
	if objective == plant.Hinf {
		if !exact.PositiveSemidefinite(q.Moments) {
			return errors.New("the moments are not semidefinite")
		}
		energy, _ := exact.Inverse(m.W)
		_, cost := sharp(energy).times(moment(noise, noise)).trace()
		needed.Mul(needed, cost)
	} else {
		change = join(exact.Stack, join(exact.Beside, change, moment(now, noise).negated()), join(exact.Beside, moment(noise, now).negated(), room))
	}
	if !change.isPositiveDefinite() {
		return errors.New("the moments are not shown to grow")
	}
	if power, _ := moment(target, target).trace(); power.Cmp(needed) <= 0 {
		return errors.New("the moments are not shown to reach the level")
	}
	return nil
}

// enclosure holds every matrix whose entries are within the radius of the centre.
type enclosure struct{ centre, radius *plant.Matrix }

func sharp(m *plant.Matrix) enclosure { return enclosure{m, exact.Zeros(m.Dims())} }

func sizes(m *plant.Matrix) *plant.Matrix {
	return exact.Build(m.Rows(), m.Cols(), func(i, j int) *big.Rat { return new(big.Rat).Abs(m.At(i, j)) })
}

// apply takes an f that only picks or moves entries, and join one that only puts matrices together.
func (a enclosure) apply(f func(*plant.Matrix) *plant.Matrix) enclosure {
	return enclosure{f(a.centre), f(a.radius)}
}

func join(f func(...*plant.Matrix) *plant.Matrix, a, b enclosure) enclosure {
	return enclosure{f(a.centre, b.centre), f(a.radius, b.radius)}
}

func (a enclosure) negated() enclosure { return enclosure{exact.Neg(a.centre), a.radius} }

func (a enclosure) plus(b enclosure) enclosure {
	return enclosure{exact.Add(a.centre, b.centre), exact.Add(a.radius, b.radius)}
}

func (a enclosure) times(b enclosure) enclosure {
	return enclosure{exact.Mul(a.centre, b.centre), exact.Add(exact.Mul(sizes(a.centre), b.radius), exact.Mul(a.radius, exact.Add(sizes(b.centre), b.radius)))}
}

func (a enclosure) trace() (least, most *big.Rat) {
	return exact.Trace(exact.Sub(a.centre, a.radius)), exact.Trace(exact.Add(a.centre, a.radius))
}

// isPositiveDefinite reports whether each symmetric member is. It uses 2|xᵢxⱼ| ≤ xᵢ²·tᵢ/tⱼ + xⱼ²·tⱼ/tᵢ, with t near
// the root of the diagonal so that the units of the states do not matter.
func (a enclosure) isPositiveDefinite() bool {
	order := a.centre.Rows()
	units, slack := make([]*big.Rat, order), make([]*big.Rat, order)
	for i := range units {
		if a.centre.At(i, i).Sign() <= 0 {
			return false
		}
		units[i] = exact.PowerOfTen(exact.Magnitude(a.centre.At(i, i)) / 2)
	}
	for i := range slack {
		slack[i] = new(big.Rat)
		for j, unit := range units {
			// A symmetric member is within both radii, and the bound above needs the same one on each side.
			share := new(big.Rat).Quo(units[i], unit)
			slack[i].Add(slack[i], share.Mul(share, a.radius.At(min(i, j), max(i, j))))
		}
	}
	return exact.PositiveDefinite(exact.Sub(a.centre, exact.Diagonal(slack)))
}
