package eval

import (
	"slices"

	"github.com/bmlp-go/bmlp/datalog/internal/plan"
	"github.com/bmlp-go/bmlp/engine"
)

// A demand records the partial evaluations of one relation. Once they have
// cost about what the whole would, the whole is computed, so that the total is
// within a small factor of the better choice.
type demand struct {
	calls, rows, facts int64
	ripe               bool
	hopeless           bool // the whole was tried, and did not fit or raised an error
}

// frugalBytes is the most that a hypothesis may spend on a result beyond its examples' rows.
const frugalBytes = 32 << 20

// charge notes that computing the rows of v, or their union, gave result. The
// examples' rows are cached, so asking for them is no reason to compute the whole.
func (r *run) charge(e *plan.Expr, v, result *engine.Matrix) {
	const mostTracked = 1 << 16
	if def, _ := definitionOf(e); e.Open || def != nil && def.Transient || r.recurs(v) && !result.IsVector() {
		return
	}
	r.db.mu.Lock()
	defer r.db.mu.Unlock()
	if len(r.db.demands) > mostTracked {
		clear(r.db.demands)
	}
	d := r.db.demands[e.Key]
	d.calls, d.rows, d.facts = d.calls+1, d.rows+v.Count(), d.facts+result.Count()
	d.ripe = d.calls > 1 && r.repays(d) || r.frugal && 64*d.rows > r.size()
	r.db.demands[e.Key] = d
}

// repays compares what has been spent with an estimate for the whole, in visits to a fact.
func (r *run) repays(d demand) bool {
	const callWork, rowWork, factsPerWord = 256, 4, 16
	n, stored := float64(r.size()), 0.0
	for _, m := range r.db.Matrices {
		stored = max(stored, float64(m.Count()))
	}
	spent := float64(d.facts)*max(1, stored/n) + float64(d.calls)*(callWork+n/64)
	return spent >= rowWork*(n+stored)+n*float64(d.facts)/float64(d.rows)/factsPerWord
}

// ripe returns the whole value of e if enough parts of it have been asked for, or else nil.
func (r *run) ripe(e *plan.Expr) *engine.Matrix {
	// Definitions that each use the one below twice would otherwise be visited exponentially often.
	const mostVisits = 1024
	r.visits[e.Key]++
	r.db.mu.RLock()
	d := r.db.demands[e.Key]
	r.db.mu.RUnlock()
	if d.hopeless || !d.ripe && r.visits[e.Key] != mostVisits {
		return nil
	}
	// Starting afresh stops a value that the cache drops from being computed at every call.
	r.setDemand(e, demand{})
	m := r.ifItFits(func(r *run) *engine.Matrix { return r.shared(e) })
	if m == nil {
		r.setDemand(e, demand{hopeless: true})
	} else {
		r.remember(e, m)
	}
	return m
}

func (r *run) setDemand(e *plan.Expr, d demand) {
	r.db.mu.Lock()
	defer r.db.mu.Unlock()
	r.db.demands[e.Key] = d
}

// ifItFits tries a shortcut that needs memory, and returns nil if it needs too much.
func (r *run) ifItFits(compute func(*run) *engine.Matrix) *engine.Matrix {
	trial := *r
	if r.frugal {
		limit := r.engine.MemoryLimit
		if limit == 0 {
			limit = engine.DefaultMemoryLimit()
		}
		trial.engine.MemoryLimit = min(limit, engine.MemoryUsed()+frugalBytes)
	}
	m := optional(func() *engine.Matrix { return compute(&trial) })
	if m != nil {
		r.allocated = trial.allocated
	}
	return m
}

// recurs reports whether m is an operand that every hypothesis brings.
func (r *run) recurs(m *engine.Matrix) bool { return slices.Contains(r.examples, m) }

// expect notes that m recurs.
func (r *run) expect(m *engine.Matrix) {
	if !r.recurs(m) {
		r.examples = append(slices.Clip(r.examples), m)
	}
}

// aboutExamples caches a result if its operand recurs. If stable, the result recurs too.
func (r *run) aboutExamples(key cacheKey, stable bool, compute func() *engine.Matrix) *engine.Matrix {
	if !r.recurs(key.operand) {
		return compute()
	}
	m := r.cached(key, compute)
	if stable {
		r.expect(m)
	}
	return m
}

// graph returns the whole of a closure's operand if that is cheap, or else nil.
func (r *run) graph(step *plan.Expr) *engine.Matrix {
	if step.Light {
		return r.shared(step)
	}
	return r.held(step)
}

// reach returns v * rms(step).
func (r *run) reach(v *engine.Matrix, step *plan.Expr) *engine.Matrix {
	reached := r.zero(1)
	for frontier := v; frontier.Count() > 0; {
		if graph := r.graph(step); graph != nil {
			return r.add(reached, r.smp(frontier, graph))
		}
		frontier = r.diff(r.times(frontier, step), reached)
		reached = r.add(reached, frontier)
	}
	return reached
}

// closureRows returns the rows of rms(step) that v selects: by SMP if they are
// few, and otherwise by RMS on the part of the graph that they reach.
func (r *run) closureRows(step *plan.Expr, v *engine.Matrix) *engine.Matrix {
	const few = 4
	if v.Count() > few {
		closure := r.ifItFits(func(r *run) *engine.Matrix {
			return r.rms(r.rows(step, r.add(v, r.reach(v, step))))
		})
		if closure != nil {
			return r.keepRows(closure, v)
		}
	}
	rows := r.engine.NewAccumulator(r.zero(2))
	for _, i := range v.AppendRow(nil, 0) {
		source := r.vector(i)
		row := r.outer(source, r.reach(source, step))
		if v.Count() == 1 {
			return row
		}
		r.must(rows.Absorb(r.ctx, row))
	}
	return r.must(rows.Matrix(r.ctx))
}
