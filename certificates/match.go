package certificates

import (
	"fmt"
	"slices"

	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/plant"
)

// Matches returns nil if the certificate is about the problem: the same plant and objective, the same
// filter if one is given, and a level that settles the claim if there is one. It does not check the
// proof. A mismatch wraps ErrInvalid.
func (c *Certificate) Matches(p plant.Problem) error {
	p = p.WithDefaults()
	if err := p.Validate(); err != nil {
		return err
	}
	if err := c.problem().Validate(); err != nil {
		return invalid(err.Error())
	}
	if key := differingKey(c.Plant, p.Plant); key != "" {
		return invalid("it is about another plant: " + key + " differs")
	}
	switch {
	case c.Objective != p.Objective:
		return invalid(fmt.Sprintf("its objective is %s, not %s", c.Objective, p.Objective))
	case p.Filter != nil && (c.Filter == nil || !sameSystem(p.Plant.ErrorSystem(*p.Filter), p.Plant.ErrorSystem(*c.Filter))):
		return invalid("it is about another filter")
	case p.Gamma != nil && c.Gamma != nil && c.Gamma.Cmp(p.Gamma) > 0:
		return invalid(fmt.Sprintf("its level %s is above the claim %s", exact.Format(c.Gamma), exact.Format(p.Gamma)))
	case c.Storage == nil && c.Range == nil && (c.Lower == nil || !c.Lower.excludes(p)):
		return invalid("its lower bound does not reach the claim")
	}
	return nil
}

// differingKey compares meanings, so that a default matches the same matrix written out.
func differingKey(p, q plant.Plant) string {
	sameGroup := func(g, h plant.FastGroup) bool { return g.States == h.States && g.Eps.Cmp(h.Eps) == 0 }
	a, b := p.Model(), q.Model()
	for _, part := range []struct {
		key  string
		same bool
	}{
		{"time", p.Discrete == q.Discrete},
		{"sampling", p.Sampling == q.Sampling},
		{"fast", p.Slow == q.Slow && slices.EqualFunc(p.Fast, q.Fast, sameGroup)},
		{"A", exact.Equal(a.A, b.A)},
		{"V", exact.Equal(p.V, q.V)},
		{"B", exact.Equal(a.B, b.B)},
		{"C", exact.Equal(a.C, b.C)},
		{"D", exact.Equal(a.D, b.D)},
		{"E", exact.Equal(a.E, b.E)},
		{"L", exact.Equal(a.L, b.L)},
		{"W", exact.Equal(a.W, b.W)},
	} {
		if !part.same {
			return part.key
		}
	}
	return ""
}

func sameSystem(s, t plant.System) bool {
	return exact.Equal(s.E, t.E) && exact.Equal(s.A, t.A) && exact.Equal(s.B, t.B) && exact.Equal(s.C, t.C) && exact.Equal(s.D, t.D)
}
