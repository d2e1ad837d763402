package datalog

import (
	"context"
	"errors"
	"slices"

	"github.com/bmlp-go/bmlp/datalog/internal/adapt"
	"github.com/bmlp-go/bmlp/datalog/internal/cover"
	"github.com/bmlp-go/bmlp/datalog/internal/database"
	"github.com/bmlp-go/bmlp/datalog/internal/normalise"
	"github.com/bmlp-go/bmlp/datalog/internal/relation"
	"github.com/bmlp-go/bmlp/datalog/internal/rule"
	"github.com/bmlp-go/bmlp/datalog/internal/set"
	"github.com/bmlp-go/bmlp/datalog/internal/work"
	"github.com/bmlp-go/bmlp/engine"
	"github.com/bmlp-go/bmlp/term"
)

// Cover returns the examples of head that the program entails once a hypothesis,
// a list of clauses, is added to it. The examples are a matrix for head/2 or a
// vector for head/1, over any domains, and the result is over the same.
//
// It is made for the inner loop of a learner. Evaluation starts from the
// examples, and what hypotheses have in common is reused, within a cache of at
// most 128 MB for the program. Pass the same matrix each time to gain from that.
func (p *Program) Cover(ctx context.Context, e engine.Engine, hypothesis []term.Term, head term.Atom, examples *engine.Matrix) (covered *engine.Matrix, err error) {
	defer export(&err)
	defer p.enter().Leave()
	if examples == nil {
		return nil, errors.New("datalog: the matrix of examples is nil")
	}
	team := set.NewTeam(ctx, e)
	defer team.Close()
	return p.cover(team, p.prefixes.expandAll(hypothesis), head, examples), nil
}

func (p *Program) cover(team *set.Team, hypothesis []term.Term, head term.Atom, examples *engine.Matrix) *engine.Matrix {
	pred := indicatorFor(head, examples)
	covered, cores := p.byProducts(team, hypothesis, pred, examples)
	if covered != nil {
		return covered
	}
	defer cores.Charge(team.Spent())
	x := p.assuming(team, hypothesis)
	x.require(pred)
	return x.restore(x.entailed(pred, p.numbered(x, examples)), examples)
}

// numbered returns examples over the constants of an extension, and keeps them if those are the program's own.
func (p *Program) numbered(x *extension, examples *engine.Matrix) *relation.Relation {
	if x.db != p.db || x.makesValues {
		return x.number(examples)
	}
	return p.examples.Numbered(x.team, examples, func() *relation.Relation { return x.number(examples) })
}

// CoverFacts is [Program.Cover] for examples that are ground facts, of any
// predicates. It reports for each whether it is entailed.
func (p *Program) CoverFacts(ctx context.Context, e engine.Engine, hypothesis, examples []term.Term) (covered []bool, err error) {
	defer export(&err)
	defer p.enter().Leave()
	team := set.NewTeam(ctx, e)
	defer team.Close()
	hypothesis, examples = p.prefixes.expandAll(hypothesis), p.prefixes.expandAll(examples)
	x := p.assuming(team, hypothesis)
	covered = make([]bool, len(examples))
	for _, b := range x.batch(examples) {
		entailed := p.entailedOf(x, hypothesis, b)
		for k, i := range b.places {
			covered[i] = entailed.Has(b.cells[k*b.pred.Arity:][:b.pred.Arity])
		}
	}
	return covered, nil
}

// entailedOf returns those of a batch that hold.
func (p *Program) entailedOf(x *extension, hypothesis []term.Term, b *batch) *relation.Relation {
	team, domain := x.team, x.db.Dictionary.Domain
	facts := func() *relation.Relation {
		return relation.OfTuples(team, b.pred.Arity, len(b.places), b.cells).NoteComputed(domain.Len())
	}
	if len(b.cells) > 0 && b.pred.Arity <= 2 && int(slices.Max(b.cells)) < domain.Len() {
		examples := p.examples.Listed(team, b.pred.Arity, b.cells, func() *engine.Matrix { return facts().Matrix(team, domain, false) })
		covered, cores := p.byProducts(team, hypothesis, b.pred, examples)
		if covered != nil {
			return relation.OfMatrix(covered)
		}
		defer cores.Charge(team.Spent())
	}
	return x.entailed(b.pred, facts())
}

// byProducts returns the examples that a hypothesis covers. If that needs joins, it returns the cores which would have spared them.
func (p *Program) byProducts(team *set.Team, hypothesis []term.Term, head term.Indicator, examples *engine.Matrix) (*engine.Matrix, *cover.Cores) {
	work.Abort(team.Lead().Ctx.Err())
	cores := p.examples.Cores(team, examples, func(core term.Term) *relation.Relation {
		pred, _ := normalise.Head(core)
		x := p.assuming(team, []term.Term{core})
		return x.entailed(pred, p.numbered(x, examples))
	})
	if plan := cover.PlanOf(catalog{p, team}, cores, hypothesis, head); plan != nil {
		return p.examples.Covered(team, p.Domain(), plan, examples), cores
	}
	return nil, cores
}

// A catalog is a program as the planner of hypotheses sees it.
type catalog struct {
	*Program
	team *set.Team
}

func (c catalog) Position(constant term.Term) (uint32, bool) {
	position, known := c.Domain().Index(constant)
	return uint32(position), known && c.db.Constants(c.team).Has([]uint32{uint32(position)})
}

func (c catalog) IsFree(pred term.Indicator) bool { return c.isFreeToDefine(pred) }

// Facts derives a predicate if that takes no more work than a few hypotheses would take by joins. Any other waits for their demands to add up.
func (c catalog) Facts(pred term.Indicator) *relation.Relation {
	const worthDeriving = 1 << 21
	if !c.defines(pred) || c.language.Helpers[pred] != nil {
		return nil
	}
	r := c.db.Materialised(rule.Named(pred))
	if r == nil && c.examples.IsFirst(c.team, pred) {
		team := set.NewTeam(c.team.Lead().Ctx, adapt.WithSpareMemory(c.team.Lead().Engine))
		request := database.Request{Goal: rule.Named(pred), Partial: true}
		if err := team.Within(worthDeriving, func() { r = c.db.Evaluate(team, request) }); !adapt.IsAvoidable(err) {
			work.Abort(err)
		}
	}
	if r == nil || r.Computed {
		return nil
	}
	return r
}

// isFreeToDefine reports whether a predicate would be all that a hypothesis says, and nothing else would change.
func (p *Program) isFreeToDefine(pred term.Indicator) bool {
	_, hasRules := p.byHead[rule.Named(pred)]
	return !hasRules && p.db.Stored[pred] == nil && p.callers[pred] == nil && normalise.IsDefinable(pred)
}
