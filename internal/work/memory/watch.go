package memory

import (
	"context"
	"fmt"
	"math"
	"runtime/debug"
	"runtime/metrics"
	"time"
)

const (
	// The collector works hard once one share of the room is used, and work is stopped at a larger one.
	// The rest lets it wind up.
	collectShare, stopShare = 0.5, 0.7
	// The runtime maps its heap in pieces of 64 MB, so work is stopped two pieces short of the limit,
	// unless it is smallWork, which fits in the piece that is there at the start.
	reserve, smallWork = 128 << 20, 12 << 20
	watchGap           = 5 * time.Millisecond
)

// Watch returns a context that ends, with a cause that wraps ErrTooLarge, shortly before the process passes
// ulimit -v or -d, at which the runtime would die with a trace. It catches work that grows by steps, whose
// need Check cannot know. It sets the collector's limit, so it is for a main function. Call stop at the end.
func Watch(ctx context.Context) (_ context.Context, stop func()) {
	if room() == math.MaxUint64 {
		return ctx, func() {}
	}
	mapped := func() float64 {
		sample := []metrics.Sample{{Name: "/memory/classes/total:bytes"}}
		metrics.Read(sample)
		return float64(sample[0].Value.Uint64())
	}
	start, allowed := mapped(), float64(room())
	debug.SetMemoryLimit(min(debug.SetMemoryLimit(-1), int64(start+collectShare*max(allowed-reserve, smallWork))))
	ctx, cancel := context.WithCancelCause(ctx)
	go func() {
		for ticker := time.Tick(watchGap); ctx.Err() == nil; <-ticker {
			if mapped() > start+smallWork && float64(room()) < max((1-stopShare)*allowed, reserve) {
				cancel(fmt.Errorf("%w: it needs more than the %.0f MB of memory that ulimit leaves", ErrTooLarge, allowed/1e6))
			}
		}
	}()
	return ctx, func() { cancel(nil) }
}
