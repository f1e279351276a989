package riccati

import (
	"context"
	"errors"
	"math"
	"math/big"
	"slices"

	"example.com/lmiverify/internal/algebra/wide"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/internal/systems/hamilton"
	"example.com/lmiverify/plant"
)

// LeastGamma returns the infimum of the H∞ norm of the error over all filters for a model with E = I,
// to about 1e-9. Hinf succeeds above it, unless no noise drives a mode on the edge of stability:
// then there is an infimum but no stabilising solution.
//
// The error wraps ErrNoiseFreeSensor, or ErrNoSolution if no filter is stable.
func LeastGamma(ctx context.Context, m plant.Model) (float64, error) {
	e, err := newEstimation(m)
	if err != nil {
		return 0, err
	}
	search, err := e.newSearch(ctx)
	if errors.Is(err, ErrNoSolution) && !errors.Is(err, errUndetectable) {
		search, err = e.withFaintNoise().newSearch(ctx)
	}
	if err != nil {
		return 0, err
	}
	edge, err := search.edge(ctx)
	if err != nil || edge == 0 {
		return 0, err
	}
	return search.least(ctx, edge)
}

// withFaintNoise adds noise to every state. That raises the least level, by less the fainter it is.
func (e *estimation) withFaintNoise() *estimation {
	// The noise's variance must stand clear of rounding, in 256 bits where those are quick.
	const maxQuickOrder, faintInOctuple, faintInDoubleDouble = 24, 0x1p-80, 0x1p-30
	n, faint := e.A.Rows(), faintInOctuple
	if n > maxQuickOrder {
		faint = faintInDoubleDouble
	}
	sizes := make([]*big.Rat, n)
	for i, scale := range e.Scale() {
		sizes[i] = new(big.Rat).SetFloat64(faint * scale)
	}
	noisy := *e
	noisy.Realization = e.WithNoise(exact.Diagonal(sizes))
	return &noisy
}

// gammaSearch looks for the level at which the H∞ filter ceases to exist. Either the Hamiltonian's
// eigenvalues reach the imaginary axis, at a level that the frequency response gives, or before
// that P or the error within one instant passes its bound, at the root of a smooth function.
type gammaSearch struct {
	*estimation
	kalman hamilton.Solution
	// ladder holds the precisions that have not yet proved too narrow.
	ladder []wide.Precision
	// typical is roughly the H∞ norm of the Kalman filter's error.
	typical float64
}

func (e *estimation) newSearch(ctx context.Context) (*gammaSearch, error) {
	kalman, reached, err := e.kalman(ctx)
	if err != nil {
		return nil, err
	}
	ladder := slices.DeleteFunc(hamilton.UnrefinedLadder(e.A.Rows()), func(p wide.Precision) bool { return p < reached })
	return &gammaSearch{estimation: e, kalman: kalman, ladder: ladder}, nil
}

// edge returns a lower bound on the level, above which the Hamiltonian has no imaginary eigenvalue.
// It is 0 only if the estimate can be perfect.
func (g *gammaSearch) edge(ctx context.Context) (float64, error) {
	// An observer moves the poles off the axis, and changes nothing for inputs that y does not see.
	observed := func(p wide.Precision) (hamilton.System, bool) { return g.At(p).Observed(g.kalman.Gain).Continuous() }
	system := g.At(g.ladder[0])
	split, ok := newInnovations(system, g.kalman.P)
	filtered, okToo := observed(g.ladder[0])
	if !ok || !okToo {
		return 0, ErrPrecision
	}
	curve := hamilton.NewCurve(filtered.Targets(), false)
	for _, omega := range hamilton.Probes(filtered) {
		g.typical = max(g.typical, curve.Gain(omega))
	}
	z := system.Targets()
	if outputVariance(z, g.kalman.P) <= hamilton.RoundingErrors*max(g.kalman.Error, z.A.Precision().Epsilon())*varianceScale(z.C, g.kalman.P) {
		return 0, nil
	}
	floor := max(math.Sqrt(max(g.instant(split), 0)), negligibleLevel*g.typical)
	if system.B.Cols() <= g.Sensors {
		return floor, nil
	}
	peak, ok := hamilton.FindPeak(ctx, g.ladder, observed, floor)
	if !ok {
		return 0, exhausted(ctx)
	}
	return max(peak.Level, floor), nil
}

const (
	// negligibleLevel is the fraction of the Kalman filter's level below which a level counts as 0.
	negligibleLevel = 1e-12
	// gammaTolerance is the relative accuracy of θ = γ⁻² at which the search stops.
	gammaTolerance = 5e-10
	// maxGammaSteps would let bisection alone reach that accuracy over the whole range of levels.
	maxGammaSteps = 200
	// float64Slack is the least slack that float64 resolves.
	float64Slack = 1e-7
	// firstTrial keeps the first level a little above that of the Kalman filter, where it is surely feasible.
	firstTrial = 0.93
	// maxStride is the factor by which θ may grow in one step.
	maxStride = 1e4
)

// trial is the slack at θ = γ⁻².
type trial struct{ theta, slack float64 }

// least returns the level, given the edge. The slack is 1 at θ = 0 and about concave, so that
// secants through feasible points overshoot the root, and a slack of s is within s of it.
func (g *gammaSearch) least(ctx context.Context, edge float64) (float64, error) {
	limit := (1 - gammaTolerance) / (edge * edge)
	low, high := trial{0, 1}, trial{math.Inf(1), -1}
	recent := []trial{low}
	theta, width := firstTrial*min(1/(g.typical*g.typical), limit), math.Inf(1)
	for step := range maxGammaSteps {
		slack, ok := g.slack(ctx, 1/math.Sqrt(theta))
		if !ok {
			return 0, exhausted(ctx)
		}
		if recent = append(recent, trial{theta, slack}); slack > 0 {
			low = trial{theta, slack}
		} else {
			high = trial{theta, slack}
		}
		switch {
		case low.theta == limit && edge <= negligibleLevel*g.typical:
			return 0, nil
		case low.theta == limit:
			return edge, nil
		case math.Abs(slack) < gammaTolerance || high.theta-low.theta < gammaTolerance*low.theta:
			return 1 / math.Sqrt(theta), nil
		}
		next, uncertainty := interpolate(recent[max(len(recent)-3, 0):], limit*(1+gammaTolerance))
		// A trial still closer to the root would need wider arithmetic and tell nothing new.
		if g.ladder[0] == wide.Double && math.Abs(slack) < float64Slack && uncertainty < gammaTolerance*next/10 && low.theta < next && next < min(high.theta, limit) {
			return 1 / math.Sqrt(next), nil
		}
		// At the root itself P is infinite, and simple plants would hit it exactly.
		theta = next * (1 - gammaTolerance/16)
		if math.IsInf(high.theta, 1) {
			if !(theta > low.theta) || step > 5 {
				theta = math.Inf(1)
			}
			theta = min(theta, maxStride*low.theta, limit)
			continue
		}
		slow := step%4 == 3 && high.theta-low.theta > width/2 && math.Abs(slack) > math.Abs(recent[len(recent)-2].slack)/4
		if step%4 == 3 {
			width = high.theta - low.theta
		}
		if slow || !(low.theta < theta && theta < high.theta) {
			theta = math.Sqrt(max(low.theta, high.theta/16) * high.theta)
		}
	}
	return 0, ErrPrecision
}

// interpolate returns the θ at which the slack vanishes, and an estimate of its error. Near the
// edge the slack is smooth in θ or else in √(edge − θ), so it takes the variable that fits better.
func interpolate(trials []trial, edge float64) (theta, uncertainty float64) {
	through := func(to, from func(float64) float64) (float64, float64) {
		root := from(inverseLagrange(trials, to))
		return root, math.Abs(root - from(inverseLagrange(trials[1:], to)))
	}
	same := func(x float64) float64 { return x }
	plain, plainError := through(same, same)
	bent, bentError := through(
		func(theta float64) float64 { return theta / edge / (1 + math.Sqrt(1-theta/edge)) },
		func(u float64) float64 { return edge * min(u, 1) * (2 - min(u, 1)) })
	if plainError < bentError {
		return plain, plainError
	}
	return bent, bentError
}

// inverseLagrange returns the value at slack 0 of the polynomial in the slack that fits variable(θ).
func inverseLagrange(trials []trial, variable func(theta float64) float64) (value float64) {
	for i, t := range trials {
		term := variable(t.theta)
		for j, other := range trials {
			if j != i {
				term *= other.slack / (other.slack - t.slack)
			}
		}
		value += term
	}
	return value
}

// slack is positive if a filter of level gamma exists, for a gamma above the edge.
func (g *gammaSearch) slack(ctx context.Context, gamma float64) (float64, bool) {
	for ; len(g.ladder) > 0; g.ladder = g.ladder[1:] {
		if slack, ok := g.slackAt(ctx, gamma, g.ladder[0]); ok {
			return slack, true
		}
	}
	return 0, false
}

// slackAt returns the headroom of P, or the room left within one instant if that is less.
// It fails if the precision leaves the result uncertain.
func (g *gammaSearch) slackAt(ctx context.Context, gamma float64, precision wide.Precision) (float64, bool) {
	system := g.At(precision)
	p, _, ok := system.Equation(gamma).Graph(ctx, precision)
	if !ok {
		return 0, false
	}
	slack, ok := g.headroom(p)
	if !ok || !g.Discrete {
		return slack, ok
	}
	if slack < 0 {
		return -1, true
	}
	split, ok := newInnovations(system, p)
	if !ok {
		return 0, false
	}
	used := math.Abs(g.instant(split)) / (gamma * gamma)
	return min(slack, (1-used)/(1+used)), true
}

// headroom returns the least eigenvalue of P⁻¹ relative to the Kalman filter's, which passes
// smoothly through 0 where P passes through infinity. The asymmetry of p tells its error.
func (g *gammaSearch) headroom(p wide.Matrix) (float64, bool) {
	n, precision := p.Rows(), p.Precision()
	if n == 0 {
		return 1, true
	}
	// Both covariances may be singular; a shift makes them invertible and leaves the pole in place.
	sizes, fraction := hamilton.Deviations(g.kalman.P), math.Pow(precision.Epsilon(), 0.2)
	for i, size := range sizes {
		sizes[i] = max(size, 1e-6*math.Sqrt(math.Abs(p.At(i, i))))
	}
	shift := wide.Scale(fraction, wide.Diagonal(sizes).Rescale(sizes, nil))
	root, ok := wide.Cholesky(wide.To(precision, wide.Add(g.kalman.P, shift)))
	if !ok {
		return 0, false
	}
	solved, ok := wide.SolveSymmetric(wide.Add(p, shift), root)
	if !ok {
		return 0, false
	}
	ratio := wide.Mul(root.T(), solved)
	values, vector, ok := wide.LeastEigenvector(ratio)
	if !ok {
		return 0, false
	}
	least, skew := values[0], wide.Sub(ratio, ratio.T())
	// P only grows with θ, unless it has been through infinity to a negative value that the shift hides.
	if least > 0 && values[n-1] > 1+1e-9+100*(wide.Norm(skew)+float64(n)*g.kalman.Error/fraction) {
		return -1, true
	}
	uncertainty := wide.Norm(wide.Mul(skew, vector))
	return least, uncertainty < max(gammaTolerance, math.Abs(least)/30)
}
