package cover

import (
	"github.com/bmlp-go/bmlp/datalog/internal/relation"
	"github.com/bmlp-go/bmlp/datalog/internal/set"
	"github.com/bmlp-go/bmlp/datalog/internal/work"
)

// A scope is the constants that a variable may take: those of an argument of the examples, or all that some
// links lead to from there. Tests do not narrow it, so every hypothesis with those links shares it.
type scope struct {
	key     string
	members set.Set
}

const workPerRow = 8

// rowsOf returns the rows of a link.
func (r run) rowsOf(link step) *relation.Index {
	if link.transposed {
		return link.facts.Lookup(r.team, relation.LayoutOf(2, 0))
	}
	return link.facts.Lookup(r.team, relation.LayoutOf(2, 1))
}

// cachedSet returns the set for a key, which it computes the first time.
func (r run) cachedSet(text string, compute func() set.Set) set.Set {
	k := key{r.examples, text}
	e, known := r.get(k)
	if !known {
		e.members = compute()
		r.put(k, e, int64(e.members.Bytes()), r.team.Lead().Engine)
	}
	return e.members
}

// beyond returns the scope at the far end of a step.
func (r run) beyond(s scope, link step) scope {
	if !link.isLink() {
		return s
	}
	k := s.key + path{link}.key()
	return scope{k, r.cachedSet(k, func() set.Set {
		w, rows := r.team.Lead(), r.rowsOf(link)
		u := w.Union()
		if link.kind == repeat {
			u.Reach(s.members, rows.At)
			return u.Release()
		}
		for _, x := range r.list(s.members) {
			w.Spend(workPerRow)
			u.Add(rows.At(x))
		}
		return u.Release()
	})}
}

func (r run) list(members set.Set) []uint32 {
	return members.AppendTo(work.Make[uint32](&r.team.Lead().Meter, members.Len())[:0])
}

// keeping returns the members of a scope that pass a test.
func (r run) keeping(s scope, test func(x uint32) bool) set.Set {
	w, members, kept := r.team.Lead(), r.list(s.members), 0
	for _, x := range members {
		if w.Spend(workPerRow); test(x) {
			members[kept] = x
			kept++
		}
	}
	return w.FromList(members[:kept])
}

// leading returns the members of a scope from which a path leads anywhere.
func (r run) leading(s scope, p path) set.Set {
	w, passed := r.team.Lead(), s.members
	var buffer set.Buffer
	for ; len(p) > 0 && !passed.Empty(); p = p[1:] {
		if p[0].isLink() {
			return w.Keep(buffer.And(w, passed, r.product(s, p)))
		}
		passed = buffer.And(w, passed, r.passing(s, p[0]))
	}
	return w.Keep(passed)
}

// product is leading for a path that starts with a link.
func (r run) product(s scope, p path) set.Set {
	return r.cachedSet(s.key+"?"+p.key(), func() set.Set {
		w, rows, ends := r.team.Lead(), r.rowsOf(p[0]), r.leading(r.beyond(s, p[0]), p[1:])
		if ends.Empty() {
			return ends
		}
		return r.keeping(s, func(x uint32) bool { return meet(w, rows.At(x), ends) })
	})
}

func meet(w *set.Worker, a, b set.Set) bool {
	w.Spend(2 * min(a.Size(), b.Size()))
	return a.Meets(b)
}

// passing returns a set that has those members of a scope, and no others of them, which pass a test.
func (r run) passing(s scope, test step) set.Set {
	switch test.kind {
	case member:
		return test.facts.Lookup(r.team, relation.Natural(1)).Get(nil)
	case equal:
		return set.Single(test.constant)
	case branch:
		return r.product(s, test.inner)
	}
	return r.cachedSet(s.key+"@"+test.inner.key(), func() set.Set {
		out, back := test.inner.halves()
		o := origin{scope: s}
		a, b := r.reached(o, out).Table(), r.reached(o, back).Table()
		return r.keeping(s, func(x uint32) bool { return meet(r.team.Lead(), a.Row(x), b.Row(x)) })
	})
}
