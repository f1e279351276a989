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
	"example.com/lmiverify/plant"
)

// maxFormulaLength bounds a definition, since each may square the length of those before it.
const maxFormulaLength = 10_000

// parameters is what plant.parameters defines.
type parameters struct {
	// constants are those that depend on nothing uncertain.
	constants map[string]expr.Scalar
	uncertain []plant.Parameter
	// formulas gives every name in terms of the uncertain parameters.
	formulas map[string]*formula.Expr
}

// readParameters reads the definitions in order, so that each may use those before it.
func (r *reader) readParameters(v value) {
	r.parameters = parameters{formulas: map[string]*formula.Expr{}}
	if !v.given() {
		return
	}
	if !v.is(yaml.MappingNode) {
		r.fail(v, "expected names with their values, as in {g: 9.81, k: {value: 3, percent: 20}}")
		return
	}
	r.parameters.constants = map[string]expr.Scalar{}
	for pair := range slices.Chunk(v.node.Content, 2) {
		name := casefile.Resolve(pair[0]).Value
		item := value{v.child(name), pair[0].Line, casefile.Resolve(pair[1])}
		switch r.lines[item.key] = item.line; {
		case r.err != nil:
			return
		case !expr.IsName(name):
			r.fail(item, fmt.Sprintf("%.40q is not a name of letters, digits and underscores", name))
		case r.parameters.formulas[name] != nil || name == formula.Pi:
			r.fail(item, fmt.Sprintf("the name %.40q is already in use", name))
		case item.is(yaml.MappingNode):
			r.readUncertain(name, item)
		case item.is(yaml.SequenceNode):
			r.fail(item, "must be a number or, if it is uncertain, keys as in {value: 3, range: [2.4, 3.6]}")
		default:
			r.readDefinition(name, item)
		}
	}
}

func (r *reader) define(name string, x expr.Scalar) {
	if fixed := r.fixed[name]; fixed != nil {
		x = expr.FromRat(fixed)
	}
	r.Constants = append(r.Constants, name)
	r.parameters.constants[name], r.parameters.formulas[name] = x, x.Formula()
}

// readDefinition reads a constant, or a name for an expression in the uncertain parameters.
func (r *reader) readDefinition(name string, v value) {
	text := r.text(v)
	if m, err := expr.MatrixIn(text, r.parameters.formulas); err == nil && len(m.Entries) == 1 && len(m.Entries[0].Names()) > 0 {
		r.parameters.formulas[name] = m.Entries[0]
	} else if x, err := parseScalar(text, r.parameters.constants); r.check(v, err) {
		r.define(name, x)
	}
	if r.err == nil && len(r.parameters.formulas[name].String()) > maxFormulaLength {
		r.fail(v, fmt.Sprintf("written out, it is past the limit of %d characters", maxFormulaLength))
	}
}

func (r *reader) readUncertain(name string, v value) {
	keys := r.mapping(v, casefile.ParameterKeys)
	p := plant.Parameter{Name: name, Value: r.number(keys["value"]), Varying: choice(r, keys["varying"], "true", "false") == "true"}
	ends, percent := keys["range"].items(), r.percent(keys["percent"])
	switch {
	case keys["range"].given() == keys["percent"].given():
		r.fail(v, "needs either range, as in [2.4, 3.6], or percent; for a constant, give the number alone")
	case percent == nil && len(ends) != 2:
		r.fail(keys["range"], "must be two numbers, as in [2.4, 3.6]")
	case percent == nil:
		p.From, p.To = r.number(ends[0]), r.number(ends[1])
	case p.Value == nil || p.Value.Sign() == 0:
		r.fail(keys["percent"], "needs a value that is not 0; otherwise give a range")
	case percent.Sign() < 0:
		r.fail(keys["percent"], "must not be negative")
	default:
		spread := new(big.Rat).Abs(p.Value)
		spread.Mul(spread, percent).Quo(spread, big.NewRat(100, 1))
		p.From, p.To = new(big.Rat).Sub(p.Value, spread), new(big.Rat).Add(p.Value, spread)
	}
	if r.err != nil {
		return
	}
	middle := new(big.Rat).Add(p.From, p.To)
	if p.Value = cmp.Or(p.Value, middle.Quo(middle, big.NewRat(2, 1))); p.From.Cmp(p.Value) == 0 && p.To.Cmp(p.Value) == 0 {
		r.define(name, expr.FromRat(p.Value))
		return
	}
	r.parameters.uncertain, r.parameters.formulas[name] = append(r.parameters.uncertain, p), formula.Name(name)
}

// percent reads 10, 10% or ±10%.
func (r *reader) percent(v value) *big.Rat {
	if v.is(yaml.ScalarNode) {
		bare := *v.node
		bare.Value, v.node = strings.Trim(bare.Value, "±% "), &bare
	}
	return r.number(v)
}

// nominal returns the value of an entry at the nominal parameters, and at the time 0.
func (p parameters) nominal(e *formula.Expr) (*big.Rat, error) {
	if e.Op == formula.OpNumber {
		return e.Value, nil
	}
	values := map[string]expr.Scalar{timeVariable: expr.Zero}
	for _, q := range p.uncertain {
		values[q.Name] = expr.FromRat(q.Value)
	}
	x, err := expr.Constant(e.String(), values)
	if err != nil {
		return nil, fmt.Errorf("at the nominal values, %w", err)
	}
	// Whether such an entry must be rational is for the plant to say.
	value, _ := x.Rat()
	return value, nil
}

// WithConstant returns the case as it would be read with another value for one of the constants under
// plant.parameters. The error is an *Error.
func (c *Case) WithConstant(name string, value *big.Rat) (*Case, error) {
	if !slices.Contains(c.Constants, name) {
		return nil, &Error{File: c.source, Key: "plant.parameters", Cause: fmt.Sprintf("%.40q is not one of its constants", name)}
	}
	r := newReader(c.source)
	r.fixed, r.Path = map[string]*big.Rat{}, c.Path
	maps.Copy(r.fixed, c.fixed)
	r.fixed[name] = value
	changed, err := r.read(c.document)
	if err != nil {
		r.err.Cause += fmt.Sprintf(" (with %s = %s)", name, exact.Format(value))
	}
	return changed, err
}
