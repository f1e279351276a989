// Package lower builds proofs of lower bounds.
package lower

import (
	"context"
	"errors"
	"math/big"

	"example.com/lmiverify/certificates"
	"example.com/lmiverify/plant"
)

// Prove returns a proof that no level is below gamma.
func Prove(context.Context, plant.Problem, *big.Rat) (*certificates.Lower, error) {
	return nil, errors.ErrUnsupported
}

// Undetectable returns a proof that no filter is stable.
func Undetectable(context.Context, plant.Problem) (*certificates.Lower, error) {
	return nil, errors.ErrUnsupported
}
