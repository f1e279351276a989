package certificates

import (
	"math"
	"math/big"

	"example.com/lmiverify/internal/algebra/interval"
	"example.com/lmiverify/internal/exact"
)

// span is a closed interval of rationals.
type span struct{ lo, hi *big.Rat }

func sum(x, y *big.Rat) *big.Rat        { return new(big.Rat).Add(x, y) }
func difference(x, y *big.Rat) *big.Rat { return new(big.Rat).Sub(x, y) }
func product(x, y *big.Rat) *big.Rat    { return new(big.Rat).Mul(x, y) }

func spanAround(centre, reach *big.Rat) span {
	return span{difference(centre, reach), sum(centre, reach)}
}

func (s span) squared() span {
	lo, hi := exact.Square(s.lo), exact.Square(s.hi)
	if lo.Cmp(hi) > 0 {
		lo, hi = hi, lo
	}
	if s.lo.Sign() != s.hi.Sign() {
		lo = new(big.Rat)
	}
	return span{lo, hi}
}

func (s span) interval() interval.Interval { return interval.Rat(s.lo).Hull(interval.Rat(s.hi)) }

// spot bounds a pole by its real part and the square of its imaginary part.
type spot struct{ re, imSquared span }

func (s spot) modulusSquared() span {
	re := s.re.squared()
	return span{sum(re.lo, s.imSquared.lo), sum(re.hi, s.imSquared.hi)}
}

// keeps reports whether every point of the spot keeps every limit.
func (p *Poles) keeps(s spot, discrete bool) bool {
	l := p.limits()
	if l.Radius != nil && s.modulusSquared().hi.Cmp(exact.Square(l.Radius)) > 0 {
		return false
	}
	s, bounded, known := p.inTime(s, discrete)
	switch {
	case !known:
		return l.Decay == nil && l.Fastest == nil && l.Damping == nil
	case l.Decay != nil && sum(s.re.hi, l.Decay).Sign() > 0:
		return false
	case l.Fastest != nil && (!bounded || s.modulusSquared().hi.Cmp(exact.Square(l.Fastest)) > 0):
		return false
	}
	return l.Damping == nil || isDamped(s.re.hi, s.imSquared.hi, l.Damping)
}

// breaks reports whether there is a limit that every point of the spot breaks.
func (p *Poles) breaks(s spot, discrete bool) bool {
	l := p.limits()
	if l.Radius != nil && s.modulusSquared().lo.Cmp(exact.Square(l.Radius)) > 0 {
		return true
	}
	s, bounded, known := p.inTime(s, discrete)
	return known && (l.Fastest != nil && s.modulusSquared().lo.Cmp(exact.Square(l.Fastest)) > 0 ||
		l.Decay != nil && bounded && sum(s.re.lo, l.Decay).Sign() > 0 ||
		l.Damping != nil && bounded && !isDamped(s.re.lo, s.imSquared.lo, l.Damping))
}

// isDamped reports whether −re ≥ damping·|s|.
func isDamped(re, imSquared, damping *big.Rat) bool {
	return re.Sign() <= 0 && exact.Square(re).Cmp(product(exact.Square(damping), sum(exact.Square(re), imSquared))) >= 0
}

// inTime returns the spot of s, which in discrete time is ln(z)/T. If z may be 0, Re s is not bounded
// below, and re.lo is only a stand-in. Without a sample time, or past the range of float64, s is not known.
func (p *Poles) inTime(z spot, discrete bool) (s spot, bounded, known bool) {
	if !discrete {
		return z, true, true
	}
	if p.SampleTime == nil {
		return spot{}, false, false
	}
	re, im := z.re.interval(), interval.Call("sqrt", z.imSquared.interval())
	var angle interval.Interval
	switch modulus := z.modulusSquared(); {
	case modulus.hi.Sign() == 0:
		// Near 0 on the positive axis, the limits say what they say of 0.
		z.re.hi, angle = new(big.Rat).SetFloat64(math.SmallestNonzeroFloat64), interval.Int(0)
	case z.re.lo.Sign() > 0:
		angle = interval.Call("atan", im.Quo(re))
	case z.re.hi.Sign() < 0:
		angle = interval.Pi().Add(interval.Call("atan", im.Quo(re)))
	default:
		angle = interval.Pi().Quo(interval.Int(2)).Sub(interval.Call("atan", re.Quo(im)))
	}
	modulus, period := z.modulusSquared(), interval.Rat(p.SampleTime.Rat())
	if bounded = modulus.lo.Sign() > 0; !bounded {
		modulus.lo = modulus.hi
	}
	var finite [2]bool
	s.re, finite[0] = spanOf(interval.Call("log", modulus.interval()).Quo(period.Add(period)))
	s.imSquared, finite[1] = spanOf(angle.Quo(period).PowInt(2))
	if known = finite[0] && finite[1]; known && !bounded && s.re.hi.Sign() >= 0 {
		// The stand-in must not hide that the spot holds Re s = 0.
		s.re.lo = new(big.Rat)
	}
	return s, bounded, known
}

func spanOf(x interval.Interval) (span, bool) {
	lo, hi := x.Bounds()
	s := span{new(big.Rat).SetFloat64(lo), new(big.Rat).SetFloat64(hi)}
	return s, s.lo != nil && s.hi != nil
}

// contradict reports whether the slowest pole that Decay and Radius allow is too fast.
func (p *Poles) contradict() bool {
	l := p.limits()
	if l.Fastest == nil {
		return false
	}
	if l.Decay != nil && l.Decay.Cmp(l.Fastest) > 0 {
		return true
	}
	if l.Radius == nil || p.SampleTime == nil {
		return false
	}
	slack, _ := interval.Call("exp", interval.Rat(product(l.Fastest, p.SampleTime.Rat())).Neg()).Sub(interval.Rat(l.Radius)).Bounds()
	return slack > 0
}
