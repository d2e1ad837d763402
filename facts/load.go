package facts

import (
	"context"
	"fmt"
	"slices"

	"golang.org/x/text/encoding"

	"github.com/bmlp-go/bmlp/engine"
	"github.com/bmlp-go/bmlp/facts/internal/gather"
	"github.com/bmlp-go/bmlp/facts/internal/stored"
	"github.com/bmlp-go/bmlp/facts/internal/text"
	"github.com/bmlp-go/bmlp/internal/printable"
	"github.com/bmlp-go/bmlp/term"
)

// A Loader reads sources. The zero value uses all cores, and prints warnings with package log.
type Loader struct {
	Engine engine.Engine
	// Warn hears the warnings of a call that succeeds, in order, just before it returns.
	// If it is nil they go to the standard logger.
	Warn func(Warning)
	// Strict is [Options.Strict] for every source.
	Strict bool
	// Sparse lets [Loader.Read] give Tuples, and no Matrix, for a relation with few facts among many constants.
	Sparse bool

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

	tables []tableRecord
	goals  []term.Clause
	// blanks is set if several sources are N-Triples.
	blanks *blankNodes
	// strict holds the paths whose warnings are errors.
	strict map[string]bool
	// offered names some of the predicates that a file of triples has, where it lacks the one that is wanted.
	offered string
	shards  []*gather.Shard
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
	entries    int64 // of the graph in hand
	tallies    [len(tallyMessages)]tally
	// ordinaryCalls are those in clingo's text that have the name of a built-in.
	ordinaryCalls []mention
	orderings     []ordering
}

// A tally stands for the many warnings of one kind that a table could give.
type tally struct {
	firstLine, count int
}

func (t *tally) add(lines *text.Lines, offset int) {
	if t.count++; t.count == 1 {
		t.firstLine = lines.At(offset)
	}
}

const (
	emptyCells = iota
	commentsLikeRows
	paddedCells
	longRows
	zeroEntries
	wordyEdges
	quotedEdges
	nullRows
)

var tallyMessages = [...]string{
	emptyCells:       "%d row(s) with an empty cell left out, the first on this line; the option missing('') accepts that",
	commentsLikeRows: "%d row(s) left out as comments, the first on this line; put the first cell in quotes if it is data",
	paddedCells:      "%d row(s) have a cell that starts or ends with a space, the first on this line; it is kept as typed, and format(tsv) would trim it",
	longRows:         "%d row(s) have more cells than the table, the first on this line, so their columns may be shifted; put a cell that holds the separator in quotes",
	zeroEntries:      "%d entries of the array are zero, the first on this line, and each is a fact like any other; the option columns([1,2,3]) reads the values too",
	wordyEdges:       "%d line(s) have a third word, the first on this line; only two are read, so put a tab between names that hold spaces, or give the option columns([1,2])",
	quotedEdges:      "%d line(s) have a name in quotes, the first on this line; a list of edges keeps them in the name, and the option format(csv) or format(txt) does not",
	nullRows:         "%d row(s) with a null or NaN left out; the option missing('') accepts that",
}

func (n *notes) add(o notes) {
	n.rules = append(n.rules, o.rules...)
	n.directives = append(n.directives, o.directives...)
	n.openFacts = append(n.openFacts, o.openFacts...)
	n.warnings = append(n.warnings, o.warnings...)
	n.ordinaryCalls = append(n.ordinaryCalls, o.ordinaryCalls...)
	n.orderings = append(n.orderings, o.orderings...)
	n.entries += o.entries
	for kind, t := range o.tallies {
		if n.tallies[kind].count == 0 {
			n.tallies[kind].firstLine = t.firstLine
		}
		n.tallies[kind].count += t.count
	}
}

func (n *notes) warn(pos term.Position, format string, args ...any) {
	n.warnings = append(n.warnings, Warning{pos, printable.Line(fmt.Sprintf(format, args...))})
}

func (n *notes) warnOfTallies(file Source) {
	for kind, t := range n.tallies {
		if t.count > 0 {
			n.warn(term.Position{File: file.path, Line: t.firstLine}, tallyMessages[kind], t.count)
		}
	}
	clear(n.tallies[:])
}

func (l Loader) newLoad(ctx context.Context, spec *Spec) *load {
	return &load{Loader: l, ctx: ctx, spec: spec, opened: map[string]*text.File{}}
}

// close releases the files. If one shrank while it was read, that is the likely cause of any other fault, so it is reported instead.
func (l *load) close(err *error) {
	for path, file := range l.opened {
		if closeErr := file.Close(); closeErr != nil {
			*err = inFile(path, closeErr)
		}
	}
}

// run does the work of a call, closes the files and delivers the warnings.
func (l Loader) run(ctx context.Context, spec *Spec, work func(*load) error) (err error) {
	ld := l.newLoad(ctx, spec)
	if err = ctx.Err(); err != nil {
		return err
	}
	func() {
		defer ld.close(&err)
		err = work(ld)
	}()
	if err != nil {
		return err
	}
	for _, w := range ld.warnings {
		if l.Strict || ld.strict[w.Pos.File] {
			return &InputError{w.Pos, w.Message + " (an error, since reading is strict)"}
		}
	}
	for _, w := range ld.warnings {
		w.deliver(l.Warn)
	}
	return nil
}

func (l *load) noteStrictness(s Source) {
	if s.options.Strict {
		if l.strict == nil {
			l.strict = map[string]bool{}
		}
		l.strict[s.path] = true
	}
}

// reserveForLine checks that there is memory for the constants of one long line, which no check between chunks would see coming.
func (l *load) reserveForLine(length int) error {
	if length < defaultChunkSize {
		return nil
	}
	return l.Engine.Reserve(8 * int64(length))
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
	if len(slices.DeleteFunc(slices.Clone(sources), func(s Source) bool { return s.options.formatFor(s.path) != NTriples })) > 1 {
		l.blanks = &blankNodes{map[string]bool{}, map[string]map[string][]byte{}}
	}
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
	l.noteStrictness(source)
	files, err := source.files()
	if err != nil {
		return err
	}
	if len(files) == 0 && source.name == "" {
		l.warn(term.Position{File: source.path}, "the folder holds no .facts, .tsv or .csv file")
	} else if len(files) == 0 && l.spec == nil {
		l.warn(term.Position{File: source.path}, "this is a folder, and it holds no %[1]s.facts, %[1]s.tsv or %[1]s.csv; "+
			"name any other file in it, such as each part of a Parquet data set, by itself", source.name)
	}
	for _, file := range files {
		switch {
		case file.kind == goalSource:
			l.goals = append(l.goals, file.goals...)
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
	format, data, err := l.identify(file)
	if err != nil {
		return err
	}
	switch format {
	case Souffle, TSV, CSV, Text:
		return l.readTable(file, data, format)
	case MatrixMarket, DIMACS, Edges:
		return l.readGraph(file, data, format)
	case Parquet:
		return l.readParquet(file, data)
	}
	if len(file.options.Columns) > 0 {
		return &text.Error{Cause: "columns are picked only from a table; say what kind this is with the option format(F)"}
	}
	switch format {
	case NTriples:
		return l.readTriples(file, data)
	case Clingo:
		return l.withTranslation(file, data, l.readClingo(file, data))
	}
	if len(data) == 0 && file.name != "" && l.spec == nil {
		l.warn(term.Position{File: file.path}, "the file is empty")
	}
	return l.blameFormat(file, data, l.readProlog(file, data))
}

// text returns a file's contents as UTF-8.
func (l *load) text(file Source, format Format) ([]byte, error) {
	data, err := l.expanded(file)
	if err != nil {
		return nil, err
	}
	return l.decode(file, data, format)
}

// expanded returns a file's bytes, decompressed.
func (l *load) expanded(file Source) ([]byte, error) {
	l.noteStrictness(file)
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
	if foreign := foreignByMagic(data); foreign != nil {
		return nil, foreign.refusal()
	}
	return data, nil
}

func (l *load) decode(file Source, data []byte, format Format) (_ []byte, err error) {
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
