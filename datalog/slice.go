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
	"github.com/bmlp-go/bmlp/datalog/internal/work"
	"github.com/bmlp-go/bmlp/engine"
	"github.com/bmlp-go/bmlp/kernels"
	"github.com/bmlp-go/bmlp/term"
)

// closureOf returns m if a goal's answers are exactly rms(m) and are not yet materialised, and otherwise nil.
// That is over the program's domain, and any computed values that it holds.
func (p *Program) closureOf(ctx context.Context, e engine.Engine, goal term.Term) (m *engine.Matrix, err error) {
	defer export(&err)
	defer p.enter().Leave()
	g := p.resolve(goal)
	if !g.isWhole() || len(g.vars) != 2 || p.db.Materialised(g.call.Pred) != nil {
		return nil, nil
	}
	team := set.NewTeam(ctx, e)
	step, transposed := p.db.ClosureStep(team, g.call.Pred)
	if step == nil {
		return nil, nil
	}
	step, domain := overOwnDomain(team, p.db.Dictionary, step)
	return step.Matrix(team, domain, transposed), nil
}

// restricted returns the request for a goal's answers in which one variable is among some constants.
func (g goal) restricted(v int, among *relation.Relation) database.Request {
	slice := g.pred().As("slice", 1)
	rules := slices.Clone(g.rules)
	for i, r := range rules {
		rules[i] = r.With(rule.NewAtom(slice, r.Head.Args[v]))
	}
	request := g.requestBy(rules)
	request.Given, request.Partial = execute.Relations{slice: among}, true
	return request
}

// slice answers a goal with its variable number v among the constants at positions from up to to. It keeps no part of a relation.
func (p *Program) slice(ctx context.Context, e engine.Engine, goal term.Term, v, from, to int) (answers *Answers, err error) {
	defer export(&err)
	defer p.enter().Leave()
	g, team := p.resolve(goal), set.NewTeam(ctx, e)
	r := p.sliceOf(team, g, v, from, to)
	isDense := r.Count() > int64(to-from+squareBits)*int64(p.Domain().Len())/64
	if v == 0 && r.Arity() == 2 && isDense && !r.Computed && !r.HasMatrix() && r.Primary().Column == 0 {
		r = relation.OfMatrix(transposeSlice(team.Lead(), r.Index(team, r.Primary()), p.Domain(), from, to))
	}
	return newAnswers(team, p.db.Dictionary, g, r), nil
}

const squareBits = 64 * kernels.BlockWords

// transposeSlice returns the transpose of an index whose columns are all from from up to to. It moves
// squares of bits, where laying out any relation would list every fact.
func transposeSlice(w *set.Worker, x *relation.Index, d *engine.Domain, from, to int) *engine.Matrix {
	first := from / 64 * 64
	wide, stride := (to-first+squareBits-1)/squareBits, (d.Len()+squareBits-1)/squareBits*kernels.BlockWords
	squares := work.Make[[squareBits]kernels.Block](&w.Meter, wide)
	row := work.Make[uint64](&w.Meter, stride+first/64+wide*kernels.BlockWords)
	words := work.Make[uint64](&w.Meter, (to-from)*stride)
	for top := 0; top < d.Len(); top += squareBits {
		w.Spend(20 * wide * squareBits)
		for i := range squareBits {
			x.At(uint32(top + i)).OrInto(row)
			for k := range squares {
				block := (*kernels.Block)(row[first/64+k*kernels.BlockWords:])
				squares[k][i], *block = *block, kernels.Block{}
			}
		}
		for k := range squares {
			kernels.TransposeSquare(&squares[k])
		}
		for i := from; i < to; i++ {
			copy(words[(i-from)*stride+top/64:], squares[(i-first)/squareBits][(i-first)%squareBits][:])
		}
	}
	return matrixOfRows(w, d, from, words, stride)
}

// matrixOfRows returns the square matrix that has some consecutive rows, given as bits.
func matrixOfRows(w *set.Worker, d *engine.Domain, from int, words []uint64, stride int) *engine.Matrix {
	to := from + len(words)/stride
	rows, rowOf := work.Make[engine.Row](&w.Meter, to-from), work.Make[int32](&w.Meter, d.Len())
	for i := range rowOf {
		if rowOf[i] = -1; from <= i && i < to {
			rows[i-from], rowOf[i] = engine.Row{Bits: words[(i-from)*stride:][:stride]}, int32(i-from)
		}
	}
	return work.Must(w.Engine.FromRows(w.Ctx, d, d, rows, rowOf))
}

func (p *Program) sliceOf(team *set.Team, g goal, v, from, to int) *relation.Relation {
	team.Lead().Reserve(4 * (to - from))
	members := make([]uint32, to-from)
	for i := range members {
		members[i] = uint32(from + i)
	}
	return p.db.Evaluate(team, g.restricted(v, relation.OfSet(team, team.Lead().FromList(members))))
}

// splitOrder returns the numbers of a goal's variables from left to right, but with those last that
// take far fewer values than another. The slice of one such value may hold most of the answers.
func (p *Program) splitOrder(goal term.Term) []int {
	const farFewer = 16
	g, team := p.resolve(goal), set.NewTeam(context.Background(), engine.Engine{})
	rules := p.db.Rewritten(team, g.requestBy(g.rules), 0)
	values := make([]int, len(g.vars))
	for v := range values {
		values[v] = rules.Values(g.pred(), v, func(pred rule.Pred, arg int) int {
			if pred == rule.Constants {
				return p.Domain().Len()
			}
			return p.db.Materialised(pred).Distinct(team, arg)
		})
	}
	var wide, narrow []int
	for v, count := range values {
		if count >= min(firstWidth, slices.Max(values)/farFewer) {
			wide = append(wide, v)
		} else {
			narrow = append(narrow, v)
		}
	}
	return append(wide, narrow...)
}

// whyNotSliced is empty if slices of a goal by its variable number v hold all its answers, and each derives only its own part.
func (p *Program) whyNotSliced(goal term.Term, v int) (why string, err error) {
	defer export(&err)
	defer p.enter().Leave()
	g, team := p.resolve(goal), set.NewTeam(context.Background(), engine.Engine{})
	name := term.Quoted(g.vars[v])
	rewritten := p.db.Rewritten(team, g.restricted(v, relation.OfSet(team, set.Single(0))), len(rewrite.Passes))
	if rewritten.MayCompute(g.pred(), v) {
		return name + " may be a value that the rules compute", nil
	}
	for _, s := range rewritten.Strata() {
		if why = whyNotSplit(s, g); why != "" {
			return "with " + name + " bound, " + why, nil
		}
	}
	return "", nil
}

func whyNotSplit(s *logical.Stratum, g goal) string {
	for _, pred := range s.Preds {
		called := slices.ContainsFunc(g.rules, func(r rule.Rule) bool {
			return slices.ContainsFunc(r.Body.Atoms, func(atom rule.Atom) bool { return atom.Pred == pred })
		})
		switch {
		case called && pred.Arity > 1:
			return "all of " + pred.String() + " is still needed"
		case s.Recursive && rewrite.IsDemand(pred):
			return "the recursion of " + term.Quoted(pred.Name) + " still needs its facts for other constants"
		}
	}
	return ""
}
