package matrixfile

import (
	"encoding/csv"
	"errors"
	"fmt"
	"math/big"
	"regexp"
	"slices"
	"strings"
	"unicode"

	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/internal/files/expr"
	"example.com/lmiverify/internal/files/textfile"
)

// maxTableSide leaves room for titles, labels and empty cells around the largest matrix.
const maxTableSide = 2 * textfile.MaxDimension

type tableRow struct {
	line  int
	text  string
	cells []string
}

var (
	spacedNumbers = regexp.MustCompile(`[0-9] +[-+−]?[0-9]`)
	missingValue  = regexp.MustCompile(`(?i)^(nan|inf|infinity|na|n/a|null|none|true|false|#.*[!?]|#n/a)$`)
	separatorLine = regexp.MustCompile(`(?i)^"?sep=(.)"?\s*$`)
	endsInDecimal = regexp.MustCompile(`^\S+ *[ =][-−]?[0-9]*[.,][0-9]+$`)
)

// readTable reads CSV or plain columns: a block of numbers, perhaps under titles and beside labels.
func readTable(text string) (Array, error) {
	rows, separator, err := splitTable(text)
	if err != nil {
		return Array{}, err
	}
	if strings.HasPrefix(strings.TrimSpace(rows[0].text), "[") && strings.HasSuffix(strings.TrimRight(text, "; \n"), "]") {
		m, flat, err := expr.Matrix(strings.Join(mapRows(rows, func(r tableRow) string { return r.text }), "\n"))
		return Array{Matrix: m, Flat: flat}, err
	}
	if rows = numberBlock(rows); len(rows) == 0 {
		return Array{}, errors.New("the file holds no numbers")
	}
	var column *exact.Matrix
	if separator == ',' {
		var certain bool
		if column, certain = decimalColumn(rows); certain {
			return Array{Matrix: column, Flat: true}, nil
		}
	}
	if err := checkCommas(rows, separator); err != nil {
		return Array{}, err
	}
	c, err := tableCells(rows, separator)
	if err != nil {
		return Array{}, err
	}
	a, err := c.array(len(c) == 1 || len(c[0]) == 1)
	a.DecimalColumn = column
	return a, err
}

func mapRows(rows []tableRow, f func(tableRow) string) []string {
	texts := make([]string, len(rows))
	for k, row := range rows {
		texts[k] = f(row)
	}
	return texts
}

// splitTable returns the rows that have a cell that is not empty.
func splitTable(text string) (rows []tableRow, separator rune, err error) {
	l := &lines{rest: text}
	for line, ok := l.data(); ok; line, ok = l.data() {
		if len(rows) == 0 && separatorLine.MatchString(line) {
			separator = []rune(separatorLine.FindStringSubmatch(line)[1])[0]
			continue
		}
		if before, _, found := strings.Cut(line, " #"); found && !strings.Contains(before, `"`) {
			line = before
		}
		if strings.Trim(line, ",;|\t\" ") == "" || strings.HasPrefix(line, "```") {
			continue
		}
		if rows = append(rows, tableRow{line: l.number, text: line}); len(rows) > maxTableSide {
			return nil, 0, fmt.Errorf("the table is past the limit of %d rows", textfile.MaxDimension)
		}
	}
	if len(rows) == 0 {
		return nil, 0, errors.New("the file holds no numbers")
	}
	if separator == 0 {
		separator = guessSeparator(rows)
	}
	total := 0
	for k := range rows {
		rows[k].cells = splitRow(rows[k].text, separator)
		if total += len(rows[k].cells); len(rows[k].cells) > maxTableSide || total > maxTableSide*maxTableSide/3 {
			return nil, 0, fmt.Errorf("line %d: the table is past the limit of %d rows and columns", rows[k].line, textfile.MaxDimension)
		}
	}
	return rows, separator, nil
}

// guessSeparator looks at the last row, which no title can be.
func guessSeparator(rows []tableRow) rune {
	const sample = 1 << 16
	last := strings.TrimSpace(rows[len(rows)-1].text)
	last = last[:min(len(last), sample)]
	inner := strings.TrimSuffix(last, ";")
	switch {
	case strings.Contains(inner, ";"):
		return ';'
	case strings.Contains(inner, "|"):
		return '|'
	case strings.Contains(inner, ",\t") || strings.Contains(inner, ", "):
		return ','
	case strings.Contains(inner, "\t") && !spacedNumbers.MatchString(inner):
		return '\t'
	case spacedNumbers.MatchString(inner):
		return ' '
	case inner != last:
		return ';'
	case strings.Contains(inner, " ") && !strings.Contains(inner, ","):
		return ' '
	}
	return ','
}

func splitRow(line string, separator rune) []string {
	var cells []string
	line = strings.TrimSuffix(strings.TrimRight(line, " "), ";")
	switch {
	case separator == ' ':
		for word := range strings.FieldsSeq(line) {
			if cells = append(cells, word); len(cells) > maxTableSide {
				break
			}
		}
	case strings.Contains(line, `"`) && strings.Count(line, string(separator)) <= maxTableSide:
		r := csv.NewReader(strings.NewReader(line))
		r.Comma, r.LazyQuotes, r.TrimLeadingSpace = separator, true, separator != '\t'
		if cells, _ = r.Read(); cells != nil {
			break
		}
		fallthrough
	default:
		cells = strings.SplitN(line, string(separator), maxTableSide+1)
	}
	for k, cell := range cells {
		// A spreadsheet marks a number kept as text with an apostrophe, or writes ="1.5".
		cells[k] = strings.Trim(strings.TrimPrefix(strings.TrimSpace(cell), `="`), `"' `)
	}
	for len(cells) > 0 && cells[len(cells)-1] == "" {
		cells = cells[:len(cells)-1]
	}
	return cells
}

// isLabel reports whether a cell is a word, and not a number or a failed attempt at one.
func isLabel(cell string) bool {
	first := strings.IndexFunc(cell, func(r rune) bool { return unicode.IsLetter(r) || unicode.IsDigit(r) || r == unicode.ReplacementChar })
	return first >= 0 && strings.IndexFunc(cell, unicode.IsDigit) != first && !missingValue.MatchString(strings.TrimLeft(cell, "+-−"))
}

// numberBlock drops the titles above the numbers, and the empty columns and labels to their left.
func numberBlock(rows []tableRow) []tableRow {
	rows = slices.DeleteFunc(rows, func(r tableRow) bool { return len(r.cells) == 0 })
	if len(rows) == 0 {
		return nil
	}
	last, hasIndex := rows[len(rows)-1].cells, false
	margin := slices.IndexFunc(last, isFilled)
	for len(rows) > 0 {
		cells := rows[0].cells
		first := slices.IndexFunc(cells, isFilled)
		// A data frame's header has an empty corner, above its index.
		corner := first == margin+1 && len(cells) == len(last) && isIndex(rows[1:], margin) &&
			(isLabel(cells[first]) || isCounting(cells[first:]))
		labelled := len(cells) == len(last) && len(cells) > first+1 && !slices.ContainsFunc(cells[first+1:], isLabel)
		// A lone cell such as "about 0.5" is a spoilt entry, and a row such as -,m,s gives units.
		labelled = labelled || len(last) == 1 && len(cells) == 1 && endsInDecimal.MatchString(cells[0])
		isTitle := isLabel(cells[first]) || strings.Trim(cells[first], "-[]()") == "" && slices.ContainsFunc(cells, isLabel)
		if !corner && (!isTitle || labelled) {
			break
		}
		rows, hasIndex = rows[1:], corner
	}
	every := func(holds func(string) bool) bool {
		return len(rows) > 0 && !slices.ContainsFunc(rows, func(r tableRow) bool { return len(r.cells) < 2 || !holds(r.cells[0]) })
	}
	dropColumn := func() {
		for k := range rows {
			rows[k].cells = rows[k].cells[1:]
		}
	}
	for every(func(cell string) bool { return cell == "" }) {
		dropColumn()
	}
	if every(isLabel) || hasIndex && every(isFilled) {
		dropColumn()
	}
	return rows
}

// isIndex reports whether a column holds labels, or counts the rows.
func isIndex(rows []tableRow, column int) bool {
	cells := mapRows(rows, func(r tableRow) string { return r.cells[min(column, len(r.cells)-1)] })
	return len(cells) > 0 && (isLabel(cells[0]) || isCounting(cells))
}

func isFilled(cell string) bool { return cell != "" }

// isCounting reports whether cells count up from 0 or from 1.
func isCounting(cells []string) bool {
	start := 0
	if cells[0] == "1" {
		start = 1
	}
	for k, cell := range cells {
		if cell != fmt.Sprint(start+k) {
			return false
		}
	}
	return true
}

// decimalColumn returns the rows as one column with decimal commas, if they can be that.
// It is certain if the rows cannot be two columns: one is like 0,05, or like -0,5 while another is whole.
func decimalColumn(rows []tableRow) (column *exact.Matrix, certain bool) {
	var c cells
	var endsInZero, minusZero, whole bool
	for _, row := range rows {
		text := strings.TrimSpace(row.text)
		x, err := printedNumber(strings.Replace(text, ",", ".", 1))
		has, ambiguous := textfile.HasDecimalComma(text)
		if err != nil || !has && strings.ContainsAny(text, ",.") {
			return nil, false
		}
		certain = certain || has && !ambiguous && expr.HasLeadingZero(text[strings.IndexByte(text, ',')+1:])
		minusZero = minusZero || strings.HasPrefix(textfile.Plain(text), "-0,")
		endsInZero, whole = endsInZero || strings.HasSuffix(text, "0"), whole || !has
		c = append(c, []*big.Rat{x})
	}
	certain = certain || minusZero && whole
	// A spreadsheet does not end decimals with a zero unless it is told to, so 1,0 is two numbers.
	if !certain && (whole || endsInZero && !minusZero) || len(c) > textfile.MaxDimension {
		return nil, false
	}
	a, err := c.array(false)
	return a.Matrix, certain && err == nil
}

// checkCommas returns an error unless the commas inside cells can only be decimal commas.
func checkCommas(rows []tableRow, separator rune) error {
	var doubt error
	var point, comma string
	certain := separator == ';'
	for _, row := range rows {
		for _, cell := range row.cells {
			has, ambiguous := textfile.HasDecimalComma(cell)
			switch {
			case has:
				comma, certain = cell, certain || !ambiguous
				if doubt == nil {
					doubt = fmt.Errorf("line %d: %w", row.line, textfile.AmbiguousComma(cell))
				}
			case strings.Contains(cell, ",") && !isLabel(cell):
				return fmt.Errorf("line %d: %.40q is not a number; write numbers without separators of thousands, and part all rows alike", row.line, cell)
			case strings.Contains(cell, ".") && !isLabel(cell):
				point = cell
			}
			if point != "" && comma != "" {
				return fmt.Errorf("line %d: %.40q has a comma and %.40q a point, so one may separate thousands; use decimal points alone", row.line, comma, point)
			}
		}
	}
	if certain {
		return nil
	}
	return doubt
}

func tableCells(rows []tableRow, separator rune) (cells, error) {
	width := len(rows[0].cells)
	for _, row := range rows {
		if len(row.cells) == width {
			continue
		}
		hint := ""
		if separator == ',' && !strings.Contains(row.text+rows[0].text, ".") {
			hint = "; if the commas are decimal commas, write points"
		}
		return nil, fmt.Errorf("line %d has %d entries, but line %d has %d%s", row.line, len(row.cells), rows[0].line, width, hint)
	}
	c, err := newCells(len(rows), width)
	if err != nil {
		return nil, err
	}
	for i, row := range rows {
		for j, cell := range row.cells {
			c[i][j], err = printedNumber(strings.Replace(cell, ",", ".", 1))
			if cell == "" {
				err = errors.New("the cell is empty; write 0 for a zero")
			} else if j > 0 && separator != ';' && separator != '\t' && expr.HasLeadingZero(cell) {
				err = expr.SplitNumber(cell)
			}
			if err != nil {
				return nil, fmt.Errorf("line %d, column %d: %w", row.line, j+1, err)
			}
		}
	}
	return c, nil
}
