package optimal

import (
	"context"
	"errors"
	"math"
	"math/big"
	"slices"

	"example.com/lmiverify/internal/algebra/wide"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/internal/systems/hamilton"
)

// Level is the infimum of the H∞ norm of the error over all filters.
type Level struct {
	Gamma float64
	// Edge is the highest gain found from the inputs that y does not see, and Certain says that none is higher.
	Edge    hamilton.Peak
	Certain bool
}

// Least returns the least level, as riccati.LeastGamma describes it.
func (f *Filters) Least(ctx context.Context) (Level, error) {
	return f.findLeast(ctx, hamilton.IsLarge(f.A.Rows()))
}

// LeastQuickly is Least, but treats a small model as it does a large one: it looks for the edge at likely
// frequencies, and takes eigenvalues only if a trial there fails. The Level is then seldom Certain.
func (f *Filters) LeastQuickly(ctx context.Context) (Level, error) { return f.findLeast(ctx, true) }

func (f *Filters) findLeast(ctx context.Context, guessEdge bool) (Level, error) {
	return f.least.get(ctx, func() (Level, error) {
		kalman, err := f.Stabilising(ctx)
		if errors.Is(err, hamilton.ErrNoSolution) && !errors.Is(err, ErrUndetectable) {
			f = f.withFaintNoise()
			kalman, err = f.Stabilising(ctx)
		}
		if err != nil {
			return Level{}, err
		}
		z := f.At(kalman.Precision()).Targets()
		if z.Variance(kalman.P) <= hamilton.RoundingErrors*max(kalman.Error, z.A.Precision().Epsilon())*z.GrossVariance(kalman.P) {
			return Level{}, nil
		}
		ladder := slices.DeleteFunc(hamilton.UnrefinedLadder(f.A.Rows()), func(p wide.Precision) bool { return p < kalman.Precision() })
		search := &gammaSearch{Filters: f, steady: kalman, ladder: ladder, tolerance: levelTolerance(f.A.Rows())}
		if err := search.estimateEdge(ctx, guessEdge); err != nil {
			return Level{}, err
		}
		gamma, err := search.least(ctx)
		return Level{gamma, search.peak, search.certain}, err
	})
}

// MaxOctupleOrder is the number of states past which 256 bits take seconds.
const MaxOctupleOrder = 24

// withFaintNoise adds noise to every state. That raises the least level, by less the fainter it is.
func (f *Filters) withFaintNoise() *Filters {
	// The noise's variance must stand clear of rounding, in 256 bits where those are quick.
	const faintInOctuple, faintInDoubleDouble = 0x1p-80, 0x1p-30
	n, faint := f.A.Rows(), faintInOctuple
	if n > MaxOctupleOrder {
		faint = faintInDoubleDouble
	}
	sizes := make([]*big.Rat, n)
	for i, scale := range f.Scale() {
		sizes[i] = new(big.Rat).SetFloat64(faint * scale)
	}
	return &Filters{Realization: f.WithNoise(exact.Diagonal(sizes)), Offset: f.Offset, direct: f.direct, noiseFree: f.noiseFree}
}

// levelTolerance returns the relative accuracy of θ = γ⁻² at which the search stops.
func levelTolerance(n int) float64 {
	if hamilton.IsLarge(n) {
		return largeTolerance
	}
	return smallTolerance
}

const (
	// smallTolerance leaves a level right to more digits than are printed, and largeTolerance is what float64 resolves.
	smallTolerance, largeTolerance = 5e-10, 2e-7
	// trustFactor is how far within the tolerance an interpolated root must seem, since its error is only an estimate.
	trustFactor = 10
	// rootGap, as a share of the tolerance, keeps a trial off the root itself, where P is infinite and which simple plants hit exactly.
	rootGap = 1. / 16
	// watchedSteps must halve the bracket or quarter the slack; otherwise the search bisects.
	watchedSteps = 4
	// maxDescent is the factor below an infeasible θ at which bisection takes the bracket to end.
	maxDescent = 16
	// negligibleLevel is the fraction of the Kalman filter's level below which a level counts as 0.
	negligibleLevel = 1e-12
	// maxGammaSteps would let bisection alone reach the tolerance over the whole range of levels.
	maxGammaSteps = 200
	// firstTrial keeps the first level a little above that of the Kalman filter, where it is surely feasible.
	firstTrial = 0.93
	// maxStride is the factor by which θ may grow in one step.
	maxStride = 1e4
	// maxExtrapolations is how many feasible trials may creep towards the edge before it is tried itself.
	maxExtrapolations = 5
	// likelyEdge is the share of the Kalman filter's level from which the edge is mostly the least level.
	likelyEdge = 0.5
)

// gammaSearch looks for the level at which the H∞ filter ceases to exist. Either the Hamiltonian's
// eigenvalues reach the imaginary axis, at the edge that the frequency response gives, or before
// that P or the error within one instant passes its bound, at the root of a smooth function.
type gammaSearch struct {
	*Filters
	steady    hamilton.Solution
	tolerance float64
	// ladder holds the precisions that have not yet proved too narrow.
	ladder []wide.Precision
	// typical is roughly the H∞ norm of the Kalman filter's error.
	typical float64
	// edge is a lower bound on the level. If it is certain, the Hamiltonian has no imaginary eigenvalue above it.
	edge    float64
	certain bool
	// peak is the highest gain found. The edge is no lower.
	peak hamilton.Peak
}

// trial is the slack at θ = γ⁻².
type trial struct{ theta, slack float64 }

// least returns the level. The slack is 1 at θ = 0 and about concave, so that secants through feasible
// points overshoot the root, and a slack of s is within s of it.
func (g *gammaSearch) least(ctx context.Context) (float64, error) {
	low, high := trial{0, 1}, trial{math.Inf(1), -1}
	recent := []trial{low}
	theta, width := firstTrial*min(1/(g.typical*g.typical), g.limit()), math.Inf(1)
	if g.edge > likelyEdge*g.typical {
		theta = g.limit()
	}
	for step := range maxGammaSteps {
		slack, found, err := g.slack(ctx, theta)
		if err != nil {
			return 0, err
		}
		limit := g.limit()
		if !found {
			theta = limit
			continue
		}
		if recent = append(recent, trial{theta, slack}); slack > 0 {
			low = trial{theta, slack}
		} else {
			high = trial{theta, slack}
		}
		switch {
		case low.theta >= limit && g.edge <= negligibleLevel*g.typical:
			return 0, nil
		case low.theta >= limit:
			return g.edge, nil
		case math.Abs(slack) < g.tolerance || high.theta-low.theta < g.tolerance*low.theta:
			return 1 / math.Sqrt(theta), nil
		}
		next, uncertainty := interpolate(recent[max(len(recent)-3, 0):], limit*(1+g.tolerance))
		// A trial still closer to the root would tell nothing new.
		if len(recent) > 3 && math.Abs(slack) < math.Sqrt(g.tolerance)/trustFactor && uncertainty < g.tolerance*next/trustFactor && low.theta < next && next < min(high.theta, limit) {
			return 1 / math.Sqrt(next), nil
		}
		theta = next * (1 - rootGap*g.tolerance)
		if math.IsInf(high.theta, 1) {
			if !(theta > low.theta) || step > maxExtrapolations {
				theta = math.Inf(1)
			}
			theta = min(theta, maxStride*low.theta, limit)
			continue
		}
		watched := (step+1)%watchedSteps == 0
		slow := watched && high.theta-low.theta > width/2 && math.Abs(slack) > math.Abs(recent[len(recent)-2].slack)/4
		if watched {
			width = high.theta - low.theta
		}
		if slow || !(low.theta < theta && theta < high.theta) {
			theta = math.Sqrt(max(low.theta, high.theta/maxDescent) * high.theta)
		}
	}
	return 0, hamilton.ErrPrecision
}

// limit returns the largest θ that is clear of the edge.
func (g *gammaSearch) limit() float64 { return (1 - g.tolerance) / (g.edge * g.edge) }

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
