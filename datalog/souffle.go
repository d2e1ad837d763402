package datalog

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"regexp"

	"github.com/bmlp-go/bmlp/datalog/internal/souffle"
	"github.com/bmlp-go/bmlp/engine"
	"github.com/bmlp-go/bmlp/facts"
	"github.com/bmlp-go/bmlp/internal/parallel"
	"github.com/bmlp-go/bmlp/internal/terms"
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

// HasOutputs reports whether the program has an .output or a .printsize.
func (s *Souffle) HasOutputs() bool { return len(s.translation.Outputs) > 0 }

// WriteOutputs obeys each .output and .printsize, with the answers of a program that was compiled from
// [Souffle.Input]. Files go in a folder, which is made if need be, or to stdout if the folder is "-".
// Answers that do not fit in memory are computed in strips while they are written.
func (s *Souffle) WriteOutputs(ctx context.Context, e engine.Engine, p *Program, folder string, stdout io.Writer) error {
	queues := [][]souffle.Output{s.translation.Outputs}
	if err := p.materialise(ctx, e, s.outputs()); err == nil {
		queues, e.Progress = byDestination(s.translation.Outputs, folder), nil
	} else if !isTooLarge(err) {
		return err
	}
	return parallel.For(ctx, e.Threads, len(queues), func(_, i int) error {
		for _, output := range queues[i] {
			if err := writeOutput(ctx, e, p, output, folder, stdout); err != nil {
				return err
			}
		}
		return nil
	})
}

// byDestination returns lists of outputs that can be written at the same time. Each is in the program's order.
func byDestination(outputs []souffle.Output, folder string) (queues [][]souffle.Output) {
	places := map[string]int{}
	for _, o := range outputs {
		path, _ := o.Destination(folder)
		// A link or a device, such as /dev/stdout, may lead where another output goes.
		if info, err := os.Lstat(path); o.SizeOnly || err == nil && !info.Mode().IsRegular() {
			path = ""
		}
		if _, known := places[path]; !known {
			places[path], queues = len(queues), append(queues, nil)
		}
		queues[places[path]] = append(queues[places[path]], o)
	}
	return queues
}

func writeOutput(ctx context.Context, e engine.Engine, p *Program, o souffle.Output, folder string, stdout io.Writer) error {
	args := make([]term.Term, o.Predicate.Arity)
	for i := range args {
		args[i] = &term.Var{Name: fmt.Sprint("X", i+1)}
	}
	goal := terms.Apply(o.Predicate.Name, args)
	if o.SizeOnly {
		count, err := p.Count(ctx, e, goal)
		if err == nil {
			_, err = fmt.Fprintf(stdout, "%s\t%d\n", o.Name, count)
		}
		return err
	}
	answers, err := p.Output(ctx, e, goal)
	if err != nil {
		return err
	}
	path, layout := o.Destination(folder)
	if path == "" {
		return facts.Writer{Engine: e}.WriteTyped(ctx, stdout, answers, layout)
	}
	if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
		return err
	}
	return facts.Writer{Engine: e}.WriteTypedFile(ctx, path, answers, layout)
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
