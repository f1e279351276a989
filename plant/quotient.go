package plant

import (
	"errors"
	"math/big"
	"slices"

	"example.com/lmiverify/internal/exact"
)

// Quotient divides out of a system the states in the null space of States, which no output may ever see.
// What is left has the state States·x, and obeys the combinations Equations of the system's equations.
type Quotient struct {
	// States has each column of the identity among its columns.
	States *Matrix `json:"states"`
	// Equations defaults to States, which is right if E = I.
	Equations *Matrix `json:"equations,omitempty"`
}

// Divide returns the model that q leaves, or an error if q is no quotient of it. A nil q leaves all.
//
// With X = States and Y = Equations, the result is fixed by Y·E = Ē·X, Y·A = Ā·X, B̄ = Y·B, C = C̄·X and
// L = L̄·X. So X maps every trajectory of m to one of the result, with the same noise and outputs.
func (m Model) Divide(q *Quotient) (Model, error) {
	if q == nil {
		return m, nil
	}
	x, y, err := q.maps(m.A.Rows())
	if err != nil {
		return Model{}, err
	}
	kept := unitColumns(x)
	if slices.Contains(kept, -1) {
		return Model{}, errors.New("the quotient's states must have each column of the identity among their columns")
	}
	whole := exact.Stack(exact.Mul(y, m.E), exact.Mul(y, m.A), m.C, m.L)
	rest := exact.PickRows(whole.T(), kept).T()
	if !exact.Equal(exact.Mul(rest, x), whole) {
		return Model{}, errors.New("the divided-out states reach an output, or the states that are kept")
	}
	order, sensors := x.Rows(), m.C.Rows()
	m.E, m.A, m.B = exact.RowRange(rest, 0, order), exact.RowRange(rest, order, 2*order), exact.Mul(y, m.B)
	m.C, m.L = exact.RowRange(rest, 2*order, 2*order+sensors), exact.RowRange(rest, 2*order+sensors, rest.Rows())
	return m, nil
}

// Divide is Model.Divide for a system.
func (s System) Divide(q *Quotient) (System, error) {
	m, err := s.Unmeasured().Divide(q)
	return System{Discrete: s.Discrete, E: m.E, A: m.A, B: m.B, C: m.L, D: s.D, W: s.W}, err
}

func (q *Quotient) maps(order int) (x, y *Matrix, err error) {
	x, y = q.States, q.Equations
	if y == nil {
		y = x
	}
	switch {
	case x == nil:
		return nil, nil, errors.New("the quotient has no states")
	case x.Rows() == 0 && y.Rows() == 0:
		return exact.Zeros(0, order), exact.Zeros(0, order), nil
	case x.Cols() != order || y.Cols() != order || y.Rows() != x.Rows():
		return nil, nil, errors.New("the quotient's states and equations must have one shape, with a column for each state")
	case exact.Rank(y.T()) != y.Rows():
		return nil, nil, errors.New("the rows of the quotient's equations are not independent")
	}
	return x, y, nil
}

// unitColumns returns where each column of the identity stands in x, or −1 for one that is missing.
func unitColumns(x *Matrix) []int {
	places, one := slices.Repeat([]int{-1}, x.Rows()), big.NewRat(1, 1)
	for j := range x.Cols() {
		var nonzero []int
		for i := 0; i < x.Rows() && len(nonzero) < 2; i++ {
			if x.At(i, j).Sign() != 0 {
				nonzero = append(nonzero, i)
			}
		}
		if len(nonzero) == 1 && x.At(nonzero[0], j).Cmp(one) == 0 {
			places[nonzero[0]] = j
		}
	}
	return places
}
