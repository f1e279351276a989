package design

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"

	"example.com/lmiverify/design/internal/analysis"
	"example.com/lmiverify/design/internal/synthesis"
	"example.com/lmiverify/plant"
)

// realiser writes an observer of the design model as a filter for the plant, rounded to some digits.
type realiser func(p synthesis.Point, digits int) (plant.Filter, bool)

var errInfiniteGain = errors.New("cancelling the white noise in z would take an infinite gain")

// maxDigits is the longest that the entries of a designed filter get.
const maxDigits = 40

// finish completes a design whose model is the plant itself, so that its least level is the true optimum.
func (o *observer) finish(ctx context.Context, realise realiser) error {
	o.reportRiccati()
	if o.infimum > o.zero() {
		if err := o.claimBelowOptimum(ctx, o.infimum, resolution); err != nil {
			return err
		}
		o.proveAhead(ctx, o.infimum)
	}
	recordSecondOpinion := o.secondOpinion(ctx)
	c := &contest{observer: o, realise: realise}
	enough := 0.0
	if o.problem.Gamma != nil {
		// Just under the claim, to leave room for rounding the gain.
		enough = o.claim() * (1 - 1e-4)
		if halfway := (o.claim() + o.least()) / 2; halfway > enough && halfway < o.claim() {
			enough = halfway
		}
		c.hold(ctx, o.moderateOffers(enough))
	}
	c.hold(ctx, o.bestOffers())
	if !c.won() && (c.best == nil || o.riccatiErr != nil) {
		c.hold(ctx, o.perturbedOffers(ctx, enough))
	}
	if !o.meetsClaim(c.best) {
		return c.failure(ctx)
	}
	o.certify(c.best)
	if len(o.rounds) > 0 && c.source == MethodRiccati && o.search.Problem.Objective == plant.Hinf {
		o.note("The filter comes from the Riccati equation, which came closer to the optimum than the LMI did.")
	}
	if o.problem.Objective == plant.Stability {
		return nil
	}
	o.crossCheck(ctx)
	recordSecondOpinion()
	if o.problem.Gamma == nil && !o.opts.levelsOnly {
		o.noteShortfall()
		o.relax(ctx, realise)
	}
	least := math.Min(o.least(), o.Norm)
	if least < o.zero() {
		least = 0
	}
	o.boundBelow(ctx, least)
	return nil
}

// reportRiccati records the Riccati level, or why there is none.
func (o *observer) reportRiccati() {
	switch {
	case o.problem.Objective == plant.Stability:
	case o.riccatiErr != nil:
		o.note(fmt.Sprintf("There is no Riccati cross-check: %v.", o.riccatiErr))
	case o.Riccati == nil:
		o.Riccati = &RiccatiResult{Gamma: o.optimum, Agrees: true}
	}
}

func (o *observer) noteShortfall() {
	switch {
	case !o.hasTarget() || o.Norm <= max(o.infimum*(1+1e-4), o.zero()):
	case o.infimum < o.zero():
		o.note("Ever larger gains bring the level towards 0; give --gamma for a filter of moderate gain.")
	default:
		o.note(fmt.Sprintf("The level is proved, but it is %.5g times the optimum.", o.Norm/o.infimum))
	}
}

// contest takes offers until one is proved to be good enough, and keeps the best.
type contest struct {
	*observer
	realise realiser
	best    *proof
	source  Method
	lastErr error
}

func (c *contest) won() bool {
	if c.problem.Gamma != nil || c.problem.Objective == plant.Stability {
		return c.meetsClaim(c.best)
	}
	return c.best != nil && c.best.level() <= max(c.least()*(1+c.accuracy()+2*c.firstBackOff()), c.zero())
}

func (c *contest) hold(ctx context.Context, offers []offer) {
	for _, candidate := range offers {
		if c.won() || ctx.Err() != nil {
			return
		}
		if candidate.level*(1+c.accuracy()+c.firstBackOff()) >= c.best.level() {
			continue
		}
		if err := c.try(ctx, candidate); err != nil {
			c.lastErr = err
		}
	}
}

// try rounds the offer's gain to the fewest digits that keep its promise, and proves the result.
func (c *contest) try(ctx context.Context, candidate offer) error {
	point, err := candidate.take(ctx)
	if err != nil {
		return err
	}
	best := measured{Level: analysis.Level{Norm: math.Inf(1)}}
	var found *proof
	for digits := candidate.digits; digits <= maxDigits; digits += digits / 2 {
		f, ok := c.realise(point, digits)
		if !ok {
			return errInfiniteGain
		}
		m, err := c.measure(ctx, f)
		if err != nil {
			return err
		}
		stalled := isLevel(m.Norm) && math.Abs(m.Norm-best.Norm) <= resolution*m.Norm
		if m.Norm < best.Norm {
			best = m
		}
		if kept := m.Norm <= max(point.Gamma, c.zero())*(1+resolution); kept {
			found = c.provePromise(ctx, m, point.Storage, point.Gamma)
			break
		} else if stalled {
			break
		}
	}
	if !isLevel(best.Norm) {
		return errors.New("the designed filter is not stable")
	}
	if best.Norm >= c.best.level() {
		return nil
	}
	if found == nil {
		if found, err = c.prove(ctx, best); err != nil {
			return err
		}
	}
	if found.level() < c.best.level() {
		c.best, c.source = found, candidate.method
	}
	return nil
}

func (c *contest) failure(ctx context.Context) error {
	// With no Riccati level, the LMI's excludes a claim only once every attempt has failed,
	// and without a proof only if two solves agreed on it.
	if least := c.least(); !isLevel(c.infimum) && least > c.zero() {
		doubt := 1.0
		if c.repeated {
			doubt = 1e-4
		}
		if err := c.claimBelowOptimum(ctx, least, doubt); err != nil {
			return err
		}
	}
	switch {
	case c.best != nil:
		return undecided(fmt.Sprintf("the best level proved is %.8g, above the claim, and the claim could not be excluded", c.best.level()))
	case errors.Is(c.lastErr, errInfiniteGain):
		return &outcome{Infeasible, "the H2 norm of this structure is infinite: " + c.lastErr.Error() + " (" + standing(false) + "); use reduced, which has a direct term"}
	case errors.Is(c.lmiErr, synthesis.ErrInfeasible) && c.search.Problem.Split == nil && c.seemsUndetectable(ctx):
		return &outcome{Infeasible, "no filter has a stable error: the LMI is infeasible, and the Riccati equation has no solution (" + standing(false) + ")"}
	}
	reason := "no filter could be proved"
	if cause := cmp.Or(c.lastErr, c.lmiErr, c.riccatiErr); cause != nil {
		reason += ": " + cause.Error()
	}
	if c.opts.Method == MethodLMI && c.search.Problem.Split == nil {
		reason += "; try --method riccati"
	}
	return undecided(reason)
}

// relax reports what a slightly larger level would need, if the least one takes a huge gain.
func (o *observer) relax(ctx context.Context, realise realiser) {
	const huge = 100
	if o.search.Problem.Objective == plant.H2 && o.riccatiErr == nil || o.Norm < o.zero() {
		return
	}
	gamma := relaxation * o.Norm
	offers := o.moderateOffers(gamma)
	if o.hasReference() {
		offers = append([]offer{o.riccatiOffer(gamma, moderateDigits)}, offers...)
	} else if o.riccatiErr != nil && isCostly(o.search.Problem) {
		offers = append(o.perturbedOffers(ctx, gamma), offers...)
	}
	for _, candidate := range offers {
		point, err := candidate.take(ctx)
		if err != nil {
			continue
		}
		if f, ok := realise(point, moderateDigits); ok && gainSize(*o.Filter) > huge*gainSize(f) {
			o.Relaxed = &Relaxed{OptimalGain: gainSize(*o.Filter), Gamma: gamma, Gain: gainSize(f)}
		}
		return
	}
}
