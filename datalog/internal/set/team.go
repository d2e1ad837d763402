package set

import (
	"context"
	"sync"
	"time"

	"github.com/bmlp-go/bmlp/datalog/internal/work"
	"github.com/bmlp-go/bmlp/engine"
	"github.com/bmlp-go/bmlp/internal/parallel"
	"github.com/bmlp-go/bmlp/internal/tuning"
)

// A Team is the workers of one evaluation, and the sets that they have made lately.
type Team struct {
	// Shared is the time for which the work has been spread over several workers.
	Shared time.Duration

	size    int
	workers []*Worker
	shards  []shard // made once there are enough sets to share
	once    sync.Once
	memo    memo
	budget  int64 // for all the workers together, or 0
}

// A Worker makes sets, for one goroutine at a time.
type Worker struct {
	work.Meter
	// Number is the worker's place in its team, from 0.
	Number int

	team      *Team
	made      int
	cloned    int   // bytes
	held      int64 // bytes of the sets that it has put in the shards
	remembers bool
	buffer    Buffer
	blocks    blockSharing
	members   []uint32
	places    []uint32
	words     []uint64
	memory    []uint64
	tiles     tiles
	unions    []*Union // those that are free
	_         [64]byte // keeps the meters of two workers out of one cache line
}

// NewTeam returns a team of as many workers as the engine allows.
func NewTeam(ctx context.Context, e engine.Engine) *Team {
	t := &Team{size: parallel.Threads(e.Threads)}
	t.workers = []*Worker{{Meter: work.Meter{Ctx: ctx, Engine: e}, team: t}}
	return t
}

// Lead returns the worker of the goroutine that began the evaluation.
func (t *Team) Lead() *Worker { return t.workers[0] }

// Size returns the most workers that the team may have.
func (t *Team) Size() int { return t.size }

// Spent returns the work of all the workers.
func (t *Team) Spent() (units int64) {
	for _, w := range t.workers {
		units += w.Spent()
	}
	return units
}

// worthSharing is the work that repays calling the other workers in.
var worthSharing = tuning.Threshold(12_000, 0)

// Each calls do for ranges that cover the items below n. The lead begins alone,
// and calls the others in once the work that it sees ahead repays waking them.
func (t *Team) Each(n int, do func(w *Worker, from, to int)) {
	const leastTasks = 16
	lead, worth := t.Lead(), int64(*worthSharing)
	if t.Size() == 1 && n > 0 {
		do(lead, 0, n)
		return
	}
	before, done := lead.Spent(), 0
	for step := 1; done < n; step = min(2*step, 1+n/leastTasks) {
		to := min(done+step, n)
		do(lead, done, to)
		done = to
		spent, left := lead.Spent()-before, int64(n-done)
		if ahead := spent * left / int64(done); ahead >= worth && spent >= worth/8 && left > 0 {
			first, tasks := done, int(min(left, max(leastTasks, ahead/max(1, 2*worth))))
			t.Tasks(tasks, func(w *Worker, task int) { do(w, first+(n-first)*task/tasks, first+(n-first)*(task+1)/tasks) })
			return
		}
	}
}

// mostContested is the most tasks that go to whichever worker is free. More are dealt out in turn.
var mostContested = tuning.Threshold(1<<12, 0)

// Tasks has the workers run numbered tasks, each of which is worth a thread.
func (t *Team) Tasks(tasks int, do func(w *Worker, task int)) {
	lead, size := t.Lead(), min(t.Size(), tasks)
	if size <= 1 {
		for task := range tasks {
			do(lead, task)
		}
		return
	}
	for len(t.workers) < size {
		t.workers = append(t.workers, &Worker{Meter: work.Meter{Ctx: lead.Ctx, Engine: lead.Engine, Constants: lead.Constants}, Number: len(t.workers), team: t})
	}
	t.setBudget(t.budget)
	start := time.Now()
	if tasks <= *mostContested {
		lead.Spread(size, tasks, func(worker, task int) { do(t.workers[worker], task) })
	} else {
		lead.Spread(size, size, func(_, worker int) {
			for task := worker; task < tasks; task += size {
				do(t.workers[worker], task)
			}
		})
	}
	t.Shared += time.Since(start)
}

// Beside does two things, at once if that is worth a thread.
func (t *Team) Beside(isWorth bool, one, other func(w *Worker)) {
	if !isWorth {
		one(t.Lead())
		other(t.Lead())
		return
	}
	t.Tasks(2, func(w *Worker, task int) { [2]func(*Worker){one, other}[task](w) })
}

// Unite returns all that do adds to a union, for ranges that cover the items below n.
func (t *Team) Unite(n int, do func(w *Worker, u *Union, from, to int)) Set {
	unions := make([]*Union, t.Size())
	unions[0] = t.Lead().Union()
	t.Each(n, func(w *Worker, from, to int) {
		if unions[w.Number] == nil {
			unions[w.Number] = w.Union()
		}
		do(w, unions[w.Number], from, to)
	})
	for _, u := range unions[1:] {
		if u != nil {
			unions[0].Add(u.Release())
		}
	}
	return unions[0].Release()
}

// Forget lets go of the sets made so far, if they take over so many bytes, so that
// those which a fixpoint has outgrown can be collected. No worker may be running.
func (t *Team) Forget(bytes int64) {
	for _, w := range t.workers {
		bytes -= w.held
	}
	if bytes >= 0 {
		return
	}
	for _, w := range t.workers {
		w.held = 0
	}
	for i := range t.shards {
		clear(t.shards[i].entries)
		t.shards[i].used = 0
	}
}

// Within runs do, and returns the error with which it aborts. That is
// [work.ErrOverBudget] once the team has spent about so many more units, unless that is zero.
func (t *Team) Within(units int64, do func()) error {
	outer := t.budget
	defer func() { t.setBudget(outer) }()
	if units != 0 && (outer == 0 || t.Spent()+units < outer) {
		t.setBudget(t.Spent() + units)
	}
	return work.Try(do)
}

// HasBudget reports whether a call of [Team.Within] has set one.
func (t *Team) HasBudget() bool { return t.budget != 0 }

// setBudget lets any one worker spend all that is left, since they do not count together.
func (t *Team) setBudget(budget int64) {
	t.budget = budget
	left := max(1, budget-t.Spent())
	for _, w := range t.workers {
		if w.Budget = 0; budget != 0 {
			w.Budget = w.Spent() + left
		}
	}
}
