package observer

import (
	"math/big"

	"example.com/lmiverify/certificates"
	"example.com/lmiverify/internal/algebra/interval"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/internal/systems/slopes"
	"example.com/lmiverify/plant"
)

// meaningDigits is to how many digits a margin is rounded, always to the safe side.
const meaningDigits = 3

// storage is V = eᵀ·form·e, for the error e of slopes.Family.Loop.
type storage struct {
	form, inverse, state *exact.Matrix
	// decay is 0 if none is proved.
	decay float64
}

func newStorage(layout slopes.Layout, s certificates.RegionStorage) storage {
	state := exact.PickRows(layout.System(layout.Base, nil).E, layout.Rows)
	inverse, _ := exact.Inverse(s.P)
	v := storage{form: exact.Congruence(state, s.P), inverse: inverse, state: state}
	if s.Decay != nil {
		v.decay = exact.ToFloat(s.Decay.Rat())
	}
	return v
}

// reach returns the least r with (row·e)² ≤ r·V, or nil if the row sees an algebraic state, which V does not bound.
func (v storage) reach(row *exact.Matrix) *big.Rat {
	weights, ok := exact.Solve(v.state.T(), row.T())
	if !ok {
		return nil
	}
	return exact.Congruence(weights, v.inverse).At(0, 0)
}

// layoutOf returns false unless the certificate proves a claim on a region, at one ε.
func layoutOf(c *certificates.Certificate) (slopes.Layout, bool) {
	if c == nil || c.Region == nil || c.Region.Storage[0].Eps != nil {
		return slopes.Layout{}, false
	}
	family, err := slopes.New(c.Plant, *c.Filter)
	if err != nil {
		return slopes.Layout{}, false
	}
	return family.Layout(), true
}

// root returns √x, rounded up or down.
func root(x *big.Rat, up bool) *big.Rat {
	lo, hi := interval.Call("sqrt", interval.Rat(x)).Bounds()
	if up {
		return exact.RoundUp(new(big.Rat).SetFloat64(hi), meaningDigits)
	}
	return exact.RoundDown(new(big.Rat).SetFloat64(lo), meaningDigits)
}

// Safety is a set of conditions under which the estimate never leaves a bounded region. It is derived from
// V ≤ V(0) + γ²·(noise energy) in exact arithmetic. Margins and errors may be scaled together, and the energy by the square.
type Safety struct {
	// Margins says how far inside its bounds each state must stay. It is nil for a state without bounds.
	Margins []*big.Rat
	// Errors bounds the initial error of each state. It is nil for an algebraic state, whose error is free.
	Errors []*big.Rat
	// Energy bounds the noise's, weighted by the inverse of the plant's Weight. It is nil for the objective stability, which allows none.
	Energy *big.Rat
	// FromRest says that the plant itself must start at its point of rest.
	FromRest bool
}

// NewSafety returns conditions whose margins take up to a tenth of each range. It returns false if a valid certificate gives none:
// where it bounds no state, or bounds an algebraic one, which noise of any small energy can throw out.
func NewSafety(c *certificates.Certificate) (Safety, bool) {
	layout, ok := layoutOf(c)
	if !ok || c.Plant.Equations.IsEverywhere() {
		return Safety{}, false
	}
	e, v := c.Plant.Equations, newStorage(layout, c.Region.Storage[0])
	start, err := Start(e)
	n := len(e.States)
	first, reaches := layout.States-n, make([]*big.Rat, n)
	var level *big.Rat
	for k, r := range e.Region {
		if r == (plant.Range{}) {
			continue
		}
		reaches[k] = v.reach(exact.RowRange(exact.Identity(layout.States), first+k, first+k+1))
		if reaches[k] == nil || err != nil || width(r, start[k]).Sign() <= 0 {
			return Safety{}, false
		}
		// The last factor leaves room for the margin to be rounded up.
		allowed := new(big.Rat).Quo(exact.Square(width(r, start[k])), reaches[k])
		if allowed.Mul(allowed, big.NewRat(9999, 1_000_000)); level == nil || allowed.Cmp(level) < 0 {
			level = allowed
		}
	}
	s := Safety{Margins: make([]*big.Rat, n), FromRest: layout.Joint}
	for k, reach := range reaches {
		if reach != nil {
			s.Margins[k] = root(new(big.Rat).Mul(reach, level), true)
		}
	}
	if c.Gamma != nil {
		level.Mul(level, big.NewRat(1, 2))
		s.Energy = exact.RoundDown(new(big.Rat).Quo(level, exact.Square(c.Gamma)), meaningDigits)
	}
	s.Errors = boxWithin(exact.Slice(v.form, first, first+n, first, first+n), level)
	return s, true
}

// width returns that of a range or, if it has one end, twice the distance from the start to that.
func width(r plant.Range, start float64) *big.Rat {
	x := exact.Decimal(start, 0)
	switch {
	case r.From == nil:
		return x.Add(x.Sub(r.To, x), x)
	case r.To == nil:
		return x.Add(x.Sub(x, r.From), x)
	}
	return x.Sub(r.To, r.From)
}

// boxWithin returns the half-widths of a box on which eᵀ·form·e ≤ level, in proportion to 1/√formᵢᵢ.
func boxWithin(form *exact.Matrix, level *big.Rat) []*big.Rat {
	sides, worst := make([]*big.Rat, form.Rows()), new(big.Rat)
	for i := range sides {
		if form.At(i, i).Sign() > 0 {
			sides[i] = root(new(big.Rat).Inv(form.At(i, i)), false)
		}
	}
	for i, a := range sides {
		for j, b := range sides {
			if term := form.At(i, j); a != nil && b != nil {
				worst.Add(worst, term.Mul(term.Mul(term.Abs(term), a), b))
			}
		}
	}
	for i, side := range sides {
		if side != nil {
			sides[i] = root(new(big.Rat).Quo(new(big.Rat).Mul(level, exact.Square(side)), worst), false)
		}
	}
	return sides
}
