package limits

// Solving the LMI.
const (
	// LeastTolerance is the SDP's relative gap in γ², a fifth of LMIAccuracy.
	LeastTolerance = 3e-8
	// ModerateTolerance is the gap for the size of a gain, of which only the order matters.
	ModerateTolerance = 1e-4
	// MaxSolves bounds how often the SDP is solved again in better coordinates.
	MaxSolves = 5
	// CentreBackOff is near enough to the optimum to have its shape, and far enough to be well inside.
	// It also serves stability, which has no level to keep.
	CentreBackOff = 1e-2
	// StartRoom keeps the bound of a starting point strictly above its level.
	StartRoom = 1.01
	// BackOffGrowth lengthens the step back from the optimum after each failure, up to LastBackOff: the
	// least level that an outside solver or a large Riccati equation gives may be too low.
	BackOffGrowth = 10
	LastBackOff   = 0.5
	// RiccatiBackOff puts the central filter just behind the LMI's, so that it comes second where they agree.
	RiccatiBackOff = 1.5
	// GainRefinements is how many exact residuals K = P⁻¹Y takes, since P is nearly singular near the optimum.
	GainRefinements = 4
	// MaxMultiplier is the gain of a noise-free sensor past which floating point has lost the rest.
	MaxMultiplier = 1e20
	// FloatDigits keeps all that float64 knows of a change of coordinates.
	FloatDigits = 17
)

// Scaling the LMI.
const (
	// BalanceStep, in the logarithm of a state's unit, ends balancing: units are rounded to powers of two anyway.
	BalanceStep = 0.02
	// BalanceSweeps bounds it for a long chain, along which each sweep carries a change only a little further.
	BalanceSweeps = 300
	// LevelPasses alternate balancing with scaling z. Only the order of the natural level matters.
	LevelPasses = 3
	// FirstShift, the rounding error, is the least that is added to a unit diagonal to factor it.
	FirstShift = 1e-15
	// LastShift is where the root would no longer be that of the matrix.
	LastShift = 1e-3
	// CoordinateDigits of its diagonal keep a change of coordinates as well conditioned as it was found.
	CoordinateDigits = 12
)

// Adding noise, relative to the natural size of each state and sensor.
const (
	// StabilisingNoise is enough to move every marginal mode, and little enough to leave the plant's time scales.
	StabilisingNoise = 0.125
	// FirstNoise, NoiseStep and LastNoise approach a singular problem by regular ones, down to the rounding error.
	FirstNoise = 1e-1
	NoiseStep  = 30
	LastNoise  = 1e-15
)
