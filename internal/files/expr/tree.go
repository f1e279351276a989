package expr

import (
	"fmt"

	"example.com/lmiverify/internal/algebra/formula"
)

// Formula returns the function as a tree. Variables keep the names that were typed, a rational part
// is one number, and an irrational part stays an expression, so that nothing is rounded.
func (f *Function) Formula() *formula.Expr { return f.tree }

// Formula returns the number as a tree, which is exact for whatever Constant returns.
func (x Scalar) Formula() *formula.Expr {
	switch {
	case x.kind == timesPi:
		return formula.Binary(formula.OpMul, formula.Number(x.r), formula.Name(formula.Pi))
	case x.kind == rounded && x.tree != nil:
		return x.tree
	}
	return formula.Number(x.r)
}

// build makes the tree from the terms as they were parsed, and the values that Compile found.
func (f *Function) build(terms []term) *formula.Expr {
	trees := make([]*formula.Expr, len(terms))
	for k, t := range terms {
		switch x := f.steps[k].constant; {
		case !f.varies(k) && (x.kind != rounded || t.op == opName):
			trees[k] = x.Formula()
		case t.op == opName:
			trees[k] = formula.Name(t.name)
		case t.op == opNegate:
			trees[k] = formula.Neg(trees[t.args[0]])
		case t.op == opCall:
			trees[k] = formula.Call(canonical(t.name), trees[t.args[0]])
		default:
			trees[k] = formula.Binary(formula.Op(t.op), trees[t.args[0]], trees[t.args[1]])
		}
	}
	return trees[len(trees)-1]
}

// canonical returns the name that package formula has for a function.
func canonical(function string) string {
	if function == "ln" {
		return "log"
	}
	return function
}

// FromFormulas compiles trees, as functions of the given variables in their order.
func FromFormulas(trees []*formula.Expr, variables []string) ([]*Function, error) {
	// A tree's names may have tags, which cannot be typed, so they are numbered instead.
	scope, numbered := Scope{Variables: map[string]int{}}, map[string]*formula.Expr{}
	for k, name := range variables {
		numbered[name] = formula.Name(fmt.Sprint("x", k))
		scope.Variables[numbered[name].Name] = k
	}
	functions := make([]*Function, len(trees))
	for k, t := range trees {
		var err error
		if functions[k], err = Compile(t.Substitute(numbered).String(), scope); err != nil {
			return nil, err
		}
	}
	return functions, nil
}
