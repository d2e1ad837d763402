package prologlib

import (
	"errors"
	"fmt"
	"slices"

	"github.com/bmlp-go/bmlp/datalog"
	"github.com/bmlp-go/bmlp/engine"
	"github.com/bmlp-go/bmlp/internal/terms"
	"github.com/bmlp-go/bmlp/prologlib/internal/tabled"
	"github.com/bmlp-go/bmlp/term"
)

// A snapshot is a predicate of bmlp_table/1 as it stood at one time. It never changes.
type snapshot struct {
	*program
	plan *tabled.Plan
	// compiled is the number of constants when the program was last made afresh.
	compiled int
}

func (s *snapshot) handle() term.Term { return &term.Blob{Kind: "bmlp_table", Value: s} }

// isWorn reports whether updates have doubled the constants. They never drop one.
func (s *snapshot) isWorn() bool { return s.Domain().Len() > 2*s.compiled+countedConstants }

// refuse returns the error that makes a host fall back on tabling.
func refuse(plan *tabled.Plan, refusal *tabled.Refusal) error {
	return newError(term.New("domain_error", term.Atom("datalog"), terms.Indicator(plan.Root)), "%v", refusal)
}

// refuseValues turns an error about a value into a refusal. Prolog may never
// have met that value, or may have a meaning for it.
func refuseValues(plan *tabled.Plan, err error) error {
	if e, ok := errors.AsType[*datalog.Error](err); ok {
		return refuse(plan, &tabled.Refusal{Pos: e.Pos, Reason: e.Reason})
	}
	return err
}

func (c *call) compileTable(plan *tabled.Plan, facts [][]term.Term) (*datalog.Program, error) {
	inputs := []datalog.Input{datalog.Clauses(plan.Rules...)}
	for _, source := range plan.Sources {
		inputs = append(inputs, datalog.Declare(source.Stored))
	}
	for _, list := range facts {
		inputs = append(inputs, datalog.Terms(list...))
	}
	return datalog.Compile(c.ctx, c.engine, inputs...)
}

// storedFact returns a fact of a source by its name in the program.
func storedFact(source tabled.Source, fact term.Term) (term.Term, *tabled.Refusal) {
	var fault string
	switch pred, args, _ := terms.Split(fact); {
	case !term.IsGround(fact):
		fault = "is not ground"
	case blobIn(fact) != nil:
		fault = "holds a stream, a handle or a dict"
	case pred == source.Stored:
		return fact, nil
	default:
		return terms.Apply(source.Stored.Name, args), nil
	}
	return nil, &tabled.Refusal{Pos: source.Pos, Reason: fmt.Sprintf("the answer %s of %v %s", brief(fact), source.Indicator, fault)}
}

// snapshotOf makes a snapshot from the facts of each source. It updates the
// previous one, which may be nil, if that has the same rules and nearly the same facts.
func (c *call) snapshotOf(plan *tabled.Plan, facts [][]term.Term, previous *snapshot) (*snapshot, error) {
	if previous != nil && !previous.isWorn() && sameProgram(plan, previous.plan) {
		changes, few, err := c.changesSince(previous, facts)
		if err != nil {
			return nil, err
		}
		if few {
			if s, err := c.changed(previous, plan, changes); s != nil || err != nil {
				return s, err
			}
		}
	}
	p, err := c.compileTable(plan, facts)
	if err != nil {
		return nil, refuseValues(plan, err)
	}
	s := &snapshot{newProgram(p, nil), plan, p.Domain().Len()}
	return s, s.checkTexts()
}

// changed returns nil, and no error, where the program has to be made afresh.
func (c *call) changed(old *snapshot, plan *tabled.Plan, changes []datalog.Change) (*snapshot, error) {
	s := &snapshot{old.program, plan, old.compiled}
	if len(changes) > 0 {
		var err error
		s.program, err = c.update(old.program, changes)
		if _, badValue := errors.AsType[*datalog.Error](err); badValue {
			return nil, nil
		} else if err != nil {
			return nil, err
		}
	}
	if (s.Domain() != old.Domain() || plan != old.plan) && s.checkTexts() != nil {
		return nil, nil
	}
	return s, nil
}

// sameProgram relies on the variables of rules being named in order.
func sameProgram(a, b *tabled.Plan) bool {
	return a.Root == b.Root &&
		slices.EqualFunc(a.Sources, b.Sources, func(x, y tabled.Source) bool { return x.Stored == y.Stored }) &&
		slices.EqualFunc(a.Rules, b.Rules, func(x, y term.Clause) bool {
			return x.Pos == y.Pos && term.Quoted(x.Term) == term.Quoted(y.Term)
		})
}

// fewChanges reports whether an update is likely to be faster than starting again.
func fewChanges(changes, facts int) bool { return changes <= max(16, facts/8) }

func (c *call) changesSince(old *snapshot, facts [][]term.Term) (changes []datalog.Change, few bool, err error) {
	total := 0
	for i, source := range old.plan.Sources {
		stored, err := old.Query(c.ctx, c.engine, tabled.MostGeneral(source.Stored))
		if err != nil {
			return nil, false, err
		}
		if changes, err = c.appendChanges(changes, stored, facts[i]); err != nil {
			return nil, false, err
		}
		total += len(facts[i])
	}
	return changes, fewChanges(len(changes), total), nil
}

func (c *call) appendChanges(changes []datalog.Change, before *datalog.Answers, after []term.Term) ([]datalog.Change, error) {
	unmatched := make(map[string]term.Term, len(after))
	for _, fact := range after {
		if err := c.ctx.Err(); err != nil {
			return nil, err
		}
		unmatched[term.Key(fact)] = fact
	}
	for fact := range before.All() {
		if err := c.ctx.Err(); err != nil {
			return nil, err
		}
		key := term.Key(fact)
		if unmatched[key] == nil {
			changes = append(changes, datalog.Change{Fact: fact, Delete: true})
		}
		delete(unmatched, key)
	}
	for _, fact := range unmatched {
		changes = append(changes, datalog.Change{Fact: fact})
	}
	return changes, nil
}

func (s *snapshot) checkTexts() error {
	if !s.plan.Textual {
		return nil
	}
	return s.checkText(s.Domain().Constants()...)
}

// checkText refuses a term that a helper might take for an atom of the same text.
func (s *snapshot) checkText(values ...term.Term) (err error) {
	for i := 0; s.plan.Textual && err == nil && i < len(values); i++ {
		terms.Subterms(values[i], func(t term.Term) {
			if readsAsAtom(t, s.Domain()) {
				err = refuse(s.plan, &tabled.Refusal{Reason: "a built-in that makes atoms would take " + brief(t) + " for one"})
			}
		})
	}
	return err
}

func readsAsAtom(t term.Term, constants *engine.Domain) bool {
	switch t.(type) {
	case term.Atom, *term.Var, *term.Compound, *term.Blob:
		return false
	}
	_, known := constants.Index(term.Atom(term.Text(t)))
	return known
}
