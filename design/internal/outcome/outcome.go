// Package outcome holds the ways in which a step can end a design without a certified filter.
package outcome

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/big"

	"example.com/lmiverify/certificates"
	"example.com/lmiverify/plant"
)

// Verdict is the answer to a problem. The values are those of design.Verdict.
type Verdict string

// The verdicts.
const (
	Certified  Verdict = "certified"
	Refuted    Verdict = "refuted"
	Infeasible Verdict = "infeasible"
	Undecided  Verdict = "undecided"
)

// Ending is a verdict with its reason and its evidence. A step returns it as an error.
type Ending struct {
	Verdict Verdict
	Reason  string
	// Certificate proves the verdict. It is nil if the verdict is numerical.
	Certificate *certificates.Certificate
	// Bound is what is known of the level from below.
	Bound Bound
	// Witness may be nil.
	Witness *Witness
	// AwaitsProof says that the verdict stands only once bound.Confirm has proved it.
	AwaitsProof bool
}

func (e *Ending) Error() string { return e.Reason }

// Bound is a level from below. Its zero value says nothing.
type Bound struct {
	Gamma *big.Rat
	// Certificate holds the proof of Gamma alone. It is nil if Gamma is numerical, or zero.
	Certificate *certificates.Certificate
}

// Proved reports whether the bound is certain. That no norm is negative needs no certificate.
func (b Bound) Proved() bool { return b.Gamma != nil && (b.Certificate != nil || b.Gamma.Sign() == 0) }

// Witness is a mode or an input that breaks a claim. It converts to design.Witness.
type Witness struct {
	Mode      *complex128
	Frequency float64
	Direction []complex128
	Gain      float64
}

// Undecidedf returns an Ending without an answer.
func Undecidedf(format string, values ...any) error {
	return &Ending{Verdict: Undecided, Reason: fmt.Sprintf(format, values...)}
}

// Unbounded returns the Ending for a cause that should leave no filter a finite level.
func Unbounded(cause error) error {
	return &Ending{Verdict: Infeasible, Reason: "no filter has a finite level: " + cause.Error(), AwaitsProof: true}
}

// Is reports whether err is an Ending with the verdict.
func Is(err error, verdict Verdict) bool {
	var ending *Ending
	return errors.As(err, &ending) && ending.Verdict == verdict
}

// IsProved reports whether err is an Ending with a certificate.
func IsProved(err error) bool {
	var ending *Ending
	return errors.As(err, &ending) && ending.Certificate != nil
}

// Of returns the Ending that an error stands for. Once the context has ended, every failure but a
// proved one may come of that, and is Undecided. It returns false for an error that is no verdict.
func Of(ctx context.Context, err error) (*Ending, bool) {
	var ending *Ending
	found := errors.As(err, &ending)
	if ctx.Err() != nil && !IsProved(err) {
		stopped := &Ending{Verdict: Undecided, Reason: "stopped before a verdict: " + context.Cause(ctx).Error()}
		if found && ending.Bound.Certificate != nil {
			stopped.Bound = ending.Bound
		}
		return stopped, true
	}
	return ending, found
}

// ErrNotApplicable is wrapped by the error for a structure, or a plant, that admits no design of that kind.
var ErrNotApplicable = errors.New("cannot apply")

// NotApplicable refuses a structure for a cause.
func NotApplicable(structure plant.Structure, cause string) error {
	return fmt.Errorf("the structure %s %w: %s; use aggregate", structure, ErrNotApplicable, cause)
}

// Numerical labels the only verdict that may stand without a certificate.
const Numerical = "numerical, not proved: the LMI and the Riccati equation both say so"

// ModeText writes a real mode, or a complex pair.
func ModeText(mode complex128) string {
	if imag(mode) == 0 {
		return fmt.Sprintf("%.6g", real(mode))
	}
	return fmt.Sprintf("%.6g ± %.6gj", real(mode), math.Abs(imag(mode)))
}
