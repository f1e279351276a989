package limits

// Structures that are designed on a simplified model.
const (
	// LimitExponent gives the ε, 10⁻¹⁴, that stands for ε → 0. The scaled inequality is continuous in ε, so the
	// gain equals its limit in every digit of a draft; unlike ε = 0, it keeps the fast dynamics.
	LimitExponent = -14
	// ExternalLimitExponent replaces it for other solvers, which lose the H2 inequality's thin feasible set below that.
	ExternalLimitExponent = -6
	// FarFromOptimum is the ratio to the best of all filters at which tuning tries a second start.
	FarFromOptimum = 2
	// TunedClaimRoom is how far below a claim tuning goes, which leaves room for the proof.
	TunedClaimRoom = 1e-5
	// TunedExcess is the distance from the least H∞ level at which tuning stops; the rest would only inflate the gain.
	TunedExcess = 1e-3
	// ManifoldSpeed is how much faster than the plant a normal filter is drawn to the algebraic equations.
	ManifoldSpeed = 10
	// DriftSaving is the share of the level that slowing the integrators of a pi filter tenfold must save.
	DriftSaving = 0.1
)

// DriftShares are the speeds to try for those integrators, relative to the slowest mode of the error without them.
func DriftShares() []float64 { return []float64{1e-1, 1e-2, 1e-3, 1e-4} }
