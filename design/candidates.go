package design

import (
	"context"

	"example.com/lmiverify/design/internal/prove"
	"example.com/lmiverify/design/internal/query"
	"example.com/lmiverify/design/internal/round"
	"example.com/lmiverify/design/internal/solve"
	"example.com/lmiverify/design/internal/structure"
)

// proved is the best filter that could be proved, if any.
type proved struct {
	best *prove.Proof
	// source is where its gain came from.
	source query.Method
	// lastErr is why the last candidate that failed did so.
	lastErr error
}

// with returns the better of what was found and what the candidate gives.
func (found proved) with(ctx context.Context, q query.Query, plan structure.Plan, optimum solve.Optimum, c solve.Candidate) proved {
	failed := func(err error) proved { return proved{found.best, found.source, err} }
	observer, err := c.Observer(ctx)
	if err != nil {
		return failed(err)
	}
	if found.best == nil && optimum.Pins(observer) {
		if proof, ok := prove.Unmeasured(ctx, q, plan.Write, observer, c.Digits); ok {
			return proved{&proof, c.Method, found.lastErr}
		}
	}
	filter, err := round.Shortest(ctx, q.Problem, plan.Write, observer, c.Digits, optimum.Zero())
	if err != nil {
		return failed(err)
	}
	if found.best != nil && filter.Norm >= found.best.Level() {
		return found
	}
	proof, err := prove.Designed(ctx, q, filter, observer, c.Method)
	if err != nil {
		return failed(err)
	}
	if found.best != nil && proof.Level() >= found.best.Level() {
		return found
	}
	return proved{&proof, c.Method, found.lastErr}
}
