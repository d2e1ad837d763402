package datalog

import (
	"context"
	"slices"

	"github.com/bmlp-go/bmlp/datalog/internal/database"
	"github.com/bmlp-go/bmlp/datalog/internal/execute"
	"github.com/bmlp-go/bmlp/datalog/internal/logical"
	"github.com/bmlp-go/bmlp/datalog/internal/relation"
	"github.com/bmlp-go/bmlp/datalog/internal/rewrite"
	"github.com/bmlp-go/bmlp/datalog/internal/rule"
	"github.com/bmlp-go/bmlp/datalog/internal/set"
	"github.com/bmlp-go/bmlp/engine"
	"github.com/bmlp-go/bmlp/term"
)

// closureOf reports whether a goal's answers are exactly rms(m) and are not yet materialised, and then computes m.
func (p *Program) closureOf(ctx context.Context, e engine.Engine, goal term.Term) (m *engine.Matrix, ok bool, err error) {
	defer export(&err)
	g := p.resolve(goal)
	if !g.isWhole() || len(g.vars) != 2 || p.db.Materialised(g.call.Pred) != nil {
		return nil, false, nil
	}
	team := set.NewTeam(ctx, e)
	step, transposed := p.db.ClosureStep(team, g.call.Pred)
	if step == nil || step.Computed {
		return nil, false, nil
	}
	return step.Matrix(team, p.Domain(), transposed), true, nil
}

// restricted returns the request for a goal's answers in which one variable is among some constants.
func (g goal) restricted(v int, among *relation.Relation) database.Request {
	slice := g.pred().As("slice", 1)
	rules := slices.Clone(g.rules)
	for i, r := range rules {
		rules[i] = r.With(rule.NewAtom(slice, r.Head.Args[v]))
	}
	return database.Request{
		Goal: g.pred(), Rules: map[rule.Pred][]rule.Rule{g.pred(): rules}, Given: execute.Relations{slice: among}, Partial: true,
	}
}

// slice answers a goal with its variable number v among the constants at positions from up to to. It keeps no part of a relation.
func (p *Program) slice(ctx context.Context, e engine.Engine, goal term.Term, v, from, to int) (answers *Answers, err error) {
	defer export(&err)
	g, team := p.resolve(goal), set.NewTeam(ctx, e)
	return newAnswers(team, p.db.Dictionary, g, p.sliceOf(team, g, v, from, to)), nil
}

func (p *Program) sliceOf(team *set.Team, g goal, v, from, to int) *relation.Relation {
	team.Lead().Reserve(4 * (to - from))
	members := make([]uint32, to-from)
	for i := range members {
		members[i] = uint32(from + i)
	}
	return p.db.Evaluate(team, g.restricted(v, relation.OfSet(team, team.Lead().FromList(members))))
}

// splits reports whether slices of a goal by its variable number v hold all its answers, and each derives only its own part.
func (p *Program) splits(goal term.Term, v int) (ok bool, why string) {
	var err error
	defer func() {
		if err != nil {
			why = err.Error()
		}
	}()
	defer export(&err)
	g, team := p.resolve(goal), set.NewTeam(context.Background(), engine.Engine{})
	name := term.Quoted(g.vars[v])
	rewritten := p.db.Rewritten(team, g.restricted(v, relation.OfSet(team, set.Single(0))), len(rewrite.Passes))
	if rewritten.MayCompute(g.pred(), v) {
		return false, name + " may be a value that the rules compute"
	}
	for _, s := range rewritten.Strata() {
		if why = whyNotSplit(s, g); why != "" {
			return false, "with " + name + " bound, " + why
		}
	}
	return true, ""
}

func whyNotSplit(s *logical.Stratum, g goal) string {
	for _, pred := range s.Preds {
		called := slices.ContainsFunc(g.rules, func(r rule.Rule) bool {
			return slices.ContainsFunc(r.Body.Atoms, func(atom rule.Atom) bool { return atom.Pred == pred })
		})
		switch {
		case called && pred.Arity > 1:
			return "all of " + pred.Indicator.String() + " is still needed"
		case s.Recursive && rewrite.IsDemand(pred):
			return "the recursion of " + term.Quoted(pred.Name) + " still needs its facts for other constants"
		}
	}
	return ""
}
