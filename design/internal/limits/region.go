package limits

// How far above the least level of a region's inequality a solution is taken. At the least level itself the
// inequality is singular, the gain is often infinite, and no finite set of cells would do.
const (
	// UncutSlack serves a given gain as long as the bounds on the slopes have needed no cut.
	UncutSlack = 1e-5
	// CutSlack serves it afterwards: the cells needed grow as the slack shrinks.
	CutSlack = 2e-3
	// BestGainSlack is that of a designed gain, and SmallGainSlack that of a gain which is to be small.
	BestGainSlack  = 4e-3
	SmallGainSlack = 0.05
	// DecaySlack applies where no level is asked for, and leaves room for a good decay rate.
	DecaySlack = 0.5
	// ClaimShare is how much of the room between the least level and a claim one step may use. The proof of a designed gain is a second step.
	ClaimShare = 0.7
)

// WiderSlacks multiply γ² in turn if the solver's point does not satisfy the inequalities. That happens
// where the least level is 0, so that no relative slack clears the solver's own tolerance.
func WiderSlacks() []float64 { return []float64{1, 1.02, 4, 1e3, 1e6} }

// A small gain on a region.
const (
	// SmallGainShare is the part of the slack that is spent on the gain's size, and SmallGainRoom the factor by which
	// the size may then grow again. What is left of both makes the inequality strict.
	SmallGainShare = 0.8
	SmallGainRoom  = 1.1
	// SmallGainRatio is how many times smaller than the best gain it must be, to be worth reporting beside that.
	SmallGainRatio = 3
)

// Digits kept on a region: in what only the checker reads, in a level, and in what people read or type.
const (
	RegionStorageDigits = 14
	RegionLevelDigits   = 7
	RegionShortDigits   = 3
)

// HarmlessFactor is how many times over the inequality must stand the rounding of a gain, so that it costs little of the slack.
const HarmlessFactor = 10

// FormMargin is how negative a form must be in floating point, relative to its diagonal, to be left to the exact check.
const FormMargin = 1e-11

// Bounds on the effort of a proof on a region.
const (
	// SlopeCorners is the corners of all cells together at which cutting stops. It sets the time of the exact check.
	SlopeCorners = 6000
	// TrialCorners is the same for the many proofs that a diagnosis tries, and StretchCorners for a stretch of ε.
	TrialCorners   = 600
	StretchCorners = 1500
	// SlopeTerms keeps the corners of a single cell, 2 to this power, within what can be checked.
	SlopeTerms = 14
	// SharedTerms is the number past which they are taken entry by entry, if that makes fewer: more leave no corners for cutting.
	SharedTerms = 10
	// SlopeRounds bounds the solves of one search, and SlopesPerRound how many slopes join the inequality between two.
	SlopeRounds    = 80
	SlopesPerRound = 6
	// DiveDepth is how often each variable is halved, to tell a real violation from one that a wide cell makes.
	// The dive ends sooner if DiveStalls rounds in a row each remove less than DiveTolerance of the violation.
	DiveDepth     = 16
	DiveStalls    = 3
	DiveTolerance = 1e-3
	// WorthCutting is the share of a violation that one cut must remove to be made without a closer look.
	WorthCutting = 0.3
	// SmoothDepth is how often a cell is halved before a term counts as rough in it; SmoothCells bounds them all.
	SmoothDepth = 48
	SmoothCells = 2000
	// SegmentPieces is into how many the segment from x̂ to x is cut, for a gain that depends on x̂.
	SegmentPieces = 8
	// FarOut is where a polynomial is taken to be ruled by its leading term.
	FarOut = 1 << 20
	// DecayTrials is how many faster rates are tried, and DecayGain what one must gain to be kept.
	DecayTrials = 6
	DecayGain   = 1.5
	// Suspects is how many terms are tried for the blame.
	Suspects = 8
	// ShrinkSteps and ShrinkTolerance say how closely the largest region is bracketed.
	ShrinkSteps     = 10
	ShrinkTolerance = 0.02
)

// The search for equilibria.
const (
	RestStarts    = 100
	RestSteps     = 60
	RestTolerance = 1e-12
	// SameRest is wide, for Newton's method ends that far from a double root. It also decides which variables are solved for.
	SameRest = 1e-6
	// RestDenominator is the largest that a coordinate is tried with.
	RestDenominator = 1000
	// RestRadius is the relative half-width of the box in which an irrational equilibrium is shown to lie.
	RestRadius = 1e-11
	// RestSlack is how far below the level of a rounded linearisation a bound is proved.
	RestSlack = 1e-4
	// RestMomentStates bounds the plants for which that is tried of every filter, for it takes an LMI of its own.
	RestMomentStates = 30
	// ExactRestShare is how much of the highest level an equilibrium with rational slopes must have to be preferred, for its bound has a proof.
	ExactRestShare = 0.98
)

// On a region, ranges of ε are proved in stretches, each with a storage function of its own.
const (
	// FirstStretch is the ratio of the ends of the first, and LastStretch how near to 1 that may fall at the edge of the range.
	FirstStretch = 4.0
	LastStretch  = 1e-3
	// Stretches bounds those on each side of the plant's ε.
	Stretches = 16
	// GivenStretches is into how many a given range is cut, by halving from its top.
	GivenStretches = 6
	// StretchDesigns bounds the gains that are designed for the widest range.
	StretchDesigns = 4
	// BeyondDigits is how the points of BeyondStretch are written.
	BeyondDigits = 4
)

// BeyondStretch lists the multiples of ε* at which a failure is looked for.
func BeyondStretch() []float64 { return []float64{1.005, 1.02, 1.1, 1.5, 3, 10} }
