package robust

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"example.com/lmiverify/design/internal/box"
	"example.com/lmiverify/design/internal/limits"
	"example.com/lmiverify/design/internal/round"
	"example.com/lmiverify/design/internal/tune"
	"example.com/lmiverify/design/internal/worstcase"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/internal/systems/analysis"
	"example.com/lmiverify/internal/systems/quotient"
	"example.com/lmiverify/plant"
)

func describe(c Candidate) string {
	return fmt.Sprintf("tuning a filter for its worst points; its worst level is %.6g", c.Worst.Level)
}

// step is a filter that was tuned for some points, and its highest level at those.
type step struct {
	filter plant.Filter
	active []box.Point
	level  float64
}

// member is the error at one point as a function of a change in the filter.
type member struct {
	point box.Point
	loop  tune.Loop
	level float64
}

// tuneAt lowers a filter's highest level over those of the points that matter: the highest now, and those it was last tuned for.
func tuneAt(ctx context.Context, p plant.Problem, start Candidate, points []box.Point, enough float64) (step, error) {
	members, err := membersAt(ctx, p, start.Filter, points)
	if err != nil || math.IsInf(members[0].level, 1) {
		return step{start.Filter, nil, math.Inf(1)}, err
	}
	var result step
	var loops []tune.Loop
	for k, m := range members {
		wasActive := slices.ContainsFunc(start.Points, func(known box.Point) bool { return slices.Equal(known, m.point) })
		if len(loops) < limits.ActivePoints && (k < 2 || wasActive || m.level >= limits.ActiveShare*members[0].level) {
			loops, result.active = append(loops, m.loop), append(result.active, m.point)
		}
	}
	problem := tune.Problem{Loop: loops[0], Others: loops[1:], Objective: p.Objective, Fixed: fixedEntries(p, start.Filter), Enough: enough}
	delta, err := tune.Minimise(ctx, problem)
	if err != nil {
		return result, err
	}
	result.filter = moved(p, start.Filter, delta)
	if members, err = membersAt(ctx, p, result.filter, result.active); err == nil {
		result.level = members[0].level
	}
	return result, err
}

// membersAt returns the members from the highest level to the lowest.
func membersAt(ctx context.Context, p plant.Problem, filter plant.Filter, points []box.Point) (members []member, err error) {
	whole := worstcase.Box(p.Plant.Uncertain)
	for _, point := range points {
		certain, err := p.At(whole.Nearest(point))
		if err != nil {
			return nil, err
		}
		m := member{point: point, loop: jointLoop(p.Plant, certain.Plant.Model(), filter), level: math.Inf(1)}
		if filter.K != nil {
			if m.loop, err = withoutHiddenModes(ctx, m.loop); err != nil {
				return nil, err
			}
		}
		if level, err := analysis.Measure(ctx, m.loop.System, p.Objective); err == nil {
			m.level = level.Norm
		}
		members = append(members, m)
	}
	slices.SortStableFunc(members, func(a, b member) int { return cmp.Compare(b.level, a.level) })
	return members, ctx.Err()
}

// jointLoop returns the error, in the state [x; ξ], of the filter [Af Bf; Cf Df] + Δ or of the nominal
// plant's observer [K; H] + Δ, on another plant of the box.
func jointLoop(nominal plant.Plant, m plant.Model, filter plant.Filter) tune.Loop {
	f := nominal.FreeForm(filter)
	n, order, targets := m.A.Rows(), f.Af.Rows(), m.L.Rows()
	rows := exact.Identity(order)
	signals := exact.Block(exact.Zeros(order, n), exact.Identity(order), m.C, exact.Zeros(m.C.Rows(), order))
	noise := exact.Stack(exact.Zeros(order, m.D.Cols()), m.D)
	if filter.K != nil {
		rows, signals, noise = gainDirections(nominal), exact.Beside(m.C, exact.Neg(nominal.C)), m.D
		rows = exact.Mul(nominal.RowScale(), rows)
	} else if exact.Rank(f.Ef) < order {
		rows = f.Ef
	}
	return tune.Loop{
		System: plant.System{
			Discrete: m.Discrete, W: m.W, E: exact.BlockDiagonal(m.E, f.Ef),
			A: exact.Block(m.A, exact.Zeros(n, order), exact.Mul(f.Bf, m.C), f.Af), B: exact.Stack(m.B, exact.Mul(f.Bf, m.D)),
			C: exact.Beside(exact.Sub(m.L, exact.Mul(f.Df, m.C)), exact.Neg(f.Cf)), D: exact.Neg(exact.Mul(f.Df, m.D)),
		},
		Left:  exact.Stack(exact.Zeros(n, order+targets), exact.BlockDiagonal(rows, exact.Neg(exact.Identity(targets)))),
		Right: exact.Beside(signals, noise),
	}
}

// gainDirections keeps a change of the gain out of the algebraic equations, as the tuner requires.
func gainDirections(p plant.Plant) *plant.Matrix {
	if n := p.A.Rows(); p.E == nil || exact.Rank(p.E) == n {
		return exact.Identity(n)
	}
	return p.E
}

// withoutHiddenModes divides out what neither the error nor the innovation sees, which no gain changes.
func withoutHiddenModes(ctx context.Context, l tune.Loop) (tune.Loop, error) {
	s := l.System
	n, inputs := s.B.Dims()
	changes, signals := l.Left.Cols(), l.Right.Rows()
	_, m, err := quotient.OfModel(ctx, plant.Model{
		Discrete: s.Discrete, E: s.E, A: s.A, B: exact.Beside(s.B, exact.RowRange(l.Left, 0, n)), W: exact.Identity(inputs + changes),
		C: exact.ColRange(l.Right, 0, n), D: exact.Zeros(signals, inputs+changes),
		L: s.C, F: exact.Zeros(s.C.Rows(), inputs+changes), Direct: exact.Zeros(s.C.Rows(), 0),
	})
	if err != nil {
		return l, ctx.Err()
	}
	l.System.E, l.System.A, l.System.B, l.System.C = m.E, m.A, exact.ColRange(m.B, 0, inputs), m.L
	l.Left = exact.Stack(exact.ColRange(m.B, inputs, inputs+changes), exact.RowRange(l.Left, n, l.Left.Rows()))
	l.Right = exact.Beside(m.C, exact.ColRange(l.Right, n, n+inputs))
	return l, nil
}

// hasDirectTerm reports whether the estimate may be given a part of the present measurement. In continuous
// time that passes white noise, which only the H∞ norm bears.
func hasDirectTerm(p plant.Problem) bool {
	if p.Plant.Discrete {
		return p.Form == plant.Current
	}
	return p.Objective == plant.Hinf
}

// fixedEntries marks the direct term unless it may change. A gain gets one only as the current estimate.
func fixedEntries(p plant.Problem, f plant.Filter) func(i, j int) bool {
	if f.K != nil {
		return func(i, _ int) bool { return i >= f.K.Rows() && p.Form != plant.Current }
	}
	return func(i, j int) bool { return i >= f.Af.Rows() && j >= f.Af.Rows() && !hasDirectTerm(p) }
}

// moved returns the filter that jointLoop selects by Δ, rounded.
func moved(p plant.Problem, f plant.Filter, delta *plant.Matrix) plant.Filter {
	if f.K != nil {
		n := f.K.Rows()
		f.K = exact.Round(exact.Add(f.K, exact.Mul(gainDirections(p.Plant), exact.RowRange(delta, 0, n))), limits.DraftDigits)
		if p.Form == plant.Current {
			f.H = exact.Round(exact.Add(p.Plant.FreeForm(f).Df, exact.RowRange(delta, n, delta.Rows())), limits.DraftDigits)
		}
		return f
	}
	f = p.Plant.Fixed(f)
	order := f.Af.Rows()
	if exact.Rank(f.Ef) < order {
		return tune.Shift(f, exact.Mul(exact.BlockDiagonal(f.Ef, exact.Identity(delta.Rows()-order)), delta))
	}
	return tidied(p.Plant, tune.Shift(f, delta))
}

// tidied rounds a free-form filter whose Ef is invertible, and leaves out an Ef that is I.
func tidied(p plant.Plant, f plant.Filter) plant.Filter {
	rounded := round.FreeForm(f, p.Discrete, limits.DraftDigits)
	if f.Ef != nil && !exact.Equal(f.Ef, exact.Identity(f.Ef.Rows())) {
		rounded.Ef = f.Ef
	}
	rounded.Bfu, rounded.Dfu = f.Bfu, f.Dfu
	return rounded
}

// Free returns a filter of the given plant in its ordinary free form, every entry of which can be tuned.
func Free(p plant.Plant, f plant.Filter) (plant.Filter, bool) {
	s, err := p.FilterSystem(f).Ordinary()
	if err != nil || s.A.Rows() == 0 {
		return f, false
	}
	sensors := p.C.Rows()
	return tidied(p, plant.Filter{Af: s.A, Bf: exact.ColRange(s.B, 0, sensors), Cf: s.C, Df: exact.ColRange(s.D, 0, sensors)}), true
}
