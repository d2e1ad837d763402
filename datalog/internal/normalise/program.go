package normalise

import (
	"maps"
	"slices"

	"github.com/bmlp-go/bmlp/datalog/internal/rule"
	"github.com/bmlp-go/bmlp/datalog/internal/stratify"
	"github.com/bmlp-go/bmlp/internal/terms"
	"github.com/bmlp-go/bmlp/term"
)

// A Program is all the rules of one, and what is known of their predicates.
type Program struct {
	Texts []term.Clause
	// Stored has the predicates that may have facts.
	Stored map[term.Indicator]bool
	// Inline has those that are to be helpers even if they need no caller.
	Inline map[term.Indicator]bool
	// CanHelp reports whether a predicate may be a helper.
	CanHelp func(term.Indicator) bool
	// Poll is called often, and may abort.
	Poll func()
}

// A reading is a program as far as it has been normalised.
type reading struct {
	Language
	Program
	byHead  map[term.Indicator][]int
	clauses []*rule.Clause
	faults  []*rule.Error
}

// Read normalises a program, or more predicates for one. It also returns the language that knows its helpers.
func (l Language) Read(p Program) (Language, []*rule.Clause, error) {
	r := &reading{l, p, map[term.Indicator][]int{}, make([]*rule.Clause, len(p.Texts)), make([]*rule.Error, len(p.Texts))}
	heads := make([]term.Indicator, len(p.Texts))
	for i := range p.Texts {
		r.read(i)
		heads[i] = r.clauses[i].Head
		r.byHead[heads[i]] = append(r.byHead[heads[i]], i)
	}
	if len(p.Inline) > 0 || slices.ContainsFunc(r.clauses, func(c *rule.Clause) bool { return c.Open }) {
		r.Helpers = map[term.Indicator]*Helper{}
		maps.Copy(r.Helpers, l.Helpers)
		for _, component := range stratify.Components(heads, r.callees) {
			r.findHelpers(component)
		}
	}
	for i, fault := range r.faults {
		if fault != nil && r.Helpers[heads[i]] != nil {
			r.clauses[i], fault = r.onlyHelping(p.Texts[i], fault)
		}
		if fault != nil {
			return l, nil, fault
		}
	}
	return r.Language, r.clauses, nil
}

func (r *reading) read(i int) {
	r.Poll()
	r.clauses[i], r.faults[i] = r.attempt(r.Texts[i].Term, r.Texts[i].Pos, false)
	if helper := r.Helpers[r.clauses[i].Head]; helper != nil {
		helper.Ranges[slices.Index(r.byHead[helper.Pred], i)] = r.faults[i] == nil
	}
}

func (r *reading) callees(pred term.Indicator) (called []term.Indicator) {
	for _, i := range r.byHead[pred] {
		called = append(called, calledIn(r.Texts[i].Term, r.byHead)...)
	}
	return called
}

// findHelpers looks among predicates that call each other, once those that they call are known.
// Within a recursion, one that has a meaning of its own stays as it is.
func (r *reading) findHelpers(component []term.Indicator) {
	isNew := func(pred term.Indicator) bool { return r.Helpers[pred] != nil }
	for {
		for _, pred := range component {
			for _, i := range r.byHead[pred] {
				if slices.ContainsFunc(calledIn(r.Texts[i].Term, r.byHead), isNew) {
					r.read(i)
				}
			}
		}
		var found []term.Indicator
		for _, pred := range component {
			needsCaller := func(i int) bool {
				return r.Inline[pred] || r.clauses[i].Open && (len(component) == 1 || r.faults[i] != nil)
			}
			if r.Helpers[pred] == nil && slices.ContainsFunc(r.byHead[pred], needsCaller) && r.CanHelp(pred) && !r.inlinesItself(pred) {
				found, r.Helpers[pred] = append(found, pred), r.newHelper(pred)
			}
		}
		if found == nil {
			return
		}
		isNew = func(pred term.Indicator) bool { return slices.Contains(found, pred) }
	}
}

func (r *reading) newHelper(pred term.Indicator) *Helper {
	helper := &Helper{Pred: pred, Stored: r.Stored[pred]}
	for _, i := range r.byHead[pred] {
		helper.Clauses, helper.Ranges = append(helper.Clauses, r.Texts[i]), append(helper.Ranges, r.faults[i] == nil)
	}
	return helper
}

// inlinesItself reports whether a predicate calls itself, directly or through helpers alone.
func (r *reading) inlinesItself(pred term.Indicator) bool {
	seen := map[term.Indicator]bool{}
	for todo := r.callees(pred); len(todo) > 0 && !seen[pred]; todo = todo[1:] {
		if !seen[todo[0]] && r.Helpers[todo[0]] != nil {
			todo = append(todo, r.callees(todo[0])...)
		}
		seen[todo[0]] = true
	}
	return seen[pred]
}

// calledIn returns those of some predicates that a clause's body mentions as goals. It needs no clause to be valid.
func calledIn(clause term.Term, preds map[term.Indicator][]int) (called []term.Indicator) {
	_, body := parts(clause)
	for todo := []term.Term{body}; len(todo) > 0; todo = todo[1:] {
		switch pred, args, _ := terms.Split(todo[0]); {
		case preds[pred] != nil:
			called = append(called, pred)
		case pred == aggregateAll:
			todo = append(todo, args[1])
		case pred == forall || connectiveOf(pred) != none:
			todo = append(todo, args...)
		}
	}
	return called
}

// onlyHelping returns a helper's clause that has no meaning without a caller. Its one rule raises the error that says so.
func (l Language) onlyHelping(text term.Clause, alone *rule.Error) (*rule.Clause, *rule.Error) {
	clause, err := l.attempt(text.Term, text.Pos, true)
	if err != nil {
		return clause, err
	}
	raise := &rule.Function{Call: func([]term.Term, func(term.Term) bool) error { return alone }}
	r := rule.Rule{Head: rule.Open(rule.Named(clause.Head)), Vars: clause.Head.Arity, Pos: text.Pos}
	for _, arg := range r.Head.Args {
		r.Body.Computes = append(r.Body.Computes, rule.Compute{Name: "unbound", Function: raise, Output: []rule.Arg{arg}, Pos: text.Pos})
	}
	clause.Rules, clause.Open = []rule.Rule{r}, true
	return clause, nil
}
