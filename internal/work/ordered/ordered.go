// Package ordered does work in parallel and hands back its results in order.
package ordered

import (
	"cmp"
	"context"
	"iter"
	"runtime"
	"sync"

	"example.com/lmiverify/internal/work/task"
)

// lookahead is how many results a worker may run ahead of a slow item. It bounds the memory.
const lookahead = 16

// Map calls work on each item from the given number of goroutines (0 means one a core), and calls
// emit on the results in the items' order from the caller's. It stops at emit's first error, at an
// item whose work panics, or when the context ends, and then returns that error; work that was under way
// then is waited for and never emitted.
func Map[T, R any](parent context.Context, items iter.Seq[T], workers int, work func(context.Context, T) R, emit func(T, R) error) error {
	type outcome struct {
		result R
		err    error
	}
	type job struct {
		item    T
		outcome chan outcome
	}
	workers = cmp.Or(workers, runtime.GOMAXPROCS(0))
	ctx, cancel := context.WithCancel(parent)
	var running sync.WaitGroup
	defer running.Wait()
	defer cancel()

	jobs, queue := make(chan job), make(chan job, lookahead*workers)
	running.Go(func() {
		defer close(jobs)
		defer close(queue)
		for item := range items {
			j := job{item, make(chan outcome, 1)}
			select {
			case queue <- j:
				jobs <- j
			case <-ctx.Done():
				return
			}
		}
	})
	for range workers {
		running.Go(func() {
			for j := range jobs {
				if ctx.Err() == nil {
					result, err := task.Guard(func() (R, error) { return work(ctx, j.item), nil })
					if ctx.Err() == nil {
						j.outcome <- outcome{result, err}
					}
				}
				close(j.outcome)
			}
		})
	}
	for j := range queue {
		done, finished := <-j.outcome
		if !finished {
			break
		}
		if done.err != nil {
			return done.err
		}
		if err := emit(j.item, done.result); err != nil {
			return err
		}
	}
	return ctx.Err()
}
