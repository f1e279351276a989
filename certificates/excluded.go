package certificates

import (
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/plant"
)

// aboutJointState reports whether the bound shows only that the joint state of plant and filter does
// not decay, which leaves open whether the error does. An observer's error has the filter's own modes.
func (l *Lower) aboutJointState(c *Certificate) bool {
	m, err := l.model(c)
	if err != nil {
		return true
	}
	return l.Modes != nil && !l.Own && (!l.OfFilter || !c.Plant.IsObserver(*c.Filter)) && !modesShow(m, l.Modes)
}

func (l *Lower) statement(c *Certificate) string {
	switch joint := l.aboutJointState(c); {
	case joint && l.OfFilter:
		return "the joint state of plant and filter is not stable, which says nothing of z − ẑ"
	case joint:
		return "no gain is stable, nor the joint state of the plant and any filter, which says nothing of z − ẑ"
	case l.Own && !c.problem().IsSystem():
		return "the filter itself is not stable"
	}
	if l.OfFilter {
		return l.ofFilter(c)
	}
	var level string
	switch {
	case l.Gamma != nil:
		level = " with an " + c.norm() + " below " + exact.Format(l.Gamma.Rat())
	case l.Feedthrough != nil:
		level = " with a finite " + c.norm()
	}
	if level != "" && c.Plant.Discrete && !l.Current {
		return "no one-step predictor has a stable error" + level
	}
	return "no filter has a stable error" + level
}

// ofFilter words a bound on the certificate's own filter. A level leaves stability open, unless Storage proves it.
func (l *Lower) ofFilter(c *Certificate) string {
	switch {
	case l.Gamma != nil && c.Storage != nil:
		return c.subject() + " has an " + c.norm() + " of at least " + exact.Format(l.Gamma.Rat())
	case l.Gamma != nil:
		return c.subject() + " has an " + c.norm() + " of at least " + exact.Format(l.Gamma.Rat()) + ", or is not stable"
	case l.Feedthrough != nil:
		return c.subject() + " has an infinite " + c.norm() + ", or is not stable"
	}
	return c.subject() + " is not stable"
}

// excludes reports whether the bound rules out what the problem claims; with no gamma, any finite level.
func (l *Lower) excludes(c *Certificate, p plant.Problem) bool {
	switch {
	case l.OfFilter && p.Filter == nil:
		return false
	case l.aboutJointState(c):
		return !l.OfFilter && asksForObserver(p)
	case l.Gamma == nil:
		return true
	case !l.OfFilter && !l.Current && asksForCurrent(p):
		return false
	}
	return p.Gamma != nil && p.Gamma.Cmp(l.Gamma.Rat()) <= 0
}

func asksForObserver(p plant.Problem) bool {
	if p.Filter != nil {
		return p.Plant.IsObserver(*p.Filter)
	}
	return isGainStructure(p.Structure) || p.Structure == plant.PI
}

func asksForCurrent(p plant.Problem) bool {
	if p.Filter != nil {
		return p.Plant.FormOf(*p.Filter) == plant.Current
	}
	return p.Form == plant.Current
}
