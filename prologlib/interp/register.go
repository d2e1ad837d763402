package interp

import (
	"context"
	"fmt"
	"iter"

	"github.com/bmlp-go/bmlp/prologlib/interp/internal/builtin"
	"github.com/bmlp-go/bmlp/prologlib/interp/internal/machine"
	"github.com/bmlp-go/bmlp/term"
)

// A Predicate is a Prolog predicate written in Go. It calls yield for each
// answer, with a term to unify with each argument (nil leaves one alone, and so
// does leaving it off), and returns once yield returns false. If it never yields, the call fails.
//
// It runs one answer ahead of Prolog, so that its last leaves no choice point.
// An [*Error] that it returns is thrown as it is, and any other as error(go_error(Message),_).
// It may use the interpreter that called it, but only with the ctx that it is given.
type Predicate func(ctx context.Context, args []term.Term, yield func(answer ...term.Term) bool) error

// Register defines name/arity in module user, in place of any definition that it has. An ISO built-in cannot be replaced.
func (in *Interpreter) Register(name string, arity int, predicate Predicate) error {
	if arity < 0 || predicate == nil {
		return fmt.Errorf("cannot register %s: it needs a function, and an arity of 0 or more", name)
	}
	return in.withSolver(context.Background(), func(s *machine.Solver) []error {
		p := s.User.Pred(machine.Intern(name), arity)
		s.Abolish(p)
		builtin.Definable(p)
		s.User.Define(name, arity, func(s *machine.Solver, args []machine.Term) bool { return in.call(s, predicate, args) })
		return nil
	})
}

func (in *Interpreter) call(s *machine.Solver, predicate Predicate, args []machine.Term) bool {
	ctx := context.WithValue(s.Ctx, callerKey{in}, s)
	call, err := builtin.NewGoCall(s, args, machine.MaxNesting)
	machine.Raise(err)
	var failure error
	next, stop := iter.Pull(func(yield func([]term.Term) bool) {
		failure = predicate(ctx, call.Args, func(answer ...term.Term) bool { return yield(append([]term.Term{}, answer...)) })
	})
	answer, found := next()
	return s.Alternatives(func() (ok, more bool) {
		if !found {
			raise(s, failure)
			return false, false
		}
		ok = call.Unify(answer)
		answer, found = next()
		return ok, found || failure != nil
	}, stop)
}
