// Package join runs the plan of one rule, a row at a time and on all cores.
package join

import (
	"slices"
	"sync/atomic"

	"github.com/bmlp-go/bmlp/datalog/internal/dictionary"
	"github.com/bmlp-go/bmlp/datalog/internal/physical"
	"github.com/bmlp-go/bmlp/datalog/internal/relation"
	"github.com/bmlp-go/bmlp/datalog/internal/rule"
	"github.com/bmlp-go/bmlp/datalog/internal/set"
)

// A Join is a plan made ready to run, as often as its relations change. It is for one goroutine at a time.
type Join struct {
	plan       *physical.Join
	team       *set.Team
	dictionary *dictionary.Dictionary
	steps      []step
	constants  []uint32

	// For each lookup:
	relations []*relation.Relation
	tables    []*relation.Table
	degrees   []func(constant uint32) int

	products []*product
	memos    []*step
	buffers  int
	machines []*machine // for each worker
	out      *relation.Builder
	// budget is the work that each worker may do in this run, and cut says that one has stopped there.
	budget int64
	cut    atomic.Bool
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
	key      []int // of its lookup
	blocks   [][]step
	formulas [2]*formula
	buffer   int    // which of a machine's buffers is its own
	site     uint32 // of its questions, in this run
	last     bool
	// outer marks a step that is in no block. Stopping its loop can only leave facts out.
	outer bool
	// fansOut marks a loop whose turns all emit the same row, under different keys.
	fansOut bool
}

// Compile prepares a plan. Relations gives the relation of each atom.
func Compile(team *set.Team, d *dictionary.Dictionary, plan *physical.Join, relations func(rule.Atom) *relation.Relation) *Join {
	n := len(plan.Lookups)
	j := &Join{
		plan: plan, team: team, dictionary: d, constants: make([]uint32, len(plan.Constants)),
		relations: make([]*relation.Relation, n), tables: make([]*relation.Table, n), machines: make([]*machine, team.Size()),
	}
	for i, constant := range plan.Constants {
		if constant != nil {
			j.constants[i] = d.Intern(&team.Lead().Meter, constant)
		}
	}
	for i, lookup := range plan.Lookups {
		if lookup.Atom.Pred != (rule.Pred{}) {
			j.relations[i] = relations(lookup.Atom)
		}
		if lookup.Times != nil {
			j.products = append(j.products, &product{slot: i, right: relations(lookup.Times.Atom)})
		}
	}
	j.steps = j.compile(plan.Steps)
	for i := range j.steps {
		j.steps[i].outer = true
	}
	return j
}

func (j *Join) compile(planned []physical.Step) []step {
	steps := make([]step, len(planned))
	for i := range planned {
		s := &steps[i]
		s.Step, s.last = &planned[i], i == len(planned)-1
		switch s.Op {
		case physical.Scan, physical.Fetch:
			s.key = j.plan.Lookups[s.Lookup].Key
		case physical.Bind, physical.Gather, physical.Compute:
			s.buffer = j.buffers
			j.buffers++
		case physical.Memo, physical.Aggregate:
			j.memos = append(j.memos, s)
		case physical.Degree:
			if j.degrees == nil {
				j.degrees = make([]func(uint32) int, len(j.relations))
			}
			j.degrees[s.Lookup] = j.relations[s.Lookup].Degrees(j.team, j.plan.Lookups[s.Lookup].Layout.Key[0])
			j.relations[s.Lookup] = nil
		}
		if s.Op == physical.Bind && !s.last && planned[i+1].Op == physical.Emit {
			registers, _ := physical.Reads(j.plan, planned[i+2:]...)
			s.fansOut = !registers.Has(s.Var)
		}
		s.formulas = compileFormulas(s.Step)
		for _, block := range s.Blocks {
			s.blocks = append(s.blocks, j.compile(block))
		}
	}
	return steps
}

// start finds the indexes. Those of a delta are made again each time that it changes.
func (j *Join) start() *machine {
	for i, r := range j.relations {
		if lookup := &j.plan.Lookups[i]; r != nil && (j.tables[i] == nil || lookup.Atom.Delta || lookup.Times != nil) {
			j.tables[i] = &r.Index(j.team, lookup.Layout).Table
		}
	}
	for _, p := range j.products {
		lookup := &j.plan.Lookups[p.slot]
		wanted := func(key []uint32) bool {
			return !slices.ContainsFunc(lookup.Needs, func(slot int) bool { return j.tables[slot].Get(key).Empty() })
		}
		j.tables[p.slot] = p.Of(j.team, j.tables[p.slot], wanted, p.right, lookup.Times.Layout)
	}
	for _, s := range j.memos {
		s.site = j.team.Site()
	}
	return j.machine(j.team.Lead())
}

func (j *Join) machine(w *set.Worker) *machine {
	if j.machines[w.Number] == nil {
		registers := slices.Concat(make([]uint32, j.plan.Rule.Vars), j.constants)
		j.machines[w.Number] = &machine{
			Join: j, w: w, began: w.Spent(), registers: slices.Grow(registers, cacheLine/4), rows: make([]set.Set, len(j.tables), len(j.tables)+cacheLine/16),
			buffers: make([]buffer, j.buffers), key: make([]uint32, 0, cacheLine/4),
		}
	}
	return j.machines[w.Number]
}

// cacheLine is the padding that keeps what two workers write apart.
const cacheLine = 64

// Run adds the rows that the rule derives to a builder. Once a worker has done so much work it may stop with only some of them.
func (j *Join) Run(out *relation.Builder, budget int64) (finished bool) {
	m := j.start()
	j.out, j.budget, m.shares = out, budget, true
	j.cut.Store(false)
	for _, m := range j.machines {
		if m != nil {
			m.began = m.w.Spent()
		}
	}
	m.run(j.steps, nil)
	for _, m := range j.machines {
		if m != nil {
			m.batch.Flush(m.w, out)
		}
	}
	for _, p := range j.products {
		p.Release()
	}
	if len(j.memos) > 0 {
		j.team.EndQuestions()
	}
	return !j.cut.Load()
}

// Search calls yield for each solution of a plan from [physical.PlanSearch], until
// that returns false. Values has the given variables, and yield sees them all there.
func (j *Join) Search(values []uint32, yield func(values []uint32) bool) {
	m := j.start()
	copy(m.registers, values[:j.plan.Rule.Vars])
	m.solution = func() bool { return !yield(m.registers[:j.plan.Rule.Vars]) }
	m.run(j.steps, nil)
}
