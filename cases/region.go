package cases

import (
	"fmt"
	"maps"
	"math/big"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"

	"example.com/lmiverify/internal/algebra/formula"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/internal/files/expr"
	"example.com/lmiverify/internal/files/spelling"
	"example.com/lmiverify/plant"
)

// boundDigits is to how many digits an irrational bound such as pi is rounded, outward.
const boundDigits = 10

// readRegion reads all, or ranges by state and input. It returns nil if there is no region.
func (l *lineariser) readRegion(v value) []plant.Range {
	if !v.given() || l.err != nil {
		return nil
	}
	region := make([]plant.Range, len(l.varied()))
	if !v.is(yaml.MappingNode) {
		if !strings.EqualFold(l.scalarText(v), "all") {
			l.fail(v, fmt.Sprintf("expected all, or ranges by state, as in {%s: [-2, 2]}", l.n.States[0]))
		}
		return region
	}
	l.eachState(v, func(j int, v value) {
		if ends := v.items(); len(ends) != 2 {
			l.fail(v, "expected a range, as in [-2, 2] or [0, inf]")
		} else {
			region[j] = plant.Range{From: l.bound(ends[0], "-", exact.RoundDown), To: l.bound(ends[1], "+", exact.RoundUp)}
		}
		if r := region[j]; r.From != nil && r.To != nil && r.From.Cmp(r.To) >= 0 {
			l.fail(v, "must run from a lower number to a higher one")
		}
	})
	return region
}

// eachState visits the entries of a mapping whose keys are states or inputs, each with its place in varied.
func (l *lineariser) eachState(v value, visit func(state int, v value)) {
	seen := map[int]bool{}
	l.eachPair(v, func(name string, v value) {
		j, ok := l.scope.Variables[name]
		if !ok || j >= len(l.n.States) {
			j = slices.Index(l.varied(), name)
		}
		switch {
		case j < 0:
			l.fail(v, "is not a state"+spelling.Hint(name, l.varied()))
		case seen[j]:
			l.fail(v, "duplicate key")
		default:
			seen[j] = true
			visit(j, v)
		}
	})
}

// bound reads one end of a range, and returns nil for an infinity of the given sign.
func (l *lineariser) bound(v value, sign string, outward func(*big.Rat, int) *big.Rat) *big.Rat {
	word := strings.NewReplacer("−", "-", ".inf", "inf", "infinity", "inf", "∞", "inf").Replace(strings.ToLower(l.text(v)))
	if word == sign+"inf" || sign+word == "+inf" {
		return nil
	}
	x, isExact := l.constant(v).Rat()
	if isExact {
		return x
	}
	return outward(x, boundDigits)
}

// startWithin moves each state of the default point that the region leaves out, or has at its edge, to the region's middle.
func (l *lineariser) startWithin(region []plant.Range) {
	for k, r := range region {
		j := l.slot(k)
		below, above := r.From == nil || r.From.Sign() < 0, r.To == nil || r.To.Sign() > 0
		switch x := new(big.Rat); {
		case below && above:
		case r.From == nil:
			l.point[j] = expr.FromRat(x.Sub(r.To, big.NewRat(1, 1)))
		case r.To == nil:
			l.point[j] = expr.FromRat(x.Add(r.From, big.NewRat(1, 1)))
		default:
			l.point[j] = expr.FromRat(x.Mul(x.Add(r.From, r.To), big.NewRat(1, 2)))
		}
	}
}

// stepOffCorner moves the point a little if an expression has no derivative there, as abs(x) at 0.
// A proof on a region needs no linearisation, and names the term itself if its slope has no bound.
func (l *lineariser) stepOffCorner(lists ...value) {
	for _, list := range lists {
		for _, item := range list.items() {
			if f, err := expr.Compile(l.text(item), l.scope); err != nil {
				return
			} else if _, _, err := f.Linearise(l.point); err != nil {
				for k := range l.varied() {
					j := l.slot(k)
					if l.point[j] = l.point[j].Add(expr.FromRat(big.NewRat(int64(j+1), 1_000_000))); j < len(l.n.At) {
						l.n.At[j] = l.point[j].Float()
					}
				}
				return
			}
		}
	}
}

// equations returns the plant as it is proved, with one name for each variable.
func (l *lineariser) equations(region []plant.Range, at []expr.Scalar, f, h, z linearised) *plant.Equations {
	e := &plant.Equations{States: l.n.States, Noises: l.n.Noises, Region: region[:len(l.n.States)], Parameters: l.parameters.uncertain}
	variables, names := slices.Concat(e.States, e.Noises, l.inputs), maps.Clone(l.parameters.formulas)
	for name, j := range l.scope.Variables {
		names[name] = formula.Name(variables[j])
	}
	written := func(list linearised) []string {
		var trees []*formula.Expr
		for _, item := range list.items {
			if m, err := expr.MatrixIn(l.text(item), names); l.check(item, err) {
				trees = append(trees, m.Entries[0])
			}
		}
		return texts(trees)
	}
	e.F, e.H, e.Z = written(f), written(h), written(z)
	if l.n.z == nil {
		targets := l.Plant.Model().L
		for i := range targets.Rows() {
			sum := formula.Int(0)
			for j, name := range e.States {
				sum = formula.Binary(formula.OpAdd, sum, formula.Binary(formula.OpMul, formula.Number(targets.At(i, j)), formula.Name(name)))
			}
			e.Z = append(e.Z, sum.String())
		}
	}
	for _, x := range at[:len(e.States)] {
		e.At = append(e.At, x.Formula().String())
	}
	l.addInputs(e, region[len(e.States):], at[len(at)-len(l.inputs):])
	return e
}
