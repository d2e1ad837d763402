package main

import (
	"cmp"
	"fmt"
	"iter"
	"slices"

	"github.com/bmlp-go/bmlp/datalog"
	"github.com/bmlp-go/bmlp/engine"
	"github.com/bmlp-go/bmlp/term"
)

// A splitGoal is a goal that can be answered a part at a time.
type splitGoal struct {
	program *datalog.Program
	goal    term.Term
	strips  *datalog.Strips
}

// answer holds the answers to a goal if they fit, and otherwise leaves them in strips.
func (c *call) answer(program *datalog.Program, goal term.Term) (r *relation, err error) {
	answers, err := program.Query(c.ctx, c.engine, goal)
	if err == nil {
		r, err = c.ofAnswers(answers)
	}
	if err == nil && r.count == 0 {
		r.kinds, err = c.kindsOf(program, goal)
	}
	if !isOutOfMemory(err) {
		return r, err
	}
	strips, refusal := program.Strips(c.ctx, c.engine, goal)
	if refusal != nil {
		return nil, &failure{Kind: "memory", Message: fmt.Sprintf("%v. Whole, there is %v", refusal, err)}
	}
	return c.part(&splitGoal{program, goal, strips}, datalog.Part{})
}

// kindsOf returns the kind of constant that each variable of a goal has, or -1 where that is not known.
func (c *call) kindsOf(program *datalog.Program, goal term.Term) ([]int, error) {
	like, err := program.Like(c.ctx, c.engine, goal)
	kinds := slices.Repeat([]int{-1}, len(like))
	for i, constant := range like {
		if constant != nil {
			kinds[i] = int(encodeConstants([]term.Term{constant})[0][0])
		}
	}
	return kinds, err
}

// split prepares a goal for count_part and part, or says why it does not split.
func split(c *call, p goalParams) (*splitGoal, error) {
	goal, err := c.takeQuery(p)
	if err != nil {
		return nil, err
	}
	strips, err := c.program().Strips(c.ctx, c.engine, goal)
	return &splitGoal{c.program(), goal, strips}, err
}

func countPart(c *call, p datalog.Part) (int64, error) {
	return c.operands[0].(*splitGoal).strips.Count(c.ctx, c.engine, p)
}

func part(c *call, p datalog.Part) (*relation, error) { return c.part(c.operands[0].(*splitGoal), p) }

// part passes once over some answers, to learn their number and their constants.
// If they come in one piece it holds them.
func (c *call) part(g *splitGoal, p datalog.Part) (*relation, error) {
	vars := g.strips.Vars()
	whole := &relation{arity: len(vars), columns: namesOf(vars), constants: g.program.Domain()}
	used := slices.Repeat([]*engine.Matrix{engine.Zero(engine.Unit(), whole.constants)}, whole.arity)
	var only *relation
	for piece, err := range g.pieces(c, p) {
		if err != nil {
			return nil, err
		}
		if only = nil; whole.count == 0 {
			only = piece
		}
		// Values that rules compute differ from piece to piece.
		whole.count, whole.constants = whole.count+piece.count, common(whole.constants, piece.domain(0))
		for k := range used {
			if used[k], err = c.withValuesOf(used[k], piece, k); err != nil {
				return nil, err
			}
		}
	}
	if only != nil {
		only.columns = whole.columns
		return only, nil
	}
	if whole.count == 0 {
		empty, err := c.ofTuples(whole.arity, whole.constants, nil)
		if err == nil {
			empty.columns = whole.columns
			empty.kinds, err = c.kindsOf(g.program, g.goal)
		}
		return empty, err
	}
	whole.strips = g.stripsOver(whole.constants, p)
	for _, values := range used {
		set, err := ofMatrix(c.engine.Reindex(c.ctx, values, engine.Unit(), whole.constants))
		if err != nil {
			return nil, err
		}
		whole.strips.used = append(whole.strips.used, set)
	}
	return whole, nil
}

// withValuesOf adds the values in a column to a vector.
func (c *call) withValuesOf(set *engine.Matrix, r *relation, column int) (*engine.Matrix, error) {
	values, err := c.project(r, []int{column})
	if err != nil {
		return nil, err
	}
	set, more, err := c.aligned(set, values.matrix)
	if err != nil {
		return nil, err
	}
	return c.engine.Add(c.ctx, set, more)
}

// pieces yields the answers in a part, as relations that are not empty.
func (g *splitGoal) pieces(c *call, p datalog.Part) iter.Seq2[*relation, error] {
	// Tuples take far more room than the rows that they are listed from.
	const shareOfMemory = 64
	arity := len(g.strips.Vars())
	most := int(cmp.Or(c.engine.MemoryLimit, engine.DefaultMemoryLimit()) / shareOfMemory / int64(4*arity))
	return func(yield func(*relation, error) bool) {
		for answers, err := range g.strips.Stream(c.ctx, c.engine, p) {
			switch {
			case err != nil:
				yield(nil, err)
				return
			case answers.Count() == 0:
			case answers.Matrix() != nil:
				if !yield(ofMatrix(answers.Matrix(), nil)) {
					return
				}
			default:
				for batch := range answers.Batches(most) {
					if !yield(c.ofTuples(arity, answers.Domain(), slices.Clone(batch))) {
						return
					}
				}
			}
		}
	}
}

// stripsOver returns the strips of a part whose constants are all in d.
func (g *splitGoal) stripsOver(d *engine.Domain, p datalog.Part) *strips {
	s := &strips{}
	s.pieces = func(c *call) iter.Seq2[*relation, error] {
		return func(yield func(*relation, error) bool) {
			for piece, err := range g.pieces(c, p) {
				if err == nil {
					piece, err = c.over(piece, d)
				}
				if !yield(piece, err) {
					return
				}
			}
		}
	}
	s.countBy = func(c *call, column int) ([]int64, error) {
		totals, err := allocate[int64](c, d.Len())
		for piece, fault := range s.pieces(c) {
			var more []int64
			if err = cmp.Or(err, fault); err == nil {
				more, err = c.countBy(piece, column)
			}
			if err != nil {
				break
			}
			for i, n := range more {
				totals[i] += n
			}
		}
		return totals, err
	}
	// This ignores the part, which is safe because bmlp.dask never selects from its parts.
	s.selectFacts = func(c *call, bound []int, values []term.Term) (*relation, error) {
		bindings := map[*term.Var]term.Term{}
		for i, k := range bound {
			bindings[g.strips.Vars()[k]] = values[i]
		}
		return c.answer(g.program, substitute(g.goal, bindings))
	}
	return s
}

// over returns r with each column over d, which holds all its constants.
func (c *call) over(r *relation, d *engine.Domain) (*relation, error) {
	switch r.arity {
	case 1:
		return ofMatrix(c.engine.Reindex(c.ctx, r.matrix, engine.Unit(), d))
	case 2:
		return ofMatrix(c.engine.Reindex(c.ctx, r.matrix, d, d))
	}
	tuples, err := c.tuplesOver(r, d)
	if err != nil {
		return nil, err
	}
	return c.ofTuples(r.arity, d, tuples)
}
