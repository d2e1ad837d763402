package datalog

import (
	"context"
	"errors"
	"fmt"
	"iter"
	"slices"
	"strings"

	"github.com/bmlp-go/bmlp/datalog/internal/database"
	"github.com/bmlp-go/bmlp/datalog/internal/relation"
	"github.com/bmlp-go/bmlp/datalog/internal/rule"
	"github.com/bmlp-go/bmlp/datalog/internal/set"
	"github.com/bmlp-go/bmlp/datalog/internal/work"
	"github.com/bmlp-go/bmlp/engine"
	"github.com/bmlp-go/bmlp/term"
)

// Strips are the answers to a goal that is computed for some values of one
// variable at a time, and never whole. Processes that each have the program can
// share the work by its parts. Any goroutine may use it.
type Strips struct {
	program *Program
	goal    term.Term
	vars    []*term.Var
	// closure is set if the answers are just that. Otherwise they are sliced by variable number by.
	closure *engine.Closure
	by      int
	domain  *engine.Domain // whose positions are sliced
}

// A Part is number Index, from 0, of Of parts. The zero Part is the whole. What a
// part holds depends only on the program's sources, the goal and Of.
type Part struct{ Index, Of int }

// Strips prepares a goal to be answered in parts. A goal that splits on none of
// its variables is an [*Error] of kind [Unsupported], which says why.
func (p *Program) Strips(ctx context.Context, e engine.Engine, goal term.Term) (*Strips, error) {
	// What a program happens to have computed changes its plans, and so would change the parts.
	fresh := &Program{rules: p.rules, db: database.New(p.db.Contents)}
	s, why, err := fresh.strips(ctx, e, goal)
	if why != "" {
		return nil, &Error{Kind: Unsupported, Culprit: goal, Reason: why}
	}
	return s, err
}

// strips returns a sentence if the goal does not split.
func (p *Program) strips(ctx context.Context, e engine.Engine, goal term.Term) (_ *Strips, why string, err error) {
	defer export(&err)
	s := &Strips{program: p, goal: goal, vars: p.resolve(goal).vars, domain: p.Domain()}
	if step := work.Must(p.closureOf(ctx, e, goal)); step != nil {
		s.domain, s.closure = step.Cols(), work.Must(e.Closure(ctx, step))
		return s, "", nil
	}
	var reasons []string
	for _, s.by = range p.splitOrder(goal) {
		reason, err := p.whyNotSliced(goal, s.by)
		if err != nil {
			reason = err.Error()
		}
		if reason == "" {
			return s, "", nil
		}
		reasons = append(reasons, reason)
	}
	if len(reasons) == 0 {
		reasons = []string{"it has no variable"}
	}
	return nil, fmt.Sprintf("%s does not split into strips: %s", rule.Show(goal), strings.Join(reasons, "; ")), nil
}

// stripsAfter returns the strips of a goal whose whole failed with an error, or that error if they cannot mend it.
func (p *Program) stripsAfter(ctx context.Context, e engine.Engine, goal term.Term, cause error) (*Strips, error) {
	refusal, tooLarge := errors.AsType[*engine.MemoryError](cause)
	if !tooLarge {
		return nil, cause
	}
	s, why, err := p.strips(ctx, e, goal)
	if why != "" {
		// A refused closure would advise the very thing that has just failed.
		plain := *refusal
		plain.Pairs = 0
		return nil, fmt.Errorf("%s. A constant in the goal may help. As it is, there is %w", why, &plain)
	}
	return s, err
}

func isTooLarge(err error) bool {
	_, is := errors.AsType[*engine.MemoryError](err)
	return is
}

// Vars returns the goal's distinct variables, from left to right.
func (s *Strips) Vars() []*term.Var { return slices.Clone(s.vars) }

// Stream yields a part's answers in pieces, at least one, and stops after an
// error. Parts are consecutive ranges of the values of the first variable on
// which the goal splits, passing over any with few values. If that is its first, they are in the order of [Program.Query].
func (s *Strips) Stream(ctx context.Context, e engine.Engine, part Part) iter.Seq2[*Answers, error] {
	return func(yield func(*Answers, error) bool) {
		slicer, err := s.slicer(part)
		if err != nil {
			yield(nil, err)
			return
		}
		(&Cursor{strips: s, slicer: slicer}).each(ctx, e, yield)
	}
}

// A slicer cuts a range of constants into slices that fit in memory.
type slicer struct {
	first, next, end int
	width, widest    int
}

// firstWidth is a slice's number of constants, until one proves too large or needlessly small.
const firstWidth = 1024

func (s *Strips) slicer(part Part) (slicer, error) {
	if part == (Part{}) {
		part.Of = 1
	}
	if part.Index < 0 || part.Index >= part.Of {
		return slicer{}, &Error{Kind: Unsupported, Reason: fmt.Sprintf("there is no part %d among %d, which count from 0", part.Index, part.Of)}
	}
	n := s.domain.Len()
	bound := func(index int) int { return int(float64(n) * (float64(index) / float64(part.Of))) }
	return slicer{first: bound(part.Index), next: bound(part.Index), end: bound(part.Index + 1), width: firstWidth, widest: n}, nil
}

func (s *slicer) done() bool { return s.next >= s.end }

// advance has the next slice computed, which returns its number of answers. It
// tries narrower ones for as long as memory is short.
func (s *slicer) advance(e engine.Engine, compute func(e engine.Engine, from, to int) (int64, error)) error {
	// Each slice has a cost of its own, which few answers do not repay.
	const fewAnswers = 1 << 22
	s.report(&e)
	for {
		width := min(s.width, s.end-s.next)
		count, err := compute(e, s.next, s.next+width)
		if isTooLarge(err) && width > 1 {
			s.width, s.widest = width/2, width/2
			continue
		}
		if err != nil {
			return err
		}
		if s.next += width; count < fewAnswers {
			s.width = min(2*s.width, s.widest)
		}
		return nil
	}
}

// report tells an engine's caller how far the range has come, and keeps the steps of the next slice from doing so.
func (s *slicer) report(e *engine.Engine) {
	if e.Progress != nil {
		e.Progress(int64(s.next-s.first), int64(s.end-s.first))
	}
	e.Progress = nil
}

// eachSlice shows visit the rest of a slicer's slices. If visit aborts for lack of memory, it sees the same answers again in narrower ones.
func (s *Strips) eachSlice(ctx context.Context, e engine.Engine, slicer slicer, visit func(*set.Team, *relation.Relation)) (err error) {
	for err == nil && !slicer.done() {
		err = slicer.advance(e, func(e engine.Engine, from, to int) (count int64, err error) {
			defer export(&err)
			defer s.program.enter().Leave()
			team := set.NewTeam(ctx, e)
			r := s.program.sliceOf(team, s.program.resolve(s.goal), s.by, from, to)
			visit(team, r)
			return r.Count(), nil
		})
	}
	return err
}
