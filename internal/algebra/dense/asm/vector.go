package main

import (
	"fmt"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// unroll is the number of vectors that a pass of a one-dimensional loop handles.
const unroll = 4

// sweep emits a loop over n elements of the arrays: unrolled, then by single vectors, then one
// masked vector. step handles the v-th vector from the arrays' current positions.
func (s isa) sweep(arrays []reg.Register, step func(v int, mask reg.Register)) {
	n := integer("n")
	for _, vectors := range []int{unroll, 1} {
		loop, end := fmt.Sprintf("by%d", vectors), fmt.Sprintf("after%d", vectors)
		Label(loop)
		CMPQ(n, U8(vectors*s.lanes))
		JLT(LabelRef(end))
		for v := range vectors {
			step(v, nil)
		}
		for _, p := range arrays {
			ADDQ(U32(8*vectors*s.lanes), p)
		}
		SUBQ(U8(vectors*s.lanes), n)
		JMP(LabelRef(loop))
		Label(end)
	}
	TESTQ(n, n)
	JZ(LabelRef("done"))
	step(0, s.mask(s.at(masksFor(n), 0)))
	Label("done")
}

func (s isa) dot() {
	function("dot"+s.name, "func(n int, x, y *float64, masks *int64) float64")
	x, y := integer("x"), integer("y")
	var sums [unroll]reg.VecVirtual
	for v := range sums {
		sums[v] = s.zero()
	}
	s.sweep([]reg.Register{x, y}, func(v int, mask reg.Register) {
		VFMADD231PD(s.load(s.at(x, v), mask), s.load(s.at(y, v), mask), sums[v])
	})
	sum, high := sums[0], s.vector()
	VADDPD(sums[1], sum, sum)
	VADDPD(sums[3], sums[2], sums[2])
	VADDPD(sums[2], sum, sum)
	if s == avx512 {
		VEXTRACTF64X4(U8(1), sum, high.AsY())
		VADDPD(high.AsY(), sum.AsY(), sum.AsY())
	}
	VEXTRACTF128(U8(1), sum.AsY(), high.AsX())
	VADDPD(high.AsX(), sum.AsX(), sum.AsX())
	VHADDPD(sum.AsX(), sum.AsX(), sum.AsX())
	VZEROUPPER()
	Store(sum.AsX(), ReturnIndex(0))
	RET()
}

// axpy emits y += a0·x0 + a1·x1 + … with the given number of terms.
func (s isa) axpy(name string, terms int) {
	params := ""
	for i := range terms {
		params += fmt.Sprintf("a%d float64, x%d *float64, ", i, i)
	}
	function(name+s.name, "func(n int, "+params+"y *float64, masks *int64)")
	var scales, xs []reg.Register
	for i := range terms {
		xs = append(xs, integer(fmt.Sprint("x", i)))
		scales = append(scales, s.scalar(fmt.Sprint("a", i)))
	}
	y := integer("y")
	s.sweep(append([]reg.Register{y}, xs...), func(v int, mask reg.Register) {
		sum := s.load(s.at(y, v), mask)
		for i, x := range xs {
			VFMADD231PD(s.load(s.at(x, v), mask), scales[i], sum)
		}
		s.store(sum, s.at(y, v), mask)
	})
	leave()
}

// transpose emits the transposition of four rows of src, in blocks of four columns.
func transpose() {
	function("transposeAVX2", "func(blocks int, dst *float64, dstRow int, src *float64, srcRow int)")
	blocks, dst, dstRow, src, srcRow := integer("blocks"), integer("dst"), stride("dstRow"), integer("src"), stride("srcRow")
	lower := GP64()
	LEAQ(Mem{Base: src, Index: srcRow, Scale: 2}, lower)
	Label("block")
	for _, disp := range []int{0, 16} {
		even, odd, column := YMM(), YMM(), YMM()
		VMOVUPD(Mem{Base: src, Disp: disp}, even.AsX())
		VINSERTF128(U8(1), Mem{Base: lower, Disp: disp}, even, even)
		VMOVUPD(Mem{Base: src, Index: srcRow, Scale: 1, Disp: disp}, odd.AsX())
		VINSERTF128(U8(1), Mem{Base: lower, Index: srcRow, Scale: 1, Disp: disp}, odd, odd)
		VUNPCKLPD(odd, even, column)
		VMOVUPD(column, Mem{Base: dst})
		VUNPCKHPD(odd, even, column)
		VMOVUPD(column, Mem{Base: dst, Index: dstRow, Scale: 1})
		LEAQ(Mem{Base: dst, Index: dstRow, Scale: 2}, dst)
	}
	ADDQ(U8(32), src)
	ADDQ(U8(32), lower)
	DECQ(blocks)
	JNZ(LabelRef("block"))
	leave()
}
