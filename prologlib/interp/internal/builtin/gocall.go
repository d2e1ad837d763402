package builtin

import (
	"fmt"
	"slices"

	"github.com/bmlp-go/bmlp/prologlib/interp/internal/machine"
	"github.com/bmlp-go/bmlp/term"
)

// A GoCall is a call of a predicate that works on package term's terms.
type GoCall struct {
	Args []term.Term

	s      *solver
	cells  []cell
	bridge *machine.Bridge
}

// NewGoCall exports a built-in's arguments. Its error is the exception for one that is cyclic or too deep.
func NewGoCall(s *solver, args []cell, maxDepth int) (*GoCall, error) {
	call := &GoCall{Args: make([]term.Term, len(args)), s: s, cells: slices.Clone(args), bridge: s.NewBridge()}
	call.bridge.MaxDepth = maxDepth
	return call, s.Guard(func() {
		for i, arg := range args {
			call.Args[i] = call.bridge.Export(arg)
		}
	})
}

// Unify unifies each argument with its term in an answer, where that is not nil.
func (c *GoCall) Unify(answer []term.Term) bool {
	if len(answer) > len(c.cells) {
		panic(fmt.Sprintf("an answer has %d terms for %d arguments", len(answer), len(c.cells)))
	}
	bridge := c.bridge.Fork()
	for i, t := range answer {
		if t != nil && !c.s.Unify(c.cells[i], bridge.Import(t)) {
			return false
		}
	}
	return true
}
