package souffle

import (
	"hash/fnv"
	"slices"
	"strings"
	"sync"

	"github.com/bmlp-go/bmlp/datalog/internal/rule"
	"github.com/bmlp-go/bmlp/engine"
	"github.com/bmlp-go/bmlp/term"
)

// A numbering is what ord gives. The symbols of the text come first, in its order, and then the constants of the inputs.
// Any other value is numbered by a hash, since the order in which threads come upon it differs from run to run.
type numbering struct {
	word
	written []string
	places  map[string]int
	domain  *engine.Domain

	mu      sync.Mutex
	numbers map[string]term.Int
	values  map[term.Int]term.Term
}

// index prepares for the first use, which most programs never make.
func (n *numbering) index() {
	if n.places != nil {
		return
	}
	n.places, n.numbers, n.values = map[string]int{}, map[string]term.Int{}, map[term.Int]term.Term{}
	n.written = slices.DeleteFunc(n.written, func(symbol string) (isRepeat bool) {
		if _, isRepeat = n.places[symbol]; !isRepeat {
			n.places[symbol] = len(n.places)
		}
		return isRepeat
	})
}

func (n *numbering) numberOf(t term.Term) term.Int {
	if symbol, is := t.(term.Atom); is {
		if place, ok := n.places[string(symbol)]; ok {
			return term.Int(place)
		}
	}
	if place, ok := n.domain.Index(t); ok {
		return term.Int(1 + len(n.written) + place)
	}
	key := term.Key(t)
	n.mu.Lock()
	defer n.mu.Unlock()
	number, known := n.numbers[key]
	if !known {
		hash, least := fnv.New64a(), uint64(1)<<(n.word-2)
		_, _ = hash.Write([]byte(key)) // it never fails
		for next := hash.Sum64(); !known || n.values[number] != nil; next++ {
			number, known = term.Int(least+next%least), true
		}
		n.numbers[key], n.values[number] = number, t
	}
	return number
}

func (n *numbering) valueOf(number term.Int) term.Term {
	switch place := int64(number) - int64(len(n.written)) - 1; {
	case number < 0 || place == -1:
		return nil
	case place < 0:
		return term.Atom(n.written[number])
	case place < int64(n.domain.Len()):
		return n.domain.At(int(place))
	}
	n.mu.Lock()
	defer n.mu.Unlock()
	return n.values[number]
}

// ord returns the names of the functions that number the symbols or the structures of a type, and that find one by its number.
func (t *translator) ord(k kinds, d *datatype) (forwards, backwards term.Atom) {
	t.numbering.index()
	name, to, from := k.String(), t.numbering.numberOf, t.numbering.valueOf
	switch {
	case k == recordKind:
		to, from = t.numbering.ofRecords()
	case k == branchKind && !slices.ContainsFunc(d.root().branches, func(v *variant) bool { return len(v.fields) > 0 }):
		name = d.name
		to, from = ofEnumeration(d.root())
	}
	inverse := &rule.Function{Inputs: 1, Total: true, Call: func(in []term.Term, yield func(term.Term) bool) error {
		if number, is := in[0].(term.Int); is {
			if value := from(number); value != nil && kindOf(value) == k && to(value) == number {
				yield(value)
			}
		}
		return nil
	}}
	forwards, backwards = term.Atom("$"+name+" ord"), term.Atom("$"+name+" of ord")
	t.Functions[term.Indicator{Name: backwards, Arity: 2}] = inverse
	t.Functions[term.Indicator{Name: forwards, Arity: 2}] = &rule.Function{Inputs: 1, Total: true, Inverse: inverse, Call: func(in []term.Term, yield func(term.Term) bool) error {
		yield(to(in[0]))
		return nil
	}}
	return forwards, backwards
}

// ofRecords numbers nil 0, as Soufflé does.
func (n *numbering) ofRecords() (func(term.Term) term.Int, func(term.Int) term.Term) {
	return func(t term.Term) term.Int {
			if t == (term.Nil{}) {
				return 0
			}
			return n.numberOf(t)
		}, func(number term.Int) term.Term {
			if number == 0 {
				return term.Nil{}
			}
			return n.valueOf(number)
		}
}

// ofEnumeration numbers branches that have no fields by their names, as Soufflé does.
func ofEnumeration(d *datatype) (func(term.Term) term.Int, func(term.Int) term.Term) {
	var all []term.Term
	for _, v := range d.branches {
		all = append(all, &term.Compound{Functor: branchFunctor(v.name)})
	}
	slices.SortFunc(all, term.Compare)
	return func(t term.Term) term.Int {
			at, _ := slices.BinarySearchFunc(all, t, term.Compare)
			return term.Int(at)
		}, func(number term.Int) term.Term {
			if number < 0 || int64(number) >= int64(len(all)) {
				return nil
			}
			return all[number]
		}
}

// kindOf returns that of a symbol or a structure, and 0 for a number.
func kindOf(t term.Term) kinds {
	switch t := t.(type) {
	case term.Atom:
		return symbol
	case term.Nil:
		return recordKind
	case *term.Compound:
		if strings.HasPrefix(string(t.Functor), "$") {
			return branchKind
		}
		return recordKind
	}
	return 0
}
