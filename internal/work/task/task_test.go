package task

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
		_, err := RunOrAbandon(ctx, func() (int, error) { <-release; return 1, nil })
		if !errors.Is(err, context.DeadlineExceeded) || !Stopped(t.Context(), err) || time.Since(start) != time.Minute+grace {
			t.Errorf("after %v: %v", time.Since(start), err)
		}
	})
}

func TestRunKeepsWhatStoppedWorkReturns(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		ctx, cancel := Limit(t.Context(), time.Minute)
		defer cancel()
		if got, err := RunOrAbandon(ctx, func() (int, error) { <-ctx.Done(); return 7, nil }); got != 7 || err != nil {
			t.Errorf("got %d, %v", got, err)
		}
	})
}

func TestPanicIsAnError(t *testing.T) {
	if _, err := RunOrAbandon(t.Context(), func() (int, error) { panic("broken") }); !errors.Is(err, ErrInternal) || Stopped(t.Context(), err) {
		t.Errorf("got %v", err)
	}
}

func TestStopCancelsAndWaits(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		finished := false
		background := Start(t.Context(), func(ctx context.Context) (int, error) {
			<-ctx.Done()
			time.Sleep(time.Hour)
			finished = true
			return 3, ctx.Err()
		})
		background.Stop()
		if !finished {
			t.Error("Stop returned before the work did")
		}
		if got, err := background.Wait(); got != 3 || !errors.Is(err, context.Canceled) {
			t.Errorf("got %d, %v", got, err)
		}
	})
}
