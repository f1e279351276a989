package robust

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"example.com/lmiverify/design/internal/box"
	"example.com/lmiverify/design/internal/limits"
	"example.com/lmiverify/design/internal/nearby"
	"example.com/lmiverify/design/internal/poles"
	"example.com/lmiverify/design/internal/query"
	"example.com/lmiverify/design/internal/tune"
	"example.com/lmiverify/design/internal/worstcase"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/internal/systems/analysis"
	"example.com/lmiverify/plant"
)

func describe(c candidate) string {
	return fmt.Sprintf("tuning a filter for its worst points; its worst level is %.6g", c.worst.Level)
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
func tuneAt(ctx context.Context, q query.Query, start candidate, points []box.Point, enough float64) (step, error) {
	p := q.Problem
	model := start.builtFor(p)
	members, err := membersAt(ctx, p, model, start.filter, points)
	if err != nil || math.IsInf(members[0].level, 1) {
		return step{start.filter, nil, math.Inf(1)}, err
	}
	var result step
	var loops []tune.Loop
	for k, m := range members {
		wasActive := slices.ContainsFunc(start.points, func(known box.Point) bool { return slices.Equal(known, m.point) })
		if len(loops) < limits.ActivePoints && (k < 2 || wasActive || m.level >= limits.ActiveShare*members[0].level) {
			loops, result.active = append(loops, m.loop), append(result.active, m.point)
		}
	}
	problem := tune.Problem{Loop: loops[0], Others: loops[1:], Objective: p.Objective, Fixed: nearby.Held(p, start.filter), Enough: enough}
	delta, err := minimise(ctx, q, model, start.filter, problem)
	if err != nil {
		return result, err
	}
	result.filter = nearby.Rounded(model, nearby.Moved(model, start.filter, delta))
	if members, err = membersAt(ctx, p, model, result.filter, result.active); err == nil {
		result.level = members[0].level
	}
	return result, err
}

// minimise keeps to the limits on the poles if there are any, and pushes them inside if need be. Where that fails it changes nothing.
func minimise(ctx context.Context, q query.Query, model plant.Plant, start plant.Filter, problem tune.Problem) (*plant.Matrix, error) {
	if q.Problem.Poles.IsZero() {
		return tune.Minimise(ctx, problem)
	}
	confined, err := poles.Confine(ctx, q, poles.Family{Levels: problem, Own: func(delta *plant.Matrix) *plant.Matrix {
		own, _ := model.FilterSystem(nearby.Moved(model, start, delta)).Ordinary()
		return own.A
	}})
	if err != nil {
		return exact.Zeros(problem.Loop.Left.Cols(), problem.Loop.Right.Rows()), ctx.Err()
	}
	return confined.Delta, nil
}

// membersAt returns the members from the highest level to the lowest.
func membersAt(ctx context.Context, p plant.Problem, model plant.Plant, filter plant.Filter, points []box.Point) (members []member, err error) {
	whole := worstcase.Box(p.Plant.Uncertain)
	for _, point := range points {
		certain, err := p.At(whole.Nearest(point))
		if err != nil {
			return nil, err
		}
		m := member{point: point, level: math.Inf(1)}
		if m.loop, err = nearby.Fixed(ctx, model, certain.Plant, filter); err != nil {
			return nil, err
		}
		if level, err := analysis.Measure(ctx, m.loop.System, p.Objective); err == nil {
			m.level = level.Norm
		}
		members = append(members, m)
	}
	slices.SortStableFunc(members, func(a, b member) int { return cmp.Compare(b.level, a.level) })
	return members, ctx.Err()
}
