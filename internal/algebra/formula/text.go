package formula

import (
	"fmt"
	"regexp"
	"strings"

	"example.com/lmiverify/internal/exact"
)

// Limits on a text, which bound the depth of its tree and the work on it.
const (
	maxTokens  = 10_000
	maxNesting = 100
)

var (
	token = regexp.MustCompile(`[0-9]+(?:\.[0-9]+)?(?:[eE][+-]?[0-9]+)?|` + namePattern + `|[^ ]`)
	name  = regexp.MustCompile(`^` + namePattern + `$`)
)

// A name may end in a tag, as in y[1], which keeps it apart from every name that a user can type.
const namePattern = `[\pL_][\pL\pN_]*(?:\[[a-z0-9]+\])?`

// IsName reports whether text can name a variable.
func IsName(text string) bool { return text != Pi && name.MatchString(text) }

// Parse reads what String writes:
//
//	sum     = product {("+" | "-") product}
//	product = signed {("*" | "/") signed}
//	signed  = ["-"] operand ["^" operand]
//	operand = number | name | function "(" sum ")" | "(" sum ")"
func Parse(text string) (*Expr, error) {
	p := &parser{tokens: token.FindAllString(text, maxTokens+1)}
	if len(p.tokens) > maxTokens {
		return nil, fmt.Errorf("the expression is past the limit of %d symbols", maxTokens)
	}
	e := p.sum()
	if len(p.tokens) > 0 {
		p.fail("an operator")
	}
	if p.err != nil {
		return nil, fmt.Errorf("in %.40q: %w", text, p.err)
	}
	return e, nil
}

// MustParse is Parse for literals in source code. It panics on an error.
func MustParse(text string) *Expr {
	e, err := Parse(text)
	if err != nil {
		panic(err)
	}
	return e
}

type parser struct {
	tokens []string
	depth  int
	err    error
}

// fail keeps the first error and drops the tokens, which ends every loop.
func (p *parser) fail(wanted string) *Expr {
	if p.err == nil {
		p.err = fmt.Errorf("expected %s before %.20q", wanted, strings.Join(p.tokens, ""))
	}
	p.tokens = nil
	return Int(0)
}

// accept takes the next token if it is one of the symbols, and otherwise returns 0.
func (p *parser) accept(symbols string) (op Op) {
	if len(p.tokens) > 0 && len(p.tokens[0]) == 1 && strings.Contains(symbols, p.tokens[0]) {
		op, p.tokens = Op(p.tokens[0][0]), p.tokens[1:]
	}
	return op
}

func (p *parser) chain(symbols string, part func() *Expr) *Expr {
	e := part()
	for op := p.accept(symbols); op != 0; op = p.accept(symbols) {
		e = Binary(op, e, part())
	}
	return e
}

func (p *parser) sum() *Expr {
	return p.chain("+-", func() *Expr { return p.chain("*/", p.signed) })
}

func (p *parser) signed() *Expr {
	isNegative := p.accept("-") != 0
	e := p.operand()
	if p.accept("^") != 0 {
		e = Binary(OpPow, e, p.operand())
	}
	if isNegative {
		return Neg(e)
	}
	return e
}

func (p *parser) operand() *Expr {
	if p.accept("(") != 0 {
		if p.depth++; p.depth > maxNesting {
			return p.fail("fewer nested brackets")
		}
		e := p.sum()
		if p.depth--; p.accept(")") == 0 {
			return p.fail(`")"`)
		}
		return e
	}
	if len(p.tokens) == 0 {
		return p.fail("a number or a name")
	}
	text := p.tokens[0]
	value, err := exact.Parse(text)
	if err != nil && !name.MatchString(text) {
		return p.fail("a number or a name")
	}
	switch p.tokens = p.tokens[1:]; {
	case err == nil:
		return Number(value)
	case slopes[text] != "" && len(p.tokens) > 0 && p.tokens[0] == "(":
		return Call(text, p.operand())
	}
	return Name(text)
}

// How tightly a piece of text holds together.
const (
	bindsSum = iota
	bindsProduct
	bindsSigned
	bindsPower
	bindsOperand
)

// String writes the tree with the brackets that Parse needs to read the same tree back.
func (e *Expr) String() string { return e.text(bindsSum) }

func (e *Expr) text(needed int) string {
	text, binds := e.Name, bindsOperand
	switch {
	case e.Op == OpNumber:
		if text = exact.Format(e.Value); strings.Contains(text, "/") {
			binds = bindsProduct
		} else if e.Value.Sign() < 0 {
			binds = bindsSigned
		}
	case e.Op == OpCall:
		text += "(" + e.Left.String() + ")"
	case e.Op == OpPow:
		text, binds = e.Left.text(bindsOperand)+"^"+e.Right.text(bindsOperand), bindsPower
	case e.Op == OpMul && e.Left.Is(-1):
		text, binds = "-"+e.Right.text(bindsPower), bindsSigned
	case e.Op == OpMul || e.Op == OpDiv:
		text, binds = e.Left.text(bindsProduct)+string(e.Op)+e.Right.text(bindsPower), bindsProduct
	case e.Op != OpName:
		text, binds = e.Left.String()+" "+string(e.Op)+" "+e.Right.text(bindsProduct), bindsSum
	}
	if binds < needed {
		return "(" + text + ")"
	}
	return text
}

// Measurement returns the name that a gain's expressions have for entry k of y, counted from 0.
func Measurement(k int) string { return fmt.Sprintf("y[%d]", k+1) }

// MustParseAll is MustParse for texts that are known to be valid.
func MustParseAll(texts ...string) []*Expr {
	trees := make([]*Expr, len(texts))
	for k, text := range texts {
		trees[k] = MustParse(text)
	}
	return trees
}
