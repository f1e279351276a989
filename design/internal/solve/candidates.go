package solve

import (
	"cmp"
	"context"
	"iter"
	"slices"

	"example.com/lmiverify/design/internal/limits"
	"example.com/lmiverify/design/internal/query"
	"example.com/lmiverify/design/internal/synthesis"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/plant"
)

// Candidate is one way to get an observer. Nothing is computed until Observer is called.
type Candidate struct {
	// Level is what to expect of it.
	Level  float64
	Method query.Method
	// Digits is the shortest rounding of the gain that is worth trying.
	Digits   int
	Observer func(ctx context.Context) (synthesis.Observer, error)
}

// Once returns the candidate with an Observer that computes only at its first call.
func (c Candidate) Once() Candidate {
	compute, done := c.Observer, false
	var observer synthesis.Observer
	var err error
	c.Observer = func(ctx context.Context) (synthesis.Observer, error) {
		if !done {
			observer, err = compute(ctx)
			done = true
		}
		return observer, err
	}
	return c
}

// Candidates lists the observers to try, in order: under a claim those of moderate gain; then those
// near the optimum, the most ambitious first; last those of noisier models, if the Riccati equation
// has no solution or served reports that none so far has come near it.
func (o Optimum) Candidates(ctx context.Context, served func() bool) iter.Seq[Candidate] {
	return func(yield func(Candidate) bool) {
		var candidates []Candidate
		target, claimed := o.claimTarget()
		if claimed && !o.hasUniqueGain() {
			candidates = o.moderate(target)
		}
		for _, c := range append(candidates, o.nearOptimal()...) {
			if ctx.Err() != nil || !yield(c) {
				return
			}
		}
		if o.Riccati.Known() && served() {
			return
		}
		for _, c := range o.regularised(ctx, target) {
			if ctx.Err() != nil || !yield(c) {
				return
			}
		}
	}
}

// Moderate lists the ways to keep the level gamma with a gain no larger than it need be.
func (o Optimum) Moderate(ctx context.Context, gamma float64) []Candidate {
	candidates := o.nearOptimal()
	if !o.hasUniqueGain() {
		candidates = o.moderate(gamma)
	}
	if len(candidates) == 0 {
		return o.regularised(ctx, gamma)
	}
	return candidates
}

// Relaxed is Moderate with the quickest way first. It is empty where the optimal gain is moderate itself.
func (o Optimum) Relaxed(ctx context.Context, gamma float64) []Candidate {
	switch {
	case o.hasUniqueGain():
		return nil
	case o.Riccati.Known() && o.Unrestricted():
		return append([]Candidate{o.strict(gamma, limits.ModerateDigits)}, o.moderate(gamma)...)
	case !o.Riccati.Known() && o.Problem.Costly():
		return append(o.regularised(ctx, gamma), o.moderate(gamma)...)
	}
	return o.moderate(gamma)
}

// ModerateLevel is the level at which to design a filter that must also work on a somewhat different plant.
func (o Optimum) ModerateLevel() float64 {
	switch least := o.Least(); {
	case least.Below(o.Zero()):
		return limits.ModerateShare * o.scales.NaturalLevel()
	case least.Known():
		return limits.Relaxation * least.Value
	}
	return 0
}

// BackOff is the first step back from the optimum to a point that can be proved.
func (o Optimum) BackOff() float64 {
	if !o.query.HasLevel() {
		return limits.CentreBackOff
	}
	return limits.ProofAt(o.Problem.Model.A.Rows()).BackOff
}

// ReachedAt reports that a proved level is as near to the optimum as the solvers can come.
func (o Optimum) ReachedAt(level float64) bool {
	least := o.Least()
	return least.Known() && level <= max(least.Value*(1+o.accuracy()+2*o.BackOff()), o.Zero())
}

// MayImprove reports whether the candidate could be proved at a level clearly below the given one.
func (o Optimum) MayImprove(c Candidate, level float64) bool {
	return c.Level*(1+o.accuracy()+o.BackOff()) < level
}

// claimTarget returns the level to design for under a claim: just below it, or halfway to the optimum if that is nearer.
func (o Optimum) claimTarget() (float64, bool) {
	claim, claimed := o.query.Claim()
	target := claim * (1 - limits.ClaimRoom)
	if least := o.Least(); least.Below(claim) {
		target = max(target, (claim+least.Value)/2)
	}
	return target, claimed
}

// hasUniqueGain reports a regular H2 problem, whose optimum is the Kalman gain, or one of stability alone.
func (o Optimum) hasUniqueGain() bool {
	return !o.query.HasLevel() || o.Problem.Objective == plant.H2 && o.Riccati.Known()
}

// mayUseRiccati is false where the LMI was asked for, or defines the structure.
func (o Optimum) mayUseRiccati() bool { return o.query.Method != query.LMI && o.Unrestricted() }

func (o Optimum) nearOptimal() []Candidate {
	candidates := o.cancelling()
	byRiccati := o.mayUseRiccati() && o.Riccati.Known()
	if byRiccati && o.Problem.Objective == plant.H2 {
		// The LMI fixes the Kalman gain only as far as the level depends on it.
		candidates = append(candidates, o.strict(o.Riccati.Value, limits.KalmanDigits))
	}
	best, solved := o.LMI.Best()
	if solved {
		candidates = append(candidates, onPath(best, o.BackOff()))
	}
	for backOff := o.BackOff(); backOff < limits.LastBackOff; backOff *= limits.BackOffGrowth {
		if solved && backOff > o.BackOff() {
			candidates = append(candidates, o.leastGain(best.Gamma*(1+backOff), &best, limits.OptimalDigits))
		}
		if byRiccati && o.Problem.Objective == plant.Hinf {
			gamma := max(o.Riccati.Value, o.Zero()) * (1 + limits.RiccatiBackOff*backOff)
			candidates = append(candidates, o.strict(gamma, limits.OptimalDigits))
		}
	}
	slices.SortStableFunc(candidates, func(a, b Candidate) int { return cmp.Compare(a.Level, b.Level) })
	return candidates
}

// cancelling is the observer that no noise reaches, if the sensors reveal all of it and the optimum is zero.
// A solver would leave that gain off by its tolerance.
func (o Optimum) cancelling() []Candidate {
	m := o.Problem.Model
	if !o.query.HasLevel() || !o.Unrestricted() || !o.Riccati.Below(o.Zero()) {
		return nil
	}
	k, reveals := exact.Solve(m.D.T(), m.B.T())
	h, cancels := synthesis.CancellingTerm(m)
	if !reveals || !cancels {
		return nil
	}
	return []Candidate{{0, o.query.Method, limits.OptimalDigits, func(context.Context) (synthesis.Observer, error) {
		return synthesis.Observer{K: k.T(), H: h}, nil
	}}}
}

func (o Optimum) moderate(gamma float64) []Candidate {
	var candidates []Candidate
	if best, solved := o.LMI.Best(); solved && gamma > best.Gamma {
		// Close to the optimum the feasible set is thin, and only the optimum's own coordinates find it.
		candidates = []Candidate{o.leastGain(gamma, nil, limits.ModerateDigits), o.leastGain(gamma, &best, limits.ModerateDigits)}
	}
	if o.mayUseRiccati() && o.Riccati.Below(gamma) {
		candidates = slices.Insert(candidates, min(1, len(candidates)), o.central(o.Problem.Model, gamma, limits.ModerateDigits))
	}
	return candidates
}

// onPath is the observer between two iterates of a solve, a step back from its optimum.
func onPath(solution synthesis.Solution, backOff float64) Candidate {
	return Candidate{solution.Gamma * (1 + backOff), query.LMI, limits.OptimalDigits, func(context.Context) (synthesis.Observer, error) {
		observer, ok := solution.Observer(backOff)
		if !ok {
			return observer, synthesis.ErrNoPoint
		}
		return observer, nil
	}}
}

// leastGain is a second SDP at a fixed level, in the coordinates of an earlier solution if that is not nil.
func (o Optimum) leastGain(gamma float64, earlier *synthesis.Solution, digits int) Candidate {
	return Candidate{gamma, query.LMI, digits, func(ctx context.Context) (synthesis.Observer, error) {
		return o.search().Moderate(ctx, gamma, earlier)
	}}
}

// regularised serves a model whose Riccati equation has no solution, because a sensor or a marginal
// mode has no noise. It adds less and less noise until the level stops falling or is below enough.
func (o Optimum) regularised(ctx context.Context, enough float64) []Candidate {
	if !o.mayUseRiccati() {
		return nil
	}
	var candidates []Candidate
	near, previous := o.unit()*(1+o.accuracy()), Level{Err: errNotSought}
	for noise := limits.FirstNoise; noise > limits.LastNoise && ctx.Err() == nil; noise /= limits.NoiseStep {
		m := o.scales.Perturbed(noise)
		least := o.byRiccati(ctx, m)
		if !least.Known() {
			continue
		}
		gamma := max(least.Value*(1+o.BackOff()), near, min(enough, least.Value*limits.Relaxation))
		candidates = append(candidates, o.central(m, gamma, limits.OptimalDigits))
		if least.Value < max(enough, near, o.Zero()) || previous.Below(least.Value*(1+limits.Tight)) {
			break
		}
		previous = least
	}
	slices.Reverse(candidates)
	return candidates
}
