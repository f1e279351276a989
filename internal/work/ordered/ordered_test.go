package ordered

import (
	"context"
	"errors"
	"sync/atomic"
	"testing"

	"example.com/lmiverify/internal/work/task"
)

// naturals never ends, and counts what has been drawn from it.
func naturals(drawn *atomic.Int64) func(func(int) bool) {
	return func(yield func(int) bool) {
		for k := 0; yield(k); k++ {
			drawn.Add(1)
		}
	}
}

func TestOrderAndBoundedLookahead(t *testing.T) {
	const workers = 3
	var drawn atomic.Int64
	enough, thirdDone := errors.New("enough"), make(chan struct{})
	next := 0
	err := Map(t.Context(), naturals(&drawn), workers, func(_ context.Context, k int) int {
		switch k {
		case 0:
			<-thirdDone
		case 2:
			close(thirdDone)
		}
		return k * k
	}, func(k, square int) error {
		if k != next || square != k*k || drawn.Load() > int64(k+lookahead*workers+2) {
			t.Errorf("result %d is (%d, %d), with %d items drawn", next, k, square, drawn.Load())
		}
		if next++; next == 2000 {
			return enough
		}
		return nil
	})
	if !errors.Is(err, enough) {
		t.Errorf("got %v", err)
	}
}

func TestCancellationKeepsFinishedWorkOnly(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	emitted := 0
	err := Map(ctx, naturals(new(atomic.Int64)), 1, func(_ context.Context, k int) int {
		if k == 5 {
			cancel()
		}
		return k
	}, func(int, int) error { emitted++; return nil })
	if !errors.Is(err, context.Canceled) || emitted != 5 {
		t.Errorf("emitted %d, then %v", emitted, err)
	}
}

func TestPanicOfAWorkerIsAnError(t *testing.T) {
	emitted := 0
	err := Map(t.Context(), naturals(new(atomic.Int64)), 2, func(_ context.Context, k int) int {
		return 1 / (k - 4)
	}, func(int, int) error { emitted++; return nil })
	if !errors.Is(err, task.ErrInternal) || emitted != 4 {
		t.Errorf("emitted %d, then %v", emitted, err)
	}
}
