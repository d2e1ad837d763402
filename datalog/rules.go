package datalog

import (
	"cmp"
	"slices"
	"sync"

	"github.com/bmlp-go/bmlp/datalog/internal/check"
	"github.com/bmlp-go/bmlp/datalog/internal/normalise"
	"github.com/bmlp-go/bmlp/datalog/internal/rule"
	"github.com/bmlp-go/bmlp/datalog/internal/stratify"
	"github.com/bmlp-go/bmlp/facts"
	"github.com/bmlp-go/bmlp/term"
)

// A source is the rules of a program as they were given.
type source struct {
	texts     []term.Clause
	functions map[term.Indicator]*rule.Function
	modes     map[term.Indicator]rule.Mode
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
	// someFacts maps a predicate to the arguments of a fact that it has had.
	someFacts *sync.Map
	// makesValues says that a relation may hold values that the sources do not.
	makesValues bool
}

func (r *rules) defines(pred term.Indicator) bool {
	_, hasRules := r.byPred[pred]
	return hasRules || r.stored[pred] || pred.Arity > 0 && slices.Contains(r.empty, pred.Name)
}

// newRules normalises and checks the rules. Which goals are built in depends on all that the program defines.
func newRules(s source, stored map[term.Indicator]bool) (*rules, error) {
	r := &rules{
		source: s, stored: stored, someFacts: &sync.Map{},
		byPred: map[term.Indicator][]*rule.Clause{}, byHead: map[rule.Pred][]rule.Rule{}, callers: map[term.Indicator][]term.Indicator{},
	}
	r.language = normalise.Language{Defines: r.defines, Functions: s.functions}
	for _, text := range s.texts {
		if head, ok := normalise.Head(text.Term); ok {
			r.byPred[head] = nil
		}
	}
	// Stored facts have only their best values kept too.
	for pred := range s.modes {
		r.byHead[rule.Named(pred)] = nil
	}
	for _, text := range s.texts {
		clause, err := r.language.Clause(text.Term, text.Pos)
		if err != nil {
			return nil, err
		}
		head := rule.Named(clause.Head)
		r.clauses, r.byPred[clause.Head] = append(r.clauses, clause), append(r.byPred[clause.Head], clause)
		r.byHead[head], r.makesValues = append(r.byHead[head], clause.Rules...), r.makesValues || makesValues(clause)
		for _, call := range clause.Calls {
			r.callers[call.Pred] = append(r.callers[call.Pred], clause.Head)
		}
	}
	var err error
	r.strata, err = r.check(r.clauses)
	return r, err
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
	return strata, check.Modes(clauses, strata, r.modes)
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
