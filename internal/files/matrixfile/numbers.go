package matrixfile

import (
	"encoding/binary"
	"fmt"
	"math"
	"math/big"
	"strconv"
	"strings"

	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/internal/files/textfile"
)

// cells is a matrix being filled. Entries that are never set are zero.
type cells [][]*big.Rat

var zero = new(big.Rat)

func newCells(rows, cols int) (cells, error) {
	if err := textfile.CheckSize(rows, cols); err != nil {
		return nil, err
	}
	c := make(cells, rows)
	for i := range c {
		c[i] = make([]*big.Rat, cols)
		for j := range c[i] {
			c[i][j] = zero
		}
	}
	return c, nil
}

// add sums entries that a sparse format lists twice, as MATLAB and SciPy do.
func (c cells) add(i, j int, x *big.Rat) error {
	if i < 0 || i >= len(c) || j < 0 || j >= len(c[i]) {
		return fmt.Errorf("row %d, column %d lies outside the matrix", i+1, j+1)
	}
	if c[i][j].Sign() != 0 {
		x = new(big.Rat).Add(c[i][j], x)
	}
	if !textfile.InRange(x) || x.Denom().BitLen() > 4*exact.MaxNumberLength {
		return fmt.Errorf("row %d, column %d is outside the range of float64", i+1, j+1)
	}
	c[i][j] = x
	return nil
}

func (c cells) array(flat bool) (Array, error) {
	m, err := exact.FromRows(c)
	return Array{Matrix: m, Flat: flat}, err
}

// packed is a run of binary numbers of one type.
type packed struct {
	// kind is 'f', 'i' or 'u', as NumPy names them.
	kind  byte
	size  int
	order binary.ByteOrder
	data  []byte
}

func (p packed) len() int { return len(p.data) / p.size }

func (p packed) bits(k int) uint64 {
	switch b := p.data[k*p.size:]; p.size {
	case 1:
		return uint64(b[0])
	case 2:
		return uint64(p.order.Uint16(b))
	case 4:
		return uint64(p.order.Uint32(b))
	default:
		return p.order.Uint64(b)
	}
}

func (p packed) integer(k int) int64 {
	if unused := 64 - 8*p.size; p.kind == 'i' {
		return int64(p.bits(k)<<unused) >> unused
	}
	return int64(p.bits(k))
}

// store adds number k to entry (i, j).
func (p packed) store(c cells, i, j, k int) error {
	var x *big.Rat
	var err error
	switch bits := p.bits(k); {
	case bits == 0:
		x = zero
	case p.kind == 'u':
		x = new(big.Rat).SetUint64(bits)
	case p.kind == 'i':
		x = new(big.Rat).SetInt64(p.integer(k))
	case p.size == 4:
		x, err = shortest(float64(math.Float32frombits(uint32(bits))), 32)
	default:
		x, err = shortest(math.Float64frombits(bits), 64)
	}
	if err != nil {
		return fmt.Errorf("row %d, column %d: %w", i+1, j+1, err)
	}
	return c.add(i, j, x)
}

// dense returns the numbers as a matrix, stored by columns or by rows.
func (p packed) dense(rows, cols int, byColumns, flat bool) (Array, error) {
	if err := textfile.CheckSize(rows, cols); err != nil {
		return Array{}, err
	}
	if p.len() != rows*cols {
		return Array{}, errDamaged
	}
	c, err := newCells(rows, cols)
	for k := 0; k < p.len() && err == nil; k++ {
		if byColumns {
			err = p.store(c, k%rows, k/rows, k)
		} else {
			err = p.store(c, k/cols, k%cols, k)
		}
	}
	if err != nil {
		return Array{}, err
	}
	return c.array(flat)
}

// shortest returns the shortest decimal that rounds to a float of the given number of bits.
func shortest(f float64, bits int) (*big.Rat, error) {
	switch {
	case math.IsNaN(f) || math.IsInf(f, 0):
		return nil, fmt.Errorf("%v is not a finite number", f)
	case bits == 32:
		return exact.Parse(strconv.FormatFloat(f, 'e', -1, 32))
	}
	return exact.Decimal(f, 0), nil
}

// printedNumber returns the value of a number in a text file. One of 16 digits or more that is a
// float64 printed in full, as 0.10000000000000001 is, stands for that float, and so for 0.1.
func printedNumber(text string) (*big.Rat, error) {
	x, err := textfile.Number(text)
	if err != nil || x.Sign() == 0 {
		return zero, err
	}
	mantissa := text
	if k := strings.IndexAny(text, "eEdD"); k >= 0 {
		mantissa = text[:k]
	}
	digits := len(strings.Replace(strings.TrimLeft(mantissa, "+-−0."), ".", "", 1))
	if digits < 16 || !strings.Contains(mantissa, ".") {
		return x, nil
	}
	if f := exact.ToFloat(x); exact.Decimal(f, digits).Cmp(x) == 0 {
		return exact.Decimal(f, 0), nil
	}
	return x, nil
}

// lines reads a text line by line.
type lines struct {
	rest   string
	number int
}

func (l *lines) next() (line string, ok bool) {
	if l.rest == "" {
		return "", false
	}
	line, l.rest, _ = strings.Cut(l.rest, "\n")
	l.number++
	return line, true
}

// data returns the next line that is neither blank nor a comment.
func (l *lines) data() (line string, ok bool) {
	for line, ok = l.next(); ok; line, ok = l.next() {
		if start := strings.TrimSpace(line); start != "" && !isComment(start) {
			break
		}
	}
	return line, ok
}

func isComment(line string) bool {
	// A spreadsheet writes its errors as #N/A or #DIV/0!, and those are entries.
	for _, fault := range []string{"#N/A", "#DIV/0!", "#VALUE!", "#REF!", "#NUM!", "#NAME?", "#NULL!"} {
		if strings.HasPrefix(line, fault) {
			return false
		}
	}
	return line[0] == '#' || line[0] == '%' || strings.HasPrefix(line, "//")
}

// fields returns the words of the next line of data, which must number count.
func (l *lines) fields(count int) ([]string, error) {
	line, ok := l.data()
	if !ok {
		return nil, errDamaged
	}
	var words []string
	for word := range strings.FieldsSeq(line) {
		if words = append(words, word); len(words) > count {
			break
		}
	}
	if len(words) != count {
		return nil, fmt.Errorf("expected %d numbers in %.40q", count, line)
	}
	return words, nil
}

// end returns an error if any data is left.
func (l *lines) end() error {
	if _, more := l.data(); more {
		return fmt.Errorf("line %d: there are more entries than the header declares", l.number)
	}
	return nil
}

func (l *lines) locate(err error) error { return fmt.Errorf("line %d: %w", l.number, err) }

func wholeNumbers(words []string) ([]int, error) {
	values := make([]int, len(words))
	for k, word := range words {
		n, err := strconv.Atoi(word)
		if err != nil || n < 0 {
			return nil, fmt.Errorf("%.40q is not a size or an index", word)
		}
		values[k] = n
	}
	return values, nil
}
