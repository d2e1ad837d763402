package cover

import (
	"math/bits"

	"github.com/bmlp-go/bmlp/datalog/internal/relation"
	"github.com/bmlp-go/bmlp/datalog/internal/set"
	"github.com/bmlp-go/bmlp/datalog/internal/work"
	"github.com/bmlp-go/bmlp/internal/rows"
)

// A selection has a bit for each member of a scope, so its cost does not depend on the program's constants.
type selection []uint64

func (r run) none(s scope) selection {
	w := r.team.Lead()
	w.Spend(workPerRow + len(s.members)/64)
	return work.Make[uint64](&w.Meter, (len(s.members)+63)/64)
}

// complement changes a selection to the other members.
func complement(s scope, chosen selection) selection {
	for i := range chosen {
		chosen[i] = ^chosen[i]
	}
	rows.ClearFrom(chosen, len(s.members))
	return chosen
}

// of returns those of some items, one for each member, that are selected.
func (r run) of(chosen selection, items []uint32) []uint32 {
	w := r.team.Lead()
	picked := rows.AppendBits(work.Make[uint32](&w.Meter, rows.CountWords(chosen))[:0], chosen, 0)
	w.Spend(len(chosen) + 2*len(picked))
	for i, place := range picked {
		picked[i] = items[place]
	}
	return picked
}

// leading selects the members of a scope from which a path leads anywhere.
func (r run) leading(s scope, p path) selection {
	passed := complement(s, r.none(s))
	for ; len(p) > 0; p = p[1:] {
		test := p[0]
		if test.isLink() {
			test, p = step{kind: branch, inner: p}, p[:1]
		}
		left := uint64(0)
		for i, word := range r.passing(s, test) {
			passed[i] &= word
			left |= passed[i]
		}
		if left == 0 {
			break
		}
	}
	return passed
}

// passing selects the members of a scope that pass a test.
func (r run) passing(s scope, test step) selection {
	return cached(r, s.key+"?"+path{test}.key(), func() (selection, int64) {
		passed := r.none(s)
		switch test.kind {
		case member:
			r.selectAmong(passed, s, test.facts.Lookup(r.team, relation.Natural(1)).Get(nil))
		case equal:
			r.selectAmong(passed, s, set.Single(test.constant))
		case branch:
			r.selectSources(passed, r.hop(s, test.inner[0]), test.inner[1:])
		case loop:
			r.selectLoops(passed, s, test.inner)
		case compare:
			r.selectWithin(passed, s, test.limit)
		case negation:
			passed = complement(s, r.leading(s, test.inner))
		default:
			if rows.CountWords(r.leading(r.candidates(test.inner[0]), test.inner)) > 0 {
				complement(s, passed)
			}
		}
		return passed, int64(8 * len(passed))
	})
}

// candidates returns a scope that has every constant which passes a test of being one, being in a relation, or having a link.
func (r run) candidates(test step) scope {
	if test.kind == branch {
		test = test.inner[0]
	}
	name := "any" + path{test}.key()
	return scope{name, cached(r, name, func() ([]uint32, int64) {
		if test.kind == equal {
			return []uint32{test.constant}, 0
		}
		members := r.list(test.facts.Lookup(r.team, relation.Layout{Column: test.from}).Get(nil))
		return members, int64(4 * len(members))
	})}
}

func (r run) selectAmong(passed selection, s scope, wanted set.Set) {
	if wanted.IsConsecutive() || wanted.Len() > 4*len(s.members) {
		r.team.Lead().Spend(workPerRow * len(s.members))
		for i, x := range s.members {
			if wanted.Has(x) {
				rows.SetBit(passed, uint32(i))
			}
		}
		return
	}
	r.numbering(s, func(placeOf []uint32) {
		for _, x := range r.list(wanted) {
			if place := placeOf[x]; place != 0 {
				rows.SetBit(passed, place-1)
			}
		}
	})
}

// selectSources is the product of a hop and the vector of where the rest of a path can start.
func (r run) selectSources(passed selection, h *hop, rest path) {
	w, ends := r.team.Lead(), r.leading(h.to, rest)
	for i, word := range ends {
		units := 0
		for ; word != 0; word &= word - 1 {
			end := 64*i + bits.TrailingZeros64(word)
			sources := h.sources[h.starts[end]:h.starts[end+1]]
			units += 2 + len(sources)
			rows.SetBits(passed, sources)
		}
		w.Spend(units)
	}
	if len(h.long) == 0 {
		return
	}
	wanted := w.FromList(r.of(ends, h.to.members))
	for i, row := range h.long {
		if w.Meets(row, wanted) {
			rows.SetBit(passed, h.longAt[i])
		}
	}
}

func (r run) selectLoops(passed selection, s scope, p path) {
	o := origin{s, r.domain, s.members}
	out, back := p.halves()
	a, b := r.half(o, out), r.half(o, back)
	r.team.Lead().Spend(len(s.members))
	for i := range s.members {
		if a.signatures[i]&b.signatures[i] != 0 && r.team.Lead().Meets(a.rows[i], b.rows[i]) {
			rows.SetBit(passed, uint32(i))
		}
	}
}
