package prove

import (
	"context"

	"example.com/lmiverify/design/internal/measure"
	"example.com/lmiverify/design/internal/query"
	"example.com/lmiverify/design/internal/round"
	"example.com/lmiverify/design/internal/synthesis"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/internal/systems/analysis"
	"example.com/lmiverify/internal/systems/mass"
)

// Unmeasured proves an observer that comes with its own norm and storage matrix, as those of a large
// model do, whose error would take longer to measure than the rest of the design. It fails for any other.
func Unmeasured(ctx context.Context, q query.Query, write round.Writer, o synthesis.Observer, digits int) (Proof, bool) {
	if o.Norm == 0 || !q.HasLevel() {
		return Proof{}, false
	}
	// The gain is as short as its storage matrix allows.
	for !exact.Equal(exact.Round(o.K, digits), o.K) {
		digits += digits / 2
	}
	f, ok := write(o, digits)
	if !ok || f.K == nil {
		return Proof{}, false
	}
	system, err := mass.Ordinary(q.Problem.Plant.ErrorSystem(f))
	if err != nil {
		return Proof{}, false
	}
	m := measure.Measured{Filter: f, Level: analysis.Level{System: system, Norm: o.Norm}, Signals: o.Signals}
	return byStorage(ctx, q, m, o.Storage, levelAbove(q, o.Norm, o.Gamma), query.Riccati, 0)
}
