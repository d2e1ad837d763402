// Package dictionary numbers the constants of a program, and the values that its rules compute.
package dictionary

import (
	"errors"
	"math"
	"sync"
	"sync/atomic"

	"github.com/bmlp-go/bmlp/datalog/internal/work"
	"github.com/bmlp-go/bmlp/engine"
	"github.com/bmlp-go/bmlp/term"
)

// A Dictionary numbers the constants of a domain by their positions, and
// computed values after them, as they come. Any goroutine may use it.
type Dictionary struct {
	Domain *engine.Domain
	size   uint32 // of the domain

	mu       sync.Mutex
	integers map[term.Int]uint32
	others   map[string]uint32 // by term.Key
	count    int
	// computed is read without the lock: a value is stored before its number is given out.
	computed atomic.Pointer[[]term.Term]
}

// None is the number of no constant. No relation holds it.
const None = math.MaxInt32

// New returns the dictionary of a domain.
func New(domain *engine.Domain) *Dictionary {
	return &Dictionary{Domain: domain, size: uint32(domain.Len())}
}

// Term returns the constant that has a number.
func (d *Dictionary) Term(id uint32) term.Term {
	if id < d.size {
		return d.Domain.At(int(id))
	}
	return (*d.computed.Load())[id-d.size]
}

// Find returns the number of a constant, or [None].
func (d *Dictionary) Find(constant term.Term) uint32 {
	if position, ok := d.Domain.Index(constant); ok {
		return uint32(position)
	}
	d.mu.Lock()
	defer d.mu.Unlock()
	return d.find(constant)
}

func (d *Dictionary) find(value term.Term) uint32 {
	var id uint32
	var ok bool
	if integer, is := value.(term.Int); is {
		id, ok = d.integers[integer]
	} else if d.others != nil {
		id, ok = d.others[term.Key(value)]
	}
	if !ok {
		return None
	}
	return id
}

// Intern returns the number of a value, giving it one if it has none.
func (d *Dictionary) Intern(m *work.Meter, value term.Term) uint32 {
	const entryBytes = 64
	if position, ok := d.Domain.Index(value); ok {
		return uint32(position)
	}
	d.mu.Lock()
	defer d.mu.Unlock()
	if id := d.find(value); id != None {
		return id
	}
	id := d.size + uint32(d.count)
	if id == None {
		work.Abort(errors.New("datalog: the rules compute more than two billion values"))
	}
	if d.integers == nil {
		d.integers, d.others = map[term.Int]uint32{}, map[string]uint32{}
		d.computed.Store(new([]term.Term))
	}
	if values := *d.computed.Load(); d.count == len(values) {
		values = work.Extend(m, values[:d.count:d.count], max(16, 2*d.count))
		d.computed.Store(&values)
	}
	m.Spend(2 * entryBytes)
	if integer, is := value.(term.Int); is {
		m.Reserve(entryBytes)
		d.integers[integer] = id
	} else {
		key := term.Key(value)
		m.Spend(len(key))
		m.Reserve(entryBytes + 2*len(key))
		d.others[key] = id
	}
	(*d.computed.Load())[d.count] = value
	d.count++
	return id
}

// HasComputed reports whether any value outside the domain has a number.
func (d *Dictionary) HasComputed() bool { return d.computed.Load() != nil }

// Int returns the value of a number that stands for an integer of 64 bits.
func (d *Dictionary) Int(id uint32) (value int64, ok bool) {
	integer, ok := d.Term(id).(term.Int)
	return int64(integer), ok
}

// FindInt is [Dictionary.Find] for an integer.
func (d *Dictionary) FindInt(value int64) uint32 { return d.Find(term.Int(value)) }

// InternInt is [Dictionary.Intern] for an integer.
func (d *Dictionary) InternInt(m *work.Meter, value int64) uint32 {
	return d.Intern(m, term.Int(value))
}

// Compare compares two constants in the standard order of terms.
func (d *Dictionary) Compare(a, b uint32) int { return term.Compare(d.Term(a), d.Term(b)) }
