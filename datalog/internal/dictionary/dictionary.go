// Package dictionary numbers the constants of a program, and the values that its rules compute.
package dictionary

import (
	"cmp"
	"errors"
	"math"
	"sync"
	"sync/atomic"

	"github.com/bmlp-go/bmlp/datalog/internal/work"
	"github.com/bmlp-go/bmlp/engine"
	"github.com/bmlp-go/bmlp/internal/values"
	"github.com/bmlp-go/bmlp/term"
)

// A Dictionary numbers the constants of a domain by their positions, and
// computed values after them, as they come. Any goroutine may use it, and only a new value takes a lock.
type Dictionary struct {
	Domain *engine.Domain
	size   uint32 // of the domain
	// first is the table of the domain's first constants, which are nearly all.
	first     *values.Table
	firstSize uint32
	*computedValues
	known atomic.Pointer[structures]
}

// computedValues are shared by the versions of a program, so that they keep their numbers when an update brings a constant.
type computedValues struct {
	// from is the number of the first. It leaves room for the domain to grow.
	from uint32
	// computed is nil while there is no such value.
	computed atomic.Pointer[values.Table]
	// epoch counts the times that some of them have lost their numbers.
	epoch atomic.Uint32

	mu       sync.Mutex
	reserved int64 // the size of computed at which memory is next asked for
	// kept is how many computed values outlive the calls under way, each of which holds calls for reading.
	kept      int
	keptBytes int64
	calls     sync.RWMutex
}

// None is the number of no constant. No relation holds it.
const None = math.MaxInt32

// New returns the dictionary of a domain.
func New(domain *engine.Domain) *Dictionary {
	const leastRoom, share = 256, 16
	return over(domain, &computedValues{from: uint32(domain.Len() + leastRoom + domain.Len()/share)})
}

func over(domain *engine.Domain, computed *computedValues) *Dictionary {
	first := domain.Table()
	return &Dictionary{Domain: domain, size: uint32(domain.Len()), first: first, firstSize: uint32(first.Len()), computedValues: computed}
}

// Extend returns the dictionary of a domain that extends its own, with the same numbers for computed
// values. It returns nil if there is no room for the new constants, or if one of them has been computed.
func (d *Dictionary) Extend(domain *engine.Domain) *Dictionary {
	if domain.Len() > int(d.from) {
		return nil
	}
	for i, computed := d.Domain.Len(), d.computed.Load(); i < domain.Len() && computed != nil; i++ {
		if computed.Find(domain.Value(i)) != values.None {
			return nil
		}
	}
	return over(domain, d.computedValues)
}

// Bound returns a number above all that have been given.
func (d *Dictionary) Bound() int {
	d.mu.Lock()
	defer d.mu.Unlock()
	if computed := d.computed.Load(); computed != nil {
		return int(d.from) + computed.Len()
	}
	return int(d.size)
}

// Kept returns how many computed values have outlived their calls.
func (d *Dictionary) Kept() int {
	d.mu.Lock()
	defer d.mu.Unlock()
	return d.kept
}

// Value returns the constant that has a number, and allocates nothing.
func (d *Dictionary) Value(id uint32) values.Value {
	if id < d.size {
		return d.Domain.Value(int(id))
	}
	return d.computed.Load().At(id - d.from)
}

// Term returns the constant that has a number. It may allocate.
func (d *Dictionary) Term(id uint32) term.Term {
	if id < d.size {
		return d.Domain.At(int(id))
	}
	return d.Value(id).Term()
}

// Int returns the value of a number that stands for an integer of 64 bits.
func (d *Dictionary) Int(id uint32) (value int64, ok bool) {
	switch {
	case id < d.firstSize:
		return d.first.Int(id)
	case id >= d.size:
		return d.computed.Load().Int(id - d.from)
	}
	v := d.Value(id)
	return v.Int, v.Kind == values.Integer
}

// Ints is [Dictionary.Int] for many numbers. It reports whether all stand for integers.
func (d *Dictionary) Ints(into []int64, ids []uint32) (ok bool) {
	for i := d.first.Ints(into, ids, d.firstSize); i < len(ids); i++ {
		if into[i], ok = d.Int(ids[i]); !ok {
			return false
		}
	}
	return true
}

// Compare compares two constants in the standard order of terms.
func (d *Dictionary) Compare(a, b uint32) int {
	if x, ok := d.Int(a); ok {
		if y, ok := d.Int(b); ok {
			return cmp.Compare(x, y)
		}
	}
	return values.Compare(d.Value(a), d.Value(b))
}

// Precedence is an order that is the same in every run, and quick: the integers by value,
// then the other constants as the domain has them, and then the computed ones in the standard order.
func (d *Dictionary) Precedence(a, b uint32) int {
	_, aIsInteger := d.Int(a)
	switch _, bIsInteger := d.Int(b); {
	case aIsInteger && !bIsInteger:
		return -1
	case bIsInteger && !aIsInteger:
		return 1
	case aIsInteger || min(a, b) >= d.size:
		return d.Compare(a, b)
	}
	return cmp.Compare(a, b)
}

// Find returns the number of a constant, or [None].
func (d *Dictionary) Find(constant term.Term) uint32 { return d.FindValue(values.Of(constant)) }

// FindValue is [Dictionary.Find] with no term to allocate.
func (d *Dictionary) FindValue(v values.Value) uint32 {
	if position, ok := d.Domain.IndexValue(v); ok {
		return uint32(position)
	}
	if computed := d.computed.Load(); computed != nil {
		return d.number(computed.Find(v))
	}
	return None
}

// FindInt is [Dictionary.Find] for an integer.
func (d *Dictionary) FindInt(value int64) uint32 {
	if position, ok := d.Domain.IndexInt(value); ok {
		return uint32(position)
	}
	if computed := d.computed.Load(); computed != nil {
		return d.number(computed.FindInt(value))
	}
	return None
}

// number turns one among the computed values into the dictionary's.
func (d *Dictionary) number(computed uint32) uint32 {
	if computed == values.None {
		return None
	}
	return d.from + computed
}

// Intern returns the number of a value, giving it one if it has none.
func (d *Dictionary) Intern(m *work.Meter, value term.Term) uint32 {
	return d.InternValue(m, values.Of(value))
}

// InternValue is [Dictionary.Intern] with no term to allocate.
func (d *Dictionary) InternValue(m *work.Meter, v values.Value) uint32 {
	if id := d.FindValue(v); id != None {
		return id
	}
	return d.add(m, v)
}

// InternInt is [Dictionary.Intern] for an integer.
func (d *Dictionary) InternInt(m *work.Meter, value int64) uint32 {
	if id := d.FindInt(value); id != None {
		return id
	}
	return d.add(m, values.Value{Kind: values.Integer, Int: value})
}

func (d *Dictionary) add(m *work.Meter, v values.Value) uint32 {
	const workToAdd, integersBetweenChecks = 30, 256
	var bytes int64
	d.mu.Lock()
	computed := d.computed.Load()
	if computed == nil {
		computed = &values.Table{}
		d.computed.Store(computed)
	}
	id := computed.Add(v)
	if v.Kind != values.Integer || id%integersBetweenChecks == 0 {
		if size := computed.Bytes(); size > d.reserved {
			d.reserved, bytes = size+size/4, computed.BytesToGrow()
		}
	}
	d.mu.Unlock()
	if id >= None-d.from {
		work.Abort(errors.New("datalog: the rules compute more than two billion values"))
	}
	m.Spend(workToAdd + v.Bytes())
	m.Reserve(int(bytes))
	return d.from + id
}

// HasComputed reports whether any value outside the domain has a number.
func (d *Dictionary) HasComputed() bool { return d.computed.Load() != nil }
