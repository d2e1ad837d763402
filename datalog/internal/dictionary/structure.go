package dictionary

import (
	"math/bits"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/bmlp-go/bmlp/datalog/internal/rule"
	"github.com/bmlp-go/bmlp/datalog/internal/work"
	"github.com/bmlp-go/bmlp/internal/values"
	"github.com/bmlp-go/bmlp/term"
)

// MaxStructure is the most structures that one may hold, itself included. Past that, to compare it or to write it would have no bound.
const MaxStructure = 1 << 21

// A Structure is a compound term, by the numbers of its arguments.
type Structure struct {
	Functor term.Atom
	Args    []uint32
	// ID is its own number. It is [None] for one that [Dictionary.Pack] has not found, which then has its value.
	ID    uint32
	Value *values.Value
}

// structures remembers what has been packed and unpacked. The terms are the truth, so all this may be forgotten.
type structures struct {
	epoch uint32
	mu    sync.Mutex
	count int
	// slots has two open hash tables, never half full: by number and then by arguments.
	slots atomic.Pointer[[2][]atomic.Pointer[Structure]]
}

func (d *Dictionary) structures() *structures {
	for {
		s, epoch := d.known.Load(), d.epoch.Load()
		if s != nil && s.epoch == epoch {
			return s
		}
		fresh := &structures{epoch: epoch}
		fresh.grow(64)
		d.known.CompareAndSwap(s, fresh)
	}
}

func hashOf(numbers ...uint32) (hash uint64) {
	for _, n := range numbers {
		hash = (bits.RotateLeft64(hash, 29) ^ uint64(n)) * 0x9e3779b97f4a7c15
	}
	return hash >> 32
}

// probe returns the slot of the structure that fits, or else a free one.
func probe(slots []atomic.Pointer[Structure], hash uint64, fits func(*Structure) bool) (*atomic.Pointer[Structure], *Structure) {
	for ; ; hash++ {
		slot := &slots[hash&uint64(len(slots)-1)]
		if s := slot.Load(); s == nil || fits(s) {
			return slot, s
		}
	}
}

func (k *structures) withID(id uint32) *Structure {
	_, found := probe(k.slots.Load()[0], hashOf(id), func(s *Structure) bool { return s.ID == id })
	return found
}

func enter(tables *[2][]atomic.Pointer[Structure], s *Structure) {
	for i, hash := range [2]uint64{hashOf(s.ID), hashOf(s.Args...)} {
		slot, _ := probe(tables[i], hash, func(*Structure) bool { return false })
		slot.Store(s)
	}
}

func (k *structures) grow(size int) {
	tables := &[2][]atomic.Pointer[Structure]{make([]atomic.Pointer[Structure], size), make([]atomic.Pointer[Structure], size)}
	if old := k.slots.Load(); old != nil {
		for i := range old[0] {
			if s := old[0][i].Load(); s != nil {
				enter(tables, s)
			}
		}
	}
	k.slots.Store(tables)
}

func (k *structures) add(m *work.Meter, s *Structure) *Structure {
	const bytesEach = 192
	m.Spend(bytesEach)
	m.Reserve(bytesEach + 4*len(s.Args))
	k.mu.Lock()
	defer k.mu.Unlock()
	if k.withID(s.ID) == nil {
		if k.count++; 2*k.count >= len(k.slots.Load()[0]) {
			k.grow(2 * len(k.slots.Load()[0]))
		}
		enter(k.slots.Load(), s)
	}
	return s
}

// Pack returns a structure of some constants. It gives none a number.
func (d *Dictionary) Pack(m *work.Meter, functor term.Atom, args []uint32) *Structure {
	known := d.structures()
	_, s := probe(known.slots.Load()[1], hashOf(args...), func(s *Structure) bool { return s.Functor == functor && slices.Equal(s.Args, args) })
	if s != nil {
		return s
	}
	m.Spend(100)
	parts := make([]values.Value, len(args))
	for i, id := range args {
		parts[i] = d.Value(id)
	}
	v := values.Pack(functor, parts)
	if v.Size() > MaxStructure {
		work.Abort(rule.Errorf(rule.TooLarge, nil, "the rules build a term of more than %d structures; does a recursion nest %s without end?",
			MaxStructure, term.Indicator{Name: functor, Arity: len(args)}))
	}
	if s = (&Structure{Functor: functor, Args: slices.Clone(args), ID: d.FindValue(v)}); s.ID != None {
		return known.add(m, s)
	}
	s.Value = &v
	return s
}

// InternStructure is [Dictionary.Intern] for a result of [Dictionary.Pack] that has no number.
func (d *Dictionary) InternStructure(m *work.Meter, s *Structure) uint32 {
	return d.structures().add(m, &Structure{Functor: s.Functor, Args: s.Args, ID: d.add(m, *s.Value)}).ID
}

// Unpack returns the structure that has a number, or nil for any other constant. It gives the arguments numbers.
func (d *Dictionary) Unpack(m *work.Meter, id uint32) *Structure {
	known := d.structures()
	if s := known.withID(id); s != nil {
		return s
	}
	functor, args, ok := d.Value(id).Unpack()
	if !ok {
		return nil
	}
	s := &Structure{Functor: functor, Args: make([]uint32, len(args)), ID: id}
	for i, arg := range args {
		s.Args[i] = d.InternValue(m, arg)
	}
	return known.add(m, s)
}
