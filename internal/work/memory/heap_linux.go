package memory

import (
	"runtime"
	"syscall"
)

// preferHugePages marks so many bytes of the heap for transparent huge pages, which many systems grant
// only on request. A run of a few tenths of a second otherwise spends a quarter of its time in page faults.
// The runtime has no call for this, so a block is marked and then handed back for it to reuse.
func preferHugePages(bytes int) {
	// Without huge pages the advice fails, and nothing is lost.
	_ = syscall.Madvise(untouched(bytes), syscall.MADV_HUGEPAGE)
	runtime.GC()
}
