package prompt

import (
	"context"
	"errors"
	"testing"
	"testing/synctest"
	"time"
)

func TestRunLeavesWorkThatIgnoresItsContext(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		ctx, cancel := Limit(t.Context(), time.Minute)
		defer cancel()
		release, start := make(chan struct{}), time.Now()
		defer close(release)
		_, err := Run(ctx, func() (int, error) { <-release; return 1, nil })
		if !errors.Is(err, context.DeadlineExceeded) || !Stopped(t.Context(), err) || time.Since(start) != time.Minute+grace {
			t.Errorf("after %v: %v", time.Since(start), err)
		}
	})
}

func TestRunKeepsWhatStoppedWorkReturns(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		ctx, cancel := Limit(t.Context(), time.Minute)
		defer cancel()
		if got, err := Run(ctx, func() (int, error) { <-ctx.Done(); return 7, nil }); got != 7 || err != nil {
			t.Errorf("got %d, %v", got, err)
		}
	})
}

func TestPanicIsAnError(t *testing.T) {
	if _, err := Run(t.Context(), func() (int, error) { panic("broken") }); !errors.Is(err, ErrInternal) || Stopped(t.Context(), err) {
		t.Errorf("got %v", err)
	}
}
