package cases

import (
	"cmp"
	"fmt"

	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/plant"
)

// free stands for a dimension that no other matrix fixes.
const free = 0

// setPlant settles the shape of each matrix from those before it. Validate reports any that do not fit.
func (r *reader) setPlant(m map[string]given) {
	p := &r.Plant
	p.A = r.fitSquare(m["A"], free)
	states := rowsOf(p.A)
	p.C, p.L = r.fit(m["C"], free, states), r.fit(m["L"], free, states)
	sensors := rowsOf(p.C)
	p.B = r.fit(m["B"], states, cmp.Or(rowsOf(m["W"].Matrix), inputsOf(m["D"], sensors)))
	noises := colsOf(p.B)
	if p.B == nil && states > 0 {
		r.remarks["plant.B"] = fmt.Sprintf(": it says how the noise enters; for noise on every state, as with Q in most Kalman texts, write B: eye(%d) and give Q as W", states)
	}
	p.D = r.fitOrZero(m["D"], sensors, noises)
	p.E, p.P0 = r.fitSquare(m["E"], states), r.fitSquare(m["P0"], states)
	p.W, p.V = r.fitNoise(m["W"], noises), r.fitNoise(m["V"], sensors)
	p.N = r.fitOrZero(m["N"], noises, sensors)
	p.Bu = r.fit(m["Bu"], states, inputsOf(m["Du"], sensors))
	p.Du = r.fitOrZero(m["Du"], sensors, colsOf(p.Bu))
}

// inputsOf returns the number of inputs that a direct term implies.
func inputsOf(d given, sensors int) int {
	if d.Matrix == nil || d.DecimalColumn != nil || isZeroScalar(d.Matrix) || sensors == 0 {
		return free
	}
	return d.Matrix.Rows() * d.Matrix.Cols() / sensors
}

func (r *reader) setFilter(m map[string]given) {
	p := r.Plant
	sensors, targets := rowsOf(p.C), rowsOf(cmp.Or(p.L, p.A))
	r.update = r.fitOrZero(m["M"], rowsOf(p.A), sensors)
	f := &plant.Filter{K: r.fitOrZero(m["K"], rowsOf(p.A), sensors), H: r.fitOrZero(m["H"], targets, sensors), Af: r.fitSquare(m["Af"], free)}
	order := rowsOf(f.Af)
	f.Ef, f.Bf, f.Cf = r.fitSquare(m["Ef"], order), r.fit(m["Bf"], order, sensors), r.fit(m["Cf"], targets, order)
	f.Df = r.fitOrZero(m["Df"], targets, sensors)
	inputs := colsOf(cmp.Or(p.Bu, p.Du))
	f.Bfu, f.Dfu = r.fitOrZero(m["Bfu"], order, inputs), r.fitOrZero(m["Dfu"], targets, inputs)
	r.Filter = f
}

// fit returns the one reading of g that has the given shape or, if none has, the plainest.
func (r *reader) fit(g given, rows, cols int) *plant.Matrix {
	fits := func(m *plant.Matrix) bool {
		return m != nil && (rows == free || m.Rows() == rows) && (cols == free || m.Cols() == cols)
	}
	switch m := g.Matrix; {
	case m == nil:
	case fits(m) && fits(g.DecimalColumn):
		r.fail(g.at, fmt.Sprintf("may be two columns, or one with decimal commas; write %s for one column, or put a space after each comma for two",
			exact.Format(g.DecimalColumn.At(0, 0))))
	case fits(m):
	case fits(g.DecimalColumn):
		return g.DecimalColumn
	case g.Flat && fits(m.T()):
		return m.T()
	}
	return g.Matrix
}

func (r *reader) fitSquare(g given, order int) *plant.Matrix {
	size := cmp.Or(order, rowsOf(g.Matrix))
	m := r.fit(g, size, size)
	if rowsOf(m) == 1 && size > 1 && m.Cols() == 1 {
		r.remarks[g.at.key] += fmt.Sprintf("; for a multiple of the identity, write %s*eye(%d)", exact.Format(m.At(0, 0)), size)
	} else if g.Flat && order > 1 && rowsOf(m)*colsOf(m) == size {
		r.remarks[g.at.key] += "; for a diagonal matrix, write diag([...])"
	}
	return m
}

func (r *reader) fitNoise(g given, order int) *plant.Matrix {
	if isZeroScalar(g.Matrix) {
		return r.fitOrZero(g, order, order)
	}
	return r.fitSquare(g, order)
}

// fitOrZero is fit for a matrix where 0 stands for zeros of any shape, as it does for D in MATLAB.
func (r *reader) fitOrZero(g given, rows, cols int) *plant.Matrix {
	if isZeroScalar(g.Matrix) {
		return exact.Zeros(max(rows, 1), max(cols, 1))
	}
	return r.fit(g, rows, cols)
}

func isZeroScalar(m *plant.Matrix) bool { return rowsOf(m) == 1 && m.Cols() == 1 && exact.IsZero(m) }

func rowsOf(m *plant.Matrix) int {
	if m == nil {
		return free
	}
	return m.Rows()
}

func colsOf(m *plant.Matrix) int {
	if m == nil {
		return free
	}
	return m.Cols()
}
