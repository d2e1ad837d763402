package adapt

import (
	"errors"
	"math"

	"github.com/bmlp-go/bmlp/datalog/internal/rule"
	"github.com/bmlp-go/bmlp/datalog/internal/set"
	"github.com/bmlp-go/bmlp/datalog/internal/work"
	"github.com/bmlp-go/bmlp/engine"
	"github.com/bmlp-go/bmlp/internal/parallel"
	"github.com/bmlp-go/bmlp/internal/tuning"
)

// A Way is one way to a result. It calls pause where another may have a turn.
type Way[T any] func(pause func()) T

// A race is between two ways, where nothing tells which is cheaper. They take turns, and each
// goes on from where it paused, so the result costs a small multiple of the cheaper one.
type race[T any] struct {
	team *set.Team
	// lead is the work that the first way may do before the second has a turn. It is asked at each pause.
	lead func() int64
	// share is the work of the second way for each unit of the first.
	share int64
	// falls says that the second way goes on alone if the first meets an error that it may avoid.
	falls bool
}

func (r race[T]) run(first, second Way[T]) (result T) {
	var other *coroutine[T]
	defer func() { other.stop() }()
	advance := func(units int64) {
		if other == nil {
			other = newCoroutine(r.team, second)
		}
		other.advance(units)
	}
	overtaken := errors.New("the other way has finished")
	began, given := r.team.Spent(), int64(0) // the first way's work that has been matched
	err := work.Try(func() {
		result = first(func() {
			spent := r.team.Spent() - began
			if spent < max(r.lead(), 2*given) || other != nil && other.ended {
				return
			}
			advance(r.share * (spent - given))
			if began, given = r.team.Spent()-spent, spent; other.ended && other.err == nil {
				work.Abort(overtaken)
			} else if !IsAvoidable(other.err) || errors.Is(other.err, work.ErrOverBudget) {
				work.Abort(other.err)
			}
		})
	})
	// Memory that the two have run out of together may be enough for one.
	if isTooLarge(err) && other != nil || r.falls && IsAvoidable(err) {
		if advance(math.MaxInt64 / 2); other.err == nil || r.falls {
			work.Abort(other.err)
			return other.result
		}
	}
	if errors.Is(err, overtaken) {
		return other.result
	}
	work.Abort(err)
	return result
}

// A coroutine runs a way a part at a time. Its goroutine runs only while its caller waits.
type coroutine[T any] struct {
	team   *set.Team
	resume chan int64 // the team's work at which to pause again
	paused chan struct{}
	ended  bool
	result T
	err    error
}

func newCoroutine[T any](team *set.Team, way Way[T]) *coroutine[T] {
	c := &coroutine[T]{team: team, resume: make(chan int64), paused: make(chan struct{})}
	stopped := errors.New("the other way has finished")
	go func() {
		defer close(c.paused)
		defer func() { c.ended = true }()
		defer parallel.Recover(func(err error) { c.err = err })
		until := <-c.resume
		c.err = work.Try(func() {
			c.result = way(func() {
				if team.Spent() < until {
					return
				}
				c.paused <- struct{}{}
				var more bool
				if until, more = <-c.resume; !more {
					work.Abort(stopped)
				}
			})
		})
	}()
	return c
}

func (c *coroutine[T]) advance(units int64) {
	if !c.ended {
		c.resume <- c.team.Spent() + units
		<-c.paused
	}
}

func (c *coroutine[T]) stop() {
	if c != nil && !c.ended {
		close(c.resume)
		<-c.paused
	}
}

// leastFacts keeps the turns of small programs from being too short to take.
var leastFacts = tuning.Threshold(1000, 0)

// DemandOrWhole derives a goal by a demand that feeds on its own answers, or else from whole relations. Such a demand
// may spread over most of a relation, and then costs many times what the whole would. Facts counts those that it reads.
func DemandOrWhole[T any](team *set.Team, facts func() int64, demanded, whole Way[T]) T {
	// The whole gets the longer turns, since it is kept for later goals.
	const workPerFact, share = 400, 4
	lead := func() int64 { return workPerFact * max(int64(*leastFacts), facts()) }
	return race[T]{team: team, lead: lead, share: share}.run(demanded, whole)
}

// StepsOrRounds derives a recursion over so many facts with step relations, or else in plain rounds. The former
// pauses only until it has its steps. They cost at least a pass over the facts, which a small demand does
// not, and a product of relations may cost far more. They may also meet a bad value that the recursion never reaches.
func StepsOrRounds[T any](team *set.Team, facts int64, isDemanded bool, steps, rounds Way[T]) T {
	const workOfSmallDemand, workOfSteps = 20, 400
	facts = max(int64(*leastFacts), facts)
	if isDemanded {
		return race[T]{team: team, lead: func() int64 { return workOfSmallDemand * facts }, share: workOfSteps / workOfSmallDemand}.run(rounds, steps)
	}
	return race[T]{team: team, lead: func() int64 { return workOfSteps * facts }, share: 1, falls: true}.run(steps, rounds)
}

func isTooLarge(err error) bool {
	_, is := errors.AsType[*engine.MemoryError](err)
	return is
}

// IsAvoidable reports whether an error ends only work that its caller can do without: it was too much, or met bad arithmetic.
func IsAvoidable(err error) bool {
	_, badValue := errors.AsType[*rule.Error](err)
	return isTooLarge(err) || badValue || errors.Is(err, work.ErrOverBudget)
}
