package relation

import (
	"slices"

	"github.com/bmlp-go/bmlp/datalog/internal/set"
	"github.com/bmlp-go/bmlp/datalog/internal/work"
	"github.com/bmlp-go/bmlp/internal/tuning"
)

func indexTuples(team *set.Team, arity int, tuples []uint32, x *Index) *Index {
	l, count := x.Layout, len(tuples)/arity
	if len(l.Key) == 0 {
		x.put(&team.Lead().Meter, nil, team.Unite(count, func(w *set.Worker, u *set.Union, from, to int) {
			w.Spend(2 * (to - from))
			u.AddEvery(tuples[from*arity+l.Column:to*arity], arity)
		}))
		return x
	}
	return group(team, x, count, count, nil, func(list *listing, from, to int) {
		for number := from; number < to; number++ {
			tuple, item := tuples[number*arity:], uint32(number)
			if l.Column != TupleColumn {
				item = tuple[l.Column]
			}
			list.add(tuple, l.Key, item)
		}
	})
}

// fewFacts is the number up to which facts are indexed one by one, as those of a delta may be in each of many rounds.
var fewFacts = tuning.Threshold(4, 0)

func reindexFew(w *set.Worker, from, x *Index) *Index {
	var room [32]uint32
	tuple := slices.Grow(room[:0:16], from.width+1)[:from.width+1]
	for i, row := range from.rows {
		for k, arg := range from.Layout.Key {
			tuple[arg] = from.Key(i)[k]
		}
		for member := row.Next(0); member >= 0; member = row.Next(uint32(member) + 1) {
			tuple[from.Layout.Column] = uint32(member)
			at := x.place(&w.Meter, pick(room[16:16], tuple, x.Layout.Key))
			x.rows[at] = w.Unite(x.rows[at], set.Single(tuple[x.Layout.Column]))
			w.Spend(20)
		}
	}
	return x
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
		x.put(&team.Lead().Meter, nil, team.Unite(from.Len(), func(w *set.Worker, u *set.Union, first, end int) {
			if w.Spend(3 * (end - first)); column < 0 {
				u.AddAll(from.rows[first:end])
				return
			}
			for i := first; i < end; i++ {
				if !from.rows[i].Empty() {
					u.AddMember(from.Key(i)[column])
				}
			}
		}))
		return x
	case column < 0:
		b := newBuilder(team, &x.Table)
		team.Each(from.Len(), func(w *set.Worker, first, end int) {
			key := make([]uint32, 0, 8)
			for i := first; i < end; i++ {
				if !from.rows[i].Empty() {
					b.Add(w, pick(key, from.Key(i), places), w.Keep(from.rows[i]))
				}
			}
		})
		b.fill(team, b.Filled(&team.Lead().Meter))
		return x
	}
	return group(team, x, from.Len(), from.Len(), nil, func(list *listing, first, end int) {
		for i := first; i < end; i++ {
			if !from.rows[i].Empty() {
				list.add(from.Key(i), places, from.Key(i)[column])
			}
		}
	})
}

// transpose moves the old column into the key. Equal rows are read once, for the bundle of all their keys.
func transpose(team *set.Team, from, x *Index, places []int, column int) *Index {
	items, bundles, count := bundleEqualRows(team.Lead(), from, places, column)
	places = slices.Clone(places)
	places[slices.Index(places, -1)] = from.width
	return group(team, x, from.Len(), count, bundles, func(list *listing, first, end int) {
		var buffer []uint32
		tuple := make([]uint32, from.width+1, from.width+16) // padded, so that no other thread writes beside it
		for i := first; i < end; i++ {
			row, item := from.rows[i], from.Key(i)[column]
			if items != nil && items[i] != 0 {
				if item = items[i]; item == absorbed {
					continue
				}
			}
			for k, constant := range from.Key(i) {
				tuple[k] = constant
			}
			for _, tuple[from.width] = range row.Members(&buffer) {
				list.add(tuple, places, item)
			}
		}
	})
}

const absorbed = ^uint32(0)

// longRow is the length from which it pays to look for the equals of a row.
var longRow = tuning.Threshold(16, 2)

// bundleEqualRows returns the item for each row that has equals: a bundle for the first, and absorbed for the others.
// It also counts the members of the rows that are left to read.
func bundleEqualRows(w *set.Worker, from *Index, places []int, column int) (items []uint32, bundles []set.Set, count int) {
	type class struct {
		row   set.Set
		label uint32 // the rest of the new key
	}
	classes, label := map[class][]uint32{}, slices.Max(places)
	for i, row := range from.rows {
		if count += row.Len(); row.Len() >= *longRow && len(places) <= 2 {
			c := class{row: row}
			if label >= 0 {
				c.label = from.Key(i)[label]
			}
			w.Reserve(64)
			classes[c] = append(classes[c], uint32(i))
		}
	}
	for c, numbers := range classes {
		if len(numbers) == 1 {
			continue
		}
		u := w.Union()
		items, count = work.Extend(&w.Meter, items, from.Len()), count-(len(numbers)-1)*c.row.Len()
		for _, i := range numbers {
			u.AddMember(from.Key(int(i))[column])
			items[i] = absorbed
		}
		items[numbers[0]] = bundleBit | uint32(len(bundles))
		bundles = append(bundles, u.Release())
	}
	return items, bundles, count
}
