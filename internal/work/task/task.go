// Package task runs work under a context: in the background, within a time limit, and with a panic
// turned into an error.
package task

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

// Task is work that runs in the background. Whoever starts one defers its Stop, so that it never
// outlives the call.
type Task[T any] struct {
	cancel context.CancelFunc
	done   chan struct{}
	result T
	err    error
}

// Start runs work under Guard in a new goroutine, with a context that ends with ctx or at Stop.
func Start[T any](ctx context.Context, work func(context.Context) (T, error)) *Task[T] {
	ctx, cancel := context.WithCancel(ctx)
	t := &Task[T]{cancel: cancel, done: make(chan struct{})}
	go func() {
		defer close(t.done)
		defer cancel()
		t.result, t.err = Guard(func() (T, error) { return work(ctx) })
	}()
	return t
}

// Wait returns what the work returned. It may be called many times, from any goroutine.
func (t *Task[T]) Wait() (T, error) {
	<-t.done
	return t.result, t.err
}

// Stop cancels the work and waits until it has returned.
func (t *Task[T]) Stop() {
	t.cancel()
	<-t.done
}

// RunOrAbandon is Guard, except that it returns context.Cause soon after the context ends, even from the
// middle of one long operation on big integers. The work is then left to finish alone, so it must change
// nothing that the caller goes on to use. It serves time limits that a user has set; other work uses Start.
func RunOrAbandon[T any](ctx context.Context, work func() (T, error)) (T, error) {
	t := Start(ctx, func(context.Context) (T, error) { return work() })
	select {
	case <-t.done:
	case <-ctx.Done():
		select {
		case <-t.done:
		case <-time.After(grace):
			var none T
			return none, context.Cause(ctx)
		}
	}
	return t.Wait()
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
