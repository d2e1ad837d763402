package execute

import (
	"slices"

	"github.com/bmlp-go/bmlp/datalog/internal/relation"
	"github.com/bmlp-go/bmlp/datalog/internal/set"
	"github.com/bmlp-go/bmlp/datalog/internal/work"
	"github.com/bmlp-go/bmlp/internal/rows"
	"github.com/bmlp-go/bmlp/internal/tuning"
)

// A round of [fixpoint.levels] has a cost for each row, which a row that gains a few members does not repay.
// So a search from one source at a time is better, unless its levels are wide or its nodes have many steps.
var (
	widestLevel, mostSteps = tuning.Threshold(32, 1), tuning.Threshold(16, 1)
	// constantsPerSeed keeps a small question from paying for arrays as long as the domain.
	constantsPerSeed = tuning.Threshold(256, 0)
)

// sources are the rows of the seeds, in the layout whose column takes the steps.
type sources struct {
	seeds    *relation.Index
	order    []uint32 // of the rows, by their keys
	steps    *relation.Table
	bound    int
	searches []breadthFirst // for each worker
}

// fromEachSource derives the distances from the seeds, which have been committed. It returns nil if rounds suit them better.
func (f *fixpoint) fromEachSource() *relation.Relation {
	walk, m := f.plan.Walk, f.members[0]
	if walk == nil || m.Count()*int64(*constantsPerSeed) < int64(f.Dictionary.Bound()) {
		return nil
	}
	steps := f.Known[walk.Steps.Pred]
	if walk.Plan != nil {
		steps = f.Run(walk.Plan)[walk.Steps.Pred]
	}
	if steps.Count() > int64(*mostSteps)*int64(f.Dictionary.Bound()) {
		return nil
	}
	// The delta has all the seeds. An index of the relation itself would be kept up in every round.
	s := &sources{
		seeds: m.Delta.Index(f.Team, relation.LayoutOf(m.Pred.Arity, walk.Moves)), steps: &steps.Lookup(f.Team, layoutOf(&walk.Steps)).Table,
		bound: f.Dictionary.Bound(), searches: make([]breadthFirst, f.Team.Size()),
	}
	if s.order = s.seeds.Ascending(&f.Team.Lead().Meter); !s.areNarrow(f.Team.Lead()) {
		return nil
	}
	return f.distances(s)
}

// areNarrow searches from a sample of the sources.
func (s *sources) areNarrow(w *set.Worker) bool {
	const sample = 16
	var found, levels, steps int
	for i := 0; i < len(s.order); i += 1 + len(s.order)/sample {
		b := s.search(w, i)
		found, levels, steps = found+len(b.found), levels+b.levels, steps+b.steps
	}
	return found <= *widestLevel*levels && steps <= *mostSteps*found
}

// distances lists the facts in the order of their sources, and then of the nodes.
func (f *fixpoint) distances(s *sources) *relation.Relation {
	const sourcesPerPause = 4096
	arity, n, lead := f.plan.Logical.Preds[0].Arity, f.plan.Numbering, f.Team.Lead()
	found := work.Make[[]visit](&lead.Meter, len(s.order))
	for first := 0; first < len(found); first += sourcesPerPause {
		f.Team.Each(min(sourcesPerPause, len(found)-first), func(w *set.Worker, from, to int) {
			for i := first + from; i < first+to; i++ {
				found[i] = s.search(w, i).visits(&w.Meter)
			}
		})
		f.pause()
	}
	var values []uint32
	for _, b := range s.searches {
		for len(values) < b.mostLevels {
			values = append(work.Grow(&lead.Meter, values, 1), f.valueOf(len(values)))
		}
	}
	starts := work.Make[int](&lead.Meter, len(found)+1)
	for i, visits := range found {
		starts[i+1] = starts[i] + len(visits)
	}
	var args []int
	for _, arg := range s.seeds.Layout.Key {
		args = append(args, n.Restore(arg))
	}
	moves, tuples := n.Restore(s.seeds.Layout.Column), work.Make[uint32](&lead.Meter, arity*starts[len(found)])
	f.Team.Each(len(found), func(w *set.Worker, from, to int) {
		rest := tuples[arity*starts[from]:]
		for i := from; i < to; i++ {
			w.Spend(arity * len(found[i]))
			key := s.seeds.Key(int(s.order[i]))
			for _, v := range found[i] {
				for k, arg := range args {
					rest[arg] = key[k]
				}
				rest[moves], rest[n.Arg] = v.node, values[v.level]
				rest = rest[arity:]
			}
		}
	})
	return relation.OfOrdered(f.Team, tuples, append(args, moves, n.Arg))
}

type visit struct{ node, level uint32 }

// A breadthFirst is one worker's latest search.
type breadthFirst struct {
	found                     []uint32 // in the order of their levels
	seen                      []uint64
	levelOf                   []uint32
	levels, mostLevels, steps int
	buffer                    []uint32
	slab                      []visit
	_                         [64]byte // keeps two workers out of one cache line
}

func (s *sources) search(w *set.Worker, source int) *breadthFirst {
	b := &s.searches[w.Number]
	if b.seen == nil {
		b.seen, b.levelOf = work.Make[uint64](&w.Meter, s.bound/64+1), work.Make[uint32](&w.Meter, s.bound)
		b.found = work.Make[uint32](&w.Meter, s.bound)[:0]
	}
	for _, node := range b.found {
		b.seen[node/64] = 0
	}
	b.found, b.levels, b.steps = b.found[:0], 0, 0
	b.reach(s.seeds.Row(int(s.order[source])))
	for next := 0; next < len(b.found); {
		level, before := b.found[next:], b.steps
		b.levels, next = b.levels+1, len(b.found)
		for _, node := range level {
			b.reach(s.steps.At(node))
		}
		w.Spend(10*len(level) + 2*(b.steps-before))
	}
	b.mostLevels = max(b.mostLevels, b.levels)
	return b
}

// reach puts the new ones of some nodes in the next level.
func (b *breadthFirst) reach(nodes set.Set) {
	for _, node := range nodes.Members(&b.buffer) {
		if b.steps++; !rows.HasBit(b.seen, node) {
			rows.SetBit(b.seen, node)
			b.found, b.levelOf[node] = append(b.found, node), uint32(b.levels)
		}
	}
}

// wordsPerNode is how many words of bits can be read in the time that one node takes to be sorted.
var wordsPerNode = tuning.Threshold(32, 0)

// visits returns what the search found, by ascending node.
func (b *breadthFirst) visits(m *work.Meter) []visit {
	const largestSlab = 1 << 16
	if m.Spend(10 * len(b.found)); len(b.seen) > *wordsPerNode*len(b.found) {
		slices.Sort(b.found)
	} else {
		b.found = rows.AppendBits(b.found[:0], b.seen, 0)
	}
	if cap(b.slab)-len(b.slab) < len(b.found) {
		b.slab = work.Make[visit](m, max(len(b.found), min(2*cap(b.slab), largestSlab)))[:0]
	}
	for _, node := range b.found {
		b.slab = append(b.slab, visit{node, b.levelOf[node]})
	}
	return b.slab[len(b.slab)-len(b.found):]
}
