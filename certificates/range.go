package certificates

import "context"

// Range proves a claim for every ε in a range.
type Range struct{}

func (r *Range) check(context.Context, *Certificate) error { return invalid("unknown range") }

func (r *Range) statement(*Certificate) string { return "" }
