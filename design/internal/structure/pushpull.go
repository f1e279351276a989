package structure

import (
	"context"
	"fmt"
	"math/big"

	"example.com/lmiverify/design/internal/query"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/plant"
)

// pushPull is the aggregate gain, with its slow rows written as L₁ + L₂ and its fast rows as L₁ − L₂.
type pushPull struct{}

func (pushPull) lacks(p plant.Plant) string {
	if fast := p.A.Rows() - p.Slow; hasTwoScales(p) && fast != p.Slow {
		return fmt.Sprintf("it needs as many slow states as fast ones, and there are %d and %d", p.Slow, fast)
	}
	return forTwoScales{}.lacks(p)
}

func (pushPull) plan(ctx context.Context, q query.Query) (Plan, error) {
	plan, err := gainPlan(ctx, q)
	plan.Parts = sumAndDifference
	return plan, err
}

func sumAndDifference(f plant.Filter) ([]Part, []string) {
	n, half := f.K.Rows()/2, big.NewRat(1, 2)
	slow, fast := exact.RowRange(f.K, 0, n), exact.RowRange(f.K, n, 2*n)
	return []Part{
		{Name: "L1", Filter: plant.Filter{K: exact.Scale(half, exact.Add(slow, fast))}},
		{Name: "L2", Filter: plant.Filter{K: exact.Scale(half, exact.Sub(slow, fast))}},
	}, []string{"The slow rows of K are L1 + L2, and its fast rows are L1 − L2."}
}
