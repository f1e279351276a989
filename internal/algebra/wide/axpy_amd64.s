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
