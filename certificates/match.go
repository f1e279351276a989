package certificates

import (
	"fmt"
	"slices"

	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/plant"
)

// Matches returns nil if the certificate is about the problem: the same plant and objective; the same
// filter if one is given, and otherwise one of the structure and form asked for; and a level and poles
// that settle the claim. An empty Structure admits any. It does not check the proof, and neither mends
// nor samples the problem. A mismatch wraps ErrInvalid.
func (c *Certificate) Matches(p plant.Problem) error {
	p.Objective = p.WithDefaults().Objective
	if err := p.Validate(); err != nil {
		return err
	}
	if err := c.validate(); err != nil {
		return err
	}
	p, err := c.onEquations(p)
	if err != nil {
		return invalid(err.Error())
	}
	if key := c.differingKey(p.Plant); key != "" {
		return invalid("it is about another plant: " + key + " differs")
	}
	switch {
	case c.Objective != p.Objective:
		return invalid(fmt.Sprintf("its objective is %s, not %s", c.Objective, p.Objective))
	case p.Filter != nil && !c.hasFilter(p):
		return invalid("it is about another filter")
	case len(c.guarantees()) > 0:
		return c.guaranteesClaim(p)
	case c.Poles.excludes(p):
		return nil
	case c.Point != nil:
		return c.pointExcludes(p)
	case c.Equilibrium != nil && c.Lower == nil:
		return c.Equilibrium.excludes(p)
	case c.Lower == nil:
		return invalid("what it proves of the poles does not settle the case")
	case c.Lower.excludes(c, p):
		return nil
	}
	return invalid("its lower bound does not reach the claim")
}

func (c *Certificate) guaranteesClaim(p plant.Problem) error {
	switch {
	case p.Gamma != nil && c.Gamma.Cmp(p.Gamma) > 0:
		return invalid(fmt.Sprintf("its level %s is above the claim %s", exact.Format(c.Gamma), exact.Format(p.Gamma)))
	case !p.Poles.IsZero() && !c.Poles.keepsAll(p):
		return invalid("it does not prove the limits on the poles")
	case p.Filter != nil:
		return nil
	case !c.hasStructure(p.Structure, p.Plant.SampleTime != nil):
		return invalid(fmt.Sprintf("its filter does not have the structure %s", p.Structure))
	}
	form, direct := c.Plant.FormOf(*c.Filter), c.Filter.H != nil || c.Filter.Df != nil
	switch {
	case form == plant.Current && p.Form != plant.Current:
		return invalid("its filter uses the present measurement, but the case asks for a one-step predictor")
	case form == plant.Predictor && p.Form == plant.Current && !direct:
		return invalid("its filter is a one-step predictor, but the case asks for the current estimate")
	}
	return nil
}

// differingKey compares meanings, so that a default matches the same matrix written out.
func (c *Certificate) differingKey(q plant.Plant) string {
	p := c.Plant
	sameGroup := func(g, h plant.FastGroup) bool { return g.States == h.States && g.Eps.Cmp(h.Eps) == 0 }
	// Without their weights, the models have a column for every noise as it was typed.
	unweighted := func(p plant.Plant) plant.Model {
		p.W, p.V, p.N = nil, nil, nil
		return p.Model()
	}
	a, b := unweighted(p), unweighted(q)
	pBu, pDu := p.Inputs()
	qBu, qDu := q.Inputs()
	anyInput := c.Filter == nil || c.Filter.K != nil && p.Uncertain == nil // A gain cancels whatever input its own plant has.
	for _, part := range []struct {
		key  string
		same bool
	}{
		{"time", p.Discrete == q.Discrete},
		{"sample_time", !unsampled(q)},
		{"sampling", p.Sampling == q.Sampling},
		{"fast", p.Slow == q.Slow && slices.EqualFunc(p.Fast, q.Fast, sameGroup)},
		{"A", exact.Equal(a.A, b.A)},
		{"V", exact.Equal(p.V, q.V)},
		{"B", exact.Equal(a.B, b.B)},
		{"C", exact.Equal(a.C, b.C)},
		{"D", exact.Equal(a.D, b.D)},
		{"E", exact.Equal(a.E, b.E)},
		{"L", exact.Equal(a.L, b.L)},
		{"W", exact.Equal(plant.Plant{B: p.B, W: p.W}.Weight(), plant.Plant{B: q.B, W: q.W}.Weight())},
		{"N", exact.Equal(p.Weight(), q.Weight())},
		{"Bu", anyInput || exact.Equal(pBu, qBu)},
		{"Du", anyInput || exact.Equal(pDu, qDu)},
		{"parameters", sameUncertainty(p, q)},
	} {
		if !part.same {
			return part.key
		}
	}
	return ""
}

// hasFilter compares the filters' own equations. A gain and its free form are one filter only where
// the plant is fixed: with the plant, the gain's equations change and the free form's do not.
func (c *Certificate) hasFilter(p plant.Problem) bool {
	if c.Filter == nil {
		return false
	}
	onePlant := !slices.ContainsFunc(c.guarantees(), func(g part) bool { return g != storageProof{} })
	if (c.Filter.K == nil) != (p.Filter.K == nil) && !onePlant && c.Box == nil {
		return false
	}
	s, t := p.Plant.FilterSystem(*c.Filter), p.Plant.FilterSystem(*p.Filter)
	return exact.Equal(s.E, t.E) && exact.Equal(s.A, t.A) && exact.Equal(s.B, t.B) && exact.Equal(s.C, t.C) && exact.Equal(s.D, t.D)
}

// hasStructure reports whether the filter has the shape of a structure. How it was found cannot be seen.
func (c *Certificate) hasStructure(structure plant.Structure, sampled bool) bool {
	p, f, n := c.Plant, *c.Filter, c.Plant.A.Rows()
	twoScales, descriptor := len(p.Fast) > 0, p.E != nil
	if f.K != nil {
		return structure == "" || structure == plant.Aggregate || (twoScales && isGainStructure(structure))
	}
	order := f.Af.Rows()
	ordinary := f.Ef == nil || exact.Equal(f.Ef, exact.Identity(order))
	switch structure {
	case "":
		return true
	case plant.Aggregate:
		// Where no gain will do, this is an observer of what the sensors and z see, in free form.
		divided := c.Quotient != nil && c.Quotient.States != nil && c.Quotient.States.Rows() <= order
		// On a box, an observer may need further states to follow a mode that does not decay.
		return order <= n && (descriptor || divided) || c.Box != nil
	case plant.Reduced:
		// A sampled plant no longer says how many of its states were slow.
		return ordinary && (twoScales && order <= p.Slow || descriptor && order <= exact.Rank(p.E) || sampled && !twoScales && !descriptor && order < n)
	case plant.Normal:
		return descriptor && ordinary && order == n
	case plant.PI:
		return descriptor && order > n && p.IsObserver(f)
	case plant.General:
		return descriptor && order <= n
	}
	return false
}

// isGainStructure reports whether the structure is a gain of a plant with two time scales.
func isGainStructure(s plant.Structure) bool {
	return s == plant.Decomposition || s == plant.Composite || s == plant.PushPull
}
