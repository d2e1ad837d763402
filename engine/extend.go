package engine

import (
	"sync"

	"github.com/bmlp-go/bmlp/internal/values"
	"github.com/bmlp-go/bmlp/term"
)

// An extension makes a domain of its base's constants, followed by its own.
type extension struct {
	base   *Domain
	layers int // the extensions down to the root, this one included
	log    *appendLog
}

// mostLayers bounds the steps of a look-up, however often extensions branch.
const mostLayers = 8

// An appendLog stores the constants of a line of extensions of one base, each
// of which sees a prefix. Only the longest may append: the others branch.
type appendLog struct {
	mu        sync.Mutex
	constants []term.Term
	table     values.Table
}

// append adds constants and returns the whole log. It returns nil if the log's
// length is not the one expected, as when another extension has appended first.
func (l *appendLog) append(after int, constants []term.Term) []term.Term {
	l.mu.Lock()
	defer l.mu.Unlock()
	if len(l.constants) != after {
		return nil
	}
	for _, constant := range constants {
		l.table.AddTerm(constant)
	}
	l.constants = append(l.constants, constants...)
	return l.constants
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
	if len(missing) > 1 {
		missing = NewDomain(missing...).terms
	}
	base := d
	if x := d.extension; x != nil {
		if own := x.log.append(len(d.terms), missing); own != nil {
			return newExtension(x.base, x.log, own)
		}
		if x.layers >= mostLayers {
			base, missing = d.root(), append(d.appended(), missing...)
		}
	}
	log := &appendLog{}
	return newExtension(base, log, log.append(0, missing))
}

// Branch is [Domain.Extend] for constants that d lacks, and a result that will not be extended in turn. It leaves nothing behind in d.
//
// Low-level: this serves bmlp's other packages, and few programs need it.
func (d *Domain) Branch(constants ...term.Term) *Domain {
	log := &appendLog{}
	return newExtension(d, log, log.append(0, NewDomain(constants...).terms))
}

func newExtension(base *Domain, log *appendLog, own []term.Term) *Domain {
	d := newDomain(&log.table, own)
	d.first, d.size = base.size, base.size+len(own)
	d.extension = &extension{base: base, layers: 1, log: log}
	d.ordered = sync.OnceValue(func() *Domain { return d.root().Union(NewDomain(d.appended()...)) })
	if base.extension != nil {
		d.extension.layers += base.extension.layers
	}
	return d
}

// Ordered returns the same constants in the order of [NewDomain]. That is d
// itself, unless it comes from [Domain.Extend] or [Engine.View].
//
// Low-level: this serves bmlp's other packages, and few programs need it.
func (d *Domain) Ordered() *Domain {
	if d.ordered == nil {
		return d
	}
	return d.ordered()
}

// root returns the domain that d is or extends, and that extends no other.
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
	return append(d.extension.base.appended(), d.terms...)
}

// StartsWith reports whether every constant of prefix has the same position in d.
//
// Low-level: this serves bmlp's other packages, and few programs need it.
func (d *Domain) StartsWith(prefix *Domain) bool {
	if prefix.Len() > d.Len() {
		return false
	}
	for i, shared := prefix.Len()-1, d.sharedWith(prefix); i >= shared; i-- {
		if !values.Equal(d.Value(i), prefix.Value(i)) {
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
