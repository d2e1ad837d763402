package datalog

import (
	"context"
	"iter"
	"slices"

	"github.com/bmlp-go/bmlp/datalog/internal/relation"
	"github.com/bmlp-go/bmlp/datalog/internal/set"
	"github.com/bmlp-go/bmlp/datalog/internal/work"
	"github.com/bmlp-go/bmlp/engine"
	"github.com/bmlp-go/bmlp/facts"
	"github.com/bmlp-go/bmlp/internal/terms"
	"github.com/bmlp-go/bmlp/term"
)

// Stream yields the answers of [Program.Query] in pieces, at least one, and stops after an error. If they
// fit in memory there is just one. Otherwise each is a strip that the program does not keep.
//
// The order is Query's. So a goal that splits only on a later variable than its first is computed several
// times over. If such a goal's answers hold computed values, they come by that later variable instead.
func (p *Program) Stream(ctx context.Context, e engine.Engine, goal term.Term) iter.Seq2[*Answers, error] {
	return func(yield func(*Answers, error) bool) { p.Cursor(goal).each(ctx, e, yield) }
}

// A Cursor is [Program.Stream] for a caller that asks for each piece, with a context of its own. It is for
// one goroutine at a time, and needs no closing.
type Cursor struct {
	program *Program
	goal    term.Term
	// anyOrder spares the work of putting answers in order.
	anyOrder bool

	strips *Strips // once the whole has proved too large
	slicer slicer
	// rowCounts is set if slices by a later variable must be gathered into ranges of the first.
	rowCounts []int64
	began     bool // a piece has been returned
}

// Cursor returns a cursor before the first piece of a goal's answers. It does no work.
func (p *Program) Cursor(goal term.Term) *Cursor { return &Cursor{program: p, goal: goal} }

// Next returns the next piece, or nil after the last. After an error it may be called again.
func (c *Cursor) Next(ctx context.Context, e engine.Engine) (piece *Answers, err error) {
	defer export(&err)
	if c.strips == nil && !c.began {
		if piece, err = c.program.Query(ctx, e, c.goal); err != nil {
			err = c.turnToStrips(ctx, e, err)
		}
	}
	for piece == nil && err == nil && !c.slicer.done() {
		switch {
		case c.strips.closure != nil:
			piece, err = c.nextRows(ctx, e)
		case c.rowCounts != nil:
			piece = c.nextGathered(ctx, e)
		default:
			piece, err = c.nextSlice(ctx, e)
		}
	}
	if piece == nil && err == nil && !c.began {
		piece = c.strips.answers(set.NewTeam(ctx, e), relation.Empty(len(c.strips.vars)))
	}
	if err != nil {
		return nil, err
	}
	c.began = true
	return piece, nil
}

func (c *Cursor) each(ctx context.Context, e engine.Engine, yield func(*Answers, error) bool) {
	for {
		piece, err := c.Next(ctx, e)
		if piece == nil && err == nil || !yield(piece, err) || err != nil {
			return
		}
	}
}

// turnToStrips changes the cursor only if it succeeds.
func (c *Cursor) turnToStrips(ctx context.Context, e engine.Engine, cause error) error {
	s, err := c.program.stripsAfter(ctx, e, c.goal, cause)
	if err != nil {
		return err
	}
	whole := work.Must(s.slicer(Part{}))
	if s.by > 0 && !c.anyOrder {
		t, err := newTally(e, c.program.Domain(), 0)
		if err == nil {
			err = t.addAll(ctx, e, &Cursor{strips: s, slicer: whole})
		}
		if err != nil {
			return err
		}
		if t.plain {
			c.rowCounts = t.Answers
		}
	}
	c.strips, c.slicer = s, whole
	return nil
}

func (s *Strips) answers(team *set.Team, r *relation.Relation) *Answers {
	return newAnswers(team, s.program.db.Dictionary, s.program.resolve(s.goal), r)
}

// nextRows returns the next strip of a closure that is not empty, or nil.
func (c *Cursor) nextRows(ctx context.Context, e engine.Engine) (*Answers, error) {
	c.slicer.report(&e)
	for m, err := range c.strips.closure.Rows(ctx, e, c.slicer.next, c.slicer.end) {
		if err != nil {
			return nil, err
		}
		piece := &Answers{goal: c.strips.goal, vars: c.strips.vars, domain: m.Cols(), count: m.Count(), matrix: m}
		for i := m.NextRow(0); i >= 0; i = m.NextRow(i + 1) {
			c.slicer.next = i + 1
		}
		if m.Count() > 0 {
			return piece, nil
		}
	}
	c.slicer.next = c.slicer.end
	return nil, nil
}

// nextSlice returns nil for a slice with no answers.
func (c *Cursor) nextSlice(ctx context.Context, e engine.Engine) (piece *Answers, err error) {
	s := c.strips
	err = c.slicer.advance(e, func(e engine.Engine, from, to int) (count int64, err error) {
		if piece, err = s.program.slice(ctx, e, s.goal, s.by, from, to); err != nil {
			return 0, err
		}
		return piece.count, nil
	})
	if err != nil || piece.count == 0 {
		return nil, err
	}
	return piece, nil
}

// Output returns a goal's answers for a [facts.Writer]: the facts of the predicate that it calls or, for a
// body, of answer/N. Those that do not fit in memory are computed in strips while they are written, with
// this context and engine, unless the call has a structure with variables.
func (p *Program) Output(ctx context.Context, e engine.Engine, goal term.Term) (_ facts.Answers, err error) {
	defer export(&err)
	g := p.resolve(goal)
	fact := g.term
	if !g.isLone {
		fact = g.head()
	}
	pred, args, _ := terms.Split(fact)
	whole, err := p.Query(ctx, e, goal)
	if slices.ContainsFunc(args, terms.IsPattern) {
		if err != nil {
			return facts.Answers{}, err
		}
		return whole.instances(pred.Name, args), nil
	}
	if err == nil {
		return p.withTypes(ctx, e, g, whole.output(pred.Name, args), whole.Count()), nil
	}
	start := p.Cursor(goal)
	if err := start.turnToStrips(ctx, e, err); err != nil {
		return facts.Answers{}, err
	}
	return facts.Answers{Name: pred.Name, Args: args, Domain: p.Domain(), Pieces: func(yield func(facts.Answers, error) bool) {
		cursor := *start
		cursor.each(ctx, e, func(piece *Answers, err error) bool {
			if err != nil {
				return yield(facts.Answers{}, err)
			}
			return yield(piece.output(pred.Name, args), nil)
		})
	}}, nil
}

// output hands over a matrix, which is the fast way, wherever the arguments allow.
func (a *Answers) output(name term.Atom, args []term.Term) facts.Answers {
	const batchSize = 1 << 14
	answers := facts.Answers{Name: name, Args: args}
	if len(args) <= 2 && a.matrix != nil {
		answers.Matrix = a.matrix
	} else {
		answers.Domain, answers.Batches = a.domain, a.Batches(batchSize)
	}
	return answers
}

// instances hands over whole arguments, since a writer puts no value inside a structure.
func (a *Answers) instances(name term.Atom, args []term.Term) facts.Answers {
	columns := slices.Clone(args)
	for i, arg := range args {
		if terms.IsPattern(arg) {
			columns[i] = &term.Var{}
		}
	}
	return facts.Answers{Name: name, Args: columns, Tuples: func(yield func([]term.Term) bool) {
		for fact := range a.All() {
			if _, values, _ := terms.Split(fact); !yield(values) {
				return
			}
		}
	}}
}
