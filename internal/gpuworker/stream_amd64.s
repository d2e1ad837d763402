#include "textflag.h"

// func stream(dst, src []uint64)
TEXT ·stream(SB), NOSPLIT, $0-48
	MOVQ dst_base+0(FP), DI
	MOVQ src_base+24(FP), SI
	MOVQ src_len+32(FP), CX
	XORQ BX, BX
	JMP  test

next:
	MOVQ    (SI)(BX*8), AX
	MOVNTIQ AX, (DI)(BX*8)
	INCQ    BX

test:
	CMPQ BX, CX
	JLT  next
	SFENCE
	RET
