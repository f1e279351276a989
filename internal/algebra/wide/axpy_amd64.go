//go:build !purego

package wide

import "golang.org/x/sys/cpu"

var hasFMA = cpu.X86.HasAVX2 && cpu.X86.HasFMA

// vectorAxpy does y += a·x for the leading entries that fill whole vectors, and returns their number.
func vectorAxpy(a pair, x, y []pair) int {
	n := len(x) &^ 3
	if n == 0 || !hasFMA {
		return 0
	}
	axpyAVX2(a.hi, a.lo, &x[0], &y[0], n)
	return n
}

//go:noescape
func axpyAVX2(hi, lo float64, x, y *pair, n int)
