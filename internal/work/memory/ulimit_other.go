//go:build !linux

package memory

import (
	"context"
	"io"
	"math"
)

// room is unlimited, since ulimit -v binds only on Linux.
func room() uint64 { return math.MaxUint64 }

// Supervise does nothing, for the same reason.
func Supervise(ctx context.Context, _ io.Writer) (_ context.Context, ended *Ending) { return ctx, nil }
