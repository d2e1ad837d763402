package relation

import (
	"github.com/bmlp-go/bmlp/datalog/internal/set"
	"github.com/bmlp-go/bmlp/datalog/internal/work"
	"github.com/bmlp-go/bmlp/engine"
)

// Minus returns the facts of r that other lacks, at a cost that follows r.
func (r *Relation) Minus(team *set.Team, other *Relation) *Relation {
	return r.filter(team, other, false)
}

// And returns the facts of r that other has too, at a cost that follows r.
func (r *Relation) And(team *set.Team, other *Relation) *Relation { return r.filter(team, other, true) }

func (r *Relation) filter(team *set.Team, other *Relation, inOther bool) *Relation {
	if r.count == 0 {
		return r
	}
	if other.primary == nil {
		var kept []uint32
		for tuple := range r.Sorted(team) {
			if team.Lead().Spend(30); other.Has(tuple) == inOther {
				kept = append(work.Grow(&team.Lead().Meter, kept, r.arity), tuple...)
			}
		}
		return OfTuples(team, r.arity, len(kept), kept).computedIf(r.Computed)
	}
	w, from, x := team.Lead(), r.Index(team, other.Primary()), newIndex(other.Primary())
	var buffer set.Buffer
	for i, row := range from.rows {
		if w.Spend(8); inOther {
			row = buffer.And(w, row, other.primary.Get(from.Key(i)))
		} else {
			row = buffer.AndNot(w, row, other.primary.Get(from.Key(i)))
		}
		if !row.Empty() {
			x.put(&w.Meter, from.Key(i), w.Keep(row))
		}
	}
	return ofIndex(r.arity, x, x.facts()).computedIf(r.Computed)
}

func (r *Relation) computedIf(computed bool) *Relation {
	r.Computed = computed
	return r
}

// Edit returns r with facts that it lacks added, and facts that it has removed.
// The result shares the other rows, and has the same complete indexes. A matrix stays one, over domain.
func (r *Relation) Edit(team *set.Team, domain *engine.Domain, added, removed *Relation) *Relation {
	w := team.Lead()
	edited := &Relation{arity: r.arity, count: r.count + added.count - removed.count, Computed: r.Computed || added.Computed, edited: true}
	for _, transposed := range []bool{false, true} {
		m := r.HeldMatrix(transposed)
		if m == nil || edited.Computed {
			continue
		}
		if removed.count > 0 {
			m = work.Must(onCPU(w).Diff(w.Ctx, m, removed.SmallMatrix(team, domain, transposed)))
		}
		if added.count > 0 {
			m = work.Must(onCPU(w).Add(w.Ctx, m, added.SmallMatrix(team, domain, transposed)))
		}
		edited.form(transposed).Store(m)
	}
	if !edited.HasMatrix() {
		r.Index(team, r.Primary())
	}
	r.mu.Lock()
	indexes := r.indexes
	r.mu.Unlock()
	for _, x := range indexes {
		// What a projection loses depends on the facts that remain, so it is made again when it is wanted.
		if len(x.Layout.Key) < r.arity-1 && removed.count > 0 || x.Layout.Column < 0 && r.arity > 0 {
			continue
		}
		x = x.edit(w, added.Index(team, x.Layout), removed.Index(team, x.Layout))
		if edited.indexes = append(edited.indexes, x); x.Layout.Equal(r.Primary()) && (r.primary != nil || !edited.HasMatrix()) {
			edited.primary = x
		}
	}
	if r.count > 16*(added.count+removed.count) {
		r.mu.Lock()
		edited.distinct = r.distinct
		r.mu.Unlock()
	}
	return edited
}

// SmallMatrix is Matrix for a relation of few facts, which is quicker to index than to transpose.
func (r *Relation) SmallMatrix(team *set.Team, domain *engine.Domain, transposed bool) *engine.Matrix {
	if transposed && !r.HasMatrix() {
		return export(team.Lead(), r.Index(team, LayoutOf(2, 0)), domain)
	}
	return r.Matrix(team, domain, transposed)
}

func (x *Index) edit(w *set.Worker, added, removed *Index) *Index {
	edited := &Index{Layout: x.Layout, Table: x.clone(&w.Meter)}
	var buffer set.Buffer
	for i, row := range removed.rows {
		edited.put(&w.Meter, removed.Key(i), w.Keep(buffer.AndNot(w, edited.Get(removed.Key(i)), row)))
	}
	for i, row := range added.rows {
		edited.put(&w.Meter, added.Key(i), w.Unite(edited.Get(added.Key(i)), row))
	}
	return edited
}

// Over returns the same facts over a domain that extends their own.
func (r *Relation) Over(w *set.Worker, domain *engine.Domain) *Relation {
	wider := r.sharingIndexes()
	for _, transposed := range []bool{false, true} {
		if m := r.HeldMatrix(transposed); m != nil {
			rows := domain
			if m.IsVector() {
				rows = engine.Unit()
			}
			wider.form(transposed).Store(work.Must(w.Engine.Reindex(w.Ctx, m, rows, domain)))
		}
	}
	return wider
}

// Fork returns the same relation, but that the indexes which it goes on to make are its own.
func (r *Relation) Fork() *Relation {
	forked := r.sharingIndexes()
	for i := range r.matrices {
		forked.matrices[i].Store(r.matrices[i].Load())
	}
	return forked
}

// Bare returns the same relation with no index but the one in which it started.
func (r *Relation) Bare() *Relation {
	bare := r.Fork()
	bare.listed.Store(nil)
	if bare.indexes = nil; r.primary != nil {
		bare.indexes = []*Index{r.primary}
	}
	return bare
}

func (r *Relation) sharingIndexes() *Relation {
	r.mu.Lock()
	defer r.mu.Unlock()
	shared := &Relation{
		arity: r.arity, count: r.count, Computed: r.Computed, edited: r.edited, tuples: r.tuples, primary: r.primary,
		indexes: r.indexes[:len(r.indexes):len(r.indexes)], distinct: r.distinct,
	}
	shared.listed.Store(r.listed.Load())
	return shared
}
