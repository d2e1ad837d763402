package datalog

import (
	"context"
	"slices"

	"github.com/bmlp-go/bmlp/datalog/internal/rule"
	"github.com/bmlp-go/bmlp/datalog/internal/set"
	"github.com/bmlp-go/bmlp/datalog/internal/work"
	"github.com/bmlp-go/bmlp/engine"
	"github.com/bmlp-go/bmlp/facts"
	"github.com/bmlp-go/bmlp/term"
)

// Like returns, for each variable of a goal's answers, a value of the type that it would have, or nil if that is not known.
// It follows the rules back to a stored fact, and derives nothing. It gives the columns of an empty result their types.
func (p *Program) Like(ctx context.Context, e engine.Engine, goal term.Term) (like []term.Term, err error) {
	defer export(&err)
	g, team := p.resolve(goal), set.NewTeam(ctx, e)
	defer team.Close()
	for arg := range g.vars {
		t := typeTrace{p, team, map[column]bool{}}
		like = append(like, t.inRules(g.rules, arg))
	}
	return like, nil
}

// withTypes gives answers that are empty the types of their arguments.
func (p *Program) withTypes(ctx context.Context, e engine.Engine, g goal, answers facts.Answers, count int64) facts.Answers {
	if count > 0 {
		return answers
	}
	like := work.Must(p.Like(ctx, e, g.term))
	for _, arg := range answers.Args {
		if v, isVar := arg.(*term.Var); isVar {
			arg = like[slices.Index(g.vars, v)]
		}
		answers.Like = append(answers.Like, arg)
	}
	return answers
}

type column struct {
	pred rule.Pred
	arg  int
}

// A typeTrace looks for a value that may reach one column.
type typeTrace struct {
	*Program
	team *set.Team
	seen map[column]bool
}

func (t typeTrace) inColumn(c column) term.Term {
	if t.seen[c] {
		return nil
	}
	t.seen[c] = true
	if fact := t.storedFact(c.pred.Indicator); fact != nil && c.pred.Role == "" && !term.Equal(fact[c.arg], facts.NoValue) {
		return fact[c.arg]
	}
	return t.inRules(t.byHead[c.pred], c.arg)
}

func (t typeTrace) inRules(rules []rule.Rule, arg int) term.Term {
	for _, r := range rules {
		wanted := r.Head.Args[arg]
		if !wanted.IsVar() {
			return wanted.Const
		}
		for _, atom := range r.Body.Atoms {
			if i := slices.IndexFunc(atom.Args, wanted.Equal); i >= 0 {
				if value := t.inColumn(column{atom.Pred, i}); value != nil {
					return value
				}
			}
		}
		computes := func(c rule.Compute) bool { return c.Function == nil && slices.ContainsFunc(c.Output, wanted.Equal) }
		if slices.ContainsFunc(r.Body.Computes, computes) || slices.ContainsFunc(r.Body.Aggregates, func(a rule.Aggregate) bool { return a.Result.Equal(wanted) }) {
			return term.Int(0)
		}
	}
	return nil
}

// storedFact returns the arguments of one, or nil. It is remembered, since finding it may cost a pass over the rows.
func (t typeTrace) storedFact(pred term.Indicator) (args []term.Term) {
	if known, ok := t.someFacts.Load(pred); ok {
		return known.([]term.Term)
	}
	if stored := t.db.Stored[pred]; stored != nil && stored.Count() > 0 {
		for tuple := range stored.Sorted(t.team) {
			for _, id := range tuple {
				args = append(args, t.Domain().At(int(id)))
			}
			t.someFacts.Store(pred, args)
			break
		}
	}
	return args
}
