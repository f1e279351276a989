package certificates

import (
	"context"
	"fmt"
	"math/big"

	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/plant"
)

// Finding is what a Poles proof shows of its limits.
type Finding string

// The findings.
const (
	// Kept means that every pole of the filter keeps the limits.
	Kept Finding = "kept"
	// Broken means that a pole of the filter breaks them.
	Broken Finding = "broken"
	// Fixed means that a mode of the plant breaks them, and no sensor sees it, so that every observer has that pole.
	Fixed Finding = "fixed"
	// Contradictory means that no pole can keep them all.
	Contradictory Finding = "contradictory"
)

// Poles proves where poles lie, by small discs around them. It is specified in docs/certificate-poles.md.
type Poles struct {
	Finding Finding `json:"finding"`
	// The limits are those of plant.PoleLimits. SampleTime gives the first three their units in discrete time.
	Decay      *Number `json:"decay,omitempty"`
	Fastest    *Number `json:"fastest,omitempty"`
	Damping    *Number `json:"damping,omitempty"`
	Radius     *Number `json:"radius,omitempty"`
	SampleTime *Number `json:"sample_time,omitempty"`

	// Centres has a row [a, b] for each real pole near a (b = 0), and for each pair near a ± bj.
	// Basis has one or two columns for each, which span those modes, and Distance says how near they are.
	Centres  *plant.Matrix `json:"centres,omitempty"`
	Basis    *plant.Matrix `json:"basis,omitempty"`
	Distance *Number       `json:"distance,omitempty"`
	// Exact has a row [a, b²] for each pole, or pair, that Basis leaves out, and is exactly a ± bj.
	Exact *plant.Matrix `json:"exact,omitempty"`
}

func (p *Poles) limits() plant.PoleLimits {
	return plant.PoleLimits{Decay: p.Decay.Rat(), Fastest: p.Fastest.Rat(), Damping: p.Damping.Rat(), Radius: p.Radius.Rat()}
}

func (p *Poles) check(ctx context.Context, c *Certificate) error {
	problem := plant.Problem{Plant: c.Plant, Poles: p.limits()}
	problem.Plant.SampleTime = p.SampleTime.Rat()
	switch err := problem.Validate(); {
	case err != nil:
		return invalid(err.Error())
	case problem.Poles.IsZero() || unsampled(problem.Plant) || c.Plant.Equations != nil:
		return invalid("poles needs a limit and a linear plant, and has a sample time only in discrete time")
	case p.Finding == Contradictory && p.contradict():
		return nil
	case p.Finding == Contradictory:
		return invalid("the limits on the poles do not contradict each other")
	}
	m, err := p.subject(c)
	if err != nil {
		return err
	}
	spots, err := p.discs(ctx, m)
	if err != nil {
		return err
	}
	if p.Finding != Kept {
		return p.checkBreach(spots, m.Discrete)
	}
	known, err := p.remainder(ctx, m.A)
	if err != nil {
		return err
	}
	for _, s := range append(spots, known...) {
		if !p.keeps(s, m.Discrete) {
			return invalid("a pole is not shown to keep the limits")
		}
	}
	return nil
}

// subject returns the plant, or the filter's ordinary form as a model without sensors.
func (p *Poles) subject(c *Certificate) (plant.Model, error) {
	switch {
	case p.Finding == Fixed:
		return c.Plant.Model(), nil
	case p.Finding != Kept && p.Finding != Broken:
		return plant.Model{}, invalid(fmt.Sprintf("the finding %.40q is not kept, broken, fixed or contradictory", p.Finding))
	case c.Filter == nil:
		return plant.Model{}, invalid("the poles are those of a filter, but there is none")
	}
	s, err := c.Plant.FilterSystem(*c.Filter).Ordinary()
	if err != nil {
		return plant.Model{}, invalid(err.Error())
	}
	return s.Unmeasured(), nil
}

// discs shows A·X = E·X·(Λ + Δ) with ‖Δ‖ ≤ Distance, where the normal matrix Λ has the Centres for
// eigenvalues. By Bauer and Fike, each pole on X is then that near to a centre.
func (p *Poles) discs(ctx context.Context, m plant.Model) ([]spot, error) {
	if p.Centres == nil && p.Basis == nil && p.Distance == nil {
		return nil, nil
	}
	if p.Centres == nil || p.Basis == nil || p.Distance == nil || p.Distance.Rat().Sign() < 0 || p.Centres.Cols() != 2 || p.Centres.Rows() > m.A.Rows() {
		return nil, invalid("centres needs rows [a, b], no more than there are states, with a basis and a distance that is not negative")
	}
	x, motion := p.Basis, exact.Rotations(p.Centres)
	if x.Rows() != m.A.Rows() || x.Cols() != motion.Rows() {
		return nil, invalid("the basis needs a row for each state, and a column for each pole")
	}
	state := exact.Mul(m.E, x)
	if exact.Rank(state) != x.Cols() || !exact.IsZero(exact.Mul(m.C, x)) {
		return nil, invalid("the columns of the basis are not independent, or a sensor sees them")
	}
	residual := exact.Sub(exact.Mul(m.A, x), exact.Mul(state, motion))
	slack := exact.Sub(exact.Scale(exact.Square(p.Distance.Rat()), exact.Mul(state, state.T())), exact.Mul(residual, residual.T()))
	if err := semidefinite(ctx, "the slack in the poles' distance from the centres", slack); err != nil {
		return nil, err
	}
	spots := make([]spot, p.Centres.Rows())
	for k := range spots {
		spots[k] = p.around(k, 1)
		if p.Centres.At(k, 1).Sign() == 0 && p.isAlone(k) {
			// The disc holds one pole, so that pole is its own conjugate.
			spots[k].imSquared = span{new(big.Rat), new(big.Rat)}
		}
	}
	return spots, nil
}

// around returns the square around a centre that reaches the given multiple of Distance.
func (p *Poles) around(centre, multiple int) spot {
	reach := product(big.NewRat(int64(multiple), 1), p.Distance.Rat())
	return spot{re: spanAround(p.Centres.At(centre, 0), reach), imSquared: spanAround(p.Centres.At(centre, 1), reach).squared()}
}

// isAlone reports whether the disc around a real centre touches no other.
func (p *Poles) isAlone(centre int) bool {
	a, touching := p.Centres.At(centre, 0), exact.Square(sum(p.Distance.Rat(), p.Distance.Rat()))
	for k := range p.Centres.Rows() {
		if k != centre && sum(exact.Square(difference(p.Centres.At(k, 0), a)), exact.Square(p.Centres.At(k, 1))).Cmp(touching) <= 0 {
			return false
		}
	}
	return true
}

// checkBreach needs a centre that has a pole near it, far enough outside a limit. Each chain of touching
// discs holds a pole, and no chain is longer than all discs together.
func (p *Poles) checkBreach(spots []spot, discrete bool) error {
	for k := range spots {
		if p.Exact == nil && p.breaks(p.around(k, 2*p.Basis.Cols()), discrete) {
			return nil
		}
	}
	return invalid("no pole is shown to break the limits")
}

// remainder shows that every pole of a that is not on the Basis is in Exact: the product of those
// poles' factors maps every state into the Basis.
func (p *Poles) remainder(ctx context.Context, a *plant.Matrix) ([]spot, error) {
	basis, rows, one := exact.Zeros(a.Rows(), 0), exact.Zeros(0, 2), exact.Identity(a.Rows())
	if p.Basis != nil {
		basis = p.Basis
	}
	if p.Exact != nil {
		rows = p.Exact
	}
	if rows.Cols() != 2 || rows.Rows() > a.Rows() {
		return nil, invalid("exact needs rows [a, b²], no more than there are states")
	}
	left, spots := one, make([]spot, rows.Rows())
	for k := range spots {
		re, imSquared := rows.At(k, 0), rows.At(k, 1)
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		factor := exact.Sub(a, exact.Scale(re, one))
		switch imSquared.Sign() {
		case -1:
			return nil, invalid("a b² in exact is negative")
		case 1:
			factor = exact.Add(exact.Mul(factor, factor), exact.Scale(imSquared, one))
		}
		left, spots[k] = exact.Mul(factor, left), spot{span{re, re}, span{imSquared, imSquared}}
	}
	if basis.Cols() < a.Rows() && exact.Rank(exact.Beside(basis, left)) > basis.Cols() {
		return nil, invalid("the basis and the exact poles leave a pole out")
	}
	return spots, nil
}

func (p *Poles) statement(c *Certificate) string {
	limits := p.limits().String()
	if p.SampleTime != nil {
		limits += ", where s = ln(z)/" + exact.Format(p.SampleTime.Rat())
	}
	if c.Range != nil {
		limits += ", at the plant's own ε"
	}
	switch p.Finding {
	case Kept:
		return "every pole of the filter has " + limits
	case Broken:
		return "not every pole of the filter has " + limits
	case Fixed:
		return "no gain moves a mode that the sensors do not see, and such a mode does not have " + limits
	}
	return "no pole has " + limits
}

// keepsAll reports whether the proof, which may be nil, shows that the problem's limits are kept.
func (p *Poles) keepsAll(problem plant.Problem) bool {
	return p != nil && p.Finding == Kept && p.implies(p.limits(), problem.Poles, problem.Plant)
}

// excludes reports whether the proof, which may be nil, shows that the problem's limits cannot be kept.
func (p *Poles) excludes(problem plant.Problem) bool {
	if p == nil || !p.implies(problem.Poles, p.limits(), problem.Plant) {
		return false
	}
	switch p.Finding {
	case Broken:
		return problem.Filter != nil
	case Fixed:
		// An aggregate filter may leave out what z does not see, and on a box it need be no observer.
		aggregate := problem.WithDefaults().Structure == plant.Aggregate && problem.Filter == nil && problem.Plant.Uncertain == nil
		return asksForObserver(problem) || aggregate && p.allShow(problem.Plant.Model())
	}
	return p.Finding == Contradictory && problem.Filter == nil
}

// allShow reports whether z sees every mode on the Basis.
func (p *Poles) allShow(m plant.Model) bool {
	if p.Basis == nil {
		return false
	}
	motion, err := motionOf(m, p.Basis)
	return err == nil && motion.Rows() > 0 && seenBy(exact.Mul(m.L, p.Basis), motion).Rows() == motion.Rows()
}

// implies reports whether each of the loose limits has a tight one beside it, in the same units.
func (p *Poles) implies(tight, loose plant.PoleLimits, of plant.Plant) bool {
	if timed := loose != (plant.PoleLimits{Radius: loose.Radius}); timed && of.Discrete &&
		(p.SampleTime == nil || of.SampleTime == nil || p.SampleTime.Rat().Cmp(of.SampleTime) != 0) {
		return false
	}
	within := func(tight, loose *big.Rat, sign int) bool {
		return loose == nil || tight != nil && sign*tight.Cmp(loose) >= 0
	}
	return within(tight.Decay, loose.Decay, 1) && within(tight.Damping, loose.Damping, 1) &&
		within(tight.Fastest, loose.Fastest, -1) && within(tight.Radius, loose.Radius, -1)
}
