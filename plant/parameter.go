package plant

import (
	"fmt"
	"math/big"
	"slices"
	"strings"

	"example.com/lmiverify/internal/algebra/formula"
	"example.com/lmiverify/internal/exact"
)

// Parameter is a number of the plant that is known only to lie in a range.
type Parameter struct {
	Name string
	// Value is the nominal one, with From ≤ Value ≤ To and From < To.
	Value, From, To *big.Rat
	// Varying lets it change with time, at any speed.
	Varying bool
}

func validateParameters(list []Parameter) error {
	for k, p := range list {
		key := "plant.parameters." + p.Name
		switch {
		case !formula.IsName(p.Name) || strings.HasSuffix(p.Name, "]") || slices.ContainsFunc(list[:k], func(q Parameter) bool { return q.Name == p.Name }):
			return keyError("plant.parameters", fmt.Sprintf("%.40q is not a name, or is used twice", p.Name))
		case p.Value == nil || p.From == nil || p.To == nil:
			return keyError(key, "needs a value and a range")
		case p.From.Cmp(p.To) >= 0:
			return keyError(key, "its range must run from a lower number to a higher one")
		case p.Value.Cmp(p.From) < 0 || p.Value.Cmp(p.To) > 0:
			return keyError(key, fmt.Sprintf("its value %s lies outside its range [%s, %s]", exact.Format(p.Value), exact.Format(p.From), exact.Format(p.To)))
		}
	}
	return nil
}
