package memory

import (
	"fmt"
	"math"
	"os"

	"golang.org/x/sys/unix"
)

// room is how much more the process may map under ulimit -v and -d.
func room() uint64 {
	least := uint64(math.MaxUint64)
	// Each limit is on one of the counts of pages in /proc/self/statm.
	for resource, field := range map[int]int{unix.RLIMIT_AS: 0, unix.RLIMIT_DATA: 5} {
		var limit unix.Rlimit
		if unix.Getrlimit(resource, &limit) != nil || limit.Cur == unix.RLIM_INFINITY {
			continue
		}
		var pages [6]uint64
		if text, err := os.ReadFile("/proc/self/statm"); err == nil {
			_, _ = fmt.Sscan(string(text), &pages[0], &pages[1], &pages[2], &pages[3], &pages[4], &pages[5]) // Unread, a count is 0.
		}
		least = min(least, limit.Cur-min(limit.Cur, pages[field]*uint64(os.Getpagesize())))
	}
	return least
}
