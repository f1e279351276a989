package design_test

import (
	"context"
	"errors"
	"fmt"
	"log"
	"math/big"
	"slices"
	"testing"

	"example.com/lmiverify/cases"
	"example.com/lmiverify/design"
	"example.com/lmiverify/plant"
	"example.com/lmiverify/sdp"
)

func ExampleSweep() {
	c, err := cases.Load("f8-eps")
	if err != nil {
		log.Fatal(err)
	}
	points := []design.SweepPoint{{Eps: big.NewRat(1, 1000)}, {Eps: big.NewRat(6, 100)}, {Eps: big.NewRat(7, 100)}}
	err = design.Sweep(context.Background(), c.Problem, slices.Values(points), design.SweepOptions{}, func(at design.SweepPoint, r *design.Result) error {
		fmt.Println(at.Eps.FloatString(3), r.Verdict)
		return nil
	})
	if err != nil {
		log.Fatal(err)
	}
	// Output:
	// 0.001 certified
	// 0.060 certified
	// 0.070 refuted
}

// panicsOnce fails on its first problem in the worst way.
type panicsOnce struct {
	sdp.Builtin
	failed *bool
}

func (s panicsOnce) Solve(ctx context.Context, p *sdp.Problem, opts sdp.Options) (*sdp.Result, error) {
	if !*s.failed {
		*s.failed = true
		panic("broken")
	}
	return s.Builtin.Solve(ctx, p, opts)
}

func TestSweepGoesOnPastAFailedPoint(t *testing.T) {
	c, err := cases.Load("f8-h2")
	if err != nil {
		t.Fatal(err)
	}
	var verdicts []design.Verdict
	collect := func(_ design.SweepPoint, r *design.Result) error {
		verdicts = append(verdicts, r.Verdict)
		return nil
	}
	opts := design.SweepOptions{Options: design.Options{Method: design.MethodLMI, Solver: panicsOnce{failed: new(bool)}}, Workers: 1}
	err = design.Sweep(t.Context(), c.Problem, slices.Values(make([]design.SweepPoint, 2)), opts, collect)
	if err != nil || !slices.Equal(verdicts, []design.Verdict{design.Undecided, design.Certified}) {
		t.Errorf("%v, then %v", verdicts, err)
	}

	err = design.Sweep(t.Context(), c.Problem, slices.Values([]design.SweepPoint{{Eps: new(big.Rat)}}), opts, collect)
	if _, ok := errors.AsType[*plant.KeyError](err); !ok {
		t.Errorf("ε = 0 gave %v", err)
	}
}
