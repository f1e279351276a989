package lmi

import (
	"context"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"example.com/lmiverify/sdp"
)

// presolve is facial reduction by inspection of the diagonals.
type presolve struct {
	faces      []*face
	eliminated elimination
	// forced and contradictions are findings in words. The search goes on
	// after a contradiction, so that a user hears of all that are in sight.
	forced, contradictions []string
}

func needsPresolve(p *sdp.Problem) bool {
	return len(p.Objective) == 0 || len(p.Blocks) == 0 || slices.ContainsFunc(p.Blocks, hasZeroDiagonal)
}

// presolve reduces p, which is the model without a margin.
func (m *Model) presolve(ctx context.Context, p *sdp.Problem) (*presolve, error) {
	s := &presolve{eliminated: elimination{}}
	for _, c := range m.constraints {
		if c.block != noBlock {
			s.faces = append(s.faces, newFace(c, p))
		} else if c.relation == equal {
			s.imposeEqualities(c)
		}
	}
	for s.removeZeroRows() || s.pinOpposedDiagonals() || len(s.contradictions) == 0 && s.removeConstantRows() {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
	}
	return s, nil
}

func note(list *[]string, finding string) {
	if !slices.Contains(*list, finding) {
		*list = append(*list, finding)
	}
}

// contradict records the first thing that a finding contradicts.
func (s *presolve) contradict(finding, what string) {
	if !slices.ContainsFunc(s.contradictions, func(known string) bool { return strings.HasPrefix(known, finding+", ") }) {
		s.contradictions = append(s.contradictions, finding+", "+what)
	}
}

func (s *presolve) imposeEqualities(c *Constraint) {
	for _, e := range c.expr.equalities() {
		f := form{{one, -e.Value}}
		for k, i := range e.Variables {
			f = append(f, weight{i, e.Coefficients[k]})
		}
		s.impose(collect(f, 0), c.name+" is required")
	}
}

// impose adds the equality f = 0, and reports whether it was news.
func (s *presolve) impose(f form, finding string) bool {
	reduced := s.eliminated.substitute(f)
	switch {
	case len(reduced) == 0:
		return false
	case f.isConstant():
		s.contradict(finding, "which the data do not satisfy")
	case reduced.isConstant():
		s.contradict(finding, "which no choice of the variables satisfies")
	default:
		s.eliminated.impose(reduced, finding)
	}
	return true
}

// removeZeroRows turns each row with a zero diagonal into equalities, and
// reports whether there was one.
func (s *presolve) removeZeroRows() (progress bool) {
	for _, f := range s.faces {
		var zeros []int
		for _, i := range slices.Clone(f.rows) {
			stated := f.cell(i, i)
			switch diagonal := s.eliminated.substitute(stated); {
			case !diagonal.isConstant() || diagonal.at(nil) > 0:
			case len(diagonal) == 0 && f.relation != definite:
				zeros = append(zeros, i)
			default:
				s.refute(f, i, stated, len(diagonal) == 0)
				f.remove(i)
			}
		}
		for _, i := range zeros {
			f.remove(i)
			for _, j := range f.rows {
				if finding := f.forces(i, j, zeros); s.impose(f.cell(i, j), finding) {
					note(&s.forced, finding)
				}
			}
			progress = true
		}
	}
	return progress
}

// refute records that diagonal element i has the wrong sign, or is zero in a
// strict inequality.
func (s *presolve) refute(f *face, i int, stated form, zero bool) {
	if cause := s.eliminated.cause(stated); cause != "" {
		s.contradict(cause, "which contradicts "+f.name)
		return
	}
	what := "an element of the wrong sign"
	if zero {
		what = "a zero"
	}
	note(&s.contradictions, fmt.Sprintf("%s fails: it has %s on the diagonal of %s", f.name, what, f.blockName(i, i)))
}

// pinOpposedDiagonals sets to zero each unknown of which one diagonal element
// is a positive multiple and another a negative one.
func (s *presolve) pinOpposedDiagonals() (progress bool) {
	type bound struct {
		unknown  int
		positive bool
	}
	type element struct {
		*face
		stated form
	}
	seen := map[bound]element{}
	for _, f := range s.faces {
		for _, i := range f.rows {
			other := element{f, f.cell(i, i)}
			diagonal := s.eliminated.substitute(other.stated)
			if len(diagonal) != 1 || diagonal.isConstant() {
				continue
			}
			w := diagonal[0]
			seen[bound{w.index, w.value > 0}] = other
			culprit, opposed := seen[bound{w.index, w.value < 0}]
			if !opposed {
				continue
			}
			if culprit.relation == definite || other.relation != definite && other.expr.name == "" {
				culprit, other = other, culprit
			}
			finding := s.eliminated.cause(culprit.stated)
			if finding == "" {
				finding = fmt.Sprintf("%s bounds a diagonal element of %s by zero", culprit.name, other.variableName())
			}
			s.eliminated.impose(diagonal, finding)
			note(&s.forced, finding)
			progress = true
		}
	}
	return progress
}

// removeConstantRows takes Schur complements with respect to rows that hold no
// unknown, since that can uncover zeros on the diagonal.
func (s *presolve) removeConstantRows() (progress bool) {
	for _, f := range s.faces {
		for _, i := range slices.Clone(f.rows) {
			if values := s.constantRow(f, i); values != nil && values[i] > 0 {
				f.complement(i, values)
				progress = true
			}
		}
	}
	return progress
}

// constantRow returns row i, or nil if it holds an unknown.
func (s *presolve) constantRow(f *face, i int) []float64 {
	values := make([]float64, f.compiled.Size)
	for _, j := range f.rows {
		cell := s.eliminated.substitute(f.cell(i, j))
		if !cell.isConstant() {
			return nil
		}
		values[j] = cell.at(nil)
	}
	return values
}

// forces words the finding that element (i, j) is zero, where zeros are the
// rows found with row i.
func (f *face) forces(i, j int, zeros []int) string {
	l := f.partition()
	blockRow := locate(l.heights, i)
	found := 0
	for _, k := range zeros {
		if locate(l.heights, k) == blockRow {
			found++
		}
	}
	if found < l.heights[blockRow] {
		return fmt.Sprintf("%s forces part of %s to be 0", f.name, f.blockName(i, j))
	}
	return fmt.Sprintf("%s forces %s = 0", f.name, f.blockName(i, j))
}

// blockName names the block that holds element (i, j).
func (f *face) blockName(i, j int) string {
	l := f.partition()
	row, col := locate(l.heights, i), locate(l.widths, j)
	name := l.name(row, col)
	if name == "" {
		label := func(k int) string { return strconv.Itoa(k + 1) }
		if f.rowNames != nil && slices.Equal(l.heights, l.widths) {
			label = func(k int) string { return f.rowNames[k] }
		}
		name = fmt.Sprintf("block (%s,%s)", label(row), label(col))
	}
	if f.summands.at(i, j) != 0 && slices.ContainsFunc(f.pivots, func(p pivotRow) bool { return p.ratios[i]*p.ratios[j] != 0 }) {
		return "the Schur complement in " + name
	}
	return name
}

// variableName names the matrix that the inequality is about.
func (f *face) variableName() string {
	if f.expr.name != "" {
		return f.expr.name
	}
	return f.name
}

// locate returns the number of the run that holds index i.
func locate(sizes []int, i int) int {
	k := 0
	for ; i >= sizes[k]; k++ {
		i -= sizes[k]
	}
	return k
}
