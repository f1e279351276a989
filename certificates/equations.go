package certificates

import (
	"context"
	"errors"
	"math/big"
	"slices"
	"strings"

	"example.com/lmiverify/internal/algebra/formula"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/internal/systems/slopes"
	"example.com/lmiverify/plant"
)

// equationsDocument is the key equations of a certificate's plant.
type equationsDocument struct {
	States     []string            `json:"states"`
	Noises     []string            `json:"noises"`
	F          []string            `json:"f"`
	H          []string            `json:"h"`
	Z          []string            `json:"z"`
	At         []string            `json:"at"`
	Region     []boundsDocument    `json:"region"`
	Inputs     []inputDocument     `json:"inputs,omitempty"`
	Parameters []parameterDocument `json:"parameters,omitempty"`
}

type inputDocument struct {
	Name string        `json:"name"`
	At   *exact.Number `json:"at"`
	From *exact.Number `json:"from,omitempty"`
	To   *exact.Number `json:"to,omitempty"`
}

type boundsDocument struct {
	From *exact.Number `json:"from,omitempty"`
	To   *exact.Number `json:"to,omitempty"`
}

func writeEquations(e *plant.Equations) *equationsDocument {
	if e == nil {
		return nil
	}
	d := &equationsDocument{States: e.States, Noises: e.Noises, F: e.F, H: e.H, Z: e.Z, At: e.At, Parameters: writeParameters(e.Parameters)}
	for _, r := range e.Region {
		d.Region = append(d.Region, boundsDocument{(*exact.Number)(r.From), (*exact.Number)(r.To)})
	}
	for _, u := range e.Inputs {
		d.Inputs = append(d.Inputs, inputDocument{u.Name, (*exact.Number)(u.At), (*exact.Number)(u.From), (*exact.Number)(u.To)})
	}
	return d
}

func (d *equationsDocument) read() *plant.Equations {
	if d == nil {
		return nil
	}
	e := &plant.Equations{States: d.States, Noises: d.Noises, F: d.F, H: d.H, Z: d.Z, At: d.At, Parameters: readParameters(d.Parameters)}
	for _, r := range d.Region {
		e.Region = append(e.Region, plant.Range{From: r.From.Rat(), To: r.To.Rat()})
	}
	for _, u := range d.Inputs {
		e.Inputs = append(e.Inputs, plant.Input{Name: u.Name, At: u.At.Rat(), Range: plant.Range{From: u.From.Rat(), To: u.To.Rat()}})
	}
	return e
}

// linearised is a linear proof against the claim, for a plant with equations. Small signals near an equilibrium obey the
// linearisation, so the plant's matrices and the filter's gain must be that at an equilibrium inside the region.
type linearised struct{ part }

func (l linearised) statement(c *Certificate) string {
	return "for small signals near the equilibrium " + slopes.Where(c.Plant.Equations) + ", " + exponentially(l.part.statement(c))
}

// exponentially narrows a statement about a linearisation to what it shows of the equations:
// ẋ = −x³ is stable, though its linearisation is not.
var exponentially = strings.NewReplacer("not stable", "not exponentially stable", "a stable error", "an exponentially stable error", "is stable", "is exponentially stable").Replace

func (l linearised) check(ctx context.Context, c *Certificate) error {
	p, filter, err := slopes.Linearise(c.Plant, c.Filter)
	if err != nil {
		return invalid("there is no exact linearisation at the point at: " + err.Error())
	}
	if !sameSlopes(p.Model(), c.Plant.Model()) || filter != nil && !exact.Equal(filter.K, c.Filter.K) {
		return invalid("the matrices are not the linearisation of the equations")
	}
	return l.part.check(ctx, c)
}

func sameSlopes(m, n plant.Model) bool {
	return exact.Equal(m.A, n.A) && exact.Equal(m.B, n.B) && exact.Equal(m.C, n.C) && exact.Equal(m.D, n.D) && exact.Equal(m.L, n.L)
}

// onEquations returns the problem with the certificate's point of linearisation in place of its own, so that what is
// left can be compared as for a linear plant. It returns an error if their equations, regions or gains' expressions differ.
func (c *Certificate) onEquations(p plant.Problem) (plant.Problem, error) {
	ours, theirs := c.Plant.Equations, p.Plant.Equations
	switch {
	case ours == nil && theirs == nil:
		return p, nil
	case theirs == nil:
		return p, errors.New("it is about a nonlinear plant on a region, and the case has no region")
	case ours == nil:
		return p, errors.New("it is about a linear plant, and the case has a region")
	case !slices.Equal(ours.States, theirs.States) || !slices.Equal(ours.Noises, theirs.Noises) ||
		!sameFormulas(ours.F, theirs.F) || !sameFormulas(ours.H, theirs.H) || !sameFormulas(ours.Z, theirs.Z):
		return p, errors.New("it is about another plant: the equations differ")
	case !slices.EqualFunc(ours.Region, theirs.Region, sameRange) || !slices.EqualFunc(ours.Inputs, theirs.Inputs, sameInput):
		return p, errors.New("it is about another region")
	case !slices.EqualFunc(ours.Parameters, theirs.Parameters, sameParameter):
		return p, errors.New("it is about another plant: the parameters differ")
	case p.Filter != nil && c.Filter != nil && !sameGain(*p.Filter, *c.Filter):
		return p, errors.New("it is about another filter")
	case c.Region != nil && p.Filter == nil && p.Degree == 0 && c.Filter.Nonlinear != nil && c.Filter.Nonlinear.Entries != nil:
		return p, errors.New("its gain is not constant, and the case asks for a constant one")
	case (p.Filter != nil && c.Filter != nil || c.Region != nil && p.Structure != "") && isReduced(c.Filter) != (p.Structure == plant.Reduced || isReduced(p.Filter)):
		return p, errors.New("its filter has another structure")
	}
	p.Plant.A, p.Plant.B, p.Plant.C, p.Plant.D, p.Plant.L = c.Plant.A, c.Plant.B, c.Plant.C, c.Plant.D, c.Plant.L
	if len(ours.Inputs) > 0 {
		p.Plant.Bu, p.Plant.Du = c.Plant.Bu, c.Plant.Du
	}
	if p.Structure = plant.Aggregate; p.Filter != nil && c.Filter != nil {
		p.Filter = c.Filter
	}
	return p, nil
}

func isReduced(f *plant.Filter) bool { return f != nil && f.Nonlinear != nil && f.Nonlinear.Reduced }

func sameFormulas(a, b []string) bool {
	return slices.EqualFunc(a, b, func(x, y string) bool { return formula.MustParse(x).String() == formula.MustParse(y).String() })
}

func sameEnd(x, y *big.Rat) bool { return x == y || x != nil && y != nil && x.Cmp(y) == 0 }

func sameRange(r, s plant.Range) bool { return sameEnd(r.From, s.From) && sameEnd(r.To, s.To) }

func sameInput(u, v plant.Input) bool { return u.Name == v.Name && sameRange(u.Range, v.Range) }

// sameParameter does not compare Varying, for one storage function serves parameters that vary.
func sameParameter(p, q plant.Parameter) bool {
	return p.Name == q.Name && sameEnd(p.Value, q.Value) && sameEnd(p.From, q.From) && sameEnd(p.To, q.To)
}

func sameGain(f, g plant.Filter) bool {
	for i := range f.K.Rows() {
		for j := range f.K.Cols() {
			if slopes.GainEntry(f, i, j).String() != slopes.GainEntry(g, i, j).String() {
				return false
			}
		}
	}
	return true
}
