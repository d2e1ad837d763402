package souffle

import (
	"fmt"

	"github.com/bmlp-go/bmlp/datalog/internal/rule"
	"github.com/bmlp-go/bmlp/term"
)

// A failure unwinds the translation, which stops at its first error.
type failure struct{ err error }

func check(err error) {
	if err != nil {
		panic(failure{err})
	}
}

// attempt returns the error that work fails with.
func attempt(work func()) (err error) {
	defer func() {
		switch raised := recover().(type) {
		case nil:
		case failure:
			err = raised.err
		default:
			panic(raised)
		}
	}()
	work()
	return nil
}

func failSyntax(pos term.Position, format string, args ...any) {
	check(&term.SyntaxError{Pos: pos, Cause: fmt.Sprintf(format, args...)})
}

// fail stops with an error about a culprit, which is a name or a piece of text.
func fail(kind rule.Kind, pos term.Position, culprit, format string, args ...any) {
	check(&rule.Error{
		Kind: kind, Pos: pos, Culprit: term.Atom(culprit), Pred: term.Indicator{Name: term.Atom(culprit)},
		Reason: fmt.Sprintf(format, args...),
	})
}

// refuse stops at something that Soufflé has and bmlp lacks.
func refuse(pos term.Position, feature string) {
	fail(rule.Unsupported, pos, feature, "bmlp does not support Soufflé's %s", feature)
}

// A set holds names.
type set = map[string]bool

func setOf(names ...string) set {
	s := make(set, len(names))
	for _, name := range names {
		s[name] = true
	}
	return s
}
