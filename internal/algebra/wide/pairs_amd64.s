//go:build !purego

#include "textflag.h"

// func axpyAVX2(hi, lo float64, x, y *pair, n int)
// n is a positive multiple of 4.
TEXT ·axpyAVX2(SB), NOSPLIT, $0-40
	VBROADCASTSD hi+0(FP), Y0
	VBROADCASTSD lo+8(FP), Y1
	MOVQ         x+16(FP), SI
	MOVQ         y+24(FP), DI
	MOVQ         n+32(FP), CX

loop:
	// Y4, Y5 = high and low parts of x; Y6, Y7 = those of y.
	VMOVUPD   (SI), Y2
	VUNPCKLPD 32(SI), Y2, Y4
	VUNPCKHPD 32(SI), Y2, Y5
	VMOVUPD   (DI), Y2
	VUNPCKLPD 32(DI), Y2, Y6
	VUNPCKHPD 32(DI), Y2, Y7

	// Y8 + Y9 = a·x.
	VMULPD      Y0, Y4, Y8
	VMOVAPD     Y8, Y9
	VFMSUB231PD Y0, Y4, Y9
	VFMADD231PD Y0, Y5, Y9
	VFMADD231PD Y1, Y4, Y9

	// Y10 + Y12 = twoSum(Y6, Y8), plus both low parts.
	VADDPD Y8, Y6, Y10
	VSUBPD Y6, Y10, Y11
	VSUBPD Y11, Y10, Y12
	VSUBPD Y12, Y6, Y12
	VSUBPD Y11, Y8, Y11
	VADDPD Y11, Y12, Y12
	VADDPD Y9, Y7, Y7
	VADDPD Y7, Y12, Y12

	// Normalize and store.
	VADDPD    Y12, Y10, Y6
	VSUBPD    Y10, Y6, Y10
	VSUBPD    Y10, Y12, Y7
	VUNPCKLPD Y7, Y6, Y2
	VUNPCKHPD Y7, Y6, Y3
	VMOVUPD   Y2, (DI)
	VMOVUPD   Y3, 32(DI)

	ADDQ $64, SI
	ADDQ $64, DI
	SUBQ $4, CX
	JNZ  loop
	VZEROUPPER
	RET

// TERM adds the product of Z20 + Z21 and bh + bl to hi + lo. With p the rounded product of the high
// parts, s = hi + p and v = s − hi, what s loses is (hi − (s − v)) + (Z20·bh − v).
#define TERM(bh, bl, hi, lo) \
	VMULPD      Z20, bh, Z22; \
	VFMADD231PD Z20, bl, lo;  \
	VFMADD231PD Z21, bh, lo;  \
	VADDPD      Z22, hi, Z23; \
	VSUBPD      hi, Z23, Z24; \
	VSUBPD      Z24, Z23, Z25; \
	VSUBPD      Z25, hi, Z25; \
	VFMSUB231PD Z20, bh, Z24; \
	VADDPD      Z24, Z25, Z25; \
	VADDPD      Z25, lo, lo;  \
	VMOVAPD     Z23, hi

#define ROW(a, hi0, hi1, lo0, lo1) \
	VBROADCASTSD (a)(AX*1), Z20;  \
	VBROADCASTSD 8(a)(AX*1), Z21; \
	TERM(Z16, Z18, hi0, lo0);     \
	TERM(Z17, Z19, hi1, lo1)

#define CLEAR(a, b, c, d) \
	VPXORQ a, a, a; VPXORQ b, b, b; VPXORQ c, c, c; VPXORQ d, d, d

#define STORE(at, a, b, c, d) \
	VMOVUPD a, at(DI); VMOVUPD b, (at+64)(DI); VMOVUPD c, (at+128)(DI); VMOVUPD d, (at+192)(DI)

// func tileAVX512(depth int, rows *[4]*pair, panel *split, sums *[4]split)
// depth is positive.
TEXT ·tileAVX512(SB), NOSPLIT, $0-32
	MOVQ depth+0(FP), CX
	MOVQ rows+8(FP), AX
	MOVQ (AX), R8
	MOVQ 8(AX), R9
	MOVQ 16(AX), R10
	MOVQ 24(AX), R11
	MOVQ panel+16(FP), SI
	MOVQ sums+24(FP), DI
	XORQ AX, AX
	CLEAR(Z0, Z1, Z2, Z3)
	CLEAR(Z4, Z5, Z6, Z7)
	CLEAR(Z8, Z9, Z10, Z11)
	CLEAR(Z12, Z13, Z14, Z26)

next:
	VMOVUPD (SI), Z16
	VMOVUPD 64(SI), Z17
	VMOVUPD 128(SI), Z18
	VMOVUPD 192(SI), Z19
	ROW(R8, Z0, Z1, Z2, Z3)
	ROW(R9, Z4, Z5, Z6, Z7)
	ROW(R10, Z8, Z9, Z10, Z11)
	ROW(R11, Z12, Z13, Z14, Z26)
	ADDQ    $256, SI
	ADDQ    $16, AX
	DECQ    CX
	JNZ     next

	STORE(0, Z0, Z1, Z2, Z3)
	STORE(256, Z4, Z5, Z6, Z7)
	STORE(512, Z8, Z9, Z10, Z11)
	STORE(768, Z12, Z13, Z14, Z26)
	VZEROUPPER
	RET
