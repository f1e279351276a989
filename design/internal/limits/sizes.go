package limits

// The size of an SDP, in unknowns. A solve takes their cube.
const (
	// CostlyUnknowns, about 32 states, is where solving again costs more than a seventh digit is worth.
	CostlyUnknowns = 600
	// SlowUnknowns, about 45 states, is where the automatic method does without the LMI.
	SlowUnknowns = 1200
	// SlowSingularUnknowns replaces it with a noise-free sensor, where the way round the LMI is slow too.
	SlowSingularUnknowns = 3 * SlowUnknowns
	// BytesPerSchurEntry covers the Schur matrix, which dominates a solve's memory, and its workspace.
	BytesPerSchurEntry = 10
)

// The order of a model.
const (
	// MatrixOrder is where comparing matrices would begin to take longer than the design.
	MatrixOrder = 45
	// LargeOrder is where extended precision costs more than a slightly looser level is worth.
	LargeOrder = 80
)

// What is reported beside the level, for as long as it takes less time than the design.
const (
	// DetailOrder is the largest order at which the poles, and the level of the current estimate, are found.
	DetailOrder = 200
	// SignalWork bounds signals × order³ for H∞, where each signal needs a search for its own peak.
	SignalWork = 4e6
)

// LMIAccuracy is how close to the optimum a solve must come to be the last.
func LMIAccuracy(unknowns int) float64 {
	if unknowns > CostlyUnknowns {
		return 5e-6
	}
	return 2e-7
}

// StorageAttempt is a distance above a filter's norm at which a Riccati equation is solved for the
// storage matrix, and the rung of riccati.Storage's ladder of precisions.
type StorageAttempt struct {
	Margin float64
	Effort int
}

// Proof is how closely the level of a system of some order is proved.
type Proof struct {
	// BackOff is the first step back from the optimum, which lies on the boundary, to a point that can be proved.
	BackOff float64
	// Looseness is how far above a filter's norm its proved level may be without a second attempt.
	Looseness float64
	// StorageDigits are the lengths to which a storage matrix is rounded, the shortest certificate first.
	StorageDigits []int
	// Attempts raises the precision, and only then widens the margin, for a norm that was measured too low.
	Attempts []StorageAttempt
}

// ProofAt returns the effort for a system of the given order.
func ProofAt(order int) Proof {
	if order >= LargeOrder {
		return Proof{
			BackOff: 2e-6, Looseness: 4 * Tight, StorageDigits: []int{32},
			Attempts: []StorageAttempt{{2e-6, 0}, {2e-6, 1}, {5e-5, 1}, {2e-6, 2}},
		}
	}
	return Proof{
		BackOff: 3e-7, Looseness: Tight, StorageDigits: []int{18, 36, 72},
		Attempts: []StorageAttempt{{1e-7, 0}, {1e-7, 1}, {1e-7, 2}, {1e-4, 2}},
	}
}

// LowerMargins are the distances below a numerical optimum at which its proof is tried.
func LowerMargins() []float64 { return []float64{5e-6, 5e-5} }
