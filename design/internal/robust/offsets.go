package robust

import (
	"context"
	"fmt"
	"math/big"
	"slices"

	"example.com/lmiverify/design/internal/limits"
	"example.com/lmiverify/design/internal/outcome"
	"example.com/lmiverify/design/internal/worstcase"
	"example.com/lmiverify/internal/algebra/subspace"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/plant"
)

// A mode that does not decay, such as a constant load, leaves its mark on y and z for ever. If the parameters change
// that mark, the nominal observer keeps an error. One of a model with a further state for each change does not: this
// is the internal model principle. The further states are called offsets here.

// lasting is the free motions of a plant that do not decay: x = span·η, ση = motion·η and [y; z] = seen·η.
type lasting struct{ span, motion, seen *plant.Matrix }

// lastingOf finds the modes on the boundary of stability. It returns false if there are none.
func lastingOf(ctx context.Context, p plant.Plant) (lasting, bool) {
	m := p.Model()
	n := m.A.Rows()
	s, err := plant.System{Discrete: m.Discrete, E: m.E, A: m.A, B: m.B, C: exact.Identity(n), D: exact.Zeros(m.B.Dims()), W: m.W}.Ordinary()
	if err != nil {
		return lasting{}, false
	}
	vanishing, degree, err := subspace.Mirrored(ctx, s.A, m.Discrete)
	if err != nil || degree == 0 {
		return lasting{}, false
	}
	basis := exact.NullSpace(vanishing)
	motion, _ := exact.Solve(basis, exact.Mul(s.A, basis))
	span := exact.Mul(s.C, basis)
	return lasting{span, motion, exact.Mul(exact.Stack(m.C, m.L), span)}, true
}

// marks returns a column for each motion: [y; z] and as many of its derivatives, or later values, as there are motions.
func (l lasting) marks() *plant.Matrix {
	blocks := []*plant.Matrix{l.seen}
	for k := range l.motion.Rows() {
		blocks = append(blocks, exact.Mul(blocks[k], l.motion))
	}
	return exact.Stack(blocks...)
}

// marksOnBox returns a basis of the marks of all plants of the box. It returns false if their modes are not the nominal ones.
func marksOnBox(ctx context.Context, p plant.Problem, nominal lasting) (*plant.Matrix, bool) {
	modes, _ := exact.Characteristic(ctx, nominal.motion)
	all := nominal.marks()
	// The marks are rational in the parameters, so a point chosen blindly adds to them unless none does.
	for k, rank := 0, -1; exact.Rank(all) > rank; k++ {
		there, err := p.At(worstcase.GenericPoint(p.Plant.Uncertain, k))
		if err != nil {
			return nil, false
		}
		l, found := lastingOf(ctx, there.Plant)
		if !found {
			return nil, false
		}
		if own, _ := exact.Characteristic(ctx, l.motion); !slices.EqualFunc(own, modes, func(a, b *big.Rat) bool { return a.Cmp(b) == 0 }) {
			return nil, false
		}
		rank, all = exact.Rank(all), exact.Beside(all, l.marks())
	}
	// The echelon form has short entries, and no trace of the points.
	return exact.NullSpace(exact.LeftNullSpace(all)), true
}

// rates returns the derivative of some marks as a combination of others. It is the same mark less its first block.
func rates(marks, basis *plant.Matrix, signals int) *plant.Matrix {
	combination, _ := exact.Solve(exact.RowRange(basis, 0, basis.Rows()-signals), exact.RowRange(marks, signals, marks.Rows()))
	return combination
}

// isTold reports whether every combination of the marks that leaves y at zero dies out.
func isTold(ctx context.Context, p plant.Plant, marks *plant.Matrix, signals int) bool {
	var readings []int
	for row := range marks.Rows() {
		if row%signals < p.C.Rows() {
			readings = append(readings, row)
		}
	}
	silent := exact.Mul(marks, exact.NullSpace(exact.PickRows(marks, readings)))
	if silent.Cols() == 0 {
		return true
	}
	decays, _ := exact.Stable(ctx, rates(silent, silent, signals), p.Discrete)
	return decays
}

// withOffsets returns the nominal plant with further states, which a noise of the given intensity drives, so that it can leave all the marks.
func withOffsets(p plant.Plant, nominal lasting, marks *plant.Matrix, intensity *big.Rat) plant.Plant {
	own, signals := nominal.marks(), nominal.seen.Rows()
	both := exact.Beside(own, marks).T()
	added := exact.PickRows(both, slices.DeleteFunc(exact.IndependentRows(both), func(k int) bool { return k < own.Cols() })).T()
	motion := rates(added, exact.Beside(own, added), signals)

	m, count, sensors := p.Model(), added.Cols(), p.C.Rows()
	n, identity := m.A.Rows(), exact.Identity(count)
	model := plant.Plant{
		Discrete: p.Discrete, SampleTime: p.SampleTime,
		A: exact.Block(m.A, exact.Mul(m.E, nominal.span, exact.RowRange(motion, 0, own.Cols())), exact.Zeros(count, n), exact.RowRange(motion, own.Cols(), motion.Rows())),
		B: exact.BlockDiagonal(m.B, identity), D: exact.Beside(m.D, exact.Zeros(sensors, count)), W: exact.BlockDiagonal(m.W, exact.Scale(intensity, identity)),
		C: exact.Beside(m.C, exact.RowRange(added, 0, sensors)), L: exact.Beside(m.L, exact.RowRange(added, sensors, signals)),
	}
	if !exact.Equal(m.E, exact.Identity(n)) {
		model.E = exact.BlockDiagonal(m.E, identity)
	}
	if bu, du := p.Inputs(); bu.Cols() > 0 {
		model.Bu, model.Du = exact.Stack(bu, exact.Zeros(count, bu.Cols())), du
	}
	return model
}

// offsetStarts returns an observer with offsets where that can help, and otherwise the nominal design.
func (j *job) offsetStarts(ctx context.Context, design plant.Filter) ([]candidate, error) {
	p, plain := j.q.Problem, []candidate{{filter: design}}
	nominal, found := lastingOf(ctx, p.Plant)
	if !found {
		return plain, nil
	}
	marks, found := marksOnBox(ctx, p, nominal)
	switch {
	case !found || marks.Cols() == exact.Rank(nominal.marks()):
		return plain, nil
	case !isTold(ctx, p.Plant, marks, nominal.seen.Rows()):
		return nil, j.undecided("no fixed filter can have a stable error: under a mode that does not decay, such as an integrator, plants of the box " +
			"give the same readings but not the same z, so the error grows with that state. Give the mode a slow decay, or make the parameters that scale it constants")
	}
	actual := p.Plant
	intensity, err := offsetIntensity(ctx, p, func(intensity *big.Rat) plant.Plant { return withOffsets(actual, nominal, marks, intensity) })
	if err != nil {
		return nil, err
	}
	p.Plant = withOffsets(actual, nominal, marks, intensity)
	observer, err := j.designOne(ctx, p)
	if err != nil || observer.Verdict != outcome.Certified || observer.Moderate.K == nil {
		return plain, ctx.Err()
	}
	remark := fmt.Sprintf("The filter has %d states for the plant's %d. Under a mode that does not decay, such as a constant load, wrong parameters "+
		"offset y and z for good; the further states estimate those offsets.", p.Plant.A.Rows(), actual.A.Rows())
	return []candidate{{filter: *observer.Moderate, model: &p.Plant, remark: remark}}, nil
}

// offsetIntensity returns the least power of ten at which noise on the offsets costs the model's own level something.
// That gives them poles on the scale of the filter's others, whatever their units.
func offsetIntensity(ctx context.Context, p plant.Problem, model func(intensity *big.Rat) plant.Plant) (*big.Rat, error) {
	if p.Objective == plant.Stability {
		return big.NewRat(1, 1), nil
	}
	least := 0.0
	for exponent := -limits.OffsetDecades; exponent < limits.OffsetDecades; exponent++ {
		p.Plant = model(exact.PowerOfTen(exponent))
		level, err := leastLevel(ctx, p)
		if least > 0 && level > limits.OffsetCost*least || err != nil {
			return exact.PowerOfTen(exponent - 1), err
		}
		if least == 0 || level > 0 && level < least {
			least = level
		}
	}
	// The offsets cost nothing, so any pole serves.
	return big.NewRat(1, 1), nil
}
