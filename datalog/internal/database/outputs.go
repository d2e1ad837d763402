package database

import (
	"slices"

	"github.com/bmlp-go/bmlp/datalog/internal/logical"
	"github.com/bmlp-go/bmlp/datalog/internal/rule"
)

// countReaders prepares to free relations, and returns the strata that are to run. A closure that
// nothing reads is left until it is asked for, since it can be counted and written without being held.
func (e *evaluation) countReaders(strata []*logical.Stratum) []*logical.Stratum {
	e.readers, e.wanted = map[rule.Pred]int{}, map[rule.Pred]bool{}
	for _, s := range strata {
		for _, input := range s.Inputs() {
			e.readers[input]++
		}
	}
	for pred, r := range e.Known {
		e.Known[pred] = r.Fork() // so that the indexes made here are freed too
	}
	for _, pred := range e.Outputs {
		e.wanted[pred] = true
	}
	return slices.DeleteFunc(strata, func(s *logical.Stratum) bool {
		step, isClosure := s.Closure()
		if !isClosure || e.readers[s.Preds[0]] > 0 || step.Pred.Role != "" || e.fresh {
			return false
		}
		e.wanted[step.Pred] = true
		return true
	})
}

// release keeps the outputs of a stratum that has run, and forgets what has no more readers.
func (e *evaluation) release(s *logical.Stratum) {
	v, inputs := &view{transient: true}, s.Inputs()
	e.db.mu.Lock()
	for _, pred := range s.Preds {
		if e.sources[pred] = (source{pred, v}); e.wanted[pred] && !e.fresh {
			e.db.values[source{pred, v}], e.db.kept[pred] = e.Known[pred].Bare(), source{pred, v}
			e.Dictionary.Keep()
		}
	}
	e.db.mu.Unlock()
	for _, input := range inputs {
		e.readers[input]--
	}
	for _, pred := range slices.Concat(inputs, s.Preds) {
		if e.readers[pred] == 0 {
			delete(e.Known, pred)
		}
	}
}
