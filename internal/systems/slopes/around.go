package slopes

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"example.com/lmiverify/internal/algebra/formula"
	"example.com/lmiverify/internal/algebra/interval"
	"example.com/lmiverify/internal/algebra/terms"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/plant"
)

// AroundRest returns the family of the nominal plant on a small box around At, once it has shown that an equilibrium
// lies within the radius, which is one row. The inverse, nil if the radius is 0, is that of checkContraction.
func AroundRest(p plant.Plant, filter plant.Filter, radius, inverse *exact.Matrix) (*Family, error) {
	e := *p.Equations
	if radius.Rows() != 1 || radius.Cols() != len(e.States) || p.Sampling == plant.SlowSampling {
		return nil, errors.New("an equilibrium needs a radius for each state, and no slow sampling")
	}
	distances, isFree := make([]float64, len(e.States)), make([]bool, len(e.States))
	for k := range distances {
		isFree[k] = radius.At(0, k).Sign() != 0
		distances[k] = terms.SideOf(interval.Rat(radius.At(0, k)).Abs().Add(interval.New(0, neighbourhood))).To
	}
	box, err := Near(p, &filter, distances)
	if err != nil {
		return nil, err
	}
	if err := checkContraction(p, box, isFree, radius, inverse); err != nil {
		return nil, err
	}
	values := Nominal(&e)
	for _, name := range e.Noises {
		delete(values, name)
	}
	e.Parameters, p.Equations = nil, &e
	for _, texts := range []*[]string{&e.F, &e.H, &e.Z} {
		trees := formula.MustParseAll(*texts...)
		*texts = nil
		for _, t := range trees {
			*texts = append(*texts, t.Substitute(values).String())
		}
	}
	if err := (plant.Problem{Plant: p}).Validate(); err != nil {
		return nil, err
	}
	for _, name := range e.States {
		box[name+Estimate], box[name+Between] = box[name], box[name]
	}
	f, err := New(p, filter)
	if err == nil {
		f.Box = box
	}
	return f, err
}

// Differentiable returns nil if no abs in f, h and z has its corner in the Box of a result of AroundRest.
func (f *Family) Differentiable() error {
	bounder := terms.NewBounder()
	for _, tree := range f.trees {
		err := tree.Walk(func(t *formula.Expr) error {
			if t.Op == formula.OpCall && t.Name == "abs" && bounder.Smooth(formula.Call("sign", t.Left), f.Box) != nil {
				return fmt.Errorf("the term %.80s has its corner at the equilibrium", t)
			}
			return nil
		})
		if err != nil {
			return err
		}
	}
	return nil
}

// RestEquations returns those equations of rest that do not vanish once the states that are not free have their values from At.
func RestEquations(p plant.Plant, isFree []bool) (equations []*formula.Expr, free []string) {
	e := p.Equations
	values := merged(Nominal(e), Point(e))
	for k, name := range e.States {
		if isFree[k] {
			delete(values, name)
			free = append(free, name)
		}
	}
	for _, t := range Drift(p) {
		if s, err := terms.Expand(t.Substitute(values)); err != nil || len(s) > 0 {
			equations = append(equations, t.Substitute(values))
		}
	}
	return equations, free
}

// checkContraction is Krawczyk's test, that x − inverse·g(x) maps the box of the free states strictly into itself.
// It then has a fixed point there, the inverse is not singular, and so the equations of rest g are 0 at that point.
func checkContraction(p plant.Plant, box terms.Box, isFree []bool, radius, inverse *exact.Matrix) error {
	equations, free := RestEquations(p, isFree)
	if len(equations) != len(free) || len(free) > 0 && (inverse == nil || inverse.Rows() != len(free) || inverse.Cols() != len(free)) {
		return errors.New("the equations of rest, the free states and the inverse do not match in number")
	}
	bounder := terms.NewBounder()
	size := func(t *formula.Expr) interval.Interval {
		s, err := terms.Expand(t)
		if err != nil {
			return interval.New(0, math.Inf(1))
		}
		return bounder.Range(s, box).Abs()
	}
	reach := func(name string) interval.Interval {
		return interval.Rat(radius.At(0, slices.Index(p.Equations.States, name)))
	}
	for i, name := range free {
		step := formula.Int(0)
		for k, g := range equations {
			step = formula.Binary(formula.OpAdd, step, formula.Binary(formula.OpMul, formula.Number(inverse.At(i, k)), g))
		}
		moved := size(step.Substitute(Point(p.Equations)))
		for _, other := range free {
			moved = moved.Add(size(formula.Binary(formula.OpSub, formula.Name(name), step).Derivative(other)).Mul(reach(other).Abs()))
		}
		if terms.SideOf(reach(name).Sub(moved)).From <= 0 {
			return errors.New("no equilibrium is shown to lie within the radius")
		}
	}
	return nil
}
