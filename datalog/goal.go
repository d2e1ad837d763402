package datalog

import (
	"errors"
	"slices"
	"strings"

	"github.com/bmlp-go/bmlp/datalog/internal/check"
	"github.com/bmlp-go/bmlp/datalog/internal/database"
	"github.com/bmlp-go/bmlp/datalog/internal/dictionary"
	"github.com/bmlp-go/bmlp/datalog/internal/normalise"
	"github.com/bmlp-go/bmlp/datalog/internal/relation"
	"github.com/bmlp-go/bmlp/datalog/internal/rule"
	"github.com/bmlp-go/bmlp/datalog/internal/set"
	"github.com/bmlp-go/bmlp/datalog/internal/work"
	"github.com/bmlp-go/bmlp/internal/terms"
	"github.com/bmlp-go/bmlp/term"
)

// A goal is a question, as the rules for its answers.
type goal struct {
	term term.Term
	// vars are the arguments of the answers.
	vars  []*term.Var
	rules []rule.Rule
	// isLone says that the goal calls one of the program's predicates, so its answers are facts.
	isLone bool
	// call is set if those can be looked up: the goal takes no structure apart, and binds no helper.
	call *rule.Atom
}

func (g goal) pred() rule.Pred {
	return rule.Pred{Indicator: term.Indicator{Name: "answer", Arity: len(g.vars)}, Role: rule.GoalRole}
}

// isWhole reports whether the goal asks for all the facts of one predicate.
func (g goal) isWhole() bool { return g.call != nil && len(g.vars) == len(g.call.Args) }

func (g goal) request() database.Request {
	if g.isWhole() {
		return database.Request{Goal: g.call.Pred}
	}
	return g.requestBy(g.rules)
}

func (g goal) requestBy(rules []rule.Rule) database.Request {
	return database.Request{Goal: g.pred(), Rules: map[rule.Pred][]rule.Rule{g.pred(): rules}}
}

// head returns answer(Vars).
func (g goal) head() term.Term {
	return rule.Open(g.pred()).Term(func(v int) term.Term { return g.vars[v] })
}

// resolve reads a goal, and aborts if the program cannot answer it.
func (p *Program) resolve(t term.Term) (g goal) {
	if t = p.prefixes.expand(t); p.language.IsCall(t) {
		g = p.resolveCall(t)
	} else {
		g = p.resolveBody(t)
	}
	p.checkGoal(g)
	p.checkGoalGaps(g)
	return g
}

func (p *Program) resolveCall(t term.Term) goal {
	atom, vars, err := normalise.Call(t)
	work.Abort(err)
	if !p.defines(atom.Pred.Indicator) {
		work.Abort(check.Undefined(atom.Pred.Indicator, p.defines))
	}
	g := goal{term: t, vars: vars, isLone: true, call: &atom}
	g.rules = []rule.Rule{rule.New(rule.Open(g.pred()), atom)}
	return g
}

func (p *Program) resolveBody(t term.Term) goal {
	// A variable with no name is _ in a goal that was read from text, and any variable in one that was built without names.
	hasNames := slices.ContainsFunc(terms.Variables(t), func(v *term.Var) bool { return v.Name != "" })
	isHidden := func(v *term.Var) bool { return strings.HasPrefix(v.Name, "_") || v.Name == "" && hasNames }
	pred, _, _ := terms.Split(t)
	g := goal{term: t, vars: p.language.Visible(t), isLone: p.defines(pred)}
	if !g.isLone {
		g.vars = slices.DeleteFunc(g.vars, isHidden)
	}
	clause, err := p.language.Clause(term.New(":-", g.head(), t), term.Position{})
	if refusal, is := errors.AsType[*rule.Error](err); is {
		refusal.Pred = term.Indicator{}
	}
	work.Abort(err)
	for _, call := range clause.Calls {
		if !p.defines(call.Pred) {
			work.Abort(check.Undefined(call.Pred, p.defines))
		}
	}
	for _, r := range clause.Rules {
		r.Head.Pred = g.pred()
		g.rules = append(g.rules, r)
	}
	return g
}

// answer returns the values of a goal's variables.
func (p *Program) answer(team *set.Team, g goal) *relation.Relation {
	work.Abort(team.Lead().Ctx.Err())
	if g.call == nil {
		return p.db.Evaluate(team, g.request())
	}
	if g.isWhole() {
		return p.db.Whole(team, g.call.Pred)
	}
	whole, tuple := p.db.Materialised(g.call.Pred), make([]uint32, len(g.call.Args))
	for i, arg := range g.call.Args {
		if arg.IsVar() {
			continue
		}
		if tuple[i] = p.db.Dictionary.Find(arg.Const); tuple[i] == dictionary.None && (whole != nil || !p.makesValues) {
			return relation.Empty(len(g.vars))
		}
	}
	if whole == nil || len(g.vars) > 0 {
		return p.db.Evaluate(team, g.request())
	}
	if whole.Has(tuple) {
		return relation.OfTuples(team, 0, 1, nil)
	}
	return relation.Empty(0)
}
