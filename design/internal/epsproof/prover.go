package epsproof

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"example.com/lmiverify/certificates"
	"example.com/lmiverify/design/internal/box"
	"example.com/lmiverify/design/internal/limits"
	"example.com/lmiverify/internal/algebra/bernstein"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/sdp"
)

// Source is where the storage matrices come from.
type Source int

// The sources.
const (
	// Either is the cheaper of the other two.
	Either Source = iota
	// LMI solves one semidefinite program for each cell.
	LMI
	// Riccati interpolates the solutions of perturbed Riccati or Lyapunov equations.
	Riccati
)

// Options says how cells are found.
type Options struct {
	Source Source
	// Solver is nil for the built-in one. Progress may be nil.
	Solver   sdp.Solver
	Progress func(line string)
}

// Covering is cells of a range certificate, and what stopped them.
type Covering = box.Covering[certificates.Cell]

// Cover proves the family's claim on a box, from the bottom up, in at most the given number of attempts.
func (f *Family) Cover(ctx context.Context, b box.Box, attempts int, opts Options) (Covering, error) {
	return box.Cover(ctx, &prover{Family: f, Options: opts}, b, attempts)
}

// prover is the box.Prover of a family whose problem makes a claim.
type prover struct {
	*Family
	Options
	// downward takes the upper half of a box first.
	downward bool
	// share is the margin at the centre of the last box, from which the next search starts.
	share float64
}

func (p *prover) Prove(ctx context.Context, b box.Box) (cell certificates.Cell, proved bool, err error) {
	centre, ok := p.point(b.Centre())
	if !ok {
		return cell, false, nil
	}
	limit := p.noisyLimit(b)
	margins := p.margins(ctx, centre, limit)
	share, storage := p.widestMargin(ctx, centre, margins.at(0.5), min(0.25, cmp.Or(16*p.share, 1)))
	if storage == nil {
		return cell, false, ctx.Err()
	}
	p.share = share
	basis, ok := p.newCoordinates(b, storage)
	if !ok {
		return cell, false, nil
	}
	var r numerator
	if p.usesLMI(limit) {
		r, ok, err = basis.solve(ctx, p.Solver)
	} else {
		r, ok = p.interpolate(ctx, b, margins, share)
	}
	// At a noisy limit the conditions hold only once they are repaired.
	if !ok || (limit == nil && !basis.accepts(r)) {
		return cell, false, cmp.Or(err, ctx.Err())
	}
	return p.checkedCell(ctx, b, r, limit)
}

func (p *prover) usesLMI(limit *noisyLimit) bool {
	switch {
	case limit != nil:
		// The inequality has no interior at ε = 0.
		return false
	case p.Source != Either:
		return p.Source == LMI
	}
	return p.Solver != nil || bernstein.Count(p.axes, 1)*p.states*(p.states+1)/2 <= limits.CellUnknowns
}

// checkedCell rounds the numerator, and returns its cell if the exact checker accepts it.
func (p *prover) checkedCell(ctx context.Context, b box.Box, r numerator, limit *noisyLimit) (certificates.Cell, bool, error) {
	rounded, ok := p.round(r)
	if !ok {
		return certificates.Cell{}, false, nil
	}
	if limit != nil {
		rounded.Coefficients[0] = limit.repair(rounded.Coefficients[0])
	}
	cell := p.cell(b, rounded)
	err := p.form.CheckCell(ctx, p.problem, cell)
	if errors.Is(err, certificates.ErrInvalid) {
		return cell, false, nil
	}
	if err == nil && p.Progress != nil {
		p.Progress(fmt.Sprintf("proved ε in %s", b))
	}
	return cell, err == nil, err
}

// Probe tries the point at which the box would be cut.
func (p *prover) Probe(ctx context.Context, b box.Box) (box.Point, error) {
	eps := make(box.Point, len(b))
	for k, s := range b {
		eps[k] = exact.ToFloat(s.Middle())
	}
	if level, err := p.Level()(ctx, eps); err != nil || !box.Fails(level) {
		return nil, err
	}
	return eps, nil
}

func (p *prover) Cut(b box.Box) ([2]box.Box, bool) {
	halves := b.Halves(b.Widest())
	if p.downward {
		halves[0], halves[1] = halves[1], halves[0]
	}
	for k, s := range b {
		if s.Open() && exact.ToFloat(s.To) < limits.LeastOpenEnd*min(1, p.own()[k]) {
			return halves, false
		}
	}
	return halves, b.Width() >= limits.LeastCellWidth
}
