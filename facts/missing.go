package facts

import (
	"fmt"

	"github.com/bmlp-go/bmlp/term"
)

// NoValue stands in a fact for a missing cell. It is @(none), as Python's None is in SWI-Prolog's Janus.
var NoValue term.Term = term.New("@", term.Atom("none"))

// A Gap is an argument of a predicate at which some facts have [NoValue]. They count for whatever ignores that argument.
type Gap struct {
	Predicate term.Indicator
	Arg       int           // counted from 0
	Pos       term.Position // of such a cell
	// Marker is its text, such as NA, as the option Missing takes it.
	Marker string
	// Cause says what is missing, and Advice which options settle that.
	Cause, Advice string
}

// ReadBy returns the error for something that needs the argument's value, such as "the rule at rules.pl:3".
func (g Gap) ReadBy(reader string) error {
	return &MissingError{InputError{g.Pos, fmt.Sprintf("%s, and %s reads that column; %s", g.Cause, reader, g.Advice)}}
}

// A MissingError is an [InputError] for a missing cell whose value is needed.
type MissingError struct{ InputError }

// Unwrap returns the [*InputError].
func (e *MissingError) Unwrap() error { return &e.InputError }

func gapAdvice(marker string) string {
	return fmt.Sprintf("the option missing('%s') leaves such rows out, and fill(Text) gives them a value", marker)
}

// addGap records one. A matrix needs every argument.
func (l *load) addGap(g Gap) error {
	if l.spec != nil {
		return g.ReadBy("the matrix")
	}
	l.gaps = append(l.gaps, g)
	return nil
}
