package cases

import (
	"fmt"
	"math/big"
	"slices"

	"example.com/lmiverify/internal/algebra/formula"
	"example.com/lmiverify/internal/files/casefile"
	"example.com/lmiverify/internal/files/expr"
	"example.com/lmiverify/plant"
)

// declareInputs makes variables of the names under names.inputs, unless Bu or Du says how the inputs enter.
func (l *lineariser) declareInputs(keys map[string]value, matrices map[string]given) {
	v := l.mapping(keys["names"], casefile.NameKeys)["inputs"]
	switch {
	case !v.given():
	case matrices["Bu"].Matrix != nil || matrices["Du"].Matrix != nil:
		l.labels = l.nameList(v)
	case !keys["region"].given():
		l.fail(v, "f and h can hold a known input only on a region; give one, or give the input's matrix Bu")
	default:
		l.inputs = l.declare(v, "u")
	}
}

// varied returns the names that the keys region and at may hold: the states, and then the inputs.
func (l *lineariser) varied() []string { return slices.Concat(l.n.States, l.inputs) }

// slot returns where a name of varied stands in the point.
func (l *lineariser) slot(j int) int { return l.scope.Variables[l.varied()[j]] }

// addInputs gives the equations their known inputs. Those that enter by Bu and Du become terms of f and h,
// so that a proof, a simulation and a C header know of one kind.
func (l *lineariser) addInputs(e *plant.Equations, ranges []plant.Range, at []expr.Scalar) {
	for k, name := range l.inputs {
		x, _ := at[k].Rat()
		e.Inputs = append(e.Inputs, plant.Input{Name: name, At: x, Range: ranges[k]})
	}
	bu, _ := l.Plant.Inputs()
	for k := len(l.inputs); k < bu.Cols(); k++ {
		name := fmt.Sprint("u", k+1)
		if k < len(l.labels) && expr.IsName(l.labels[k]) {
			name = l.labels[k]
		}
		for l.isTaken(name) || slices.ContainsFunc(e.Inputs, func(u plant.Input) bool { return u.Name == name }) {
			name += "_"
		}
		e.Inputs = append(e.Inputs, plant.Input{Name: name, At: new(big.Rat)})
		addColumn(e.F, l.Plant.Bu, k, name)
		addColumn(e.H, l.Plant.Du, k, name)
	}
}

// addColumn adds to each expression its entry of a column of m, which may be nil, times the name.
func addColumn(texts []string, m *plant.Matrix, column int, name string) {
	for i := 0; m != nil && i < len(texts); i++ {
		if t, err := formula.Parse(texts[i]); err == nil {
			texts[i] = formula.Binary(formula.OpAdd, t, formula.Binary(formula.OpMul, formula.Number(m.At(i, column)), formula.Name(name))).String()
		}
	}
}
