package eval

import (
	"slices"

	"github.com/bmlp-go/bmlp/datalog/internal/plan"
	"github.com/bmlp-go/bmlp/engine"
)

// In linear recursion such as P = B + A*P*C, row x of P depends only on the rows
// that row x of A names. Where A is deep and nearly acyclic, as a road network
// is, semi-naive evaluation adds a sliver to every row in each of hundreds of
// rounds. A sweep visits the rows in dependency order instead, and so computes
// each of them once, whole.

const (
	// shallowRounds are run first: in most fixpoints the deltas are dwindling by then.
	shallowRounds = 8
	// levelsPerRound bounds a sweep's overhead by that of the rounds before it.
	levelsPerRound = 256
)

// A level is a set of rows that depend only on earlier levels and, if they are cyclic, on each other.
type level struct{ rows, cyclic []uint32 }

// finish saturates a system, by a sweep if rounds turn out to be slow.
func (s system) finish() {
	def := s.group[0]
	steps, linear := dependencies(def.Body)
	if len(s.group) > 1 || def.Pred.Arity != 2 || !linear {
		s.saturate()
		return
	}
	u := s.solving[def]
	var levels []level
	for rounds, found := 1, int64(0); s.round(); rounds++ {
		if found += u.delta.Count(); rounds < shallowRounds || 2*int64(rounds)*u.delta.Count() < found {
			continue
		}
		if levels == nil {
			levels = s.levels(steps)
		}
		if len(levels) >= 2*shallowRounds && len(levels) <= levelsPerRound*rounds {
			s.sweep(def, levels)
			return
		}
	}
}

// dependencies returns the A of each A*P*C in e, and whether e uses P in no other way.
func dependencies(e *plan.Expr) (steps []*plan.Expr, linear bool) {
	switch {
	case !e.Open:
		return nil, true
	case e.Op == plan.OpProduct:
		at := slices.IndexFunc(e.Args, isOpen)
		if at == 0 || e.Args[at].Op != plan.OpRecur || slices.ContainsFunc(e.Args[at+1:], isOpen) {
			return nil, false
		}
		step := plan.Product(e.Args[:at]...)
		return []*plan.Expr{step}, step.Light
	case !slices.Contains([]plan.Op{plan.OpUnion, plan.OpIntersect, plan.OpDiff, plan.OpFilter}, e.Op):
		return nil, false
	}
	for _, arg := range e.Args {
		more, linear := dependencies(arg)
		if !linear {
			return nil, false
		}
		steps = append(steps, more...)
	}
	return steps, true
}

func isOpen(e *plan.Expr) bool { return e.Open }

func (s system) sweep(def *plan.Definition, levels []level) {
	u := s.solving[def]
	for _, l := range levels {
		if len(l.rows) == 0 {
			continue
		}
		total := s.add(u.value(s.run), s.recursiveRows(def.Body, s.vector(l.rows...)))
		u.total, u.transposed = s.engine.NewAccumulator(total), nil
		if len(l.cyclic) > 0 {
			u.wanted = s.vector(l.cyclic...)
			u.delta = s.keepRows(total, u.wanted)
			s.saturate()
		}
	}
}

// recursiveRows returns the rows v of the open summands of e.
func (s system) recursiveRows(e *plan.Expr, v *engine.Matrix) (m *engine.Matrix) {
	if e.Op != plan.OpUnion {
		return s.rows(e, v)
	}
	for _, summand := range e.Args {
		if summand.Open {
			m = s.add(m, s.rows(summand, v))
		}
	}
	return m
}

// levels orders the rows that have a dependency.
func (r *run) levels(steps []*plan.Expr) []level {
	const bytesPerRow = 64
	check(r.engine.Reserve(bytesPerRow * r.size()))
	o := ordering{run: r, low: make([]int32, r.size()), depth: make([]int32, r.size()), levels: []level{{}}}
	for _, step := range steps {
		o.graph = r.add(o.graph, r.whole(step))
	}
	for i := o.graph.NextRow(0); i >= 0; i = o.graph.NextRow(i + 1) {
		if o.low[i] == 0 {
			o.search(i)
		}
	}
	return o.levels
}

// An ordering is Tarjan's search for components, without recursion.
type ordering struct {
	*run
	graph  *engine.Matrix
	low    []int32 // 0 before a row's visit, then the lowest place on stack that it reaches, from 1; placed at the end
	depth  []int32
	stack  []uint32
	levels []level
}

const placed = -1

type visit struct {
	row, next int
	place     int32
}

func (o *ordering) enter(row int) visit {
	o.stack = append(o.stack, uint32(row))
	o.low[row] = int32(len(o.stack))
	return visit{row: row, place: o.low[row]}
}

func (o *ordering) search(root int) {
	for path := []visit{o.enter(root)}; len(path) > 0; o.tick(1) {
		v := &path[len(path)-1]
		switch next := o.graph.NextInRow(v.row, v.next); {
		case next < 0:
			if o.low[v.row] == v.place {
				o.place(o.stack[v.place-1:])
				o.stack = o.stack[:v.place-1]
			}
			path = path[:len(path)-1]
		case o.low[next] == 0:
			path = append(path, o.enter(next))
		case o.low[next] == placed:
			o.depth[v.row], v.next = max(o.depth[v.row], o.depth[next]+1), next+1
		default:
			o.low[v.row], v.next = min(o.low[v.row], o.low[next]), next+1
		}
	}
}

// place puts a component one level after the last that it depends on.
func (o *ordering) place(component []uint32) {
	var depth int32
	for _, row := range component {
		depth = max(depth, o.depth[row])
	}
	for _, row := range component {
		o.depth[row], o.low[row] = depth, placed
	}
	if int(depth) == len(o.levels) {
		o.levels = append(o.levels, level{})
	}
	l, first := &o.levels[depth], int(component[0])
	if o.graph.RowCount(first) > 0 {
		l.rows = append(l.rows, component...)
	}
	if len(component) > 1 || o.graph.Has(first, first) {
		l.cyclic = append(l.cyclic, component...)
	}
}
