package reduce

import (
	"context"
	"fmt"

	"example.com/lmiverify/design/internal/measure"
	"example.com/lmiverify/design/internal/outcome"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/internal/systems/analysis"
	"example.com/lmiverify/plant"
)

// DescribePencil returns a sentence on the regularity, index and admissibility of a descriptor plant,
// and none for another. It refuses an irregular pencil.
func DescribePencil(ctx context.Context, p plant.Plant) ([]string, error) {
	if p.E == nil {
		return nil, nil
	}
	index, regular := p.Model().Index()
	if !regular {
		return nil, fmt.Errorf("every structure %w: the pencil is irregular (det(sE − A) is zero for all s), so the plant's equations do not fix its state; "+
			"with the missing equation added to E and A, aggregate would work", outcome.ErrNotApplicable)
	}
	free, impulsive := "impulse-free", "has impulses"
	if p.Discrete {
		free, impulsive = "causal", "is not causal"
	}
	text := fmt.Sprintf("The plant is regular, of index %d (E has rank %d of %d)", index, exact.Rank(p.E), p.E.Rows())
	if index > 1 {
		return []string{text + ", so it " + impulsive + " and is not admissible."}, ctx.Err()
	}
	if motion, err := measure.OwnMotion(ctx, p); err != nil || motion.Fault != analysis.None {
		return []string{text + " and " + free + ", but not stable, so it is not admissible."}, ctx.Err()
	}
	return []string{text + ", " + free + " and stable, so it is admissible."}, ctx.Err()
}
