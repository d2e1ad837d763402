// Package rewrite holds the passes that turn the rules that a goal needs into
// others that give the goal the same answers. They remove the differences
// between spellings of a program, so that the planner sees them as one.
package rewrite

import (
	"github.com/bmlp-go/bmlp/datalog/internal/logical"
	"github.com/bmlp-go/bmlp/datalog/internal/rule"
)

// A Catalog describes the relations that are known.
type Catalog interface {
	// Empty reports whether a known relation has no facts. The rewritten program is right only while that holds.
	Empty(pred rule.Pred) bool
	// Selective reports whether a known relation is small enough to be worth passing on as a demand for so many arguments.
	Selective(pred rule.Pred, args int) bool
	// Demands reports whether constants are to be passed on at all.
	Demands() bool
	// Speculates reports whether rules may be rewritten into some that raise errors which they would not.
	// After such an error the caller must rewrite them again, and answer false.
	Speculates() bool
}

// A Pass rewrites a program, which it may change.
type Pass struct {
	Name  string
	Apply func(logical.Program, Catalog) logical.Program
}

// Passes lists the passes in the order that they run.
var Passes = []Pass{
	{"dead rule elimination", EliminateDeadRules},
	{"unfolding", Unfold},
	{"flattening", FlattenPatterns},
	{"linearisation", Linearise},
	{"magic sets", MagicSets},
	{"partitioning", Partition},
}

// All runs every pass.
func All(p logical.Program, catalog Catalog) logical.Program {
	for _, pass := range Passes {
		p = pass.Apply(p, catalog)
	}
	return p
}
