// Package tabled decides whether a tabled Prolog predicate can be answered as a
// Datalog program, and makes that program.
//
// Of the predicates in its call graph, those whose clauses are Datalog become
// rules. Any other that those rules call is a helper:
// the host enumerates it once, which is sound only if that gives what each
// separate call would.
package tabled

import (
	"strconv"

	"github.com/bmlp-go/bmlp/internal/terms"
	"github.com/bmlp-go/bmlp/term"
)

// A Kind says how a predicate is defined.
type Kind int

// The kinds of definition.
const (
	Undefined   Kind = iota
	Builtin          // by the system, its libraries or foreign code
	Meta             // a Builtin that calls goals
	Plain            // by clauses, which mean what they say
	Special          // by clauses and something more, such as answer modes or a wrapper
	Protected        // by clauses that cannot be read
	Transparent      // by clauses that depend on the module of the call
	Maintained       // by clauses whose tables the host must keep up to date itself
	Loose            // by many facts, of which Rules has one that holds a variable
)

// A Definition is what a call in some module reaches.
type Definition struct {
	Kind Kind
	// Module is the one that defines it, in which its bodies run.
	Module term.Atom
	Tabled bool
	// Modes, unless it is nil, has min or max for the one argument that has an answer mode, and index for the others.
	Modes []term.Term
	// Rules are all its clauses but the ground facts, each as Head :- Body.
	Rules    []term.Clause
	HasFacts bool
	// IsEmpty is set if it has no clause at all, for now.
	IsEmpty bool
	// Triples is set for rdf/3, whose facts are looked up by more than unification.
	Triples bool
	// Stamp lets the host tell later whether the definition has changed.
	Stamp term.Term
}

// A Name is a predicate in a module.
type Name struct {
	Module term.Atom
	term.Indicator
}

// A Describer looks up what a call to a name reaches.
type Describer func(Name) (Definition, error)

type predicate struct {
	Definition
	name  Name
	graph *graph
	read  []*rule
}

type rule struct {
	term.Clause
	head []term.Term
	body *goal
	// leaves are the goals of the body, at any depth, that are not control constructs.
	leaves []*goal
}

type goalKind int

const (
	conjunction goalKind = iota
	disjunction
	conditional // its parts are the condition, then and else
	negation
	cut
	userCall
	builtinCall // its parts are the goals that it calls
	unknownCall // what it calls is known only when it runs
)

// A goal is a part of a body, with modules resolved.
type goal struct {
	kind   goalKind
	term   term.Term
	pred   term.Indicator
	args   []term.Term
	parts  []*goal
	callee *predicate
}

// A graph is the part of a call graph that has been read so far. Planning
// reads no further than the first clause that it must refuse.
type graph struct {
	describe Describer
	err      error
	reached  map[Name]*predicate // by the module of the call
	defined  map[Name]*predicate // by the module of the definition
	uses     []Use
	// hasDropped is set once a dead rule has been removed.
	hasDropped bool
}

func newGraph(describe Describer) *graph {
	return &graph{describe: describe, reached: map[Name]*predicate{}, defined: map[Name]*predicate{}}
}

func (c *graph) lookUp(called Name) *predicate {
	if p := c.reached[called]; p != nil {
		return p
	}
	var definition Definition
	if c.err == nil {
		definition, c.err = c.describe(called)
	}
	name := called
	if definition.Kind != Undefined {
		name.Module = definition.Module
	}
	if c.defined[name] == nil {
		c.defined[name] = &predicate{Definition: definition, name: name, graph: c}
	}
	if definition.Kind != Builtin && definition.Kind != Meta {
		c.uses = append(c.uses, Use{called, definition.Stamp})
	}
	c.reached[called] = c.defined[name]
	return c.defined[name]
}

func (p *predicate) rules() []*rule {
	for _, clause := range p.Rules[len(p.read):] {
		nameVariables(clause.Term)
		_, sides, _ := terms.Split(clause.Term)
		r := &rule{Clause: clause}
		_, r.head, _ = terms.Split(sides[0])
		r.body = p.graph.resolve(r, p.Module, sides[1])
		p.read = append(p.read, r)
	}
	return p.read
}

// resolve reads a goal of a rule, as it runs in a module.
func (c *graph) resolve(r *rule, module term.Atom, t term.Term) *goal {
	module, t = strip(module, t)
	pred, args, callable := terms.Split(t)
	g := &goal{term: t, pred: pred, args: args}
	kind, parts, isControl := control(pred, args)
	switch {
	case isControl:
		g.kind = kind
	case !callable || pred == qualified:
		g.kind = unknownCall
	default:
		g.callee = c.lookUp(Name{module, pred})
		g.kind, parts = g.callee.called(args)
	}
	if !isControl {
		r.leaves = append(r.leaves, g)
	}
	for _, part := range parts {
		g.parts = append(g.parts, c.resolve(r, module, part))
	}
	return g
}

var qualified = term.Indicator{Name: ":", Arity: 2}

func strip(module term.Atom, t term.Term) (term.Atom, term.Term) {
	for {
		pred, args, _ := terms.Split(t)
		if pred != qualified {
			return module, t
		}
		name, ok := args[0].(term.Atom)
		if !ok {
			return module, t
		}
		module, t = name, args[1]
	}
}

func control(pred term.Indicator, args []term.Term) (kind goalKind, parts []term.Term, ok bool) {
	switch keyOf(pred) {
	case ",/2":
		return conjunction, args, true
	case "true/0":
		return conjunction, nil, true
	case "fail/0", "false/0":
		return disjunction, nil, true
	case ";/2", "|/2":
		if left, sides, _ := terms.Split(args[0]); keyOf(left) == "->/2" || keyOf(left) == "*->/2" {
			return conditional, []term.Term{sides[0], sides[1], args[1]}, true
		}
		return disjunction, args, true
	case "->/2", "*->/2":
		return conditional, []term.Term{args[0], args[1], term.Atom("fail")}, true
	case `\+/1`:
		return negation, args, true
	case "!/0":
		return cut, nil, true
	}
	return 0, nil, false
}

// called returns the kind of a call to the predicate, and the goals that it passes.
func (p *predicate) called(args []term.Term) (goalKind, []term.Term) {
	if p.Kind != Builtin && p.Kind != Meta {
		return userCall, nil
	}
	goals, known := goalsPassed(p.name.Indicator, args)
	if !known && p.Kind == Meta {
		return unknownCall, nil
	}
	return builtinCall, goals
}

func keyOf(pred term.Indicator) string { return string(pred.Name) + "/" + strconv.Itoa(pred.Arity) }

// nameVariables calls a clause's variables A, B and so on, as listing/1 would.
func nameVariables(clause term.Term) {
	named := map[*term.Var]bool{}
	for _, v := range terms.Variables(clause) {
		if n := len(named); !named[v] {
			if named[v], v.Name = true, string(rune('A'+n%26)); n >= 26 {
				v.Name += strconv.Itoa(n / 26)
			}
		}
	}
}

// MostGeneral returns the call to a predicate whose arguments are distinct variables.
func MostGeneral(pred term.Indicator) term.Term {
	call := terms.Apply(pred.Name, fresh(pred.Arity))
	nameVariables(call)
	return call
}
