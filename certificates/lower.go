package certificates

import (
	"context"
	"math/big"
)

// Lower proves a level that cannot be beaten.
type Lower struct{}

func (l *Lower) check(context.Context, *Certificate) error { return invalid("unknown lower bound") }

func (l *Lower) statement(*Certificate) string { return "" }

// excludes reports whether the bound rules out the claim gamma, where nil claims any finite level.
func (l *Lower) excludes(*big.Rat) bool { return false }
