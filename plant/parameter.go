package plant

import "math/big"

// Parameter is a number of the plant that is known only to lie in a range.
type Parameter struct {
	Name string
	// Value is the nominal one, with From ≤ Value ≤ To.
	Value, From, To *big.Rat
	// Varying lets it change with time, at any speed.
	Varying bool
}
