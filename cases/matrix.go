package cases

import (
	"fmt"
	"math/big"
	"regexp"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"

	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/internal/files/casefile"
	"example.com/lmiverify/internal/files/expr"
	"example.com/lmiverify/internal/files/matrixfile"
	"example.com/lmiverify/internal/files/textfile"
)

// given is a matrix as a case gives it, before the other matrices settle its shape.
type given struct {
	matrixfile.Array
	at value
}

// matrices returns the named matrices of a plant or filter: those of its file, with those typed on top.
// In the file they stand beside one of the leaders.
func (r *reader) matrices(parent value, keys map[string]value, names []string, leaders ...string) map[string]given {
	typed := func(name string) bool { _, ok := keys[name]; return ok }
	matrices := r.fileMatrices(parent, keys, slices.DeleteFunc(slices.Clone(names), typed), leaders)
	for _, name := range names {
		if v := keys[name]; v.given() && r.err == nil {
			matrices[name] = given{r.matrix(v, name), v}
		}
	}
	return matrices
}

func (r *reader) matrix(v value, name string) matrixfile.Array {
	if a, ok := r.matrixOfFormulas(v); ok {
		return a
	}
	switch {
	case v.is(yaml.MappingNode):
		keys := r.mapping(v, casefile.FileKeys)
		r.require(v, keys, "file")
		return r.fileMatrix(v, r.text(keys["file"]), r.text(keys["variable"]), name)
	case v.is(yaml.SequenceNode):
		return r.list(v)
	}
	text := r.text(v)
	a, err := r.typedMatrix(text, v.node.Style == yaml.LiteralStyle)
	if err != nil && r.namesFile(text) {
		return r.fileMatrix(v, text, "", name)
	}
	r.check(v, err)
	return a
}

// columnWithCommas matches [0,5; 1,25], whose spacing suggests decimal commas.
var columnWithCommas = regexp.MustCompile(`^\[\s*([-−]?\d+,\d*[1-9];\s+)+[-−]?\d+,\d*[1-9]\s*\]$`)

var besideOrBelow = regexp.MustCompile(`[\d.]( +[\d.]| *; *[-−+\d.])`)

// isBareRows reports whether text is like 0 1; -2 -3. By itself 1 -2 is not, since it is also a difference.
func isBareRows(text string) bool {
	return strings.Trim(text, "0123456789.eE+-−/; ") == "" && besideOrBelow.MatchString(text)
}

// typedMatrix reads a number or MATLAB's notation. A block of lines, or plain numbers, need no brackets.
func (r *reader) typedMatrix(text string, isBlock bool) (a matrixfile.Array, err error) {
	if has, _ := textfile.HasDecimalComma(text); has {
		x, err := parseNumber(text)
		return matrixfile.Array{Matrix: exact.Diagonal([]*big.Rat{x})}, err
	}
	for _, call := range []string{"np.array(", "numpy.array(", "array("} {
		if inside, ok := strings.CutPrefix(text, call); ok && strings.HasSuffix(inside, ")") {
			text = strings.TrimSuffix(inside, ")")
		}
	}
	if isBlock && !strings.HasPrefix(text, "[") || isBareRows(text) {
		text = "[" + text + "\n]"
	}
	if a.Matrix, a.Flat, err = r.typed.Matrix(text); err == nil && columnWithCommas.MatchString(text) {
		a.DecimalColumn, _, err = expr.Matrix(strings.ReplaceAll(text, ",", "."))
	}
	return a, err
}

// list reads a list of rows, or a flat list.
func (r *reader) list(v value) matrixfile.Array {
	items := v.node.Content
	isRow := func(n *yaml.Node) bool { return casefile.Resolve(n).Kind != yaml.ScalarNode }
	var rows [][]*big.Rat
	var flat bool
	if flat = v.node.Style == yaml.FlowStyle && !slices.ContainsFunc(items, isRow); flat {
		rows = append(rows, r.row(v, 1))
	} else if r.check(v, textfile.CheckSize(len(items), 1)) {
		for i, n := range items {
			row := v.part(n)
			if rows = append(rows, r.row(row, i+1)); len(rows[i]) != len(rows[0]) {
				r.fail(row, fmt.Sprintf("row %d has %d entries, but row 1 has %d", i+1, len(rows[i]), len(rows[0])))
			}
			if r.err != nil {
				break
			}
		}
		flat = !slices.ContainsFunc(items, isRow) && len(rows) > 0 && len(rows[0]) == 1
	}
	if r.err != nil {
		return matrixfile.Array{}
	}
	m, err := exact.FromRows(rows)
	r.check(v, err)
	return matrixfile.Array{Matrix: m, Flat: flat}
}

// row reads a list of numbers, or text such as 1 2 3.
func (r *reader) row(v value, number int) (row []*big.Rat) {
	nodes := []*yaml.Node{v.node}
	if v.is(yaml.SequenceNode) {
		nodes = v.node.Content
	}
	for _, n := range nodes {
		entry := v.part(n)
		entries, err := r.rowEntries(r.text(entry), v.is(yaml.SequenceNode) && entry.node.Style != 0)
		if err == nil && len(row) > 0 && expr.HasLeadingZero(entry.node.Value) {
			err = expr.SplitNumber(entry.node.Value)
		}
		if err == nil {
			err = textfile.CheckSize(number, len(row)+len(entries))
		}
		if err != nil {
			r.fail(entry, fmt.Sprintf("row %d, column %d: %v", number, len(row)+1, err))
		}
		if r.err != nil {
			return nil
		}
		row = append(row, entries...)
	}
	return row
}

// rowEntries reads an item of a row. Unless it is one quoted entry, spaces may part it into several.
func (r *reader) rowEntries(text string, quoted bool) ([]*big.Rat, error) {
	if quoted || !strings.ContainsAny(text, " \t,;[") {
		x, err := parseNumber(text)
		return []*big.Rat{x}, err
	}
	m, _, err := r.typed.Matrix("[" + text + "]")
	if err != nil {
		return nil, err
	}
	if m.Rows() != 1 {
		return nil, fmt.Errorf("%.40q is not one row: a semicolon starts a new row, a comma separates entries, and decimals take a point", text)
	}
	entries := make([]*big.Rat, m.Cols())
	for j := range entries {
		entries[j] = m.At(0, j)
	}
	return entries, nil
}
