package adapt

import (
	"errors"

	"github.com/bmlp-go/bmlp/datalog/internal/set"
	"github.com/bmlp-go/bmlp/datalog/internal/work"
	"github.com/bmlp-go/bmlp/engine"
)

// Demands record the evaluations of parts of a predicate. Once they have cost about what the
// whole would, the whole is worth deriving, so the total is within a small factor of the better choice.
type Demands struct {
	calls, spent, facts int64
	due                 int64 // the work from which the whole is worth trying
	failed              bool  // the whole did not fit, or raised an error
}

// With returns the record with one more evaluation. That took some work, read so many stored facts, and derived so many.
func (d Demands) With(spent, stored, derived int64, constants int) Demands {
	// The whole takes at least a visit to each stored fact, and a word for every few facts that it has.
	const workPerCall, workPerStored, factsPerWork = 20_000, 100, 16
	d.calls, d.spent, d.facts = d.calls+1, d.spent+workPerCall+spent, d.facts+derived
	d.due = max(d.due, workPerStored*stored+int64(constants)*(d.facts/d.calls)/factsPerWork)
	return d
}

// AreDue reports whether the whole is worth trying.
func (d Demands) AreDue() bool {
	const leastCalls = 3
	return d.calls >= leastCalls && d.spent >= d.due && !d.failed
}

// Try derives the whole, within a few times the work of the parts. It returns the record after that, and whether it succeeded.
func (d Demands) Try(team *set.Team, whole func()) (Demands, bool) {
	const allowance = 4
	err := team.Within(allowance*d.spent, whole)
	if errors.Is(err, work.ErrOverBudget) {
		d.due = allowance * d.spent
	} else if d.failed = IsAvoidable(err); !d.failed {
		work.Abort(err)
	}
	return d, err == nil
}

// Maintain brings a relation up to date, and reports false if that fails or costs more than deriving it again would.
// It may cost a few times the first derivation, as the indexes that it makes serve the next update.
func Maintain(team *set.Team, derivation int64, update func()) bool {
	const allowance, least = 4, 1 << 20
	err := team.Within(least+allowance*derivation, update)
	if !IsAvoidable(err) {
		work.Abort(err)
	}
	return err == nil
}

// SpareBytes is the most that a hypothesis may spend on a result beyond what its examples demand.
const SpareBytes = 32 << 20

// WithSpareMemory returns an engine that may use only [SpareBytes] more than are in use.
func WithSpareMemory(e engine.Engine) engine.Engine {
	if e.MemoryLimit == 0 {
		e.MemoryLimit = engine.DefaultMemoryLimit()
	}
	e.MemoryLimit = min(e.MemoryLimit, engine.MemoryUsed()+SpareBytes)
	return e
}
