package main

import (
	"fmt"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

const tileParams = "m, n, k int, a *float64, aRow, aCol int, b *float64, bRow int, masks *int64"

// tile is the register state of a kernel that holds A·B for one tile.
type tile struct {
	isa
	sums       [][]reg.VecVirtual // by row, then by vector
	a, b       reg.Register       // column k of A and row k of B, once the product is formed
	aCol, bRow reg.Register
	rowOffsets []reg.Register // of A's rows; those past m repeat the last, so every load is in bounds
}

func (t tile) elementOfA(row int) Mem {
	if row == 0 {
		return Mem{Base: t.a}
	}
	return Mem{Base: t.a, Index: t.rowOffsets[row], Scale: 1}
}

// lastMask enables the lanes of a row's last vector that lie within the n columns.
func (t tile) lastMask() reg.Register {
	return t.mask(t.at(masksFor(integer("n")), len(t.sums[0])-1))
}

// loadRow reads one row of the tile's width.
func (t tile) loadRow(from, lastMask reg.Register) []reg.VecVirtual {
	last := len(t.sums[0]) - 1
	var row []reg.VecVirtual
	for v := range last {
		row = append(row, t.load(t.at(from, v), nil))
	}
	return append(row, t.load(t.at(from, last), lastMask))
}

func (s isa) product(vectors int) tile {
	t := tile{isa: s, rowOffsets: make([]reg.Register, s.rows)}
	m, aRow, offset := integer("m"), stride("aRow"), GP64()
	XORQ(offset, offset)
	for i := 1; i < s.rows; i++ {
		t.rowOffsets[i] = GP64()
		LEAQ(Mem{Base: offset, Index: aRow, Scale: 1}, t.rowOffsets[i])
		CMPQ(m, U8(i))
		CMOVQLE(offset, t.rowOffsets[i])
		MOVQ(t.rowOffsets[i], offset)
	}
	t.sums = make([][]reg.VecVirtual, s.rows)
	for i := range t.sums {
		for range vectors {
			t.sums[i] = append(t.sums[i], s.zero())
		}
	}
	mask := t.lastMask()
	t.a, t.aCol, t.b, t.bRow = integer("a"), stride("aCol"), integer("b"), stride("bRow")
	k := integer("k")
	TESTQ(k, k)
	JZ(LabelRef("formed"))
	if vectors == s.vectors {
		CMPQ(paramAddress("n"), U8(vectors*s.lanes))
		JNE(LabelRef("narrow"))
		t.accumulate("wide", k, nil)
		JMP(LabelRef("formed"))
	}
	t.accumulate("narrow", k, mask)
	Label("formed")
	return t
}

func (t tile) accumulate(label string, k, mask reg.Register) {
	Label(label)
	row := t.loadRow(t.b, mask)
	for i, sums := range t.sums {
		a := t.broadcast(t.elementOfA(i))
		for v, sum := range sums {
			VFMADD231PD(row[v], a, sum)
		}
	}
	ADDQ(t.aCol, t.a)
	ADDQ(t.bRow, t.b)
	DECQ(k)
	JNZ(LabelRef(label))
}

func paramAddress(name string) Mem {
	p, err := Param(name).Resolve()
	if err != nil {
		panic(err)
	}
	return p.Addr
}

// stopAfter leaves the kernel if row is the last of the m rows.
func stopAfter(row int) {
	CMPQ(paramAddress("m"), U8(row+1))
	JEQ(LabelRef("done"))
}

// multiply emits the kernel of tile.multiply for tiles of the given width.
func (s isa) multiply(vectors int) {
	function(fmt.Sprintf("multiply%d%s", vectors, s.name),
		"func("+tileParams+", c *float64, cRow, first int, alpha, beta float64)")
	c, cRow := integer("c"), stride("cRow")
	for range s.rows {
		for line := 0; line < 8*s.lanes*vectors; line += 64 {
			PREFETCHT0(Mem{Base: c, Disp: line})
		}
		PREFETCHT0(s.at(c, vectors).Offset(-8))
		ADDQ(cRow, c)
	}
	t := s.product(vectors)

	alpha := s.scalar("alpha")
	for _, sums := range t.sums {
		for _, sum := range sums {
			VMULPD(alpha, sum, sum)
		}
	}
	c, cRow = integer("c"), stride("cRow")
	beta, betaBits, first := s.scalar("beta"), GP64(), integer("first")
	MOVQ(paramAddress("beta"), betaBits)
	CMPQ(first, U8(vectors*s.lanes))
	JLT(LabelRef("partial"))
	for _, label := range []string{"whole", "partial"} {
		Label(label)
		var count reg.Register
		if label == "partial" {
			count = first
		}
		SHLQ(U8(1), betaBits) // drops the sign, so that −0 is zero too
		JZ(LabelRef(label + "_overwrite"))
		t.storeRows(c, cRow, count, beta)
		Label(label + "_overwrite")
		t.storeRows(c, cRow, count, nil)
	}
	Label("done")
	leave()
}

// storeRows adds beta·C, if beta is not nil, and stores the tile. If count is not nil, row i
// stores only its first min(n, count+i) elements.
func (t tile) storeRows(c, cRow, count, beta reg.Register) {
	for i, sums := range t.sums {
		var masks reg.Register
		if count != nil {
			limit := integer("n")
			CMPQ(count, limit)
			CMOVQLT(count, limit)
			masks = masksFor(limit)
			INCQ(count)
		}
		for v, sum := range sums {
			var mask reg.Register
			if masks != nil {
				mask = t.mask(t.at(masks, v))
			}
			if beta != nil {
				VFMADD231PD(t.load(t.at(c, v), mask), beta, sum)
			}
			t.store(sum, t.at(c, v), mask)
		}
		if i < t.rows-1 {
			stopAfter(i)
			ADDQ(cRow, c)
		}
	}
	JMP(LabelRef("done"))
}

// solve emits the kernel of tile.solve for tiles of the given width.
func (s isa) solve(vectors int) {
	function(fmt.Sprintf("solve%d%s", vectors, s.name), "func("+tileParams+")")
	t := s.product(vectors)
	mask := t.lastMask()
	for i, sums := range t.sums {
		one, reciprocal := GP64(), XMM()
		MOVQ(U64(0x3ff0000000000000), one)
		VMOVQ(one, reciprocal)
		VDIVSD(t.elementOfA(i), reciprocal, reciprocal)
		scale := s.broadcast(reciprocal)
		for v, sum := range sums {
			var lanes reg.Register
			if v == vectors-1 {
				lanes = mask
			}
			VSUBPD(sum, s.load(s.at(t.b, v), lanes), sum)
			VMULPD(scale, sum, sum)
			s.store(sum, s.at(t.b, v), lanes)
		}
		if i == s.rows-1 {
			break
		}
		stopAfter(i)
		for below := i + 1; below < s.rows; below++ {
			a := s.broadcast(t.elementOfA(below))
			for v, solved := range sums {
				VFMADD231PD(solved, a, t.sums[below][v])
			}
		}
		ADDQ(t.aCol, t.a)
		ADDQ(t.bRow, t.b)
	}
	Label("done")
	leave()
}
