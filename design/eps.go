package design

import (
	"context"
	"errors"

	"example.com/lmiverify/plant"
)

// EpsRange proves the problem's claim for one filter on the largest interval of ε around the plant's own.
func EpsRange(_ context.Context, p plant.Problem, _ EpsOptions) (*EpsResult, error) {
	if err := p.Validate(); err != nil {
		return nil, err
	}
	return nil, errors.ErrUnsupported
}
