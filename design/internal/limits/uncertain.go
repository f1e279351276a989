package limits

// The worst level over a box of uncertain parameters.
const (
	// WideRange is the ratio of a positive parameter's ends from which it is searched and cut on a logarithmic scale.
	WideRange = 10
	// PeakSamples bounds the grid from which the search for the worst point starts. The proof finds what it misses.
	PeakSamples = 130
	// PeakSweeps bounds the climbs along every axis in turn; a ridge across the axes needs several.
	PeakSweeps = 6
	// BoxSlack is how far above the worst level the proof aims: just inside the 0.1% that is promised.
	BoxSlack = 8e-4
	// LargeBoxSlack is the aim for an error of LargeBoxOrder states or more, where a cell's SDP takes seconds and
	// the last part of the way to its least level takes most of them.
	LargeBoxSlack = 9e-3
	LargeBoxOrder = 24
	// VertexUnknowns is the size of a cell's SDP up to which forming the Newton matrix is quicker than conjugate gradients.
	VertexUnknowns = 1300
	// BoxCells bounds the subdivision, within the limit of a certificate.
	BoxCells = 4000
	// BoxWork, about a quarter of an hour, bounds it where cells are dear. It counts Bernstein coefficients times the
	// cube of their order, and NewtonWork times that where the Newton matrix is formed. After PatientWork, about
	// a minute, the aim widens to LargeBoxSlack.
	BoxWork     = 5e8
	PatientWork = 3e7
	NewtonWork  = 4
	// ReferenceHeadroom is the factor above a cell's level at which its coordinates are fitted, so that
	// the inequality has an interior to fit them to.
	ReferenceHeadroom = 1.05
	// MarginShare is the part of the room below a level that a pointwise covariance spends on its margin.
	MarginShare = 0.5
	// PriceFloor is the price of margin in a direction that the error never sees, relative to the diagonal.
	PriceFloor = 1e-6
	// HopelessLevel is the squared level, relative to a cell's samples, past which a cell is better cut than solved.
	HopelessLevel = 1e4
	// BoxSolveGap is the relative gap at which a cell that misses its aim has a good enough bound.
	BoxSolveGap = 0.1
	// VaryingGain is the relative fall in the level that makes a cut worth while, where parameters vary and
	// the bracket need not close. VaryingCoefficients is what degrees are raised to, since those sides cannot be cut.
	VaryingGain         = 1e-3
	VaryingCoefficients = 300
	// LargeCellIterations bounds the steps on a large cell, which are damped by StepShare of the way to the boundary.
	// Their length is found by shrinking it by StepShrink, and below ShortestStep they have stalled.
	LargeCellIterations = 45
	StepShare           = 0.9
	StepShrink          = 0.8
	ShortestStep        = 0.01
	// LeastCentring is the least share of the gap that a step aims at; rough steps cannot follow a steeper fall.
	LeastCentring = 0.2
	// FirstMultiplier is how far the first multipliers exceed the level's own; an infeasible start needs them large.
	FirstMultiplier = 100
	// HopelessShift is how far a cell's inequalities may be from holding at the start.
	HopelessShift = 1e6
	// GradientSteps and GradientTolerance end the conjugate gradients of one step.
	GradientSteps     = 60
	GradientTolerance = 0.01
	// GradientCare is how often they are made a digit finer and twice as many, after a step shorter than RoughStep.
	// A filter of high gain needs that, and most others would only lose time by it.
	GradientCare = 3
	RoughStep    = 0.2
	// CovarianceDigits is the number of digits kept of a covariance's weakest direction.
	CovarianceDigits = 11
	// CheckpointGain is how much a bracket must narrow before it is proved again, under a deadline. Until CheckpointShare
	// of the time has gone it is not, for most runs end by then.
	CheckpointGain  = 4
	CheckpointShare = 0.2
)

// Proving an H2 level on a cell by the Taylor series of the covariance.
const (
	// SeriesDegree is the highest in one parameter. A series that needs more converges so slowly that a cut is better.
	SeriesDegree = 12
	// SeriesEntries bounds the entries of all Bernstein coefficients of a cell, which take about a second to check.
	// A large error may still have SeriesCoefficients, for degree 4 in four parameters saves a hundred cells,
	// up to LargeSeriesEntries, which take a few hundred megabytes.
	SeriesEntries      = 5e5
	SeriesCoefficients = 2000
	LargeSeriesEntries = 3.2e6
	// SeriesWork is the cost of a Bernstein coefficient, in the unit of BoxWork.
	SeriesWork = 0.1
	// SeriesRefinement is the factor by which the least term that is kept falls from one trial to the next.
	SeriesRefinement = 4
	// MarginRounds bounds how often the margin is fitted to the defect, each time with the factor MarginExcess to spare.
	MarginRounds = 5
	MarginExcess = 1.3
	// PriceSpread is how much more a margin may cost the level at a cell's corner than at its centre.
	PriceSpread = 10
	// LeastMargin leaves room for rounding. It is relative to a margin that costs the level a few percent.
	LeastMargin = 1e-3
	// SeriesDigits is the least that is kept of a covariance, so that the level's seventh digit stands.
	SeriesDigits = 9
)

// Designing one filter for a box of uncertain parameters.
const (
	// DesignSamples bounds the grid of each search within a design, which repeats it many times.
	DesignSamples = 30
	// DesignRounds bounds how often a filter is tuned for its worst points, and DesignGain is the relative fall
	// in the worst level below which another round is not worth its time.
	DesignRounds = 12
	DesignGain   = 1e-3
	// ActiveShare is the share of the highest level from which a point is tuned for. Lower ones only slow each step.
	ActiveShare = 0.9
	// ActivePoints is the most points that are tuned for at once.
	ActivePoints = 8
	// OtherModelGain is how much lower a level must be for an observer of another plant than the nominal one to be chosen.
	// The nominal one is written as a gain, and cancels a known input where the plant most likely is.
	OtherModelGain = 0.1
	// TuningShare is the part of the time up to a deadline that tuning may take.
	TuningShare = 0.5
	// OffsetDecades bounds the search for the intensity of the noise on an observer's further states, which ends
	// where that raises the level by the factor OffsetCost.
	OffsetDecades = 24
	OffsetCost    = 1.05
	// QuadraticUnknowns is the size, about 11 states, up to which the LMI for one storage matrix gives a start.
	QuadraticUnknowns = 300
	// QuadraticGap is the distance from that LMI's optimum at which it is stopped. At the optimum itself the filter has infinite poles.
	QuadraticGap = 1e-2
	// DesignedBoxSlack is how far above its worst level a designed filter is proved. Tuning levels the peaks
	// at many points, and a proof by SDP needs small cells at each.
	DesignedBoxSlack = 2e-3
)
