package limits

import "example.com/lmiverify/internal/algebra/wide"

// Limits on the poles.
const (
	// PoleSlack is the relative room between the poles and a limit that is being tightened onto them,
	// and between the LMI's region and the true one.
	PoleSlack = 0.02
	// TighteningRounds bounds the steps by which poles are pushed into their region.
	TighteningRounds = 60
	// FirstPush is the barrier's weight in the first of those steps.
	FirstPush = 0.1
	// LastPush is the weight to which it then doubles, so that it outweighs the level.
	LastPush = 30
	// IdleGain is the share of the barrier's weight below which a step has gained nothing worth having.
	IdleGain = 1e-4
	// NarrowestSector, in radians, stands for a damping of 1; the barrier then keeps the poles real and apart.
	NarrowestSector = 1e-6
	// NarrowestLMISector stands for it in the LMI, which needs more room; the search closes the rest.
	NarrowestLMISector = 0.1
	// PlacedDepth is the least share by which a pole is placed inside a limit, to leave a search some room.
	PlacedDepth = 0.1
	// PlacedDigits are those of a placed gain: most of what double-double knows of the modes.
	PlacedDigits = 28
	// RegionCost is how much the regions' blocks add to the LMI, counted in unknowns.
	RegionCost = 4
	// QuietVariance is the share of the error's variance that every state is taken to have when the LMI is scaled.
	QuietVariance = 1e-9
	// Deadbeat is the |z| below which a pole is at 0 as far as float64 can tell a double one.
	Deadbeat = 1e-7
	// ShortPoleDigits is the longest decimal that a pole on the edge of a limit is taken to be.
	ShortPoleDigits = 14
	// WorthSpeed is the share of the level that tuning must gain if it makes the fastest pole SpeedUp times faster.
	WorthSpeed = 2e-3
	// SpeedUp is the factor from which one pole counts as much faster than another.
	SpeedUp = 2
	// DearCost is the factor on the free level from which the output looks for a cause to name.
	DearCost = 2
	// RoundedExcess is the share of the level that rounding a tuned gain may cost.
	RoundedExcess = 1e-5
	// octupleOrder is the largest filter whose modes are worth finding in software arithmetic, at a cost of n⁴.
	octupleOrder = 40
)

// BarrierWeights lead from the middle of the region to its edge. The first must outweigh the level, or poles
// reach the edge early and then only creep along it. The last is about the share of the level that is given up.
func BarrierWeights() []float64 { return []float64{0.3, 0.1, 0.03, 1e-2, 3e-3, 1e-3, 1e-4, 1e-5} }

// PolePrecisions are those at which the poles are enclosed in turn. A k-fold pole keeps one kth of the digits.
func PolePrecisions(order int) []wide.Precision {
	if order > octupleOrder {
		return []wide.Precision{wide.Double, wide.DoubleDouble}
	}
	return []wide.Precision{wide.Double, wide.DoubleDouble, wide.Octuple}
}
