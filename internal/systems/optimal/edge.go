package optimal

import (
	"context"
	"math"

	"example.com/lmiverify/internal/algebra/dense"
	"example.com/lmiverify/internal/algebra/wide"
	"example.com/lmiverify/internal/systems/hamilton"
)

// maxNarrowSignals is the number of inputs and of outputs past which a few dozen gains cost more than the whole search.
const maxNarrowSignals = 32

// filtered returns the Kalman filter's error. An observer moves the poles off the axis, and changes
// nothing for inputs that y does not see.
func (g *gammaSearch) filtered(p wide.Precision) hamilton.System {
	return g.At(p).Observed(g.steady.Gain)
}

// estimateEdge sets the typical level and the edge. On a large model the edge comes from likely
// frequencies alone, since a trial that succeeds shows as well as eigenvalues do that there is none higher.
func (g *gammaSearch) estimateEdge(ctx context.Context) error {
	p := g.ladder[0]
	split, ok := newInnovations(g.At(p), g.steady.P)
	filtered, okToo := g.filtered(p).Continuous()
	if !ok || !okToo {
		return hamilton.ErrPrecision
	}
	rough, probes := filtered.To(p), []float64{0}
	if large := hamilton.IsLarge(g.A.Rows()); large && min(rough.B.Cols(), rough.C.Rows()) > maxNarrowSignals {
		g.typical = hamilton.GainAt(rough.Targets(), 0)
		// That gain may be 0. The variance, spread over the width of the Hamiltonian, is not.
		g.typical = max(g.typical, math.Sqrt(rough.Targets().Variance(g.steady.P)/float64(rough.C.Rows())/wide.Norm(rough.A)))
	} else {
		probes = hamilton.Probes(rough)
		curve := hamilton.NewCurve(rough.Targets(), false)
		for _, omega := range probes {
			g.typical = max(g.typical, curve.Gain(omega))
		}
	}
	g.edge = hamilton.Peak{Level: max(math.Sqrt(max(g.instant(split), 0)), negligibleLevel*g.typical), Omega: math.Inf(1)}
	if g.certain = filtered.B.Cols() <= g.Sensors; g.certain {
		return nil
	}
	if !hamilton.IsLarge(g.A.Rows()) {
		return g.findEdge(ctx)
	}
	omega := 0.0
	if len(probes) > 1 {
		omega = hamilton.Summit(hamilton.NewCurve(rough, false), probes).Omega
	}
	if gain := hamilton.GainAt(filtered, omega); gain > g.edge.Level && dense.Finite(gain) {
		g.edge.Level, g.edge.Omega = gain, omega
	}
	return nil
}

// findEdge makes the edge certain.
func (g *gammaSearch) findEdge(ctx context.Context) error {
	peak, ok := hamilton.FindPeak(ctx, g.ladder, g.filtered, g.edge.Level*(1+g.tolerance/4))
	if !ok {
		return hamilton.Exhausted(ctx)
	}
	if g.certain = true; peak.Level > g.edge.Level {
		g.edge = peak
	}
	return nil
}
