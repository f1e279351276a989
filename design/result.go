package design

import (
	"math/big"

	"example.com/lmiverify/certificates"
	"example.com/lmiverify/plant"
)

// Verdict is the answer to a problem.
type Verdict string

// The verdicts.
const (
	// Certified means that an exact proof of the result has passed the checker.
	Certified Verdict = "certified"
	// Refuted means that an exact proof shows the given filter to be unstable or to break the claim.
	Refuted Verdict = "refuted"
	// Infeasible means that no filter of the structure is stable, or none reaches the claim.
	// That is proved, or else the LMI and the Riccati equation both say so; see Result.Proved.
	Infeasible Verdict = "infeasible"
	// Undecided is everything else; the reason gives the cause.
	Undecided Verdict = "undecided"
)

// Result is what Check found.
type Result struct {
	Verdict Verdict
	// Reason explains the verdict in one sentence.
	Reason string
	// Proved reports that Certificate proves the verdict.
	Proved bool
	// Problem is the one that was answered: with its defaults, mended and sampled.
	// Adjustments says how it differs from the one that was asked, a sentence for each change.
	Problem     plant.Problem
	Adjustments []string
	// Gamma is the proved level of Filter, rounded up. It is nil unless a level is certified.
	Gamma *big.Rat
	// Norm is the level of Filter by floating point: +Inf if its error is unstable or unbounded,
	// and NaN where there is no filter or no level.
	Norm float64
	// GammaLower bounds from below the level of the given filter or, in a design, of every
	// filter of the Form. It is nil if none is known, and only numerical unless GammaLowerProved.
	GammaLower       *big.Rat
	GammaLowerProved bool
	// Filter is the given or designed filter, to the digit that the proof is about. It may be nil.
	Filter *plant.Filter
	// Structure is what was designed; it is empty for a given filter.
	Structure plant.Structure
	// Form is that of the given filter, or the one that was designed. It is empty in continuous time.
	Form plant.Form
	// Poles are those of Filter by floating point, the least stable first, both of each complex pair.
	Poles []complex128
	// Signals has the level of each entry of z − ẑ alone, by floating point.
	// Like Poles, it is left out where it would take longer than the design.
	Signals []Signal
	// Method is where the proof came from: MethodLMI or MethodRiccati.
	Method Method
	// Certificate has passed the checker. It proves the verdict if Proved, and otherwise GammaLower, or is nil.
	Certificate *certificates.Certificate
	// Witness shows why a filter is refuted.
	Witness *Witness
	// LMI and Riccati are nil where they were not or cannot be run.
	LMI     *LMIResult
	Riccati *RiccatiResult
	// Relaxed and Moderate are set when the least γ needs a huge gain.
	Relaxed  *Relaxed
	Moderate *Moderate
	// Region is set for a nonlinear plant with a region.
	Region *RegionResult
	// Tuning is set when the filter was improved against the true plant.
	Tuning *Tuning
	// Uncertain is set for a plant with uncertain parameters.
	Uncertain *UncertainResult
	// Limits is set when a filter was designed with limits on its poles.
	Limits *LimitsResult
	// Parts are other ways to write the filter, such as its pure-slow and pure-fast halves.
	Parts []Part
	// Notes are further facts for the engineer, one sentence each.
	Notes []string
}

// LMIResult is what the matrix inequality promised.
type LMIResult struct {
	// Gamma is +Inf if the inequality is infeasible, and NaN for the objective stability.
	Gamma      float64
	Solver     string
	Iterations int
	// RiccatiStart reports that the solver started from a point that the Riccati equation gave.
	RiccatiStart bool
}

// RiccatiResult is the independent cross-check.
type RiccatiResult struct {
	// Gamma is the least level of the design model, or the norm of a given filter. It may be +Inf.
	Gamma float64
	// Agrees reports that something was compared, and that no comparison fails.
	Agrees bool
	// Comparisons lists what was compared.
	Comparisons []Comparison
}

// Disagrees reports that a comparison fails. It is false for a nil r.
func (r *RiccatiResult) Disagrees() bool { return r != nil && len(r.Comparisons) > 0 && !r.Agrees }

// Signal is the level of one entry of z − ẑ, in that entry's own unit.
type Signal struct {
	// Name is from the plant's Names, or else z1, z2, ….
	Name  string
	Level float64
}

// Comparison is one quantity computed in two independent ways.
type Comparison struct {
	// What names the quantity and the two ways.
	What string
	// Distance is their relative difference; they agree if it is at most Tolerance.
	Distance, Tolerance float64
}

// Witness is a mode or an input that breaks a claim.
type Witness struct {
	// Mode is an eigenvalue of the error system that is not stable. It is nil for an input.
	Mode *complex128
	// Frequency, in rad/s or rad/sample, is that of the sinusoid d = [w; v] whose amplitudes
	// are Direction and which the error system amplifies by Gain. It may be +Inf.
	Frequency float64
	Direction []complex128
	Gain      float64
}

// Relaxed compares the largest gain entry at the least γ with that at a level 5% above.
type Relaxed struct {
	OptimalGain float64
	Gamma, Gain float64
}

// Moderate is a filter of moderate gain, proved at a level about 5% above the least.
type Moderate struct {
	Gamma       *big.Rat
	Filter      plant.Filter
	Certificate *certificates.Certificate
	// Poles are as in Result.
	Poles []complex128
}

// Tuning gives the level on the true plant before and after tuning. Before may be +Inf.
type Tuning struct {
	Before, After float64
}

// Part is a named piece of a filter.
type Part struct {
	Name   string
	Filter plant.Filter
}
