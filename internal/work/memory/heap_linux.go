package memory

import (
	"runtime"
	"runtime/metrics"
	"syscall"
)

// preferHugePages marks so many bytes of the heap for transparent huge pages, which many systems grant
// only on request. A run of a few tenths of a second otherwise spends a quarter of its time in page faults.
// The runtime has no call for this, so a block is marked and then handed back for it to reuse.
func preferHugePages(bytes int) {
	// Without huge pages the advice fails, and nothing is lost.
	_ = syscall.Madvise(untouched(bytes), syscall.MADV_HUGEPAGE)
	// A stale pointer in an interrupted goroutine can keep the block through a collection. It would
	// then count as live, and the next would not come until as much again had really been used.
	const maxCollections = 10
	live := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}
	for range maxCollections {
		runtime.GC()
		if metrics.Read(live); live[0].Value.Uint64() < uint64(bytes) {
			return
		}
	}
}
