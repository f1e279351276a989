package design_test

import (
	"context"
	"errors"
	"runtime"
	"strings"
	"sync/atomic"
	"testing"

	"example.com/lmiverify/design"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/internal/systems/testplant"
	"example.com/lmiverify/internal/work/task"
	"example.com/lmiverify/plant"
	"example.com/lmiverify/sdp"
)

// solverFunc stands in for the built-in solver.
type solverFunc func(ctx context.Context) (*sdp.Result, error)

func (solverFunc) Name() string { return sdp.Builtin{}.Name() }

func (s solverFunc) Solve(ctx context.Context, _ *sdp.Problem, _ sdp.Options) (*sdp.Result, error) {
	return s(ctx)
}

// A large SDP starts beside the Riccati equation, which here ends the design first.
func TestNoWorkOutlivesCheck(t *testing.T) {
	p := testplant.New(1).Stable(35, false)
	p.A, p.B = exact.BlockDiagonal(p.A, exact.Identity(1)), exact.Stack(p.B, exact.Zeros(1, p.B.Cols()))
	p.C, p.L = exact.Beside(p.C, exact.Zeros(p.C.Rows(), 1)), nil
	var cancelled atomic.Bool
	endless := solverFunc(func(ctx context.Context) (*sdp.Result, error) {
		<-ctx.Done()
		cancelled.Store(true)
		return nil, ctx.Err()
	})
	mustEnd(t, plant.Problem{Plant: p}, design.Options{Solver: endless}, design.Infeasible)
	stacks := make([]byte, 1<<20)
	if running := string(stacks[:runtime.Stack(stacks, true)]); strings.Contains(running, "design/internal/synthesis") {
		t.Errorf("a solve is still running (cancelled: %v):\n%s", cancelled.Load(), running)
	}
}

func TestAPanicInConcurrentWorkIsAnError(t *testing.T) {
	broken := solverFunc(func(context.Context) (*sdp.Result, error) { panic("broken") })
	for _, order := range []int{2, 35} {
		_, err := design.Check(t.Context(), plant.Problem{Plant: testplant.New(1).Stable(order, false)}, design.Options{Solver: broken})
		if !errors.Is(err, task.ErrInternal) {
			t.Errorf("%d states: got %v", order, err)
		}
	}
}
