package sweep

import (
	"bufio"
	"cmp"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"

	"example.com/lmiverify/design"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/internal/show/report"
)

var columns = []string{
	"eps", "gamma_claim", "verdict", "gamma", "riccati_gamma", "riccati_agrees",
	"point", "points", "case", "sweep", "reason", "linearisation",
}

// parameterColumns are those of a sweep over a parameter.
var parameterColumns = slices.Concat(columns, []string{"parameter", "value"})

// Row is the result at one point. A value that does not exist is nil or NaN.
type Row struct {
	Eps, Claim *exact.Number
	Verdict    design.Verdict
	Gamma      *exact.Number
	Riccati    float64
	Agrees     *bool
	// Point counts from 1 to Points over the whole grid, whatever the shard.
	Point, Points int
	// ID is from Identify. Reason is empty where the verdict is certified.
	Case, ID, Reason, Linearisation string
	// Parameter is empty unless one is swept.
	Parameter string
	Value     *exact.Number
}

// Abscissa returns the row's value on the plant's axis of the grid.
func (r Row) Abscissa() *exact.Number { return cmp.Or(r.Value, r.Eps) }

func (r Row) columns() []string {
	if r.Parameter != "" {
		return parameterColumns
	}
	return columns
}

func (r Row) cells() []string {
	number := func(x *exact.Number) string {
		if x == nil {
			return ""
		}
		return exact.Format(x.Rat())
	}
	agrees := ""
	if r.Agrees != nil {
		agrees = strconv.FormatBool(*r.Agrees)
	}
	return []string{
		number(r.Eps), number(r.Claim), string(r.Verdict), number(r.Gamma), report.CSVNumber(r.Riccati), agrees,
		strconv.Itoa(r.Point), strconv.Itoa(r.Points), r.Case, r.ID, r.Reason, r.Linearisation, r.Parameter, number(r.Value),
	}[:len(r.columns())]
}

func parseRow(line string, columns []string) (Row, error) {
	cells, err := csv.NewReader(strings.NewReader(line)).Read()
	if err != nil || len(cells) != len(columns) {
		return Row{}, fmt.Errorf("it is not a row of %d columns", len(columns))
	}
	// optional reads a cell unless it is empty.
	optional := func(column int, parse func(text string) error) {
		if err == nil && cells[column] != "" && parse(cells[column]) != nil {
			err = fmt.Errorf("%s: %.40q cannot be read", columns[column], cells[column])
		}
	}
	r := Row{Verdict: design.Verdict(cells[2]), Riccati: math.NaN(), Case: cells[8], ID: cells[9], Reason: cells[10], Linearisation: cells[11]}
	for column, x := range []**exact.Number{0: &r.Eps, 1: &r.Claim, 3: &r.Gamma} {
		if x != nil {
			optional(column, func(text string) error { *x = new(exact.Number); return (*x).UnmarshalJSON([]byte(text)) })
		}
	}
	if len(columns) == len(parameterColumns) {
		r.Parameter = cells[12]
		optional(13, func(text string) error { r.Value = new(exact.Number); return r.Value.UnmarshalJSON([]byte(text)) })
	}
	optional(4, func(text string) (err error) { r.Riccati, err = strconv.ParseFloat(text, 64); return err })
	optional(5, func(text string) (err error) {
		r.Agrees = new(bool)
		*r.Agrees, err = strconv.ParseBool(text)
		return err
	})
	optional(6, func(text string) (err error) { r.Point, err = strconv.Atoi(text); return err })
	optional(7, func(text string) (err error) { r.Points, err = strconv.Atoi(text); return err })
	switch {
	case err != nil:
	case len(r.columns()) != len(columns) || (r.Parameter == "") != (r.Value == nil):
		err = errors.New("it lacks its parameter or value")
	case !slices.Contains(Verdicts, r.Verdict):
		err = fmt.Errorf("verdict: %.40q is not a verdict", r.Verdict)
	case r.Point < 1 || r.Point > r.Points || r.Points > MaxPoints:
		err = fmt.Errorf("point: %d is not one of %d points", r.Point, r.Points)
	}
	return r, err
}

// Verdicts lists the verdicts, the best first.
var Verdicts = []design.Verdict{design.Certified, design.Infeasible, design.Refuted, design.Undecided}

// maxLine is far above any row, whose numbers have a limit of their own.
const maxLine = 1 << 18

// reader reads a sweep file a row at a time. A last line that lacks its newline was cut short, and does not count.
type reader struct {
	name    string
	scanner *bufio.Scanner
	line    int
	columns []string
	// whole is the length of the complete lines read so far.
	whole int64
	torn  string
}

func newReader(name string, r io.Reader) (*reader, error) {
	in := &reader{name: name, scanner: bufio.NewScanner(r)}
	in.scanner.Buffer(nil, maxLine)
	in.scanner.Split(func(data []byte, atEOF bool) (int, []byte, error) {
		if end := slices.Index(data, '\n') + 1; end > 0 {
			in.whole += int64(end)
			return end, data[:end], nil
		}
		if atEOF {
			in.torn = string(data)
		}
		return 0, nil, nil
	})
	line, err := in.nextLine()
	for _, in.columns = range [][]string{columns, parameterColumns} {
		if header := strings.Join(in.columns, ","); strings.ReplaceAll(line, `"`, "") == header || (errors.Is(err, io.EOF) && strings.HasPrefix(header, in.torn)) {
			return in, nil
		}
	}
	if err != nil && !errors.Is(err, io.EOF) {
		return nil, err
	}
	if change := headerChange(line + in.torn); change != "" {
		return nil, fmt.Errorf("%s: %s: %w", name, change, errSavedAgain)
	}
	return nil, fmt.Errorf("%s: not a sweep file: its first line is not %s", name, strings.Join(columns, ","))
}

func (r *reader) nextLine() (string, error) {
	r.line++
	if r.scanner.Scan() {
		return strings.TrimRight(strings.TrimPrefix(r.scanner.Text(), "\ufeff"), "\r\n"), nil
	}
	if err := r.scanner.Err(); err != nil {
		return "", r.locate(err)
	}
	return "", io.EOF
}

// next returns io.EOF after the last row.
func (r *reader) next() (Row, error) {
	line, err := r.nextLine()
	for err == nil && line == "" {
		line, err = r.nextLine()
	}
	if err != nil {
		return Row{}, err
	}
	row, err := parseRow(line, r.columns)
	if err != nil {
		return Row{}, r.locate(fmt.Errorf("%w: it is damaged, or %w", err, errSavedAgain))
	}
	return row, nil
}

func (r *reader) locate(err error) error { return fmt.Errorf("%s:%d: %w", r.name, r.line, err) }

// errSavedAgain explains why such a file is not read leniently: a proved level that was rounded down would be false.
var errSavedAgain = errors.New("a spreadsheet has saved it again, which can round or rewrite numbers; use the file as verify wrote it, or run the sweep again")

// headerChange says how the header of a sweep file was rewritten, or returns "" for another kind of file.
func headerChange(line string) string {
	switch {
	case !strings.Contains(strings.ReplaceAll(line, "\x00", ""), columns[1]):
		return ""
	case strings.Contains(line, "\x00"):
		return "it is in UTF-16"
	case strings.ContainsAny(line, ";\t"):
		return "its columns are divided by semicolons or tabs"
	}
	return "its columns or line ends were changed"
}
