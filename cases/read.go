package cases

import (
	"fmt"
	"math/big"
	"slices"
	"strconv"
	"strings"

	"go.yaml.in/yaml/v3"

	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/plant"
)

// reader keeps the first fault, so that the code that walks a case need not check each step.
type reader struct {
	*Case
	err error
}

type value struct {
	key  string
	node *yaml.Node
}

func parse(source string, data []byte) (*Case, error) {
	var root yaml.Node
	if err := yaml.Unmarshal(data, &root); err != nil {
		return nil, &Error{File: source, Cause: err.Error()}
	}
	if len(root.Content) == 0 {
		return nil, &Error{File: source, Cause: "the file is empty"}
	}
	r := &reader{Case: &Case{Name: stem(source), source: source, lines: map[string]int{"": 1}}}
	top := r.mapping(value{"", root.Content[0]}, "name", "description", "time", "objective", "gamma", "plant", "filter", "expect")
	if name := top["name"].text(); name != "" {
		r.Name = name
	}
	r.Description = top["description"].text()
	r.Plant.Discrete = r.choice(top["time"], "continuous", "discrete") == "discrete"
	r.Objective, r.Gamma = plant.Objective(top["objective"].text()), r.number(top["gamma"])
	keys, p := r.mapping(top["plant"], "A", "B", "C", "D", "E", "L", "W", "V", "P0", "slow", "fast", "sampling"), &r.Plant
	p.A, p.B, p.C, p.D, p.E = r.matrix(keys["A"]), r.matrix(keys["B"]), r.matrix(keys["C"]), r.matrix(keys["D"]), r.matrix(keys["E"])
	p.L, p.W, p.V, p.P0 = r.matrix(keys["L"]), r.matrix(keys["W"]), r.matrix(keys["V"]), r.matrix(keys["P0"])
	p.Slow, p.Sampling = r.count(keys["slow"]), plant.Sampling(keys["sampling"].text())
	if fast := keys["fast"]; fast.node != nil {
		for k, item := range fast.node.Content {
			group := r.mapping(value{fmt.Sprintf("plant.fast[%d]", k), item}, "states", "eps")
			p.Fast = append(p.Fast, plant.FastGroup{States: r.count(group["states"]), Eps: r.number(group["eps"])})
		}
	}
	keys = r.mapping(top["filter"], "structure", "K", "Ef", "Af", "Bf", "Cf", "Df")
	r.Structure = plant.Structure(keys["structure"].text())
	if f := (plant.Filter{K: r.matrix(keys["K"]), Ef: r.matrix(keys["Ef"]), Af: r.matrix(keys["Af"]), Bf: r.matrix(keys["Bf"]), Cf: r.matrix(keys["Cf"]), Df: r.matrix(keys["Df"])}); f != (plant.Filter{}) {
		r.Filter = &f
	}
	if keys = r.mapping(top["expect"], "verdict", "gamma", "gamma_at_least", "gamma_at_most", "eps_star", "rtol"); len(keys) > 0 {
		r.Expect = &Expect{
			Verdict: r.choice(keys["verdict"], "certified", "refuted", "infeasible", "undecided"), Rtol: 1e-5,
			Gamma: r.float(keys["gamma"]), GammaAtLeast: r.float(keys["gamma_at_least"]), GammaAtMost: r.float(keys["gamma_at_most"]), EpsStar: r.float(keys["eps_star"]),
		}
		if rtol := r.float(keys["rtol"]); rtol != nil {
			r.Expect.Rtol = *rtol
		}
	}
	if r.err != nil {
		return nil, r.err
	}
	r.Problem = r.WithDefaults()
	if err := r.Validate(); err != nil {
		return nil, r.Locate(err)
	}
	return r.Case, nil
}

func (r *reader) fail(v value, cause string) {
	if r.err == nil {
		r.err = &Error{File: r.source, Line: v.node.Line, Key: v.key, Cause: cause}
	}
}

func (r *reader) mapping(v value, known ...string) map[string]value {
	keys := map[string]value{}
	if v.node == nil {
		return keys
	}
	if v.node.Kind != yaml.MappingNode {
		r.fail(v, "must hold keys and values")
		return keys
	}
	for pair := range slices.Chunk(v.node.Content, 2) {
		name := pair[0].Value
		key := strings.TrimPrefix(v.key+"."+name, ".")
		if _, twice := keys[name]; twice || !slices.Contains(known, name) {
			r.fail(value{key, pair[0]}, "unknown or repeated key")
		}
		keys[name], r.lines[key] = value{key, pair[1]}, pair[0].Line
	}
	return keys
}

func (v value) text() string {
	if v.node == nil {
		return ""
	}
	return v.node.Value
}

func (r *reader) choice(v value, options ...string) string {
	if v.node != nil && !slices.Contains(options, v.text()) {
		r.fail(v, "must be one of "+strings.Join(options, ", "))
	}
	return v.text()
}

func (r *reader) number(v value) *big.Rat {
	if v.node == nil {
		return nil
	}
	x, err := exact.Parse(v.text())
	if err != nil {
		r.fail(v, err.Error())
	}
	return x
}

func (r *reader) float(v value) *float64 {
	if x := r.number(v); x != nil {
		return new(exact.ToFloat(x))
	}
	return nil
}

func (r *reader) count(v value) int {
	n, err := strconv.Atoi(v.text())
	if err != nil && v.node != nil {
		r.fail(v, "must be a whole number")
	}
	return n
}

func (r *reader) matrix(v value) *plant.Matrix {
	if v.node == nil {
		return nil
	}
	rows := make([][]*big.Rat, len(v.node.Content))
	for i, row := range v.node.Content {
		for _, entry := range row.Content {
			rows[i] = append(rows[i], r.number(value{v.key, entry}))
		}
	}
	m, err := exact.FromRows(rows)
	if err != nil {
		r.fail(v, err.Error())
	}
	return m
}
