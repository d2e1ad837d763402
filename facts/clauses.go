package facts

import (
	"cmp"
	"fmt"

	"github.com/bmlp-go/bmlp/facts/internal/gather"
	"github.com/bmlp-go/bmlp/internal/terms"
	"github.com/bmlp-go/bmlp/term"
)

// A sorter puts each clause where it belongs: ground facts in a shard, the rest in notes.
type sorter struct {
	load  *load
	shard *gather.Shard
	wants func(term.Indicator) bool
	root  string // the file that was asked for, which may have included this one
	args  []uint32
}

func (l *load) readTerms(source Source) error {
	s := sorter{load: l, shard: l.shards[0], wants: l.wanted(source)}
	for i, t := range source.terms {
		if i%4096 == 0 {
			if err := cmp.Or(l.ctx.Err(), s.shard.Reserve(l.Engine)); err != nil {
				return err
			}
		}
		if goal, ok := terms.Directive(t); ok {
			l.directives = append(l.directives, term.Clause{Term: t})
			l.skipUnlessDeclaration(goal, term.Position{})
		} else if err := s.sort(term.Clause{Term: t}, &l.notes); err != nil {
			return err
		}
	}
	return nil
}

func (s *sorter) sort(clause term.Clause, into *notes) error {
	clause.Term = unqualified(clause.Term)
	p, args, isRule, ok := definition(clause.Term)
	isGround := ok && !isRule && term.IsGround(clause.Term)
	switch {
	case !ok:
		return notAClause(clause)
	case !s.wants(p):
	case isGround && p.Arity > 0:
		s.args = s.args[:0]
		for _, arg := range args {
			s.args = append(s.args, s.shard.AddTerm(arg))
		}
		s.shard.Relation(p).Add(s.args)
	case s.load.spec == nil:
		into.rules = append(into.rules, clause)
	case isRule:
		return &RulesError{Pos: clause.Pos, Predicate: p, Path: s.root}
	default:
		into.openFacts = append(into.openFacts, clause)
	}
	return nil
}

func isGroundFact(clause term.Term) bool {
	_, isDirective := terms.Directive(clause)
	p, _, isRule, ok := definition(unqualified(clause))
	return ok && !isRule && !isDirective && p.Arity > 0 && term.IsGround(clause)
}

func notAClause(clause term.Clause) error {
	if terms.IsVar(clause.Term) {
		return &VariableError{clause.Pos, clause.Term}
	}
	return &InputError{clause.Pos, fmt.Sprintf("%s is not a fact or a rule", brief(clause.Term))}
}

// definition returns the predicate that a clause defines, and the arguments of its head.
func definition(clause term.Term) (p term.Indicator, args []term.Term, isRule, ok bool) {
	head, hidden := clause, 0
	if neck, parts := partsOf(clause); len(parts) == 2 && (neck == ":-" || neck == "=>" || neck == "-->") {
		head, isRule = parts[0], true
		if guarded := terms.ArgsOf(head, ",", 2); guarded != nil && neck != ":-" {
			head = guarded[0]
		}
		if neck == "-->" {
			hidden = 2
		}
	}
	name, args := partsOf(unqualified(head))
	_, isAtom := unqualified(head).(term.Atom)
	isJoined := len(args) == 2 && (name == "," || name == term.ListFunctor)
	return term.Indicator{Name: name, Arity: len(args) + hidden}, args, isRule, (isAtom || len(args) > 0) && !isJoined
}

// partsOf returns the name and arguments of an atom or a compound, and nothing for any other term.
func partsOf(t term.Term) (term.Atom, []term.Term) {
	pred, args, _ := terms.Split(t)
	return pred.Name, args
}

// unqualified takes the module off user:edge(a,b).
func unqualified(t term.Term) term.Term {
	for args := terms.ArgsOf(t, ":", 2); args != nil; args = terms.ArgsOf(t, ":", 2) {
		t = args[1]
	}
	return t
}
