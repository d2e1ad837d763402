// Package stratify orders predicates so that each comes after those it calls,
// and finds negation and aggregation through recursion.
package stratify

import (
	"slices"
	"strings"

	"github.com/bmlp-go/bmlp/datalog/internal/rule"
	"github.com/bmlp-go/bmlp/internal/graph"
	"github.com/bmlp-go/bmlp/term"
)

// MaxDepth is the longest chain of predicates, each calling the next.
const MaxDepth = 10_000

// Components returns the sets of predicates that call each other, among those
// that the roots reach. Each comes after those that it calls, and within it each
// predicate comes after those that it calls, but for calls that close a cycle.
func Components[P comparable](roots []P, callees func(P) []P) (components [][]P) {
	var preds []P
	numbers := make(map[P]uint32, len(roots))
	number := func(pred P) uint32 {
		n, known := numbers[pred]
		if !known {
			n, preds = uint32(len(preds)), append(preds, pred)
			numbers[pred] = n
		}
		return n
	}
	search := graph.Components{
		Successors: func(node uint32) (successors []uint32) {
			for _, callee := range callees(preds[node]) {
				successors = append(successors, number(callee))
			}
			return successors
		},
		Found: func(members []uint32) {
			component := make([]P, len(members))
			for i, member := range members {
				component[i] = preds[member]
			}
			components = append(components, component)
		},
	}
	for _, root := range roots {
		search.Search(number(root))
	}
	return components
}

// Strata gives each predicate that has clauses a number, which it shares with those in the same recursion.
// It is above the number of every other predicate that it calls, and those with no clauses have 0.
type Strata map[term.Indicator]int

type callGraph map[term.Indicator][]*rule.Clause

func (g callGraph) callees(pred term.Indicator) (callees []term.Indicator) {
	for _, clause := range g[pred] {
		for _, call := range clause.Calls {
			if g[call.Pred] != nil {
				callees = append(callees, call.Pred)
			}
		}
	}
	return callees
}

// Clauses returns the strata of the clauses, or an error if they have none.
func Clauses(clauses []*rule.Clause) (Strata, error) {
	g, heads := callGraph{}, make([]term.Indicator, len(clauses))
	for i, clause := range clauses {
		g[clause.Head], heads[i] = append(g[clause.Head], clause), clause.Head
	}
	strata, depths := make(Strata, len(g)), []int{0}
	for _, component := range Components(heads, g.callees) {
		depth := 0
		for _, pred := range component {
			for _, callee := range g.callees(pred) {
				depth = max(depth, depths[strata[callee]])
			}
		}
		if depth += len(component); depth > MaxDepth {
			err := rule.Errorf(rule.TooLarge, nil, "predicates call each other more than %d deep", MaxDepth)
			err.Pos, err.Pred = g[component[0]][0].Pos, component[0]
			return nil, err
		}
		for _, pred := range component {
			strata[pred] = len(depths)
		}
		depths = append(depths, depth)
	}
	for _, clause := range clauses {
		for _, call := range clause.Calls {
			if !call.Use.Monotone() && strata[call.Pred] == strata[clause.Head] {
				return nil, unstratified(clause, call.Use, g.shortestPath(call.Pred, clause.Head))
			}
		}
	}
	return strata, nil
}

// shortestPath returns the predicates from one to another that it reaches, both included.
func (g callGraph) shortestPath(from, to term.Indicator) []term.Indicator {
	caller := map[term.Indicator]term.Indicator{from: from}
	for queue := []term.Indicator{from}; len(queue) > 0; queue = queue[1:] {
		for _, callee := range g.callees(queue[0]) {
			if _, seen := caller[callee]; !seen {
				caller[callee], queue = queue[0], append(queue, callee)
			}
		}
	}
	path := []term.Indicator{to}
	for p := to; p != from; path = append(path, p) {
		p = caller[p]
	}
	slices.Reverse(path)
	return path
}

func unstratified(clause *rule.Clause, use rule.Use, back []term.Indicator) error {
	names := make([]string, len(back))
	for i, pred := range back {
		names[i] = pred.String()
	}
	format := `negation through recursion: %s -> \+ %s`
	if use == rule.Aggregated {
		format = "recursion through an aggregate: %s -> aggregate_all over %s"
	}
	err := rule.Errorf(rule.Unstratified, nil, format, clause.Head, strings.Join(names, " -> "))
	err.Pos, err.Pred = clause.Pos, clause.Head
	err.Cycle = append([]term.Indicator{clause.Head}, back...)
	return err
}
