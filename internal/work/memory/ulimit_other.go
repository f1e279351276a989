//go:build !linux

package memory

import "math"

// room is unlimited, since ulimit -v binds only on Linux.
func room() uint64 { return math.MaxUint64 }
