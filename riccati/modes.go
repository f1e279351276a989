package riccati

import (
	"context"

	"example.com/lmiverify/internal/systems/hamilton"
	"example.com/lmiverify/plant"
)

// Mode is an eigenvalue of a system.
type Mode struct {
	Value complex128
	// Margin is −Re(Value) in continuous time and 1 − |Value| in discrete time, accurate even where
	// Value cannot show it. It is positive if the mode decays, and 0 if no precision tells its sign.
	Margin float64
}

// Modes returns the modes of a system with E = I, the least stable first.
// The system is stable if every Margin is positive.
func Modes(ctx context.Context, s plant.System) ([]Mode, error) {
	if _, err := realize(s); err != nil {
		return nil, err
	}
	found, err := hamilton.Modes(ctx, s.Discrete, s.A)
	var modes []Mode
	for _, m := range found {
		modes = append(modes, Mode(m))
	}
	return modes, err
}

// requireStable returns ErrUnstable unless every mode of s decays.
func requireStable(ctx context.Context, s plant.System) error {
	modes, err := hamilton.RoughModes(ctx, s.Discrete, s.A)
	if err == nil && len(modes) > 0 && modes[0].Margin <= 0 {
		return ErrUnstable
	}
	return err
}
