package kernels

import (
	"math/rand/v2"
	"os"
	"slices"
	"testing"
	"unsafe"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// lengths passes every width of strip, twice the widest, and the points where
// a count would overflow a narrow lane.
func lengths() []int {
	all := []int{127, 128, 129, 255, 256, 257, 1023, 1024, 1025}
	for n := range 70 {
		all = append(all, n)
	}
	return all
}

// eachVariant runs test with each variant forced, and skips those that this
// processor lacks.
func eachVariant(t *testing.T, test func(*testing.T, *rand.Rand)) {
	defer func(v variant) { active = v }(active)
	for _, v := range []variant{portable, neon, avx2, avx512} {
		t.Run(v.String(), func(t *testing.T) {
			if !slices.Contains(supported(), v) {
				t.Skip("this processor or build lacks it")
			}
			active = v
			test(t, rand.New(rand.NewPCG(1, 2)))
		})
	}
}

const guardWords = 2 * BlockWords

// An operand is blocks at a random alignment, between random guard words.
type operand struct {
	memory []uint64
	start  int
	blocks []Block
}

// newOperand sets one bit in 2^thinning, so that a union of many is not all ones.
func newOperand(r *rand.Rand, n, thinning int) operand {
	memory := make([]uint64, (n+1)*BlockWords+2*guardWords)
	for i := range memory {
		memory[i] = ^uint64(0)
		for range thinning {
			memory[i] &= r.Uint64()
		}
	}
	return operandAt(memory, guardWords+r.IntN(BlockWords), n)
}

func operandAt(memory []uint64, start, n int) operand {
	return operand{memory, start, unsafe.Slice((*Block)(unsafe.Pointer(&memory[start])), n)}
}

func (o operand) clone() operand { return operandAt(slices.Clone(o.memory), o.start, len(o.blocks)) }

// requireSameEffect runs a kernel and its twin on copies of dst, and compares
// the guard words too.
func requireSameEffect(t *testing.T, dst operand, kernel, twin func([]Block)) {
	t.Helper()
	got, want := dst.clone(), dst.clone()
	kernel(got.blocks)
	twin(want.blocks)
	require.True(t, slices.Equal(want.memory, got.memory), "differs on %d blocks", len(dst.blocks))
}

func TestCombining(t *testing.T) {
	eachVariant(t, func(t *testing.T, r *rand.Rand) {
		for _, c := range []struct {
			kernel func(dst, src []Block)
			word   func(dst, src uint64) uint64
		}{
			{Or, func(d, s uint64) uint64 { return d | s }},
			{And, func(d, s uint64) uint64 { return d & s }},
			{AndNot, func(d, s uint64) uint64 { return d &^ s }},
		} {
			byWords := func(dst, src []Block) {
				for i := range dst {
					for w := range BlockWords {
						dst[i][w] = c.word(dst[i][w], src[i][w])
					}
				}
			}
			for _, n := range lengths() {
				src := newOperand(r, n+r.IntN(2), 1)
				before := src.clone()
				requireSameEffect(t, newOperand(r, n, 1), func(d []Block) { c.kernel(d, src.blocks) }, func(d []Block) { byWords(d, src.blocks) })
				requireSameEffect(t, src, func(d []Block) { c.kernel(d, d) }, func(d []Block) { byWords(d, d) })
				require.True(t, slices.Equal(before.memory, src.memory), "the source changed")
			}
		}
	})
}

func TestCount(t *testing.T) {
	eachVariant(t, func(t *testing.T, r *rand.Rand) {
		for _, n := range lengths() {
			require.Equal(t, 512*n, Count(newOperand(r, n, 0).blocks))
			require.Zero(t, Count(make([]Block, n)))
			for thinning := 1; thinning <= 3; thinning++ {
				blocks := newOperand(r, n, thinning).blocks
				require.Equal(t, countPortable(blocks), Count(blocks), "%d blocks", n)
			}
		}
	})
}

func TestOrRows(t *testing.T) {
	eachVariant(t, func(t *testing.T, r *rand.Rand) {
		for _, n := range lengths() {
			for _, count := range []int{0, 1, 2, 3, 9} {
				var rows [][]Block
				for range count {
					rows = append(rows, newOperand(r, n+r.IntN(2), 3).blocks)
				}
				requireSameEffect(t, newOperand(r, n, 3), func(d []Block) { OrRows(d, rows) }, func(d []Block) { orRowsPortable(d, rows) })
			}
		}
	})
}

func TestFillTable(t *testing.T) {
	eachVariant(t, func(t *testing.T, r *rand.Rand) {
		rows := (*[8]Block)(newOperand(r, 8, 3).blocks)
		requireSameEffect(t, newOperand(r, 256, 1), func(d []Block) { FillTable((*Table)(d), rows) }, func(d []Block) {
			clear(d)
			for subset := range d {
				for k := range rows {
					if subset>>k&1 == 1 {
						OrBlock(&d[subset], &rows[k])
					}
				}
			}
		})
	})
}

func TestOrTables(t *testing.T) {
	eachVariant(t, func(t *testing.T, r *rand.Rand) {
		tables := (*[8]Table)(unsafe.Pointer(&newOperand(r, 8*256, 3).blocks[0]))
		for _, n := range lengths() {
			selectors := []uint64{0, ^uint64(0)}
			for len(selectors) < n {
				selectors = append(selectors, r.Uint64())
			}
			requireSameEffect(t, newOperand(r, n, 3), func(d []Block) { OrTables(d, tables, selectors) }, func(d []Block) { orTablesPortable(d, tables, selectors) })
		}
	})
}

func TestOrIntoEach(t *testing.T) {
	eachVariant(t, func(t *testing.T, r *rand.Rand) {
		for _, n := range lengths() {
			src, list := &newOperand(r, 1, 1).blocks[0], make([]uint32, n)
			for k := range list {
				list[k] = r.Uint32N(uint32(n))
			}
			requireSameEffect(t, newOperand(r, n, 1), func(d []Block) { OrIntoEach(d, src, list) }, func(d []Block) {
				for _, i := range list {
					OrBlock(&d[i], src)
				}
			})
		}
	})
}

func TestOrAlong(t *testing.T) {
	eachVariant(t, func(t *testing.T, r *rand.Rand) {
		for _, n := range lengths() {
			edges, floor := make([]Edge, n), r.Uint32N(uint32(n/2+1))
			for k := range edges {
				edges[k] = Edge{r.Uint32N(uint32(n)), r.Uint32N(uint32(n))}
			}
			requireSameEffect(t, newOperand(r, 2*n, 3), func(d []Block) {
				OrAlong(unsafe.Slice((*Strip)(unsafe.Pointer(unsafe.SliceData(d))), n), edges, floor)
			}, func(d []Block) {
				for _, e := range edges {
					orPortable(d[2*e.To:][:2], d[2*max(e.From, floor):])
				}
			})
		}
		rows := make([]Strip, 3)
		require.Panics(t, func() { OrAlong(rows[:2], []Edge{{To: 2}}, 0) })
		require.Panics(t, func() { OrAlong(rows[:2], []Edge{{From: 2}}, 0) })
		require.Panics(t, func() { OrAlong(rows[:2], []Edge{{}}, 2) })
	})
}

func TestTransposeSquare(t *testing.T) {
	eachVariant(t, func(t *testing.T, r *rand.Rand) {
		for range 4 {
			requireSameEffect(t, newOperand(r, 512, 1), func(d []Block) { TransposeSquare((*[512]Block)(d)) }, func(d []Block) {
				before := slices.Clone(d)
				clear(d)
				for bit := range 512 * 512 {
					row, col := bit/512, bit%512
					d[col][row/64] |= before[row][col/64] >> (col % 64) & 1 << (row % 64)
				}
			})
		}
	})
}

func TestShortOperandsPanic(t *testing.T) {
	eachVariant(t, func(t *testing.T, _ *rand.Rand) {
		for n := 1; n <= 40; n++ {
			dst := make([]Block, n)
			short := make([]Block, n-1, n)
			for _, call := range []func(){
				func() { Or(dst, short) },
				func() { And(dst, short) },
				func() { AndNot(dst, short) },
				func() { OrRows(dst, [][]Block{dst, short}) },
				func() { OrRows(dst, [][]Block{nil}) },
				func() { OrIntoEach(short, &dst[0], []uint32{uint32(n - 1)}) },
				func() { OrIntoEach(dst, &dst[0], []uint32{0, 1 << 31}) },
				func() { OrTables(dst, nil, make([]uint64, n-1)) },
			} {
				require.PanicsWithValue(t, shortOperand, call)
			}
		}
	})
}

func TestOperandsStayOnTheStack(t *testing.T) {
	tables := new([8]Table)
	assert.Zero(t, testing.AllocsPerRun(10, func() {
		var a, b [512]Block
		var table Table
		Or(a[:], b[:])
		And(a[:], b[:])
		AndNot(a[:], b[:])
		OrRows(a[:], [][]Block{b[:]})
		FillTable(&table, (*[8]Block)(a[:]))
		OrTables(a[:1], tables, []uint64{uint64(Count(a[:]))})
		OrIntoEach(a[:], &b[0], []uint32{1})
		TransposeSquare(&a)
	}))
}

func TestEveryVariantPassesTheStartUpCheck(t *testing.T) {
	eachVariant(t, func(t *testing.T, _ *rand.Rand) { assert.True(t, agreesWithPortable()) })
}

func TestAVariantThatFailsTheCheckIsPassedOver(t *testing.T) {
	defer func(v variant) { active = v }(active)
	activate([]variant{avx512, avx2, portable}, func() bool { return active != avx512 })
	assert.Equal(t, "avx2", Name())
	activate([]variant{avx512, avx2}, func() bool { return false })
	assert.Equal(t, "portable", Name())
}

func TestChoosingAVariantByName(t *testing.T) {
	for _, v := range supported() {
		assert.Equal(t, v, candidates(v.String())[0])
	}
	assert.Equal(t, supported(), candidates(""))
	assert.Equal(t, supported(), candidates("mmx"))
	assert.Equal(t, candidates(os.Getenv("BMLP_SIMD"))[0], active)
}
