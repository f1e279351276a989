// Command asm generates the AVX2 and AVX-512 kernels of package dense. It is a module of its own
// so that avo is no dependency of the product. Run it with go generate in the parent folder.
package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// isa describes an instruction set. Its tile shape must match the one in kernel_amd64.go.
type isa struct {
	name    string
	lanes   int // float64 values in a vector
	rows    int // rows of a tile
	vectors int // vectors in a row of a tile
}

var (
	avx2   = isa{name: "AVX2", lanes: 4, rows: 6, vectors: 2}
	avx512 = isa{name: "AVX512", lanes: 8, rows: 8, vectors: 3}
)

func main() {
	ConstraintExpr("!purego")
	for _, s := range []isa{avx2, avx512} {
		for vectors := 1; vectors <= s.vectors; vectors++ {
			s.multiply(vectors)
			s.solve(vectors)
		}
		s.dot()
		s.axpy("axpy", 1)
		s.axpy("axpy4", 4)
	}
	transpose()
	Generate()
}

func function(name, signature string) {
	TEXT(name, NOSPLIT, signature)
	Pragma("noescape")
}

func leave() {
	VZEROUPPER()
	RET()
}

func integer(param string) reg.Register { return Load(Param(param), GP64()) }

// stride loads a distance in elements and converts it to bytes.
func stride(param string) reg.Register {
	r := integer(param)
	SHLQ(U8(3), r)
	return r
}

func (s isa) vector() reg.VecVirtual {
	if s == avx512 {
		return ZMM()
	}
	return YMM()
}

func (s isa) zero() reg.VecVirtual {
	v := s.vector()
	VXORPD(v, v, v)
	return v
}

func (s isa) broadcast(from Op) reg.VecVirtual {
	v := s.vector()
	VBROADCASTSD(from, v)
	return v
}

func (s isa) scalar(param string) reg.VecVirtual { return s.broadcast(paramAddress(param)) }

// at addresses the v-th vector from base.
func (s isa) at(base reg.Register, v int) Mem { return Mem{Base: base, Disp: 8 * s.lanes * v} }

// masksFor points into the sliding mask table so that the first count elements are enabled.
func masksFor(count reg.Register) reg.Register {
	p, bytes := integer("masks"), GP64()
	IMUL3Q(I8(-8), count, bytes)
	ADDQ(bytes, p)
	return p
}

func (s isa) mask(from Mem) reg.Register {
	v := s.load(from, nil)
	if s == avx2 {
		return v
	}
	k := K()
	VPMOVQ2M(v, k)
	return k
}

// load reads a vector; with a mask, disabled lanes are zero and their memory is not touched.
func (s isa) load(from Mem, mask reg.Register) reg.VecVirtual {
	v := s.vector()
	switch {
	case mask == nil:
		VMOVUPD(from, v)
	case s == avx2:
		VMASKMOVPD(from, mask, v)
	default:
		VMOVUPD_Z(from, mask, v)
	}
	return v
}

func (s isa) store(v reg.Register, to Mem, mask reg.Register) {
	switch {
	case mask == nil:
		VMOVUPD(v, to)
	case s == avx2:
		VMASKMOVPD(v, mask, to)
	default:
		VMOVUPD(v, mask, to)
	}
}
