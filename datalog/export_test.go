package datalog

import (
	"context"

	"github.com/bmlp-go/bmlp/datalog/internal/physical"
	"github.com/bmlp-go/bmlp/datalog/internal/set"
	"github.com/bmlp-go/bmlp/datalog/internal/work"
	"github.com/bmlp-go/bmlp/engine"
	"github.com/bmlp-go/bmlp/term"
)

// Force limits the planner of a program that has not been asked anything yet.
func (p *Program) Force(options physical.Options) *Program {
	p.db.Options = options
	return p
}

// Rewritten returns the rules for a goal after so many passes.
func (p *Program) Rewritten(goal term.Term, passes int) (text string, err error) {
	err = work.Try(func() {
		for _, s := range p.db.Rewritten(set.NewTeam(context.Background(), engine.Engine{}), p.resolve(goal).request(), passes).Strata() {
			for _, r := range s.Rules {
				text += r.String() + ".\n"
			}
		}
	})
	return text, err
}

// Work returns the number of answers to a goal, and the units of work that one thread takes for them.
func (p *Program) Work(goal term.Term) (answers, units int64, err error) {
	team := set.NewTeam(context.Background(), engine.Engine{Threads: 1})
	err = work.Try(func() { answers = p.answer(team, p.resolve(goal)).Count() })
	return answers, team.Spent(), err
}

// UpdateWork returns the program after some changes, and the units of work that one thread takes for them. They bring no new constant.
func (p *Program) UpdateWork(changes ...Change) (*Program, int64) {
	team := set.NewTeam(context.Background(), engine.Engine{Threads: 1})
	return &Program{rules: p.rules, db: p.db.Update(team, changesTo(team, p.db, p.lastOfEach(team, changes)), nil)}, team.Spent()
}

// Within answers a goal on one thread, and returns an error if that takes more than so many units of work.
func (p *Program) Within(units int64, goal term.Term) error {
	team := set.NewTeam(context.Background(), engine.Engine{Threads: 1})
	return team.Within(units, func() { p.answer(team, p.resolve(goal)) })
}

// ScoreWork returns the scores of some rules, and the units of work that one thread takes for them.
func (p *Program) ScoreWork(clauses []term.Term) (scores []Score, units int64, err error) {
	team := set.NewTeam(context.Background(), engine.Engine{Threads: 1})
	err = work.Try(func() { scores = p.score(team, clauses) })
	return scores, team.Spent(), err
}

// IsPlanned reports whether a hypothesis needs no joins.
func (p *Program) IsPlanned(hypothesis []term.Term, head term.Atom, examples *engine.Matrix) bool {
	covered, _ := p.byProducts(set.NewTeam(context.Background(), engine.Engine{}), hypothesis, indicatorFor(head, examples), examples)
	return covered != nil
}

// CoverWork returns the number of examples that a hypothesis covers, and the units of work that one thread takes for them.
func (p *Program) CoverWork(hypothesis []term.Term, head term.Atom, examples *engine.Matrix) (covered, units int64, err error) {
	team := set.NewTeam(context.Background(), engine.Engine{Threads: 1})
	err = work.Try(func() { covered = p.cover(team, hypothesis, head, examples).Count() })
	return covered, team.Spent(), err
}
