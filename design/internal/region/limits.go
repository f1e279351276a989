package region

// How far above the least level of the inequality a solution is taken. At the least level itself the
// inequality is singular, the gain is often infinite, and no finite set of cells would do.
const (
	// exactSlack serves a given gain as long as the bounds on the slopes have needed no cut.
	exactSlack = 1e-5
	// cutSlack serves it afterwards: the cells needed grow as the slack shrinks.
	cutSlack = 2e-3
	// DesignSlack is that of a designed gain, and ModerateSlack that of a gain which is to be small.
	DesignSlack   = 4e-3
	ModerateSlack = 0.05
	// stabilitySlack applies where no level is asked for, and leaves room for a good decay rate.
	stabilitySlack = 0.5
)

// widerSlacks multiply γ² in turn if the solver's point does not satisfy the inequalities. That happens
// where the least level is 0, so that no relative slack clears the solver's own tolerance.
var widerSlacks = []float64{1, 1.02, 4, 1e3, 1e6}

// LargeGain is the ratio to the moderate gain from which that is worth reporting beside the best.
const LargeGain = 3

// Digits kept: in what only the checker reads, in a level, and in what people read or type.
const (
	storageDigits = 14
	levelDigits   = 7
	shortDigits   = 3
)

// harmlessFactor is how many times over the inequality must stand the rounding of a gain, so that it costs little of the slack.
const harmlessFactor = 10

// margin is how negative a form must be in floating point, relative to its diagonal, to be left to the exact check.
const margin = 1e-11

// Bounds on the effort.
const (
	// fullBudget is the corners of all cells together at which cutting stops. It sets the time of the exact check.
	fullBudget = 6000
	// trialBudget is the same for the many proofs that a diagnosis tries.
	trialBudget = 600
	// maxQuantities keeps the corners of a single cell, 2 to this power, within what can be checked.
	maxQuantities = 14
	// maxRounds bounds the solves of one search, and pointsPerRound how many slopes join the inequality between two.
	maxRounds      = 80
	pointsPerRound = 6
	// diveDepth is how often each variable is halved, to tell a real violation from one that a wide cell makes.
	// The dive ends sooner if diveStalls rounds in a row each remove less than diveTolerance of the violation.
	diveDepth     = 16
	diveStalls    = 3
	diveTolerance = 1e-3
	// smoothDepth is how often a cell is halved before a term counts as rough in it; smoothCells bounds them all.
	smoothDepth = 48
	smoothCells = 2000
	// pieces is into how many the segment from x̂ to x is cut, for a gain that depends on x̂.
	pieces = 8
)

// farOut is where a polynomial is taken to be ruled by its leading term.
const farOut = 1 << 20

// worthCutting is the share of a violation that one cut must remove to be made without a closer look.
const worthCutting = 0.3

// claimShare is how much of the room between the least level and a claim one step may use. The proof of a designed gain is a second step.
const claimShare = 0.7

// The search for a faster decay: how many rates are tried, and what it must gain to be kept.
const (
	decayTrials = 6
	decayGain   = 1.5
)

// The diagnosis of a claim that was not proved: how many terms are tried, and how closely the largest region is bracketed.
const (
	maxSuspects     = 8
	shrinkSteps     = 10
	shrinkTolerance = 0.02
)

// The search for equilibria.
const (
	newtonStarts    = 100
	newtonSteps     = 60
	newtonTolerance = 1e-12
	// sameEquilibrium is wide, for Newton's method ends that far from a double root.
	sameEquilibrium = 1e-6
	// simpleDenominator is the largest that a coordinate is tried with.
	simpleDenominator = 1000
	// restRadius is the relative half-width of the box in which an irrational equilibrium is shown to lie.
	restRadius = 1e-11
	// refuteSlack is how far below the level of a rounded linearisation a bound is proved.
	refuteSlack = 1e-4
)

// Ranges of ε are proved in stretches, each with a storage function of its own.
const (
	// firstStretch is the ratio of the ends of the first, and epsTolerance how near to 1 that may fall at the edge of the range.
	firstStretch = 4.0
	epsTolerance = 1e-3
	// maxStretches bounds those on each side of the plant's ε, and rangeBudget takes the place of fullBudget.
	maxStretches = 16
	rangeBudget  = 1500
	// leastStretches is into how many a given range is cut, by halving from its top.
	leastStretches = 6
	// redesigns bounds the gains that are designed for the widest range.
	redesigns = 4
)

// Beyond lists the multiples of ε* at which a failure is looked for, and BeyondDigits is how they are written.
var Beyond = []float64{1.005, 1.02, 1.1, 1.5, 3, 10}

// BeyondDigits is described at Beyond.
const BeyondDigits = 4
