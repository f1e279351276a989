package exact

import (
	"encoding/json"
	"errors"
	"fmt"
	"math/big"
	"strconv"
	"strings"
)

// Limits on a matrix read from outside.
const (
	// MaxDimension is the most rows or columns.
	MaxDimension = 4000
	// maxStorageBits bounds the entries once they share one denominator, which a few
	// thousand unrelated fractions would otherwise blow up.
	maxStorageBits = 1 << 29
)

// Number is a rational that JSON holds exactly: as a number if it is a finite decimal,
// otherwise as a string "p/q". Convert with (*Number)(x) and Rat.
type Number big.Rat

// Rat returns x as a big.Rat, sharing its value. Nil stays nil.
func (x *Number) Rat() *big.Rat { return (*big.Rat)(x) }

// MarshalJSON writes the exact value.
func (x *Number) MarshalJSON() ([]byte, error) {
	text := Format(x.Rat())
	if strings.Contains(text, "/") {
		text = strconv.Quote(text)
	}
	return []byte(text), nil
}

// UnmarshalJSON reads a number, or a string that holds a number or a quotient.
func (x *Number) UnmarshalJSON(data []byte) error {
	value, err := Parse(strings.Trim(string(data), `"`))
	if err == nil {
		x.Rat().Set(value)
	}
	return err
}

// MarshalJSON writes a list of rows. An entry with no finite decimal is a string "p/q".
func (m *Matrix) MarshalJSON() ([]byte, error) {
	rows := make([][]*Number, m.rows)
	for i := range rows {
		rows[i] = make([]*Number, m.cols)
		for j := range rows[i] {
			rows[i][j] = (*Number)(m.At(i, j))
		}
	}
	return json.Marshal(rows)
}

// UnmarshalJSON reads what MarshalJSON writes.
func (m *Matrix) UnmarshalJSON(data []byte) error {
	var rows []json.RawMessage
	if err := checkListLength(data, MaxDimension*MaxDimension); err != nil {
		return err
	}
	if err := json.Unmarshal(data, &rows); err != nil {
		return errors.New("a matrix must be a list of rows")
	}
	values := make([][]*big.Rat, len(rows))
	for i, text := range rows {
		var row []*Number
		if err := errors.Join(checkListLength(text, MaxDimension), checkCount(len(rows))); err != nil {
			return err
		}
		if err := json.Unmarshal(text, &row); err != nil {
			return fmt.Errorf("row %d: %w", i+1, err)
		}
		if row == nil {
			return fmt.Errorf("row %d is null", i+1)
		}
		for _, entry := range row {
			values[i] = append(values[i], entry.Rat())
		}
	}
	parsed, err := FromRows(values)
	if err == nil {
		*m = *parsed
	}
	return err
}

func checkListLength(data []byte, most int) error {
	if strings.Count(string(data), ",") >= most {
		return checkCount(MaxDimension + 1)
	}
	return nil
}

func checkCount(n int) error {
	if n > MaxDimension {
		return fmt.Errorf("a matrix may have at most %d rows and columns", MaxDimension)
	}
	return nil
}

// FromRows returns the matrix with the given rows. It refuses ragged rows, nil entries,
// and fractions whose common denominator would exhaust memory.
func FromRows(rows [][]*big.Rat) (*Matrix, error) {
	if len(rows) == 0 {
		return Zeros(0, 0), nil
	}
	cols := len(rows[0])
	den := one
	var quotient, remainder big.Int
	for i, row := range rows {
		if len(row) != cols {
			return nil, fmt.Errorf("row %d has %d entries, but row 1 has %d", i+1, len(row), cols)
		}
		for j, entry := range row {
			if entry == nil {
				return nil, fmt.Errorf("row %d has no number in column %d", i+1, j+1)
			}
			if entry.IsInt() {
				continue
			}
			if quotient.QuoRem(den, entry.Denom(), &remainder); remainder.Sign() != 0 {
				den = leastMultiple(den, entry.Denom())
			}
			if bits := den.BitLen(); bits > 4*MaxNumberLength || (bits > 1100 && bits > maxStorageBits/(len(rows)*cols)) {
				return nil, errors.New("the entries' common denominator is past the limit; write them as decimals of like size")
			}
		}
	}
	return Build(len(rows), cols, func(i, j int) *big.Rat { return rows[i][j] }), nil
}

// String writes the matrix as [1 2; 3 4].
func (m *Matrix) String() string {
	rows := make([]string, m.rows)
	for i := range rows {
		entries := make([]string, m.cols)
		for j := range entries {
			entries[j] = Format(m.At(i, j))
		}
		rows[i] = strings.Join(entries, " ")
	}
	return "[" + strings.Join(rows, "; ") + "]"
}

// MustParse reads what String writes, and panics on anything else. It is for literals in source code.
func MustParse(text string) *Matrix {
	var rows [][]*big.Rat
	for line := range strings.SplitSeq(strings.Trim(text, "[]"), ";") {
		var row []*big.Rat
		for _, field := range strings.Fields(line) {
			value, err := Parse(field)
			if err != nil {
				panic(err)
			}
			row = append(row, value)
		}
		rows = append(rows, row)
	}
	m, err := FromRows(rows)
	if err != nil {
		panic(err)
	}
	return m
}
