package plan

import (
	"fmt"
	"slices"
	"strings"

	"github.com/bmlp-go/bmlp/datalog/internal/rule"
	"github.com/bmlp-go/bmlp/term"
)

// The constructors in this file simplify as they build.

func isEmpty(e *Expr) bool { return e.Op == OpEmpty }

// flatten splices in the operands of those args that are themselves an op.
func flatten(op Op, args []*Expr) []*Expr {
	flat := make([]*Expr, 0, len(args))
	for _, arg := range args {
		if arg.Op == op {
			flat = append(flat, arg.Args...)
		} else {
			flat = append(flat, arg)
		}
	}
	return flat
}

// distinct drops repeats, and the operation's identity.
func distinct(args []*Expr, identity Op) []*Expr {
	seen := make(map[Key]bool)
	return slices.DeleteFunc(args, func(e *Expr) bool {
		repeated := seen[e.Key]
		seen[e.Key] = true
		return repeated || e.Op == identity
	})
}

func variadic(op Op, identity *Expr, args []*Expr) *Expr {
	switch len(args) {
	case 0:
		return identity
	case 1:
		return args[0]
	}
	return node(op, args[0].Arity, args...)
}

func union(arity int, args ...*Expr) *Expr {
	return variadic(OpUnion, Empty(arity), distinct(flatten(OpUnion, args), OpEmpty))
}

// intersect gives the full vector for no operands.
func intersect(args ...*Expr) *Expr {
	if i := slices.IndexFunc(args, isEmpty); i >= 0 {
		return args[i]
	}
	return variadic(OpIntersect, universe, distinct(flatten(OpIntersect, args), OpUniverse))
}

func diff(a, b *Expr) *Expr {
	switch {
	case isEmpty(a) || isEmpty(b):
		return a
	case a.Op == OpUniverse:
		return node(OpComplement, 1, b)
	}
	return node(OpDiff, a.Arity, a, b)
}

// Product multiplies one or more factors, of which the first may be a vector.
func Product(factors ...*Expr) *Expr {
	if slices.ContainsFunc(factors, isEmpty) {
		return Empty(factors[0].Arity)
	}
	isIdentity := func(e *Expr) bool { return e.Op == OpMask && e.Args[0].Op == OpUniverse }
	return variadic(OpProduct, factors[0], slices.DeleteFunc(flatten(OpProduct, factors), isIdentity))
}

func closure(m *Expr) *Expr {
	if isEmpty(m) || isClosure(m) {
		return m
	}
	return node(OpClosure, 2, m)
}

func isClosure(m *Expr) bool {
	switch m.Op {
	case OpTranspose:
		return isClosure(m.Args[0])
	case OpDerived:
		return m.Def.Fixpoint == nil && isClosure(m.Def.Body)
	}
	return m.Op == OpClosure
}

var identity = node(OpMask, 2, universe)

func mask(v *Expr) *Expr {
	switch v.Op {
	case OpEmpty:
		return emptyMatrix
	case OpUniverse:
		return identity
	}
	return node(OpMask, 2, v)
}

// Diagonal returns the vector of the constants that m relates to themselves.
func Diagonal(m *Expr) *Expr { return node(OpDiagonal, 1, m) }

// Outer returns the matrix of every pair from two vectors.
func Outer(u, v *Expr) *Expr { return node(OpOuter, 2, u, v) }

func guard(condition, e *Expr) *Expr { return node(OpGuard, e.Arity, condition, e) }

// filter applies tests to e, whose arguments are the variables vars.
func filter(e *Expr, tests []rule.Test, vars rule.Vars) *Expr {
	if len(tests) == 0 || isEmpty(e) {
		return e
	}
	body := &rule.Body{}
	for _, test := range tests {
		body.Tests = append(body.Tests, test.Map(func(a rule.Arg) rule.Arg {
			if a.IsVar() {
				a.Var = slices.Index(vars, a.Var)
			}
			return a
		}))
	}
	return seal(&Expr{Op: OpFilter, Arity: e.Arity, Args: []*Expr{e}, Body: body}, label(*body, nil))
}

// join gives a vector that is not empty exactly if the body holds, where there is no head.
func join(body rule.Body, head rule.Vars, operands []*Expr) *Expr {
	return seal(&Expr{Op: OpJoin, Arity: max(1, len(head)), Args: operands, Body: &body, Head: head}, label(body, head))
}

// label spells out a body and a head for a key.
func label(body rule.Body, head rule.Vars) string {
	var text strings.Builder
	fmt.Fprint(&text, head)
	body = body.MapAtoms(func(atom rule.Atom) rule.Atom {
		atom.Pred.Name = term.Atom(fmt.Sprint(atom.Operand))
		return atom
	})
	// A constant may look like a tagged variable, but not under both tags.
	for _, tag := range []term.Atom{"a", "b"} {
		text.WriteString(term.Key(body.Term(func(v int) term.Term { return term.New(tag, term.Int(v)) })))
	}
	return text.String()
}
