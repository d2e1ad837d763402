// Package proof finds a derivation of a fact that holds.
//
// It knows which facts are true, so it only has to avoid circular support. It
// explores rule instances breadth first from the goal, and marks a fact as
// proved when all the premises of one of its instances are.
package proof

import (
	"encoding/binary"
	"slices"

	"github.com/bmlp-go/bmlp/datalog/internal/database"
	"github.com/bmlp-go/bmlp/datalog/internal/rule"
	"github.com/bmlp-go/bmlp/datalog/internal/set"
	"github.com/bmlp-go/bmlp/datalog/internal/stratify"
	"github.com/bmlp-go/bmlp/internal/terms"
	"github.com/bmlp-go/bmlp/term"
)

// A Node is a step of a proof. Nodes are shared, and form no cycle.
type Node struct {
	Goal     term.Term
	Premises []*Node
	Rule     term.Position // zero for a stored fact, a negation or an aggregate
}

// A fact is a ground atom.
type fact struct {
	pred *predicate
	args string // the numbers of its constants
}

func (f fact) tuple() []uint32 {
	tuple := make([]uint32, len(f.args)/4)
	for i := range tuple {
		tuple[i] = binary.NativeEndian.Uint32([]byte(f.args[4*i:][:4]))
	}
	return tuple
}

type predicate struct {
	name rule.Pred
	// base and loop are the rules that do not call the predicate's own stratum, and those that do.
	base, loop []*matcher
}

// An instance is a rule with a value for each variable. A nil matcher stands for a stored fact.
type instance struct {
	*matcher
	values []uint32
	// cases has the choices that prove the rule's universal conditions.
	cases []*choice
}

type prover struct {
	team       *set.Team
	db         *database.Database
	strata     stratify.Strata
	predicates map[rule.Pred]*predicate
	proved     map[fact]instance
	nodes      map[fact]*Node
}

// Find returns a proof of a ground atom that holds in a database, by one of some rules for it.
func Find(team *set.Team, db *database.Database, strata stratify.Strata, goal rule.Atom, rules []rule.Rule) *Node {
	p := &prover{
		team: team, db: db, strata: strata,
		predicates: map[rule.Pred]*predicate{}, proved: map[fact]instance{}, nodes: map[fact]*Node{},
	}
	p.define(goal.Pred, rules)
	return p.node(p.fact(goal, nil))
}

func (p *prover) predicate(name rule.Pred) *predicate {
	if pred := p.predicates[name]; pred != nil {
		return pred
	}
	return p.define(name, p.db.Rules[name])
}

func (p *prover) define(name rule.Pred, rules []rule.Rule) *predicate {
	pred := &predicate{name: name}
	for i := range rules {
		if m := p.newMatcher(&rules[i], rules[i].Head.Vars()); len(m.recursive)+len(m.universals) == 0 {
			pred.base = append(pred.base, m)
		} else {
			pred.loop = append(pred.loop, m)
		}
	}
	p.predicates[name] = pred
	return pred
}

func (p *prover) fact(atom rule.Atom, values []uint32) fact {
	args := make([]byte, 0, 4*len(atom.Args))
	for _, arg := range atom.Args {
		if arg.IsVar() {
			args = binary.NativeEndian.AppendUint32(args, values[arg.Var])
		} else {
			args = binary.NativeEndian.AppendUint32(args, p.db.Dictionary.Intern(&p.team.Lead().Meter, arg.Const))
		}
	}
	return fact{p.predicate(atom.Pred), string(args)}
}

// node returns the proof of a fact.
func (p *prover) node(f fact) *Node {
	if known := p.nodes[f]; known != nil {
		return known
	}
	var args []term.Term
	for _, constant := range f.tuple() {
		args = append(args, p.db.Dictionary.Term(constant))
	}
	n := &Node{Goal: terms.Apply(f.pred.name.Name, args)}
	p.nodes[f] = n
	if len(f.pred.base)+len(f.pred.loop) > 0 {
		p.prove(f)
		if by := p.proved[f]; by.matcher != nil {
			n.Rule, n.Premises = by.rule.Pos, p.premises(by, 0)
		}
	}
	return n
}

// premises returns those of an instance's rule, or of a helper's clause within it.
func (p *prover) premises(by instance, owner rule.Owner) (premises []*Node) {
	atoms, helpers := by.rule.Body.Atoms, by.rule.Helpers
	for i := range len(atoms) + 1 {
		for ; len(helpers) > 0 && helpers[0].After == i; helpers = helpers[1:] {
			if h := helpers[0]; h.Owner == owner {
				premises = append(premises, &Node{Goal: h.Term(p.binding(by)), Premises: p.premises(by, h.Number), Rule: h.Pos})
			}
		}
		if i < len(atoms) && atoms[i].Pred != rule.Constants && (atoms[i].Owner == owner || by.rule.Helpers == nil) {
			premises = append(premises, p.node(p.fact(atoms[i], by.values)))
		}
	}
	for _, a := range by.rule.Body.Aggregates {
		if a.Owner == owner || by.rule.Helpers == nil {
			premises = append(premises, &Node{Goal: a.Term(p.binding(by))})
		}
	}
	for i, not := range by.rule.Body.Nots {
		if not.Owner != owner && by.rule.Helpers != nil {
			continue
		}
		n := &Node{Goal: term.New(`\+`, not.Term(p.binding(by)))}
		for _, c := range by.cases {
			if c.not == i {
				n.Premises = append(n.Premises, p.premises(c.taken, 0)...)
			}
		}
		premises = append(premises, n)
	}
	return premises
}

// binding gives the values of an instance, and a fresh variable for each that is local to a negation or an aggregate.
func (p *prover) binding(by instance) rule.Binding {
	bound, locals := slices.Concat(by.given, by.rule.Body.Bound()), map[int]*term.Var{}
	return func(v int) term.Term {
		if bound.Has(v) {
			return p.db.Dictionary.Term(by.values[v])
		}
		if locals[v] == nil {
			locals[v] = &term.Var{}
		}
		return locals[v]
	}
}
