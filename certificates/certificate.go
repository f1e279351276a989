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

	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/plant"
)

// ErrInvalid is wrapped by every error which says that a well-formed certificate proves nothing.
var ErrInvalid = errors.New("the proof does not hold")

func invalid(cause string) error { return fmt.Errorf("%w: %s", ErrInvalid, cause) }

// Certificate is a self-contained proof. Each of Storage, Range and Lower that is
// not nil proves one statement, and there must be at least one.
type Certificate struct {
	Objective plant.Objective
	// Gamma is the level that Storage and Range prove; it is nil for the objective stability.
	Gamma  *big.Rat
	Plant  plant.Plant
	Filter *plant.Filter
	// Storage proves that the filter's error is stable and of norm below Gamma at the plant's own ε.
	Storage *plant.Matrix
	// Range proves the same for every ε in a range.
	Range *Range
	// Lower proves a level that cannot be beaten.
	Lower *Lower
}

// Check returns nil if every statement of the certificate is proved. Otherwise the error
// wraps ErrInvalid, or is that of the context.
func (c *Certificate) Check(ctx context.Context) error {
	if err := c.problem().Validate(); err != nil {
		return invalid(err.Error())
	}
	if err := c.checkParts(); err != nil {
		return err
	}
	if c.Storage != nil {
		if err := c.checkStorage(ctx); err != nil {
			return err
		}
	}
	if c.Range != nil {
		if err := c.Range.check(ctx, c); err != nil {
			return err
		}
	}
	if c.Lower != nil {
		return c.Lower.check(ctx, c)
	}
	return nil
}

func (c *Certificate) problem() plant.Problem {
	return plant.Problem{Plant: c.Plant, Objective: c.Objective, Gamma: c.Gamma, Filter: c.Filter}
}

// checkParts refuses a claim without its proof, and a proof without its claim.
func (c *Certificate) checkParts() error {
	bounded := c.Storage != nil || c.Range != nil
	switch {
	case c.Objective == "":
		return invalid("it names no objective")
	case !bounded && (c.Lower == nil || c.Gamma != nil):
		return invalid("it has no storage matrix")
	case bounded && c.Filter == nil:
		return invalid("it has no filter")
	case bounded && c.Gamma == nil && c.Objective != plant.Stability:
		return invalid("it has no gamma")
	}
	return nil
}

// Statements says in words what a certificate that passes Check proves, one sentence a part.
func (c *Certificate) Statements() []string {
	var statements []string
	if c.Storage != nil {
		statements = append(statements, c.claim())
	}
	if c.Range != nil {
		statements = append(statements, c.Range.statement(c))
	}
	if c.Lower != nil {
		statements = append(statements, c.Lower.statement(c))
	}
	return statements
}

func (c *Certificate) claim() string {
	const stable = "the filter's error is stable"
	switch c.Objective {
	case plant.Hinf:
		return stable + " and its H∞ norm is below " + exact.Format(c.Gamma)
	case plant.H2:
		return stable + " and its H2 norm is below " + exact.Format(c.Gamma)
	}
	return stable
}
