package memory

import (
	"runtime"
	"runtime/debug"
)

const (
	// heapFloor is the size of a block that is never touched, but counts as live and so spaces out garbage
	// collections. Unlike a larger GOGC, it speeds up small problems without multiplying the memory of large ones.
	heapFloor = 16 << 20
	// hugeSpan is how much of the heap is offered huge pages. It is only address space until it is used.
	hugeSpan = 1 << 30
)

// PrepareHeap suits the heap to a short run that allocates much, and is meant for the start of a
// program. The floor that it sets lasts until release is called. Under a memory limit it does nothing.
func PrepareHeap() (release func()) {
	if Limited() {
		return func() {}
	}
	// Each block would start a collection of its own. One, at the end, frees the second.
	defer debug.SetGCPercent(debug.SetGCPercent(-1))
	floor := make([]byte, heapFloor)
	preferHugePages(hugeSpan)
	return func() { runtime.KeepAlive(floor) }
}
