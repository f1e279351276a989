package limits

// Searching a box of parameters in floating point.
const (
	// EdgeTolerance is the relative accuracy to which a peak or an edge is placed: about the square root
	// of the rounding error, below which a smooth peak is flat.
	EdgeTolerance = 1e-8
	// Flatness is a relative change in a level that may be rounding error.
	Flatness = 1e-9
	// SummitFlatness ends a climb once both neighbours are this near the top, as levels have six digits.
	SummitFlatness = 1e-6
	// InwardStep is the part of a stride that shows the slope at the end of a range, well above rounding error.
	InwardStep = 1e-3
	// ScanPointsPerDecade finds the peaks of well-damped modes; narrower ones are left to the proof.
	ScanPointsPerDecade = 3
	// OpenCut is where a side that reaches 0 is cut, relative to its upper end.
	OpenCut = 1.0 / 16
	// OpenDepth is how far, relative to its upper end, a side that reaches 0 is sampled.
	OpenDepth = 1e-8
	// DeepestOpen is how far a level that is still growing there is followed: past any ratio of time scales in nature.
	DeepestOpen = 1e-30
	// OpenCorner stands for 0 in a design: near enough to the limit, and not so stiff that tuning stalls.
	OpenCorner = 1e-4
	// OpenGrowth is the rise of a level, over the last two decades sampled, that shows it is still growing.
	OpenGrowth = 1.5
)

// Proving a range of ε.
const (
	// DefaultEpsMax ends a search, for past it no state is fast in any sense.
	DefaultEpsMax = 1000
	// EpsExponent keeps the ends of a search, and their products, within floating point.
	EpsExponent = 100
	// EpsAxes is the most independent ε for which a cell stays within the limits of a certificate.
	EpsAxes = 5
	// EdgeStandoff is the relative distance from the true edge at which the proof ends and the failure lies.
	// Nearer to the edge the margin, and with it the cells, shrink to nothing.
	EdgeStandoff = 1e-4
	// CellUnknowns is the size of SDP, an error of 60 states on one axis, up to which it proves a range
	// sooner than interpolation does on its many short cells.
	CellUnknowns = 3700
	// LeastCellWidth, LeastOpenEnd (relative to the plant's own ε, or 1) and CellAttempts end a hopeless subdivision.
	LeastCellWidth = 1e-8
	LeastOpenEnd   = 1e-9
	CellAttempts   = 3000
	// CellStorageCap bounds a cell's storage relative to that at its centre, which keeps the feasible set compact.
	CellStorageCap = 1e4
	// CellMargin is a margin of a cell's inequalities that rounding errors cannot undo.
	CellMargin = 1e-12
	// CellTolerance and CellIterations bound a solve that has not yet shown the sign of its margin.
	CellTolerance  = 1e-9
	CellIterations = 60
	// CellDualResidual is small enough for the dual objective to show that no margin is to be had.
	CellDualResidual = 1e-4
	// CellDigits keeps all that floating point knows of a storage matrix.
	CellDigits = 16
	// LeastMarginShare is the smallest margin of a pointwise storage matrix that is worth a try in floating point.
	LeastMarginShare = 1e-15
	// SpreadFloor keeps a state that noise does not reach from claiming all of the margin.
	SpreadFloor = 1e-8
	// OpenNode stands for ε = 0, where the error has no ordinary form, as a node of interpolation.
	OpenNode = 1e-3
	// StiffPoint is the condition number from which a pointwise equation is solved in double-double.
	StiffPoint = 1e8
	// PointAccuracy is the relative error past which a pointwise storage matrix is of no use.
	PointAccuracy = 1e-6
)

// RangeEffort is a relative distance above the highest level on a range at which a proof is tried, and on
// how many intervals.
type RangeEffort struct {
	Slack    float64
	Attempts int
}

// RangeEfforts loosens the least level on a range until its proof is short: where the level is flat,
// the number of cells grows as 1/√Slack.
func RangeEfforts() []RangeEffort {
	return []RangeEffort{{2e-5, 24}, {5e-4, 128}, {5e-3, 512}, {5e-2, CellAttempts}}
}

// Designing for a range of ε.
const (
	// MissedPeaks is how many peaks that sampling missed may each restart the proof of a least level.
	MissedPeaks = 8
	// RangeMargin is how far below the claim a designed filter stays, which keeps its proof short.
	RangeMargin = 5e-4
	// RangeResolution is the ratio to which the widest range is sought; each halving costs a design.
	RangeResolution = 1.02
	// RangeFloor stands for a lower limit of 0, relative to the plant's own ε, when a range is widened.
	RangeFloor = 1e-6
	// FitRounds is how many worst points one fit may add, and FitMemory how many it takes from earlier fits.
	// Each point slows every later step.
	FitRounds = 8
	FitMemory = 3
	// ApproachSteps is the length of the bisection for the last stable point on the way to a corner.
	ApproachSteps = 6
	// TradeoffRise is the level, relative to the first, at which a trade-off ends unless its cost may still
	// fall, and TradeoffCeiling that, relative to the best, at which it ends regardless.
	TradeoffRise    = 4
	TradeoffCeiling = 100
	// TradeoffFlat is the relative rise below which a trade-off lengthens its stride.
	TradeoffFlat = 1e-3
	// TradeoffRefinements places the best point to about 2%.
	TradeoffRefinements = 8
	// CurveOptima is about how many points of a curve also get the Riccati optimum, which costs far more.
	CurveOptima = 16
)
