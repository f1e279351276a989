package hamilton

import (
	"cmp"
	"context"
	"math"
	"math/cmplx"
	"slices"

	"example.com/lmiverify/internal/algebra/dense"
	"example.com/lmiverify/internal/algebra/wide"
)

// Peak is the highest point of a Curve.
type Peak struct {
	Level, Omega float64
	Curve        Curve
}

const (
	// The level set is shown to be empty this far above the best point: fine on a small system, coarse on a large one.
	fineTolerance, coarseTolerance = 5e-11, 5e-9
	// polishShare of that tolerance is the gain left to find when polishing stops.
	polishShare = 1. / 500
	// maxNarrowSignals is the number of inputs and outputs past which gains in double-double cost more than eigenvalues.
	maxNarrowSignals = 32
	// maxLevelSets is far more than their quadratic convergence needs.
	maxLevelSets = 40
	// maxProbes is how many frequencies are taken from the poles, of each of two kinds.
	maxProbes = 10
	// resonantDamping is the damping ratio below which a pole may make a peak of its own.
	resonantDamping = 0.5
	// gainRounding is the relative error of a gain in float64.
	gainRounding = 1e-14
	// mirrorTolerance is how far an eigenvalue may miss the mirror image of its partner, relative to their distance.
	mirrorTolerance = 1e-3
)

func peakTolerance(order int) float64 {
	if IsLarge(order) {
		return coarseTolerance
	}
	return fineTolerance
}

// FindPeak returns the peak of the Curve of a stable system, which is given at any precision, by the
// level-set method of Boyd, Balakrishnan, Bruinsma and Steinbuch. In discrete time Omega is the tangent of
// half the angle. A peak below floor is not resolved. It fails if no precision of the ladder gives a
// trustworthy answer.
func FindPeak(ctx context.Context, ladder []wide.Precision, system func(wide.Precision) System, floor float64) (Peak, bool) {
	var known []float64
	for _, p := range ladder {
		given := system(p)
		s, ok := given.Continuous()
		twin, okToo := given.twin().Continuous()
		if !ok || !okToo {
			continue
		}
		curve := s
		if min(s.B.Cols(), s.C.Rows()) > maxNarrowSignals {
			curve = s.To(p)
		}
		search := peakSearch{Peak{Level: -1, Curve: NewCurve(curve, false)}, s, p, peakTolerance(s.A.Rows())}
		if known == nil {
			known = Probes(s)
		}
		search.scan(known)
		eigenvalues := func(h wide.Matrix) ([]complex128, bool) { return wide.ComplexEigenvalues(wide.To(p, h)) }
		// A ladder that starts above float64 does so for the sake of stiff systems only.
		if p > wide.Double && p == ladder[0] && !IsLarge(s.A.Rows()) && search.climb(ctx, floor, mildEigenvalues) || search.climb(ctx, floor, eigenvalues) {
			again := NewCurve(twin, true).Gain(search.Omega)
			if max(again, search.Level) <= floor || math.Abs(again-search.Level) <= search.tolerance*search.Level {
				return search.Peak, true
			}
		}
		known = append(known, search.Omega)
	}
	return Peak{}, false
}

// Summit returns the top of the hill, of a curve, on which the highest of the probes lies. It takes no eigenvalues, and
// is the peak if the probes are good.
func Summit(curve Curve, probes []float64) Peak {
	search := peakSearch{Peak: Peak{Level: -1, Curve: curve}, tolerance: coarseTolerance}
	search.scan(probes)
	return search.Peak
}

// Probes returns frequencies at which a continuous system is likely to be near its peak:
// 0, ∞, its sharpest resonances, and a spread over the sizes of its poles.
func Probes(s System) []float64 {
	probes := []float64{0, math.Inf(1)}
	// A gain costs n² for each signal, so a system with few can have all its resonances tried.
	resonances := max(maxProbes, maxProbes*s.A.Rows()/(1+4*min(s.B.Cols(), s.C.Rows())))
	poles, mild := mildEigenvalues(s.A)
	if p := min(s.A.Precision(), UnrefinedLadder(s.A.Rows())[0]); !mild && p > wide.Double {
		poles, _ = wide.ComplexEigenvalues(wide.To(p, s.A))
	}
	if poles == nil {
		return append(probes, 1)
	}
	poles = slices.DeleteFunc(poles, func(v complex128) bool { return imag(v) < 0 })
	slices.SortFunc(poles, func(a, b complex128) int { return cmp.Compare(cmplx.Abs(a), cmplx.Abs(b)) })
	for k := 0; k < len(poles); k += 1 + len(poles)/maxProbes {
		probes = append(probes, cmplx.Abs(poles[k]))
	}
	damping := func(v complex128) float64 { return math.Abs(real(v)) / cmplx.Abs(v) }
	slices.SortFunc(poles, func(a, b complex128) int { return cmp.Compare(damping(a), damping(b)) })
	for _, pole := range poles[:min(len(poles), resonances)] {
		if damping(pole) < resonantDamping {
			probes = append(probes, imag(pole))
		}
	}
	return probes
}

type peakSearch struct {
	Peak
	system    System
	precision wide.Precision
	tolerance float64
}

func (s *peakSearch) try(omega float64) float64 {
	gain := s.Curve.Gain(omega)
	// A gain that rounding alone puts ahead must not displace 0 or ∞, which are tried first.
	if gain > s.Level*(1+gainRounding) {
		s.Level, s.Omega = gain, omega
	}
	return gain
}

// scan tries the frequencies, and polishes the best between its neighbours.
func (s *peakSearch) scan(frequencies []float64) {
	for _, omega := range frequencies {
		s.try(omega)
	}
	if s.Omega == 0 || math.IsInf(s.Omega, 1) {
		return
	}
	low, high := s.Omega/4, s.Omega*4
	for _, omega := range frequencies {
		if omega < s.Omega*0.99 {
			low = max(low, omega)
		} else if omega > s.Omega*1.01 {
			high = min(high, omega)
		}
	}
	s.polish(low, high)
}

type eigensolver func(wide.Matrix) ([]complex128, bool)

// climb raises the level until no frequency is above it, and reports whether that is certain.
func (s *peakSearch) climb(ctx context.Context, floor float64, eigenvaluesOf eigensolver) bool {
	for range maxLevelSets {
		level := max(s.Level*(1+s.tolerance), floor)
		if ctx.Err() != nil || !dense.Finite(level) || !(level > 0) {
			return false
		}
		crossings, ok := s.crossings(level, eigenvaluesOf)
		if !ok || len(crossings) == 0 {
			return ok
		}
		// So many crossings are mostly eigenvalues that float64 could not pair, and each costs a response.
		if s.precision == wide.Double && len(crossings) > 4*maxProbes {
			return false
		}
		// The curve is below the level at 0 and ∞; the ends only matter if a crossing was misplaced.
		edges := slices.Concat([]float64{crossings[0] / 4}, crossings, []float64{crossings[len(crossings)-1] * 4})
		best := 0
		for k := 1; k < len(edges); k++ {
			before := s.Level
			if s.try(math.Sqrt(edges[k-1] * edges[k])); s.Level > before {
				best = k
			}
		}
		if best == 0 {
			return false
		}
		s.polish(edges[best-1], edges[best])
	}
	return false
}

// crossings returns, rising, the frequencies at which a singular value may equal the level.
//
// Off the axis, eigenvalues of a Hamiltonian come in mirror pairs. The QR iteration knows nothing
// of that, so an eigenvalue whose partner is where it should be is both accurate and off the axis.
func (s *peakSearch) crossings(level float64, eigenvaluesOf eigensolver) ([]float64, bool) {
	h, ok := s.system.Equation(level).Hamiltonian()
	if !ok {
		return nil, false
	}
	eigenvalues, ok := eigenvaluesOf(h)
	if !ok {
		return nil, false
	}
	var crossings []float64
	for _, v := range eigenvalues {
		mirrors := func(w complex128) bool {
			apart := max(math.Abs(imag(w)-imag(v))-2*wide.Double.Epsilon()*imag(v), 0)
			return math.Hypot(real(w)+real(v), apart) < mirrorTolerance*math.Abs(real(v))
		}
		if imag(v) >= 0 && !slices.ContainsFunc(eigenvalues, mirrors) {
			crossings = append(crossings, cmplx.Abs(v))
		}
	}
	slices.Sort(crossings)
	return slices.Compact(crossings), true
}

// polish climbs from the best point to a local maximum between low and high, by Brent's mixture
// of golden sections and parabolas in log ω. The parabolas fit 1/gain², which is one at a resonance.
func (s *peakSearch) polish(low, high float64) {
	if !(low > 0 && s.Level > 0) {
		return
	}
	centre, level := s.Omega, s.Level
	type sample struct{ x, depth float64 }
	at := func(x float64) sample { return sample{x, math.Pow(level/s.try(centre*math.Exp(x)), 2)} }
	left, middle, right := at(math.Log(low/centre)), sample{0, 1}, at(math.Log(high/centre))
	second, third := left, right
	lastStep, stepBefore := right.x-left.x, right.x-left.x
	for range 80 {
		if right.x-left.x < 4*wide.Double.Epsilon() || max(left.depth, right.depth)-middle.depth < polishShare*s.tolerance*middle.depth {
			return
		}
		near, far := (second.depth-middle.depth)/(second.x-middle.x), (third.depth-middle.depth)/(third.x-middle.x)
		curvature := (near - far) / (second.x - third.x)
		step := (second.x-middle.x)/2 - near/(2*curvature)
		inside := curvature > 0 && left.x < middle.x+step && middle.x+step < right.x
		if inside && curvature*step*step < polishShare*s.tolerance/10*middle.depth && third.depth < 1.001*middle.depth {
			return
		}
		if !inside || math.Abs(step) > math.Abs(stepBefore)/2 || step == 0 {
			lastStep = right.x - middle.x
			if middle.x-left.x > lastStep {
				lastStep = left.x - middle.x
			}
			step = (2 - math.Phi) * lastStep
		}
		stepBefore, lastStep = lastStep, step
		next := at(middle.x + step)
		if next.depth < middle.depth {
			next, middle = middle, next
		}
		if next.x < middle.x {
			left = next
		} else {
			right = next
		}
		if next.depth <= second.depth {
			second, third = next, second
		} else {
			third = next
		}
	}
}
