package expr

import (
	"errors"
	"fmt"
	"math/big"
	"slices"
	"strings"

	"example.com/lmiverify/internal/algebra/formula"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/internal/files/spelling"
	"example.com/lmiverify/internal/files/textfile"
)

// maxWork bounds what a short expression may build, counted in entries copied.
// An entry that is computed counts for its memory, in the same unit.
const maxWork = 8 * textfile.MaxDimension * textfile.MaxDimension

// grid is a matrix under construction, whose entries share their values. A nil entry is zero.
type grid struct {
	rows, cols int
	entries    []*Scalar
}

func single(x Scalar) grid { return grid{1, 1, []*Scalar{&x}} }

func (g grid) isScalar() bool { return len(g.entries) == 1 }

func (g grid) at(k int) Scalar {
	if g.entries[k] == nil {
		return Zero
	}
	return *g.entries[k]
}

type builder struct {
	values []grid
	work   int
	// names, if not nil, are the trees that names stand for.
	names map[string]*formula.Expr
}

// Matrix returns the value of an expression such as 1/3, [1 2; 3 4], [0 1]' or 0.1*eye(3).
// It is flat if it was typed as one bracketed row, which may stand for a column.
func Matrix(text string) (m *exact.Matrix, flat bool, err error) { return new(Budget).Matrix(text) }

// Budget bounds what several expressions yield together, so that a short text cannot fill the memory.
// The zero value is ready for use.
type Budget struct {
	spent int
}

// maxEntries is a Budget. An entry counts once more for each entryBits that it takes over the common denominator.
const maxEntries, entryBits = textfile.MaxDimension * textfile.MaxDimension, 256

// spend charges for a matrix before its entries are written out.
func (budget *Budget) spend(rows [][]*big.Rat) error {
	var entries, numerator, denominator int
	for _, row := range rows {
		entries += len(row)
		for _, x := range row {
			numerator, denominator = max(numerator, x.Num().BitLen()), max(denominator, x.Denom().BitLen())
		}
	}
	if budget.spent += entries * (1 + (numerator+denominator)/entryBits); budget.spent > maxEntries {
		return fmt.Errorf("the typed matrices are past the limit of %d entries in all, or fewer of many digits; put large ones in files", maxEntries)
	}
	return nil
}

func (b *builder) build(text string) (g grid, flat bool, err error) {
	terms, err := parse(text, maxTerms+textfile.MaxDimension*textfile.MaxDimension)
	if err != nil {
		return g, false, err
	}
	b.values = make([]grid, len(terms))
	for k, t := range terms {
		if b.values[k], err = b.value(t); err != nil {
			return g, false, err
		}
		for _, arg := range t.args {
			b.values[arg] = grid{}
		}
	}
	g, last := b.values[len(terms)-1], terms[len(terms)-1]
	return g, g.rows == 1 && last.op == opStack && terms[last.args[0]].op == opBeside, nil
}

// Matrix is the function Matrix, charged to the budget.
func (budget *Budget) Matrix(text string) (m *exact.Matrix, flat bool, err error) {
	g, flat, err := new(builder).build(text)
	if err != nil {
		return nil, false, err
	}
	rows := make([][]*big.Rat, g.rows)
	for i := range rows {
		rows[i] = make([]*big.Rat, g.cols)
		for j := range rows[i] {
			if k := i*g.cols + j; j > 0 && g.entries[k] == g.entries[k-1] {
				rows[i][j] = rows[i][j-1]
			} else if rows[i][j], err = Rational(g.at(k)); err != nil {
				return nil, false, fmt.Errorf("row %d, column %d: %w", i+1, j+1, err)
			}
		}
	}
	if err := budget.spend(rows); err != nil {
		return nil, false, err
	}
	m, err = exact.FromRows(rows)
	return m, flat, err
}

// Rational returns the value of x, or an error if it is irrational.
func Rational(x Scalar) (*big.Rat, error) {
	value, isExact := x.Rat()
	if !isExact {
		return nil, fmt.Errorf("the value is not rational, and proofs are exact; type a decimal such as %.10g", x.Float())
	}
	return value, nil
}

func (b *builder) charge(work int) error {
	if b.work += work; b.work > maxWork {
		return fmt.Errorf("the expression is past the limit of %d entries built; put the matrix in a file", maxWork)
	}
	return nil
}

func (b *builder) zeros(rows, cols int) (grid, error) {
	if err := textfile.CheckSize(rows, cols); err != nil {
		return grid{}, err
	}
	if err := b.charge(rows * cols); err != nil {
		return grid{}, err
	}
	return grid{rows, cols, make([]*Scalar, rows*cols)}, nil
}

var constructors = []string{"eye", "zeros", "ones", "diag", "blkdiag"}

func (b *builder) value(t term) (grid, error) {
	args := make([]grid, len(t.args))
	for k, arg := range t.args {
		args[k] = b.values[arg]
	}
	_, isElementary := elementaries[t.name]
	switch {
	case t.op == opBeside || t.op == opStack:
		return b.join(args, t.op == opStack, t.op == opBeside)
	case t.op == opTranspose:
		g, err := b.zeros(args[0].cols, args[0].rows)
		for k := range g.entries {
			g.entries[k] = args[0].entries[k%g.cols*g.rows+k/g.cols]
		}
		return g, err
	case t.op == opCall && t.name == "blkdiag":
		return b.join(args, true, true)
	case t.op == opCall && t.name == "diag":
		return b.diagonal(args)
	case t.op == opCall && slices.Contains(constructors, t.name):
		return b.filled(t, args)
	case t.op == opCall && !isElementary:
		return grid{}, fmt.Errorf("%.40q is not one of %s%s", t.name, strings.Join(constructors, ", "), spelling.Hint(t.name, constructors))
	case !slices.ContainsFunc(args, func(g grid) bool { return !g.isScalar() }):
		if err := checkScalar(t); err != nil {
			return grid{}, err
		}
		x, err := b.scalar(t)
		return single(x), err
	case t.op == opNegate:
		return b.entrywise('-', single(Zero), args[0])
	case t.op == '*' && args[0].isScalar(), (t.op == '*' || t.op == '/') && args[1].isScalar(),
		(t.op == '+' || t.op == '-') && args[0].rows == args[1].rows && args[0].cols == args[1].cols:
		return b.entrywise(t.op, args[0], args[1])
	}
	return grid{}, fmt.Errorf("in %.40q: a matrix can be scaled by a number, transposed, or added to one of its own size", t.text)
}

// join places each part below the last, to its right, or both.
func (b *builder) join(parts []grid, down, across bool) (grid, error) {
	rows, cols := 0, 0
	for k, part := range parts {
		switch {
		case !across && part.cols != parts[0].cols:
			return grid{}, fmt.Errorf("row %d has %d entries, but row 1 has %d", rows+1, part.cols, parts[0].cols)
		case !down && part.rows != parts[0].rows:
			return grid{}, fmt.Errorf("block %d has %d rows, but the first beside it has %d", k+1, part.rows, parts[0].rows)
		}
		rows, cols = advance(rows, part.rows, down), advance(cols, part.cols, across)
	}
	g, err := b.zeros(rows, cols)
	if err != nil {
		return g, err
	}
	rows, cols = 0, 0
	for _, part := range parts {
		rows, cols = advance(rows, part.rows, down), advance(cols, part.cols, across)
		for i := range part.rows {
			copy(g.entries[(rows-part.rows+i)*g.cols+cols-part.cols:], part.entries[i*part.cols:(i+1)*part.cols])
		}
	}
	return g, nil
}

func advance(end, size int, moves bool) int {
	if moves {
		return end + size
	}
	return size
}

func (b *builder) diagonal(args []grid) (grid, error) {
	var entries []*Scalar
	for _, arg := range args {
		if min(arg.rows, arg.cols) != 1 || len(args) > 1 && !arg.isScalar() {
			return grid{}, errors.New("diag takes a list of numbers, as in diag([1 2])")
		}
		entries = append(entries, arg.entries...)
	}
	g, err := b.zeros(len(entries), len(entries))
	for k := range g.rows {
		g.entries[k*g.cols+k] = entries[k]
	}
	return g, err
}

// filled returns eye, zeros or ones.
func (b *builder) filled(t term, args []grid) (grid, error) {
	var sizes []int
	for _, arg := range args {
		if len(args) > 2 || !arg.isScalar() || arg.at(0).kind != rational || !arg.at(0).r.IsInt() || arg.at(0).r.Sign() < 0 {
			return grid{}, fmt.Errorf("%s takes one or two whole numbers, as in %[1]s(2,3)", t.name)
		}
		if arg.at(0).Float() > textfile.MaxDimension {
			return grid{}, fmt.Errorf("%.40s is past the limit of %d rows and columns", t.text, textfile.MaxDimension)
		}
		sizes = append(sizes, int(arg.at(0).Float()))
	}
	g, err := b.zeros(sizes[0], sizes[len(sizes)-1])
	for k := range g.entries {
		if t.name == "ones" || t.name == "eye" && k/g.cols == k%g.cols {
			g.entries[k] = &one
		}
	}
	return g, err
}

// entrywise applies op to two matrices of one size, or to a matrix and a scalar.
func (b *builder) entrywise(op operator, x, y grid) (grid, error) {
	shape := x
	if x.isScalar() {
		shape = y
	}
	g, err := b.zeros(shape.rows, shape.cols)
	for k := range g.entries {
		i, j := k%len(x.entries), k%len(y.entries)
		if k > 0 && x.entries[i] == x.entries[max(i-1, 0)] && y.entries[j] == y.entries[max(j-1, 0)] {
			g.entries[k] = g.entries[k-1]
			continue
		}
		value, err := b.arithmetic(op, x.at(i), y.at(j))
		if err != nil {
			return g, fmt.Errorf("an entry %w", err)
		}
		if err := b.charge(16 + value.bits()/8); err != nil {
			return g, err
		}
		g.entries[k] = &value
	}
	return g, err
}
