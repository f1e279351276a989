package prove

import (
	"context"

	"example.com/lmiverify/design/internal/limits"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/plant"
	"example.com/lmiverify/riccati"
)

// FilterStorage returns a Lyapunov matrix for the ordinary form of a stable filter's own equations. It is not checked.
func FilterStorage(ctx context.Context, p plant.Plant, f plant.Filter) (*plant.Matrix, error) {
	own, err := p.FilterSystem(f).Ordinary()
	if err != nil {
		return nil, err
	}
	storage, err := riccati.Storage(ctx, own, plant.Stability, 0, 1)
	if err != nil {
		return nil, err
	}
	return exact.RoundSymmetric(storage, 2*limits.CellDigits), nil
}
