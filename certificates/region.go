package certificates

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math/big"
	"slices"
	"strings"

	"example.com/lmiverify/internal/algebra/formula"
	"example.com/lmiverify/internal/algebra/terms"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/internal/systems/slopes"
	"example.com/lmiverify/plant"
)

// Limits on a Region, which bound the work of checking it.
const (
	maxRegionCuts    = 20_000
	maxRegionCorners = 1 << 18
	maxRegionPieces  = 64
	maxRegionStates  = 100
)

// Region proves the claim for the observer of a plant with Equations, along all trajectories that stay in
// the plant's region. It holds no bound on any slope: the checker finds those. See docs/certificate-region.md.
type Region struct {
	// Storage holds one function for the plant's own ε, or one for each of several ranges that join end to end.
	Storage []RegionStorage `json:"storage"`
	// DecayStorage, if not nil, is one more function, which proves only its Decay: the best for a level may decay slowly.
	DecayStorage *RegionStorage `json:"decay_storage,omitempty"`
	// Pieces, if not 0, is into how many the segment from x̂ to x is cut, to bound the mean of a slope along it.
	Pieces int `json:"pieces,omitempty"`
	// ByEntry bounds each entry of the table of slopes alone, and not the terms that the entries share.
	ByEntry bool `json:"by_entry,omitempty"`
	// Periodic lists variables of which one turn stands for all values.
	Periodic []string `json:"periodic,omitempty"`
	// Cuts make the cells on which the slopes are bounded, and SmoothCuts those on which the equations are shown smooth.
	Cuts       []RegionCut `json:"cuts,omitempty"`
	SmoothCuts []RegionCut `json:"smooth_cuts,omitempty"`
}

// RegionStorage is the function V = sᵀPs of the error s.
type RegionStorage struct {
	P *plant.Matrix `json:"P"`
	// Multiplier weighs the algebraic equations, if there are any.
	Multiplier *plant.Matrix `json:"multiplier,omitempty"`
	// Decay, if not nil, is a λ > 0 with σV ≤ −λV when there is no noise.
	Decay *exact.Number `json:"decay,omitempty"`
	// Eps, if not nil, is one row [from, to]: for those ε the matrix is P + OverEps/ε.
	Eps     *plant.Matrix `json:"eps,omitempty"`
	OverEps *plant.Matrix `json:"P_over_eps,omitempty"`
}

// RegionCut splits a cell in two. The lower half keeps the cell's number, and the upper half takes the next free one.
type RegionCut struct {
	Cell     int           `json:"cell"`
	Variable string        `json:"variable"`
	At       *exact.Number `json:"at"`
}

func (r *Region) check(ctx context.Context, c *Certificate) error {
	err := r.prove(ctx, c)
	if err == nil || errors.Is(err, ctx.Err()) {
		return err
	}
	return invalid(err.Error())
}

func (r *Region) prove(ctx context.Context, c *Certificate) error {
	switch {
	case c.Plant.Equations == nil:
		return errors.New("a proof on a region needs the plant's equations")
	case c.Plant.A.Rows() > maxRegionStates || r.Pieces < 0 || r.Pieces > maxRegionPieces || max(len(r.Cuts), len(r.SmoothCuts)) > maxRegionCuts:
		return errors.New("it is past the limits of a proof on a region")
	}
	family, err := slopes.New(c.Plant, *c.Filter)
	if err != nil {
		return err
	}
	if r.ByEntry {
		family = family.ByEntry()
	}
	if c.Objective == plant.H2 {
		if err := family.CheckWhiteNoise(); err != nil {
			return err
		}
	}
	layout, bounder := family.Layout(), terms.NewBounder()
	storages, err := r.storages(c, layout)
	if err != nil {
		return err
	}
	if err := r.checkSmooth(ctx, family, bounder); err != nil {
		return err
	}
	cells, err := r.cells(family)
	if err != nil {
		return err
	}
	corners := 0
	for k, cell := range cells {
		ranges := family.Ranges(bounder, cell, r.Pieces)
		rays, err := family.Rays(ranges)
		if err != nil {
			return err
		}
		for corner := range slopes.Corners(ranges) {
			if corners += len(storages); corners > maxRegionCorners {
				return fmt.Errorf("it is past the limit of %d corners", maxRegionCorners)
			}
			for _, s := range storages {
				if err := errors.Join(ctx.Err(), checkCorner(layout, s, family.Table(corner), rays)); err != nil {
					return fmt.Errorf("in cell %d: %w", k, err)
				}
			}
		}
	}
	return nil
}

func (r *Region) checkSmooth(ctx context.Context, family *slopes.Family, bounder terms.Bounder) error {
	cells, err := cutUp(family.Box, r.SmoothCuts)
	for k := 0; err == nil && k < len(cells); k++ {
		err = errors.Join(ctx.Err(), family.Smooth(bounder, cells[k]))
	}
	return err
}

// cells returns the cells on which the slopes are bounded.
func (r *Region) cells(family *slopes.Family) ([]terms.Box, error) {
	// A mean along the segment is not a value at one point of it, so that point may be neither cut nor turned.
	if r.Pieces > 0 && (len(r.Periodic) > 0 || slices.ContainsFunc(r.Cuts, func(c RegionCut) bool { return strings.HasSuffix(c.Variable, slopes.Between) })) {
		return nil, errors.New("with pieces, nothing is periodic and no variable " + slopes.Between + " is cut")
	}
	box, err := family.Turned(r.Periodic)
	if err != nil {
		return nil, err
	}
	return cutUp(box, r.Cuts)
}

func cutUp(box terms.Box, cuts []RegionCut) ([]terms.Box, error) {
	cells := []terms.Box{box}
	for _, cut := range cuts {
		if cut.Cell < 0 || cut.Cell >= len(cells) || cut.At == nil || !formula.IsName(cut.Variable) {
			return nil, errors.New("a cut needs a cell that exists, a variable and a place")
		}
		lower, upper, err := slopes.Split(cells[cut.Cell], cut.Variable, cut.At.Rat())
		if err != nil {
			return nil, err
		}
		cells[cut.Cell] = lower
		cells = append(cells, upper)
	}
	return cells, nil
}

// checkCorner requires each form to be negative at the table t and, along each ray, to be affine and not to grow.
func checkCorner(layout slopes.Layout, s slopes.Storage, t *plant.Matrix, rays []*plant.Matrix) error {
	forms, err := layout.Forms(t, s)
	if err != nil {
		return err
	}
	for _, form := range forms {
		if !exact.NegativeDefinite(form.Matrix) && (form.Strict || !exact.PositiveSemidefinite(exact.Neg(form.Matrix))) {
			return fmt.Errorf("the %s matrix is not negative", form.Name)
		}
	}
	for _, ray := range rays {
		ahead, errAhead := layout.Forms(exact.Add(t, ray), s)
		behind, errBehind := layout.Forms(exact.Sub(t, ray), s)
		if err := errors.Join(errAhead, errBehind); err != nil {
			return err
		}
		for k, form := range forms {
			fall := exact.Sub(form.Matrix, ahead[k].Matrix)
			if !exact.Equal(fall, exact.Sub(behind[k].Matrix, form.Matrix)) || !exact.PositiveSemidefinite(fall) {
				return fmt.Errorf("the %s matrix grows along a slope that has no bound", form.Name)
			}
		}
	}
	return nil
}

// storages returns every storage function, and requires the ranges of ε to join up around the plant's own.
func (r *Region) storages(c *Certificate, layout slopes.Layout) ([]slopes.Storage, error) {
	var storages []slopes.Storage
	for k, given := range r.Storage {
		s, err := given.read(layout, slopes.Storage{Objective: c.Objective, Gamma: c.Gamma})
		if err != nil {
			return nil, err
		}
		if k > 0 && (s.From == nil || storages[k-1].To == nil || s.From.Cmp(storages[k-1].To) != 0) {
			return nil, errors.New("the ranges of ε must join end to end")
		}
		storages = append(storages, s)
	}
	if len(storages) == 0 {
		return nil, errors.New("it has no storage function")
	}
	if from, to, eps := storages[0].From, storages[len(storages)-1].To, c.Plant.Eps(); from != nil && (eps == nil || eps.Cmp(from) < 0 || eps.Cmp(to) > 0) {
		return nil, errors.New("the plant's own ε is not in the range")
	}
	if r.DecayStorage == nil {
		return storages, nil
	}
	s, err := r.DecayStorage.read(layout, slopes.Storage{Objective: plant.Stability})
	if err == nil && s.From != nil {
		err = errors.New("the storage function of the decay has no range of ε")
	}
	return append(storages, s), err
}

// read checks the shapes and signs of the matrices, and puts them into the claim s.
func (r RegionStorage) read(layout slopes.Layout, s slopes.Storage) (slopes.Storage, error) {
	order, rows := len(layout.Rows), layout.States
	if s.Objective == plant.Hinf {
		rows += layout.Noises
	}
	is := func(m *plant.Matrix, rows, cols int) bool { return m != nil && m.Rows() == rows && m.Cols() == cols }
	s.P, s.OverEps, s.Multiplier = r.P, r.OverEps, cmp.Or(r.Multiplier, exact.Zeros(rows, layout.States-order))
	hasRange, least := r.Eps != nil || r.OverEps != nil, r.P
	if !is(s.P, order, order) || !is(s.Multiplier, rows, layout.States-order) || hasRange && (!is(r.Eps, 1, 2) || !is(s.OverEps, order, order)) {
		return s, errors.New("a matrix of the storage function is missing or has the wrong shape")
	}
	if s.Decay = r.Decay.Rat(); s.Decay != nil && (s.Decay.Sign() <= 0 || layout.Plant.Discrete && s.Decay.Cmp(big.NewRat(1, 1)) > 0) {
		return s, errors.New("the decay must be positive and, in discrete time, at most 1")
	}
	if hasRange {
		s.From, s.To = r.Eps.At(0, 0), r.Eps.At(0, 1)
		if s.From.Sign() < 0 || s.From.Cmp(s.To) >= 0 || !exact.PositiveSemidefinite(s.OverEps) {
			return s, errors.New("a range of ε must rise from 0 or more, and have a semidefinite P_over_eps")
		}
		least = exact.Add(exact.Scale(s.To, s.P), s.OverEps)
	}
	if !exact.PositiveDefinite(least) {
		return s, errors.New("the storage matrix is not symmetric positive definite")
	}
	return s, nil
}

func (r *Region) statement(c *Certificate) string {
	text := slopes.Decaying("the nonlinear observer's error", c.Plant, *c.Filter) + " is exponentially stable"
	switch c.Objective {
	case plant.Hinf:
		text += " and its energy gain is below " + exact.Format(c.Gamma)
	case plant.H2:
		text += " and under white noise its root mean square is below " + exact.Format(c.Gamma)
	}
	text += ", " + slopes.Scope(c.Plant.Equations)
	if first, last := r.Storage[0].Eps, r.Storage[len(r.Storage)-1].Eps; first != nil {
		return text + fmt.Sprintf(", for every ε > 0 from %s to %s, if the observer is told ε", exact.Format(first.At(0, 0)), exact.Format(last.At(0, 1)))
	}
	if decay := cmp.Or(r.DecayStorage, &r.Storage[0]).Decay; decay != nil {
		text += "; " + slopes.DecayWords(c.Plant, decay.Rat())
	}
	return text
}
