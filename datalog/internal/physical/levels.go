package physical

import (
	"slices"

	"github.com/bmlp-go/bmlp/datalog/internal/logical"
	"github.com/bmlp-go/bmlp/datalog/internal/rule"
	"github.com/bmlp-go/bmlp/term"
)

// A Numbering gives a value to each round of a search: First to the facts of the seeds, and Step more to each round after.
type Numbering struct {
	Arg         int
	First, Step int64
}

// Restore returns the place that an argument of the search has once the value is among them.
func (n Numbering) Restore(arg int) int {
	if arg >= n.Arg {
		return arg + 1
	}
	return arg
}

// A Walk is a search in which every recursive rule moves the same argument along a relation, and leaves the others alone.
type Walk struct {
	Moves int
	Steps logical.Factor
	// Plan derives the steps, unless they are an input.
	Plan *Stratum
}

// walkOf returns nil unless a search is a walk.
func walkOf(search *logical.Stratum, statistics Statistics, options Options) *Walk {
	pred := search.Preds[0].As("step", 2)
	for moves := search.Preds[0].Arity - 1; moves >= 0; moves-- {
		rests := restsOf(search, moves, pred)
		if len(rests) == 0 {
			continue
		}
		if alias, ok := logical.Alias(rests[0]); ok && len(rests) == 1 {
			return &Walk{Moves: moves, Steps: alias}
		}
		return &Walk{moves, logical.Factor{Pred: pred}, Plan(&logical.Stratum{Preds: []rule.Pred{pred}, Rules: rests}, statistics, options)}
	}
	return nil
}

// restsOf returns the rules for the steps of one argument, or nil if some recursive rule is not such a step.
// Steps are derived for nodes that no search may reach, so they must raise no error, and be no product.
func restsOf(search *logical.Stratum, moves int, pred rule.Pred) (rests []rule.Rule) {
	for _, r := range search.Rules {
		if search.Calls(r.Body) == 0 {
			continue
		}
		step, ok := logical.StepOf(r, moves)
		if !ok {
			return nil
		}
		rest := step.Rest(pred)
		links := slices.DeleteFunc(slices.Clone(rest.Body.Atoms), func(atom rule.Atom) bool { return len(atom.Vars()) < 2 })
		if rest.Body.CanRaise() || len(links) != 1 || !links[0].Vars().HasAll(rest.Body.Bound()) {
			return nil
		}
		rests = append(rests, rest)
	}
	return rests
}

// withoutLengths returns a recursion without its min argument, if that starts at one constant and each
// step adds another. The least value of a fact then follows from the round in which a search finds it.
func withoutLengths(s *logical.Stratum) (search *logical.Stratum, n Numbering, ok bool) {
	pred := s.Preds[0]
	mode := modeOf(s, pred)
	if len(s.Preds) > 1 || mode == nil || mode.Max || pred.Arity < 2 {
		return nil, n, false
	}
	n.Arg = mode.Arg
	reached := pred.As("reached", pred.Arity-1)
	project := func(atom rule.Atom) rule.Atom {
		if atom.Pred != pred {
			return atom
		}
		return rule.NewAtom(reached, slices.Delete(slices.Clone(atom.Args), n.Arg, n.Arg+1)...)
	}
	search = &logical.Stratum{Preds: []rule.Pred{reached}, Recursive: true}
	var firsts, steps []int64
	for _, r := range s.Rules {
		if first, isInteger := smallInteger(r.Head.Args[n.Arg]); isInteger && s.Calls(r.Body) == 0 {
			firsts = append(firsts, first)
		} else if at, step, adds := increment(r, n.Arg); adds && s.Calls(r.Body) == 1 {
			steps, r.Body.Computes = append(steps, step), slices.Delete(slices.Clone(r.Body.Computes), at, at+1)
		} else {
			return nil, n, false
		}
		r.Head, r.Body = project(r.Head), r.Body.MapAtoms(project)
		search.Rules = append(search.Rules, r)
	}
	if firsts, steps = slices.Compact(firsts), slices.Compact(steps); len(firsts) != 1 || len(steps) != 1 {
		return nil, n, false
	}
	n.First, n.Step = firsts[0], steps[0]
	return search, n, true
}

// increment finds the computation by which a rule adds a positive constant to an argument that it uses for nothing else.
func increment(r rule.Rule, arg int) (at int, step int64, ok bool) {
	call := slices.IndexFunc(r.Body.Atoms, func(atom rule.Atom) bool { return atom.Pred == r.Head.Pred })
	if call < 0 {
		return 0, 0, false
	}
	from, to, uses := r.Body.Atoms[call].Args[arg], r.Head.Args[arg], r.Occurrences()
	if !from.IsVar() || !to.IsVar() || uses[from.Var] != 2 || uses[to.Var] != 2 {
		return 0, 0, false
	}
	for at, c := range r.Body.Computes {
		operands := c.Formula.Operands
		if c.Function != nil || !c.Output[0].Equal(to) || c.Formula.Function != "+" || len(operands) != 2 {
			continue
		}
		for i, operand := range operands {
			other := operands[1-i]
			if step, isInteger := smallInteger(other.Arg); isInteger && step > 0 && operand.Operands == nil && other.Operands == nil && operand.Equal(from) {
				return at, step, true
			}
		}
	}
	return 0, 0, false
}

// smallInteger returns a constant that no number of rounds can make overflow.
func smallInteger(a rule.Arg) (int64, bool) {
	value, is := a.Const.(term.Int)
	return int64(value), is && int64(int32(value)) == int64(value)
}
