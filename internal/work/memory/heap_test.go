package memory

import (
	"runtime"
	"runtime/debug"
	"testing"
	"time"
)

func TestPrepareHeapLeavesNothingBehind(t *testing.T) {
	const percent = 123
	defer debug.SetGCPercent(debug.SetGCPercent(percent))
	for _, run := range []time.Duration{0, 4 * smallDelay, largeDelay + time.Millisecond} {
		release := PrepareHeap()
		time.Sleep(run)
		release()
		if got := debug.SetGCPercent(percent); got != percent {
			t.Errorf("after %v the collector's setting is %d, want %d", run, got, percent)
		}
		var stats runtime.MemStats
		runtime.GC()
		if runtime.ReadMemStats(&stats); stats.HeapAlloc >= smallSpan {
			t.Errorf("after %v, %d bytes are in use", run, stats.HeapAlloc)
		}
	}
}
