package expr

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
	"sync"

	"example.com/lmiverify/internal/algebra/formula"
	"example.com/lmiverify/internal/files/spelling"
)

// Scope gives names their meaning. Each variable has an index into the point of evaluation.
type Scope struct {
	Variables map[string]int
	Constants map[string]Scalar
}

// Function is a scalar expression in the variables of a Scope. It is safe for concurrent use.
type Function struct {
	steps []step
	tree  *formula.Expr
}

// step is a term with its name resolved. A term free of variables becomes an opNumber.
type step struct {
	term
	variable int
	constant Scalar
	float    float64
}

// slopes holds the derivative of each elementary function.
var slopes = sync.OnceValue(func() map[string]*Function {
	compiled := map[string]*Function{}
	for name := range elementaries {
		f, err := Compile(formula.Slope(canonical(name)), Scope{Variables: map[string]int{"x": 0}})
		if err != nil {
			panic(err)
		}
		compiled[name] = f
	}
	return compiled
})

// Compile reads a scalar expression.
func Compile(text string, scope Scope) (*Function, error) {
	terms, err := parse(text, maxTerms)
	if err != nil {
		return nil, err
	}
	f := &Function{steps: make([]step, len(terms))}
	constant := func(k int) Scalar { return f.steps[k].constant }
	for k, t := range terms {
		s := &f.steps[k]
		s.term = t
		if index, isVariable := scope.Variables[t.name]; isVariable && t.op == opName {
			s.variable = index
			continue
		}
		if err := checkScalar(t); err != nil {
			return nil, err
		}
		if slices.ContainsFunc(t.args, f.varies) {
			continue
		}
		if s.constant, err = scope.value(t, constant); err != nil {
			return nil, err
		}
		s.op, s.args, s.float = opNumber, nil, s.constant.Float()
	}
	f.tree = f.build(terms)
	return f, nil
}

// Constant returns the value of an expression without variables.
func Constant(text string, constants map[string]Scalar) (Scalar, error) {
	f, err := Compile(text, Scope{Constants: constants})
	if err != nil {
		return Zero, err
	}
	x := f.steps[len(f.steps)-1].constant
	x.tree = f.tree
	return x, nil
}

func (f *Function) varies(k int) bool { return f.steps[k].op != opNumber }

func checkScalar(t term) error {
	_, isKnown := elementaries[t.name]
	switch {
	case t.op == opBeside || t.op == opStack || t.op == opTranspose:
		return fmt.Errorf("%.40q is a matrix, where one value is wanted", t.text)
	case t.op == opCall && t.name == "atan2":
		return errors.New("there is no atan2, whose angle jumps; for atan2(y, x) write atan(y/x) where x > 0, or pi/2 - atan(x/y) where y > 0")
	case t.op == opCall && !isKnown:
		names := slices.Sorted(maps.Keys(elementaries))
		return fmt.Errorf("%.40q is not one of the functions %s%s", t.name, strings.Join(names, ", "), spelling.Hint(t.name, names))
	case t.op == opCall && len(t.args) != 1:
		return fmt.Errorf("%s takes one argument, not %d", t.name, len(t.args))
	}
	return nil
}

// value returns the value of a scalar term that is not a variable, given those of earlier terms.
func (s Scope) value(t term, earlier func(int) Scalar) (x Scalar, err error) {
	switch t.op {
	case opNumber:
		return Scalar{r: t.value}, nil
	case opName:
		return s.constant(t.name)
	case opNegate:
		return earlier(t.args[0]).neg(), nil
	case opCall:
		x, err = elementaries[t.name].at(earlier(t.args[0]))
	default:
		x, err = arithmetic(t.op, earlier(t.args[0]), earlier(t.args[1]))
	}
	if err != nil {
		return x, fmt.Errorf("the term %.60s %w", t.text, err)
	}
	return x, nil
}

func (s Scope) constant(name string) (Scalar, error) {
	if x, ok := s.Constants[name]; ok {
		return x, nil
	}
	names := append(slices.Sorted(maps.Keys(s.Variables)), slices.Sorted(maps.Keys(s.Constants))...)
	switch {
	case name == "pi":
		return pi, nil
	case len(names) == 0:
		return Zero, fmt.Errorf("%.40q is not a finite number", name)
	case name == "eps" || name == "epsilon" || name == "ε":
		return Zero, errors.New("expressions are typed free of ε, which slow and fast bring in")
	}
	return Zero, fmt.Errorf("%.40q is not a state, noise or parameter%s", name, spelling.Hint(name, names))
}

// Uses reports whether the expression holds a variable whose index is at least first.
func (f *Function) Uses(first int) bool {
	return slices.ContainsFunc(f.steps, func(s step) bool { return s.op == opName && s.variable >= first })
}

func (f *Function) exactValues(point []Scalar) ([]Scalar, error) {
	values := make([]Scalar, len(f.steps))
	for k, s := range f.steps {
		var err error
		switch s.op {
		case opNumber:
			values[k] = s.constant
		case opName:
			values[k] = point[s.variable]
		default:
			values[k], err = Scope{}.value(s.term, func(k int) Scalar { return values[k] })
		}
		if err != nil {
			return nil, err
		}
	}
	return values, nil
}

// Linearise returns the value and the gradient at a point. Its error names a term that
// has no value or no derivative there.
func (f *Function) Linearise(point []Scalar) (value Scalar, gradient []Scalar, err error) {
	values, err := f.exactValues(point)
	if err != nil {
		return Zero, nil, err
	}
	// Reverse differentiation: weights[k] is the derivative of the whole by term k, which has one parent.
	weights := make([]Scalar, len(f.steps))
	weights[len(weights)-1] = one
	gradient = slices.Repeat([]Scalar{Zero}, len(point))
	for k, s := range slices.Backward(f.steps) {
		if s.op == opName {
			gradient[s.variable] = gradient[s.variable].Add(weights[k])
			err = gradient[s.variable].check()
		}
		for side, arg := range s.args {
			if !f.varies(arg) {
				continue
			}
			slope, ok := f.partial(k, side, values)
			// The corner of abs does no harm where the whole does not feel it, as in x*abs(x).
			if !ok || values[arg].IsZero() && (s.name == "sign" || s.name == "abs" && !weights[k].IsZero()) {
				return Zero, nil, fmt.Errorf("the term %.60s has no derivative", s.text)
			}
			weights[arg] = weights[k].Mul(slope)
			err = errors.Join(err, weights[arg].check())
		}
		if err != nil {
			return Zero, nil, fmt.Errorf("the derivative by %.60s %w", s.text, errTooLarge)
		}
	}
	return values[len(values)-1], gradient, nil
}

// partial returns the derivative of term k by its first (side 0) or second argument, if there is one.
func (f *Function) partial(k, side int, values []Scalar) (Scalar, bool) {
	s := f.steps[k]
	x, y := values[s.args[0]], values[s.args[len(s.args)-1]]
	var slope Scalar
	var err error
	switch {
	case s.op == opCall:
		inner, err := slopes()[s.name].exactValues([]Scalar{x})
		if err != nil {
			return Zero, false
		}
		return inner[len(inner)-1], true
	case s.op == opNegate || s.op == '-' && side == 1:
		return one.neg(), true
	case s.op == '+' || s.op == '-':
		return one, true
	case s.op == '*':
		return values[s.args[1-side]], true
	case s.op == '/' && side == 0:
		slope, err = one.quo(y)
	case s.op == '/':
		slope, err = values[k].neg().quo(y)
	case side == 1:
		slope, err = elementaries["log"].at(x)
		slope = slope.Mul(values[k])
	case y.exactlyZero():
		return Zero, true
	case x.IsZero() && (y.kind != rational || y.r.Denom().Bit(0) == 0) && f.steps[s.args[0]].name != "abs":
		return Zero, false // As x^1.5, it is real on one side only.
	default:
		slope, err = x.pow(y.Sub(one))
		slope = slope.Mul(y)
	}
	return slope, err == nil
}

// Eval returns the value at a point, which is NaN outside the expression's domain.
func (f *Function) Eval(point []float64) float64 {
	var buffer [64]float64
	values := f.floatValues(buffer[:0], point)
	return values[len(values)-1]
}

func (f *Function) floatValues(values, point []float64) []float64 {
	for k := range f.steps {
		s := &f.steps[k]
		var v, x, y float64
		if len(s.args) > 0 {
			x, y = values[s.args[0]], values[s.args[len(s.args)-1]]
		}
		switch s.op {
		case opNumber:
			v = s.float
		case opName:
			v = point[s.variable]
		case opNegate:
			v = -x
		case opCall:
			v = elementaries[s.name].float(x)
		case '+':
			v = x + y
		case '-':
			v = x - y
		case '*':
			v = x * y
		case '/':
			v = x / y
		case '^':
			v = f.floatPower(s, x, y)
		}
		values = append(values, v)
	}
	return values
}

func (f *Function) floatPower(s *step, x, y float64) float64 {
	if exponent := &f.steps[s.args[1]]; exponent.op == opNumber && exponent.constant.kind == rational {
		return realPower(x, y, exponent.constant.r)
	}
	return math.Pow(x, y)
}

// Gradient returns the derivative by each variable at a point.
func (f *Function) Gradient(point []float64) []float64 {
	values := f.floatValues(make([]float64, 0, len(f.steps)), point)
	weights, gradient := make([]float64, len(f.steps)), make([]float64, len(point))
	weights[len(weights)-1] = 1
	for k, s := range slices.Backward(f.steps) {
		if s.op == opName {
			gradient[s.variable] += weights[k]
		}
		if len(s.args) == 0 {
			continue
		}
		first, last := s.args[0], s.args[len(s.args)-1]
		x, y := values[first], values[last]
		var byX, byY float64
		switch s.op {
		case opNegate:
			byX = -1
		case opCall:
			byX = slopes()[s.name].Eval(values[first : first+1])
		case '+':
			byX, byY = 1, 1
		case '-':
			byX, byY = 1, -1
		case '*':
			byX, byY = y, x
		case '/':
			byX, byY = 1/y, -values[k]/y
		case '^':
			byY = values[k] * math.Log(x)
			if x != 0 {
				byX = y * values[k] / x
			} else if y != 0 {
				byX = y * math.Pow(0, y-1)
			}
		}
		weights[last] = weights[k] * byY
		weights[first] = weights[k] * byX
	}
	return gradient
}
