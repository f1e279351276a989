package memory

import (
	"runtime"
	"runtime/debug"
	"testing"
)

func TestPrepareHeapKeepsOnlyItsFloor(t *testing.T) {
	if Limited() {
		t.Skip("the heap is left alone under a memory limit")
	}
	const percent = 123
	defer debug.SetGCPercent(debug.SetGCPercent(percent))
	defer PrepareHeap()()
	var stats runtime.MemStats
	runtime.ReadMemStats(&stats)
	if stats.HeapAlloc < heapFloor || stats.HeapAlloc >= hugeSpan {
		t.Errorf("%d bytes are in use", stats.HeapAlloc)
	}
	if got := debug.SetGCPercent(percent); got != percent {
		t.Errorf("the collector's setting is %d, want %d", got, percent)
	}
}
