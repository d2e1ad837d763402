package datalog

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"os"
	"regexp"
	"slices"

	"github.com/bmlp-go/bmlp/datalog/internal/rule"
	"github.com/bmlp-go/bmlp/datalog/internal/set"
	"github.com/bmlp-go/bmlp/datalog/internal/souffle"
	"github.com/bmlp-go/bmlp/datalog/internal/work"
	"github.com/bmlp-go/bmlp/engine"
	"github.com/bmlp-go/bmlp/facts"
	"github.com/bmlp-go/bmlp/term"
)

// SouffleOptions are the options of Soufflé's command that a program's meaning depends on.
type SouffleOptions struct {
	// FactDirs are searched in turn for the file of each .input. The default is the current folder.
	FactDirs []string
	// IncludeDirs are searched for an included file that is not beside the one that includes it.
	IncludeDirs []string
	// Macros are defined before the program is read.
	Macros map[string]string
	// WordSize is the number of bits in a number, an unsigned and a float: 64, which is the default, or 32.
	WordSize int
	// Legacy lets a head take any value of an attribute's primitive type, whatever its subtype.
	Legacy bool
	// Warn is told of each variable that occurs only once in a rule. If it is nil, the standard logger is.
	Warn func(facts.Warning)
	// Quiet is Soufflé's -w. It gives no warnings, and takes an .input whose file is missing as empty.
	Quiet bool
	// AnyName reads the source as Soufflé's whatever its name and its text.
	AnyName bool
	// OutputsOnly promises that the program will be compiled with no other rules, and asked only for its outputs.
	// Only the files and the columns that those depend on are then read, and constants are not put in order.
	OutputsOnly bool
}

// A Souffle is a program in Soufflé's language, with the facts of its .input directives.
//
// [File] and [Sources] read such a program too. This type adds its options and its outputs.
type Souffle struct {
	translation *souffle.Program
	outputsOnly bool
}

// ErrNotSouffle is the error for a source that is not named .dl, or that declares no relation and includes no file.
var ErrNotSouffle = errors.New("datalog: not a program in Soufflé's language")

var souffleName = regexp.MustCompile(`(?i)\.dl(\.gz|\.zst)?$`)

// ReadSouffle reads a .dl file and all that it names. If the program has several errors, the result
// joins them all. What bmlp lacks, such as lattices, is an [*Error] of kind [Unsupported].
func ReadSouffle(ctx context.Context, e engine.Engine, source facts.Source, options SouffleOptions) (s *Souffle, err error) {
	defer export(&err)
	text, settings, err := readProgram(ctx, e, source, options)
	if err != nil {
		return nil, err
	}
	translation, err := souffle.Read(ctx, e, source.Path(), text, settings)
	if err != nil {
		return nil, err
	}
	return &Souffle{translation, options.OutputsOnly}, nil
}

// CheckSouffle finds the errors that [ReadSouffle] would in a program, and reads no facts. It returns the program
// as one text, with its includes and macros expanded.
func CheckSouffle(ctx context.Context, e engine.Engine, source facts.Source, options SouffleOptions) (expanded string, err error) {
	defer export(&err)
	text, settings, err := readProgram(ctx, e, source, options)
	if err != nil {
		return "", err
	}
	return souffle.Check(ctx, e, source.Path(), text, settings)
}

func readProgram(ctx context.Context, e engine.Engine, source facts.Source, o SouffleOptions) (text string, settings souffle.Options, err error) {
	settings = souffle.Options{
		FactDirs: o.FactDirs, IncludeDirs: o.IncludeDirs, Macros: o.Macros, WordSize: cmp.Or(o.WordSize, 64),
		Legacy: o.Legacy, Quiet: o.Quiet, OutputsOnly: o.OutputsOnly,
		Warn: func(pos term.Position, message string) { orLog(o.Warn)(facts.Warning{Pos: pos, Message: message}) },
	}
	switch {
	case settings.WordSize != 32 && settings.WordSize != 64:
		return "", settings, fmt.Errorf("datalog: the word size must be 32 or 64, not %d", o.WordSize)
	case !o.AnyName && (!souffleName.MatchString(source.Path()) || isFolder(source)):
		return "", settings, ErrNotSouffle
	}
	if text, err = (facts.Loader{Engine: e}).Verbatim(ctx, source); err == nil && !o.AnyName && !souffle.IsProgram(text) {
		err = ErrNotSouffle
	}
	return text, settings, err
}

func isFolder(source facts.Source) bool {
	info, err := os.Stat(source.Path())
	return err == nil && info.IsDir()
}

// Input returns the program's rules and facts. Each relation is the predicate of the same name.
func (s *Souffle) Input() Input {
	t := s.translation
	return Input{func(b *builder) error {
		if b.named = append(b.named, t.Domain); s.outputsOnly {
			b.unsorted = t.Domain
		}
		maps.Copy(b.functions, t.Functions)
		maps.Copy(b.prunings, t.Prunings)
		maps.Copy(b.functors, t.Functors)
		maps.Copy(b.inline, t.Inline)
		for _, pred := range t.Declared {
			b.grounded[pred], b.declared = true, append(b.declared, pred)
		}
		for _, read := range t.Tables {
			b.addTable(read.Predicate, table{domain: t.Domain, tuples: read.Tuples, sorted: true})
		}
		return cmp.Or(Declare(t.Inputs...).addTo(b), Clauses(t.Clauses...).addTo(b))
	}}
}

// checkFunctorTables aborts if the facts that define a functor are not of its types.
func (p *Program) checkFunctorTables(team *set.Team) {
	for _, pred := range slices.SortedFunc(maps.Keys(p.functors), func(a, b term.Indicator) int { return cmp.Compare(a.Name, b.Name) }) {
		for i := 0; p.db.Stored[pred] != nil && i < pred.Arity-1; i++ {
			for _, id := range p.columns(team).valuesOf(column{rule.Named(pred), i}).AppendTo(nil) {
				work.Abort(p.functors[pred].CheckArgument(i, p.db.Dictionary.Value(id).Term()))
			}
		}
	}
}

// addSouffle adds the sources that are in Soufflé's language, and returns those that are left. Folders then hold the
// facts of their .input directives, and are not read otherwise.
func (b *builder) addSouffle(sources []facts.Source, warn func(facts.Warning)) (left []facts.Source, err error) {
	options := SouffleOptions{Warn: warn}
	var files []facts.Source
	for _, source := range sources {
		if isFolder(source) {
			options.FactDirs = append(options.FactDirs, source.Path())
		} else {
			files = append(files, source)
		}
	}
	for _, source := range files {
		s, err := ReadSouffle(b.ctx, b.engine, source, options)
		if errors.Is(err, ErrNotSouffle) {
			left, err = append(left, source), nil
		} else if err == nil {
			err = s.Input().addTo(b)
		}
		if err != nil {
			return nil, err
		}
	}
	if len(left) == len(files) {
		return sources, nil
	}
	return left, nil
}
