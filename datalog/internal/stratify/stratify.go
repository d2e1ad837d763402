// Package stratify orders predicates so that each comes after those it calls,
// and finds negation through recursion.
package stratify

import (
	"slices"
	"strings"

	"github.com/bmlp-go/bmlp/datalog/internal/rule"
	"github.com/bmlp-go/bmlp/term"
)

// MaxDepth is the longest chain of predicates, each calling the next.
const MaxDepth = 10_000

// A Stratum is a set of predicates that all call each other, or one predicate.
type Stratum []*Predicate

// A Predicate is a name and its clauses.
type Predicate struct {
	Name    term.Indicator
	Clauses []*rule.Clause

	visited, low int // Tarjan's numbers
	stratum      int // from 1; 0 until it is placed
	depth        int
}

type graph struct {
	byName map[term.Indicator]*Predicate
	stack  []*Predicate
	clock  int
	strata []Stratum
}

// Strata returns the strata of the clauses, lowest first.
func Strata(clauses []*rule.Clause) ([]Stratum, error) {
	g := &graph{byName: map[term.Indicator]*Predicate{}}
	for _, clause := range clauses {
		if g.byName[clause.Head] == nil {
			g.byName[clause.Head] = &Predicate{Name: clause.Head}
		}
		p := g.byName[clause.Head]
		p.Clauses = append(p.Clauses, clause)
	}
	for _, clause := range clauses {
		if p := g.byName[clause.Head]; p.visited == 0 {
			if err := g.visit(p); err != nil {
				return nil, err
			}
		}
	}
	return g.strata, g.checkNegations(clauses)
}

func (g *graph) callees(p *Predicate) (callees []*Predicate) {
	for _, clause := range p.Clauses {
		for _, call := range clause.Calls {
			if callee := g.byName[call.Pred]; callee != nil {
				callees = append(callees, callee)
			}
		}
	}
	return callees
}

// visit is Tarjan's algorithm, which completes a component after all that it reaches.
func (g *graph) visit(p *Predicate) error {
	g.clock++
	p.visited, p.low = g.clock, g.clock
	base := len(g.stack)
	if g.stack = append(g.stack, p); len(g.stack) > MaxDepth {
		return tooDeep(p)
	}
	for _, callee := range g.callees(p) {
		if callee.visited == 0 {
			if err := g.visit(callee); err != nil {
				return err
			}
		}
		if callee.stratum == 0 {
			p.low = min(p.low, callee.low)
		}
		if p.depth = max(p.depth, callee.depth+1); p.depth > MaxDepth {
			return tooDeep(p)
		}
	}
	if p.low == p.visited {
		g.strata = append(g.strata, slices.Clone(g.stack[base:]))
		for _, member := range g.stack[base:] {
			member.stratum = len(g.strata)
		}
		g.stack = g.stack[:base]
	}
	return nil
}

func tooDeep(p *Predicate) error {
	err := rule.Errorf(rule.TooLarge, nil, "predicates call each other more than %d deep", MaxDepth)
	err.Pos, err.Pred = p.Clauses[0].Pos, p.Name
	return err
}

func (g *graph) checkNegations(clauses []*rule.Clause) error {
	for _, clause := range clauses {
		for _, call := range clause.Calls {
			caller, callee := g.byName[clause.Head], g.byName[call.Pred]
			if call.Negated && callee != nil && callee.stratum == caller.stratum {
				return unstratified(clause, g.shortestPath(callee, caller))
			}
		}
	}
	return nil
}

// shortestPath returns the predicates from one to another that it reaches, both included.
func (g *graph) shortestPath(from, to *Predicate) (path []term.Indicator) {
	caller := map[*Predicate]*Predicate{from: nil}
	for queue := []*Predicate{from}; len(queue) > 0; queue = queue[1:] {
		for _, callee := range g.callees(queue[0]) {
			if _, seen := caller[callee]; !seen {
				caller[callee] = queue[0]
				queue = append(queue, callee)
			}
		}
	}
	for p := to; p != nil; p = caller[p] {
		path = append(path, p.Name)
	}
	slices.Reverse(path)
	return path
}

func unstratified(clause *rule.Clause, back []term.Indicator) error {
	names := make([]string, len(back))
	for i, pred := range back {
		names[i] = pred.String()
	}
	err := rule.Errorf(rule.Unstratified, nil, `negation through recursion: %s -> \+ %s`, clause.Head, strings.Join(names, " -> "))
	err.Pos, err.Pred = clause.Pos, clause.Head
	err.Cycle = append([]term.Indicator{clause.Head}, back...)
	return err
}
