package design

import (
	"context"
	"math/big"

	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/plant"
)

// designPushPull designs the aggregate gain, and writes its slow rows as L₁ + L₂ and its fast rows as L₁ − L₂.
func (r *run) designPushPull(ctx context.Context) error {
	if err := r.designAggregate(ctx); err != nil {
		return err
	}
	k, n, half := r.Filter.K, r.problem.Plant.Slow, big.NewRat(1, 2)
	slow, fast := exact.RowRange(k, 0, n), exact.RowRange(k, n, 2*n)
	r.Parts = []Part{
		{Name: "L1", Filter: plant.Filter{K: exact.Scale(half, exact.Add(slow, fast))}},
		{Name: "L2", Filter: plant.Filter{K: exact.Scale(half, exact.Sub(slow, fast))}},
	}
	r.note("The slow rows of K are L1 + L2, and its fast rows are L1 − L2.")
	return nil
}
