package cover

import (
	"slices"
	"sync"

	"github.com/bmlp-go/bmlp/datalog/internal/relation"
	"github.com/bmlp-go/bmlp/datalog/internal/set"
	"github.com/bmlp-go/bmlp/datalog/internal/work"
	"github.com/bmlp-go/bmlp/internal/rows"
)

// A scope is the constants that a variable may take: those of an argument of the examples, or all that some links
// lead to from there. Tests do not narrow it, so every hypothesis with those links shares it.
type scope struct {
	key     string
	members []uint32 // ascending
}

const workPerRow, bytesPerRow = 8, 16

// spareNumberings holds slices of zeros.
var spareNumberings = sync.Pool{New: func() any { return new([]uint32) }}

// numbering calls use with one more than the place of each member of a scope, and 0 for any other constant.
func (r run) numbering(s scope, use func(places []uint32)) {
	w, spare := r.team.Lead(), spareNumberings.Get().(*[]uint32)
	bound := r.domain.Len()
	if len(s.members) > 0 {
		bound = max(bound, int(s.members[len(s.members)-1])+1)
	}
	*spare = work.Extend(&w.Meter, *spare, bound)
	w.Spend(2 * len(s.members))
	places := *spare
	for i, x := range s.members {
		places[x] = uint32(i) + 1
	}
	use(places)
	for _, x := range s.members {
		places[x] = 0
	}
	spareNumberings.Put(spare)
}

// index returns the rows of a link.
func (r run) index(link step) *relation.Index {
	return link.facts.Lookup(r.team, relation.Layout{Key: []int{link.from}, Column: link.to})
}

// successors returns what one step along a link leads to from each member of a scope, and the bytes that this takes.
func (r run) successors(s scope, link step) ([]set.Set, int64) {
	w := r.team.Lead()
	found := work.Make[set.Set](&w.Meter, len(s.members))
	w.Spend(workPerRow * len(found))
	bytes := bytesPerRow * len(found)
	switch {
	case link.from == wholeFact:
		tuples, arity := link.facts.Tuples(r.team), link.arity()
		for i, fact := range s.members {
			found[i] = set.Single(tuples[int(fact)*arity+link.to])
		}
	case len(link.inner) > 0:
		bytes += r.through(s, link, found)
	case r.isScanned(s, link):
		bytes += r.scan(s, link, found)
	default:
		index := r.index(link)
		for i, x := range s.members {
			found[i] = index.At(x)
		}
	}
	return found, int64(bytes)
}

// through fills in the successors along the facts that pass a link's tests, and returns their bytes.
func (r run) through(s scope, link step, found []set.Set) (bytes int) {
	w, in := r.team.Lead(), link
	in.to, in.inner = wholeFact, nil
	facts, index, tuples := r.hop(s, in).to, r.index(in), link.facts.Tuples(r.team)
	passed := r.leading(facts, link.inner)
	var buffer []uint32
	r.numbering(facts, func(placeOf []uint32) {
		u := w.Union()
		for i, x := range s.members {
			row := index.At(x)
			w.Spend(workPerRow * row.Len())
			for _, fact := range row.Members(&buffer) {
				if rows.HasBit(passed, placeOf[fact]-1) {
					u.AddMember(tuples[int(fact)*link.arity()+link.to])
				}
			}
			found[i] = u.Take()
			bytes += found[i].Bytes()
		}
		u.Release()
	})
	return bytes
}

// isScanned reports whether a pass over a link's facts costs less than their transpose. It does while they are not far more than the scope.
func (r run) isScanned(s scope, link step) bool {
	const mostFactsPerMember = 64
	facts := link.facts
	return link.isBinary() && !facts.HoldsMatrix(link.isTransposed()) && facts.HoldsMatrix(!link.isTransposed()) &&
		facts.Count() <= int64(mostFactsPerMember*len(s.members))
}

// scan fills in the successors from the matrix of the opposite link, and returns their bytes.
func (r run) scan(s scope, link step, found []set.Set) int {
	w, m := r.team.Lead(), link.facts.Matrix(r.team, r.domain, !link.isTransposed())
	w.Spend(2 * int(m.Count()))
	places, successors, count := work.Make[uint32](&w.Meter, int(m.Count())+1), work.Make[uint32](&w.Meter, int(m.Count())+1), 0
	r.numbering(s, func(placeOf []uint32) {
		var buffer []uint32
		for z, row := range m.Table().All() {
			for _, x := range row.Members(&buffer) {
				// Keeping a fact by arithmetic spares a branch that cannot be predicted.
				places[count], successors[count] = placeOf[x]-1, z
				count += int(min(placeOf[x], 1))
			}
		}
	})
	starts, successors := groupBy(w, len(found), places[:count], successors[:count])
	for i := range found {
		found[i] = rows.OfList(successors[starts[i]:starts[i+1]])
	}
	return 4 * len(successors)
}

// groupBy sorts items by their keys, which are below n. It keeps their order otherwise, and returns where each key's start.
func groupBy(w *set.Worker, n int, keys, items []uint32) (starts, sorted []uint32) {
	w.Spend(n + 4*len(keys))
	starts, sorted = work.Make[uint32](&w.Meter, n+2), work.Make[uint32](&w.Meter, len(items))
	for _, k := range keys {
		starts[k+2]++
	}
	for k := range n {
		starts[k+2] += starts[k+1]
	}
	for i, k := range keys {
		sorted[starts[k+1]] = items[i]
		starts[k+1]++
	}
	return starts[:n+1], sorted
}

// A hop is the facts of a link that start in a scope, laid out to be followed backwards by their places in the two scopes.
type hop struct {
	to              scope
	starts, sources []uint32
	// long has the rows that are better met a word at a time, and longAt their places.
	long   []set.Set
	longAt []uint32
}

func (r run) hop(s scope, link step) *hop {
	const longRow = 64
	name := s.key + path{link}.key()
	return cached(r, name, func() (*hop, int64) {
		w := r.team.Lead()
		successors, bytes := r.successors(s, link)
		u := w.Union()
		u.AddAll(successors)
		h := &hop{to: scope{name, r.list(u.Release())}}
		facts := 0
		for i, row := range successors {
			if row.Len() > longRow {
				h.long, h.longAt, successors[i] = append(h.long, row), append(h.longAt, uint32(i)), set.Set{}
			}
			facts += successors[i].Len()
		}
		sources, targets := work.Make[uint32](&w.Meter, facts)[:0], work.Make[uint32](&w.Meter, facts)[:0]
		for i, row := range successors {
			for targets = row.AppendTo(targets); len(sources) < len(targets); {
				sources = append(sources, uint32(i))
			}
		}
		r.numbering(h.to, func(placeOf []uint32) {
			for i, y := range targets {
				targets[i] = placeOf[y] - 1
			}
		})
		h.starts, h.sources = groupBy(w, len(h.to.members), targets, sources)
		return h, bytes + int64(8*len(h.starts)+4*len(h.sources))
	})
}

func (r run) list(members set.Set) []uint32 {
	r.team.Lead().Spend(members.Len())
	return members.AppendTo(work.Make[uint32](&r.team.Lead().Meter, members.Len())[:0])
}

// beyond returns the scope at the far end of a path.
func (r run) beyond(s scope, p path) scope {
	for _, link := range p {
		switch from := s; link.kind {
		case follow:
			s = r.hop(from, link).to
		case repeat:
			s.key += path{link}.key()
			s.members = cached(r, s.key, func() ([]uint32, int64) {
				u := r.team.Lead().Union()
				u.Reach(rows.OfList(slices.Clone(from.members)), r.index(link).At)
				reached := r.list(u.Release())
				return reached, int64(4 * len(reached))
			})
		default:
		}
	}
	return s
}
