package main

import (
	"math/bits"

	. "github.com/mmcloughlin/avo/build"   //nolint:staticcheck // reads as assembly
	. "github.com/mmcloughlin/avo/operand" //nolint:staticcheck // reads as assembly
	"github.com/mmcloughlin/avo/reg"
)

func (w width) count() {
	w.function("count", "func(blocks []Block) int")
	countBlock := w.counter()
	total := w.vector()
	VPXOR(total.AsX(), total.AsX(), total.AsX())
	block := elements("blocks")
	repeat("block", length("blocks"), func() {
		VPADDQ(countBlock(block), total, total)
		advance(block, blockBytes)
	})
	Store(sumLanes(total), ReturnIndex(0))
	leave()
}

func sumLanes(v reg.VecVirtual) reg.Register {
	upper, sum := YMM(), GP64()
	if v.Size() == 64 {
		VEXTRACTI64X4(U8(1), v, upper)
		VPADDQ(upper, v.AsY(), v.AsY())
	}
	VEXTRACTI128(U8(1), v.AsY(), upper.AsX())
	VPADDQ(upper.AsX(), v.AsX(), v.AsX())
	VPSRLDQ(U8(8), v.AsX(), upper.AsX())
	VPADDQ(upper.AsX(), v.AsX(), v.AsX())
	VMOVQ(v.AsX(), sum)
	return sum
}

func nativeCounter() func(Mem) reg.VecVirtual {
	return func(block Mem) reg.VecVirtual {
		counts := ZMM()
		VPOPCNTQ(block, counts)
		return counts
	}
}

// nibbleCounter looks up 4+count for low nibbles and 4-count for high ones, so
// that one sum of absolute differences both adds the two and widens them.
func nibbleCounter() func(Mem) reg.VecVirtual {
	above, below := nibbleTable("fourPlusCount", +1), nibbleTable("fourMinusCount", -1)
	nibble := broadcast(0x0f0f0f0f0f0f0f0f, YMM())
	lookUp := func(half Mem) (low, high reg.VecVirtual) {
		low, high = YMM(), YMM()
		VMOVDQU(half, low)
		VPSRLW(U8(4), low, high)
		VPAND(nibble, low, low)
		VPAND(nibble, high, high)
		VPSHUFB(low, above, low)
		VPSHUFB(high, below, high)
		return low, high
	}
	return func(block Mem) reg.VecVirtual {
		low, high := lookUp(block)
		low2, high2 := lookUp(block.Offset(32))
		VPADDB(low2, low, low)
		VPADDB(high2, high, high)
		VPSADBW(high, low, low)
		return low
	}
}

func nibbleTable(name string, sign int) reg.VecVirtual {
	entries := make([]byte, 16)
	for n := range entries {
		entries[n] = byte(4 + sign*bits.OnesCount(uint(n)))
	}
	table := YMM()
	VBROADCASTI128(ConstData(name, String(entries)), table)
	return table
}
