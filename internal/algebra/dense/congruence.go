package dense

// Congruence sets dst = op(T)·V·op(T)ᵀ for a symmetric V, which dst may be. work needs room for op(T).
func Congruence(dst Matrix, op Op, t, v Matrix, work []float64) {
	half := Wrap(dst.Rows, v.Cols, work)
	Gemm(op, NoTrans, 1, t, v, 0, half)
	GemmLower(NoTrans, !op, 1, half, t, 0, dst)
	MirrorLower(dst)
}
