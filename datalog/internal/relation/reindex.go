package relation

import (
	"slices"

	"github.com/bmlp-go/bmlp/datalog/internal/set"
	"github.com/bmlp-go/bmlp/datalog/internal/work"
)

// bundleBit marks an item that stands for a whole set, by its number. No constant has it.
const bundleBit = 1 << 31

// A grouping makes an index from items with keys, by a counting sort: the items are given twice.
type grouping struct {
	*Index
	meter   *work.Meter
	ends    []uint32 // for each row: first the number of its items, and then where they end
	total   int
	items   []uint32
	found   []uint32 // the row of each item, where a key is costly to find again
	bundles []set.Set
}

func (g *grouping) add(key []uint32, item uint32) {
	var row int
	switch {
	case g.items == nil:
		if row = g.place(g.meter, key); g.width > 1 {
			g.found = append(work.Grow(g.meter, g.found, 1), uint32(row))
		}
		if g.total++; row == len(g.ends) {
			g.ends = append(work.Grow(g.meter, g.ends, 1), 0)
		}
	case g.width > 1:
		row, g.found = int(g.found[0]), g.found[1:]
		g.items[g.ends[row]] = item
	default:
		row = g.Find(key)
		g.items[g.ends[row]] = item
	}
	g.ends[row]++
	g.meter.Spend(6 * g.width)
}

// group fills an empty index with all that each adds.
func group(team *set.Team, x *Index, bundles []set.Set, each func(g *grouping)) *Index {
	g := &grouping{Index: x, meter: &team.Lead().Meter, bundles: bundles}
	g.ends = work.Grow(g.meter, g.ends, cap(x.rows))
	each(g)
	if g.total >= 1<<32 {
		g.meter.Reserve(1 << 60)
	}
	var start uint32
	for row, count := range g.ends {
		g.ends[row], start = start, start+count
	}
	g.items = work.Make[uint32](g.meter, g.total)
	each(g)
	team.Each(g.Len(), func(w *set.Worker, from, to int) {
		for row := from; row < to; row++ {
			var start uint32
			if row > 0 {
				start = g.ends[row-1]
			}
			g.rows[row] = g.row(w, g.items[start:g.ends[row]])
		}
	})
	return g.Index
}

func (g *grouping) row(w *set.Worker, items []uint32) set.Set {
	w.Spend(8 + len(items))
	ascends := items[0] < bundleBit
	for i := 1; ascends && i < len(items); i++ {
		ascends = items[i-1] < items[i] && items[i] < bundleBit
	}
	if ascends {
		return fromLasting(w, items)
	}
	u := w.Union()
	for _, item := range items {
		if item < bundleBit {
			u.AddMember(item)
		} else {
			u.Add(g.bundles[item-bundleBit])
		}
	}
	return u.Release()
}

// fromLasting returns the set of ascending members that will not change. Short rows stay where they are.
func fromLasting(w *set.Worker, members []uint32) set.Set {
	const short = 16
	if len(members) < short {
		return set.OfList(members)
	}
	return w.FromList(members)
}

func indexTuples(team *set.Team, arity int, tuples []uint32, x *Index) *Index {
	l := x.Layout
	if len(l.Key) == 0 {
		w := team.Lead()
		w.Spend(2 * len(tuples) / arity)
		u := w.Union()
		for at := l.Column; at < len(tuples); at += arity {
			u.AddMember(tuples[at])
		}
		x.put(&w.Meter, nil, u.Release())
		return x
	}
	return group(team, x, nil, func(g *grouping) {
		key := make([]uint32, 0, len(l.Key))
		for at, number := 0, uint32(0); at < len(tuples); at, number = at+arity, number+1 {
			item := number
			if l.Column != TupleColumn {
				item = tuples[at+l.Column]
			}
			g.add(pick(key, tuples[at:], l.Key), item)
		}
	})
}

// reindex fills an empty index with some of the arguments that another has.
func reindex(team *set.Team, from, x *Index) *Index {
	to := x.Layout
	// For each argument of the new key, its place in the old one, or -1 for the old column.
	places := make([]int, len(to.Key))
	for i, arg := range to.Key {
		places[i] = slices.Index(from.Layout.Key, arg)
	}
	column := slices.Index(from.Layout.Key, to.Column)
	switch {
	case slices.Contains(places, -1):
		return transpose(team, from, x, places, column)
	case len(places) == 0:
		w := team.Lead()
		w.Spend(3 * from.Len())
		u := w.Union()
		for i, row := range from.rows {
			if column < 0 {
				u.Add(row)
			} else if !row.Empty() {
				u.AddMember(from.Key(i)[column])
			}
		}
		x.put(&w.Meter, nil, u.Release())
		return x
	case column < 0:
		w, b, key := team.Lead(), &Builder{table: x.Table}, make([]uint32, 0, len(places))
		for i, row := range from.rows {
			if w.Spend(20); !row.Empty() {
				b.Add(w, pick(key, from.Key(i), places), w.Keep(row))
			}
		}
		return &Index{Layout: to, Table: b.finish(team)}
	}
	return group(team, x, nil, func(g *grouping) {
		key := make([]uint32, 0, len(places))
		for i, row := range from.rows {
			if !row.Empty() {
				g.add(pick(key, from.Key(i), places), from.Key(i)[column])
			}
		}
	})
}

// transpose moves the old column into the key. Equal rows are read once, for the bundle of all their keys.
func transpose(team *set.Team, from, x *Index, places []int, column int) *Index {
	items, bundles := bundleEqualRows(team.Lead(), from, places, column)
	moved := slices.Index(places, -1)
	places = slices.Clone(places)
	places[moved] = column // any place will do, as it is overwritten
	return group(team, x, bundles, func(g *grouping) {
		var buffer, key []uint32
		for i, row := range from.rows {
			item := from.Key(i)[column]
			if bundled, is := items[i]; row.Len() >= worthBundling && is {
				if item = bundled; item == absorbed {
					continue
				}
			}
			key = pick(key[:0], from.Key(i), places)
			for _, key[moved] = range row.Members(&buffer) {
				g.add(key, item)
			}
		}
	})
}

const (
	worthBundling = 16
	absorbed      = ^uint32(0)
)

// bundleEqualRows returns the item for each row that has equals: a bundle for the first, and absorbed for the others.
func bundleEqualRows(w *set.Worker, from *Index, places []int, column int) (items map[int]uint32, bundles []set.Set) {
	if len(places) > 2 {
		return nil, nil
	}
	type class struct {
		row   set.Set
		label uint32 // the rest of the new key
	}
	classes := map[class][]uint32{}
	for i, row := range from.rows {
		if row.Len() >= worthBundling {
			c := class{row: row}
			if label := slices.Max(places); label >= 0 {
				c.label = from.Key(i)[label]
			}
			w.Reserve(64)
			classes[c] = append(classes[c], uint32(i))
		}
	}
	items = map[int]uint32{}
	for _, rows := range classes {
		if len(rows) == 1 {
			continue
		}
		u := w.Union()
		for _, i := range rows {
			u.AddMember(from.Key(int(i))[column])
			items[int(i)] = absorbed
		}
		items[int(rows[0])] = bundleBit | uint32(len(bundles))
		bundles = append(bundles, u.Release())
	}
	return items, bundles
}
