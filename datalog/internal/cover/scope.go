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
	*spare = work.Extend(&w.Meter, *spare, r.domain.Len())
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
	if link.transposed {
		return link.facts.Lookup(r.team, relation.LayoutOf(2, 0))
	}
	return link.facts.Lookup(r.team, relation.LayoutOf(2, 1))
}

// successors returns what one step along a link leads to from each member of a scope, and the bytes that this takes.
func (r run) successors(s scope, link step) ([]set.Set, int64) {
	w := r.team.Lead()
	found := work.Make[set.Set](&w.Meter, len(s.members))
	w.Spend(workPerRow * len(found))
	if r.isScanned(s, link) {
		return found, int64(bytesPerRow*len(found) + 4*r.scan(s, link, found))
	}
	index := r.index(link)
	for i, x := range s.members {
		found[i] = index.At(x)
	}
	return found, int64(bytesPerRow * len(found))
}

// isScanned reports whether a pass over a link's facts costs less than their transpose. It does while they are not far more than the scope.
func (r run) isScanned(s scope, link step) bool {
	const mostFactsPerMember = 64
	facts := link.facts
	return !facts.HoldsMatrix(link.transposed) && facts.HoldsMatrix(!link.transposed) && facts.Count() <= int64(mostFactsPerMember*len(s.members))
}

// scan fills in the successors from the matrix of the opposite link, and returns how many there are.
func (r run) scan(s scope, link step, found []set.Set) int {
	w, m := r.team.Lead(), link.facts.Matrix(r.team, r.domain, !link.transposed)
	w.Spend(2 * int(m.Count()))
	var places, successors, buffer []uint32
	r.numbering(s, func(placeOf []uint32) {
		for z, row := range m.Table().All() {
			for _, x := range row.Members(&buffer) {
				if place := placeOf[x]; place != 0 {
					places, successors = append(work.Grow(&w.Meter, places, 1), place-1), append(work.Grow(&w.Meter, successors, 1), z)
				}
			}
		}
	})
	starts, successors := groupBy(w, len(found), places, successors)
	for i := range found {
		found[i] = rows.OfList(successors[starts[i]:starts[i+1]])
	}
	return len(successors)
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
		var sources, targets, buffer []uint32
		r.numbering(h.to, func(placeOf []uint32) {
			for i := range successors {
				row := &successors[i]
				if row.Len() > longRow {
					h.long, h.longAt = append(h.long, *row), append(h.longAt, uint32(i))
					continue
				}
				sources, targets = work.Grow(&w.Meter, sources, longRow), work.Grow(&w.Meter, targets, longRow)
				for _, y := range row.Members(&buffer) {
					sources, targets = append(sources, uint32(i)), append(targets, placeOf[y]-1)
				}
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
