// Package response samples the frequency response of linear systems, at frequencies that miss no resonance.
package response

import (
	"context"
	"math"
	"math/cmplx"
	"slices"

	"example.com/lmiverify/internal/systems/analysis"
	"example.com/lmiverify/internal/systems/quotient"
	"example.com/lmiverify/plant"
	"example.com/lmiverify/riccati"
)

// resolution is the least ratio of a singular value to the largest that riccati.Response resolves.
const resolution = 1e-6

// Curves are the singular values of one system, the largest first, each at every frequency.
// A value that is not resolved, or not finite, is NaN.
type Curves [][]float64

// Sample returns one grid of frequencies for all the systems, and the curves of each.
// They must all be in the same kind of time. One that is impulsive or not stable has no curves.
func Sample(ctx context.Context, systems ...plant.System) (frequencies []float64, curves []Curves) {
	var landmarks []float64
	stable := map[int]plant.System{}
	for k, system := range systems {
		ordinary, err := system.Ordinary()
		if err != nil {
			continue
		}
		if own, ok := landmarksOf(ctx, ordinary); ok {
			stable[k], landmarks = ordinary, append(landmarks, own...)
		}
	}
	frequencies, curves = gridAround(landmarks, len(systems) > 0 && systems[0].Discrete), make([]Curves, len(systems))
	for k, system := range stable {
		if values, err := riccati.Response(ctx, system, frequencies); err == nil {
			curves[k] = byRank(values)
		}
	}
	return frequencies, curves
}

func byRank(values [][]float64) Curves {
	curves := make(Curves, len(values[0]))
	for _, at := range values {
		for rank, value := range at {
			if !(value > resolution*at[0]) || math.IsInf(at[0], 0) {
				value = math.NaN()
			}
			curves[rank] = append(curves[rank], value)
		}
	}
	return curves
}

// landmarksOf returns those of the modes and of the peak, so that a figure misses no
// resonance, or false if the system is not stable.
func landmarksOf(ctx context.Context, system plant.System) ([]float64, bool) {
	peak, err := riccati.HinfNorm(ctx, system)
	if err != nil {
		return nil, false
	}
	modes, err := riccati.Modes(ctx, system)
	frequencies := []float64{peak.Frequency}
	for _, mode := range modes {
		ringing := math.Abs(imag(mode.Value))
		if system.Discrete {
			ringing = math.Abs(cmplx.Phase(mode.Value))
		}
		frequencies = append(frequencies, math.Hypot(ringing, mode.Margin))
		if mode.Margin < sharpDamping*ringing {
			frequencies = append(frequencies, ringing-flank*mode.Margin, ringing+flank*mode.Margin)
		}
	}
	return frequencies, err == nil
}

const (
	// A resonance with less than sharpDamping would fall between the points of the grid, so it gets two more, flank half-widths away.
	sharpDamping, flank = 0.05, 3
	// reach is the factor past the landmarks at which a curve has met its asymptote.
	reach = 30
)

// gridAround returns rising frequencies that hold the landmarks and reach well past them, in discrete time up to π.
func gridAround(landmarks []float64, discrete bool) []float64 {
	grid := slices.DeleteFunc(slices.Clone(landmarks), func(w float64) bool { return !(w > 0) || math.IsInf(w, 0) || (discrete && w > math.Pi) })
	if len(grid) == 0 {
		grid = []float64{1}
	}
	low, high := slices.Min(grid)/reach, reach*slices.Max(grid)
	if discrete {
		high = math.Pi
	}
	const intervals = 300
	for k := range intervals + 1 {
		grid = append(grid, min(low*math.Pow(high/low, float64(k)/intervals), high))
	}
	slices.Sort(grid)
	return slices.Compact(grid)
}

// OfError returns a valid filter's error system. If that holds modes of the plant that do not decay
// and that z − ẑ never sees, it divides them out.
func OfError(ctx context.Context, p plant.Plant, f plant.Filter) plant.System {
	q, whole := DivisorOf(ctx, p, f), p.ErrorSystem(f)
	if seen, err := whole.Divide(q); err == nil {
		return seen
	}
	return whole
}

// DivisorOf returns the quotient that OfError divides by, or nil.
func DivisorOf(ctx context.Context, p plant.Plant, f plant.Filter) *plant.Quotient {
	if p.IsObserver(f) {
		return nil
	}
	if level, err := analysis.Measure(ctx, p.ErrorSystem(f), plant.Stability); err == nil && level.Fault == analysis.None {
		return nil
	}
	q, _, _ := quotient.OfError(ctx, p, f) // Without one, the whole system shows that it does not decay.
	return q
}
