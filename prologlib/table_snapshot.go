package prologlib

import (
	"errors"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/bmlp-go/bmlp/datalog"
	"github.com/bmlp-go/bmlp/internal/terms"
	"github.com/bmlp-go/bmlp/prologlib/internal/iso"
	"github.com/bmlp-go/bmlp/prologlib/internal/tabled"
	"github.com/bmlp-go/bmlp/term"
)

// A snapshot is some predicates of bmlp_table/1 as they stood at one time. It never changes.
type snapshot struct {
	*program
	plan  *tabled.Plan
	facts []*tabled.Facts // of each source
	// compiled is the number of constants when the program was last made afresh.
	compiled int
	// elapsed is the nanoseconds that calls have taken, here and in the snapshots before.
	elapsed *atomic.Int64
	// demands maps a *tabled.Demand to its *program, which has no seed.
	demands sync.Map
	// latest is the program of the last call that had a seed, as a host may count the answers and then take them.
	latest atomic.Pointer[seeded]
	// listed has the answers that were counted last, until they are taken, since to list wide ones takes a sort.
	listed atomic.Pointer[listing]
}

type listing struct {
	*datalog.Answers
	program *program
	goal    string
}

type seeded struct {
	*program
	demand *tabled.Demand
	seed   term.Term
}

func (s *snapshot) handle() term.Term { return &term.Blob{Kind: "bmlp_table", Value: s} }

// needsRecompiling reports whether updates have doubled the constants. They never drop one.
func (s *snapshot) needsRecompiling() bool { return s.Domain().Len() > 2*s.compiled+countedConstants }

func (s *snapshot) countTime(start time.Time) { s.elapsed.Add(int64(time.Since(start))) }

// footprint estimates the memory of the facts, and of the whole relations that have been computed.
func (s *snapshot) footprint() (bytes int64) {
	for _, f := range s.facts {
		bytes += f.Bytes()
	}
	for _, pred := range s.plan.Predicates() {
		if m := s.Computed(pred); m != nil {
			bytes += m.Bytes()
		}
	}
	return bytes
}

// refuse returns the error that makes a host fall back on tabling.
func refuse(plan *tabled.Plan, refusal *tabled.Refusal) error {
	return iso.New(term.New("domain_error", term.Atom("datalog"), terms.Indicator(plan.Root)), "%v", refusal)
}

// refuseValues turns an error about a value into a refusal. Prolog may never
// have met that value, or may have a meaning for it.
func refuseValues(plan *tabled.Plan, err error) error {
	if e, ok := errors.AsType[*datalog.Error](err); ok {
		return refuse(plan, &tabled.Refusal{Pos: e.Pos, Reason: e.Reason})
	}
	return err
}

func (c *call) compileTable(plan *tabled.Plan, facts []*tabled.Facts, rules ...datalog.Input) (*datalog.Program, error) {
	inputs := append(slices.Clip(rules), datalog.Declare(plan.Stored()...))
	for i, f := range facts {
		inputs = append(inputs, plan.Sources[i].Inputs(f)...)
	}
	return datalog.Compile(c.ctx, c.engine, append(inputs, datalog.Literally())...)
}

// snapshotOf makes a snapshot from the facts of each source. It updates the
// previous one, which may be nil, if that has the same rules and nearly the same facts.
func (c *call) snapshotOf(plan *tabled.Plan, facts []*tabled.Facts, previous *snapshot) (s *snapshot, err error) {
	s = &snapshot{plan: plan, facts: facts, elapsed: new(atomic.Int64)}
	if previous != nil {
		s.elapsed = previous.elapsed
		if !previous.needsRecompiling() && plan.IsSame(previous.plan) {
			if s.program, err = c.updated(previous, facts); err != nil {
				return nil, err
			}
		}
	}
	if s.program != nil {
		// An update keeps the constants of deleted facts. If the check fails, it may be for one of those, so compile afresh.
		if s.compiled = previous.compiled; s.checkDomain() == nil {
			return s, nil
		}
	}
	if err := c.block(); err != nil {
		return nil, err
	}
	p, err := c.compileTable(plan, facts, datalog.Clauses(plan.Rules...))
	if err != nil {
		return nil, refuseValues(plan, err)
	}
	s.program, s.compiled = newProgram(p, nil), p.Domain().Len()
	return s, s.checkDomain()
}

// updated returns nil, and no error, where the program has to be made afresh.
func (c *call) updated(old *snapshot, facts []*tabled.Facts) (*program, error) {
	var changes []datalog.Change
	total := 0
	for i, source := range old.plan.Sources {
		since, logged := source.Logged(old.facts[i], facts[i])
		if !logged {
			if err := c.block(); err != nil {
				return nil, err
			}
			var few bool
			if since, few = source.Difference(old.facts[i], facts[i], fewChanges(facts[i].Len())); !few {
				return nil, nil
			}
		}
		changes, total = append(changes, since...), total+facts[i].Len()
	}
	if len(changes) == 0 {
		return old.program, nil
	}
	if len(changes) > fewChanges(total) {
		return nil, nil
	}
	p, err := c.update(old.program, changes)
	if _, badValue := errors.AsType[*datalog.Error](err); badValue {
		return nil, nil
	}
	return p, err
}

// fewChanges is how many changes an update is likely to make faster than starting again.
func fewChanges(facts int) int { return max(16, facts/8) }

func (s *snapshot) checkDomain() error {
	if !s.plan.ChecksValues() {
		return nil
	}
	return s.checkValues(s.Domain().Constants()...)
}

func (s *snapshot) checkValues(values ...term.Term) error {
	if refusal := s.plan.CheckValues(s.Domain(), values); refusal != nil {
		return refuse(s.plan, refusal)
	}
	return nil
}

// unknownConstants returns the constants of a call that the program lacks, if an answer might hold them.
func (s *snapshot) unknownConstants(args []term.Term) []term.Term {
	if !s.plan.NeedsBoundArguments || s.plan.HasDemands() {
		return nil
	}
	return slices.DeleteFunc(slices.Clone(args), func(arg term.Term) bool {
		_, known := s.Domain().Index(arg)
		return known || !term.IsGround(arg)
	})
}

// goalIn returns a call as a goal of the snapshot's program, or of one that has the call's constants too.
func (c *call) goalIn(s *snapshot, name tabled.Name, args []term.Term) (g goal, err error) {
	if refusal := s.plan.CheckCall(name, args); refusal != nil {
		return g, refuse(s.plan, refusal)
	}
	g = goal{program: s.program, pred: s.plan.NameOf(name), args: args}
	if demand, seed := s.plan.DemandOf(name, args); demand != nil {
		g.pred = demand.Goal
		if g.program, err = c.demanded(s, demand, seed); err != nil {
			return g, err
		}
	}
	if unknownConstants := s.unknownConstants(args); len(unknownConstants) > 0 {
		if g.program, err = c.update(s.program, tabled.Introduce(unknownConstants)); err != nil {
			return g, err
		}
	}
	return g, s.checkValues(args...)
}

// demanded returns the program that derives what one call demands. Its seed may be nil.
func (c *call) demanded(s *snapshot, demand *tabled.Demand, seed term.Term) (*program, error) {
	known, ok := s.demands.Load(demand)
	if !ok {
		if err := c.block(); err != nil {
			return nil, err
		}
		p, err := c.compileTable(s.plan, s.facts, datalog.Clauses(demand.Rules...), datalog.Declare(demand.Seed))
		if err != nil {
			return nil, err
		}
		known, _ = s.demands.LoadOrStore(demand, newProgram(p, nil))
	}
	if seed == nil {
		return known.(*program), nil
	}
	if last := s.latest.Load(); last != nil && last.demand == demand && term.Equal(last.seed, seed) {
		return last.program, nil
	}
	p, err := c.update(known.(*program), []datalog.Change{{Fact: seed}})
	if err == nil {
		s.latest.Store(&seeded{p, demand, seed})
	}
	return p, err
}
