package gather

import (
	"cmp"
	"context"
	"maps"
	"slices"

	"github.com/bmlp-go/bmlp/engine"
	"github.com/bmlp-go/bmlp/internal/parallel"
	"github.com/bmlp-go/bmlp/internal/values"
	"github.com/bmlp-go/bmlp/term"
)

// Facts are the contents of several shards under one numbering of constants.
type Facts struct {
	engine    engine.Engine
	constants *values.Table
	parts     map[term.Indicator][]part
}

// A part is one shard's share of a relation.
type part struct {
	*Relation
	global []uint32 // the common number of each of the shard's constants
}

// A Set holds constants, as a bit for each number.
type Set []uint64

// Add puts a constant in the set.
func (s Set) Add(id uint32) { s[id/64] |= 1 << (id % 64) }

// AddAll puts in the constants of another set, and reports whether any was new.
func (s Set) AddAll(o Set) (grew bool) {
	for i, word := range o {
		grew = grew || word&^s[i] != 0
		s[i] |= word
	}
	return grew
}

// Merge takes over the shards, of which there must be at least one.
func Merge(ctx context.Context, e engine.Engine, shards []*Shard) (*Facts, error) {
	base := slices.MaxFunc(shards, func(a, b *Shard) int { return cmp.Compare(a.Len(), b.Len()) })
	f := &Facts{e, &base.Table, map[term.Indicator][]part{}}
	others := slices.DeleteFunc(slices.Clone(shards), func(s *Shard) bool { return s == base })
	for _, s := range shards {
		if s != base {
			s.DropIndex()
		}
		global, err := base.renumber(ctx, e, s, len(others) > 0 && s == others[len(others)-1])
		if err != nil {
			return nil, err
		}
		for _, r := range s.parts {
			if !r.isEmpty() {
				f.parts[r.predicate] = append(f.parts[r.predicate], part{r, global})
			}
		}
	}
	base.DropIndex()
	for _, s := range shards {
		s.relations, s.parts = nil, nil // so that each can be freed once it is used up
	}
	return f, nil
}

// renumber returns the number in s of each constant of from. After the last of those, s can find no more.
func (s *Shard) renumber(ctx context.Context, e engine.Engine, from *Shard, isLast bool) ([]uint32, error) {
	// The numbers, and later the places on an axis.
	if err := e.Reserve(8 * int64(from.Len())); err != nil {
		return nil, err
	}
	if from == s {
		return values.Numbers(s.Len()), nil
	}
	global := make([]uint32, from.Len())
	const step = 1 << 12
	piece := func(i int) []uint32 { return global[i*step : min((i+1)*step, len(global))] }
	pieces := (len(global) + step - 1) / step
	err := parallel.For(ctx, e.Threads, pieces, func(_, i int) error {
		s.FindFrom(&from.Table, uint32(i*step), piece(i))
		return nil
	})
	for i := 0; i < pieces && err == nil; i++ {
		err = cmp.Or(ctx.Err(), s.Reserve(e))
		s.AddMissing(&from.Table, uint32(i*step), piece(i), !isLast)
	}
	if err != nil {
		return nil, err
	}
	from.Table = values.Table{}
	return global, nil
}

// Predicates returns those that have facts, by name and then arity.
func (f *Facts) Predicates() []term.Indicator {
	return slices.SortedFunc(maps.Keys(f.parts), func(a, b term.Indicator) int {
		return cmp.Or(cmp.Compare(a.Name, b.Name), cmp.Compare(a.Arity, b.Arity))
	})
}

// Has reports whether p has facts.
func (f *Facts) Has(p term.Indicator) bool { return len(f.parts[p]) > 0 }

// NewSet returns an empty set.
func (f *Facts) NewSet() Set { return make(Set, (f.constants.Len()+63)/64) }

// Used returns the constants that any fact holds.
func (f *Facts) Used(ctx context.Context) (Set, error) {
	byShard := map[*Shard][]part{}
	for _, parts := range f.parts {
		for _, part := range parts {
			byShard[part.shard] = append(byShard[part.shard], part)
		}
	}
	shards := slices.Collect(maps.Values(byShard))
	sets, used := make([]Set, len(shards)), f.NewSet()
	err := parallel.For(ctx, f.engine.Threads, len(shards), func(_, i int) error {
		global := shards[i][0].global
		own := make(Set, (len(global)+63)/64)
		for _, part := range shards[i] {
			part.mark(own, own)
		}
		sets[i] = f.NewSet()
		eachBit(own, func(id int) { sets[i].Add(global[id]) })
		return nil
	})
	for _, set := range sets {
		used.AddAll(set)
	}
	return used, err
}

// Mark adds the constants that p uses: a binary relation's to first and second, any other's to first.
func (f *Facts) Mark(p term.Indicator, first, second Set) {
	for _, part := range f.parts[p] {
		words := (len(part.global) + 63) / 64
		rows, cols := make(Set, words), make(Set, words)
		part.mark(rows, cols)
		eachBit(rows, func(id int) { first.Add(part.global[id]) })
		eachBit(cols, func(id int) { second.Add(part.global[id]) })
	}
}

// mark is [Facts.Mark] by the shard's own numbers.
func (p part) mark(rows, cols Set) {
	for _, block := range p.tupleBlocks() {
		for _, id := range block {
			rows.Add(id)
		}
	}
	for _, block := range p.blocks() {
		for _, pair := range block {
			rows.Add(pair.Row)
			cols.Add(pair.Col)
		}
	}
	for row := range int(p.side) {
		var union uint64
		for i, word := range p.squareRow(row) {
			cols[i] |= word
			union |= word
		}
		if union != 0 {
			rows.Add(uint32(row))
		}
	}
}

// An Axis is a domain, with the place in it of each constant that it holds.
type Axis struct {
	Domain *engine.Domain
	place  []uint32
	// byShard keeps the result of places, since a source may have thousands of predicates.
	byShard map[*Shard][]uint32
}

// Axis makes a domain of a set.
func (f *Facts) Axis(ctx context.Context, set Set) (Axis, error) {
	const bytesToSelect = 17
	if err := f.engine.Reserve((values.BytesToSort + bytesToSelect) * int64(f.constants.Len())); err != nil {
		return Axis{}, err
	}
	ids := make([]uint32, 0, f.constants.Len())
	eachBit(set, func(id int) { ids = append(ids, uint32(id)) })
	// A float may have several numbers, after [values.Table.Respell].
	ids, place, err := f.constants.Ranks(ctx, f.engine.Threads, ids)
	if err != nil {
		return Axis{}, err
	}
	return Axis{f.engine.View(f.constants.Select(ids), true), place, map[*Shard][]uint32{}}, nil
}

// places returns the place on an axis of each of the shard's constants.
func (p part) places(a Axis) []uint32 {
	if places, ok := a.byShard[p.shard]; ok {
		return places
	}
	places := make([]uint32, len(p.global))
	a.byShard[p.shard] = places
	for id, global := range p.global {
		places[id] = a.place[global]
	}
	return places
}
