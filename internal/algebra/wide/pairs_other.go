//go:build !amd64 || purego

package wide

func vectorAxpy(pair, []pair, []pair) int { return 0 }

func tiledProduct(int, view[pair], view[pair], view[pair]) bool { return false }
