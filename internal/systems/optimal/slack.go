package optimal

import (
	"context"
	"math"
	"slices"

	"example.com/lmiverify/internal/algebra/spectrum"
	"example.com/lmiverify/internal/algebra/wide"
	"example.com/lmiverify/internal/systems/hamilton"
)

// slack is positive if a filter of the level 1/√theta exists. It is not found if that level turns out
// to be below the edge, which has then been raised.
func (g *gammaSearch) slack(ctx context.Context, theta float64) (slack float64, found bool, err error) {
	gamma := 1 / math.Sqrt(theta)
	for ; len(g.ladder) > 0 && ctx.Err() == nil; g.ladder = g.ladder[1:] {
		system := g.At(g.ladder[0])
		if !g.Discrete {
			system = system.To(g.ladder[0])
		}
		p, _, ok := system.Equation(gamma).Graph(ctx, g.ladder[0])
		// Imaginary eigenvalues that rounding has put to one side leave a subspace that is not Lagrangian.
		// In float64 so does mere ill conditioning, which wider arithmetic rules out sooner than eigenvalues do.
		switch {
		case ok && (g.certain || wide.Distance(p, p.T()) < roughAccuracy*wide.Norm(p)):
			if slack, ok = g.slackOf(ctx, system, p, gamma); ok {
				return slack, true, nil
			}
		case !g.certain && (!ok || g.ladder[0] > wide.Double):
			if err := g.findEdge(ctx); err != nil || theta > g.limit()*(1+g.tolerance/2) {
				return 0, false, err
			}
		}
	}
	return 0, false, hamilton.Exhausted(ctx)
}

// slackOf returns the headroom of P, or the room left within one instant if that is less.
// It fails if the precision leaves the result uncertain.
func (g *gammaSearch) slackOf(ctx context.Context, system hamilton.System, p wide.Matrix, gamma float64) (float64, bool) {
	slack, grown, ok := g.headroom(p)
	switch {
	case !ok:
		return 0, false
	case slack > 0 && !grown && !g.stabilises(ctx, system, p, gamma):
		return -1, true
	case !g.Discrete:
		return slack, true
	case slack < 0:
		return -1, true
	}
	split, ok := newInnovations(system, p)
	if !ok {
		return 0, false
	}
	used := math.Abs(g.instant(split)) / (gamma * gamma)
	return min(slack, (1-used)/(1+used)), true
}

// stabilises reports whether the central filter of p is stable, which it is exactly if p ⪰ 0.
func (g *gammaSearch) stabilises(ctx context.Context, system hamilton.System, p wide.Matrix, gamma float64) bool {
	at, ok := system.Equation(gamma).At(wide.Symmetric(p))
	if !ok {
		return false
	}
	gain, _, err := g.centralGain(system, at, gamma)
	if err != nil {
		return false
	}
	return hamilton.Stable(ctx, g.ladder[0], g.Discrete, system.Observed(gain).A)
}

const (
	// The shift of the covariances is these powers of the epsilon, times each variance and times the largest.
	relativeShift, absoluteShift = 0.2, 0.55
	// shiftedShare of a deviation of P is the least that the shift is based on.
	shiftedShare = 1e-6
	// trustedSlack is how many times its own error a slack must be.
	trustedSlack = 30
)

// headroom returns the least eigenvalue of P⁻¹ relative to the Kalman filter's, which passes
// smoothly through 0 where P passes through infinity. The asymmetry of p tells its error.
//
// P only grows with θ. If it has not grown, it may have been through infinity to a negative value too small to see.
func (g *gammaSearch) headroom(p wide.Matrix) (least float64, grown, ok bool) {
	n, epsilon := p.Rows(), g.ladder[0].Epsilon()
	if n == 0 {
		return 1, true, true
	}
	// Both covariances may be singular; a shift makes them invertible and leaves the pole in place.
	shifts, fraction := hamilton.Deviations(g.steady.P), math.Pow(epsilon, relativeShift)
	largest := slices.Max(shifts)
	for i, size := range shifts {
		size = max(size, shiftedShare*math.Sqrt(math.Abs(p.At(i, i))))
		shifts[i] = fraction*size*size + math.Pow(epsilon, absoluteShift)*largest*largest
	}
	shift := wide.Diagonal(shifts)
	root, ok := wide.Cholesky(wide.To(g.ladder[0], wide.Add(g.steady.P, shift)))
	if !ok {
		return 0, false, false
	}
	solved, ok := wide.SolveSymmetric(wide.Add(p, shift), root)
	if !ok {
		return 0, false, false
	}
	ratio := wide.Mul(root.T(), wide.To(g.ladder[0], solved))
	least, vector, ok := wide.LeastEigenvector(ratio)
	if !ok {
		return 0, false, false
	}
	skew := wide.Sub(ratio, ratio.T())
	noise := g.tolerance + errorSafety*(wide.Norm(skew)+float64(n)*g.steady.Error/fraction)
	grown = least <= 0 || spectrum.Largest(wide.Float(ratio)) <= 1+noise
	return least, grown, wide.Norm(wide.Mul(skew, vector)) < max(g.tolerance, math.Abs(least)/trustedSlack)
}

// errorSafety multiplies the estimated errors of two solutions before a rise of their ratio counts as real.
const errorSafety = 100
