package tabled

import (
	"context"
	"encoding/binary"
	"fmt"
	"slices"
	"sync"

	"github.com/bmlp-go/bmlp/datalog"
	"github.com/bmlp-go/bmlp/engine"
	"github.com/bmlp-go/bmlp/internal/terms"
	"github.com/bmlp-go/bmlp/prologlib/internal/param"
	"github.com/bmlp-go/bmlp/term"
)

// Facts are those of one predicate at one time: what was read, and the changes
// since. They never change, and every program that needs them shares them.
type Facts struct {
	*read
	earlier *Facts
	changes []Change // since earlier
	changed int      // the number of changes since the reading
}

// A Change gives the number of clauses that a fact has now.
type Change struct {
	Fact  term.Term
	Count int
}

// read holds ground facts as tuples of positions in a domain.
type read struct {
	domain       *engine.Domain
	tuples       []uint32
	count, arity int
	// loose is a fact that holds a variable, and opaque one that holds a blob. Neither is in tuples.
	loose, opaque term.Term
	// repeated returns the keys of the tuples that there are several of.
	repeated func() map[string]bool
}

// NewFacts takes the facts of one predicate.
func NewFacts(ctx context.Context, e engine.Engine, list []term.Term) (*Facts, error) {
	r := &read{}
	r.repeated = sync.OnceValue(r.findRepeated)
	var constants []term.Term
	for _, fact := range list {
		switch _, args, _ := terms.Split(fact); {
		case !slices.ContainsFunc(args, isUnfit):
			if constants == nil {
				constants = make([]term.Term, 0, len(args)*len(list))
			}
			constants, r.count, r.arity = append(constants, args...), r.count+1, len(args)
		case term.IsGround(fact):
			r.opaque = fact
		default:
			r.loose = fact
		}
	}
	var err error
	r.domain, r.tuples, err = e.Number(ctx, constants)
	return &Facts{read: r}, err
}

// isUnfit reports whether a term cannot be a constant.
func isUnfit(t term.Term) bool {
	switch t.(type) {
	case term.Atom, term.Int:
		return false
	}
	return !term.IsGround(t) || param.BlobIn(t) != nil
}

// Len returns about how many facts there are.
func (f *Facts) Len() int { return f.count + f.changed }

// Bytes estimates the memory that the facts hold.
func (f *Facts) Bytes() int64 {
	const perConstant, perChange = 48, 160
	return int64(4*len(f.tuples) + perConstant*f.domain.Len() + perChange*f.changed)
}

// With returns the facts after some changes, or nil if they should be read again.
func (f *Facts) With(changes []Change) *Facts {
	const fewest = 1 << 14
	changed := f.changed + len(changes)
	switch {
	case len(changes) == 0:
		return f
	case f.opaque != nil, changed > max(fewest, f.count/2), slices.ContainsFunc(changes, func(c Change) bool { return isUnfit(c.Fact) }):
		return nil
	}
	return &Facts{f.read, f, changes, changed}
}

// since returns the last change to each fact after an earlier state, which may be nil for the reading.
func (f *Facts) since(earlier *Facts) (changes []Change, found bool) {
	seen := map[string]bool{}
	for ; f != earlier; f = f.earlier {
		if f == nil {
			return nil, false
		}
		for _, change := range slices.Backward(f.changes) {
			if key := term.Key(change.Fact); !seen[key] {
				seen[key], changes = true, append(changes, change)
			}
		}
	}
	return changes, true
}

// Check refuses facts that cannot stand for the source.
func (s Source) Check(f *Facts) *Refusal {
	fact, fault := f.opaque, "holds a stream, a handle or a dict"
	if f.loose != nil && !s.looseAsRules {
		fact, fault = f.loose, "is not ground"
	}
	if fact == nil {
		if s.counted && f.hasRepeats() {
			return &Refusal{Pos: s.Pos, Reason: fmt.Sprintf("%v has a repeated fact, which aggregate_all/3 counts twice", s.Indicator)}
		}
		return nil
	}
	return &Refusal{Pos: s.Pos, Reason: fmt.Sprintf("the answer %s of %v %s", show(terms.MapLeaves(fact, opaqueAsText)), s.Indicator, fault)}
}

func (r *read) findRepeated() map[string]bool {
	seen, repeated := make(map[string]bool, r.count), map[string]bool{}
	for row := range r.count {
		key := tupleKey(r.tuple(row))
		if seen[key] {
			repeated[key] = true
		}
		seen[key] = true
	}
	return repeated
}

func (f *Facts) hasRepeats() bool {
	changes, _ := f.since(nil)
	left := len(f.repeated())
	for _, change := range changes {
		if change.Count > 1 {
			return true
		}
		if _, args, _ := terms.Split(change.Fact); f.has(args) && f.repeated()[tupleKey(f.positions(args))] {
			left--
		}
	}
	return left > 0
}

func opaqueAsText(t term.Term) term.Term {
	if blob, ok := t.(*term.Blob); ok {
		if text, ok := blob.Value.(string); ok {
			return term.Atom(text)
		}
	}
	return t
}

// isWanted reports whether some call of the program can match a fact, given by a function of its arguments.
func (s Source) isWanted(arg func(int) term.Term) bool {
	return s.whole || slices.ContainsFunc(s.calls, func(call []term.Term) bool {
		for i, constant := range call {
			if constant != nil && !term.Equal(constant, arg(i)) {
				return false
			}
		}
		return true
	})
}

// stored returns the changes that the program can see, under the name that it has for the facts.
func (s Source) stored(changes []Change) (stored []datalog.Change) {
	for _, change := range changes {
		if _, args, _ := terms.Split(change.Fact); s.isWanted(func(i int) term.Term { return args[i] }) {
			stored = append(stored, datalog.Change{Fact: terms.Apply(s.Stored.Name, args), Delete: change.Count == 0})
		}
	}
	return stored
}

// Logged returns the changes from one state of the facts to another, if it came from the first by changes.
func (s Source) Logged(before, after *Facts) (changes []datalog.Change, found bool) {
	logged, found := after.since(before)
	return s.stored(logged), found
}

// Difference compares two states of the facts, unless they differ by more than most.
func (s Source) Difference(before, after *Facts, most int) (changes []datalog.Change, few bool) {
	if max(before.count-after.Len(), after.count-before.Len()) > most {
		return nil, false
	}
	unmatched := map[string]term.Term{}
	s.each(before, func(fact term.Term) { unmatched[term.Key(fact)] = fact })
	s.each(after, func(fact term.Term) {
		key := term.Key(fact)
		if _, known := unmatched[key]; !known {
			changes = append(changes, datalog.Change{Fact: fact})
		}
		unmatched[key] = nil
	})
	for _, fact := range unmatched {
		if fact != nil {
			changes = append(changes, datalog.Change{Fact: fact, Delete: true})
		}
	}
	return changes, len(changes) <= most
}

// current returns the facts that the program can see: rows of those that were read, and later ones.
func (s Source) current(f *Facts) (rows []int, added []term.Term) {
	changes, _ := f.since(nil)
	replaced := map[string]bool{}
	for _, change := range s.stored(changes) {
		if _, args, _ := terms.Split(change.Fact); f.has(args) {
			replaced[tupleKey(f.positions(args))] = true
		}
		if !change.Delete {
			added = append(added, change.Fact)
		}
	}
	for row := range f.count {
		tuple := f.tuple(row)
		if s.isWanted(func(i int) term.Term { return f.domain.At(int(tuple[i])) }) && (len(replaced) == 0 || !replaced[tupleKey(tuple)]) {
			rows = append(rows, row)
		}
	}
	return rows, added
}

func (r *read) tuple(row int) []uint32 { return r.tuples[row*r.arity:][:r.arity] }

func (r *read) has(constants []term.Term) bool { return len(r.positions(constants)) == len(constants) }

// positions leaves out the constants that the domain lacks.
func (r *read) positions(constants []term.Term) (positions []uint32) {
	for _, constant := range constants {
		if position, known := r.domain.Index(constant); known {
			positions = append(positions, uint32(position))
		}
	}
	return positions
}

func tupleKey(tuple []uint32) string {
	key := make([]byte, 0, 4*len(tuple))
	for _, position := range tuple {
		key = binary.LittleEndian.AppendUint32(key, position)
	}
	return string(key)
}

func (s Source) each(f *Facts, visit func(term.Term)) {
	rows, added := s.current(f)
	for _, row := range rows {
		args := make([]term.Term, f.arity)
		for i, position := range f.tuple(row) {
			args[i] = f.domain.At(int(position))
		}
		visit(terms.Apply(s.Stored.Name, args))
	}
	for _, fact := range added {
		visit(fact)
	}
}

// Inputs gives a program those of the facts that its calls can match.
func (s Source) Inputs(f *Facts) []datalog.Input {
	rows, added := s.current(f)
	switch {
	case len(rows) == 0:
		return []datalog.Input{datalog.Terms(added...)}
	case f.arity == 0:
		return []datalog.Input{datalog.Terms(s.Stored.Name)}
	}
	domain, tuples := f.domain, f.tuples
	if len(rows) < f.count {
		domain, tuples = f.selection(rows)
	}
	return []datalog.Input{datalog.Table(s.Stored.Name, f.arity, domain, tuples), datalog.Terms(added...)}
}

// selection returns some of the rows, over just the constants that they have.
func (r *read) selection(rows []int) (*engine.Domain, []uint32) {
	tuples, places := make([]uint32, 0, len(rows)*r.arity), make([]uint32, r.domain.Len())
	for _, row := range rows {
		tuples = append(tuples, r.tuple(row)...)
	}
	for _, position := range tuples {
		places[position] = 1
	}
	var constants []term.Term
	for position, used := range places {
		if used == 1 {
			// Both domains are in order, so the constant's new position is its rank.
			places[position], constants = uint32(len(constants)), append(constants, r.domain.At(position))
		}
	}
	for i, position := range tuples {
		tuples[i] = places[position]
	}
	return engine.NewDomain(constants...), tuples
}
