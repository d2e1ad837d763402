package main

import (
	"strings"

	. "github.com/mmcloughlin/avo/build"   //nolint:staticcheck // reads as assembly
	. "github.com/mmcloughlin/avo/operand" //nolint:staticcheck // reads as assembly
	"github.com/mmcloughlin/avo/reg"
)

const (
	blockShift = 6
	blockBytes = 1 << blockShift
	tableBytes = 256 * blockBytes
	sliceBytes = 24
)

// An instruction computes dst = b op a, in Go's operand order.
type instruction func(a, b, dst Op)

// A width is everything in which the two instruction sets differ.
type width struct {
	name   string
	bytes  int
	strips []int // the numbers of blocks that orRows can hold in registers, ascending
	vector func() reg.VecVirtual
	move   func(src, dst Op)

	or, and, xor instruction
	andNot       instruction // dst = ^b & a

	// counter sets up constants, and returns what emits the count of one
	// block's bits, spread over the 64-bit lanes of a register.
	counter func() func(block Mem) reg.VecVirtual
}

var avx2 = width{
	name:    "AVX2",
	bytes:   32,
	strips:  []int{1, 2, 3, 4, 5, 6, 7, 8},
	vector:  YMM,
	move:    VMOVDQU,
	or:      VPOR,
	and:     VPAND,
	xor:     VPXOR,
	andNot:  VPANDN,
	counter: nibbleCounter,
}

var avx512 = width{
	name:    "AVX512",
	bytes:   64,
	strips:  []int{1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 16, 32},
	vector:  ZMM,
	move:    func(src, dst Op) { VMOVDQU64(src, dst) },
	or:      func(a, b, dst Op) { VPORQ(a, b, dst) },
	and:     func(a, b, dst Op) { VPANDQ(a, b, dst) },
	xor:     func(a, b, dst Op) { VPXORQ(a, b, dst) },
	andNot:  func(a, b, dst Op) { VPANDNQ(a, b, dst) },
	counter: nativeCounter,
}

// A strip is a run of consecutive blocks held in registers.
type strip []reg.VecVirtual

// function starts a kernel. In a signature, Block stands for kernels.Block.
func (w width) function(name, signature string) {
	TEXT(name+w.name, NOSPLIT, strings.ReplaceAll(signature, "Block", "[8]uint64"))
}

func (w width) newStrip(blocks int) strip {
	s := make(strip, blocks*blockBytes/w.bytes)
	for i := range s {
		s[i] = w.vector()
	}
	return s
}

func (w width) load(from Mem, blocks int) strip {
	s := w.newStrip(blocks)
	for i, v := range s {
		w.move(from.Offset(i*w.bytes), v)
	}
	return s
}

func (w width) store(s strip, to Mem) {
	for i, v := range s {
		w.move(v, to.Offset(i*w.bytes))
	}
}

// apply combines s with the blocks at operand, in place.
func (w width) apply(op instruction, s strip, operand Mem) {
	for i, v := range s {
		op(operand.Offset(i*w.bytes), v, v)
	}
}

// union returns a | b in fresh registers.
func (w width) union(a, b strip) strip {
	s := w.newStrip(1)
	for i, v := range s {
		w.or(a[i], b[i], v)
	}
	return s
}

// broadcast sets every 64-bit lane of v to word.
func broadcast(word uint64, v reg.VecVirtual) reg.VecVirtual {
	scalar := GP64()
	MOVQ(U64(word), scalar)
	VMOVQ(scalar, v.AsX())
	VPBROADCASTQ(v.AsX(), v)
	return v
}

func pointer(param string) Mem { return Mem{Base: Load(Param(param), GP64())} }

func elements(param string) Mem { return Mem{Base: Load(Param(param).Base(), GP64())} }

func length(param string) reg.Register { return Load(Param(param).Len(), GP64()) }

func advance(m Mem, bytes int) { ADDQ(U32(bytes), m.Base) }

// repeat emits a loop that runs body n times, counting n down to zero.
func repeat(label string, n reg.Register, body func()) {
	TESTQ(n, n)
	JZ(LabelRef(label + "_end"))
	Label(label)
	body()
	DECQ(n)
	JNZ(LabelRef(label))
	Label(label + "_end")
}

func constant(n int) reg.Register {
	r := GP64()
	MOVQ(U32(n), r)
	return r
}

func copyOf(src reg.Register) reg.Register {
	r := GP64()
	MOVQ(src, r)
	return r
}

// leave returns, sparing the caller's SSE code the penalty for dirty upper halves.
func leave() {
	VZEROUPPER()
	RET()
}
