// Package expr reads arithmetic as MATLAB users type it: matrices such as [1 2; 3 4] or 0.1*eye(3),
// and functions of named variables, which it differentiates exactly.
package expr

import (
	"errors"
	"fmt"
	"math/big"
	"strings"
	"unicode"
	"unicode/utf8"

	"example.com/lmiverify/internal/files/textfile"
)

// Limits on one expression.
const (
	maxNesting = 64
	// A function may have maxTerms, and a matrix as many again as it may have entries.
	maxTerms = 100_000
)

type operator byte

// The binary operators stand for themselves: '+', '-', '*', '/' and '^'.
const (
	opNumber operator = iota
	opName
	opCall
	opNegate
	opTranspose
	opBeside
	opStack
)

// term is one operation. An expression is a slice of terms, each after its arguments, so that
// no walk over it recurses.
type term struct {
	op    operator
	text  string // as typed, for messages
	name  string
	value *big.Rat
	args  []int
}

type parser struct {
	text  string
	at    int
	terms []term
	limit int
	depth int
	// inBrackets is set where a space may separate entries, as in [1 -2].
	inBrackets bool
	err        error
}

var typeset = strings.NewReplacer("**", "^", ".^", "^", "·", "*", "⋅", "*", "×", "*", "²", "^2", "³", "^3", "π", "pi", "’", "'")

func parse(text string, limit int) ([]term, error) {
	text = typeset.Replace(textfile.Plain(textfile.Newlines(text)))
	p := &parser{limit: limit, text: strings.TrimRight(text, "; \t\n")}
	p.sum()
	if p.peek() != 0 || p.at < len(p.text) {
		p.unexpected("an operator")
	}
	return p.terms, p.err
}

// fail keeps the first error and skips to the end, which ends every loop.
func (p *parser) fail(err error) {
	if p.err == nil {
		p.err = err
	}
	p.at = len(p.text)
}

func (p *parser) unexpected(wanted string) {
	if p.at == len(p.text) {
		p.fail(fmt.Errorf("%s is missing at the end of %.40q", wanted, p.text))
		return
	}
	p.fail(fmt.Errorf("expected %s before %.20q", wanted, p.text[p.at:]))
}

func (p *parser) byteAt(k int) byte {
	if k < 0 || k >= len(p.text) {
		return 0
	}
	return p.text[k]
}

// peek skips spaces, comments and continuations, and returns the next byte, or 0 at the end.
func (p *parser) peek() byte {
	for {
		switch c := p.byteAt(p.at); {
		case c == ' ' || c == '\t' || c == '\n' && !p.inBrackets:
			p.at++
		case p.inBrackets && (c == '#' || c == '%' && !isDigit(p.byteAt(p.at-1))):
			p.skipLine()
		case c == '.' && strings.HasPrefix(p.text[p.at:], "..."):
			p.skipLine()
			p.at = min(p.at+1, len(p.text))
		default:
			return c
		}
	}
}

func (p *parser) skipLine() {
	for p.at < len(p.text) && p.text[p.at] != '\n' {
		p.at++
	}
}

func (p *parser) accept(c byte) bool {
	if p.peek() != c {
		return false
	}
	p.at++
	return true
}

func (p *parser) expect(c byte) {
	if !p.accept(c) {
		p.unexpected(fmt.Sprintf("%q", string(c)))
	}
}

func (p *parser) afterSpace() bool { return isSpace(p.byteAt(p.at - 1)) }

func (p *parser) add(start int, t term) int {
	if len(p.terms) == p.limit {
		p.fail(fmt.Errorf("the expression is past the limit of %d terms", p.limit))
	}
	t.text = strings.TrimSpace(p.text[start:p.at])
	p.terms = append(p.terms, t)
	return len(p.terms) - 1
}

func (p *parser) sum() int {
	start := p.at
	left := p.product()
	for c := p.peek(); c == '+' || c == '-'; c = p.peek() {
		if p.inBrackets && p.afterSpace() && !isSpace(p.byteAt(p.at+1)) {
			break
		}
		p.at++
		left = p.add(start, term{op: operator(c), args: []int{left, p.product()}})
	}
	return left
}

func (p *parser) product() int {
	start := p.at
	left := p.signed()
	for c := p.peek(); c == '*' || c == '/'; c = p.peek() {
		p.at++
		left = p.add(start, term{op: operator(c), args: []int{left, p.signed()}})
	}
	return left
}

// signed binds less tightly than a power: -x^2 is -(x^2).
func (p *parser) signed() int { return p.signs(p.power) }

func (p *parser) signs(operand func() int) int {
	start, negative := p.at, false
	for c := p.peek(); c == '-' || c == '+'; c = p.peek() {
		p.at++
		negative = negative != (c == '-')
	}
	k := operand()
	if !negative {
		return k
	}
	if t := &p.terms[k]; t.op == opNumber && t.value != nil {
		t.value.Neg(t.value)
		t.text = strings.TrimSpace(p.text[start:p.at])
		return k
	}
	return p.add(start, term{op: opNegate, args: []int{k}})
}

func (p *parser) power() int {
	start := p.at
	base := p.operand()
	for p.byteAt(p.at) == '\'' {
		p.at++
		base = p.add(start, term{op: opTranspose, args: []int{base}})
	}
	if !p.accept('^') {
		return base
	}
	base = p.add(start, term{op: '^', args: []int{base, p.signs(p.operand)}})
	if p.peek() == '^' {
		p.fail(errors.New("a^b^c is (a^b)^c in MATLAB and a^(b^c) elsewhere; add parentheses"))
	}
	return base
}

func (p *parser) operand() int {
	c := p.peek()
	start := p.at
	switch name := leadingName(p.text[start:]); {
	case isDigit(c) || c == '.':
		return p.number()
	case c == '(':
		return p.nested(')', p.sum)
	case c == '[':
		return p.nested(']', func() int { return p.rows(start) })
	case name != "":
		p.at += len(name)
		if p.peek() != '(' || p.inBrackets && p.afterSpace() {
			return p.add(start, term{op: opName, name: name})
		}
		var args []int
		p.nested(')', func() int {
			for more := true; more; more = p.accept(',') {
				args = append(args, p.sum())
			}
			return 0
		})
		return p.add(start, term{op: opCall, name: name, args: args})
	}
	p.unexpected("a number or a name")
	return p.add(start, term{})
}

func (p *parser) nested(closer byte, inside func() int) int {
	if p.depth >= maxNesting {
		p.fail(fmt.Errorf("brackets are nested past the limit of %d", maxNesting))
		return p.add(p.at, term{})
	}
	outer := p.inBrackets
	p.at, p.depth, p.inBrackets = p.at+1, p.depth+1, closer == ']'
	k := inside()
	p.expect(closer)
	p.depth, p.inBrackets = p.depth-1, outer
	return k
}

func (p *parser) number() int {
	start := p.at
	for isDigit(p.byteAt(p.at)) || p.byteAt(p.at) == '.' {
		p.at++
	}
	if strings.IndexByte("eEdD", p.byteAt(p.at)) >= 0 {
		end := p.at + 1
		if c := p.byteAt(end); c == '+' || c == '-' {
			end++
		}
		for ; isDigit(p.byteAt(end)); end++ {
			p.at = end + 1
		}
	}
	text := p.text[start:p.at]
	value, err := textfile.Number(text)
	switch name := leadingName(p.text[p.at:]); {
	case text == ".":
		err = fmt.Errorf("%.40q is not a finite number", text+name)
	case name == "i" || name == "j":
		err = fmt.Errorf("%.40s is complex, and plants must be real", text+name)
	case name != "":
		err = fmt.Errorf("%.40q is not a number; a product needs a *", text+name)
	case p.inBrackets && isDigit(p.byteAt(start-2)) && HasLeadingZero(text):
		err = SplitNumber(text)
	}
	if err != nil {
		p.fail(err)
	}
	return p.add(start, term{op: opNumber, value: value})
}

// HasLeadingZero reports whether an entry starts like the 05 of 0,05 or the 000 of 1 000.
func HasLeadingZero(entry string) bool { return len(entry) > 1 && entry[0] == '0' && isDigit(entry[1]) }

// SplitNumber returns the error for an entry with a leading zero that follows another.
func SplitNumber(entry string) error {
	return fmt.Errorf("the entry %.40q looks like the rest of a number with a decimal comma or grouped digits; write numbers as in 1000.05", entry)
}

// rows reads the inside of square brackets.
func (p *parser) rows(start int) int {
	var rows, row []int
	for {
		c := p.peek()
		switch {
		case c == ';' || c == '\n' || c == ']' || c == 0:
			if len(row) > 0 {
				rows = append(rows, p.row(start, row))
			}
			if c == ']' || c == 0 {
				return p.add(start, term{op: opStack, args: rows})
			}
			p.at, row = p.at+1, nil
		case len(row) > 0 && !p.afterSpace() && p.byteAt(p.at-1) != ',':
			p.unexpected("an operator, a comma or a space")
		default:
			row = append(row, p.sum())
			if err := textfile.CheckSize(len(rows)+1, len(row)); err != nil {
				p.fail(err)
			}
			for more := p.accept(','); more; {
				more = p.accept('\n')
			}
		}
	}
}

// row joins entries side by side, except that [[1, 2], [3, 4]] is a list of rows, as it is in YAML.
func (p *parser) row(start int, entries []int) int {
	for _, k := range entries {
		if t := p.terms[k]; t.op != opStack || len(t.args) != 1 {
			return p.add(start, term{op: opBeside, args: entries})
		}
	}
	return p.add(start, term{op: opStack, args: entries})
}

// IsName reports whether text can name a variable.
func IsName(text string) bool { return text != "" && leadingName(text) == text }

func leadingName(text string) string {
	end := 0
	for end < len(text) {
		r, size := utf8.DecodeRuneInString(text[end:])
		if !unicode.IsLetter(r) && r != '_' && (end == 0 || !unicode.IsNumber(r)) {
			break
		}
		end += size
	}
	return text[:end]
}

func isDigit(c byte) bool { return '0' <= c && c <= '9' }

func isSpace(c byte) bool { return c == ' ' || c == '\t' || c == '\n' }
