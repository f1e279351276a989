package firmware

import (
	"slices"
	"strings"

	"example.com/lmiverify/internal/exact"
)

// product is one term of an assignment: a constant matrix times a vector.
type product struct {
	name   string
	matrix *exact.Matrix
	vector string
}

// assignment is target = start ± the sum of the products, for a target of the given length.
type assignment struct {
	target, start, sign string
	length              int
	products            []product
}

// freeFormNames are what a case calls the matrices of a filter that keeps no model apart.
var freeFormNames = map[string]string{"A": "Af", "K": "Bf", "Bu": "Bfu", "L": "Cf", "H": "Df", "Lu": "Dfu"}

// assignments returns the recursion in the order in which it runs, without its zero matrices.
func (r Recursion) assignments() []assignment {
	freeForm := !r.EstimatesState && exact.IsZero(r.C) && exact.IsZero(r.Du)
	nonzero := func(products ...product) []product {
		for k := 0; freeForm && k < len(products); k++ {
			products[k].name = freeFormNames[products[k].name]
		}
		return slices.DeleteFunc(products, func(p product) bool { return exact.IsZero(p.matrix) })
	}
	var all []assignment
	sizes, drive := r.Sizes(), "y"
	if model := nonzero(product{"C", r.C, "x"}, product{"Du", r.Du, "u"}); len(model) > 0 && len(nonzero(product{matrix: r.K}, product{matrix: r.H})) > 0 {
		all, drive = []assignment{{"e", "y", "-", sizes.Sensors, model}}, "e"
	}
	all = append(all, assignment{"z", "", "+", sizes.Signals, nonzero(product{"H", r.H, drive}, product{"Lu", r.Lu, "u"}, product{"L", r.L, "x"})})
	if sizes.States == 0 {
		return all
	}
	// The small corrections are summed before the large A x.
	return append(all, assignment{"next", "", "+", sizes.States, nonzero(product{"K", r.K, drive}, product{"Bu", r.Bu, "u"}, product{"A", r.A, "x"})})
}

// Equations implements Step.
func (r Recursion) Equations() (lines []string) {
	for _, a := range r.assignments() {
		var terms []string
		for _, p := range a.products {
			terms = append(terms, p.name+" "+p.vector)
		}
		if a.start != "" {
			terms = slices.Insert(terms, 0, a.start)
		} else if slices.Reverse(terms); terms == nil {
			terms = []string{"0"}
		}
		lines = append(lines, strings.Replace(a.target, "next", "x", 1)+" = "+strings.Join(terms, " "+a.sign+" "))
	}
	return lines
}

// Body implements Step.
func (r Recursion) Body(c *Code) {
	assignments := r.assignments()
	for _, a := range assignments {
		for _, p := range a.products {
			c.Matrix(p.name, p.matrix)
		}
	}
	for _, a := range assignments {
		if a.target != "z" {
			c.Line("    @_real %s[%d];", a.target, a.length)
		}
	}
	c.Line("")
	for _, a := range assignments {
		start := "0"
		if a.start != "" {
			start = a.start + "[i]"
		}
		c.Line("    for (int i = 0; i < %d; i++) {\n        @_real sum = %s;", a.length, start)
		for _, p := range a.products {
			c.Line("        for (int j = 0; j < %d; j++) sum %s= @_%s[i][j] * %s[j];", p.matrix.Cols(), a.sign, p.name, strings.Replace(p.vector, "x", "s->x", 1))
		}
		c.Line("        %s[i] = sum;\n    }", a.target)
	}
	if states := r.Sizes().States; states > 0 {
		c.Line("    for (int i = 0; i < %d; i++) s->x[i] = next[i];", states)
	}
}
