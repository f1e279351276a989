package cases

import (
	"fmt"
	"maps"
	"math/big"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"

	"example.com/lmiverify/internal/algebra/formula"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/internal/files/casefile"
	"example.com/lmiverify/internal/files/expr"
	"example.com/lmiverify/internal/files/matrixfile"
	"example.com/lmiverify/plant"
)

// timeVariable is the time in an entry, unless a parameter has that name.
const timeVariable = "t"

// names returns what the entries of a key's matrix may hold. Only a plant's may depend on time.
func (r *reader) names(v value) map[string]*formula.Expr {
	names := map[string]*formula.Expr{}
	if strings.HasPrefix(v.key, "plant.") {
		names[timeVariable] = formula.Name(timeVariable)
	}
	maps.Copy(names, r.parameters.formulas)
	return names
}

// matrixText writes a typed matrix in MATLAB's notation. A block list of single entries is a column that may stand for a row.
func matrixText(node *yaml.Node) (text string, isColumn bool) {
	if node.Kind == yaml.ScalarNode {
		if text = strings.TrimSpace(node.Value); node.Style == yaml.LiteralStyle && !strings.HasPrefix(text, "[") {
			text = "[" + text + "\n]"
		}
		return text, false
	}
	isList := func(n *yaml.Node) bool { return casefile.Resolve(n).Kind != yaml.ScalarNode }
	row := func(n *yaml.Node) string {
		if n = casefile.Resolve(n); n.Kind == yaml.ScalarNode {
			return n.Value
		}
		entries := make([]string, len(n.Content))
		for k, entry := range n.Content {
			if entry = casefile.Resolve(entry); entry.Style != 0 {
				entries[k] = "(" + entry.Value + ")"
			} else {
				entries[k] = entry.Value
			}
		}
		return strings.Join(entries, ", ")
	}
	hasRows := slices.ContainsFunc(node.Content, isList)
	if node.Style == yaml.FlowStyle && !hasRows {
		return "[" + row(node) + "]", false
	}
	rows := make([]string, len(node.Content))
	for k, n := range node.Content {
		rows[k] = row(n)
	}
	return "[" + strings.Join(rows, "; ") + "]", !hasRows
}

// hasLetters reports whether a typed matrix may hold a name. It is quick, and stops at the depth of a matrix.
func hasLetters(node *yaml.Node, depth int) bool {
	if node = casefile.Resolve(node); node.Kind == yaml.SequenceNode {
		return depth < 2 && slices.ContainsFunc(node.Content, func(n *yaml.Node) bool { return hasLetters(n, depth+1) })
	}
	return strings.Trim(node.Value, "0123456789.+-, ;[]\n") != ""
}

// matrixOfFormulas reads a typed matrix that holds parameters, the time or irrational numbers, and returns its nominal value.
// It returns false for any other.
func (r *reader) matrixOfFormulas(v value) (matrixfile.Array, bool) {
	if v.is(yaml.MappingNode) || !hasLetters(v.node, 0) {
		return matrixfile.Array{}, false
	}
	text, isColumn := matrixText(v.node)
	names := r.names(v)
	mentions := expr.Mentions(text, names)
	if !mentions && !mayBeIrrational.MatchString(text) {
		return matrixfile.Array{}, false
	}
	m, err := expr.MatrixIn(text, names)
	if !mentions && (err != nil || !slices.ContainsFunc(m.Entries, func(e *formula.Expr) bool { return e.Op != formula.OpNumber })) {
		return matrixfile.Array{}, false // It may be the name of a file.
	}
	if !r.check(v, err) {
		return matrixfile.Array{}, true
	}
	for k, e := range m.Entries {
		m.Entries[k] = r.withRationalConstants(v, e)
	}
	nominal := exact.Build(m.Rows, m.Cols, func(i, j int) *big.Rat {
		x, err := r.parameters.nominal(m.Entries[i*m.Cols+j])
		if err != nil {
			r.fail(v, fmt.Sprintf("row %d, column %d: %v", i+1, j+1, err))
		}
		return x
	})
	r.formulas[nominal] = m.Entries
	isRow := m.Flat && (v.is(yaml.ScalarNode) || !slices.ContainsFunc(v.node.Content, func(n *yaml.Node) bool { return casefile.Resolve(n).Kind != yaml.ScalarNode }))
	return matrixfile.Array{Matrix: nominal, Flat: isRow || isColumn && m.Cols == 1}, true
}

// readEps returns the nominal ε of a fast group.
func (r *reader) readEps(v value, group int) *big.Rat {
	if !v.is(yaml.ScalarNode) {
		return r.number(v)
	}
	a, ok := r.matrixOfFormulas(v)
	switch {
	case !ok:
		return r.number(v)
	case r.err != nil || len(r.formulas[a.Matrix]) != 1:
		r.fail(v, "must be one number")
		return nil
	}
	r.addEntry(plant.Entry{Key: "eps", Row: group}, r.formulas[a.Matrix][0])
	return a.Matrix.At(0, 0)
}

// addEntry records an entry unless it is a number.
func (r *reader) addEntry(place plant.Entry, e *formula.Expr) {
	if len(e.Names()) == 0 {
		return
	}
	if r.Plant.Uncertain == nil {
		r.Plant.Uncertain = &plant.Uncertainty{Parameters: r.parameters.uncertain}
	}
	place.Formula = e.String()
	r.Plant.Uncertain.Entries = append(r.Plant.Uncertain.Entries, place)
}

// setUncertain records the entries that are not numbers, once the shapes of the plant's matrices are settled.
func (r *reader) setUncertain(typed map[string]given) {
	p := r.Plant
	for _, m := range []struct {
		key     string
		settled *plant.Matrix
	}{{"A", p.A}, {"B", p.B}, {"C", p.C}, {"D", p.D}, {"E", p.E}, {"L", p.L}, {"W", p.W}, {"V", p.V}, {"N", p.N}, {"Bu", p.Bu}, {"Du", p.Du}} {
		entries := r.formulas[typed[m.key].Matrix]
		if rows, cols := rowsOf(m.settled), colsOf(m.settled); len(entries) == 1 && rows*cols > 1 && len(entries[0].Names()) > 0 {
			r.fail(typed[m.key].at, fmt.Sprintf("is 1×1, but must be %d×%d", rows, cols))
		}
		// Settling may transpose a vector, which keeps the order of its entries.
		for k, e := range entries {
			r.addEntry(plant.Entry{Key: m.key, Row: k / m.settled.Cols(), Column: k % m.settled.Cols()}, e)
		}
	}
	for _, q := range r.parameters.uncertain {
		if u := r.Plant.Uncertain; u == nil || !slices.ContainsFunc(u.Entries, func(e plant.Entry) bool {
			return expr.Mentions(e.Formula, map[string]*formula.Expr{q.Name: formula.Name(q.Name)})
		}) {
			r.Notes = append(r.Notes, fmt.Sprintf("The uncertain parameter %s appears in no matrix of the plant.", q.Name))
		}
	}
}
