//go:build !linux

package memory

import "math"

// allowance is unlimited, since ulimit -v binds only on Linux.
func allowance() uint64 { return math.MaxUint64 }
