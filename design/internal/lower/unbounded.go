package lower

import (
	"cmp"
	"context"
	"iter"
	"math/big"

	"example.com/lmiverify/certificates"
	"example.com/lmiverify/internal/algebra/subspace"
	"example.com/lmiverify/internal/algebra/wide"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/internal/systems/hamilton"
	"example.com/lmiverify/internal/systems/witness"
	"example.com/lmiverify/plant"
)

// Past this many modes, or bits in the coefficients of their polynomial, Routh's test would take seconds.
const maxExactModes, maxPolynomialBits = 30, 1 << 12

func suitsRouth(motion *plant.Matrix) bool {
	return motion.Rows() <= maxExactModes && motion.Rows()*exact.Bits(motion) <= maxPolynomialBits
}

// Unbounded proves that the error of the problem's filter, or without one of every filter, has no finite
// level: it is not stable, has impulses, or for H2 in continuous time holds white noise. The problem must be valid.
func Unbounded(ctx context.Context, p plant.Problem) (*certificates.Lower, error) {
	p = p.WithDefaults()
	for bound := range faults(ctx, p) {
		c := CertificateOf(p, bound)
		// A mode that z − ẑ never sees is a valid proof of something else.
		if c.Check(ctx) == nil && c.Matches(p) == nil {
			return bound, nil
		}
	}
	return nil, cmp.Or(ctx.Err(), ErrNotFound)
}

// faults proposes the witnesses, those that need the least of the certificate's format first.
func faults(ctx context.Context, p plant.Problem) iter.Seq[*certificates.Lower] {
	return func(yield func(*certificates.Lower) bool) {
		blank := certificates.Lower{OfFilter: p.Filter != nil}
		subject := blank.Subject(p)
		if v, ok := hiddenModes(ctx, subject); ok && !yield(&certificates.Lower{OfFilter: blank.OfFilter, Modes: v}) {
			return
		}
		if own := (certificates.Lower{OfFilter: true, Own: true}); blank.OfFilter && !instabilities(ctx, own, own.Subject(p), yield) {
			return
		}
		if y, ok := witness.Feedthrough(subject); ok && p.Objective == plant.H2 && !yield(&certificates.Lower{OfFilter: blank.OfFilter, Feedthrough: y}) {
			return
		}
		if divided, ok := divide(ctx, p, &blank, subject); ok {
			instabilities(ctx, blank, divided, yield)
		}
	}
}

// hiddenModes returns the impulses, or else all the modes, that no sensor sees, if they are few.
func hiddenModes(ctx context.Context, m plant.Model) (*plant.Matrix, bool) {
	reduction, err := m.Ordinary()
	if err != nil {
		return witness.Impulse(m)
	}
	hidden, motion, err := subspace.Unobservable(ctx, reduction.Model.A, reduction.Model.C)
	if err != nil || hidden.Cols() == 0 || !suitsRouth(motion) {
		return nil, false
	}
	return exact.Mul(reduction.State, hidden), true
}

// instabilities yields the blank bound with each witness that the model's unseen motion does not decay.
// It returns false once yield has.
func instabilities(ctx context.Context, blank certificates.Lower, m plant.Model, yield func(*certificates.Lower) bool) bool {
	withModes := func(v *plant.Matrix) bool {
		bound := blank
		bound.Modes = v
		return yield(&bound)
	}
	reduction, err := m.Ordinary()
	if err != nil {
		v, ok := witness.Impulse(m)
		return !ok || withModes(v)
	}
	hidden, motion, err := subspace.Unobservable(ctx, reduction.Model.A, reduction.Model.C)
	if err != nil || hidden.Cols() == 0 {
		return true
	}
	modes, err := hamilton.Modes(ctx, m.Discrete, motion)
	if err != nil || modes[0].Margin > 0 {
		return true
	}
	hidden = exact.Mul(reduction.State, hidden)
	for z, rate := range growing(ctx, m.Discrete, motion, exact.Mul(m.L, hidden), modes) {
		bound := blank
		bound.Growing, bound.Rate = exact.Congruence(hidden.T(), z), (*certificates.Number)(rate)
		if !yield(&bound) {
			return false
		}
	}
	if v, ok, _ := witness.BoundaryModes(ctx, m); ok && !withModes(v) {
		return false
	}
	// A mode that grows too slowly for any precision is left to the exact test.
	return !suitsRouth(motion) || withModes(hidden)
}

// growing proposes, at rising precisions, a Z that grows under a at least at some rate, and that target sees.
//
// The rate slows a until only modes that clearly grow still do. With Π₊ and Π₋ the projectors on these and on
// the others, the growth of Z is Π₊Π₊ᵀ + share·Π₋Π₋ᵀ. The first term adds to what target sees, and the second takes away.
func growing(ctx context.Context, discrete bool, a, target *plant.Matrix, modes []hamilton.Mode) iter.Seq2[*plant.Matrix, *big.Rat] {
	return func(yield func(*plant.Matrix, *big.Rat) bool) {
		if modes[0].Margin >= 0 {
			return
		}
		shift := exact.Decimal(quietGrowth(modes), 0)
		slowed, rate := exact.Sub(a, exact.Scale(shift, exact.Identity(a.Rows()))), new(big.Rat).Add(shift, shift)
		if discrete {
			radius := new(big.Rat).Add(shift, big.NewRat(1, 1))
			slowed, rate = exact.Scale(new(big.Rat).Inv(radius), a), rate.Add(rate, exact.Square(shift))
		}
		for _, p := range hamilton.Ladder(a.Rows()) {
			rounded := wide.FromExact(hamilton.Carrier(p), slowed)
			scale := wide.Balance(rounded)
			grows, decays, ok := hamilton.Dichotomy(ctx, p, discrete, wide.Similar(rounded, scale))
			if !ok {
				continue
			}
			seen := wide.FromExact(hamilton.Carrier(p), target).Rescale(nil, scale)
			share := min(1, wide.Trace(wide.Sandwich(seen, grows))/(2*wide.Trace(wide.Sandwich(seen, decays))))
			if !(share > 0) {
				share = 1
			}
			z, err := hamilton.ToExact(wide.Symmetric(wide.AddScaled(grows, -share, decays)), scale, scale)
			if err != nil {
				continue
			}
			size := wide.Norm(grows) + share*wide.Norm(decays)
			if !yield(exact.RoundTo(z, func(i, j int) int { return decade(size*scale[i]*scale[j]) - digitsOf(p) }), rate) {
				return
			}
		}
	}
}

// quietGrowth returns the middle of the widest gap between the modes' rates of growth, from 0 up.
func quietGrowth(modes []hamilton.Mode) (middle float64) {
	widest := 0.0
	for k := 0; k < len(modes) && modes[k].Margin < 0; k++ {
		upper, lower := -modes[k].Margin, 0.0
		if k+1 < len(modes) {
			lower = max(-modes[k+1].Margin, 0)
		}
		if upper-lower > widest {
			widest, middle = upper-lower, (upper+lower)/2
		}
	}
	return middle
}
