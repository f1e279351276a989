package memory

import (
	"context"
	"fmt"
	"math"
	"runtime/debug"
	"runtime/metrics"
	"time"
)

// The collector works hard from one share of the allowance, and work is stopped at a larger one.
// The rest is for the pieces in which the runtime maps memory, and for the work to wind up.
const (
	collectShare, stopShare = 0.5, 0.7
	watchGap                = 10 * time.Millisecond
)

// Watch returns a context that ends, with a cause that wraps ErrTooLarge, shortly before the process passes
// ulimit -v or -d, at which the runtime would die with a trace. It catches work that grows by steps, whose
// need Check cannot know. It sets the collector's limit, so it is for a main function. Call stop at the end.
func Watch(ctx context.Context) (_ context.Context, stop func()) {
	if allowance() == math.MaxUint64 {
		return ctx, func() {}
	}
	mapped := func() float64 {
		sample := []metrics.Sample{{Name: "/memory/classes/total:bytes"}}
		metrics.Read(sample)
		return float64(sample[0].Value.Uint64())
	}
	start, room := mapped(), float64(allowance())
	debug.SetMemoryLimit(min(debug.SetMemoryLimit(-1), int64(start+collectShare*room)))
	ctx, cancel := context.WithCancelCause(ctx)
	go func() {
		for ticker := time.Tick(watchGap); ctx.Err() == nil; <-ticker {
			if mapped() > start+stopShare*room {
				cancel(fmt.Errorf("%w: it needs more than the %.1f GB of memory that ulimit leaves", ErrTooLarge, room/1e9))
			}
		}
	}()
	return ctx, func() { cancel(nil) }
}
