package certificates

import (
	"context"
	"errors"
	"math/big"
	"slices"

	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/plant"
)

// System is CellSystem for the cells of this range: it freezes the filter if Frozen, and divides out Hidden.
// The plant has its own ε.
func (r *Range) System(p plant.Plant, f plant.Filter, eps []*big.Rat) (plant.System, error) {
	if r.Frozen {
		f = p.Fixed(f)
	}
	s, err := CellSystem(p, f, eps)
	if err != nil || r.Hidden == nil {
		return s, err
	}
	n, dropped := s.A.Rows(), exact.IndependentRows(r.Hidden)
	var kept []int
	for i := range n {
		if !slices.Contains(dropped, i) {
			kept = append(kept, i)
		}
	}
	isFast := func(i int) bool { return i >= p.Slow && i < p.A.Rows() }
	scaled := !p.Discrete || p.Sampling == plant.EulerSampling
	if f.K != nil || r.Hidden.Rows() != n || len(kept) == 0 || scaled && slices.ContainsFunc(dropped, isFast) ||
		!exact.Equal(exact.PickRows(r.Hidden, dropped), exact.Identity(r.Hidden.Cols())) {
		return s, errors.New("hidden must belong to a filter in free form or frozen, with a row for each state, and its first independent rows must be I and free of ε")
	}
	// The state x_kept − Hidden_kept·x_dropped obeys the kept equations, less those multiples of the dropped ones.
	keep, drop := exact.PickRows(exact.Identity(n), kept), exact.PickRows(exact.Identity(n), dropped)
	e := exact.Congruence(keep.T(), s.E)
	equations := exact.Sub(keep, exact.Mul(e, keep, r.Hidden, drop))
	if !exact.IsZero(exact.Mul(equations, s.A, r.Hidden)) || !exact.IsZero(exact.Mul(s.C, r.Hidden)) {
		return s, errors.New("the hidden states reach the error")
	}
	s.E, s.A, s.B, s.C = e, exact.Mul(equations, s.A, keep.T()), exact.Mul(equations, s.B), exact.Mul(s.C, keep.T())
	return s, nil
}

// checkFilter proves the filter itself stable where Hidden may take modes of its own out of the error.
func (r *Range) checkFilter(ctx context.Context, c *Certificate) error {
	switch {
	case r.Frozen && c.Filter.K == nil:
		return invalid("only a gain can be frozen")
	case (r.Hidden == nil) != (r.FilterStorage == nil):
		return invalid("hidden and filter_storage need each other")
	case r.Hidden == nil:
		return nil
	}
	return checkStorage(ctx, c.Plant.FilterSystem(*c.Filter), r.FilterStorage, plant.Stability, nil)
}
