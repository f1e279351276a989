package cases

import (
	"fmt"
	"math"
	"math/big"
	"slices"
	"strings"
	"unicode"

	"go.yaml.in/yaml/v3"

	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/internal/files/casefile"
	"example.com/lmiverify/internal/files/expr"
	"example.com/lmiverify/internal/files/spelling"
	"example.com/lmiverify/internal/files/textfile"
)

// value is what a case gives for a key. Its node is nil if the key is absent or null.
type value struct {
	key  string
	line int
	node *yaml.Node
}

func (v value) given() bool { return v.node != nil }

func (v value) is(kind yaml.Kind) bool { return v.node != nil && v.node.Kind == kind }

// part returns a value inside v that has no key of its own, such as an entry of a matrix.
func (v value) part(n *yaml.Node) value { return value{v.key, n.Line, casefile.Resolve(n)} }

// items returns the members of a list. Any other value is a list of one.
func (v value) items() []value {
	if !v.given() {
		return nil
	}
	if !v.is(yaml.SequenceNode) {
		return []value{v}
	}
	items := make([]value, len(v.node.Content))
	for k, n := range v.node.Content {
		items[k] = v.part(n)
		items[k].key = fmt.Sprintf("%s[%d]", v.key, k)
	}
	return items
}

func (v value) child(name string) string {
	if len(name) > 40 || name == "" || strings.ContainsFunc(name, func(r rune) bool { return !unicode.IsPrint(r) }) {
		name = fmt.Sprintf("%.40q", name)
	}
	return strings.TrimPrefix(v.key+"."+name, ".")
}

// fail keeps the first fault, so that the code that walks a case need not test each step.
func (r *reader) fail(v value, cause string) {
	if r.err == nil {
		r.err = &Error{File: r.source, Line: v.line, Key: v.key, Cause: cause}
	}
}

// check records err, and reports whether the case is free of faults so far.
func (r *reader) check(v value, err error) bool {
	if err != nil {
		r.fail(v, err.Error())
	}
	return r.err == nil
}

// mayBeBlank lists the keys for which a blank is no forgotten value.
var mayBeBlank = []string{"name", "description", "filter", "expect"}

// mapping returns the values of v under the known spellings of its keys.
func (r *reader) mapping(v value, known []string) map[string]value {
	values := map[string]value{}
	if !v.given() {
		return values
	}
	r.lines[v.key] = v.line
	if !v.is(yaml.MappingNode) {
		r.fail(v, "expected keys such as "+strings.Join(known[:min(len(known), 6)], ", ")+", each followed by a colon and a space")
		return values
	}
	for pair := range slices.Chunk(v.node.Content, 2) {
		typed := casefile.Resolve(pair[0]).Value
		name, ok := casefile.Match(typed, known)
		if !ok {
			r.fail(value{key: v.child(typed), line: pair[0].Line}, unknownKey(typed, known))
			break
		}
		child := value{v.child(name), pair[0].Line, casefile.Resolve(pair[1])}
		if first, twice := values[name]; twice {
			r.fail(child, fmt.Sprintf("duplicate key; the first is on line %d", first.line))
		}
		if casefile.IsBlank(child.node) && !slices.Contains(mayBeBlank, child.key) {
			r.fail(child, "has no value")
		}
		if casefile.IsNull(child.node) {
			child.node = nil
		}
		values[name], r.lines[child.key] = child, child.line
	}
	return values
}

// otherNames maps what other tools call a key to its name here.
var otherNames = map[string]string{
	"q": "W", "r": "V", "g": "B", "qn": "W", "rn": "V", "nn": "N", "s": "N", "dt": "sample_time", "tsam": "sample_time", "t": "sample_time",
	"y": "h", "gain": "K", "system": "plant", "model": "plant", "title": "name", "outputs": "sensors",
}

func unknownKey(typed string, known []string) string {
	switch name := otherNames[strings.ToLower(typed)]; {
	case slices.Contains(known, name):
		return fmt.Sprintf("unknown key; did you mean %q?", name)
	case typed != "" && strings.Trim(typed, "0123456789eE+-") == "" && unicode.IsDigit(rune(typed[0])):
		return "unknown key; inside braces a comma ends a value, so write a decimal point"
	case strings.ContainsAny(typed, "“”‘’"):
		return "unknown key; its quotation marks are curly, and must be straight"
	case strings.HasPrefix(typed, "//") || strings.HasPrefix(typed, "/*"):
		return "unknown key; a comment starts with #"
	case strings.ContainsAny(typed, ":="):
		return "unknown key; a key is followed by a colon and a space"
	}
	for _, home := range []struct {
		where string
		keys  []string
	}{
		{"at the top, not indented", casefile.CaseKeys}, {"under plant", casefile.PlantKeys}, {"under filter", casefile.FilterKeys},
		{"under expect", casefile.ExpectKeys}, {"in a group of plant.fast, as in {states: 2, eps: 0.01}", casefile.GroupKeys},
		{"under filter.poles", casefile.PoleKeys}, {"under plant.names", casefile.NameKeys},
	} {
		if name, ok := casefile.Match(typed, home.keys); ok {
			return fmt.Sprintf("unknown key here; %s belongs %s", name, home.where)
		}
	}
	if hint := spelling.Hint(typed, known); hint != "" {
		return "unknown key" + hint
	}
	return "unknown key; the keys here are " + strings.Join(known, ", ")
}

func (r *reader) text(v value) string {
	switch {
	case !v.given():
		return ""
	case !v.is(yaml.ScalarNode):
		r.fail(v, "must be a single value, not a list or keys")
	case strings.ContainsRune(v.node.Value, unicode.ReplacementChar):
		r.fail(v, "holds a character that is not UTF-8; save the file in the UTF-8 encoding")
	}
	return strings.TrimSpace(v.node.Value)
}

// synonyms maps other spellings of a choice to the usual one.
var synonyms = map[string]string{
	"hinfinity": "hinf", "hinfty": "hinf", "continuoustime": "continuous", "discretetime": "discrete",
	"delayed": "predictor", "dlqe": lqeConvention, "kalman": lqeConvention,
}

func choice[T ~string](r *reader, v value, options ...T) T {
	if !v.given() {
		return ""
	}
	var names, spellings []string
	for _, option := range options {
		names = append(names, string(option))
	}
	for spelt, name := range synonyms {
		if slices.Contains(names, name) {
			spellings = append(spellings, spelt)
		}
	}
	typed := r.text(v)
	if spelt, ok := casefile.Match(typed, spellings); ok {
		return T(synonyms[spelt])
	}
	name, ok := casefile.Match(textfile.Plain(typed), names)
	if !ok {
		r.fail(v, fmt.Sprintf("%.40q is not one of %s%s", typed, strings.Join(names, ", "), spelling.Hint(typed, names)))
	}
	return T(name)
}

// parseScalar reads a number, which may have a decimal comma, or arithmetic on numbers and constants.
func parseScalar(text string, constants map[string]expr.Scalar) (expr.Scalar, error) {
	if has, ambiguous := textfile.HasDecimalComma(text); ambiguous {
		return expr.Zero, textfile.AmbiguousComma(text)
	} else if has {
		text = strings.Replace(text, ",", ".", 1)
	}
	if x, err := textfile.Number(text); err == nil {
		return expr.FromRat(x), nil
	}
	if constants == nil && !strings.ContainsAny(text, "0123456789π") && !strings.Contains(text, "pi") {
		return expr.Zero, fmt.Errorf("%.40q is not a finite number", text)
	}
	return expr.Constant(text, constants)
}

func parseNumber(text string) (*big.Rat, error) {
	x, err := parseScalar(text, nil)
	if err != nil {
		return nil, err
	}
	return expr.Rational(x)
}

func (r *reader) number(v value) *big.Rat {
	if !v.given() {
		return nil
	}
	x, err := parseScalar(r.text(v), r.parameters.constants)
	if !r.check(v, err) {
		return nil
	}
	return r.rational(v, x)
}

// level reads a number that is not negative, and may be infinite.
func (r *reader) level(v value) *float64 {
	if _, infinite := casefile.Match(r.text(v), []string{"inf", ".inf", "infinity"}); infinite {
		return new(math.Inf(1))
	}
	x := r.number(v)
	if x == nil {
		return nil
	}
	if x.Sign() < 0 {
		r.fail(v, "must not be negative")
	}
	return new(exact.ToFloat(x))
}

// count reads a number of states or noises.
func (r *reader) count(v value) int {
	x := r.number(v)
	switch {
	case x == nil:
	case !x.IsInt() || x.Sign() < 0:
		r.fail(v, fmt.Sprintf("%.40q is not a whole number", r.text(v)))
	case exact.ToFloat(x) > textfile.MaxDimension:
		r.fail(v, fmt.Sprintf("%.40s is past the limit of %d", r.text(v), textfile.MaxDimension))
	default:
		return int(x.Num().Int64())
	}
	return 0
}
