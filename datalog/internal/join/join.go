// Package join runs the plan of one rule, a row at a time and on all cores.
package join

import (
	"math"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/bmlp-go/bmlp/datalog/internal/dictionary"
	"github.com/bmlp-go/bmlp/datalog/internal/physical"
	"github.com/bmlp-go/bmlp/datalog/internal/relation"
	"github.com/bmlp-go/bmlp/datalog/internal/rule"
	"github.com/bmlp-go/bmlp/datalog/internal/set"
)

// A Join is a plan made ready to run, as often as its relations change. It is for one goroutine at a time.
type Join struct {
	// NoThresholds sorts the turns of every range, however few, so that small tests reach what large joins do.
	NoThresholds bool

	plan       *physical.Join
	team       *set.Team
	dictionary *dictionary.Dictionary
	steps      []step
	constants  []uint32

	// For each lookup:
	relations []*relation.Relation
	tables    []*relation.Table
	tuples    [][]uint32
	growing   []*relation.Index // those that a commit must keep current
	renewed   []int             // the lookups whose tables are found again for each run
	degrees   []func(constant uint32) int
	// These list the lookups that have degrees, and those whose rows are gone through.
	counted, scanned []int

	products      []*product
	memos, ranges []*step
	buffers       int
	// isSpread says that other workers may be running the join, and isChasing that [Join.Chase] is.
	isSpread, isChasing bool
	isPrepared          bool
	machines            []*machine // for each worker
	out                 *relation.Builder
	outer               bindings // the lead's, at the outermost loop
	// A worker pauses the run once it has done the work of budget: after its block of turns or, past limit, within it.
	budget, limit int64
	paused        atomic.Bool
	progress      progress
	mu            sync.Mutex // guards the views of the ranges
}

// A product is a lookup whose rows are multiplied before each run.
type product struct {
	relation.Product
	slot  int
	right *relation.Relation
}

// A step is one of the plan's, with what it needs at run time.
type step struct {
	*physical.Step
	key       []int // of its lookup
	blocks    [][]step
	formulas  [2]*formula
	buffer    int    // which of a machine's buffers is its own
	operation uint32 // in the memo, for this run
	last      bool
	after     int   // how many steps follow
	sifts     int   // see [siftedSide]
	arity     int   // of the facts of a probe
	span      *span // if it has a range
	// isLookedUp says that the value which the step computes needs its number, if it has one.
	isLookedUp bool
	// outer marks a step that is in no block. Stopping its loop can only leave facts out.
	outer bool
	// fansOut marks a loop whose turns all emit the same row, under different keys.
	fansOut bool
}

// Compile prepares a plan. Relations gives the relation of each atom.
func Compile(team *set.Team, d *dictionary.Dictionary, plan *physical.Join, relations func(rule.Atom) *relation.Relation) *Join {
	n := len(plan.Lookups)
	j := &Join{
		plan: plan, constants: make([]uint32, len(plan.Constants)),
		relations: make([]*relation.Relation, n), tables: make([]*relation.Table, n), tuples: make([][]uint32, n), machines: make([]*machine, team.Size()),
	}
	for i, lookup := range plan.Lookups {
		if lookup.Times != nil {
			j.products = append(j.products, &product{slot: i})
		}
	}
	j.steps = j.compile(plan.Steps)
	for i := range j.steps {
		j.steps[i].outer = true
	}
	j.Attach(team, d, relations)
	return j
}

// Attach gives a join that is detached what it is to run on. The team must be as large as the one that compiled it.
func (j *Join) Attach(team *set.Team, d *dictionary.Dictionary, relations func(rule.Atom) *relation.Relation) {
	j.team, j.dictionary = team, d
	for i, constant := range j.plan.Constants {
		if constant != nil {
			j.constants[i] = d.Intern(&team.Lead().Meter, constant)
		}
	}
	for i := range j.plan.Lookups {
		if atom := &j.plan.Lookups[i].Atom; atom.Pred != (rule.Pred{}) {
			j.relations[i] = relations(*atom)
		}
	}
	for _, p := range j.products {
		p.right = relations(j.plan.Lookups[p.slot].Times.Atom)
	}
	for _, slot := range j.counted {
		j.degrees[slot], j.relations[slot] = j.relations[slot].Degrees(team, j.plan.Lookups[slot].Layout.Key[0]), nil
	}
}

// Detach lets go of the team, the dictionary, the relations and all that was made of them.
func (j *Join) Detach() {
	j.team, j.dictionary, j.out, j.isPrepared = nil, nil, nil, false
	clear(j.relations)
	clear(j.tables)
	clear(j.tuples)
	clear(j.degrees)
	clear(j.growing)
	j.growing, j.renewed = j.growing[:0], j.renewed[:0]
	for _, p := range j.products {
		*p = product{slot: p.slot}
	}
	for _, s := range j.ranges {
		clear(s.span.views)
	}
	j.outer.forget()
	for _, m := range j.machines {
		if m != nil {
			m.w = nil
			m.forget()
			clear(m.buffers)
		}
	}
}

func (j *Join) compile(planned []physical.Step) []step {
	steps := make([]step, len(planned))
	for i := range planned {
		s := &steps[i]
		s.Step, s.last, s.after = &planned[i], i == len(planned)-1, len(planned)-1-i
		switch s.Op {
		case physical.Scan:
			s.key, j.scanned = j.plan.Lookups[s.Lookup].Key, append(j.scanned, s.Lookup)
		case physical.Fetch:
			s.key = j.plan.Lookups[s.Lookup].Key
		case physical.Probe:
			lookup := &j.plan.Lookups[s.Lookup]
			s.key, s.arity, s.buffer = lookup.Key, lookup.Atom.Pred.Arity, j.newBuffer()
		case physical.Bind, physical.Gather, physical.Compute:
			s.buffer = j.newBuffer()
		case physical.Memo, physical.Aggregate, physical.Image:
			j.memos, s.buffer = append(j.memos, s), j.newBuffer()
		case physical.Degree:
			if j.degrees == nil {
				j.degrees = make([]func(uint32) int, len(j.relations))
			}
			j.counted = append(j.counted, s.Lookup)
		}
		if s.Op == physical.Bind && !s.last && planned[i+1].Op == physical.Emit {
			registers, _ := physical.Reads(j.plan, planned[i+2:]...)
			if s.fansOut = !registers.Has(s.Var); s.fansOut {
				j.memos = append(j.memos, s)
			}
		}
		if !s.last {
			s.sifts = siftedSide(s.Step, &planned[i+1])
		}
		if s.Range != nil {
			s.span, j.ranges = compileRange(s.Range), append(j.ranges, s)
		}
		s.formulas, s.isLookedUp = compileFormulas(s.Step), s.Binds && j.plan.LooksUp(s.Var)
		for _, block := range s.Blocks {
			s.blocks = append(s.blocks, j.compile(block))
		}
	}
	return steps
}

func (j *Join) newBuffer() int {
	j.buffers++
	return j.buffers - 1
}

// Prepare makes the indexes that serve every run.
func (j *Join) Prepare() {
	for i, r := range j.relations {
		switch lookup := &j.plan.Lookups[i]; {
		case r == nil:
			continue
		case lookup.Atom.Delta && r.IsGrowing():
			// The first index of a delta stays where it is.
			if !lookup.Layout.Equal(r.Primary()) || lookup.Times != nil {
				j.renewed = append(j.renewed, i)
				continue
			}
		case lookup.Times != nil:
			j.renewed = append(j.renewed, i)
		case lookup.Layout.Column == relation.TupleColumn:
			if j.tuples[i] = r.Tuples(j.team); len(lookup.Key) == 0 {
				r.NoteScan()
				continue
			}
		}
		x := j.index(i)
		if j.tables[i] = &x.Table; r.IsGrowing() && !slices.Contains(j.growing, x) {
			j.growing = append(j.growing, x)
		}
	}
	j.isPrepared = true
}

func (j *Join) index(slot int) *relation.Index {
	lookup := &j.plan.Lookups[slot]
	if lookup.Times != nil || slices.Contains(j.scanned, slot) {
		return j.relations[slot].Index(j.team, lookup.Layout)
	}
	return j.relations[slot].Lookup(j.team, lookup.Layout)
}

// Upkeep returns the work so far of keeping its indexes current.
func (j *Join) Upkeep() (units int64) {
	for _, x := range j.growing {
		units += x.Upkeep
	}
	return units
}

// Start begins a run, on the relations as they now are. They must not change until it has finished, or is given up.
func (j *Join) Start() {
	if !j.isPrepared {
		j.Prepare()
	}
	for _, i := range j.renewed {
		j.tables[i] = &j.index(i).Table
	}
	j.progress.loop, j.progress.blocks = loop{}, 0
	for _, s := range j.ranges {
		j.forgetViews(s)
	}
	for _, p := range j.products {
		lookup := &j.plan.Lookups[p.slot]
		wanted := func(key []uint32) bool {
			return !slices.ContainsFunc(lookup.Needs, func(slot int) bool { return j.tables[slot].Get(key).Empty() })
		}
		j.tables[p.slot] = p.Of(j.team, j.tables[p.slot], wanted, p.right, lookup.Times.Layout)
	}
	for _, s := range j.memos {
		s.operation = j.team.NewOperation()
	}
}

func (j *Join) machine(w *set.Worker) *machine {
	m, vars := j.machines[w.Number], j.plan.Rule.Vars
	if m == nil {
		registers := vars + len(j.constants)
		m = &machine{
			Join:     j,
			bindings: bindings{make([]uint32, registers, registers+cacheLine/4), make([]set.Set, len(j.tables), len(j.tables)+cacheLine/16), make([]value, vars)},
			buffers:  make([]buffer, j.buffers), key: make([]uint32, 0, cacheLine/4),
		}
		j.machines[w.Number] = m
	}
	if m.w == nil {
		m.w, m.began, m.isBroken = w, w.Spent(), false
		copy(m.registers[vars:], j.constants)
	}
	return m
}

// cacheLine is the padding that keeps what two workers write apart.
const cacheLine = 64

// NoLimit is the budget of a run that is not to pause.
const NoLimit = math.MaxInt64

// Run goes on with a run, and adds the rows that the rule derives to a builder. It pauses soon after a worker
// has done the work of the budget, and at once past the limit, which loses the work on one block of turns.
func (j *Join) Run(out *relation.Builder, budget, limit int64) (finished bool) {
	m := j.machine(j.team.Lead())
	j.out, j.budget, j.limit, m.shares = out, budget, limit, true
	j.begin()
	m.run(j.steps, nil)
	if j.paused.Load() {
		j.paused.Store(false)
		return false
	}
	j.End()
	return true
}

func (j *Join) begin() {
	for _, m := range j.machines {
		if m != nil && m.w != nil {
			m.began, m.isBroken = m.w.Spent(), false
		}
	}
}

// End lets go of what a run has held.
func (j *Join) End() {
	for _, p := range j.products {
		p.Release()
	}
	if len(j.memos) > 0 {
		j.team.ClearMemo()
	}
}

// Search calls yield for each solution of a plan from [physical.PlanSearch], until
// that returns false. Values has the given variables, and yield sees them all there.
func (j *Join) Search(values []uint32, yield func(values []uint32) bool) {
	j.Start()
	m := j.machine(j.team.Lead())
	copy(m.registers, values[:j.plan.Rule.Vars])
	m.solution = func() bool {
		for v := range j.plan.Rule.Vars {
			m.number(v)
		}
		return !yield(m.registers[:j.plan.Rule.Vars])
	}
	j.limit = NoLimit
	m.run(j.steps, nil)
}
