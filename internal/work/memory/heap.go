package memory

import (
	"runtime/debug"
	"strings"
	"sync"
	"time"
	"unsafe"
)

const (
	// heapFloor is the size of a block that is never touched, but counts as live and so spaces out garbage
	// collections. Unlike a larger GOGC, it speeds up small problems without multiplying the memory of large ones.
	heapFloor = 16 << 20
	// Huge pages are offered to the heap in two spans, which are only address space until they are used.
	// Marking one takes time, so each waits until the run has lasted several times as long as that.
	smallSpan, smallDelay = 64 << 20, 5 * time.Millisecond
	largeSpan, largeDelay = 1 << 30, 150 * time.Millisecond
	// spanShare of the machine's memory is an amount of address space that no system refuses.
	spanShare = 4
)

// PrepareHeap suits the heap to a short run that allocates much, and is meant for the start of a
// program. What it sets up lasts until release is called. Under a memory limit it does nothing.
func PrepareHeap() (release func()) {
	if Limited() {
		return func() {}
	}
	// The shortest runs end before any collection. For the others, one collection serves both blocks.
	percent := debug.SetGCPercent(-1)
	floor := sync.OnceValue(func() []byte {
		defer debug.SetGCPercent(percent)
		block := untouched(heapFloor)
		preferHugePages(smallSpan)
		return block
	})
	enlarge := sync.OnceFunc(func() {
		floor()
		// While the span counts as live, the usual pace would let as much garbage pile up.
		defer debug.SetGCPercent(debug.SetGCPercent(1))
		preferHugePages(int(min(largeSpan, total()/spanShare)))
	})
	small, large := time.AfterFunc(smallDelay, func() { floor() }), time.AfterFunc(largeDelay, enlarge)
	return func() {
		// Calling a step whose timer has fired waits for it to end.
		if !large.Stop() {
			enlarge()
		}
		if small.Stop() {
			debug.SetGCPercent(percent)
		} else {
			floor()
		}
	}
}

// untouched returns a block that has not been cleared, as make would do to every page of it.
func untouched(bytes int) []byte {
	var block strings.Builder
	block.Grow(bytes)
	block.WriteByte(0)
	return unsafe.Slice(unsafe.StringData(block.String()), bytes)
}
