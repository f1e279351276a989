package sdp

import (
	"cmp"
	"slices"

	"gonum.org/v1/gonum/mat"
)

// Problem is the semidefinite program
//
//	minimise    cᵀx
//	subject to  Σ xᵢFᵢ − F₀ ⪰ 0  in every block,
//	            aₖᵀx = bₖ         for every equality.
//
// The signs are SDPA's. All indices count from zero.
type Problem struct {
	// Objective is c. Its length is the number of unknowns.
	Objective []float64
	// Matrices names the runs of x that terms treat as matrices. They must
	// not overlap. Entries and equalities may refer to their unknowns too.
	Matrices   []MatrixVariable
	Blocks     []Block
	Equalities []Equality
}

// MatrixVariable is a matrix whose elements are consecutive unknowns, row by
// row from x[Offset]. A symmetric one stores its upper triangle only.
type MatrixVariable struct {
	Offset     int
	Rows, Cols int
	Symmetric  bool
}

// Len returns the number of unknowns in the matrix.
func (v MatrixVariable) Len() int {
	if v.Symmetric {
		return v.Rows * (v.Rows + 1) / 2
	}
	return v.Rows * v.Cols
}

// Index returns the position in x of element (i, j).
func (v MatrixVariable) Index(i, j int) int {
	if !v.Symmetric {
		return v.Offset + i*v.Cols + j
	}
	i, j = min(i, j), max(i, j)
	return v.Offset + i*v.Cols - i*(i+1)/2 + j
}

// Block is one inequality Σ xᵢFᵢ − F₀ ⪰ 0. Each Fᵢ is the sum of what Entries
// and Terms give it.
type Block struct {
	Size int
	// Diagonal marks Size linear inequalities. Such a block has no terms and
	// nothing off its diagonal.
	Diagonal bool
	// Constant is F₀, which is subtracted.
	Constant []Element
	Entries  []Entry
	Terms    []Term
}

// Element is the value of a symmetric matrix at both (Row, Col) and
// (Col, Row). Either triangle may be named; repeated positions add up.
type Element struct {
	Row, Col int
	Value    float64
}

// Entry is an [Element] of the matrix that multiplies x[Variable].
type Entry struct {
	Variable int
	Row, Col int
	Value    float64
}

// Term adds Left·X·Right + (Left·X·Right)ᵀ to its block, where X is
// Matrices[Variable]. Left is Size×Rows and Right is Cols×Size.
type Term struct {
	Variable    int
	Left, Right *mat.Dense
}

// Equality is the constraint Σ Coefficients[k]·x[Variables[k]] = Value.
type Equality struct {
	Variables    []int
	Coefficients []float64
	Value        float64
}

// Expand returns the same problem without matrix variables: every term is
// written out as entries. Entries and constants lie in the upper triangle,
// sorted by variable, row and column, with no repeats and no zeros. The
// objective and the equalities are shared with p, which must be valid.
func (p *Problem) Expand() *Problem {
	flat := &Problem{Objective: p.Objective, Equalities: p.Equalities, Blocks: make([]Block, len(p.Blocks))}
	for k, b := range p.Blocks {
		entries := slices.Clone(b.Entries)
		for _, t := range b.Terms {
			entries = appendTerm(entries, p.Matrices[t.Variable], t)
		}
		flat.Blocks[k] = Block{
			Size:     b.Size,
			Diagonal: b.Diagonal,
			Constant: canonicalElements(b.Constant),
			Entries:  canonicalEntries(entries),
		}
	}
	return flat
}

// appendTerm appends the entries of one term, with repeats.
func appendTerm(entries []Entry, v MatrixVariable, t Term) []Entry {
	left, right := nonzerosByRow(t.Left.T()), nonzerosByRow(t.Right)
	for i := range v.Rows {
		for j := range v.Cols {
			variable := v.Index(i, j)
			for _, l := range left[i] {
				for _, r := range right[j] {
					value := l.Value * r.Value
					if l.Col == r.Col {
						value *= 2
					}
					entries = append(entries, Entry{variable, l.Col, r.Col, value})
				}
			}
		}
	}
	return entries
}

func nonzerosByRow(a mat.Matrix) [][]Element {
	rows, cols := a.Dims()
	nonzeros := make([][]Element, rows)
	for i := range rows {
		for j := range cols {
			if value := a.At(i, j); value != 0 {
				nonzeros[i] = append(nonzeros[i], Element{i, j, value})
			}
		}
	}
	return nonzeros
}

// canonicalEntries moves entries to the upper triangle, sorts them, adds up
// repeats and drops zeros, in place.
func canonicalEntries(entries []Entry) []Entry {
	for k := range entries {
		e := &entries[k]
		e.Row, e.Col = min(e.Row, e.Col), max(e.Row, e.Col)
	}
	order := func(a, b Entry) int {
		if a.Variable != b.Variable {
			return cmp.Compare(a.Variable, b.Variable)
		}
		if a.Row != b.Row {
			return cmp.Compare(a.Row, b.Row)
		}
		return cmp.Compare(a.Col, b.Col)
	}
	slices.SortFunc(entries, order)
	merged := entries[:0]
	for _, e := range entries {
		if last := len(merged) - 1; last >= 0 && order(merged[last], e) == 0 {
			merged[last].Value += e.Value
		} else {
			merged = append(merged, e)
		}
	}
	return slices.DeleteFunc(merged, func(e Entry) bool { return e.Value == 0 })
}

// canonicalElements is canonicalEntries for a constant; it returns a copy.
func canonicalElements(elements []Element) []Element {
	entries := make([]Entry, len(elements))
	for k, e := range elements {
		entries[k] = Entry{Row: e.Row, Col: e.Col, Value: e.Value}
	}
	var merged []Element
	for _, e := range canonicalEntries(entries) {
		merged = append(merged, Element{e.Row, e.Col, e.Value})
	}
	return merged
}
