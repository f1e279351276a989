package ranges_test

import (
	"context"
	"math/big"
	"strings"
	"testing"

	"example.com/lmiverify/design/internal/box"
	"example.com/lmiverify/design/internal/outcome"
	"example.com/lmiverify/design/internal/ranges"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/plant"
)

// lag is x⁺ = εx + w with a sensor that sees nothing, so that every gain has the H∞ level 1/(1 − ε).
func lag(claim int64) ranges.Question {
	one := exact.Identity(1)
	return ranges.Question{Single: closedForm{}, Box: box.Box{{From: new(big.Rat), To: big.NewRat(3, 4)}}, Problem: plant.Problem{
		Objective: plant.Hinf, Gamma: big.NewRat(claim, 1),
		Plant: plant.Plant{
			Discrete: true, Sampling: plant.SlowSampling, A: one, B: one, C: exact.Zeros(1, 1), V: one,
			Fast: []plant.FastGroup{{States: 1, Eps: big.NewRat(1, 100)}},
		},
	}}
}

// closedForm answers for the lag at one ε.
type closedForm struct{}

func (c closedForm) Design(ctx context.Context, p plant.Problem) (plant.Filter, error) {
	if failure, _ := c.Refute(ctx, p); failure != nil {
		return plant.Filter{}, &outcome.Ending{Verdict: outcome.Infeasible, Reason: failure.Reason}
	}
	return plant.Filter{K: exact.Zeros(1, 1)}, nil
}

func (closedForm) Refute(_ context.Context, p plant.Problem) (*ranges.Failure, error) {
	if level := 1 / (1 - exact.ToFloat(p.Plant.Eps())); level >= exact.ToFloat(p.Gamma) {
		return &ranges.Failure{Reason: "the level is too high", Norm: level}, nil
	}
	return nil, nil
}

func TestWidestEndsAtTheEdge(t *testing.T) {
	answer, err := ranges.Widest(t.Context(), lag(2))
	if err != nil {
		t.Fatal(err)
	}
	if end, failure := exact.ToFloat(answer.Proved[0].To), exact.ToFloat(answer.Above.Eps[0]); end < 0.499 || end >= 0.5 || failure < 0.5 || failure > 0.501 {
		t.Errorf("proved to %g, and fails at %g", end, failure)
	}
}

// Only the design for the upper corner shows that no filter keeps the claim.
func TestWholeTriesTheUpperCorner(t *testing.T) {
	if _, err := ranges.Whole(t.Context(), lag(3)); !outcome.Is(err, outcome.Infeasible) || !strings.Contains(err.Error(), "ε = 0.75") {
		t.Error(err)
	}
	if answer, err := ranges.Whole(t.Context(), lag(5)); err != nil || answer.Certificate.Check(t.Context()) != nil {
		t.Errorf("%+v, %v", answer, err)
	}
}
