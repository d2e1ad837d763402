package datalog

import (
	"cmp"
	"context"
	"maps"
	"slices"

	"github.com/bmlp-go/bmlp/datalog/internal/check"
	"github.com/bmlp-go/bmlp/datalog/internal/normalise"
	"github.com/bmlp-go/bmlp/datalog/internal/rule"
	"github.com/bmlp-go/bmlp/datalog/internal/souffle"
	"github.com/bmlp-go/bmlp/datalog/internal/stratify"
	"github.com/bmlp-go/bmlp/datalog/internal/work"
	"github.com/bmlp-go/bmlp/facts"
	"github.com/bmlp-go/bmlp/term"
)

// A source is the rules of a program as they were given.
type source struct {
	texts     []term.Clause
	functions map[term.Indicator]*rule.Function
	modes     map[term.Indicator]rule.Mode
	prunings  map[term.Indicator]rule.Pruning
	// grounded has the predicates in whose clauses no variable may range over all constants.
	grounded map[term.Indicator]bool
	// inline has those of a .dl that are helpers, as it has it.
	inline map[term.Indicator]bool
	// takesFacts has the predicates that are given facts, or declared so that they may be.
	takesFacts map[term.Indicator]bool
	prefixes   prefixes
	isLiteral  bool
	spellings  *spellings
	// functors are the predicates that a .dl calls as functions.
	functors map[term.Indicator]souffle.Functor
	// empty names the tables that have no rows, and so have any arity.
	empty []term.Atom
	gaps  []facts.Gap
}

// rules is the part of a program that most updates leave as it is.
type rules struct {
	source
	language normalise.Language
	stored   map[term.Indicator]bool // has facts or a declaration
	clauses  []*rule.Clause
	byPred   map[term.Indicator][]*rule.Clause
	byHead   map[rule.Pred][]rule.Rule
	callers  map[term.Indicator][]term.Indicator
	strata   stratify.Strata
	// best has the answer modes: those that are declared, and those that stand for a pruning.
	best map[term.Indicator]rule.Mode
	// makesValues says that a relation may hold values that the sources do not.
	makesValues bool
}

func (r *rules) defines(pred term.Indicator) bool {
	_, hasRules := r.byPred[pred]
	return hasRules || r.stored[pred] || pred.Arity > 0 && slices.Contains(r.empty, pred.Name)
}

// newRules normalises and checks the rules. Which goals are built in depends on all that the program defines.
func newRules(ctx context.Context, s source, stored map[term.Indicator]bool) (*rules, error) {
	r := &rules{
		source: s, stored: stored,
		byPred: map[term.Indicator][]*rule.Clause{}, byHead: map[rule.Pred][]rule.Rule{}, callers: map[term.Indicator][]term.Indicator{},
	}
	r.language = normalise.Language{Defines: r.defines, Functions: s.functions, Grounded: s.grounded}
	for _, text := range s.texts {
		if head, ok := normalise.Head(text.Term); ok {
			r.byPred[head] = nil
		}
	}
	if err := r.checkFunctors(); err != nil {
		return nil, err
	}
	// Of stored facts too, only some are kept.
	for _, pred := range slices.Concat(keys(s.modes), keys(s.prunings)) {
		r.byHead[rule.Named(pred)] = nil
	}
	var err error
	if r.language, r.clauses, err = r.language.Read(r.toRead(ctx, s.texts)); err != nil {
		return nil, err
	}
	r.chooseModes()
	for _, clause := range r.clauses {
		head := rule.Named(clause.Head)
		r.byPred[clause.Head] = append(r.byPred[clause.Head], clause)
		r.byHead[head], r.makesValues = append(r.byHead[head], clause.Rules...), r.makesValues || makesValues(clause)
		for _, call := range clause.Calls {
			r.callers[call.Pred] = append(r.callers[call.Pred], clause.Head)
		}
	}
	r.strata, err = r.check(r.clauses)
	return r, err
}

// toRead returns some clauses of the program, or for it, with what is known of their predicates.
func (r *rules) toRead(ctx context.Context, texts []term.Clause) normalise.Program {
	keepsAll := func(pred term.Indicator) bool {
		_, hasMode := r.modes[pred]
		_, isPruned := r.prunings[pred]
		return !hasMode && !isPruned
	}
	return normalise.Program{Texts: texts, Stored: r.stored, Inline: r.inline, CanHelp: keepsAll, Poll: func() { work.Abort(ctx.Err()) }}
}

func (r *rules) checkFunctors() error {
	var missing []*rule.Error
	for pred, f := range r.functors {
		switch {
		case r.defines(pred) || r.functions[pred] != nil:
		case f.IsNeeded:
			missing = append(missing, f.Missing)
		default:
			r.functions[pred] = &rule.Function{Inputs: pred.Arity - 1, Call: func([]term.Term, func(term.Term) bool) error { return f.Missing }}
		}
	}
	return rule.Join(missing)
}

// chooseModes replaces a subsumption that keeps a best value by an answer mode, if its whole recursion is monotone in such values.
// The result then depends on no order, and every strategy can be used.
func (r *rules) chooseModes() {
	if r.best = r.modes; len(r.prunings) == 0 {
		return
	}
	strata, err := stratify.Clauses(r.clauses)
	if err != nil {
		return // which the check reports
	}
	r.best = maps.Clone(r.modes)
	isSubsumed, isPruned := map[term.Indicator]bool{}, map[int]bool{}
	for pred, p := range r.prunings {
		if p.Best != nil && p.Keys == nil && p.Limit == 0 {
			r.best[pred], isSubsumed[p.Subsumed.Indicator] = *p.Best, true
		} else {
			isPruned[strata[pred]] = true
		}
	}
	subsumes := func(c *rule.Clause) bool {
		return isSubsumed[c.Head] || len(c.Calls) == 1 && isSubsumed[c.Calls[0].Pred]
	}
	for i, c := range r.clauses {
		if !subsumes(c) && check.Modes(r.clauses[i:i+1], strata, r.best) != nil {
			isPruned[strata[c.Head]] = true
		}
	}
	maps.DeleteFunc(r.best, func(pred term.Indicator, _ rule.Mode) bool {
		return r.prunings[pred].Best != nil && isPruned[strata[pred]]
	})
	r.clauses = slices.DeleteFunc(r.clauses, func(c *rule.Clause) bool { return subsumes(c) && !isPruned[strata[c.Head]] })
}

// check returns the strata of clauses that are complete, with the program's, and have a meaning.
func (r *rules) check(clauses []*rule.Clause) (stratify.Strata, error) {
	if err := cmp.Or(check.Calls(clauses, r.defines), r.checkGaps(clauses)); err != nil {
		return nil, err
	}
	strata, err := stratify.Clauses(clauses)
	if err != nil {
		return nil, err
	}
	return strata, check.Modes(clauses, strata, r.best)
}

func makesValues(clause *rule.Clause) bool {
	return slices.ContainsFunc(clause.Rules, func(r rule.Rule) bool { return r.Body.MakesValues() })
}

func constantsOf(clauses []*rule.Clause) (constants []term.Term) {
	for _, clause := range clauses {
		constants = append(constants, clause.Constants...)
	}
	return constants
}
