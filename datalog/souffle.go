package datalog

import (
	"context"
	"errors"
	"os"
	"regexp"

	"github.com/bmlp-go/bmlp/datalog/internal/souffle"
	"github.com/bmlp-go/bmlp/engine"
	"github.com/bmlp-go/bmlp/facts"
)

// SouffleOptions are the options of Soufflé's command that a program's meaning depends on.
type SouffleOptions struct {
	// FactDirs are searched in turn for the file of each .input. The default is the current folder.
	FactDirs []string
	// IncludeDirs are searched for an included file that is not beside the one that includes it.
	IncludeDirs []string
	// Macros are defined before the program is read.
	Macros map[string]string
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

// ReadSouffle reads a .dl file and all that it names. What bmlp lacks, such as records, is an [*Error] of kind
// [Unsupported].
func ReadSouffle(ctx context.Context, e engine.Engine, source facts.Source, options SouffleOptions) (s *Souffle, err error) {
	defer export(&err)
	if !souffleName.MatchString(source.Path()) || isFolder(source) {
		return nil, ErrNotSouffle
	}
	text, err := facts.Loader{Engine: e}.Text(ctx, source)
	if err != nil {
		return nil, err
	}
	if !souffle.IsProgram(text) {
		return nil, ErrNotSouffle
	}
	translation, err := souffle.Read(ctx, e, source.Path(), text, souffle.Options(options))
	if err != nil {
		return nil, err
	}
	return &Souffle{translation, options.OutputsOnly}, nil
}

func isFolder(source facts.Source) bool {
	info, err := os.Stat(source.Path())
	return err == nil && info.IsDir()
}

// Input returns the program's rules and facts. Each relation is the predicate of the same name.
func (s *Souffle) Input() Input {
	t := s.translation
	parts := []Input{Declare(t.Declared...), functions(t.Functions), Clauses(t.Clauses...)}
	return Input{func(b *builder) error {
		if b.named = append(b.named, t.Domain); s.outputsOnly {
			b.unsorted = t.Domain
		}
		for _, read := range t.Tables {
			b.addTable(read.Predicate, table{domain: t.Domain, tuples: read.Tuples, sorted: true})
		}
		for _, part := range parts {
			if err := part.addTo(b); err != nil {
				return err
			}
		}
		return nil
	}}
}

// addSouffle adds the sources that are in Soufflé's language, and returns those that are left. Folders then hold the
// facts of their .input directives, and are not read otherwise.
func (b *builder) addSouffle(sources []facts.Source) (left []facts.Source, err error) {
	var options SouffleOptions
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
