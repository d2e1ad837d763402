package engine

import (
	"context"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/bmlp-go/bmlp/internal/values"
	"github.com/bmlp-go/bmlp/term"
)

// A Domain is an immutable set of ground terms, each at a position. They are
// ordered by the length of their text and then by standard order, so that c2
// comes before c10. The exceptions are [Domain.Extend], which appends, and [Engine.View].
type Domain struct {
	// table holds the constants at position first and after. Unless extension is set, first is 0.
	table       *values.Table
	first, size int
	extension   *extension
	// ordered returns the same constants in order. It is nil if they are.
	ordered func() *Domain
	// class is made the same for domains that are found equal, so that comparing them again is quick.
	class atomic.Uint64

	// terms are the table's constants, if they were given as terms. Otherwise pages has those that were asked for.
	terms []term.Term
	pages []atomic.Pointer[[termsInPage]term.Term]

	allOnce sync.Once
	all     []term.Term

	searches  atomic.Int64
	indexOnce sync.Once
	hasIndex  atomic.Bool
	// memoryLimit is that of the engine which made the domain, and bounds the index.
	memoryLimit int64
}

const termsInPage = 64

var (
	lastClass atomic.Uint64
	unit      = listDomain([]term.Term{term.Nil{}})
)

// newDomain returns the view of a table. Terms are its constants, or nil.
func newDomain(table *values.Table, terms []term.Term) *Domain {
	d := &Domain{table: table, terms: terms, size: len(terms)}
	if terms == nil {
		d.size = table.Len()
		d.pages = make([]atomic.Pointer[[termsInPage]term.Term], (d.size+termsInPage-1)/termsInPage)
	}
	d.class.Store(lastClass.Add(1))
	return d
}

func listDomain(ordered []term.Term) *Domain { return newDomain(values.List(ordered), ordered) }

// NewDomain returns the domain of the constants. It sorts them and drops repeats,
// so ask [Domain.Index] for a position, or use [Engine.Number].
func NewDomain(constants ...term.Term) *Domain {
	d, _, _ := number(context.Background(), 1, constants)
	return d
}

// Number is [NewDomain] for many constants, and also returns the position of each.
func (e Engine) Number(ctx context.Context, constants []term.Term) (*Domain, []uint32, error) {
	const bytesToListOne = 32
	if err := e.Reserve((values.BytesToSort + bytesToListOne) * int64(len(constants))); err != nil {
		return nil, nil, err
	}
	d, positions, err := number(ctx, e.Threads, constants)
	if err == nil {
		d.memoryLimit = e.MemoryLimit
	}
	return d, positions, err
}

func number(ctx context.Context, threads int, constants []term.Term) (*Domain, []uint32, error) {
	distinct, positions, err := values.List(constants).Ranks(ctx, threads, values.Numbers(len(constants)))
	if err != nil {
		return nil, nil, err
	}
	ordered := make([]term.Term, len(distinct))
	for i, id := range distinct {
		ordered[i] = constants[id]
	}
	return listDomain(ordered), positions, nil
}

// View returns the domain of a table's values, each at its number. The table must not change again.
// It is either in the order of [NewDomain] and has no index, or is in any order and has one.
//
// Low-level: this serves bmlp's other packages, and few programs need it.
func (e Engine) View(table *values.Table, ordered bool) *Domain {
	d := newDomain(table, nil)
	if d.memoryLimit = e.MemoryLimit; !ordered {
		d.hasIndex.Store(true)
		d.ordered = sync.OnceValue(func() *Domain {
			ids := values.Numbers(d.size)
			_ = table.Sort(context.Background(), e.Threads, ids) // Only a context can fail it.
			return e.View(table.Select(ids), true)
		})
	}
	return d
}

// Positions returns a domain of positions that stand for no constants. Matrices over it serve only for algebra, and for [Engine.Resize].
//
// Low-level: this serves bmlp's other packages, and few programs need it.
func Positions(n int) *Domain {
	d := &Domain{size: n}
	d.class.Store(lastClass.Add(1))
	return d
}

// Unit returns the domain of a vector's one row. It equals no other domain.
func Unit() *Domain { return unit }

// Len returns the number of constants.
func (d *Domain) Len() int { return d.size }

// holder returns the domain, among d and those that it extends, whose table has a position.
func (d *Domain) holder(i int) *Domain {
	for uint(i) < uint(d.first) {
		d = d.extension.base
	}
	return d
}

// At returns the constant at a position.
func (d *Domain) At(i int) term.Term {
	if d = d.holder(i); d.terms != nil {
		return d.terms[i-d.first]
	}
	page := d.pages[uint(i)/termsInPage].Load()
	if page == nil {
		page = d.fillPage(i / termsInPage)
	}
	return page[:min(termsInPage, d.size-i&^(termsInPage-1))][uint(i)%termsInPage]
}

func (d *Domain) fillPage(number int) *[termsInPage]term.Term {
	page, first := new([termsInPage]term.Term), number*termsInPage
	for i := range min(termsInPage, d.size-first) {
		page[i] = d.table.At(uint32(first + i)).Term()
	}
	d.pages[number].Store(page)
	return page
}

// Value is [Domain.At] with no term to allocate.
//
// Low-level: this serves bmlp's other packages, and few programs need it.
func (d *Domain) Value(i int) values.Value {
	d = d.holder(i)
	return d.table.At(uint32(i - d.first))
}

// Table returns the table of the constants that d had before any [Domain.Extend]. Read it only by number.
//
// Low-level: this serves bmlp's other packages, and few programs need it.
func (d *Domain) Table() *values.Table { return d.root().table }

// Constants returns the constants by position. The caller must not change them.
func (d *Domain) Constants() []term.Term {
	d.allOnce.Do(func() { d.all = slices.Clip(d.listAll()) })
	return d.all
}

func (d *Domain) listAll() []term.Term {
	if d.extension != nil {
		return slices.Concat(d.root().Constants(), d.appended())
	}
	if d.terms != nil {
		return d.terms
	}
	all := make([]term.Term, d.size)
	for i := range all {
		all[i] = d.table.At(uint32(i)).Term()
	}
	return all
}

// Index returns the position of a constant, and whether the domain holds it.
func (d *Domain) Index(constant term.Term) (int, bool) { return d.IndexValue(values.Of(constant)) }

// IndexValue is [Domain.Index] with no term to allocate.
//
// Low-level: this serves bmlp's other packages, and few programs need it.
func (d *Domain) IndexValue(v values.Value) (int, bool) {
	if d.extension != nil {
		if i, ok := d.extension.base.IndexValue(v); ok {
			return i, true
		}
	} else if !d.indexed(max(1, v.Size())) {
		return d.table.Search(v)
	}
	return d.position(d.table.Find(v))
}

// IndexInt is [Domain.Index] for an integer.
//
// Low-level: this serves bmlp's other packages, and few programs need it.
func (d *Domain) IndexInt(n int64) (int, bool) {
	if d.hasIndex.Load() {
		return d.position(d.table.FindInt(n))
	}
	return d.IndexValue(values.Value{Kind: values.Integer, Int: n})
}

// position returns that of a number in the table. Later extensions may have added to it.
func (d *Domain) position(id uint32) (int, bool) {
	if int64(id) >= int64(d.size-d.first) {
		return 0, false
	}
	return d.first + int(id), true
}

// indexed builds the table's index once binary searches have cost as much as it will, unless it would pass the memory limit.
func (d *Domain) indexed(searches int) bool {
	if d.hasIndex.Load() {
		return true
	}
	if d.searches.Add(int64(searches)) <= int64(d.size/16+16) {
		return false
	}
	d.indexOnce.Do(func() {
		const small = 1 << 16
		if size := values.BytesToIndex * int64(d.size); size < small || (Engine{MemoryLimit: d.memoryLimit}).Reserve(size) == nil {
			d.table.Index()
			d.hasIndex.Store(true)
		}
	})
	return d.hasIndex.Load()
}

// Equal reports whether two domains hold the same constants at the same positions.
func (d *Domain) Equal(other *Domain) bool {
	mine, theirs := d.class.Load(), other.class.Load()
	if mine == theirs {
		return true
	}
	if d == unit || other == unit || d.Len() != other.Len() || !d.StartsWith(other) {
		return false
	}
	d.class.Store(min(mine, theirs))
	other.class.Store(min(mine, theirs))
	return true
}
