package bridge

import (
	"runtime"
	"sync"
	"sync/atomic"
	"weak"

	"github.com/bmlp-go/bmlp/engine"
)

// leastGrowth is how many bytes handles may gain before Prolog is asked to collect.
const leastGrowth = 64 << 20

// handles number, from 1, the Go values that C holds: blobs, jobs and streams.
//
// Prolog collects atoms by their count, however much memory is behind them. So
// handles are weighed, and it is asked to collect when the weight has doubled.
type handles struct {
	mutex sync.Mutex
	slots []slot
	free  []uint32
	// floor is the least that weight has been since the last collection was asked for.
	weight, floor int64
	heavy         atomic.Bool
}

type slot struct {
	value  any
	weight int64
}

func (h *handles) add(value any, weight int64) (id uint32) {
	h.mutex.Lock()
	defer h.mutex.Unlock()
	if last := len(h.free) - 1; last >= 0 {
		id, h.free = h.free[last], h.free[:last]
	} else {
		h.slots = append(h.slots, slot{})
		id = uint32(len(h.slots))
	}
	h.slots[id-1].value = value
	h.weigh(id, weight)
	return id
}

func (h *handles) addWeight(id uint32, weight int64) {
	h.mutex.Lock()
	defer h.mutex.Unlock()
	h.weigh(id, weight)
}

func (h *handles) weigh(id uint32, weight int64) {
	h.slots[id-1].weight += weight
	if h.weight += weight; h.weight > h.floor+max(h.floor, leastGrowth) {
		h.floor = h.weight
		h.heavy.Store(true)
	}
}

func (h *handles) get(id uint32) any {
	h.mutex.Lock()
	defer h.mutex.Unlock()
	return h.slots[id-1].value
}

func (h *handles) release(ids ...uint32) {
	h.mutex.Lock()
	defer h.mutex.Unlock()
	for _, id := range ids {
		h.weight -= h.slots[id-1].weight
		h.slots[id-1] = slot{}
	}
	h.free = append(h.free, ids...)
	h.floor = min(h.floor, h.weight)
}

// collectionDue reports true once for each time that the weight has doubled.
func (h *handles) collectionDue() bool { return h.heavy.Load() && h.heavy.Swap(false) }

// domains number the domains whose constants C keeps, and note those that Go
// has freed. Numbers are never used again.
type domains struct {
	mutex   sync.Mutex
	numbers map[weak.Pointer[engine.Domain]]uint64
	last    uint64
	gone    []uint64
	anyGone atomic.Bool
}

func (d *domains) number(domain *engine.Domain) uint64 {
	pointer := weak.Make(domain)
	d.mutex.Lock()
	defer d.mutex.Unlock()
	if n, ok := d.numbers[pointer]; ok {
		return n
	}
	if d.numbers == nil {
		d.numbers = map[weak.Pointer[engine.Domain]]uint64{}
	}
	d.last++
	d.numbers[pointer] = d.last
	runtime.AddCleanup(domain, d.forget, pointer)
	return d.last
}

func (d *domains) forget(pointer weak.Pointer[engine.Domain]) {
	d.mutex.Lock()
	defer d.mutex.Unlock()
	d.gone = append(d.gone, d.numbers[pointer])
	delete(d.numbers, pointer)
	d.anyGone.Store(true)
}

func (d *domains) takeGone() (gone []uint64) {
	if !d.anyGone.Load() {
		return nil
	}
	d.mutex.Lock()
	defer d.mutex.Unlock()
	gone, d.gone = d.gone, nil
	d.anyGone.Store(false)
	return gone
}
