package cases

import (
	"fmt"
	"maps"
	"slices"

	"go.yaml.in/yaml/v3"

	"example.com/lmiverify/internal/algebra/formula"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/internal/files/expr"
	"example.com/lmiverify/plant"
)

// gainNames returns the names that a gain on a region may hold, apart from the parameters. A state's name stands
// for its estimate, with or without hat or _hat after it. A measurement is y1, y_1, its own name or, if it is alone, y.
func (r *reader) gainNames() map[string]*formula.Expr {
	e, names := r.Plant.Equations, map[string]*formula.Expr{}
	add := func(meaning string, spellings ...string) {
		for _, name := range spellings {
			if names[name] == nil && r.parameters.formulas[name] == nil {
				names[name] = formula.Name(meaning)
			}
		}
	}
	for _, name := range e.States {
		add(name, name)
	}
	for _, name := range e.States {
		add(name, name+"hat", name+"_hat")
	}
	for k, name := range r.Plant.Names.Sensors {
		add(formula.Measurement(k), name)
	}
	for k := range e.H {
		add(formula.Measurement(k), fmt.Sprint("y", k+1), fmt.Sprint("y_", k+1))
	}
	if len(e.H) == 1 {
		add(formula.Measurement(0), "y")
	}
	return names
}

// readGainExpressions reads a K that depends on the estimate or the measurements, and reports whether it is one.
func (r *reader) readGainExpressions(keys map[string]value) bool {
	v, e := keys["K"], r.Plant.Equations
	if e == nil || r.err != nil || !v.given() || v.is(yaml.MappingNode) || !hasLetters(v.node, 0) {
		return false
	}
	text, _ := matrixText(v.node)
	names := r.gainNames()
	if !expr.Mentions(text, names) {
		return false
	}
	for name, t := range r.parameters.formulas {
		names[name] = t.Substitute(r.nominalParameters())
	}
	m, err := expr.MatrixIn(text, names)
	states, sensors := len(e.States), len(e.H)
	switch isVector := min(states, sensors) == 1 && min(m.Rows, m.Cols) == 1; {
	case !r.check(v, err):
	case len(m.Entries) != states*sensors || m.Rows != states && !isVector:
		r.fail(v, fmt.Sprintf("is %d×%d, but must be %d×%d (states × sensors)", m.Rows, m.Cols, states, sensors))
	default:
		gain := &plant.NonlinearGain{}
		for row := range slices.Chunk(m.Entries, sensors) {
			gain.Entries = append(gain.Entries, texts(row))
		}
		r.Filter = &plant.Filter{K: exact.Zeros(states, sensors), Nonlinear: gain}
	}
	for _, key := range slices.Sorted(maps.Keys(keys)) {
		if keys[key].given() && !slices.Contains([]string{"K", "structure", "form", "poles", "degree"}, key) {
			r.fail(keys[key], "cannot be given with a K of expressions")
		}
	}
	return true
}

func (r *reader) nominalParameters() map[string]*formula.Expr {
	values := map[string]*formula.Expr{}
	for _, q := range r.parameters.uncertain {
		values[q.Name] = formula.Number(q.Value)
	}
	return values
}

func texts(trees []*formula.Expr) (texts []string) {
	for _, t := range trees {
		texts = append(texts, t.String())
	}
	return texts
}
