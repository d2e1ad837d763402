package engine

import (
	"slices"
	"sync"

	"github.com/bmlp-go/bmlp/term"
)

// An extension makes a domain of its base's constants, followed by its own.
type extension struct {
	base   *Domain
	layers int // the extensions down to an ordered domain, this one included
	log    *appendLog

	all     func() []term.Term
	ordered func() *Domain
}

// mostLayers bounds the steps of a look-up, however often extensions branch.
const mostLayers = 8

// An appendLog stores the constants of a line of extensions of one base, each
// of which sees a prefix. Only the longest may append: the others branch.
type appendLog struct {
	mu        sync.RWMutex
	constants []term.Term
	index     hashIndex
}

// append adds constants and returns the whole log. It returns nil if the log's
// length is not the one expected, as when another extension has appended first.
func (l *appendLog) append(after int, constants []term.Term) []term.Term {
	l.mu.Lock()
	defer l.mu.Unlock()
	if len(l.constants) != after {
		return nil
	}
	if l.constants = append(l.constants, constants...); len(l.index) < indexSlots(len(l.constants)) {
		l.index = newHashIndex(l.constants)
		return l.constants
	}
	for i, constant := range constants {
		l.index.add(constant, after+i)
	}
	return l.constants
}

func (l *appendLog) place(constant term.Term) (int, bool) {
	l.mu.RLock()
	defer l.mu.RUnlock()
	return l.index.find(l.constants, constant)
}

// Extend returns a domain with the constants of d where they are, and after them
// those given that d lacks. That is d itself, if it lacks none. The cost follows
// the constants given, and [Engine.Reindex] to the result shares a matrix's rows.
//
// Low-level: this serves bmlp's other packages, and few programs need it.
func (d *Domain) Extend(constants ...term.Term) *Domain {
	var missing []term.Term
	for _, constant := range constants {
		if _, ok := d.Index(constant); !ok {
			missing = append(missing, constant)
		}
	}
	if len(missing) == 0 {
		return d
	}
	slices.SortFunc(missing, compareConstants)
	missing = slices.CompactFunc(missing, term.Equal)
	base := d
	if x := d.extension; x != nil {
		if own := x.log.append(len(d.constants), missing); own != nil {
			return newExtension(x.base, x.log, own)
		}
		if x.layers == mostLayers {
			base, missing = d.root(), append(d.appended(), missing...)
		}
	}
	log := &appendLog{}
	return newExtension(base, log, log.append(0, missing))
}

func newExtension(base *Domain, log *appendLog, own []term.Term) *Domain {
	d := newDomain(own)
	d.first = base.Len()
	d.extension = &extension{
		base: base, layers: 1, log: log,
		all: sync.OnceValue(func() []term.Term { return slices.Concat(d.root().constants, d.appended()) }),
		ordered: sync.OnceValue(func() *Domain {
			return d.root().with(NewDomain(d.appended()...).constants)
		}),
	}
	if base.extension != nil {
		d.extension.layers += base.extension.layers
	}
	return d
}

// Ordered returns the same constants in the order of [NewDomain]. That is d
// itself, unless it comes from [Domain.Extend].
//
// Low-level: this serves bmlp's other packages, and few programs need it.
func (d *Domain) Ordered() *Domain {
	if d.extension == nil {
		return d
	}
	return d.extension.ordered()
}

// root returns the ordered domain that d is, or extends.
func (d *Domain) root() *Domain {
	for d.extension != nil {
		d = d.extension.base
	}
	return d
}

// appended returns a copy of the constants that come after the root's.
func (d *Domain) appended() []term.Term {
	if d.extension == nil {
		return nil
	}
	return append(d.extension.base.appended(), d.constants...)
}

func (d *Domain) indexInExtension(constant term.Term) (int, bool) {
	if i, ok := d.extension.base.Index(constant); ok || !term.IsGround(constant) {
		return i, ok
	}
	if i, ok := d.extension.log.place(constant); ok && i < len(d.constants) {
		return d.first + i, true
	}
	return 0, false
}

// startsWith reports whether every constant of prefix has the same position in d.
func (d *Domain) startsWith(prefix *Domain) bool {
	if prefix.Len() > d.Len() {
		return false
	}
	for i, shared := prefix.Len()-1, d.sharedWith(prefix); i >= shared; i-- {
		if !term.Equal(d.At(i), prefix.At(i)) {
			return false
		}
	}
	return true
}

// sharedWith returns how many leading constants two domains keep in the same storage.
func (d *Domain) sharedWith(other *Domain) int {
	x, y := d.extension, other.extension
	switch {
	case d.class.Load() == other.class.Load() || x != nil && y != nil && x.log == y.log:
		return min(d.Len(), other.Len())
	case x != nil && d.first >= other.first:
		return x.base.sharedWith(other)
	case y != nil:
		return d.sharedWith(y.base)
	}
	return 0
}
