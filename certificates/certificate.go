// Package certificates defines the proof format and checks proofs exactly.
//
// It is the trusted base: it rebuilds the error system from the plant and the filter,
// decides every inequality in integers, and uses no solver. The format is specified in
// docs/certificate.md.
package certificates

import (
	"context"
	"errors"
	"fmt"
	"math/big"
	"slices"

	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/plant"
)

// ErrInvalid is wrapped by every error which says that a well-formed certificate proves nothing.
var ErrInvalid = errors.New("the proof does not hold")

func invalid(cause string) error { return fmt.Errorf("%w: %s", ErrInvalid, cause) }

// Certificate is a self-contained proof. Each of its parts that is not nil, from Storage on,
// proves one statement, and there must be at least one.
type Certificate struct {
	Objective plant.Objective
	// Gamma is the level that the filter is proved to keep; it is nil for the objective stability.
	Gamma  *big.Rat
	Plant  plant.Plant
	Filter *plant.Filter
	// Quotient, if not nil, divides the modes that z − ẑ never sees out of the system that Storage
	// is about. FilterStorage, a Lyapunov matrix of the filter's ordinary form, must then come with it.
	Quotient      *plant.Quotient
	FilterStorage *plant.Matrix

	// Storage proves that the filter's error is stable and of norm below Gamma at the plant's own ε.
	Storage *plant.Matrix
	// Range proves the same for every ε in a range.
	Range *Range
	// Box proves the same for every value of the plant's uncertain parameters.
	Box *Box
	// Region proves the claim for a nonlinear plant's observer, on the plant's region.
	Region *Region
	// Lower proves a level that cannot be beaten, or that the error is not stable.
	Lower *Lower
	// Point, on an uncertain plant, is a row with the values of the parameters that Lower is about.
	Point *plant.Matrix
	// Poles proves that limits on the filter's poles are kept, or are not.
	Poles *Poles
	// Equilibrium refutes a claim about a nonlinear plant's observer, where the linearisation is irrational.
	Equilibrium *Equilibrium
}

// A part proves one statement about a certificate's problem, which is valid.
type part interface {
	check(ctx context.Context, c *Certificate) error
	statement(c *Certificate) string
}

// guarantees lists the parts that prove the claim of Objective and Gamma for the Filter.
func (c *Certificate) guarantees() []part {
	var parts []part
	if c.Storage != nil {
		parts = append(parts, storageProof{})
	}
	if c.Range != nil {
		parts = append(parts, c.Range)
	}
	if c.Box != nil {
		parts = append(parts, c.Box)
	}
	if c.Region != nil {
		parts = append(parts, c.Region)
	}
	return parts
}

// parts lists every part.
func (c *Certificate) parts() []part {
	parts := c.guarantees()
	if c.Point != nil {
		parts = append(parts, pointProof{})
	} else if c.Lower != nil && c.Plant.Equations != nil {
		parts = append(parts, linearised{c.Lower})
	} else if c.Lower != nil {
		parts = append(parts, c.Lower)
	}
	if c.Poles != nil {
		parts = append(parts, c.Poles)
	}
	if c.Equilibrium != nil {
		parts = append(parts, c.Equilibrium)
	}
	return parts
}

// Check returns nil if every statement of the certificate is proved. Otherwise the error
// wraps ErrInvalid, or is that of the context.
func (c *Certificate) Check(ctx context.Context) error {
	if err := c.validate(); err != nil {
		return err
	}
	for _, p := range c.parts() {
		if err := p.check(ctx, c); err != nil {
			return err
		}
	}
	return nil
}

func (c *Certificate) problem() plant.Problem {
	return plant.Problem{Plant: c.Plant, Objective: c.Objective, Gamma: c.Gamma, Filter: c.Filter}
}

// validate refuses an invalid problem, a claim without its proof, and a proof without its claim.
func (c *Certificate) validate() error {
	if err := c.problem().Validate(); err != nil {
		return invalid(err.Error())
	}
	bounded := len(c.guarantees()) > 0
	switch {
	case c.Objective == "":
		return invalid("it names no objective")
	case unsampled(c.Plant):
		return invalid("its plant has a sample time, but has not been sampled")
	case len(c.parts()) == 0 || (!bounded && c.Gamma != nil):
		return invalid("it has no storage matrix")
	case c.Plant.Equations != nil && slices.ContainsFunc(c.guarantees(), func(p part) bool { return p != c.Region }):
		return invalid("a linear proof guarantees nothing for a plant with equations")
	case bounded && c.Filter == nil:
		return invalid("it has no filter")
	case bounded && c.Gamma == nil && c.Objective != plant.Stability:
		return invalid("it has no gamma")
	case (c.Quotient == nil) != (c.FilterStorage == nil) || (c.Quotient != nil && c.Storage == nil):
		return invalid("a quotient needs a storage matrix for the error and one for the filter")
	}
	return c.validateUncertain()
}

func unsampled(p plant.Plant) bool { return !p.Discrete && p.SampleTime != nil }

// Statements says in words what a certificate that passes Check proves, one sentence a part.
func (c *Certificate) Statements() []string {
	var statements []string
	for _, p := range c.parts() {
		statements = append(statements, p.statement(c))
	}
	return statements
}

// subject names what the certificate's filter is judged by.
func (c *Certificate) subject() string {
	if c.problem().IsSystem() {
		return "the system"
	}
	return "the filter's error"
}

// claim words what a guarantee proves.
func (c *Certificate) claim() string {
	stable := c.subject() + " is stable"
	if c.Objective == plant.Stability {
		return stable
	}
	return stable + " and its " + c.norm() + " is below " + exact.Format(c.Gamma)
}

func (c *Certificate) norm() string {
	if c.Objective == plant.H2 {
		return "H2 norm"
	}
	return "H∞ norm"
}

// takesInput reports whether the error may depend on how the known input enters. A gain's does
// only on an uncertain plant.
func (c *Certificate) takesInput() bool {
	return (c.Plant.Uncertain != nil || c.Filter != nil && c.Filter.K == nil) && (c.Plant.Bu != nil || c.Plant.Du != nil)
}
