package datalog

import (
	"slices"

	"github.com/bmlp-go/bmlp/datalog/internal/rule"
	"github.com/bmlp-go/bmlp/facts"
	"github.com/bmlp-go/bmlp/internal/terms"
	"github.com/bmlp-go/bmlp/term"
)

var (
	declaring = []term.Atom{"dynamic", "discontiguous", "multifile", "table", "bmlp_table"}
	// These concern the reader or the Prolog system, and not what a program means.
	skipped = []term.Atom{"module", "use_module", "encoding", "op", "set_prolog_flag", "style_check", "initialization"}
)

func isDeclaration(directive term.Term) bool {
	goal, _ := terms.Directive(directive)
	pred, _, _ := terms.Split(goal)
	return pred.Arity == 1 && slices.Contains(declaring, pred.Name) || pred == registerPrefix
}

// entailmentIn returns the Name of include(entailment(Name)), or nil.
func entailmentIn(goal term.Term) term.Term {
	if included := terms.ArgsOf(goal, "include", 1); included != nil {
		if name := terms.ArgsOf(included[0], "entailment", 1); name != nil {
			return name[0]
		}
	}
	return nil
}

func (b *builder) addDirective(goal term.Term, pos term.Position) error {
	pred, args, _ := terms.Split(goal)
	var err *rule.Error
	switch {
	case slices.Contains(skipped, pred.Name):
	case pred.Arity == 1 && slices.Contains(declaring, pred.Name):
		err = b.declare(args[0], pred.Name)
	case entailmentIn(goal) != nil:
		rules, err := facts.Entailment(term.Text(entailmentIn(goal)))
		if err != nil {
			return &rule.Error{Kind: rule.Unsupported, Pos: pos, Culprit: goal, Reason: err.Error()}
		}
		return Sources(nil, rules).addTo(b)
	case pred == registerPrefix:
		err = b.prefixes.register(goal, args)
	default:
		err = rule.Errorf(rule.Unsupported, goal, "a directive that runs a goal, or a constraint, is outside Datalog: %s", rule.Show(goal))
	}
	if err != nil {
		err.Pos = pos
		return err
	}
	return nil
}

// declare reads the predicates of a declaration, such as (p/1, q/2) as incremental.
func (b *builder) declare(specs term.Term, as term.Atom) *rule.Error {
	tables := as == "table" || as == "bmlp_table"
	for todo := []term.Term{specs}; len(todo) > 0; todo = todo[1:] {
		switch pred, args, _ := terms.Split(todo[0]); {
		case todo[0] == term.Nil{}:
		case pred.Arity == 2 && (pred.Name == "," || pred.Name == term.ListFunctor):
			todo = append(todo, args...)
		case pred.Arity == 2 && pred.Name == "as":
			todo = append(todo, args[0])
		default:
			declared, ok := indicatorOf(pred, args)
			if !ok && tables && len(args) > 0 && pred.Name != "/" && pred.Name != "//" {
				if err := b.declareModes(todo[0], pred, args); err != nil {
					return err
				}
				continue
			}
			if !ok {
				return rule.Errorf(rule.Unsupported, todo[0], "a declaration takes Name/Arity, not %s", rule.Show(todo[0]))
			}
			if b.declared = append(b.declared, declared); as == "dynamic" || as == "multifile" {
				b.takesFacts[declared] = true
			}
		}
	}
	return nil
}

func indicatorOf(slash term.Indicator, args []term.Term) (term.Indicator, bool) {
	if slash != (term.Indicator{Name: "/", Arity: 2}) {
		return term.Indicator{}, false
	}
	name, isAtom := args[0].(term.Atom)
	arity, isInt := args[1].(term.Int)
	return term.Indicator{Name: name, Arity: int(arity)}, isAtom && isInt && arity >= 0
}

// declareModes reads a head such as dist(_,_,min).
func (b *builder) declareModes(head term.Term, pred term.Indicator, args []term.Term) *rule.Error {
	var modes []rule.Mode
	for i, arg := range args {
		if terms.IsVar(arg) || arg == term.Atom("index") || arg == term.Atom("+") {
			continue
		}
		if modes = append(modes, rule.Mode{Arg: i, Max: arg == term.Atom("max")}); len(modes) > 1 || !modes[0].Max && arg != term.Atom("min") {
			return rule.Errorf(rule.Unsupported, head, "an answer mode other than one min or one max is outside Datalog: %s", rule.Show(head))
		}
	}
	for _, mode := range modes {
		if known, has := b.modes[pred]; has && known != mode {
			return rule.Errorf(rule.Unsupported, head, "%s already has another answer mode", pred)
		}
		b.modes[pred] = mode
	}
	b.declared = append(b.declared, pred)
	return nil
}
