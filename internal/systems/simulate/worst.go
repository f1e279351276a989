package simulate

import (
	"context"
	"errors"

	"example.com/lmiverify/internal/systems/response"
	"example.com/lmiverify/internal/work/task"
	"example.com/lmiverify/plant"
	"example.com/lmiverify/riccati"
)

// WorstCase returns the sinusoid that the error amplifies most, or why there is none.
func WorstCase(ctx context.Context, p plant.Plant, f plant.Filter) (*Sinusoid, error) {
	peak, err := task.RunOrAbandon(ctx, func() (riccati.Peak, error) {
		system, err := response.OfError(ctx, p, f).Ordinary()
		if err != nil {
			return riccati.Peak{}, err
		}
		return riccati.HinfNorm(ctx, system)
	})
	if err != nil {
		return nil, err
	}
	if !(peak.Level > 0) {
		return nil, errors.New("it is zero")
	}
	return &Sinusoid{peak.Frequency, peak.Direction, peak.Level}, nil
}
