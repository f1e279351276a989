package certificates

import (
	"context"
	"math/big"
	"slices"

	"example.com/lmiverify/internal/algebra/formula"
	poly "example.com/lmiverify/internal/algebra/polynomial"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/plant"
)

type uncertaintyDocument struct {
	Parameters []parameterDocument `json:"parameters"`
	Entries    []plant.Entry       `json:"entries"`
}

type parameterDocument struct {
	Name    string          `json:"name"`
	Value   *exact.Number   `json:"value"`
	Range   []*exact.Number `json:"range"`
	Varying bool            `json:"varying,omitempty"`
}

func writeParameters(list []plant.Parameter) (documents []parameterDocument) {
	for _, p := range list {
		documents = append(documents, parameterDocument{p.Name, (*exact.Number)(p.Value), []*exact.Number{(*exact.Number)(p.From), (*exact.Number)(p.To)}, p.Varying})
	}
	return documents
}

// readParameters leaves out a range that is not two numbers, which makes the plant invalid.
func readParameters(documents []parameterDocument) (list []plant.Parameter) {
	for _, d := range documents {
		p := plant.Parameter{Name: d.Name, Value: d.Value.Rat(), Varying: d.Varying}
		if len(d.Range) == 2 {
			p.From, p.To = d.Range[0].Rat(), d.Range[1].Rat()
		}
		list = append(list, p)
	}
	return list
}

func writeUncertainty(u *plant.Uncertainty) *uncertaintyDocument {
	if u == nil {
		return nil
	}
	return &uncertaintyDocument{writeParameters(u.Parameters), append([]plant.Entry{}, u.Entries...)}
}

func (d *uncertaintyDocument) read() *plant.Uncertainty {
	if d == nil {
		return nil
	}
	return &plant.Uncertainty{Parameters: readParameters(d.Parameters), Entries: d.Entries}
}

// validateUncertain keeps the proofs about one plant and those about a box apart.
func (c *Certificate) validateUncertain() error {
	switch u := c.Plant.Uncertain; {
	case u == nil && (c.Box != nil || c.Point != nil):
		return invalid("it has a box or a point, but its plant has no uncertain parameters")
	case u == nil:
		return nil
	case u.DependsOnTime():
		return invalid("its plant depends on the time t")
	case c.Storage != nil || c.Range != nil:
		return invalid("its plant is uncertain, so it needs a box in place of a storage matrix or a range")
	case (c.Point == nil) != (c.Lower == nil):
		return invalid("on an uncertain plant, a lower bound and a point need each other")
	case c.Poles != nil && c.Poles.Finding == Fixed:
		return invalid("its plant is uncertain, so no mode of the nominal one need be a pole of the filter")
	case c.Point == nil:
		return nil
	case c.Point.Rows() != 1 || c.Point.Cols() != len(u.Parameters):
		return invalid("the point must be one row, with a value for each parameter")
	}
	for k, p := range c.Plant.Uncertain.Parameters {
		if value := c.Point.At(0, k); value.Cmp(p.From) < 0 || value.Cmp(p.To) > 0 {
			return invalid("the point lies outside the range of " + p.Name)
		}
	}
	return nil
}

// pointProof is Lower, for the plant at the certificate's Point.
type pointProof struct{}

func (pointProof) check(ctx context.Context, c *Certificate) error { return c.atPoint().Check(ctx) }

func (pointProof) statement(c *Certificate) string {
	return "at " + c.Plant.Uncertain.Describe(c.pointValues()) + ", " + c.Lower.statement(c.atPoint())
}

func (c *Certificate) pointValues() []*big.Rat {
	values := make([]*big.Rat, c.Point.Cols())
	for k := range values {
		values[k] = c.Point.At(0, k)
	}
	return values
}

// atPoint returns the lower bound of a valid certificate as one about a certain plant.
func (c *Certificate) atPoint() *Certificate {
	p, _ := c.problem().At(c.pointValues()) // No denominator vanishes in the box.
	return &Certificate{Objective: c.Objective, Plant: p.Plant, Filter: p.Filter, Lower: c.Lower}
}

// pointExcludes requires a problem with the certificate's own plant. One plant of the box that defeats a claim defeats it for all.
func (c *Certificate) pointExcludes(p plant.Problem) error {
	p.Plant = c.Plant
	p, _ = p.At(c.pointValues())
	if !c.Lower.excludes(c.atPoint(), p) {
		return invalid("its lower bound does not reach the claim")
	}
	return nil
}

// sameUncertainty reports whether two valid plants with the same nominal values have the same parameters, in any
// order, and the same functions of them, however written.
func sameUncertainty(p, q plant.Plant) bool {
	u, v := p.Uncertain, q.Uncertain
	if u == nil || v == nil {
		return u == v
	}
	isListed := func(a plant.Parameter) bool {
		return slices.ContainsFunc(v.Parameters, func(b plant.Parameter) bool {
			return a.Name == b.Name && a.Varying == b.Varying && a.Value.Cmp(b.Value) == 0 && a.From.Cmp(b.From) == 0 && a.To.Cmp(b.To) == 0
		})
	}
	if len(u.Parameters) != len(v.Parameters) || slices.ContainsFunc(u.Parameters, func(a plant.Parameter) bool { return !isListed(a) }) {
		return false
	}
	// Each entry's departure from its nominal value is added for one plant, and taken away for the other.
	differences := map[plant.Entry]poly.Fraction{}
	for k, entry := range slices.Concat(u.Entries, v.Entries) {
		f, err := poly.FromFormula(formula.MustParse(entry.Formula), u.Names(), u.Box())
		if err != nil {
			return false
		}
		entry.Formula, f = "", f.Sub(poly.Fixed(f.At(u.Nominal())))
		if first, known := differences[entry]; known && k >= len(u.Entries) {
			f = f.Sub(first)
		}
		differences[entry] = f
	}
	for _, difference := range differences {
		if !difference.IsZero() {
			return false
		}
	}
	return true
}
