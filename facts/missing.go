package facts

import (
	"fmt"
	"math"

	"github.com/bmlp-go/bmlp/facts/internal/table"
	"github.com/bmlp-go/bmlp/facts/internal/text"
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

// missingMarkers returns the cells such as NA that mean no value in the column in hand.
func (s *sheet) missingMarkers(arg int, kinds cellKind) (missing []string, err error) {
	if s.format == Parquet || kinds&markerCell == 0 {
		return nil, nil
	}
	for _, marker := range s.texts(markerCell, math.MaxInt) {
		if kinds&nameCell == 0 && kinds&numberCells != 0 {
			missing = append(missing, marker)
			continue
		}
		// In a program's facts, null and None are ordinary names.
		if s.format == Souffle || s.cells.Missing != nil && marker != table.Markers[0] {
			continue
		}
		switch line := s.line(marker, s.columns[arg], true); {
		case line == 0:
		case marker == table.Markers[0]:
			missing = append(missing, marker)
		default:
			return nil, &text.Error{Line: line, Cause: fmt.Sprintf("the cell %[1]s may be a name or a missing value; the option missing('%[1]s') "+
				"leaves its rows out, or with fill(Text) gives them a value, and missing([]) reads it as a name", marker)}
		}
	}
	return missing, nil
}

func (s *sheet) gapAt(p term.Indicator, arg int, kinds cellKind, markers []string) Gap {
	g := Gap{Predicate: p, Arg: arg, Pos: term.Position{File: s.file.path}, Cause: s.columnName(arg) + " has an empty cell", Advice: gapAdvice("")}
	switch {
	case s.format == Parquet:
		g.Cause = s.columnName(arg) + " has a null or NaN"
	case kinds&emptyCell != 0:
		g.Pos.Line = text.LineAt(s.data, s.firstEmpty[arg])
	default:
		g.Pos.Line, g.Cause = s.line(markers[0], s.columns[arg], false), s.columnName(arg)+" has the missing value "+markers[0]
		if markers[0] != table.Markers[0] {
			g.Marker, g.Advice = markers[0], gapAdvice(markers[0])
		}
	}
	return g
}
