// Package prompt keeps a caller from being held up, or brought down, by a computation.
package prompt

import (
	"context"
	"errors"
	"fmt"
	"time"
)

// grace is how long work has to notice that its context has ended, and to return what it has.
const grace = time.Second

// ErrInternal is wrapped by the error that stands for a panic.
var ErrInternal = errors.New("internal error (please report it with the input)")

// Guard turns a panic into an error, so that a fault of ours is never a stack trace or a verdict.
func Guard[T any](work func() (T, error)) (result T, err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("%w: %v", ErrInternal, cause)
		}
	}()
	return work()
}

// Run is Guard, except that it returns context.Cause soon after the context ends, even from the middle
// of one long operation on big integers. The work is then left to finish alone, so it must change
// nothing that the caller goes on to use.
func Run[T any](ctx context.Context, work func() (T, error)) (T, error) {
	var result T
	done := make(chan error, 1)
	go func() {
		var err error
		result, err = Guard(work)
		done <- err
	}()
	for ended, late := ctx.Done(), (<-chan time.Time)(nil); ; {
		select {
		case err := <-done:
			return result, err
		case <-ended:
			ended, late = nil, time.After(grace)
		case <-late:
			var none T
			return none, context.Cause(ctx)
		}
	}
}

// Limit returns a context that ends after the time limit, if that is positive.
// Its cause then names the limit, and matches context.DeadlineExceeded.
func Limit(ctx context.Context, limit time.Duration) (context.Context, context.CancelFunc) {
	if limit <= 0 {
		return context.WithCancel(ctx)
	}
	return context.WithTimeoutCause(ctx, limit, timeLimit(limit))
}

type timeLimit time.Duration

func (t timeLimit) Error() string {
	return "the time limit of " + time.Duration(t).String() + " was reached"
}

func (timeLimit) Unwrap() error { return context.DeadlineExceeded }

// Stopped reports whether err comes of the end of a context: this one, or one made from it.
func Stopped(ctx context.Context, err error) bool {
	return err != nil && (errors.Is(err, context.Canceled) || errors.Is(err, context.DeadlineExceeded) || errors.Is(err, context.Cause(ctx)))
}
