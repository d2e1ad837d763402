package cover

import (
	"slices"
	"strconv"
	"strings"

	"github.com/bmlp-go/bmlp/datalog/internal/relation"
	"github.com/bmlp-go/bmlp/term"
)

// A path is a binary relation: the product of its steps.
type path []step

// A step is a link, which leads from one variable to the next, or a test of the variable at hand.
type step struct {
	kind       kind
	name       term.Atom
	facts      *relation.Relation
	transposed bool
	constant   uint32
	inner      path
}

type kind byte

const (
	follow kind = iota // a link along a binary relation
	repeat             // any number of those
	recur              // a link along the hypothesis itself
	member             // the test of being in a unary relation
	equal              // of being a constant
	branch             // of leading anywhere along the inner path
	loop               // of leading back to itself along it
)

func (s step) isLink() bool { return s.kind <= recur }

// reversed returns the transpose of a path.
func (p path) reversed() path {
	back := slices.Clone(p)
	slices.Reverse(back)
	for i := range back {
		back[i].transposed = back[i].isLink() && !back[i].transposed
	}
	return back
}

// halves cuts a path after its middle link, and returns each part from its own end.
func (p path) halves() (fromStart, fromEnd path) {
	var links []int
	for i, s := range p {
		if s.isLink() {
			links = append(links, i)
		}
	}
	middle := links[(len(links)-1)/2] + 1
	return p[:middle], p[middle:].reversed()
}

// key is the same for paths that are, and for no others over one database.
func (p path) key() string { return string(p.appendKey(make([]byte, 0, 128))) }

func (p path) appendKey(key []byte) []byte {
	for _, s := range p {
		if key = append(key, 'a'+byte(s.kind)); s.transposed {
			key = append(key, '\'')
		}
		key = append(strconv.AppendUint(key, uint64(s.constant)+uint64(len(s.name)), 10), '(')
		key = append(s.inner.appendKey(append(key, s.name...)), ')')
	}
	return key
}

// sorted puts tests in one order, so that bodies share their results however they are written.
func (p path) sorted() path {
	slices.SortFunc(p, func(a, b step) int { return strings.Compare(path{a}.key(), path{b}.key()) })
	return p
}
