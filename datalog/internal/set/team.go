package set

import (
	"context"
	"sync"
	"sync/atomic"

	"github.com/bmlp-go/bmlp/datalog/internal/work"
	"github.com/bmlp-go/bmlp/engine"
)

// A Team is the workers of one evaluation, and the sets that they have made lately.
type Team struct {
	workers []*Worker
	shards  []shard // made once there are enough sets to share
	once    sync.Once
	held    atomic.Int64 // bytes of the sets in the shards
	memo    memo
	budget  int64 // for all the workers together, or 0
}

type shard struct {
	sync.Mutex
	sets map[uint64]Set // by the hash of their memory
	_    [48]byte       // a cache line for each lock
}

// A Worker makes sets, for one goroutine at a time.
type Worker struct {
	work.Meter
	// Number is the worker's place in its team, from 0.
	Number int

	team      *Team
	made      int
	remembers bool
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
	t := &Team{}
	t.workers = []*Worker{{Meter: work.Meter{Ctx: ctx, Engine: e}, team: t}}
	return t
}

// Lead returns the worker of the goroutine that began the evaluation.
func (t *Team) Lead() *Worker { return t.workers[0] }

// Size returns the most workers that the team may have.
func (t *Team) Size() int { return t.Lead().Threads() }

// Spent returns the work of all the workers.
func (t *Team) Spent() (units int64) {
	for _, w := range t.workers {
		units += w.Spent()
	}
	return units
}

// Each calls do for ranges that cover the items below n. The lead begins alone,
// and calls the others in once the work that it sees ahead repays waking them.
func (t *Team) Each(n int, do func(w *Worker, from, to int)) {
	const worthSharing, taskWork, leastTasks = 60_000, 40_000, 16
	lead := t.Lead()
	before, done := lead.Spent(), 0
	for step := 1; done < n; step = min(2*step, 1+n/leastTasks) {
		to := min(done+step, n)
		do(lead, done, to)
		done = to
		spent, left := lead.Spent()-before, int64(n-done)
		if ahead := spent * left / int64(done); ahead > worthSharing && spent > worthSharing/leastTasks && t.Size() > 1 {
			t.share(done, n, int(min(left, max(leastTasks, ahead/taskWork))), do)
			return
		}
	}
}

func (t *Team) share(from, to, tasks int, do func(w *Worker, from, to int)) {
	lead := t.Lead()
	size := min(t.Size(), tasks)
	for len(t.workers) < size {
		t.workers = append(t.workers, &Worker{Meter: work.Meter{Ctx: lead.Ctx, Engine: lead.Engine, Constants: lead.Constants}, Number: len(t.workers), team: t})
	}
	t.setBudget(t.budget)
	lead.Spread(size, tasks, func(worker, task int) {
		do(t.workers[worker], from+(to-from)*task/tasks, from+(to-from)*(task+1)/tasks)
	})
}

// Forget lets go of the sets made so far, if they take over so many bytes, so that
// those which a fixpoint has outgrown can be collected. No worker may be running.
func (t *Team) Forget(bytes int64) {
	if t.held.Load() > bytes {
		t.held.Store(0)
		for i := range t.shards {
			clear(t.shards[i].sets)
		}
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

// IsOverBudget reports whether the call of [Team.Within] that is under way has had its budget.
func (t *Team) IsOverBudget() bool { return t.budget != 0 && t.Spent() >= t.budget }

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
