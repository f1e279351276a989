package terms

import (
	"fmt"
	"maps"
	"math"
	"math/big"
	"slices"

	"example.com/lmiverify/internal/algebra/formula"
	"example.com/lmiverify/internal/algebra/interval"
)

// Side is the range of a variable. Either end may be infinite.
type Side struct{ From, To float64 }

// SideOf returns a side that holds x.
func SideOf(x interval.Interval) (s Side) {
	s.From, s.To = x.Bounds()
	return s
}

// Interval returns the side as an interval.
func (s Side) Interval() interval.Interval { return interval.New(s.From, s.To) }

// IsBounded reports whether both ends are finite.
func (s Side) IsBounded() bool { return !math.IsInf(s.From, 0) && !math.IsInf(s.To, 0) }

// Box gives variables their ranges.
type Box map[string]Side

// Side returns the range of a variable, which is the whole line if the box does not name it.
func (b Box) Side(name string) Side {
	if s, ok := b[name]; ok {
		return s
	}
	return Side{math.Inf(-1), math.Inf(1)}
}

// Bounder bounds sums on boxes. It remembers the series that it has summed, so it is not for concurrent use.
type Bounder struct {
	known map[application]interval.Interval
}

type application struct {
	function string
	argument Side
}

// NewBounder returns a Bounder that knows nothing yet.
func NewBounder() Bounder { return Bounder{map[application]interval.Interval{}} }

// Range encloses the values that s takes on the box.
func (b Bounder) Range(s Sum, box Box) interval.Interval {
	x := bounding{b, box, "", map[string]scaled{}}.sum(s).rest
	if SideOf(x).IsBounded() {
		return x
	}
	// Far out, x − x³ and x/(1 + x²) are ruled by their leading powers, which plain intervals do not see.
	for _, name := range s.Names() {
		if side := box.Side(name); !side.IsBounded() && (side.From > 0 || side.To < 0) {
			far := bounding{b, box, name, map[string]scaled{}}
			x = x.Meet(far.over(far.sum(s), 0))
		}
	}
	return x
}

// bounding writes each value as |t|^degree·rest, for the variable t named far. Without one, every degree is 0.
type bounding struct {
	Bounder
	box Box
	far string
	// atoms holds those that have been bounded, by their text.
	atoms map[string]scaled
}

type scaled struct {
	degree int
	rest   interval.Interval
}

// over returns x/|t|^degree.
func (b bounding) over(x scaled, degree int) interval.Interval {
	if x.degree == degree {
		return x.rest
	}
	return x.rest.Mul(b.box.Side(b.far).Interval().Abs().PowInt(x.degree - degree))
}

func (b bounding) sum(s Sum) scaled {
	total := scaled{rest: interval.Int(0)}
	for k, text := range s.Monomials() {
		term := scaled{rest: interval.Rat(s[text].Coefficient)}
		// A fixed order keeps the rounding the same from run to run.
		for _, name := range slices.Sorted(maps.Keys(s[text].factors)) {
			f := s[text].factors[name]
			x, isKnown := b.atoms[name]
			if !isKnown {
				x = b.atom(f)
				b.atoms[name] = x
			}
			term = scaled{term.degree + f.power*x.degree, term.rest.Mul(x.rest.PowInt(f.power))}
		}
		if max(term.degree, -term.degree) > maxPower {
			term = scaled{rest: b.over(term, 0)}
		}
		if k == 0 {
			total.degree = term.degree
		}
		degree := max(total.degree, term.degree)
		total = scaled{degree, b.over(total, degree).Add(b.over(term, degree))}
	}
	return total
}

func (b bounding) atom(f factor) scaled {
	switch {
	case f.argument == nil && f.name == formula.Pi:
		return scaled{rest: interval.Pi()}
	case f.argument == nil && f.name == b.far:
		return scaled{1, interval.Call("sign", b.box.Side(f.name).Interval())}
	case f.argument == nil:
		return scaled{rest: b.box.Side(f.name).Interval()}
	}
	u := b.sum(f.argument)
	switch {
	case f.fraction != nil:
		power := func(x interval.Interval) interval.Interval { return x.Pow(f.fraction) }
		if degree := new(big.Rat).Mul(f.fraction, big.NewRat(int64(u.degree), 1)); degree.IsInt() {
			return scaled{int(degree.Num().Int64()), b.apply(f.fraction.String(), u.rest, power)}
		}
		return scaled{rest: b.apply(f.fraction.String(), b.over(u, 0), power)}
	case f.name == "":
		return u
	}
	return scaled{rest: b.apply(f.name, b.over(u, 0), func(x interval.Interval) interval.Interval { return interval.Call(f.name, x) })}
}

func (b Bounder) apply(function string, x interval.Interval, f func(interval.Interval) interval.Interval) interval.Interval {
	key := application{function, SideOf(x)}
	if _, ok := b.known[key]; !ok {
		b.known[key] = f(key.argument.Interval())
	}
	return b.known[key]
}

// RoughError names a term that may have no value, or no bounded slope, somewhere on a box.
// Argument is the part of it whose range is at fault.
type RoughError struct{ Term, Argument *formula.Expr }

func (e *RoughError) Error() string {
	return fmt.Sprintf("the term %.80s has no value or no bounded slope", e.Term)
}

// Smooth returns nil if every term of e is defined and locally Lipschitz on the box, so that the mean value
// theorem holds for its formula.Derivative. Otherwise the error is a *RoughError, or that of Expand.
func (b Bounder) Smooth(e *formula.Expr, box Box) error { return b.require(e, box, true) }

// Defined is Smooth, but asks only that every term has a value.
func (b Bounder) Defined(e *formula.Expr, box Box) error { return b.require(e, box, false) }

func (b Bounder) require(e *formula.Expr, box Box, needsSlope bool) error {
	return e.Walk(func(t *formula.Expr) error {
		argument, allowed := requirement(t, needsSlope)
		if argument == nil {
			return nil
		}
		s, err := Expand(argument)
		if err == nil && !allowed(SideOf(b.Range(s, box))) {
			return &RoughError{t, argument}
		}
		return err
	})
}

// requirement returns what must stay within which bounds for the operation at the root of t, or nil.
func requirement(t *formula.Expr, needsSlope bool) (*formula.Expr, func(Side) bool) {
	positive := func(s Side) bool { return s.From > 0 }
	nonzero := func(s Side) bool { return s.From > 0 || s.To < 0 }
	switch function := t.Name; {
	case t.Op == formula.OpDiv:
		return t.Right, nonzero
	case t.Op == formula.OpPow && t.Right.Op != formula.OpNumber:
		return t.Left, positive
	case t.Op == formula.OpPow:
		r := t.Right.Value
		avoidsZero, isEvenRoot := r.Sign() <= 0 || needsSlope && r.Cmp(big.NewRat(1, 1)) < 0, r.Denom().Bit(0) == 0
		return t.Left, func(s Side) bool { return (!avoidsZero || nonzero(s)) && (!isEvenRoot || s.From >= 0) }
	case t.Op != formula.OpCall:
	case function == "sqrt" && !needsSlope:
		return t.Left, func(s Side) bool { return s.From >= 0 }
	case function == "log" || function == "log10" || function == "sqrt":
		return t.Left, positive
	case function == "asin" || function == "acos":
		return t.Left, func(s Side) bool { return s.From > -1 && s.To < 1 }
	case function == "tan":
		return formula.Call("cos", t.Left), nonzero
	case function == "sign" && needsSlope:
		return t.Left, nonzero
	}
	return nil, nil
}
