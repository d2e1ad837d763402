package cover

import (
	"encoding/binary"
	"slices"
	"strings"

	"github.com/bmlp-go/bmlp/datalog/internal/relation"
	"github.com/bmlp-go/bmlp/term"
)

// A path is a binary relation: the product of its steps.
type path []step

// A step is a link, which leads from one variable to the next, or a test of the variable at hand.
type step struct {
	kind  kind
	name  term.Atom
	facts *relation.Relation
	// from and to are the arguments that a link joins. Either may be wholeFact.
	from, to int
	constant uint32
	limit    *limit
	// inner is the operand of a test, or the tests that a link makes of each whole fact.
	inner path
}

// wholeFact stands for the number of a fact of three arguments or more, which is then a variable like any other.
const wholeFact = relation.TupleColumn

type kind byte

const (
	follow    kind = iota // a link along a relation
	repeat                // any number of those
	recur                 // a link along the hypothesis itself
	equal                 // the test of being a constant
	member                // of being in a unary relation
	branch                // of leading anywhere along the inner path
	loop                  // of leading back to itself along it
	compare               // of comparing with a constant as its limit says
	negation              // of failing one of the inner tests
	somewhere             // that any constant at all passes them
)

func (s step) isLink() bool { return s.kind <= recur }

// isDisjunction reports whether a test is that of failing one of several negations.
func (s step) isDisjunction() bool {
	return s.kind == negation && !slices.ContainsFunc(s.inner, func(side step) bool { return side.kind != negation })
}

func (s step) arity() int {
	if s.facts == nil {
		return 0
	}
	return s.facts.Arity()
}

// isBinary reports whether a link has a matrix, and isTransposed whether it goes against that.
func (s step) isBinary() bool     { return s.arity() == 2 }
func (s step) isTransposed() bool { return s.from == 1 }

// reversed returns the transpose of a path.
func (p path) reversed() path {
	back := slices.Clone(p)
	slices.Reverse(back)
	for i := range back {
		back[i].from, back[i].to = back[i].to, back[i].from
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
		key = append(key, 'a'+byte(s.kind))
		for _, number := range [...]int{s.arity(), s.from, s.to, int(s.constant), len(s.name)} {
			key = binary.AppendVarint(key, int64(number))
		}
		key = append(s.inner.appendKey(append(key, s.name...)), ')')
	}
	return key
}

// sorted puts tests in one order, so that bodies share their results however they are written.
func (p path) sorted() path {
	slices.SortFunc(p, func(a, b step) int { return strings.Compare(path{a}.key(), path{b}.key()) })
	return p
}
