package cover

import (
	"slices"
	"strings"

	"github.com/bmlp-go/bmlp/datalog/internal/set"
	"github.com/bmlp-go/bmlp/datalog/internal/work"
	"github.com/bmlp-go/bmlp/engine"
	"github.com/bmlp-go/bmlp/internal/rows"
	"github.com/bmlp-go/bmlp/term"
)

// BodyOf returns the body of a clause with a binary head, and false if that needs joins. It is not recursive: every goal reads the program.
func BodyOf(c Catalog, clause term.Term) (Body, bool) {
	g := graph{catalog: c}
	_, b, ok := g.reduce(clause)
	return b, ok && len(b.paths) > 0
}

// Key is the same for bodies that are.
func (b Body) Key() string {
	keys := make([]string, len(b.paths), len(b.paths)+2)
	for i, p := range b.paths {
		keys[i] = p.key()
	}
	slices.Sort(keys)
	return strings.Join(append(keys, b.tests[0].key(), b.tests[1].key()), ";")
}

// Whole returns all the pairs for which a body over a domain holds, or nil if one of its products is too large.
func (c *Cache) Whole(team *set.Team, domain *engine.Domain, b Body) *engine.Matrix {
	r, w := run{Cache: c, team: team, domain: domain}, team.Lead()
	all := origin{scope: scope{"", r.cachedSet("", func() set.Set {
		return work.Must(w.Engine.Negate(w.Ctx, engine.Zero(engine.Unit(), domain))).Table().Row(0)
	})}}
	return unlessTooLarge(func() (m *engine.Matrix) {
		for _, p := range b.paths {
			// Only the last product is particular to the body, so it is not kept.
			pairs, _ := r.extend(w.Engine, all, p)
			if w.Spend(workPerCall + int(pairs.Bytes()/bytesPerWork)); m != nil {
				pairs = work.Must(w.Engine.And(w.Ctx, m, pairs))
			}
			m = pairs
		}
		if len(b.tests[0]) > 0 {
			m = work.Must(w.Engine.KeepRows(w.Ctx, m, r.vector(r.leading(all.scope, b.tests[0]))))
		}
		if len(b.tests[1]) > 0 {
			m = work.Must(w.Engine.KeepCols(w.Ctx, m, r.vector(r.leading(all.scope, b.tests[1]))))
		}
		return m
	})
}

// A Head is the facts that rules are scored against.
type Head struct {
	facts   rows.Table
	objects set.Set
	// ByObject says that an object, rather than a subject, has all its facts if it has any. NewHead sets it if objects are the more.
	ByObject bool
}

// NewHead lays out the facts of a matrix.
func NewHead(w *set.Worker, m *engine.Matrix) Head {
	subjects, objects := work.Must(w.Engine.RowSet(w.Ctx, m)), work.Must(w.Engine.ColSet(w.Ctx, m))
	h := Head{facts: m.Table(), ByObject: objects.Count() > subjects.Count()}
	if objects.Count() > 0 {
		// As a span of words, whatever its size, it tests a member in one step.
		row := objects.Table().Row(0)
		words := row.Bound() / 64
		memory := work.Make[uint64](&w.Meter, rows.MemoryWords(rows.Span, words))
		row.OrInto(memory[1:])
		h.objects = rows.OfMemory(rows.Span, memory, words, row.Len())
	}
	return h
}

// Tally counts the pairs of a body that are facts of a head, and those whose subject, or else whose object, has any such fact.
func (h Head) Tally(w *set.Worker, body *engine.Matrix) (support, known int64) {
	var buffer set.Buffer
	for i, page := range body.Table() {
		if page == nil {
			continue
		}
		if w.Spend(2); h.ByObject {
			known += common(w, &buffer, page.Rows, h.objects)
		}
		if i >= len(h.facts) {
			continue
		}
		facts := h.facts[i]
		for slot := range rows.Ones(page.Slots() & facts.Slots()) {
			row, wanted := page.Row(slot), facts.Row(slot)
			if !h.ByObject {
				known += int64(row.Len())
			}
			if w.Spend(workPerRow); row.Meets(wanted) {
				support += int64(buffer.And(w, row, wanted).Len())
			}
		}
	}
	return support, known
}

// common counts the members that some rows have in a span that starts at the first word.
func common(w *set.Worker, buffer *set.Buffer, some []rows.Row, span set.Set) (count int64) {
	if span.Empty() {
		return 0
	}
	words, _ := span.Span()
	units := 0
	for i := range some {
		if some[i].Kind() != rows.List {
			count += int64(buffer.And(w, some[i], span).Len())
			continue
		}
		units += 2 + some[i].Len()
		for _, y := range some[i].List() {
			if place := int(y / 64); place < len(words) {
				count += int64(words[place] >> (y % 64) & 1)
			}
		}
	}
	w.Spend(units)
	return count
}
