// Package limits names every tolerance, size limit and ladder of the design, with its reason.
// No verdict rests on them: they decide how hard a proof is sought, and the exact checker decides the rest.
package limits

// Levels. All but ZeroNormLevel are relative.
const (
	// LevelDigits is the length of a proved level, which is rounded away from the truth.
	LevelDigits = 8
	// Tight is the accuracy that levels are given to.
	Tight = 1e-6
	// Resolution is the least difference between two levels that floating point is trusted to see.
	Resolution = 1e-8
	// Negligible is the share of a problem's natural level below which a level counts as zero.
	Negligible = 1e-7
	// ZeroNormLevel is the level proved for an error that is exactly zero, since claims are strict.
	ZeroNormLevel = 1e-12
	// ZeroNormShare is tried before it, as a share of the plant's own numbers. It is below all that rounding
	// leaves of an error that is not quite zero, so that the exact filter never gets the worse level.
	ZeroNormShare = 1e-30
	// Shortfall is the excess over the optimum that deserves a note.
	Shortfall = 1e-4
	// ClaimRoom is how far below a claim a filter is designed, so that rounding its gain does not break it.
	ClaimRoom = 1e-4
)

// Moderate gains.
const (
	// Relaxation is the factor above the least H∞ level at which the gain is moderate.
	Relaxation = 1.05
	// HugeGain is the ratio to the moderate gain from which the optimal one is reported as huge.
	HugeGain = 100
	// ModerateShare is the share of the natural level that a moderate filter aims at where the optimum is zero.
	ModerateShare = 1e-2
)

// The digits of a designed gain. Rounding starts at one of these, and lengthens by half until the level is kept.
const (
	// ModerateDigits suits a gain with room below its level.
	ModerateDigits = 6
	// DraftDigits suits a gain that is to be tuned.
	DraftDigits = 8
	// KalmanDigits suits the H2 optimum, where the level is flat in the gain.
	KalmanDigits = 10
	// OptimalDigits suits the H∞ optimum, where the gain is huge and its effect lies in its last digits.
	OptimalDigits = 15
	// MaxDigits is past all that double-double arithmetic knows.
	MaxDigits = 40
)

// The cross-check. Near an optimum a level is flat, so matrices agree only to about the square root of levels.
const (
	// AgreeLevels allows for an outside solver's default accuracy.
	AgreeLevels = 1e-4
	// AgreeVariance compares the variances of two matrices that are dual optima.
	AgreeVariance = 1e-3
	// AgreeMatrices compares a storage matrix or a gain of the LMI with the Riccati equation's.
	AgreeMatrices = 1e-2
	// AgreeSolutions compares two solutions of one Riccati equation.
	AgreeSolutions = 1e-6
	// AgreeNearZero is how many negligible levels two solvers may differ by at an optimum of zero.
	AgreeNearZero = 10
)

// CurveExcesses are the distances above the least H∞ level at which the gain is shown: it grows as their inverse.
func CurveExcesses() []float64 {
	return []float64{1e-5, 1e-4, 1e-3, 3e-3, 1e-2, 2e-2, Relaxation - 1, 0.1, 0.2, 0.5, 1}
}
