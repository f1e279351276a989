package epsproof

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math/big"

	"example.com/lmiverify/certificates"
	"example.com/lmiverify/internal/algebra/bernstein"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/sdp"
)

// Source is where the storage matrices come from.
type Source int

// The sources.
const (
	// Either starts with the cheaper of the other two.
	Either Source = iota
	// LMI solves one semidefinite program for each cell.
	LMI
	// Riccati interpolates the solutions of perturbed Riccati or Lyapunov equations.
	Riccati
)

const (
	// Up to quickUnknowns the LMI is tried first, and up to mostUnknowns when interpolation is stuck.
	quickUnknowns = 3700
	mostUnknowns  = 6500
	// stuckWidth is the width of a cell on which interpolation ought to have succeeded.
	stuckWidth = 0.02
	// leastWidth, leastOpenEnd (relative to the plant's own ε, or 1) and mostAttempts end a hopeless subdivision.
	leastWidth   = 1e-8
	leastOpenEnd = 1e-9
	mostAttempts = 3000
)

// Prover builds cells for a family whose problem makes a claim.
type Prover struct {
	*Family
	Source Source
	// Solver is nil for the built-in one. Progress may be nil.
	Solver   sdp.Solver
	Progress func(line string)
	// Attempts, if not 0, lowers the number of boxes tried before giving up.
	Attempts int
	// Cells are those proved so far.
	Cells []certificates.Cell

	attempts int
	// share is the margin at the centre of the last box, from which the next search starts.
	share float64
}

// prove tries to add one cell for the whole box.
func (p *Prover) prove(ctx context.Context, box Box) (bool, error) {
	p.attempts++
	centre, ok := p.point(box.centre())
	if !ok {
		return false, nil
	}
	limit := p.noisyLimit(box)
	margins := p.margins(ctx, centre, limit)
	share, storage := p.widest(ctx, centre, margins.at(0.5), min(0.25, cmp.Or(16*p.share, 1)))
	if storage == nil {
		return false, ctx.Err()
	}
	p.share = share
	frame, ok := p.newFrame(box, storage)
	if !ok {
		return false, nil
	}
	for _, source := range p.sources(box, limit) {
		var r numerator
		var err error
		if source == LMI {
			r, ok, err = frame.solve(ctx, p.Solver)
		} else {
			r, ok = p.interpolate(ctx, box, margins, share)
		}
		// At a noisy limit the conditions hold only once they are repaired.
		if ok = ok && (limit != nil || frame.accepts(r)); ok {
			ok, err = p.admit(ctx, box, r, limit)
		}
		if ok || err != nil {
			return ok, err
		}
	}
	return false, ctx.Err()
}

func (p *Prover) sources(box Box, limit *noisyLimit) []Source {
	unknowns := bernstein.Count(p.axes, 1) * p.states * (p.states + 1) / 2
	switch {
	case limit != nil:
		// The inequality has no interior at ε = 0.
		return []Source{Riccati}
	case p.Source != Either:
		return []Source{p.Source}
	case unknowns <= quickUnknowns || p.Solver != nil:
		return []Source{LMI, Riccati}
	case unknowns <= mostUnknowns && box.width() < stuckWidth:
		return []Source{Riccati, LMI}
	}
	return []Source{Riccati}
}

// admit rounds the numerator, and keeps the cell if the exact checker accepts it.
func (p *Prover) admit(ctx context.Context, box Box, r numerator, limit *noisyLimit) (bool, error) {
	rounded, ok := p.round(r)
	if !ok {
		return false, nil
	}
	if limit != nil {
		rounded.Coefficients[0] = limit.repair(rounded.Coefficients[0])
	}
	cell := p.cell(box, rounded)
	if err := cell.Check(ctx, p.problem); errors.Is(err, certificates.ErrInvalid) {
		return false, nil
	} else if err != nil {
		return false, err
	}
	p.Cells = append(p.Cells, cell)
	if p.Progress != nil {
		p.Progress(fmt.Sprintf("proved ε in %s", box))
	}
	return true, nil
}

// Obstacle is a part of a box that could not be proved.
type Obstacle struct {
	Box Box
	// Failure is a point at which the claim fails by floating point. It is nil if none was met.
	Failure []float64
}

// Cover proves the box by cutting it up as far as needed, from the bottom up or the top down.
// It stops at the first obstacle, and returns nil if there is none.
func (p *Prover) Cover(ctx context.Context, box Box, downward bool) (*Obstacle, error) {
	if proved, err := p.prove(ctx, box); proved || err != nil {
		return nil, err
	}
	if failure, err := p.probe(ctx, box); failure != nil || err != nil {
		return &Obstacle{box, failure}, err
	}
	if p.hopeless(box) {
		return &Obstacle{Box: box}, nil
	}
	halves := box.halves()
	if downward {
		halves[0], halves[1] = halves[1], halves[0]
	}
	for _, half := range halves {
		if obstacle, err := p.Cover(ctx, half, downward); obstacle != nil || err != nil {
			return obstacle, err
		}
	}
	return nil, nil
}

// probe returns the point at which the box would be cut, if the claim fails there.
func (p *Prover) probe(ctx context.Context, box Box) ([]float64, error) {
	eps := make([]float64, len(box))
	for k, s := range box {
		eps[k] = exact.ToFloat(s.Middle())
	}
	if level, err := p.Level(ctx, eps); err != nil || !Fails(level) {
		return nil, err
	}
	return eps, nil
}

func (p *Prover) hopeless(box Box) bool {
	for k, s := range box {
		if s.open() && s.To.Cmp(new(big.Rat).SetFloat64(leastOpenEnd*min(1, p.own()[k]))) < 0 {
			return true
		}
	}
	return box.width() < leastWidth || p.attempts >= cmp.Or(p.Attempts, mostAttempts)
}
