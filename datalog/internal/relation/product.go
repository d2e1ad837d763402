package relation

import (
	"cmp"
	"slices"

	"github.com/bmlp-go/bmlp/datalog/internal/set"
	"github.com/bmlp-go/bmlp/datalog/internal/work"
)

// A Product multiplies the rows of tables by one binary relation. It keeps its memory from one to the next.
type Product struct {
	result   Table
	numbers  map[set.Set]uint32
	numberOf []uint32 // for each row, one more than the place of its image, or 0
	distinct []numbered
}

type numbered struct {
	set           set.Set
	number, bound uint32
}

// Of returns a table with the same keys as rows, in which each row that is wanted has become the
// union of the rows of right that its members name. It is valid until the next call, and while rows stays as it is.
func (p *Product) Of(team *set.Team, rows *Table, wanted func(key []uint32) bool, right *Relation, l Layout) *Table {
	m := &team.Lead().Meter
	p.number(m, rows, wanted)
	// Rows that end together tend to cover the same constants.
	if len(p.distinct) > set.Lanes {
		slices.SortFunc(p.distinct, func(a, b numbered) int { return cmp.Compare(a.bound, b.bound) })
	}
	images := work.Make[set.Set](m, len(p.distinct))
	p.multiply(team, right, l, images)
	result := work.Extend(m, p.result.rows[:0], rows.Len())
	for i, number := range p.numberOf {
		if number != 0 {
			result[i] = images[number-1]
		}
	}
	clear(p.distinct)
	p.result = *rows
	p.result.rows = result
	return &p.result
}

// Release lets go of the last result.
func (p *Product) Release() { clear(p.result.rows) }

// number lists the distinct rows that are wanted.
func (p *Product) number(m *work.Meter, rows *Table, wanted func(key []uint32) bool) {
	if p.numbers == nil {
		p.numbers = map[set.Set]uint32{}
	}
	defer clear(p.numbers)
	m.Spend(30 * rows.Len())
	p.numberOf, p.distinct = work.Extend(m, p.numberOf[:0], rows.Len()), p.distinct[:0]
	for i, row := range rows.rows {
		if row.Empty() || !wanted(rows.Key(i)) {
			continue
		}
		if row.Len() >= *longRow {
			if p.numberOf[i] = p.numbers[row]; p.numberOf[i] != 0 {
				continue
			}
			p.numbers[row] = uint32(len(p.distinct)) + 1
		}
		p.distinct = append(work.Grow(m, p.distinct, 1), numbered{row, uint32(len(p.distinct)), uint32(row.Bound() / 64)})
		p.numberOf[i] = uint32(len(p.distinct))
	}
}

// multiply takes each batch of rows by the way that costs less: a row at a time, or a fact of right for all of them at once.
func (p *Product) multiply(team *set.Team, right *Relation, l Layout, images []set.Set) {
	table, domain := right.Index(team, l), right.Distinct(team, l.Column)
	if table.direct {
		domain = max(domain, int(table.base)+len(table.slots))
	}
	fanOut := float64(right.count) / float64(max(1, table.Len()))
	workPerMember := 3 + 2*min(fanOut, 8+float64(domain)/256)
	batches := (len(p.distinct) + set.Lanes - 1) / set.Lanes
	size := (len(p.distinct) + max(batches, 1) - 1) / max(batches, 1)
	batch := func(i int) []numbered {
		return p.distinct[min(i*size, len(p.distinct)):min((i+1)*size, len(p.distinct))]
	}
	saving := func(rows []numbered) int {
		members, size := 0, 0
		for _, row := range rows {
			members, size = members+row.set.Len(), size+row.set.Size()
		}
		return int(float64(members)*workPerMember) - set.CostOfImages(len(rows), size, int(right.count), domain)
	}
	saved := 0
	for i := range batches {
		saved += max(0, saving(batch(i)))
	}
	e := right.edges(team.Lead(), table, saved)
	team.Each(batches, func(w *set.Worker, from, to int) {
		var lanes [set.Lanes]set.Set
		var buffer []uint32
		for i := from; i < to; i++ {
			rows := batch(i)
			for k, row := range rows {
				lanes[k] = row.set
			}
			if e != nil && saving(rows) > 0 {
				w.Images(e, lanes[:len(rows)])
			} else {
				for k := range rows {
					lanes[k] = table.Image(w, lanes[k].Members(&buffer))
				}
			}
			for k, row := range rows {
				images[row.number] = lanes[k]
			}
		}
	})
}

// Image returns the union of the rows of some keys, each of which is one constant.
func (t *Table) Image(w *set.Worker, keys []uint32) set.Set {
	u := w.Union()
	t.AddRows(w, u, keys)
	return u.Release()
}

// AddRows adds the rows of some keys, each of which is one constant, to a union.
func (t *Table) AddRows(w *set.Worker, u *set.Union, keys []uint32) {
	if w.Spend(6 * len(keys)); len(keys) <= 4 {
		for _, key := range keys {
			u.Add(t.At(key))
		}
		return
	}
	// Finding a batch of rows before reading any lets their cache misses overlap.
	var found [batch]set.Set
	for ; len(keys) > 0; keys = keys[min(batch, len(keys)):] {
		n, some := 0, keys[:min(batch, len(keys))]
		if t.direct && !t.isLayered() {
			for _, key := range some {
				if key -= t.base; uint(key) < uint(len(t.slots)) && t.slots[key] != 0 {
					found[n%batch], n = t.rows[t.slots[key]-1], n+1
				}
			}
		} else {
			for _, key := range some {
				found[n%batch] = t.At(key)
				n += min(1, found[n%batch].Len())
			}
		}
		u.AddAll(found[:n])
	}
}

// edges returns an index as edges, if it is at hand or has by now saved more work than making it takes.
func (r *Relation) edges(w *set.Worker, x *Index, saved int) *set.Edges {
	const workPerFact = 8
	held := &r.asEdges[x.Layout.Column]
	if e := held.Load(); e != nil {
		return e
	}
	if r.forgone.Add(int64(saved)) <= workPerFact*r.count || x.Len() == 0 {
		return nil
	}
	r.forgone.Store(0)
	e := set.NewEdges(w, int(r.count), int(slices.Max(x.keys))+1, x.At)
	held.Store(e)
	return e
}
