// Package prompt forwards to package task, for callers that have not moved to it.
package prompt

import (
	"context"

	"example.com/lmiverify/internal/work/task"
)

// These are those of package task.
var (
	ErrInternal = task.ErrInternal
	Limit       = task.Limit
	Stopped     = task.Stopped
)

// Guard is task.Guard.
func Guard[T any](work func() (T, error)) (T, error) { return task.Guard(work) }

// Run is task.RunOrAbandon.
func Run[T any](ctx context.Context, work func() (T, error)) (T, error) {
	return task.RunOrAbandon(ctx, work)
}
