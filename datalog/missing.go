package datalog

import (
	"fmt"
	"slices"

	"github.com/bmlp-go/bmlp/datalog/internal/rule"
	"github.com/bmlp-go/bmlp/datalog/internal/work"
	"github.com/bmlp-go/bmlp/facts"
	"github.com/bmlp-go/bmlp/internal/terms"
	"github.com/bmlp-go/bmlp/term"
)

// Gaps says at which arguments the facts of other inputs have [facts.NoValue]. [Sources] does so for its own.
// Such a fact counts for every rule and goal that ignores the argument. One that reads it gives a [*facts.MissingError].
func Gaps(gaps ...facts.Gap) Input {
	return Input{func(b *builder) error {
		b.gaps = append(b.gaps, gaps...)
		return nil
	}}
}

// questions tells a reader of tables what the program so far asks of them.
func (b *builder) questions() facts.Source {
	asked := slices.Clone(b.texts)
	for _, pred := range b.declared {
		asked = append(asked, term.Clause{Term: term.New(":-", term.New("dynamic", terms.Indicator(pred)))})
	}
	return facts.Questions(asked...)
}

// gapReadBy returns an argument with missing values that a rule needs: one that is a constant, or a variable that occurs again.
func (s *source) gapReadBy(r rule.Rule) (read *facts.Gap) {
	if len(s.gaps) == 0 {
		return nil
	}
	occurrences := r.Occurrences()
	r.Body.EachAtom(func(atom rule.Atom, _ rule.Use) {
		for i, gap := range s.gaps {
			if read == nil && atom.Pred.Indicator == gap.Predicate {
				if arg := atom.Args[gap.Arg]; !arg.IsVar() || occurrences[arg.Var] > 1 {
					read = &s.gaps[i]
				}
			}
		}
	})
	return read
}

// checkGaps refuses clauses that read a missing value.
func (s *source) checkGaps(clauses []*rule.Clause) error {
	for _, clause := range clauses {
		for _, r := range clause.Rules {
			if gap := s.gapReadBy(r); gap != nil {
				return gap.ReadBy(fmt.Sprintf("the rule for %s at %s", clause.Head, term.Position{File: clause.Pos.File, Line: clause.Pos.Line}))
			}
		}
	}
	return nil
}

// checkGoalGaps aborts if a goal reads a missing value. In a lone call a variable does not
// if it occurs once and is anonymous, as all of Prolog's are: the answers then show [facts.NoValue].
func (s *source) checkGoalGaps(g goal) {
	for _, r := range g.rules {
		if all := r.Head.Args; g.isLone && len(s.gaps) > 0 {
			r.Head.Args = nil
			for i, v := range g.vars {
				if v.Name != "" && v.Name[0] != '_' {
					r.Head.Args = append(r.Head.Args, all[i])
				}
			}
		}
		if gap := s.gapReadBy(r); gap != nil {
			work.Abort(gap.ReadBy("the goal"))
		}
	}
}

// Gaps returns the arguments at which some stored facts of a predicate have [facts.NoValue].
func (p *Program) Gaps(pred term.Indicator) (gaps []facts.Gap) {
	for _, gap := range p.gaps {
		if gap.Predicate == pred {
			gaps = append(gaps, gap)
		}
	}
	return gaps
}

// checkComplete aborts for a goal that calls a predicate with missing values, since a matrix would join its rows through them.
func (p *Program) checkComplete(goal term.Term) {
	pred, _, _ := terms.Split(goal)
	for _, gap := range p.Gaps(pred) {
		work.Abort(gap.ReadBy("the matrix"))
	}
}
