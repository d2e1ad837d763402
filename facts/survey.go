package facts

import (
	"cmp"
	"iter"
	"math"
	"slices"

	"golang.org/x/text/unicode/norm"

	"github.com/bmlp-go/bmlp/engine"
	"github.com/bmlp-go/bmlp/facts/internal/gather"
	"github.com/bmlp-go/bmlp/facts/internal/numeral"
	"github.com/bmlp-go/bmlp/facts/internal/table"
	"github.com/bmlp-go/bmlp/internal/values"
	"github.com/bmlp-go/bmlp/term"
)

// A cellKind is a set of the kinds of constant that a table's cells can be.
type cellKind uint16

const (
	integerCell    cellKind = 1 << iota // or a code such as 007
	wholeCell                           // a float such as 2.0
	fractionCell                        // any other float
	nameCell                            // all that is none of the rest
	numeralCell                         // an atom such as '9.5', which its column may make a number
	infiniteCell                        // inf and the like, which only among numbers is one
	markerCell                          // NA and the like
	emptyCell                           // table.Empty or NoValue
	commentedCell                       // a name such as `b # old`
	decomposedCell                      // a name that is not in Unicode's composed form

	numberCells = integerCell | wholeCell | fractionCell | numeralCell
	// oddCells are those that a sheet has to look at. Most tables have none.
	oddCells = numeralCell | infiniteCell | markerCell | emptyCell | commentedCell | decomposedCell
)

func kindOf(v values.Value) cellKind {
	if v.Kind == values.Other {
		return kindOfTerm(v.Term())
	}
	switch name := v.Text; {
	case v.Kind == values.Integer:
		return integerCell
	case v.Kind != values.Atom:
		return nameCell
	case name == table.Empty:
		return emptyCell
	case numeral.Spells(name):
		if numeral.IsCode(name) {
			return integerCell
		}
		return numeralCell
	case table.IsMarker(name):
		return markerCell
	case isInfinity(name):
		return infiniteCell
	}
	kind := nameCell
	if table.CommentStart(v.Text) >= 0 {
		kind |= commentedCell
	}
	if norm.NFC.QuickSpanString(v.Text) < len(v.Text) && !norm.NFC.IsNormalString(v.Text) {
		kind |= decomposedCell
	}
	return kind
}

func kindOfTerm(t term.Term) cellKind {
	switch t := t.(type) {
	case term.BigInt:
		return integerCell
	case term.Float:
		if float64(t) == math.Trunc(float64(t)) && math.Abs(float64(t)) <= 1<<53 {
			return wholeCell
		}
		return fractionCell
	}
	if term.Equal(t, NoValue) {
		return emptyCell
	}
	return nameCell
}

func isInfinity(name string) bool {
	_, is := numeral.Infinity(name)
	return is
}

// A survey knows the kind of each constant in a shard. It looks at each once, so a clean table costs nothing for each of its cells.
type survey struct {
	*gather.Shard
	kinds []cellKind
	all   cellKind
	// parts are the shard's facts of the table in hand, which follow the mark.
	mark  int
	parts []*gather.Relation
	// next is, for each constant of the column in hand, one more than the number that replaces it. It is 0 for all others.
	next    []uint32
	visited []uint32
	// firstNew is the number of the first constant that the table in hand brought.
	firstNew uint32
	// floats are to take the place of numerals that nothing else holds.
	floats []numbered
}

type numbered struct {
	id    uint32
	value term.Term
}

// respell is much quicker than [survey.replace] where most cells are distinct.
func (s *survey) respell(e engine.Engine) error {
	if err := e.Reserve(32 * int64(len(s.floats))); err != nil {
		return err
	}
	for _, f := range s.floats {
		s.Respell(f.id, f.value)
		s.kinds[f.id] = fractionCell
	}
	s.floats = nil
	return nil
}

// update looks at the constants that are new.
func (s *survey) update(e engine.Engine) error {
	if err := e.Reserve(6 * int64(s.Len()-len(s.kinds))); err != nil {
		return err
	}
	s.kinds = slices.Grow(s.kinds, s.Len()-len(s.kinds))
	for id := uint32(len(s.kinds)); int(id) < s.Len(); id++ {
		kind := integerCell
		if _, isInt := s.Int(id); !isInt {
			kind = kindOf(s.At(id))
		}
		s.kinds, s.all = append(s.kinds, kind), s.all|kind
	}
	return nil
}

// list makes the cells of the table in hand visible.
func (s *survey) list(e engine.Engine) (err error) {
	for _, part := range s.parts {
		err = cmp.Or(err, part.List(e))
	}
	return err
}

// eachCell visits those of one argument.
func (s *survey) eachCell(arg int, visit func(part *gather.Relation, cell *uint32)) {
	for _, part := range s.parts {
		arity := part.Predicate().Arity
		for _, block := range part.Cells() {
			for i := arg; i < len(block); i += arity {
				visit(part, &block[i])
			}
		}
	}
}

// kindsOfColumns returns the kinds that each argument has.
func (s *survey) kindsOfColumns(arity int) []cellKind {
	kinds := make([]cellKind, arity)
	for _, part := range s.parts {
		for _, block := range part.Cells() {
			for ; len(block) > 0; block = block[arity:] {
				for arg, id := range block[:arity] {
					kinds[arg] |= s.kinds[id]
				}
			}
		}
	}
	return kinds
}

// visit takes a column in hand, and lists its distinct constants.
func (s *survey) visit(arg int) {
	for _, id := range s.visited {
		s.next[id] = 0
	}
	s.next, s.visited = append(s.next, make([]uint32, len(s.kinds)-len(s.next))...), s.visited[:0]
	s.eachCell(arg, func(_ *gather.Relation, cell *uint32) {
		if id := *cell; s.next[id] == 0 {
			s.next[id], s.visited = id+1, append(s.visited, id)
		}
	})
}

// has reports whether the column in hand holds a constant.
func (s *survey) has(constant term.Term) bool {
	id := s.Find(values.Of(constant))
	return id != values.None && int(id) < len(s.next) && s.next[id] != 0
}

// ofKind yields the constants of the column in hand that are of some kinds.
func (s *survey) ofKind(kinds cellKind) iter.Seq[uint32] {
	return func(yield func(uint32) bool) {
		for _, id := range s.visited {
			if s.kinds[id]&kinds != 0 && !yield(id) {
				return
			}
		}
	}
}

// replace says what a constant of the column in hand becomes.
func (s *survey) replace(id uint32, constant term.Term) { s.next[id] = s.AddTerm(constant) + 1 }
