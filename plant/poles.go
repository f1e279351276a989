package plant

import (
	"math/big"
	"strings"

	"example.com/lmiverify/internal/exact"
)

// PoleLimits confines every pole s of a filter. A nil limit is no limit. In discrete time
// the pole is z, and s = ln(z)/T for the sample time T.
type PoleLimits struct {
	// Decay requires Re s ≤ −Decay.
	Decay *big.Rat
	// Fastest requires |s| ≤ Fastest.
	Fastest *big.Rat
	// Damping requires −Re s ≥ Damping·|s|.
	Damping *big.Rat
	// Radius requires |z| ≤ Radius.
	Radius *big.Rat
}

// IsZero reports whether there is no limit.
func (l PoleLimits) IsZero() bool { return l == PoleLimits{} }

// String states the limits, as in "decay ≥ 2 and |s| ≤ 20".
func (l PoleLimits) String() string {
	var parts []string
	add := func(relation string, limit *big.Rat) {
		if limit != nil {
			parts = append(parts, relation+exact.Format(limit))
		}
	}
	add("decay ≥ ", l.Decay)
	add("|s| ≤ ", l.Fastest)
	add("damping ≥ ", l.Damping)
	add("|z| ≤ ", l.Radius)
	return strings.Join(parts, " and ")
}

func (l PoleLimits) validate(p Plant) error {
	const key = "filter.poles."
	one := big.NewRat(1, 1)
	switch {
	case l.Decay != nil && l.Decay.Sign() < 0:
		return keyError(key+"decay", "must not be negative: it asks for Re s ≤ −decay")
	case l.Fastest != nil && l.Fastest.Sign() <= 0:
		return keyError(key+"fastest", "must be positive")
	case l.Damping != nil && (l.Damping.Sign() < 0 || l.Damping.Cmp(one) > 0):
		return keyError(key+"damping", "must be from 0 to 1")
	case l.Radius != nil && (l.Radius.Sign() < 0 || l.Radius.Cmp(one) > 0):
		return keyError(key+"radius", "must be from 0 to 1")
	case l.Radius != nil && !p.stepped():
		return keyError(key+"radius", "applies only in discrete time, or with a sample time; use decay, fastest and damping")
	case p.Discrete && p.SampleTime == nil && l != PoleLimits{Radius: l.Radius}:
		return keyError("filter.poles", "in discrete time decay, fastest and damping need plant.sample_time; without one, use radius")
	}
	return nil
}
