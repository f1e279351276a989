package cases

import (
	"cmp"
	"fmt"
	"maps"
	"math/big"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"

	"example.com/lmiverify/internal/algebra/formula"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/internal/files/casefile"
	"example.com/lmiverify/internal/files/expr"
	"example.com/lmiverify/internal/files/matrixfile"
	"example.com/lmiverify/internal/files/textfile"
	"example.com/lmiverify/plant"
)

// lineariser reads a nonlinear plant and differentiates it.
type lineariser struct {
	*reader
	n     *Nonlinear
	scope expr.Scope
	// inputs are the known ones that the expressions may hold.
	inputs []string
	// labels are the names of those that enter by Bu and Du instead.
	labels []string
	// point is the equilibrium, a zero for each noise, and the value of each of the inputs.
	point   []expr.Scalar
	rounded bool
}

// linearised is a list of expressions with their values and slopes at the point.
type linearised struct {
	items                     []value
	equations                 []equation
	values                    []expr.Scalar
	byState, byNoise, byInput given
}

func (r *reader) readNonlinear(v value, keys map[string]value, matrices map[string]given) {
	for _, name := range []string{"B", "C", "D", "L"} {
		if m, ok := matrices[name]; ok && (name != "L" || keys["z"].given()) {
			r.fail(m.at, "cannot be given in a nonlinear plant, where f, h and z take the place of A, B, C, D and L")
		}
	}
	for _, name := range slices.Sorted(maps.Keys(matrices)) {
		if m := matrices[name]; slices.ContainsFunc(r.formulas[m.Matrix], func(t *formula.Expr) bool { return len(t.Names()) > 0 }) {
			r.fail(m.at, "must be constant in a nonlinear plant: only f, h and z can hold an uncertain parameter")
		}
	}
	if r.Plant.Uncertain != nil {
		r.fail(keys["fast"], "ε cannot be uncertain in a nonlinear plant; verify eps proves a range of it")
	}
	r.require(v, keys, "states", "noises", "f", "h")
	n := &Nonlinear{sampling: r.Plant.Sampling}
	l := &lineariser{reader: r, n: n, scope: expr.Scope{Variables: map[string]int{}, Constants: map[string]expr.Scalar{}}}
	n.States, n.Noises = l.declare(keys["states"], "x"), l.declare(keys["noises"], "w")
	l.declareInputs(keys, matrices)
	l.takeParameters(keys["parameters"], keys["region"].given())
	region := l.readRegion(keys["region"])
	l.startWithin(region)
	l.readPoint(keys["at"])
	at := slices.Clone(l.point)
	if region != nil && r.err == nil {
		l.stepOffCorner(keys["f"], keys["h"], keys["z"])
	}
	if count := len(keys["f"].items()); count != len(n.States) {
		r.fail(keys["f"], fmt.Sprintf("has %d expressions, but there are %d states", count, len(n.States)))
	}
	f, h, z := l.linearise(keys["f"]), l.linearise(keys["h"]), l.linearise(keys["z"])
	if k := slices.IndexFunc(z.equations, func(e equation) bool { return e.Uses(len(n.States)) }); k >= 0 {
		r.fail(z.items[k], "holds a noise or an input, and z may depend on the states alone")
	}
	if r.err != nil {
		return
	}
	matrices["A"], matrices["B"], matrices["C"], matrices["D"] = f.byState, f.byNoise, h.byState, h.byNoise
	if l.inputs != nil {
		matrices["Bu"], matrices["Du"] = f.byInput, h.byInput
	}
	for _, u := range l.point[len(at)-len(l.inputs):] {
		n.inputs = append(n.inputs, u.Float())
	}
	if keys["z"].given() {
		matrices["L"] = z.byState
	}
	if r.setPlant(matrices); r.err != nil || r.Plant.Validate() != nil {
		return
	}
	n.f, n.h, n.z, n.ratios = f.equations, h.equations, z.equations, epsRatios(r.Plant)
	if !keys["z"].given() {
		n.targets = cmp.Or(r.Plant.L, exact.Identity(len(n.States))).Float()
	}
	if region == nil {
		l.checkEquilibrium(keys["at"], f)
	} else {
		r.Plant.Equations = l.equations(region, at, f, h, z)
	}
	if n.description = "linearisation at " + l.where(); l.rounded {
		n.description += ", with irrational numbers rounded to float64"
	}
	r.Nonlinear = n
}

func (l *lineariser) where() string { return describePoint(l.n.States, l.point) }

// declare reads a list of names, or a count that stands for x1, x2 and so on.
func (l *lineariser) declare(v value, letter string) (names []string) {
	add := func(at value, name string) {
		if l.checkNew(at, name) {
			l.scope.Variables[name] = len(l.point)
			names, l.point = append(names, name), append(l.point, expr.Zero)
		}
	}
	if text := l.scalarText(v); text != "" && strings.ContainsAny(text[:1], "-0123456789") {
		for k := range l.count(v) {
			add(v, fmt.Sprint(letter, k+1))
		}
		if _, taken := l.scope.Variables[letter]; len(names) == 1 && !taken {
			l.scope.Variables[letter] = len(l.point) - 1
		}
	} else {
		for _, item := range v.items() {
			for name := range strings.FieldsFuncSeq(l.text(item), func(r rune) bool { return strings.ContainsRune(" \t\n,;", r) }) {
				if add(item, name); len(names) > textfile.MaxDimension {
					l.fail(v, fmt.Sprintf("is past the limit of %d names", textfile.MaxDimension))
				}
			}
		}
	}
	if len(names) == 0 {
		l.fail(v, "is empty")
	}
	return names
}

func (l *lineariser) scalarText(v value) string {
	if !v.is(yaml.ScalarNode) {
		return ""
	}
	return l.text(v)
}

func (l *lineariser) isTaken(name string) bool {
	_, isVariable := l.scope.Variables[name]
	_, isConstant := l.scope.Constants[name]
	return isVariable || isConstant || name == "pi"
}

func (l *lineariser) checkNew(at value, name string) bool {
	switch {
	case l.err != nil:
	case !expr.IsName(name):
		l.fail(at, fmt.Sprintf("%.40q is not a name of letters, digits and underscores", name))
	case l.isTaken(name):
		l.fail(at, fmt.Sprintf("the name %.40q is already in use", name))
	}
	return l.err == nil
}

// eachPair visits the names and values of a mapping whose keys the user chooses.
func (l *lineariser) eachPair(v value, visit func(name string, v value)) {
	for pair := range slices.Chunk(v.node.Content, 2) {
		if l.err != nil {
			return
		}
		name := casefile.Resolve(pair[0]).Value
		visit(name, value{v.child(name), pair[0].Line, casefile.Resolve(pair[1])})
	}
}

func (l *lineariser) constant(v value) expr.Scalar {
	x, err := parseScalar(l.text(v), l.scope.Constants)
	l.check(v, err)
	return x
}

func (l *lineariser) takeParameters(v value, hasRegion bool) {
	for _, name := range slices.Sorted(maps.Keys(l.parameters.formulas)) {
		x, isConstant := l.parameters.constants[name]
		at := value{key: v.child(name), line: l.lines[v.child(name)]}
		if !isConstant {
			var err error
			x, err = expr.Constant(l.parameters.formulas[name].Substitute(l.nominalParameters()).String(), nil)
			l.check(at, err)
		}
		if l.checkNew(at, name) {
			l.scope.Constants[name] = x
		}
	}
	if len(l.parameters.uncertain) > 0 && !hasRegion {
		l.fail(v, "cannot be uncertain in a nonlinear plant without a region")
	}
}

func (l *lineariser) readPoint(v value) {
	switch items := v.items(); {
	case l.err != nil || !v.given():
	case v.is(yaml.MappingNode):
		l.eachState(v, func(j int, v value) { l.point[l.slot(j)] = l.constant(v) })
	case len(items) == len(l.n.States):
		for j, item := range items {
			l.point[j] = l.constant(item)
		}
	case l.scalarText(v) != "0":
		l.readTypedPoint(v)
	default:
		copy(l.point, slices.Repeat([]expr.Scalar{expr.Zero}, len(l.n.States)))
	}
	for _, x := range l.point[:min(len(l.point), len(l.n.States))] {
		if l.err == nil {
			l.n.At, l.rounded = append(l.n.At, x.Float()), l.rounded || x.IsRounded()
		}
	}
}

// readTypedPoint reads a point typed as MATLAB would have it: [1 0] or [1; 0].
func (l *lineariser) readTypedPoint(v value) {
	var texts []string
	for _, item := range v.items() {
		texts = append(texts, l.text(item))
	}
	m, _, err := expr.Matrix("[" + strings.Join(texts, ", ") + "]")
	if states := len(l.n.States); err != nil || min(m.Dims()) != 1 || max(m.Dims()) != states {
		l.fail(v, fmt.Sprintf("must list one value for each of the %d states, with commas between", states))
		return
	}
	for j := range l.n.States {
		l.point[j] = expr.FromRat(m.At(j%m.Rows(), j%m.Cols()))
	}
}

func (l *lineariser) linearise(v value) (result linearised) {
	result.items = v.items()
	if v.given() && len(result.items) == 0 {
		l.fail(v, "is empty")
	}
	if !l.check(v, textfile.CheckSize(len(result.items), len(l.n.States))) {
		return result
	}
	var rows [][]*big.Rat
	for _, item := range result.items {
		function, err := expr.Compile(l.text(item), l.scope)
		if !l.check(item, err) {
			return result
		}
		rest, gradient, err := function.Linearise(l.point)
		if err != nil {
			l.fail(item, fmt.Sprintf("%v at %s, so the plant has no linearisation there", err, l.where()))
			return result
		}
		row := make([]*big.Rat, len(gradient))
		for j, slope := range gradient {
			var isExact bool
			row[j], isExact = slope.Rat()
			l.rounded = l.rounded || !isExact
		}
		rows = append(rows, row)
		result.equations, result.values = append(result.equations, equation{function, rest.Float()}), append(result.values, rest)
	}
	slopes := func(from, to int) given {
		var part [][]*big.Rat
		for _, row := range rows {
			part = append(part, row[from:to])
		}
		m, err := exact.FromRows(part)
		l.check(v, err)
		return given{matrixfile.Array{Matrix: m}, v}
	}
	states, noises := len(l.n.States), len(l.n.States)+len(l.n.Noises)
	if result.byState, result.byNoise = slopes(0, states), slopes(states, noises); l.inputs != nil {
		result.byInput = slopes(noises, len(l.point))
	}
	return result
}

// epsRatios returns each state's ε over the first group's, and 0 for a slow state.
func epsRatios(p plant.Plant) []float64 {
	ratios := make([]float64, p.A.Rows())
	next := ratios[p.Slow:]
	for _, g := range p.Fast {
		for k := range g.States {
			next[k] = exact.ToFloat(new(big.Rat).Quo(g.Eps, p.Eps()))
		}
		next = next[g.States:]
	}
	return ratios
}

// checkEquilibrium requires that the point stays where it is, at every ε.
func (l *lineariser) checkEquilibrium(at value, f linearised) {
	p := l.Plant
	for i, got := range f.values {
		isFast := len(p.Fast) > 0 && i >= p.Slow
		if p.Sampling == plant.SlowSampling && isFast && !l.point[i].IsZero() {
			l.fail(at, fmt.Sprintf("%s must be 0: under slow sampling f sees ε·%[1]s, so any other equilibrium would move with ε", l.n.States[i]))
		}
		want := expr.Zero
		switch isIncrement := p.Sampling == plant.FastSampling && !isFast || p.Sampling == plant.EulerSampling && isFast; {
		case !p.Discrete || isIncrement:
		case p.E == nil:
			want = l.point[i]
		default:
			for j := range l.n.States {
				want = want.Add(expr.FromRat(p.E.At(i, j)).Mul(l.point[j]))
			}
		}
		gap := got.Sub(want)
		if l.rounded = l.rounded || gap.IsRounded(); !gap.IsZero() {
			l.fail(f.items[i], fmt.Sprintf("%s is not an equilibrium: the expression for %s is %v there, not %v; give one with the key at",
				l.where(), l.n.States[i], got, want))
			return
		}
	}
}
