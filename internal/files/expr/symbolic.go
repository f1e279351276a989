package expr

import (
	"fmt"
	"maps"
	"math/big"
	"slices"

	"example.com/lmiverify/internal/algebra/formula"
	"example.com/lmiverify/internal/files/spelling"
)

// symbolic marks a Scalar that is only its tree.
const symbolic = rounded + 1

// maxFormulas bounds the entries of a matrix that are not numbers, each of which is written out in a certificate.
const maxFormulas = 10_000

// Formulas is a matrix of expression trees, row by row.
type Formulas struct {
	Rows, Cols int
	Entries    []*formula.Expr
	// Flat says that it was typed as one bracketed row, which may stand for a column.
	Flat bool
}

// MatrixIn reads what Matrix does, but with the given trees in place of names, and evaluates only what is rational.
func MatrixIn(text string, names map[string]*formula.Expr) (Formulas, error) {
	g, flat, err := (&builder{names: names}).build(text)
	m, count := Formulas{Rows: g.rows, Cols: g.cols, Flat: flat}, 0
	for k := range g.entries {
		x := g.at(k)
		if m.Entries = append(m.Entries, x.symbol()); x.kind == symbolic {
			count++
		}
	}
	if count > maxFormulas {
		err = fmt.Errorf("more than %d entries are expressions", maxFormulas)
	}
	return m, err
}

// Mentions reports whether text is an expression that holds one of the names.
func Mentions(text string, names map[string]*formula.Expr) bool {
	terms, err := parse(text, maxTerms)
	return err == nil && slices.ContainsFunc(terms, func(t term) bool { return t.op == opName && names[t.name] != nil })
}

func fromFormula(e *formula.Expr) Scalar {
	if e.Op == formula.OpNumber {
		return FromRat(e.Value)
	}
	return Scalar{r: new(big.Rat), kind: symbolic, tree: e}
}

func (x Scalar) symbol() *formula.Expr {
	if x.kind == symbolic {
		return x.tree
	}
	return x.Formula()
}

// scalar returns the value of a term whose arguments are scalars.
func (b *builder) scalar(t term) (Scalar, error) {
	arg := func(k int) Scalar { return b.values[k].at(0) }
	switch {
	case b.names == nil || t.op == opNumber:
		return Scope{}.value(t, arg)
	case t.op == opName && b.names[t.name] != nil:
		return fromFormula(b.names[t.name]), nil
	case t.op == opName && t.name == formula.Pi:
		return fromFormula(formula.Name(formula.Pi)), nil
	case t.op == opName:
		return Zero, fmt.Errorf("%.40q is not a parameter%s", t.name, spelling.Hint(t.name, slices.Sorted(maps.Keys(b.names))))
	case t.op == opNegate:
		return fromFormula(formula.Neg(arg(t.args[0]).symbol())), nil
	case t.op != opCall:
		x, err := b.arithmetic(t.op, arg(t.args[0]), arg(t.args[1]))
		if err != nil {
			err = fmt.Errorf("the term %.60s %w", t.text, err)
		}
		return x, err
	case arg(t.args[0]).kind == rational:
		if x, err := (Scope{}).value(t, arg); err != nil || x.kind == rational {
			return x, err
		}
	}
	return fromFormula(formula.Call(canonical(t.name), arg(t.args[0]).symbol())), nil
}

// arithmetic applies a binary operator. With names, whatever is not rational stays a tree.
func (b *builder) arithmetic(op operator, x, y Scalar) (Scalar, error) {
	if x.kind != symbolic && y.kind != symbolic {
		if result, err := arithmetic(op, x, y); err != nil || b.names == nil || result.kind == rational {
			return result, err
		}
	}
	return fromFormula(formula.Binary(formula.Op(op), x.symbol(), y.symbol())), nil
}
