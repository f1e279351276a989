package worstcase

import (
	"context"
	"math/big"

	poly "example.com/lmiverify/internal/algebra/polynomial"
	"example.com/lmiverify/internal/algebra/subspace"
	"example.com/lmiverify/internal/algebra/symbolic"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/plant"
)

// withoutHiddenModes divides out what z − ẑ sees at no point of the box, such as an integrator that the
// filter follows. Those modes may be unstable, and then no covariance would bound them.
func (f Family) withoutHiddenModes(ctx context.Context) (Family, error) {
	if observable, err := subspace.Observable(ctx, f.a.At(f.genericPoint()), f.c.At(f.genericPoint())); observable || err != nil {
		return f, err
	}
	f = f.withoutFixedSubspace()
	for {
		next, found, err := f.withoutIntegrator(ctx)
		if err != nil {
			return f, err
		} else if !found {
			return f.withoutOscillations(ctx)
		}
		f = next
	}
}

// GenericPoint returns one of a series of points of the box at which no term is likely to cancel by chance.
func GenericPoint(u *plant.Uncertainty, index int) (point []*big.Rat) {
	const steps = 101
	for k, p := range u.Parameters {
		value, step := new(big.Rat).Sub(p.To, p.From), 37+7*k+index*(11+k*index)
		point = append(point, value.Add(p.From, value.Mul(value, big.NewRat(int64(step%steps), steps))))
	}
	return point
}

func (f Family) genericPoint() []*big.Rat { return GenericPoint(f.uncertainty(), 0) }

// withoutFixedSubspace divides out the largest hidden subspace that is the same at every point.
func (f Family) withoutFixedSubspace() Family {
	hidden := exact.Identity(f.order())
	keepKernel := func(m *exact.Matrix) { hidden = exact.Mul(hidden, exact.NullSpace(exact.Mul(m, hidden))) }
	for _, t := range f.c.Numerator {
		keepKernel(t.Coefficient)
	}
	for size := f.order() + 1; hidden.Cols() < size && hidden.Cols() > 0; {
		size = hidden.Cols()
		for _, t := range f.a.Numerator {
			keepKernel(exact.Mul(exact.LeftNullSpace(hidden), t.Coefficient))
		}
		// The echelon form keeps the entries short.
		hidden = exact.NullSpace(exact.LeftNullSpace(hidden))
	}
	if hidden.Cols() == f.order() {
		return f.idle()
	}
	seen := exact.LeftNullSpace(hidden)
	lift, _ := exact.Solve(seen, exact.Identity(seen.Rows()))
	return f.divided(poly.Fixed(seen), poly.Fixed(lift))
}

// idle returns the family with one stable state that nothing drives or sees, in place of all that it has.
func (f Family) idle() Family {
	f = f.divided(poly.Fixed(exact.Zeros(1, f.order())), poly.Fixed(exact.Zeros(f.order(), 1)))
	f.a = poly.Over(poly.Number(big.NewRat(-1, 2)))
	return f
}

// divided changes to the state seen·s, where seen·lift = I.
func (f Family) divided(seen, lift poly.Fraction) Family {
	f.state, f.a = symbolic.Mul(seen, f.state), symbolic.Mul(seen, f.a, lift)
	f.b, f.c = symbolic.Mul(seen, f.b), symbolic.Mul(f.c, lift)
	return f
}

// withoutIntegrator divides out one hidden steady state whose direction moves with the parameters, as the
// speed under a constant load does with the friction.
func (f Family) withoutIntegrator(ctx context.Context) (Family, bool, error) {
	n, rest := f.order(), f.a
	identity := poly.Fixed(exact.Identity(n))
	if f.problem.Plant.Discrete {
		rest = rest.Sub(identity)
	}
	rest = poly.Over(rest.Numerator).Above(poly.Over(f.c.Numerator))
	if n == 1 || subspace.GenericRank(rest.At(f.genericPoint())) == n {
		return f, false, nil
	}
	directions, err := symbolic.Kernel(ctx, rest)
	for _, direction := range directions {
		for i := range n {
			// The state i is dropped, so its part of the direction must never vanish.
			size := symbolic.Slice(poly.Over(direction), i, i+1, 0, 1).Numerator
			if poly.Sign(size, f.uncertainty().Box()) == 0 {
				continue
			}
			others := poly.Fixed(exact.Stack(exact.RowRange(exact.Identity(n), 0, i), exact.RowRange(exact.Identity(n), i+1, n)))
			seen := symbolic.Mul(others, identity.Sub(poly.Fraction{Numerator: direction, Denominator: size}.Embed(n, n, 0, i)))
			if !holdsVarying(seen, f.uncertainty()) {
				return f.divided(seen, others.T()), true, nil
			}
		}
	}
	return f, false, err
}

// withoutOscillations divides out the other hidden modes that stay where they are while their directions move, as
// those of a sinusoidal load do. It leaves them if they decay.
func (f Family) withoutOscillations(ctx context.Context) (Family, error) {
	n, generic := f.order(), f.genericPoint()
	_, hidden, err := subspace.Unobservable(ctx, f.a.At(generic), f.c.At(generic))
	if err != nil || hidden.Rows() == 0 || hidden.Rows() == n {
		return f, ctx.Err()
	}
	if stable, err := exact.Stable(ctx, hidden, f.problem.Plant.Discrete); stable || err != nil {
		return f, err
	}
	modes, err := exact.Characteristic(ctx, hidden)
	if err != nil {
		return f, err
	}
	// The directions are those that the polynomial of these modes maps to zero, and that c·aᵏ does.
	identity := poly.Fixed(exact.Identity(n))
	rest, seen, rows := identity, f.c, []poly.Fraction{}
	for _, coefficient := range modes[1:] {
		rows, seen = append(rows, poly.Over(seen.Numerator)), symbolic.Mul(seen, f.a)
		if rest = symbolic.Mul(rest, f.a).Add(poly.Fixed(exact.Scale(coefficient, exact.Identity(n)))); rest.CheckSize() != nil {
			return f, poly.ErrTooLong
		}
	}
	rest = poly.Over(rest.Numerator)
	for _, row := range rows {
		rest = rest.Above(row)
	}
	kernel, err := symbolic.Kernel(ctx, rest)
	if len(kernel) == 0 {
		return f, err
	}
	directions := poly.Over(kernel[0])
	for _, column := range kernel[1:] {
		directions = directions.Beside(poly.Over(column))
	}
	return f.withoutDirections(ctx, directions)
}

// withoutDirections divides out a hidden invariant subspace, if some states fix a point of it throughout the box.
func (f Family) withoutDirections(ctx context.Context, directions poly.Fraction) (Family, error) {
	n, sample := f.order(), directions.At(f.genericPoint())
	for first := range n {
		order := exact.Stack(exact.RowRange(exact.Identity(n), first, n), exact.RowRange(exact.Identity(n), 0, first))
		dropped := exact.PickRows(order, exact.IndependentRows(exact.Mul(order, sample)))
		if dropped.Rows() < sample.Cols() {
			break
		}
		inverse, err := symbolic.Inverse(ctx, symbolic.Mul(poly.Fixed(dropped), directions))
		if err != nil {
			return f, err
		}
		others := poly.Fixed(exact.NullSpace(dropped).T())
		seen := symbolic.Cancel(others.Sub(symbolic.Mul(others, directions, inverse, poly.Fixed(dropped))))
		if poly.Sign(seen.Denominator, f.uncertainty().Box()) != 0 && !holdsVarying(seen, f.uncertainty()) {
			return f.divided(seen, others.T()), nil
		}
	}
	return f, nil
}

func holdsVarying(m poly.Fraction, u *plant.Uncertainty) bool {
	degrees := m.Numerator.Degrees(m.Denominator.Degrees(poly.Powers{}))
	for k, p := range u.Parameters {
		if p.Varying && degrees[k] > 0 {
			return true
		}
	}
	return false
}

// axes returns those of the varying parameters, or of the others, on which the error depends.
func (f Family) axes(varying bool) (axes []int) {
	var degrees poly.Powers
	for _, m := range []poly.Fraction{f.a, f.b, f.c, f.d, f.weight} {
		degrees = m.Numerator.Degrees(m.Denominator.Degrees(degrees))
	}
	for k, p := range f.uncertainty().Parameters {
		if p.Varying == varying && degrees[k] > 0 {
			axes = append(axes, k)
		}
	}
	return axes
}
