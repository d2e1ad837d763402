// Package work holds an evaluation to its context and its memory limit.
//
// The evaluator's inner loops return no errors, so that they read as the
// algorithms do. They stop by [Abort], which [Try] turns back into an error
// before it can leave package datalog.
package work

import (
	"context"
	"errors"

	"github.com/bmlp-go/bmlp/engine"
	"github.com/bmlp-go/bmlp/internal/parallel"
)

// ErrOverBudget ends work that has turned out to cost more than another way would.
var ErrOverBudget = errors.New("the work has passed its budget")

type failure struct{ err error }

// Abort stops the work in hand, unless err is nil.
func Abort(err error) {
	if err != nil {
		panic(failure{err})
	}
}

// Must returns a result, or aborts with its error.
func Must[T any](result T, err error) T {
	Abort(err)
	return result
}

// Cause returns the error of an [Abort], given what recover returned, or nil for any other panic.
func Cause(recovered any) error {
	aborted, _ := recovered.(failure)
	return aborted.err
}

// Try runs do, and returns the error with which it aborts.
func Try(do func()) (err error) {
	defer func() {
		switch recovered := recover().(type) {
		case nil:
		case failure:
			err = recovered.err
		default:
			panic(recovered)
		}
	}()
	do()
	return nil
}

// A Meter counts the work and the allocations of one goroutine.
type Meter struct {
	Ctx    context.Context
	Engine engine.Engine
	// Constants is about how many constants there are, by which a table can be sized once and for all.
	Constants int
	// Budget, unless it is zero, is the work after which the goroutine aborts with [ErrOverBudget].
	Budget int64

	checked    int64 // the work up to the last look at the context
	unchecked  int
	unreserved int
}

// Spend notes so many units of work, each about a nanosecond, and aborts if the context has ended.
func (m *Meter) Spend(units int) {
	const checkEvery = 1 << 17
	if m.unchecked += units; m.unchecked > checkEvery {
		m.check()
	}
}

func (m *Meter) check() {
	m.checked, m.unchecked = m.checked+int64(m.unchecked), 0
	Abort(m.Ctx.Err())
	if m.Budget != 0 && m.checked > m.Budget {
		Abort(ErrOverBudget)
	}
}

// Spent returns the units of work so far.
func (m *Meter) Spent() int64 { return m.checked + int64(m.unchecked) }

// Reserve announces an allocation, and aborts if it would pass the memory limit. Small ones are announced together.
func (m *Meter) Reserve(bytes int) {
	const batch = 1 << 16
	if m.unreserved += bytes; m.unreserved > batch {
		m.reserve()
	}
}

func (m *Meter) reserve() {
	bytes := m.unreserved
	m.unreserved = 0
	Abort(m.Engine.Reserve(int64(bytes)))
}

// Spread runs numbered tasks on up to so many workers, of which 0 is the caller. It aborts if a task does.
func (m *Meter) Spread(workers, tasks int, do func(worker, task int)) {
	Abort(parallel.For(m.Ctx, workers, tasks, func(worker, task int) error {
		if worker == 0 && m.Engine.Progress != nil {
			m.Engine.Progress(int64(task), int64(tasks))
		}
		return Try(func() { do(worker, task) })
	}))
}
