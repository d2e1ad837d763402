package souffle

import (
	"errors"
	"fmt"
	"slices"

	"github.com/bmlp-go/bmlp/datalog/internal/rule"
	"github.com/bmlp-go/bmlp/datalog/internal/work"
	"github.com/bmlp-go/bmlp/term"
)

// mostFaults is the number of errors after which no more are looked for.
const mostFaults = 100

// placeOf returns that of an error in a program's text, and false for any other error.
func placeOf(err error) (term.Position, bool) {
	if e, ok := errors.AsType[*rule.Error](err); ok {
		return e.Pos, true
	}
	if e, ok := errors.AsType[*term.SyntaxError](err); ok {
		return e.Pos, true
	}
	return term.Position{}, false
}

// check runs one that may fail, and reports whether it passed. Its error is kept, so that one run reports them all.
func (j *job) check(do func()) bool {
	err := work.Try(do)
	if _, isInText := placeOf(err); !isInText {
		work.Abort(err)
		return true
	}
	// A component's text is checked for each instance, and a rule's for each alternative.
	if !slices.ContainsFunc(j.faults, func(known error) bool { return known.Error() == err.Error() }) {
		if j.faults = append(j.faults, err); len(j.faults) == mostFaults {
			j.stopIfFaulty()
		}
	}
	return false
}

// report keeps an error, and goes on.
func (j *job) report(pos term.Position, format string, args ...any) {
	j.check(func() { reject(pos, format, args...) })
}

// errFaulty ends a job that has errors to report.
var errFaulty = errors.New("the program has errors")

func (j *job) stopIfFaulty() {
	if len(j.faults) > 0 {
		work.Abort(errFaulty)
	}
}

// allErrors returns those that were kept, and the one that ended the job.
func (j *job) allErrors(last error) error {
	if _, isInText := placeOf(last); isInText {
		j.faults = append(j.faults, last)
	} else if !errors.Is(last, errFaulty) {
		return last
	}
	slices.SortStableFunc(j.faults, func(a, b error) int {
		x, _ := placeOf(a)
		y, _ := placeOf(b)
		return rule.ComparePositions(x, y)
	})
	return j.faults.OrNil()
}

func (j *job) warn(pos term.Position, format string, args ...any) {
	message := fmt.Sprintf(format, args...)
	if key := pos.String() + message; j.options.Warn != nil && !j.options.Quiet && !j.warned[key] {
		j.warned[key] = true
		j.options.Warn(pos, message)
	}
}

func failSyntax(pos term.Position, format string, args ...any) {
	work.Abort(&term.SyntaxError{Pos: pos, Cause: fmt.Sprintf(format, args...)})
}

// reject stops at what is well formed, and yet an error in Soufflé.
func reject(pos term.Position, format string, args ...any) {
	work.Abort(&rule.Error{Kind: rule.Invalid, Pos: pos, Reason: fmt.Sprintf(format, args...)})
}

// fail stops at an error about a culprit, which is a name or a piece of text.
func fail(kind rule.Kind, pos term.Position, culprit, format string, args ...any) {
	name := term.Atom(culprit)
	work.Abort(&rule.Error{Kind: kind, Pos: pos, Culprit: name, Pred: term.Indicator{Name: name}, Reason: fmt.Sprintf(format, args...)})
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
