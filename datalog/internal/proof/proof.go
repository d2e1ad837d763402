// Package proof finds a derivation of a fact that holds.
//
// It knows which facts are true, so it only has to avoid circular support. It
// explores rule instances breadth first from the goal, and marks a fact as
// proved when all the premises of one of its instances are.
package proof

import (
	"context"
	"slices"

	"github.com/bmlp-go/bmlp/datalog/internal/join"
	"github.com/bmlp-go/bmlp/datalog/internal/rule"
	"github.com/bmlp-go/bmlp/datalog/internal/stratify"
	"github.com/bmlp-go/bmlp/engine"
	"github.com/bmlp-go/bmlp/term"
)

// A Node is a step of a proof. Nodes are shared, and form no cycle.
type Node struct {
	Goal     term.Term
	Premises []*Node
	Rule     *rule.Rule // nil for a stored fact or a negation
}

// A Model is a program and its true facts.
type Model struct {
	Engine   engine.Engine
	Domain   *engine.Domain
	Strata   []stratify.Stratum
	Relation func(term.Indicator) join.Relation
	Stored   map[term.Indicator]*engine.Matrix
}

// A fact is a ground atom of a predicate that has rules.
type fact struct {
	pred     *predicate
	row, col uint32 // the row is 0 for arity one
}

type predicate struct {
	stratum    int
	stored     *engine.Matrix
	base, loop []*matcher // the rules that do not call the predicate's own stratum, and those that do
}

// An instance is a rule with a value for each variable. A nil matcher stands for a stored fact.
type instance struct {
	*matcher
	values []uint32
}

type prover struct {
	Model
	ctx        context.Context
	predicates map[term.Indicator]*predicate
	proved     map[fact]instance
	nodes      map[fact]*Node
}

// Find returns a proof of a ground atom that holds in the model.
func Find(ctx context.Context, model Model, goal rule.Atom) (*Node, error) {
	p := &prover{Model: model, ctx: ctx, predicates: map[term.Indicator]*predicate{}, proved: map[fact]instance{}, nodes: map[fact]*Node{}}
	for i, stratum := range model.Strata {
		for _, pred := range stratum {
			p.predicates[pred.Name] = &predicate{stratum: i, stored: model.Stored[pred.Name]}
		}
		for _, pred := range stratum {
			p.addRules(pred)
		}
	}
	return p.node(goal, nil)
}

func (p *prover) addRules(source *stratify.Predicate) {
	pred := p.predicates[source.Name]
	for _, clause := range source.Clauses {
		for i := range clause.Rules {
			m := &matcher{rule: &clause.Rules[i]}
			m.recursive = slices.DeleteFunc(slices.Clone(m.rule.Body.Atoms), func(atom rule.Atom) bool {
				callee := p.predicates[atom.Pred]
				return callee == nil || callee.stratum != pred.stratum
			})
			if len(m.recursive) == 0 {
				pred.base = append(pred.base, m)
			} else {
				pred.loop = append(pred.loop, m)
			}
		}
	}
}

func (p *prover) position(arg rule.Arg, values []uint32) uint32 {
	if arg.IsVar() {
		return values[arg.Var]
	}
	i, _ := p.Domain.Index(arg.Const)
	return uint32(i)
}

func (p *prover) fact(atom rule.Atom, values []uint32) fact {
	f := fact{pred: p.predicates[atom.Pred], col: p.position(atom.Args[len(atom.Args)-1], values)}
	if len(atom.Args) == 2 {
		f.row = p.position(atom.Args[0], values)
	}
	return f
}

// node returns the proof of an atom under values.
func (p *prover) node(atom rule.Atom, values []uint32) (*Node, error) {
	n := &Node{Goal: atom.Term(func(v int) term.Term { return p.Domain.At(int(values[v])) })}
	if p.predicates[atom.Pred] == nil {
		return n, nil
	}
	f := p.fact(atom, values)
	if known := p.nodes[f]; known != nil {
		return known, nil
	}
	if err := p.prove(f); err != nil {
		return nil, err
	}
	p.nodes[f] = n
	return n, p.addPremises(n, p.proved[f])
}

func (p *prover) addPremises(n *Node, by instance) error {
	if by.matcher == nil {
		return nil
	}
	n.Rule = by.rule
	for _, atom := range by.rule.Body.Atoms {
		if atom.Pred == rule.Constants {
			continue
		}
		premise, err := p.node(atom, by.values)
		if err != nil {
			return err
		}
		n.Premises = append(n.Premises, premise)
	}
	for _, not := range by.rule.Body.Nots {
		n.Premises = append(n.Premises, &Node{Goal: term.New(`\+`, not.Term(p.binding(by)))})
	}
	return nil
}

// binding gives the values of an instance, and a fresh variable for each that is local to a negation.
func (p *prover) binding(by instance) rule.Binding {
	bound, locals := by.rule.Body.Bound(), map[int]*term.Var{}
	return func(v int) term.Term {
		if bound.Has(v) {
			return p.Domain.At(int(by.values[v]))
		}
		if locals[v] == nil {
			locals[v] = &term.Var{}
		}
		return locals[v]
	}
}
