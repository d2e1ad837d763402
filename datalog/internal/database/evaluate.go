package database

import (
	"maps"
	"math"
	"slices"

	"github.com/bmlp-go/bmlp/datalog/internal/execute"
	"github.com/bmlp-go/bmlp/datalog/internal/logical"
	"github.com/bmlp-go/bmlp/datalog/internal/physical"
	"github.com/bmlp-go/bmlp/datalog/internal/relation"
	"github.com/bmlp-go/bmlp/datalog/internal/rewrite"
	"github.com/bmlp-go/bmlp/datalog/internal/rule"
	"github.com/bmlp-go/bmlp/datalog/internal/set"
	"github.com/bmlp-go/bmlp/datalog/internal/work"
)

// A Request asks for all the facts of one predicate.
type Request struct {
	Goal rule.Pred
	// Outputs, if set, take the place of Goal. They are kept, and any other relation is freed after its last reader.
	Outputs []rule.Pred
	// Rules add predicates to the program's, or replace theirs, for this request only.
	// They must include every predicate that depends on one that they replace.
	Rules map[rule.Pred][]rule.Rule
	// Given are relations for this request only. Their constants are passed on as demands.
	Given execute.Relations
	// LittleMemory allows little memory for materialising more than the request demands, and Partial none.
	LittleMemory, Partial bool
}

// An evaluation answers one request.
type evaluation struct {
	Request
	execute.Executor
	db      *Database
	sources map[rule.Pred]source
	assumed *assumptions
	// fresh says to use nothing that is materialised.
	fresh bool
	// ignoresEmptiness says to plan as if every relation had facts.
	ignoresEmptiness bool
	// undemanded says to derive every predicate whole.
	undemanded bool
	// literal forbids the rewritings that may raise errors of their own, and speculated says that one was made.
	literal, speculated bool
	// whileSpreading, if set, is the pause of a demand that can spread, and spreadsOver the facts that this reads.
	whileSpreading func()
	spreadsOver    int64
	// readers counts the strata that have yet to read each relation, if there are Outputs.
	readers map[rule.Pred]int
	wanted  map[rule.Pred]bool
}

func (db *Database) newEvaluation(team *set.Team, request Request) *evaluation {
	return &evaluation{
		Request: request, db: db, sources: map[rule.Pred]source{}, assumed: &assumptions{empty: map[source]bool{}},
		Executor: execute.Executor{Team: team, Dictionary: db.Dictionary, Known: execute.Relations{}, IsFinal: request.Outputs != nil, NoThresholds: db.Options.NoThresholds},
	}
}

func (e *evaluation) run() *relation.Relation {
	work.Abort(e.Team.Lead().Ctx.Err())
	strata := rewrite.All(e.collect(), e).Strata()
	if e.Outputs != nil {
		strata = e.countReaders(strata)
	}
	before := e.Team.Spent()
	e.materialiseAll(strata)
	e.charge(strata, e.Team.Spent()-before)
	return e.Known[e.Goal]
}

// ClosureStep derives the relation, or its transpose, of which a predicate is the closure. It returns nil if there is none.
func (db *Database) ClosureStep(team *set.Team, pred rule.Pred) (step *relation.Relation, transposed bool) {
	e := db.newEvaluation(team, Request{Goal: pred})
	e.literal = true
	strata := rewrite.All(e.collect(), e).Strata()
	if len(strata) == 0 {
		return nil, false
	}
	factor, ok := strata[len(strata)-1].Closure()
	if !ok {
		return nil, false
	}
	for _, s := range strata[:len(strata)-1] {
		e.materialise(s)
	}
	return e.Known[factor.Pred], factor.Transposed
}

// collect returns the rules that the goal needs, and notes the relations that are known.
func (e *evaluation) collect() logical.Program {
	p := logical.Program{Goals: e.Outputs, Rules: map[rule.Pred][]rule.Rule{}, Modes: e.db.Modes, Prunings: e.db.Prunings}
	if e.Outputs == nil {
		p.Goals = []rule.Pred{e.Goal}
	}
	for todo := slices.Clone(p.Goals); len(todo) > 0; {
		pred := todo[len(todo)-1]
		if todo = todo[:len(todo)-1]; p.Derives(pred) || e.Known[pred] != nil {
			continue
		}
		rules, derived := e.Rules[pred]
		if !derived {
			if rules, derived = e.db.Rules[pred]; e.know(pred, derived) {
				continue
			}
		}
		if pred.Role == "" {
			if stored := e.db.Stored[pred.Indicator]; stored != nil && stored.Count() > 0 {
				rules = append(slices.Clip(rules), rule.New(rule.Open(pred), rule.Open(pred.Facts())))
			} else {
				e.assumed.add(storedSource(pred.Indicator))
			}
		}
		p.Rules[pred] = rules
		for _, r := range rules {
			r.Body.EachAtom(func(atom rule.Atom, _ rule.Use) { todo = append(todo, atom.Pred) })
		}
	}
	return p
}

// know finds a relation that needs no rules, and reports whether there is one.
func (e *evaluation) know(pred rule.Pred, derived bool) bool {
	var s source
	r := e.Given[pred]
	switch {
	case r != nil:
		s.view = &view{transient: true}
	case pred == rule.Constants:
		s.pred, r = pred, e.db.Constants(e.Team)
	case !derived:
		s, r = storedSource(pred.Indicator), e.db.stored(pred.Indicator)
	case !e.fresh:
		if s, r = e.db.keptValue(pred); r == nil && pred != e.Goal && !e.Partial && e.materialiseIfDue(pred) {
			s, r = e.db.keptValue(pred)
		}
	}
	if r != nil {
		e.Known[pred], e.sources[pred] = r, s
	}
	return r != nil
}

func (e *evaluation) Demands() bool { return !e.undemanded }

// Speculates notes that it was asked.
func (e *evaluation) Speculates() bool {
	e.speculated = !e.literal
	return e.speculated
}

// Empty, Selective, Demands and Speculates make an evaluation the catalog of the rewriting passes.

func (e *evaluation) Empty(pred rule.Pred) bool {
	empty := e.Known[pred].Count() == 0 && !e.ignoresEmptiness
	if empty {
		e.assumed.add(e.sources[pred])
	}
	return empty
}

func (e *evaluation) Selective(pred rule.Pred, args int) bool {
	// A demand costs a few times as much for each fact as deriving it whole does, and reaches further than its own constants.
	const constantsPerFact = 64
	if e.Outputs != nil {
		return false
	}
	r := e.Known[pred]
	return e.Given[pred] != nil || r != nil && r.Arity() > 0 && r.Count() > 0 && float64(r.Count()*constantsPerFact) <= math.Pow(float64(e.Dictionary.Domain.Len()), float64(args))
}

func (e *evaluation) options() physical.Options {
	options := e.db.Options
	options.HasMatrix = func(pred rule.Pred, forFewRows bool) bool {
		return e.Known[pred].HasMatrix() && (!forFewRows || !e.Known[pred].IsEdited())
	}
	return options
}

// materialise derives a stratum whose inputs are known.
func (e *evaluation) materialise(s *logical.Stratum) {
	before := e.Team.Spent()
	maps.Copy(e.Known, e.derive(s))
	if e.recordView(s, e.Team.Spent()-before); e.Pause != nil {
		e.Pause()
	}
}

// recordView notes where a stratum's relations came from, and keeps those that last.
func (e *evaluation) recordView(s *logical.Stratum, spent int64) {
	if e.Outputs != nil {
		e.release(s)
		return
	}
	v := &view{stratum: s, inputs: map[rule.Pred]source{}, assumptions: e.assumed, work: spent}
	for _, input := range s.Inputs() {
		v.inputs[input] = e.sources[input]
	}
	for _, pred := range s.Preds {
		e.sources[pred] = source{pred, v}
	}
	if !e.fresh && slices.ContainsFunc(s.Preds, e.isLasting) {
		e.db.mu.Lock()
		defer e.db.mu.Unlock()
		e.keep(v)
	}
}

func (e *evaluation) factsUnder(s *logical.Stratum) (facts int64) {
	for _, input := range s.Inputs() {
		facts += e.Known[input].Count()
	}
	return facts
}

func isDemanded(s *logical.Stratum) bool {
	return slices.ContainsFunc(s.Preds, rewrite.IsDemand) || slices.ContainsFunc(s.Inputs(), rewrite.IsDemand)
}

// isLasting reports whether a predicate has the facts that the program gives it.
func (e *evaluation) isLasting(pred rule.Pred) bool {
	_, replaced := e.Rules[pred]
	return pred.Role == "" && !replaced
}

// keep adds a view to the database, and before it those that it reads. The caller has the lock.
func (e *evaluation) keep(v *view) {
	if _, known := e.db.values[source{v.stratum.Preds[0], v}]; known {
		return
	}
	for _, input := range append(slices.Collect(maps.Values(v.inputs)), v.derived...) {
		if _, known := e.db.values[input]; known || input.view == nil {
			continue
		}
		if input.view.stratum == nil || slices.ContainsFunc(input.view.stratum.Preds, func(pred rule.Pred) bool {
			return pred.Role == "" && !e.isLasting(pred)
		}) {
			v.transient = true
		} else {
			e.keep(input.view)
		}
	}
	e.db.views = append(e.db.views, v)
	e.Dictionary.Keep()
	for _, pred := range v.stratum.Preds {
		if e.db.values[source{pred, v}] = e.Known[pred]; e.isLasting(pred) {
			e.db.kept[pred] = source{pred, v}
		}
	}
}
