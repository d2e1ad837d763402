package facts

import (
	"context"
	"fmt"

	"golang.org/x/text/encoding"

	"github.com/bmlp-go/bmlp/engine"
	"github.com/bmlp-go/bmlp/facts/internal/gather"
	"github.com/bmlp-go/bmlp/facts/internal/stored"
	"github.com/bmlp-go/bmlp/facts/internal/text"
	"github.com/bmlp-go/bmlp/term"
)

// A Loader reads sources. The zero value uses all cores and drops warnings.
type Loader struct {
	Engine engine.Engine
	// Warn, if set, hears the warnings of a call that succeeds, in order, just before it returns.
	Warn func(Warning)

	tuning tuning
}

// tuning lets tests force the plain twins of the fast paths, and cut small texts into many chunks.
type tuning struct {
	noFastPath bool
	chunkSize  int
}

// A load is one call of a [Loader].
type load struct {
	Loader
	ctx context.Context
	// spec is what is wanted, or nil for everything.
	spec *Spec
	// watch is given to the shards, when the facts are to be seen in order instead of kept.
	watch gather.Watcher

	// tables are those that stand for one predicate, each with its name.
	tables []Source
	shards []*gather.Shard
	notes
	// imported is set if a file uses a module of the user's, which may define what the file does not.
	imported *RulesError
	includes int
	// Files stay open until the end, since a warning may need a second look and a pipe cannot be read twice.
	opened map[string]*text.File
}

// notes are all but the ground facts, in the order of the source.
type notes struct {
	rules      []term.Clause // when everything is wanted
	directives []term.Clause
	openFacts  []term.Clause // wanted facts that hold variables
	warnings   []Warning
	tallies    [len(tallyMessages)]tally
}

// A tally stands for the many warnings of one kind that a table could give.
type tally struct {
	firstLine, count int
}

const (
	emptyCells = iota
	commentsLikeRows
	paddedCells
)

var tallyMessages = [...]string{
	emptyCells:       "%d row(s) with an empty cell left out, the first on this line",
	commentsLikeRows: "%d row(s) left out as comments, the first on this line; put the first cell in quotes if it is data",
	paddedCells:      "%d row(s) have a cell that starts or ends with a space, the first on this line; it is kept as typed, and format(tsv) would trim it",
}

func (n *notes) add(o notes) {
	n.rules = append(n.rules, o.rules...)
	n.directives = append(n.directives, o.directives...)
	n.openFacts = append(n.openFacts, o.openFacts...)
	n.warnings = append(n.warnings, o.warnings...)
	for kind, t := range o.tallies {
		if n.tallies[kind].count == 0 {
			n.tallies[kind].firstLine = t.firstLine
		}
		n.tallies[kind].count += t.count
	}
}

func (n *notes) warn(pos term.Position, format string, args ...any) {
	n.warnings = append(n.warnings, Warning{pos, fmt.Sprintf(format, args...)})
}

// run does the work of a call, closes the files and delivers the warnings.
func (l Loader) run(ctx context.Context, spec *Spec, work func(*load) error) (err error) {
	ld := &load{Loader: l, ctx: ctx, spec: spec, opened: map[string]*text.File{}}
	if err = ctx.Err(); err != nil {
		return err
	}
	func() {
		defer func() {
			for path, file := range ld.opened {
				// A file that shrank explains any other fault.
				if closeErr := file.Close(); closeErr != nil {
					err = inFile(path, closeErr)
				}
			}
		}()
		err = work(ld)
	}()
	for i := 0; err == nil && l.Warn != nil && i < len(ld.warnings); i++ {
		l.Warn(ld.warnings[i])
	}
	return err
}

func (l *load) newShard() *gather.Shard { return &gather.Shard{Watch: l.watch} }

// wanted returns the test for the predicates to keep from a source. An arity of -1 asks about any arity.
func (l *load) wanted(s Source) func(term.Indicator) bool {
	if l.spec != nil {
		return l.spec.wants
	}
	return func(p term.Indicator) bool { return s.name == "" || p.Name == s.name }
}

func (l *load) readSources(sources ...Source) error {
	l.shards = append(l.shards, l.newShard())
	for _, source := range sources {
		if err := l.readSource(source); err != nil {
			return err
		}
	}
	return nil
}

func (l *load) readSource(source Source) error {
	if err := source.options.Validate(); err != nil {
		return err
	}
	files, err := source.files()
	if err != nil {
		return err
	}
	if len(files) == 0 && source.name == "" {
		l.warn(term.Position{File: source.path}, "the folder holds no .facts, .tsv or .csv file")
	}
	for _, file := range files {
		switch {
		case file.kind == termsSource:
			err = l.readTerms(file)
		case !file.inFolder || l.wanted(file)(term.Indicator{Name: file.name, Arity: -1}):
			err = inFile(file.path, text.Guard(func() error { return l.readFile(file) }))
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (l *load) readFile(file Source) error {
	format := file.options.formatFor(file.path)
	data, err := l.text(file, format)
	if err != nil {
		return err
	}
	if kind, isTable := tableKinds[format]; isTable {
		return l.readTable(file, data, kind)
	}
	if len(file.options.Columns) > 0 {
		return &text.Error{Cause: "columns are picked only from a table; say what kind this is with the option format(F)"}
	}
	switch format {
	case NTriples:
		return l.readTriples(file, data)
	case Clingo:
		return l.readClingo(file, data)
	}
	return l.readProlog(file, data)
}

// text returns a file's contents as UTF-8.
func (l *load) text(file Source, format Format) ([]byte, error) {
	data, err := l.bytes(file)
	if err == nil {
		data, err = text.Decompress(l.ctx, l.Engine, data)
	}
	if err != nil {
		return nil, err
	}
	if stored.IsSaved(data) {
		return nil, &text.Error{Cause: "this is a saved matrix, not a file of facts; read it with lm_load/2, or facts.Load in Go"}
	}
	name := file.options.Encoding
	if name == "" && format == Prolog {
		name = declaredEncoding(data)
	}
	var named encoding.Encoding
	if name != "" {
		if named, err = text.Encoding(name); err != nil {
			return nil, &text.Error{Cause: err.Error()}
		}
	}
	return text.Decode(l.ctx, l.Engine, data, named)
}

func (l *load) bytes(file Source) ([]byte, error) {
	if file.kind == bytesSource {
		return file.data, nil
	}
	if l.opened[file.path] == nil {
		opened, err := text.Open(l.ctx, l.Engine, file.path)
		if err != nil {
			return nil, err
		}
		l.opened[file.path] = opened
	}
	return l.opened[file.path].Bytes, nil
}

// Text returns a file's contents as UTF-8, decompressed and decoded as for reading.
// It is for a host that reads the rules itself, after a [RulesError].
func (l Loader) Text(ctx context.Context, file Source) (contents string, err error) {
	err = l.run(ctx, nil, func(l *load) error {
		if file.kind == pathSource {
			file.path, _, _ = locate(file.path)
		}
		return inFile(file.path, text.Guard(func() error {
			data, err := l.text(file, file.options.formatFor(file.path))
			if err == nil {
				err = l.Engine.Reserve(int64(len(data)))
			}
			if err == nil {
				contents = string(data)
			}
			return err
		}))
	})
	return contents, err
}
