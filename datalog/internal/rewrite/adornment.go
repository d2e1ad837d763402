package rewrite

import (
	"fmt"
	"strings"

	"github.com/bmlp-go/bmlp/datalog/internal/rule"
)

// An adornment has, for each argument, b if it is bound and f if it is free.
type adornment string

func (a adornment) bound(args []rule.Arg) (bound []rule.Arg) {
	for i, arg := range args {
		if a[i] == 'b' {
			bound = append(bound, arg)
		}
	}
	return bound
}

func (a adornment) count() int { return strings.Count(string(a), "b") }

// covers reports whether a binds nothing that other leaves free.
func (a adornment) covers(other adornment) bool {
	for i := range a {
		if a[i] == 'b' && other[i] == 'f' {
			return false
		}
	}
	return true
}

// A family is a set of adorned predicates that call only each other and whole ones. Most programs need one.
type family struct {
	// number is not 0 for a family that serves one call, whose demands would break stratification if they were mixed with the
	// others.
	number int
	// pairs says that the demands are the tuples of a relation that may be large. Only predicates of size product get such
	// demands.
	pairs bool
}

// A version is a predicate that derives only the facts that are demanded of it.
type version struct {
	source rule.Pred
	adornment
	family
}

func (v version) pred() rule.Pred {
	role := string(v.adornment)
	if v.number > 0 {
		role += fmt.Sprint(v.number)
	}
	if v.pairs {
		role += ".pairs"
	}
	return v.source.As(role, v.source.Arity)
}

const demandRole = "demand"

// IsDemand reports whether a relation is a magic set.
func IsDemand(pred rule.Pred) bool { return strings.HasSuffix(pred.Role, demandRole) }

// demand returns the call of the magic set for an atom.
func (v version) demand(atom rule.Atom) rule.Atom {
	args := v.bound(atom.Args)
	return rule.NewAtom(v.pred().As(demandRole, len(args)), args...)
}
