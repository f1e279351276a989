package region

import (
	"math"
	"math/big"

	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/lmi"
	"example.com/lmiverify/plant"
)

// rayConditions keep the storage function from growing along the slopes that have no bound. A matrix of low rank is
// negative semidefinite only if many of its entries are exactly 0, so these are solved in rationals, not left to rounding.
type rayConditions struct {
	// zero has independent rows, each a combination of the free numbers that must vanish.
	zero *exact.Matrix
	// negative holds matrices that must be negative semidefinite, with a row of weights for each entry.
	negative []*exact.Matrix
}

var errUnboundedGain = &Unproved{Cause: "the gain has no bound on the region, so it can be simulated but not proved", IsFinal: true}

// rays returns, for each quantity, whether it is unbounded below and above.
func (c *cover) rays() [][2]bool {
	rays := make([][2]bool, len(c.family.Quantities))
	for _, cell := range c.cells {
		for k, r := range cell.ranges {
			rays[k] = [2]bool{rays[k][0] || math.IsInf(r.From, 0), rays[k][1] || math.IsInf(r.To, 0)}
		}
	}
	return rays
}

func newRayConditions(s *setting, u unknowns, c *cover) (rayConditions, error) {
	r := rayConditions{zero: exact.Zeros(0, u.count())}
	for k, ray := range c.rays() {
		if !ray[0] && !ray[1] {
			continue
		}
		if s.Quantities[k].OfGain {
			return r, errUnboundedGain
		}
		if !exact.IsZero(s.samples[0].exactSteps[k].Target) {
			return r, unproved("z has the slope %s, which has no bound on the region", c.describe(k))
		}
		for _, at := range s.samples {
			r.add(s, u, at, k, ray)
		}
	}
	r.zero = exact.PickRows(r.zero, exact.IndependentRows(r.zero))
	return r, nil
}

// add states the conditions for quantity k at one ε.
func (r *rayConditions) add(s *setting, u unknowns, at sample, k int, ray [2]bool) {
	step := at.exactSteps[k]
	moves := exact.Stack(step.Open, step.Sensed)
	if len(u.zeros) == partGain {
		_, gain := s.Loop(s.Base, at.eps)
		step.Open = exact.Sub(step.Open, exact.Mul(gain, step.Sensed))
		moves = step.Open
	}
	moves = exact.ColRange(moves, 0, s.columns())
	// A semidefinite matrix must vanish on the directions that the ray leaves alone, and on all if the ray runs both ways.
	still, moved := exact.NullSpace(moves), exact.PickRows(moves, exact.IndependentRows(moves)).T()
	if ray[0] && ray[1] {
		still, moved = exact.Identity(s.columns()), exact.Zeros(s.columns(), 0)
	}
	var zero, negative []*exact.Matrix
	for i := range u.count() {
		curved, growth := rayTerms(s, at, step, u.parts(exact.ColRange(exact.Identity(u.count()), i, i+1)))
		if ray[0] {
			growth = exact.Neg(growth)
		}
		zero = append(zero, exact.Stack(flatten(curved), flatten(exact.Mul(growth, still))))
		negative = append(negative, flatten(exact.Congruence(moved, growth)))
	}
	r.zero, r.negative = exact.Stack(r.zero, exact.Beside(zero...)), append(r.negative, exact.Beside(negative...))
}

// rayTerms returns what a step of the slopes adds to the terms that are squared, and to the main inequality.
func rayTerms(s *setting, at sample, step loop[*exact.Matrix], parts []*exact.Matrix) (curved, growth *exact.Matrix) {
	p, factor := parts[partStorage], big.NewRat(1, 1)
	if at.eps != nil {
		p, factor = exact.Add(exact.Scale(at.eps, p), parts[partOverEps]), at.eps
	}
	next, equations := exact.Mul(p, s.exactKeep(), step.Open), exact.Mul(parts[partMultiplier], s.Algebraic, step.Open)
	if len(parts) > partGain {
		next, equations = exact.Sub(next, exact.Mul(parts[partGain], step.Sensed)), exact.Sub(equations, exact.Mul(parts[partAlgebraic], step.Sensed))
	}
	growth = exact.Scale(factor, equations)
	switch curved = next; {
	case s.Plant.Discrete:
	case s.objective == plant.H2:
		curved = exact.ColRange(next, s.States, s.width())
	default:
		curved = exact.Zeros(0, 0)
	}
	if !s.Plant.Discrete {
		growth = exact.Add(growth, exact.Mul(exact.ColRange(at.now, 0, s.columns()).T(), next))
	}
	return curved, exact.He(exact.ColRange(growth, 0, s.columns()))
}

func flatten(m *exact.Matrix) *exact.Matrix {
	return exact.Build(m.Rows()*m.Cols(), 1, func(k, _ int) *big.Rat { return m.At(k/m.Cols(), k%m.Cols()) })
}

// impose adds the conditions to a model. It leaves out a matrix that the equations already make zero, which would have no interior.
func (r rayConditions) impose(model *lmi.Model, d declared) {
	for i := range r.zero.Rows() {
		model.Equal("ray", d.combination(r.zero, i), lmi.Zero)
	}
	for _, m := range r.negative {
		if exact.Rank(exact.Stack(r.zero, m)) == r.zero.Rows() {
			continue
		}
		rows := make([]lmi.Row, int(math.Sqrt(float64(m.Rows()))))
		for k := range m.Rows() {
			rows[k/len(rows)] = append(rows[k/len(rows)], d.combination(m, k))
		}
		model.LessEq("ray", lmi.Block(rows...), lmi.Zero)
	}
}

// restore changes those free numbers that the equations fix, so that the equations hold exactly.
func (r rayConditions) restore(numbers *exact.Matrix) *exact.Matrix {
	excess, _ := exact.Solve(r.zero, exact.Mul(r.zero, numbers))
	return exact.Sub(numbers, excess)
}
