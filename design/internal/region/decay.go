package region

import (
	"context"
	"errors"
	"math"
	"slices"

	"example.com/lmiverify/certificates"
	"example.com/lmiverify/design/internal/limits"
	"example.com/lmiverify/internal/algebra/spectrum"
	"example.com/lmiverify/internal/algebra/wide"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/internal/systems/slopes"
	"example.com/lmiverify/plant"
)

// addDecay adds a decay rate to a proof: that of its storage function, or of another on the same cells if that is much faster.
func (p Prover) addDecay(ctx context.Context, proof *certificates.Certificate, done *search, c *candidate) error {
	own := c.decay(done.cover.cells)
	if own == 0 {
		return nil
	}
	fastest, rate, err := fasterDecay(ctx, *done, own)
	if err != nil {
		return err
	}
	proof.Region.Storage[0].Decay = written(own)
	if fastest == nil {
		return nil
	}
	storage := fastest.written()
	if storage.Decay = written(rate); proof.Objective == plant.Stability {
		proof.Region.Storage[0] = storage
	} else if rate >= limits.DecayGain*own {
		proof.Region.DecayStorage = &storage
	}
	return nil
}

// written gives up a little of a rate, for its inequality is strict.
func written(rate float64) *exact.Number {
	return (*exact.Number)(exact.RoundDown(exact.Decimal(rate*(1-math.Pow10(-limits.RegionShortDigits)), 0), limits.RegionShortDigits))
}

// fasterDecay brackets the best rate, from one that holds. It returns nil and that rate if it finds no better.
func fasterDecay(ctx context.Context, s search, rate float64) (fastest *candidate, _ float64, err error) {
	s.setting = newSetting(s.Layout, plant.Stability, nil, nil)
	s.unknowns, s.budget, s.points = newUnknowns(s.setting, 0), 0, slices.Clone(s.points)
	s.aim = func(least float64, _ bool) float64 { return least * (1 + limits.DecaySlack) }
	if s.rays, err = newRayConditions(s.setting, s.unknowns, s.cover); err != nil {
		return nil, 0, err
	}
	// No storage function decays faster than the slowest mode at any one set of slopes.
	ceiling := s.slowestMode()
	for trial := 0; trial < limits.DecayTrials && ceiling > (1+limits.DecayGain)/2*rate; trial++ {
		if s.shift = math.Sqrt(rate * ceiling); trial == 0 {
			s.shift = max(s.shift, ceiling/limits.DecayGain)
		}
		c, err := s.run(ctx)
		if errors.Is(err, errInfeasible) {
			ceiling = s.shift
		} else if err != nil {
			return nil, 0, err
		} else if found := c.decay(s.cover.cells); found > rate {
			fastest, rate = c, found
		}
	}
	return fastest, rate, nil
}

// slowestMode returns the least decay of V that a mode of the error allows, over the search's points.
func (s *search) slowestMode() float64 {
	slowest := math.Inf(1)
	for _, values := range s.points {
		system, err := s.System(s.Table(values), nil).Ordinary()
		if err != nil {
			return 0
		}
		modes, ok := wide.ComplexEigenvalues(float(system.A))
		if !ok {
			return 0
		}
		for _, mode := range modes {
			if s.Plant.Discrete {
				slowest = min(slowest, 1-real(mode)*real(mode)-imag(mode)*imag(mode))
			} else {
				slowest = min(slowest, -2*real(mode))
			}
		}
	}
	return slowest
}

// decay returns the largest λ with σV ≤ −λV at every corner, or 0 if rounding leaves none.
func (c *candidate) decay(cells []cell) float64 {
	at := c.samples[0]
	stored := wide.Sandwich(wide.ColRange(at.floatNow, 0, c.States).T(), c.storage)
	// With −σV = LLᵀ, the largest eigenvalue of L⁻¹·V·L⁻ᵀ is 1/λ.
	slowest := 0.0
	for _, cell := range cells {
		for values := range slopes.Corners(cell.ranges) {
			root, ok := wide.Cholesky(wide.Neg(c.change(at, c.closed(at.loop(values), values), c.States)))
			if !ok {
				return 0
			}
			half, _ := wide.Solve(root, stored)
			whole, _ := wide.Solve(root, half.T())
			slowest = max(slowest, spectrum.Largest(wide.Float(whole)))
		}
	}
	if !(slowest > 0) {
		return 0
	}
	return 1 / slowest
}
