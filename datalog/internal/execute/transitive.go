package execute

import (
	"encoding/binary"
	"slices"

	"github.com/bmlp-go/bmlp/datalog/internal/physical"
	"github.com/bmlp-go/bmlp/datalog/internal/relation"
	"github.com/bmlp-go/bmlp/datalog/internal/rule"
	"github.com/bmlp-go/bmlp/datalog/internal/set"
	"github.com/bmlp-go/bmlp/datalog/internal/work"
)

// transitive takes what is new in the pending rows as the edges of a member's laws. It adds
// what the laws imply only when nothing else is pending, since one edge may change a great many rows.
type transitive struct {
	components
	classes classes
	// The patterns of the laws, as constants.
	equivalences, closures []pattern
	// closed has the groups that a condition has made transitive, by their bytes.
	closed map[string]bool
	text   []byte
	// waits says that the member is on the list of the unsettled, and settles that its turn has come.
	waits, settles bool
}

// A pattern has the constants that some places of a key must hold.
type pattern []struct{ place, constant uint32 }

func (p pattern) matches(key []uint32) bool {
	for _, fixed := range p {
		if key[fixed.place] != fixed.constant {
			return false
		}
	}
	return true
}

func newTransitive(f *fixpoint, m *member) *transitive {
	t := &transitive{components: components{search: search{fixpoint: f, member: m}, links: newLinks(f.Team)}, closed: map[string]bool{}}
	t.equivalences, t.closures = t.patterns(m.Laws.Equivalences), t.patterns(m.Laws.Closures)
	if m.Laws.Groups != nil {
		source := f.byPred[m.Laws.Groups.Pred]
		source.followers = append(source.followers, t)
	}
	for _, reader := range []*physical.Member{m.Laws.Classes, m.Laws.Members} {
		if reader != nil {
			t.classes.readers = append(t.classes.readers, f.byPred[reader.Pred])
		}
	}
	return t
}

func (t *transitive) patterns(groups [][]rule.Arg) []pattern {
	patterns := make([]pattern, len(groups))
	for i, group := range groups {
		for place, a := range slices.Insert(slices.Clone(group), t.Moves, rule.Var(0)) {
			if !a.IsVar() {
				patterns[i] = append(patterns[i], pattern{{uint32(place), t.Dictionary.Intern(&t.Team.Lead().Meter, a.Const)}}...)
			}
		}
	}
	return patterns
}

func anyMatches(patterns []pattern, key []uint32) bool {
	return slices.ContainsFunc(patterns, func(p pattern) bool { return p.matches(key) })
}

// groupOf returns the bytes of a key's group, which last until the next call.
func (t *transitive) groupOf(key []uint32) []byte {
	t.text = t.text[:0]
	for place, constant := range key {
		if place != t.Moves {
			t.text = binary.LittleEndian.AppendUint32(t.text, constant)
		}
	}
	return t.text
}

func (t *transitive) isClosed(key []uint32) bool {
	return anyMatches(t.closures, key) || len(t.closed) > 0 && t.closed[string(t.groupOf(key))]
}

// settle has each member that waits add what its laws imply, and reports whether there was any.
func (f *fixpoint) settle() bool {
	if len(f.unsettled) == 0 {
		return false
	}
	t := f.unsettled[0]
	f.unsettled, t.waits, t.settles = f.unsettled[1:], false, true
	f.advance(t.member)
	t.wake()
	return true
}

func (t *transitive) wait() {
	if !t.waits && len(t.pushing)+len(t.classes.changed) > 0 {
		t.waits, t.unsettled = true, append(t.unsettled, t)
	}
}

func (t *transitive) commit() bool {
	defer t.wait()
	if t.Silent = false; t.settles {
		t.settles, t.Exact = false, false
		return t.shareRows() || t.components.commit()
	}
	if key, member, ok := t.Pending.TakeFact(); ok {
		if t.Delta.Count() == 0 && anyMatches(t.equivalences, key) {
			t.addEquivalents(key, set.Single(member))
			t.classes.seen = nil
			t.announceRoots()
			return true
		}
		t.Pending.Add(t.Team.Lead(), key, set.Single(member))
	}
	pending := t.Pending.Filled(&t.Team.Lead().Meter)
	if len(pending) == 0 {
		return false
	}
	t.Team.Lead().Spend(5 * len(pending))
	// The facts of an equivalence go only to its classes, so that their rows are always shared.
	pending = slices.DeleteFunc(pending, func(row uint32) bool {
		isEquivalence := anyMatches(t.equivalences, t.Pending.Key(row))
		if isEquivalence {
			t.Pending.Each(row, func(members set.Set) { t.addEquivalents(t.Pending.Key(row), members) })
		}
		return isEquivalence
	})
	if t.Exact, t.classes.seen = true, nil; len(pending) > 0 || t.Delta.Count() > 0 {
		t.Commit(t.Team, pending)
	}
	t.Pending.Reset()
	fresh := t.Delta.Index(t.Team, t.Layout)
	for i := range fresh.Len() {
		if t.isClosed(fresh.Key(i)) {
			t.addEdges(fresh.Key(i), fresh.Row(i))
		}
	}
	t.announceRoots()
	return true
}

// addEdges has a row include that of each of some members.
func (t *transitive) addEdges(key []uint32, members set.Set) {
	m, rows, own := &t.Team.Lead().Meter, t.Index(t.Team, t.Layout), t.name(key)
	t.pushing = append(work.Grow(m, t.pushing, 1), own)
	for _, member := range members.Members(&t.buffer) {
		other := t.beside(key, member)
		if t.link(other, own); !rows.Row(int(other)).Empty() {
			t.pushing = append(work.Grow(m, t.pushing, 1), other)
		}
	}
}

// stepsHaveGrown takes as edges all the facts of the groups that have just become transitive.
func (t *transitive) stepsHaveGrown() {
	defer t.wait()
	groups := t.byPred[t.Laws.Groups.Pred].Delta
	fresh, byGroup := groups.Index(t.Team, groups.Primary()), relation.Layout{Column: t.Layout.Key[t.Moves]}
	byGroup.Key = slices.Delete(slices.Clone(t.Layout.Key), t.Moves, t.Moves+1)
	for i := range fresh.Len() {
		for _, last := range fresh.Row(i).AppendTo(nil) {
			group := append(slices.Clone(fresh.Key(i)), last)[:len(byGroup.Key)]
			key := slices.Insert(slices.Clone(group), t.Moves, 0)
			if t.isClosed(key) || anyMatches(t.equivalences, key) {
				continue
			}
			t.Team.Lead().Reserve(64)
			t.closed[string(t.groupOf(key))] = true
			if t.Count() == 0 {
				continue
			}
			for _, source := range t.Index(t.Team, byGroup).Get(group).AppendTo(nil) {
				key[t.Moves] = source
				t.addEdges(key, t.Index(t.Team, t.Layout).Get(key))
			}
		}
	}
}
