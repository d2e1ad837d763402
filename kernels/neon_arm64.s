//go:build !purego

#include "textflag.h"

// A block is four registers. V28 to V31 hold the block that was loaded last.

#define LOAD(from, a, b, c, d) VLD1.P 64(from), [a.B16, b.B16, c.B16, d.B16]
#define STORE(to, a, b, c, d) VST1.P [a.B16, b.B16, c.B16, d.B16], 64(to)

// APPLY combines the block at from into a to d, and advances from.
#define APPLY(OP, from, a, b, c, d) \
	LOAD(from, V28, V29, V30, V31); \
	OP(V28, a); \
	OP(V29, b); \
	OP(V30, c); \
	OP(V31, d)

#define OR_INTO(src, dst) VORR src.B16, dst.B16, dst.B16
#define AND_INTO(src, dst) VAND src.B16, dst.B16, dst.B16
#define CLEAR_IN(src, dst) VBIT src.B16, V27.B16, dst.B16 // V27 is zero
#define OR_BLOCK(from, a, b, c, d) APPLY(OR_INTO, from, a, b, c, d)
#define OR_HELD OR_INTO(V4, V0); OR_INTO(V5, V1); OR_INTO(V6, V2); OR_INTO(V7, V3)

// COMBINE is the loop over R1 blocks of dst (R0) and src (R2).
#define COMBINE(OP) \
	CBZ  R1, done; \
block: \
	VLD1 (R0), [V0.B16, V1.B16, V2.B16, V3.B16]; \
	APPLY(OP, R2, V0, V1, V2, V3); \
	STORE(R0, V0, V1, V2, V3); \
	SUB  $1, R1; \
	CBNZ R1, block; \
done: \
	RET

// func orNEON(dst, src []Block)
TEXT ·orNEON(SB), NOSPLIT, $0-48
	MOVD dst_base+0(FP), R0
	MOVD dst_len+8(FP), R1
	MOVD src_base+24(FP), R2
	COMBINE(OR_INTO)

// func andNEON(dst, src []Block)
TEXT ·andNEON(SB), NOSPLIT, $0-48
	MOVD dst_base+0(FP), R0
	MOVD dst_len+8(FP), R1
	MOVD src_base+24(FP), R2
	COMBINE(AND_INTO)

// func andNotNEON(dst, src []Block)
TEXT ·andNotNEON(SB), NOSPLIT, $0-48
	MOVD dst_base+0(FP), R0
	MOVD dst_len+8(FP), R1
	MOVD src_base+24(FP), R2
	VEOR V27.B16, V27.B16, V27.B16
	COMBINE(CLEAR_IN)

// func countNEON(blocks []Block) int
TEXT ·countNEON(SB), NOSPLIT, $0-32
	MOVD blocks_base+0(FP), R0
	MOVD blocks_len+8(FP), R1
	VEOR V4.B16, V4.B16, V4.B16
	CBZ  R1, done

block:
	LOAD(R0, V0, V1, V2, V3)
	VCNT    V0.B16, V0.B16
	VCNT    V1.B16, V1.B16
	VCNT    V2.B16, V2.B16
	VCNT    V3.B16, V3.B16
	VADD    V1.B16, V0.B16, V0.B16
	VADD    V3.B16, V2.B16, V2.B16
	VADD    V2.B16, V0.B16, V0.B16
	VUADDLV V0.B16, V0
	VADD    V0, V4
	SUB     $1, R1
	CBNZ    R1, block

done:
	VMOV V4.D[0], R2
	MOVD R2, ret+24(FP)
	RET

// EACHn does something to each block of a strip of n.
#define EACH1(DO, at) DO(at, V0, V1, V2, V3)
#define EACH2(DO, at) EACH1(DO, at); DO(at, V4, V5, V6, V7)
#define EACH3(DO, at) EACH2(DO, at); DO(at, V8, V9, V10, V11)
#define EACH4(DO, at) EACH3(DO, at); DO(at, V12, V13, V14, V15)
#define EACH5(DO, at) EACH4(DO, at); DO(at, V16, V17, V18, V19)
#define EACH6(DO, at) EACH5(DO, at); DO(at, V20, V21, V22, V23)
#define EACH7(DO, at) EACH6(DO, at); DO(at, V24, V25, V26, V27)

// STRIP passes over the rows with n blocks of dst in registers, if that many
// are left.
#define STRIP(n, EACH, row, narrower) \
	CMP   $n, R4; \
	BLO   narrower; \
	MOVD  R0, R8; \
	EACH(LOAD, R8); \
	MOVD  R2, R6; \
	MOVD  R3, R7; \
row: \
	LDP.P 24(R6), (R8, R9); \
	CMP   R1, R9; \
	BLO   short_row; \
	ADD   R5, R8; \
	EACH(OR_BLOCK, R8); \
	SUB   $1, R7; \
	CBNZ  R7, row; \
	EACH(STORE, R0); \
	ADD   $(n*64), R5; \
	SUB   $n, R4; \
	B     choose; \
narrower:

// func orRowsNEON(dst []Block, rows [][]Block) (ok bool)
TEXT ·orRowsNEON(SB), NOSPLIT, $0-49
	MOVD dst_base+0(FP), R0
	MOVD dst_len+8(FP), R1
	MOVD rows_base+24(FP), R2
	MOVD rows_len+32(FP), R3
	MOVD R1, R4 // blocks left
	MOVD ZR, R5 // the strip's offset in bytes
	CBZ  R3, done

choose:
	CBZ R4, done
	STRIP(7, EACH7, row7, under7)
	STRIP(6, EACH6, row6, under6)
	STRIP(5, EACH5, row5, under5)
	STRIP(4, EACH4, row4, under4)
	STRIP(3, EACH3, row3, under3)
	STRIP(2, EACH2, row2, under2)
	STRIP(1, EACH1, row1, done)
	MOVD $1, R0
	MOVB R0, ok+48(FP)
	RET

short_row:
	MOVB ZR, ok+48(FP)
	RET

// func orIntoEachNEON(dst []Block, src *Block, list []uint32) (ok bool)
TEXT ·orIntoEachNEON(SB), NOSPLIT, $0-57
	MOVD dst_base+0(FP), R0
	MOVD dst_len+8(FP), R1
	MOVD src+24(FP), R2
	MOVD list_base+32(FP), R3
	MOVD list_len+40(FP), R4
	LOAD(R2, V4, V5, V6, V7)
	CBZ  R4, done

item:
	MOVWU.P 4(R3), R5
	CMP     R1, R5
	BHS     done
	ADD     R5<<6, R0, R5
	VLD1    (R5), [V0.B16, V1.B16, V2.B16, V3.B16]
	OR_HELD
	STORE(R5, V0, V1, V2, V3)
	SUB     $1, R4
	CBNZ    R4, item

done:
	CMP  $0, R4
	CSET EQ, R0
	MOVB R0, ok+56(FP)
	RET

// func orAlongNEON(rows []Strip, edges []Edge, floor uint32) (ok bool)
TEXT ·orAlongNEON(SB), NOSPLIT, $0-57
	MOVD  rows_base+0(FP), R0
	MOVD  rows_len+8(FP), R1
	MOVD  edges_base+24(FP), R2
	MOVD  edges_len+32(FP), R3
	MOVWU floor+48(FP), R4
	CBZ   R3, done

edge:
	MOVWU.P 4(R2), R5 // to
	MOVWU.P 4(R2), R6 // from
	CMP     R4, R6
	CSEL    LO, R4, R6, R6
	CMP     R1, R5
	BHS     done
	CMP     R1, R6
	BHS     done
	ADD     R5<<7, R0, R5
	ADD     R6<<7, R0, R6
	MOVD    R5, R7
	LOAD(R6, V0, V1, V2, V3)
	LOAD(R6, V4, V5, V6, V7)
	OR_BLOCK(R7, V0, V1, V2, V3)
	OR_BLOCK(R7, V4, V5, V6, V7)
	STORE(R5, V0, V1, V2, V3)
	STORE(R5, V4, V5, V6, V7)
	SUB     $1, R3
	CBNZ    R3, edge

done:
	CMP  $0, R3
	CSET EQ, R0
	MOVB R0, ok+56(FP)
	RET

// func fillTableNEON(table *Table, rows *[8]Block)
TEXT ·fillTableNEON(SB), NOSPLIT, $0-16
	MOVD table+0(FP), R0
	MOVD rows+8(FP), R1
	MOVD R0, R2 // the next entry to write
	VEOR V0.B16, V0.B16, V0.B16
	VEOR V1.B16, V1.B16, V1.B16
	VEOR V2.B16, V2.B16, V2.B16
	VEOR V3.B16, V3.B16, V3.B16
	STORE(R2, V0, V1, V2, V3)
	MOVD $1, R3 // entries written

row:
	// Each row doubles the table: the entries so far, with that row added.
	LOAD(R1, V4, V5, V6, V7)
	MOVD R0, R4
	MOVD R3, R5

entry:
	LOAD(R4, V0, V1, V2, V3)
	OR_HELD
	STORE(R2, V0, V1, V2, V3)
	SUB  $1, R5
	CBNZ R5, entry
	LSL  $1, R3
	TBZ  $8, R3, row
	RET

// LOOK_UP adds the entry of table k that byte k of R4 selects.
#define LOOK_UP(k) \
	UBFX $(k*8), R4, $8, R5; \
	ADD  R5<<6, R2, R5; \
	ADD  $(k*256*64), R5; \
	OR_BLOCK(R5, V0, V1, V2, V3)

// func orTablesNEON(dst []Block, tables *[8]Table, selectors []uint64)
TEXT ·orTablesNEON(SB), NOSPLIT, $0-56
	MOVD dst_base+0(FP), R0
	MOVD dst_len+8(FP), R1
	MOVD tables+24(FP), R2
	MOVD selectors_base+32(FP), R3
	CBZ  R1, done

block:
	MOVD.P 8(R3), R4
	VLD1   (R0), [V0.B16, V1.B16, V2.B16, V3.B16]
	LOOK_UP(0)
	LOOK_UP(1)
	LOOK_UP(2)
	LOOK_UP(3)
	LOOK_UP(4)
	LOOK_UP(5)
	LOOK_UP(6)
	LOOK_UP(7)
	STORE(R0, V0, V1, V2, V3)
	SUB    $1, R1
	CBNZ   R1, block

done:
	RET

// SWAP trades the bits of lower under the mask V8 with those of upper outside it.
#define SWAP(half, upper, lower) \
	VUSHR $half, upper.D2, V9.D2; \
	VSHL  $half, lower.D2, V10.D2; \
	VBIT  V8.B16, V9.B16, lower.B16; \
	VBIF  V8.B16, V10.B16, upper.B16

// ROUND swaps between each of the 32 pairs of rows that lie half apart. R2 is
// the offset of the upper row, which skips the offsets of lower rows.
#define ROUND(half, mask, pair) \
	MOVD $mask, R1; \
	VDUP R1, V8.D2; \
	MOVD ZR, R2; \
pair: \
	ADD  R2, R0, R3; \
	ADD  $(half*64), R3, R4; \
	VLD1 (R3), [V0.B16, V1.B16, V2.B16, V3.B16]; \
	VLD1 (R4), [V4.B16, V5.B16, V6.B16, V7.B16]; \
	SWAP(half, V0, V4); \
	SWAP(half, V1, V5); \
	SWAP(half, V2, V6); \
	SWAP(half, V3, V7); \
	STORE(R3, V0, V1, V2, V3); \
	STORE(R4, V4, V5, V6, V7); \
	ADD  $(half*64+64), R2; \
	BIC  $(half*64), R2; \
	TBZ  $12, R2, pair

// func transposeTilesNEON(tiles *[64]Block)
TEXT ·transposeTilesNEON(SB), NOSPLIT, $0-8
	MOVD tiles+0(FP), R0
	ROUND(32, 0x00000000ffffffff, pair32)
	ROUND(16, 0x0000ffff0000ffff, pair16)
	ROUND(8, 0x00ff00ff00ff00ff, pair8)
	ROUND(4, 0x0f0f0f0f0f0f0f0f, pair4)
	ROUND(2, 0x3333333333333333, pair2)
	ROUND(1, 0x5555555555555555, pair1)
	RET
