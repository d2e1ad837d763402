package datalog

import (
	"context"
	"iter"
	"slices"

	"github.com/bmlp-go/bmlp/datalog/internal/relation"
	"github.com/bmlp-go/bmlp/datalog/internal/rule"
	"github.com/bmlp-go/bmlp/datalog/internal/set"
	"github.com/bmlp-go/bmlp/engine"
	"github.com/bmlp-go/bmlp/internal/tuning"
	"github.com/bmlp-go/bmlp/term"
)

// fewConstants is the number up to which any closure is quick to hold, so that counting need not look for one.
var fewConstants = tuning.Threshold(1<<14, 0)

func (p *Program) mayHaveManyValues() bool { return p.makesValues || p.Domain().Len() > *fewConstants }

func (p *Program) countWhole(ctx context.Context, e engine.Engine, goal term.Term) (count int64, err error) {
	defer export(&err)
	defer p.enter().Leave()
	team := set.NewTeam(ctx, e)
	defer team.Close()
	return p.answer(team, p.resolve(goal)).Count(), nil
}

// countClosure keeps the closure for later goals and updates, if counting has made it.
func (p *Program) countClosure(ctx context.Context, e engine.Engine, goal term.Term, step *engine.Matrix) (int64, error) {
	count, closure, err := e.CountRMS(ctx, step)
	if closure != nil && step.Cols() == p.Domain() {
		e.Backend = knownClosure{step, closure}
		if _, err = p.countWhole(ctx, e, goal); isTooLarge(err) {
			err = nil
		}
	}
	return count, err
}

// A knownClosure is a back end that spares the evaluator computing one closure again.
type knownClosure struct{ step, closure *engine.Matrix }

func (k knownClosure) Compute(_ context.Context, _ engine.Engine, request engine.Request) (engine.Result, error) {
	if request.Op != engine.OpRMS || request.A != k.step {
		return engine.Result{}, engine.ErrDeclined
	}
	return engine.Result{Matrix: k.closure}, nil
}

// Count returns the number of answers in a part. The parts' counts add up to the
// goal's. Those of a closure are dealt out so as to be equal in work, and are not
// the parts that [Strips.Stream] yields.
func (s *Strips) Count(ctx context.Context, e engine.Engine, part Part) (total int64, err error) {
	slicer, err := s.slicer(part)
	if err == nil && s.closure != nil {
		return s.closure.Count(ctx, e, part.Index, max(part.Of, 1))
	}
	if err == nil {
		err = s.eachSlice(ctx, e, slicer, func(_ *set.Team, r *relation.Relation) { total += r.Count() })
	}
	if err != nil {
		return 0, err
	}
	return total, nil
}

// Counts say how many answers have each value of a variable.
type Counts struct {
	// Domain is [Program.Domain] and, after its constants, any values that rules have computed.
	Domain *engine.Domain
	// Answers has a number for each position in Domain.
	Answers []int64
}

// CountBy counts the answers to a goal for each value of one of its [Answers.Vars].
// Like [Program.Count], it goes in strips where the answers do not fit in memory.
func (p *Program) CountBy(ctx context.Context, e engine.Engine, goal term.Term, by *term.Var) (counts Counts, err error) {
	defer export(&err)
	v := slices.Index(p.resolve(goal).vars, by)
	if v < 0 {
		return counts, rule.Errorf(rule.Unsupported, goal, "answers are counted by one of the variables that they bind, and this is none of those of %s", rule.Show(goal))
	}
	if p.mayHaveManyValues() {
		if counts, ok, err := p.countClosureBy(ctx, e, goal, v); ok || err != nil {
			return counts, err
		}
	}
	t, err := newTally(e, p.Domain(), v)
	if err != nil {
		return counts, err
	}
	cursor := p.Cursor(goal)
	cursor.anyOrder = true
	if err := t.addAll(ctx, e, cursor); err != nil {
		return counts, err
	}
	return t.counts(), nil
}

// countClosureBy reports false if the goal is no closure, or has few enough pairs that holding them is faster.
func (p *Program) countClosureBy(ctx context.Context, e engine.Engine, goal term.Term, v int) (counts Counts, ok bool, err error) {
	step, err := p.closureOf(ctx, e, goal)
	if isTooLarge(err) || step == nil && err == nil {
		return counts, false, nil
	}
	if err == nil {
		counts.Domain = step.Cols()
		counts.Answers, err = e.CountRMSBy(ctx, step, v == 1)
	}
	return counts, true, err
}

// All yields each value that some answer has, with the number of those, in the order of the domain.
func (c Counts) All() iter.Seq2[term.Term, int64] {
	return func(yield func(term.Term, int64) bool) {
		for position, answers := range c.Answers {
			if answers > 0 && !yield(c.Domain.At(position), answers) {
				return
			}
		}
	}
}

// A tally counts answers by one variable, piece by piece.
type tally struct {
	Counts
	v int
	// computed has the values that are outside the domain, by their text. Each piece numbers them anew.
	computed map[string]*computedValue
	// plain says that no variable has had such a value.
	plain bool
}

type computedValue struct {
	value   term.Term
	answers int64
}

func newTally(e engine.Engine, d *engine.Domain, v int) (*tally, error) {
	if err := e.Reserve(8 * int64(d.Len())); err != nil {
		return nil, err
	}
	return &tally{Counts: Counts{d, make([]int64, d.Len())}, v: v, computed: map[string]*computedValue{}, plain: true}, nil
}

func (t *tally) addAll(ctx context.Context, e engine.Engine, cursor *Cursor) (err error) {
	cursor.each(ctx, e, func(piece *Answers, fault error) bool {
		if err = fault; err == nil {
			err = t.add(ctx, e, piece)
		}
		return err == nil
	})
	return err
}

func (t *tally) add(ctx context.Context, e engine.Engine, piece *Answers) error {
	const bytesPerValue, batchSize = 200, 1 << 14
	size := t.Domain.Len()
	extra := piece.domain.Len() - size
	if err := e.Reserve(bytesPerValue * int64(extra)); err != nil {
		return err
	}
	t.plain = t.plain && extra == 0
	counts := append(t.Answers, make([]int64, extra)...)
	if m := piece.matrix; m != nil && !m.IsVector() {
		var columns []uint32
		for i := m.NextRow(0); i >= 0 && ctx.Err() == nil; i = m.NextRow(i + 1) {
			if t.v == 0 {
				counts[i] += int64(m.RowCount(i))
				continue
			}
			columns = m.AppendRow(columns[:0], i)
			for _, j := range columns {
				counts[j]++
			}
		}
	} else {
		for batch := range piece.Batches(batchSize) {
			if err := ctx.Err(); err != nil {
				return err
			}
			for at := t.v; at < len(batch); at += len(piece.vars) {
				counts[batch[at]]++
			}
		}
	}
	for k, answers := range counts[size:] {
		if answers == 0 {
			continue
		}
		value := piece.domain.At(size + k)
		text := term.Quoted(value)
		if t.computed[text] == nil {
			t.computed[text] = &computedValue{value: value}
		}
		t.computed[text].answers += answers
	}
	t.Answers = counts[:size]
	return ctx.Err()
}

func (t *tally) counts() Counts {
	if len(t.computed) == 0 {
		return t.Counts
	}
	values := make([]term.Term, 0, len(t.computed))
	for _, c := range t.computed {
		values = append(values, c.value)
	}
	all := Counts{t.Domain.Extend(values...), append(t.Answers, make([]int64, len(values))...)}
	for _, c := range t.computed {
		position, _ := all.Domain.Index(c.value)
		all.Answers[position] = c.answers
	}
	return all
}
