package design

import (
	"cmp"
	"context"
	"math"
	"slices"

	"example.com/lmiverify/design/internal/synthesis"
	"example.com/lmiverify/plant"
	"example.com/lmiverify/riccati"
)

// relaxation is the factor above the least level at which a gain is moderate.
const relaxation = 1.05

// offer is one way to get an observer, with the level to expect of it. Nothing is computed until it is taken.
type offer struct {
	level  float64
	method Method
	// digits is the shortest rounding of the gain that is worth trying.
	digits int
	take   func(ctx context.Context) (synthesis.Point, error)
}

// Near the least H∞ level a gain is huge, and its effect depends on its last digits.
const (
	moderateDigits = 6
	optimalDigits  = 15
)

// firstBackOff is the step back from the optimum, which lies on the boundary, to a point that can be proved.
func (o *observer) firstBackOff() float64 {
	switch {
	case o.problem.Objective == plant.Stability:
		return 1e-2
	case o.search.Problem.Model.A.Rows() >= largeOrder:
		return 2e-6
	}
	return 3e-7
}

// bestOffers lists the ways to come near the least level, the most ambitious first.
func (o *observer) bestOffers() []offer {
	var offers []offer
	if o.mayUseRiccati() && o.search.Problem.Objective == plant.H2 && o.riccatiErr == nil {
		// The Kalman gain is unique, and the LMI fixes it only as far as the level depends on it.
		offers = append(offers, o.riccatiOffer(o.optimum, 10))
	}
	for backOff := o.firstBackOff(); backOff < 0.5; backOff *= 10 {
		for _, round := range o.rounds {
			offers = append(offers, o.pathOffer(round, backOff))
		}
		if len(o.rounds) > 0 && backOff > o.firstBackOff() {
			offers = append(offers, o.moderateOffer(o.rounds[0].Gamma*(1+backOff), o.rounds[0], optimalDigits))
		}
		if o.mayUseRiccati() && o.search.Problem.Objective == plant.Hinf && isLevel(o.optimum) {
			// A little further back than the LMI's offer, so that it comes second where they agree.
			offers = append(offers, o.riccatiOffer(max(o.optimum, o.zero())*(1+1.5*backOff), optimalDigits))
		}
	}
	slices.SortStableFunc(offers, func(a, b offer) int { return cmp.Compare(a.level, b.level) })
	return offers
}

// mayUseRiccati is false where the LMI was asked for, or defines the structure.
func (o *observer) mayUseRiccati() bool {
	return o.opts.Method != MethodLMI && o.search.Problem.Split == nil
}

// moderateOffers lists the ways to keep the level gamma with a moderate gain.
func (o *observer) moderateOffers(gamma float64) []offer {
	regularH2 := o.search.Problem.Objective == plant.H2 && o.riccatiErr == nil
	if regularH2 || o.problem.Objective == plant.Stability {
		return o.bestOffers()
	}
	var offers []offer
	if len(o.rounds) > 0 && gamma > o.rounds[0].Gamma {
		best := o.rounds[0]
		offers = append(offers, o.moderateOffer(gamma, nil, moderateDigits), o.moderateOffer(gamma, best, moderateDigits), o.pathOffer(best, gamma/best.Gamma-1))
	}
	if o.mayUseRiccati() && gamma > o.optimum {
		offers = slices.Insert(offers, min(1, len(offers)), o.riccatiOffer(gamma, moderateDigits))
	}
	return offers
}

func (o *observer) pathOffer(round *synthesis.Round, backOff float64) offer {
	return offer{round.Gamma * (1 + backOff), MethodLMI, optimalDigits, func(context.Context) (synthesis.Point, error) {
		point, ok := round.Point(backOff)
		if !ok {
			return point, synthesis.ErrNoPoint
		}
		return point, nil
	}}
}

func (o *observer) moderateOffer(gamma float64, round *synthesis.Round, digits int) offer {
	return offer{gamma, MethodLMI, digits, func(ctx context.Context) (synthesis.Point, error) {
		return o.search.Moderate(ctx, gamma, round)
	}}
}

func (o *observer) riccatiOffer(gamma float64, digits int) offer {
	return offer{gamma, MethodRiccati, digits, func(ctx context.Context) (synthesis.Point, error) {
		return centralObserver(ctx, o.search.Problem.Model, o.search.Problem.Objective, gamma)
	}}
}

// centralObserver returns the Kalman filter, or the central H∞ filter of level gamma.
func centralObserver(ctx context.Context, m plant.Model, objective plant.Objective, gamma float64) (synthesis.Point, error) {
	solve := riccati.Kalman
	if objective == plant.Hinf {
		solve = func(ctx context.Context, m plant.Model) (riccati.Solution, error) { return riccati.Hinf(ctx, m, gamma) }
	}
	s, err := solve(ctx, m)
	if err != nil {
		return synthesis.Point{}, err
	}
	if objective == plant.H2 {
		gamma = s.Level
	}
	return synthesis.Point{K: s.K, H: s.H, Gamma: gamma}, nil
}

// perturbedOffers serves a model whose Riccati equation has no solution, because a sensor or a
// marginal mode has no noise. It adds less and less noise until the level stops falling or is below enough.
func (o *observer) perturbedOffers(ctx context.Context, enough float64) []offer {
	if !o.mayUseRiccati() {
		return nil
	}
	var offers []offer
	objective, previous := o.search.Problem.Objective, math.Inf(1)
	near := 0.0
	if o.infimum > o.zero() {
		near = o.infimum * (1 + o.accuracy())
	}
	for size := 1e-1; size > 1e-15 && ctx.Err() == nil; size /= 30 {
		m := o.scales.Perturbed(size)
		least, err := leastByRiccati(ctx, m, objective)
		if err != nil {
			continue
		}
		gamma := max(least*(1+o.firstBackOff()), near, min(enough, least*relaxation))
		offers = append(offers, offer{gamma, MethodRiccati, optimalDigits, func(ctx context.Context) (synthesis.Point, error) {
			return centralObserver(ctx, m, objective, gamma)
		}})
		if least < max(enough, near, o.zero()) || previous-least < tight*least {
			break
		}
		previous = least
	}
	slices.Reverse(offers)
	return offers
}
