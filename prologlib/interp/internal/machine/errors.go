package machine

import "github.com/bmlp-go/bmlp/term"

// An Exception is a thrown term.
type Exception struct {
	Ball  Term
	Cause error // the Go error that it stands for, if any
}

func (e *Exception) Error() string { return "uncaught Prolog exception" }

// An Abort ends a query with a Go error that catch/3 does not see.
type Abort struct{ Err error }

var atomError = Intern("error")

// Error returns the exception error(name(args...), _). The solver fills in the context.
func Error(name string, args ...Term) *Exception {
	var formal Term = Intern(name)
	if len(args) > 0 {
		formal = Intern(name).Of(args...)
	}
	return &Exception{Ball: atomError.Of(formal, nil)}
}

// Saying gives an exception made by [Error] a context that holds a message.
func (e *Exception) Saying(message string) *Exception {
	e.Ball.(*Struct).Args[1] = Intern("context").Of(&Var{}, Intern(message))
	return e
}

// InstantiationError says that an argument is unbound.
func InstantiationError() *Exception { return Error("instantiation_error") }

// TypeError says that culprit is not of the given type, or that it is unbound.
func TypeError(kind string, culprit Term) *Exception {
	if IsVar(culprit) {
		return InstantiationError()
	}
	return Error("type_error", Intern(kind), culprit)
}

// DomainError says that culprit has the right type and a wrong value.
func DomainError(domain string, culprit Term) *Exception {
	return Error("domain_error", Intern(domain), culprit)
}

// PermissionError says that an action is not allowed on culprit.
func PermissionError(action, kind string, culprit Term) *Exception {
	return Error("permission_error", Intern(action), Intern(kind), culprit)
}

// ResourceError says that a limit was reached.
func ResourceError(resource string) *Exception { return Error("resource_error", Intern(resource)) }

// Indicator returns name/arity.
func Indicator(name Atom, arity int) Term { return Intern("/").Of(name, term.Int(arity)) }

// complete returns the ball, with the running built-in as its context if it has none.
func (s *Solver) complete(e *Exception) Term {
	if args := atomError.Match(e.Ball, 2); args != nil && args[1] == nil {
		args[1] = s.NewVar()
		if p := s.running; p != nil && p.Name.String()[0] != '$' {
			args[1] = Intern("context").Of(Colon.Of(Intern("system"), Indicator(p.Name, p.Arity)), s.NewVar())
		}
	}
	return e.Ball
}
