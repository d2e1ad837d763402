package proof

import (
	"github.com/bmlp-go/bmlp/datalog/internal/rule"
	"github.com/bmlp-go/bmlp/datalog/internal/work"
)

// A pending instance waits for some of its premises to be proved. It then proves a fact, or settles a choice.
type pending struct {
	instance
	head    fact
	choice  *choice
	missing int
}

// A choice is one case of a universal condition, which any one instance of its alternatives proves.
type choice struct {
	not   int
	owner *pending
	taken instance
}

// An exploration is the search for one proof, within one stratum.
type exploration struct {
	*prover
	queue   []fact
	waiting map[fact][]*pending // has an entry for every fact that has been queued
}

func (p *prover) isProved(f fact) bool {
	_, ok := p.proved[f]
	return ok
}

func (p *prover) prove(goal fact) {
	x := &exploration{prover: p, waiting: map[fact][]*pending{}}
	for x.discover(goal); !x.isProved(goal); x.queue = x.queue[1:] {
		if len(x.queue) == 0 {
			// Only a min or max predicate can come to this, as it does not keep the values that it has bettered.
			work.Abort(rule.Errorf(rule.Unsupported, nil, "every proof of this fact of %s rests on a value that a better one has replaced", goal.pred.name.Indicator))
		}
		f := x.queue[0]
		for _, m := range f.pred.loop {
			if !x.isProved(goal) && !x.isProved(f) {
				x.eachFor(m, f, func(by instance) bool {
					x.add(&pending{instance: by, head: f})
					return !x.isProved(goal) && !x.isProved(f)
				})
			}
		}
	}
}

// discover proves a fact without recursion if it can, and otherwise queues it.
func (x *exploration) discover(f fact) {
	if _, queued := x.waiting[f]; queued || x.isProved(f) {
		return
	}
	if stored := x.db.Stored[f.pred.name.Indicator]; stored != nil && stored.Has(f.tuple()) {
		x.proved[f] = instance{}
		return
	}
	for _, m := range f.pred.base {
		x.eachFor(m, f, func(by instance) bool {
			x.proved[f] = by
			return false
		})
		if x.isProved(f) {
			return
		}
	}
	x.waiting[f], x.queue = nil, append(x.queue, f)
}

func (x *exploration) add(next *pending) {
	// One more than is missing keeps the instance from being concluded while its premises are listed.
	next.missing = 1
	for _, atom := range next.recursive {
		premise := x.fact(atom, next.values)
		if x.discover(premise); !x.isProved(premise) {
			next.missing++
			x.waiting[premise] = append(x.waiting[premise], next)
		}
	}
	for _, u := range next.universals {
		x.each(u.cases, next.values, func(condition instance) bool {
			c := &choice{not: u.not, owner: next}
			next.cases, next.missing = append(next.cases, c), next.missing+1
			for _, alternative := range u.alternatives {
				x.each(alternative, condition.values, func(by instance) bool {
					x.add(&pending{instance: by, choice: c})
					return c.taken.matcher == nil
				})
			}
			return true
		})
	}
	x.supply(next)
}

// supply notes that one more premise of an instance is proved, and concludes all that was waiting only for that.
func (x *exploration) supply(first *pending) {
	for supplied := []*pending{first}; len(supplied) > 0; supplied = supplied[1:] {
		next := supplied[0]
		switch next.missing--; {
		case next.missing > 0:
		case next.choice == nil && !x.isProved(next.head):
			x.proved[next.head], supplied = next.instance, append(supplied, x.waiting[next.head]...)
		case next.choice != nil && next.choice.taken.matcher == nil:
			next.choice.taken, supplied = next.instance, append(supplied, next.choice.owner)
		}
	}
}
