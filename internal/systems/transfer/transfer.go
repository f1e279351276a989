// Package transfer writes a matrix of transfer functions in state space, exactly and with the fewest states.
package transfer

import (
	"context"
	"errors"
	"fmt"
	"math/big"
	"slices"

	"example.com/lmiverify/internal/algebra/subspace"
	"example.com/lmiverify/internal/exact"
)

// MaxOrder bounds the degrees of all denominators together. Far below it, coefficients in float64
// no longer say where the poles are.
const MaxOrder = 200

// ErrOrder refuses functions past MaxOrder.
var ErrOrder = fmt.Errorf("the transfer function is past the limit of %d poles in all; give the system in state space", MaxOrder)

// Polynomial holds coefficients by falling powers of s or z, as MATLAB does.
type Polynomial []*big.Rat

// Row returns the entries of a row or a column as a polynomial.
func Row(m *exact.Matrix) Polynomial {
	p := make(Polynomial, 0, m.Rows()*m.Cols())
	for i := range m.Rows() {
		for j := range m.Cols() {
			p = append(p, m.At(i, j))
		}
	}
	return p
}

func (p Polynomial) trimmed() Polynomial {
	for len(p) > 0 && p[0].Sign() == 0 {
		p = p[1:]
	}
	return p
}

// Function is the product of the factors in Num over that of the factors in Den. Poles and zeros that are
// known are best given as factors of their own: the matrices then hold them, and not their long products.
type Function struct{ Num, Den []Polynomial }

// Realisation is σx = A x + B u, y = C x + D u. A static gain has no states.
type Realisation struct{ A, B, C, D *exact.Matrix }

// Realise returns a minimal realisation of a rectangular, non-empty matrix of functions, given by rows.
func Realise(ctx context.Context, functions [][]Function) (Realisation, error) {
	outputs, inputs := len(functions), len(functions[0])
	if inputs > outputs {
		// Entries share states within a column. Sharing them by rows here leaves less to be removed, in shorter numbers.
		r, err := Realise(ctx, transposed(functions))
		if err != nil {
			return r, err
		}
		return r.dual(), nil
	}
	r := Realisation{exact.Zeros(0, 0), exact.Zeros(0, 0), exact.Zeros(outputs, 0), exact.Zeros(outputs, 0)}
	for j := range inputs {
		column, err := realiseColumn(functions, j, MaxOrder-r.A.Rows())
		if err != nil {
			return Realisation{}, err
		}
		r = Realisation{exact.BlockDiagonal(r.A, column.A), exact.BlockDiagonal(r.B, column.B), exact.Beside(r.C, column.C), exact.Beside(r.D, column.D)}
	}
	// A pole that two entries share is one mode. Kept twice, an unstable one could not be estimated.
	r, err := r.reachable(ctx)
	if err == nil {
		r, err = r.dual().reachable(ctx)
	}
	return r.dual(), err
}

func transposed(functions [][]Function) [][]Function {
	columns := make([][]Function, len(functions[0]))
	for _, row := range functions {
		for j, f := range row {
			columns[j] = append(columns[j], f)
		}
	}
	return columns
}

// realiseColumn realises the response to input j in at most room states. Outputs share a denominator that they have in common.
func realiseColumn(functions [][]Function, j, room int) (Realisation, error) {
	var chains []chain
	rows, direct := make([][]*exact.Matrix, len(functions)), make([]*big.Rat, len(functions))
	for i := range functions {
		f := functions[i][j]
		k := slices.IndexFunc(chains, func(c chain) bool { return slices.EqualFunc(c.factors, f.Den, equal) })
		var err error
		if k < 0 {
			var c chain
			c, err = newChain(f.Den, room)
			k, chains, room = len(chains), append(chains, c), room-c.order
		}
		if rows[i] = make([]*exact.Matrix, k+1); err == nil {
			rows[i][k], direct[i], err = chains[k].output(f.Num)
		}
		if err != nil {
			return Realisation{}, err
		}
	}
	r := Realisation{exact.Zeros(0, 0), exact.Zeros(0, 1), exact.Zeros(len(rows), 0), exact.Build(len(rows), 1, func(i, _ int) *big.Rat { return direct[i] })}
	for k, c := range chains {
		r.A, r.B = exact.BlockDiagonal(r.A, c.a), exact.Stack(r.B, c.b)
		r.C = exact.Beside(r.C, exact.Build(len(rows), c.order, func(i, state int) *big.Rat {
			if len(rows[i]) != k+1 {
				return nil
			}
			return rows[i][k].At(0, state)
		}))
	}
	return r, nil
}

func equal(p, q Polynomial) bool {
	return slices.EqualFunc(p, q, func(x, y *big.Rat) bool { return x.Cmp(y) == 0 })
}

// chain realises lead/(product of the factors) as companion blocks in series, with the last state as its output.
type chain struct {
	factors []Polynomial
	order   int
	lead    *big.Rat
	a, b    *exact.Matrix
}

func newChain(factors []Polynomial, room int) (chain, error) {
	c := chain{factors: factors, lead: big.NewRat(1, 1)}
	// feedback[i] is the monic factor whose block starts at state i.
	feedback := map[int]Polynomial{}
	for _, factor := range factors {
		if factor = factor.trimmed(); len(factor) == 0 {
			return c, errors.New("the denominator is zero")
		}
		c.lead.Mul(c.lead, factor[0])
		feedback[c.order] = factor
		if c.order += len(factor) - 1; c.order > room {
			return c, ErrOrder
		}
	}
	c.a = exact.Build(c.order, c.order, func(i, j int) *big.Rat {
		switch factor := feedback[i]; {
		case j == i-1:
			return big.NewRat(1, 1)
		case j >= i && j-i+1 < len(factor):
			entry := new(big.Rat).Quo(factor[j-i+1], factor[0])
			return entry.Neg(entry)
		}
		return nil
	})
	c.b = unitRow(c.order, 0).T()
	return c, nil
}

// output returns the row of C and the entry of D for a numerator N. The input takes order steps to reach
// the last state, so multiplying that state by s is multiplying its row by A: the row is eᵀ·N(A).
func (c chain) output(numerator []Polynomial) (row *exact.Matrix, direct *big.Rat, err error) {
	if slices.ContainsFunc(numerator, func(p Polynomial) bool { return len(p.trimmed()) == 0 }) {
		return exact.Zeros(1, c.order), nil, nil
	}
	degree, direct := 0, new(big.Rat).Inv(c.lead)
	row = exact.Scale(direct, unitRow(c.order, c.order-1))
	for _, factor := range numerator {
		factor = factor.trimmed()
		if degree += len(factor) - 1; degree > c.order {
			return nil, nil, errors.New("the transfer function is improper: it has more zeros than poles")
		}
		sum := exact.Zeros(1, c.order)
		for _, coefficient := range factor {
			sum = exact.Add(exact.Mul(sum, c.a), exact.Scale(coefficient, row))
		}
		row, direct = sum, direct.Mul(direct, factor[0])
	}
	if degree < c.order {
		direct = nil
	}
	return row, direct, nil
}

func unitRow(length, at int) *exact.Matrix {
	return exact.Build(1, length, func(_, j int) *big.Rat {
		if j != at {
			return nil
		}
		return big.NewRat(1, 1)
	})
}

func (r Realisation) dual() Realisation {
	return Realisation{r.A.T(), r.C.T(), r.B.T(), r.D.T()}
}

// reachable drops the states that no input reaches.
func (r Realisation) reachable(ctx context.Context) (Realisation, error) {
	basis, err := subspace.Reachable(ctx, r.A, r.B)
	if err != nil || basis.Cols() == r.A.Rows() {
		return r, err
	}
	a, _ := exact.Solve(basis, exact.Mul(r.A, basis)) // The subspace is invariant, and holds B.
	b, _ := exact.Solve(basis, r.B)
	return Realisation{a, b, exact.Mul(r.C, basis), r.D}, nil
}
