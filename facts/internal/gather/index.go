package gather

import (
	"encoding/binary"
	"math/bits"

	"github.com/bmlp-go/bmlp/internal/memory"
)

// An index maps 64-bit keys to numbers by open addressing. The zero value is empty.
type index struct {
	slots []slot // a power of two of them, never more than 5/8 taken
	taken int
}

// A slot is 12 bytes, with no padding, so that more of a large index stays in the cache.
type slot struct {
	key  [8]byte
	next uint32 // the number plus one; 0 in a free slot
}

func (s *slot) keyWord() uint64 { return binary.LittleEndian.Uint64(s.key[:]) }

func hashKey(key uint64) uint64 {
	hi, lo := bits.Mul64(key, 0x9e3779b97f4a7c15)
	return hi ^ lo>>32
}

// find returns the number of key plus one, or 0.
func (x *index) find(key uint64) uint32 {
	slots := x.slots
	if len(slots) == 0 {
		return 0
	}
	for i := hashKey(key); ; i++ {
		if s := &slots[i&uint64(len(slots)-1)]; s.keyWord() == key || s.next == 0 {
			return s.next
		}
	}
}

// add records a key that is not there yet.
func (x *index) add(key uint64, id uint32) {
	if x.taken++; x.taken > x.room() {
		x.grow()
	}
	x.place(key, id+1)
}

// room keeps a small index sparse, because there a second probe costs more than the space does.
func (x *index) room() int {
	if len(x.slots) <= 1<<15 {
		return len(x.slots) / 4
	}
	return len(x.slots) / 8 * 5
}

func (x *index) place(key uint64, next uint32) {
	for i := hashKey(key); ; i++ {
		if s := &x.slots[i&uint64(len(x.slots)-1)]; s.next == 0 {
			binary.LittleEndian.PutUint64(s.key[:], key)
			s.next = next
			return
		}
	}
}

// zeroed is make for memory that is read before it is written. Writing it
// first spares each fresh page a second fault, to replace the shared page of zeros.
func zeroed[T any](n int) []T {
	s := make([]T, n)
	memory.PreferHugePages(s)
	clear(s)
	return s
}

func (x *index) grow() {
	old := x.slots
	x.slots = zeroed[slot](max(64, 2*len(old)))
	for i := range old {
		if old[i].next != 0 {
			x.place(old[i].keyWord(), old[i].next)
		}
	}
}
