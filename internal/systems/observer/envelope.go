package observer

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"example.com/lmiverify/certificates"
	"example.com/lmiverify/internal/algebra/terms"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/internal/systems/slopes"
	"example.com/lmiverify/plant"
)

// Envelope follows, along one run, the bound on |z − ẑ| that a proof on a region gives while x and x̂ stay in it.
//
// The proof has σV ≤ γ²·|d|², and σV ≤ −λV without noise. Since σV is convex in the error and the noise,
// σV ≤ −θλV + γ²·|d|²/(1 − θ) for each θ from 0 to 1. The envelope is the least of the bounds that follow.
type Envelope struct {
	discrete bool
	levels   []level
}

// level is a bound on one storage function.
type level struct {
	// value falls at the rate decay, and rises by cost for each unit of the noise's energy.
	value, decay, cost float64
	// reaches holds, for each signal, an r with (z − ẑ)² ≤ r·V.
	reaches []float64
}

// NewEnvelope starts from the given state and estimate. It returns false unless the certificate, which must be valid,
// proves a claim on a region. Only an H∞ proof bounds a run with noise.
func NewEnvelope(c *certificates.Certificate, x, estimate []float64) (*Envelope, bool) {
	layout, ok := layoutOf(c)
	if !ok {
		return nil, false
	}
	e := floats.SubTo(make([]float64, len(x)), x, estimate)
	if layout.Joint {
		rest, err := Start(c.Plant.Equations)
		if err != nil {
			return nil, false
		}
		e = append(floats.SubTo(rest, x, rest), e...)
	}
	envelope, errors := &Envelope{discrete: c.Plant.Discrete}, mat.NewVecDense(len(e), e)
	for k, given := range []*certificates.RegionStorage{&c.Region.Storage[0], c.Region.DecayStorage} {
		if given == nil {
			continue
		}
		v := newStorage(layout, *given)
		quiet := level{mat.Inner(errors, v.form.Float(), errors), v.decay, math.Inf(1), v.signalReaches(layout)}
		envelope.levels = append(envelope.levels, quiet)
		if k == 0 && c.Objective == plant.Hinf {
			for _, share := range []float64{0, 0.5} {
				envelope.levels = append(envelope.levels, level{quiet.value, share * v.decay, exact.ToFloat(exact.Square(c.Gamma)) / (1 - share), quiet.reaches})
			}
		}
	}
	return envelope, true
}

// signalReaches takes the worst corner of the slopes of z, in which the reach is convex.
func (v storage) signalReaches(layout slopes.Layout) []float64 {
	e := layout.Plant.Equations
	reaches, ranges := make([]float64, len(e.Z)), layout.Ranges(terms.NewBounder(), layout.Box, 0)
	for k, q := range layout.Quantities {
		if exact.IsZero(exact.RowRange(q.Direction, len(e.F)+len(e.H), q.Direction.Rows())) {
			ranges[k] = terms.Side{}
		} else if !ranges[k].IsBounded() {
			return slices.Repeat([]float64{math.Inf(1)}, len(reaches))
		}
	}
	for corner := range slopes.Corners(ranges) {
		target := layout.System(layout.Table(corner), nil).C
		for i := range reaches {
			if reach := v.reach(exact.RowRange(target, i, i+1)); reach == nil {
				reaches[i] = math.Inf(1)
			} else {
				reaches[i] = max(reaches[i], exact.ToFloat(reach))
			}
		}
	}
	return reaches
}

// Advance moves on by a time, in seconds or samples, in which the weighted noise had the given energy.
func (e *Envelope) Advance(time, energy float64) {
	for k := range e.levels {
		l := &e.levels[k]
		shrink := math.Exp(-l.decay * time)
		if e.discrete {
			shrink = math.Pow(1-l.decay, time)
		}
		if !math.IsInf(l.value, 1) {
			l.value *= shrink
		}
		if energy > 0 {
			l.value += l.cost * energy
		}
	}
}

// Bounds returns the present bound on the error of each signal, which is +Inf where the proof gives none.
func (e *Envelope) Bounds() []float64 {
	bounds := slices.Repeat([]float64{math.Inf(1)}, len(e.levels[0].reaches))
	for _, l := range e.levels {
		for i, reach := range l.reaches {
			// 0·∞ is NaN, and no bound.
			if bound := math.Sqrt(reach * l.value); bound < bounds[i] {
				bounds[i] = bound
			}
		}
	}
	return bounds
}
