package join

import (
	"cmp"
	"math"
	"slices"
	"sync/atomic"

	"github.com/bmlp-go/bmlp/datalog/internal/physical"
	"github.com/bmlp-go/bmlp/datalog/internal/rule"
	"github.com/bmlp-go/bmlp/datalog/internal/work"
	"github.com/bmlp-go/bmlp/term"
)

// A context holds the registers on which the turns of a loop depend.
type context [physical.MostContext]uint32

// A view is the turns of a loop in one context, sorted by the key of its range. It is made once it has been wanted often enough.
type view struct {
	wanted atomic.Int32
	sorted atomic.Pointer[sortedTurns]
}

type sortedTurns struct {
	// A formula keeps the order of exact numbers, and of floats, but not always of a mixture. So each kind has a part.
	parts []*part
	// others have no finite number for a key. The rule's own tests deal with them.
	others []uint32
}

// A part is turns in the order of their keys.
type part struct {
	turns []uint32
	keys  []value
	// seconds finds the turns that pass the second bound.
	seconds atomic.Pointer[tree]
	// partials has what all the turns add to an aggregate, at 1. The halves of i are at 2i and 2i+1.
	partials []atomic.Pointer[partial]
}

// view returns the sorted turns of a loop, or nil if it is to go through them all.
func (m *machine) view(s *step) *sortedTurns {
	// Sorting costs as much as a few passes, and a few turns cost no more than a search does.
	const passesPerSort, fewTurns = 4, 12
	if s.span == nil || m.mostTurns(s) <= fewTurns && !m.NoThresholds {
		return nil
	}
	// A run that has paused goes on as it began.
	if m.shares && m.progress.step == s.Step {
		return nil
	}
	var c context
	copy(c[:], m.values(s.Range.Context))
	b := &m.buffers[s.buffer]
	v := b.views[c]
	if v == nil {
		if v = m.sharedView(s, c); b.views == nil {
			b.views = map[context]*view{}
		}
		b.views[c] = v
	}
	sorted := v.sorted.Load()
	if sorted == nil && (v.wanted.Add(1) > passesPerSort || m.NoThresholds) {
		sorted = m.sort(s)
		v.sorted.Store(sorted)
	}
	return sorted
}

func (m *machine) sharedView(s *step, c context) *view {
	const viewBytes = 128
	m.w.Reserve(viewBytes)
	m.mu.Lock()
	defer m.mu.Unlock()
	if s.span.views[c] == nil {
		s.span.views[c] = &view{}
	}
	return s.span.views[c]
}

// forgetViews drops the views of a step, if its relations may have changed.
func (j *Join) forgetViews(s *step) {
	grows := func(slot int) bool { return j.relations[slot] == nil || j.relations[slot].IsGrowing() }
	if len(s.span.views) == 0 || !slices.ContainsFunc(s.In, grows) && !slices.ContainsFunc(s.Out, grows) {
		return
	}
	s.span.views = map[context]*view{}
	for _, m := range j.machines {
		if m != nil {
			m.buffers[s.buffer].views = nil
		}
	}
}

func (m *machine) sort(s *step) *sortedTurns {
	type entry struct {
		key  value
		turn uint32
	}
	var exact, floats []entry
	meter, sorted, standard := &m.w.Meter, &sortedTurns{}, s.Range.Bounds[0].Standard
	for _, turn := range m.turns(s, new([]uint32)) {
		m.load(s, turn)
		m.w.Spend(workPerBinding)
		key, has, err := m.keyOf(s)
		switch f, isFloat := key.number.AsFloat(); {
		case err == nil && !has:
		case err != nil || !standard && (key.term != nil || math.IsInf(f, 0) || math.IsNaN(f)):
			sorted.others = append(work.Grow(meter, sorted.others, 1), turn)
		case isFloat && !standard:
			floats = append(work.Grow(meter, floats, 1), entry{key, turn})
		default:
			exact = append(work.Grow(meter, exact, 1), entry{key, turn})
		}
	}
	for _, entries := range [][]entry{exact, floats} {
		if len(entries) == 0 {
			continue
		}
		slices.SortFunc(entries, func(a, b entry) int {
			m.w.Spend(4)
			return cmp.Or(a.key.compare(b.key), cmp.Compare(a.turn, b.turn))
		})
		p := &part{turns: work.Make[uint32](meter, len(entries)), keys: work.Make[value](meter, len(entries))}
		for i, e := range entries {
			p.turns[i], p.keys[i] = e.turn, e.key
		}
		if s.Range.Folds {
			p.partials = work.Make[atomic.Pointer[partial]](meter, len(entries)+2)
		}
		sorted.parts = append(sorted.parts, p)
	}
	return sorted
}

// keyOf returns that of the turn in hand, unless a function has no value for it.
func (m *machine) keyOf(s *step) (key value, has bool, err error) {
	if len(s.Range.Calls) == 0 {
		key, err = m.compute(s.span.key, true)
		return key, true, err
	}
	inputs := s.Range.Calls[0].Inputs
	t := m.argument(inputs[slices.IndexFunc(inputs, rule.Arg.IsVar)]).Term()
	for _, c := range s.Range.Calls {
		m.w.Spend(workPerCall)
		if t, err = apply(c, t); t == nil || err != nil {
			return key, false, err
		}
	}
	return valueOf(t), true, nil
}

// A tree has a value for each turn of a part as a leaf, and above two nodes the lesser or the greater.
// Node i has the children 2i and 2i+1, and the leaves are the second half. It has no nodes if some value is an error.
type tree struct {
	nodes []value
}

// tree returns that of a part, and makes it if there is none.
func (m *machine) tree(s *step, p *part, op term.Atom, leaf func() (value, error)) *tree {
	if t := p.seconds.Load(); t != nil {
		return t
	}
	n := len(p.turns)
	t := &tree{work.Make[value](&m.w.Meter, 2*n)}
	var err error
	for i := 2*n - 1; i > 0 && err == nil; i-- {
		if m.w.Spend(workPerBinding); i >= n {
			m.load(s, p.turns[i-n])
			t.nodes[i], err = leaf()
		} else {
			t.nodes[i], err = combine(op, t.nodes[2*i], t.nodes[2*i+1])
		}
	}
	if err != nil {
		t.nodes = nil
	}
	p.seconds.Store(t)
	return t
}

// cover calls visit with the fewest nodes whose leaves are the turns in a range.
func (t *tree) cover(from, to int, visit func(node int)) {
	for from, to = from+len(t.nodes)/2, to+len(t.nodes)/2; from < to; from, to = (from+1)/2, to/2 {
		if from%2 == 1 {
			visit(from)
		}
		if to%2 == 1 {
			visit(to - 1)
		}
	}
}
