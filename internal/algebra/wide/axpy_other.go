//go:build !amd64 || purego

package wide

func vectorAxpy(pair, []pair, []pair) int { return 0 }
