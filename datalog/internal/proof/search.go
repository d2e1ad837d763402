package proof

import (
	"errors"
	"slices"

	"github.com/bmlp-go/bmlp/datalog/internal/join"
	"github.com/bmlp-go/bmlp/datalog/internal/rule"
)

// A matcher finds the true instances of one rule.
type matcher struct {
	rule      *rule.Rule
	recursive []rule.Atom // the atoms in the head's own stratum
	search    *join.Search
}

// eachInstance calls yield with the values of each instance whose head is f, until it returns false.
func (p *prover) eachInstance(m *matcher, f fact, yield func(values []uint32) bool) error {
	head := m.rule.Head
	if m.search == nil {
		m.search = join.Compile(p.ctx, join.Query{
			Domain: p.Domain, Body: m.rule.Body,
			Relation: func(atom rule.Atom) join.Relation { return p.Relation(atom.Pred) },
			Given:    rule.Vars{}.With(head.Args...),
			Wanted:   rule.Body{Atoms: m.recursive}.Bound(),
		})
	}
	for i, position := range []uint32{f.row, f.col}[2-len(head.Args):] {
		if head.Args[i].IsVar() {
			m.search.Values[head.Args[i].Var] = position
		}
	}
	if p.fact(head, m.search.Values) != f {
		return nil
	}
	return m.search.Run(func() bool { return yield(m.search.Values) })
}

// A pending instance waits for some of its premises to be proved.
type pending struct {
	instance
	head    fact
	missing int
}

// An exploration is the search for one proof, within one stratum.
type exploration struct {
	*prover
	goal    fact
	queue   []fact
	waiting map[fact][]*pending // has an entry for every fact that has been queued
	made    int
	err     error
}

func (p *prover) isProved(f fact) bool {
	_, ok := p.proved[f]
	return ok
}

func (p *prover) prove(goal fact) error {
	x := &exploration{prover: p, goal: goal, waiting: map[fact][]*pending{}}
	x.discover(goal)
	for ; x.goesOn(); x.queue = x.queue[1:] {
		if len(x.queue) == 0 {
			return errors.New("found no proof of a fact that holds")
		}
		x.expand(x.queue[0])
	}
	return x.err
}

func (x *exploration) goesOn() bool { return x.err == nil && !x.isProved(x.goal) }

func (x *exploration) fail(err error) {
	if x.err == nil {
		x.err = err
	}
}

// discover proves a fact without recursion if it can, and otherwise queues it.
func (x *exploration) discover(f fact) {
	if _, queued := x.waiting[f]; queued || x.isProved(f) {
		return
	}
	if f.pred.stored != nil && f.pred.stored.Has(int(f.row), int(f.col)) {
		x.proved[f] = instance{}
		return
	}
	for _, m := range f.pred.base {
		x.fail(x.eachInstance(m, f, func(values []uint32) bool {
			x.proved[f] = instance{m, slices.Clone(values)}
			return false
		}))
		if x.isProved(f) {
			return
		}
	}
	x.waiting[f], x.queue = nil, append(x.queue, f)
}

func (x *exploration) expand(f fact) {
	for _, m := range f.pred.loop {
		if x.goesOn() && !x.isProved(f) {
			x.fail(x.eachInstance(m, f, func(values []uint32) bool {
				x.add(&pending{instance: instance{m, slices.Clone(values)}, head: f})
				return x.goesOn() && !x.isProved(f)
			}))
		}
	}
}

func (x *exploration) add(next *pending) {
	const batch, instanceBytes = 1 << 12, 256
	if x.made++; x.made%batch == 0 {
		x.fail(x.Engine.Reserve(batch * instanceBytes))
	}
	for _, atom := range next.recursive {
		premise := x.fact(atom, next.values)
		if x.discover(premise); !x.isProved(premise) {
			next.missing++
			x.waiting[premise] = append(x.waiting[premise], next)
		}
	}
	if next.missing == 0 {
		x.conclude(next)
	}
}

// conclude proves the head of an instance, and all that was waiting only for that.
func (x *exploration) conclude(first *pending) {
	for ready := []*pending{first}; len(ready) > 0; ready = ready[1:] {
		if x.isProved(ready[0].head) {
			continue
		}
		x.proved[ready[0].head] = ready[0].instance
		for _, waiter := range x.waiting[ready[0].head] {
			if waiter.missing--; waiter.missing == 0 {
				ready = append(ready, waiter)
			}
		}
	}
}
