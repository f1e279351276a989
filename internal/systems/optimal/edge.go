package optimal

import (
	"context"
	"math"

	"example.com/lmiverify/internal/algebra/dense"
	"example.com/lmiverify/internal/algebra/wide"
	"example.com/lmiverify/internal/systems/hamilton"
)

// filtered returns the Kalman filter's error. An observer moves the poles off the axis, and changes
// nothing for inputs that y does not see.
func (g *gammaSearch) filtered(p wide.Precision) hamilton.System {
	return g.At(p).Observed(g.steady.Gain)
}

// estimateEdge sets the typical level and the edge. With guess, the edge comes from likely frequencies
// alone, since a trial that succeeds shows as well as eigenvalues do that there is none higher.
func (g *gammaSearch) estimateEdge(ctx context.Context, guess bool) error {
	p := g.ladder[0]
	split, ok := newInnovations(g.At(p), g.steady.P)
	filtered, okToo := g.filtered(p).Continuous()
	if !ok || !okToo {
		return hamilton.ErrPrecision
	}
	rough := filtered.To(p)
	probes := []float64{0, math.Inf(1)}
	if !guess {
		probes = hamilton.Probes(rough)
	} else if plant, ok := g.At(p).To(wide.Double).Continuous(); ok {
		// What y does not see peaks at the plant's own resonances.
		probes = hamilton.Probes(plant)
	}
	curve := hamilton.NewCurve(rough, false)
	summit := hamilton.Peak{Omega: math.Inf(1)}
	if g.certain = rough.B.Cols() <= g.Sensors; guess && !g.certain {
		summit = hamilton.Summit(curve, probes)
		g.typical = max(curve.TargetGain(0), curve.TargetGain(summit.Omega))
	}
	// A summit that is low may lie far from where the error is large.
	if !(summit.Level > likelyEdge*g.typical) {
		for _, omega := range probes {
			g.typical = max(g.typical, curve.TargetGain(omega))
		}
	}
	g.edge, g.peak = max(math.Sqrt(max(g.instant(split), 0)), negligibleLevel*g.typical), hamilton.Peak{Omega: math.Inf(1)}
	switch {
	case g.certain:
	case !guess:
		return g.findEdge(ctx)
	default:
		if p < filtered.A.Precision() {
			summit.Level = hamilton.GainAt(filtered, summit.Omega)
		}
		g.raiseEdge(summit)
	}
	return nil
}

// edgeRoom is the share of the tolerance by which a gain must pass the edge to raise it, so that trials stay clear of both.
const edgeRoom = 0.25

// findEdge makes the edge certain.
func (g *gammaSearch) findEdge(ctx context.Context) error {
	peak, ok := hamilton.FindPeak(ctx, g.ladder, g.filtered, g.edge*(1+edgeRoom*g.tolerance))
	if !ok {
		return hamilton.Exhausted(ctx)
	}
	g.raiseEdge(peak)
	g.certain = true
	return nil
}

func (g *gammaSearch) raiseEdge(peak hamilton.Peak) {
	if peak.Level > g.peak.Level && dense.Finite(peak.Level) {
		g.peak, g.edge = peak, max(g.edge, peak.Level)
	}
}
