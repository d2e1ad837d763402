package values

import (
	"math/bits"
	"sync/atomic"

	"github.com/bmlp-go/bmlp/internal/memory"
)

// An index maps 64-bit keys to numbers by open addressing. The zero value is empty.
type index struct {
	current atomic.Pointer[[]slot] // a power of two of them, never more than 5/8 taken
	taken   int
}

// A slot is 12 bytes, with no padding, so that more of a large index stays in the cache.
type slot struct {
	key word
	// next is the number plus one, or 0 in a free slot. It is written after the key, and read before it.
	next uint32
}

func mix(key uint64) uint64 {
	hi, lo := bits.Mul64(key, 0x9e3779b97f4a7c15)
	return hi ^ lo>>32
}

func (x *index) slots() []slot {
	if slots := x.current.Load(); slots != nil {
		return *slots
	}
	return nil
}

// find returns the number of key plus one, or 0.
func (x *index) find(key uint64) uint32 { return findIn(x.slots(), key) }

func findIn(slots []slot, key uint64) uint32 {
	if len(slots) == 0 {
		return 0
	}
	for i := mix(key); ; i++ {
		s := &slots[i&uint64(len(slots)-1)]
		if next := atomic.LoadUint32(&s.next); next == 0 || s.key.get() == key {
			return next
		}
	}
}

// touch brings into the cache the place where a key will be looked up. Such loads
// do not wait for one another, whereas each look-up waits for its own.
func touch(slots []slot, key uint64) {
	if len(slots) > 0 {
		atomic.LoadUint32(&slots[mix(key)&uint64(len(slots)-1)].next)
	}
}

// add records a key that is not there yet.
func (x *index) add(key uint64, id uint32) {
	if x.taken++; x.taken > room(len(x.slots())) {
		// While it is of middling size it grows fourfold, as that costs less than moving all the keys twice.
		if slots := len(x.slots()); 1<<14 <= slots && slots < 1<<19 {
			x.expect(room(4 * slots))
		}
		x.expect(x.taken)
	}
	s := free(x.slots(), key)
	s.key.set(key)
	atomic.StoreUint32(&s.next, id+1)
}

// room keeps a small index sparse, because there a second probe costs more than the space does.
func room(slots int) int {
	if slots <= 1<<15 {
		return slots / 4
	}
	return slots / 8 * 5
}

func free(slots []slot, key uint64) *slot {
	for i := mix(key); ; i++ {
		if s := &slots[i&uint64(len(slots)-1)]; s.next == 0 {
			return s
		}
	}
}

// expect makes room for so many keys in all.
func (x *index) expect(keys int) {
	old := x.slots()
	if keys <= room(len(old)) {
		return
	}
	size := 16
	for room(size) < keys {
		size *= 2
	}
	slots := memory.Zeroed[slot](size)
	for i := range old {
		if old[i].next != 0 {
			*free(slots, old[i].key.get()) = old[i]
		}
	}
	x.current.Store(&slots)
}

// take moves another index here, and gives each number its place.
func (x *index) take(from *index, places []uint32) {
	slots := from.slots()
	for i := range slots {
		if next := slots[i].next; next != 0 {
			slots[i].next = places[next-1] + 1
		}
	}
	x.taken = from.taken
	x.current.Store(from.current.Swap(nil))
}

func (x *index) bytes() int { return 12 * len(x.slots()) }
