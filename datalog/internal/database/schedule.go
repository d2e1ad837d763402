package database

import (
	"context"
	"maps"
	"slices"
	"sync"

	"github.com/bmlp-go/bmlp/datalog/internal/execute"
	"github.com/bmlp-go/bmlp/datalog/internal/logical"
	"github.com/bmlp-go/bmlp/datalog/internal/rule"
	"github.com/bmlp-go/bmlp/datalog/internal/set"
	"github.com/bmlp-go/bmlp/datalog/internal/work"
	"github.com/bmlp-go/bmlp/internal/parallel"
	"github.com/bmlp-go/bmlp/internal/tuning"
)

// A schedule runs side by side the strata that do not read each other. A whole
// program has hundreds, most of them too small for their joins to repay sharing.
type schedule struct {
	*evaluation
	strata []*logical.Stratum

	mu      sync.Mutex
	changed sync.Cond
	ready   []int // ascending, since the order of the strata frees relations soonest
	lacks   []int // how many inputs each stratum waits for
	awaited map[rule.Pred][]int
	left    int
	err     error // the first
}

// factsWorthThreads is how many a goal must read for its strata to repay running side by side.
var factsWorthThreads = tuning.Threshold(1<<15, 0)

func (e *evaluation) canRunSideBySide(strata []*logical.Stratum) bool {
	// A race or a budget needs all the work on one team, and a profile the time of one stratum at a time.
	if len(strata) < 3 || e.Team.Size() == 1 || e.Profile != nil || e.Pause != nil || e.Team.HasBudget() || slices.ContainsFunc(strata, canSpread) {
		return false
	}
	var facts int64
	for _, r := range e.Known {
		facts += r.Count()
	}
	return e.Outputs != nil || facts >= int64(*factsWorthThreads) && !slices.ContainsFunc(strata, isDemanded)
}

func (e *evaluation) materialiseSideBySide(strata []*logical.Stratum) {
	s := &schedule{evaluation: e, strata: strata, lacks: make([]int, len(strata)), awaited: map[rule.Pred][]int{}, left: len(strata)}
	s.changed.L = &s.mu
	for i, stratum := range strata {
		for _, input := range stratum.Inputs() {
			if e.Known[input] == nil {
				s.lacks[i], s.awaited[input] = s.lacks[i]+1, append(s.awaited[input], i)
			}
		}
		if s.lacks[i] == 0 {
			s.ready = append(s.ready, i)
		}
	}
	lead := e.Team.Lead()
	ctx, cancel := context.WithCancel(lead.Ctx)
	defer cancel()
	fail := func(err error) {
		s.mu.Lock()
		defer s.mu.Unlock()
		if s.err == nil {
			s.err = err
		}
		cancel()
		s.changed.Broadcast()
	}
	workers := min(e.Team.Size(), len(strata))
	err := parallel.For(lead.Ctx, workers, workers, func(worker, _ int) error {
		defer parallel.Recover(fail)
		settings := lead.Engine
		if worker != 0 {
			settings.Progress = nil
		}
		if err := work.Try(func() { s.work(set.NewTeam(ctx, settings)) }); err != nil {
			fail(err)
		}
		return nil
	})
	work.Abort(s.err)
	work.Abort(err)
}

func (s *schedule) work(team *set.Team) {
	for {
		stratum, own := s.take(team)
		if stratum == nil {
			return
		}
		before := team.Spent()
		results := own.derive(stratum)
		s.finish(stratum, results, team.Spent()-before)
	}
}

// take waits for a stratum, and returns it with an evaluation that knows just its inputs. It returns nil at the end.
func (s *schedule) take(team *set.Team) (*logical.Stratum, *evaluation) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for len(s.ready) == 0 && s.left > 0 && s.err == nil {
		s.changed.Wait()
	}
	if s.left == 0 || s.err != nil {
		return nil, nil
	}
	stratum, own := s.strata[s.ready[0]], *s.evaluation
	s.ready, own.Team, own.Known = s.ready[1:], team, execute.Relations{}
	for _, input := range stratum.Inputs() {
		own.Known[input] = s.Known[input]
	}
	return stratum, &own
}

func (s *schedule) finish(stratum *logical.Stratum, results execute.Relations, spent int64) {
	s.mu.Lock()
	defer s.mu.Unlock()
	maps.Copy(s.Known, results)
	s.recordView(stratum, spent)
	for _, pred := range stratum.Preds {
		for _, i := range s.awaited[pred] {
			if s.lacks[i]--; s.lacks[i] == 0 {
				at, _ := slices.BinarySearch(s.ready, i)
				s.ready = slices.Insert(s.ready, at, i)
			}
		}
	}
	s.left--
	s.changed.Broadcast()
}
