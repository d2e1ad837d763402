package facts

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"golang.org/x/text/encoding"

	"github.com/bmlp-go/bmlp/engine"
	"github.com/bmlp-go/bmlp/facts/internal/gather"
	"github.com/bmlp-go/bmlp/facts/internal/stored"
	"github.com/bmlp-go/bmlp/facts/internal/text"
	"github.com/bmlp-go/bmlp/internal/digest"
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

	tables []tableRecord
	goals  []term.Clause
	// usage is set once the sources that may hold rules have been read.
	usage *usage
	gaps  []Gap
	// surveys has one for each shard, once a table has been read.
	surveys []*survey
	// decomposed holds the names in tables that Unicode also spells with fewer code points.
	decomposed []decomposedName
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
	// Files stay open until the end, since a pipe cannot be read twice.
	opened map[string]*text.File
}

// notes are all but the ground facts, in the order of the source.
type notes struct {
	rules      []term.Clause // when everything is wanted
	directives []term.Clause
	openFacts  []term.Clause // wanted facts that hold variables
	warnings   []Warning
	entries    int64 // of the graph in hand
	// firstEmpty gives, for each argument of the table in hand, the offset of the first row in which its cell is empty.
	firstEmpty map[int]int
	emptyArgs  uint64 // has a bit for each of those among the first 64
	// ordinaryCalls are those in clingo's text that have the name of a built-in.
	ordinaryCalls []mention
	orderings     []ordering
}

func (n *notes) noteEmpty(arg, offset int) {
	if _, known := n.firstEmpty[arg]; !known {
		if n.firstEmpty == nil {
			n.firstEmpty = map[int]int{}
		}
		n.firstEmpty[arg], n.emptyArgs = offset, n.emptyArgs|1<<arg
	}
}

func (n *notes) add(o notes) {
	n.rules = append(n.rules, o.rules...)
	n.directives = append(n.directives, o.directives...)
	n.openFacts = append(n.openFacts, o.openFacts...)
	n.warnings = append(n.warnings, o.warnings...)
	n.ordinaryCalls = append(n.ordinaryCalls, o.ordinaryCalls...)
	n.orderings = append(n.orderings, o.orderings...)
	n.entries += o.entries
	for arg, offset := range o.firstEmpty {
		n.noteEmpty(arg, offset)
	}
}

func (n *notes) warn(pos term.Position, format string, args ...any) {
	n.warnings = append(n.warnings, Warning{pos, printable.Line(fmt.Sprintf(format, args...))})
}

func (l Loader) newLoad(ctx context.Context, spec *Spec) *load {
	return &load{Loader: l, ctx: ctx, spec: spec, opened: map[string]*text.File{}, strict: map[string]bool{}}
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

// wanted returns the test for the predicates to keep from a source. An arity of -1 asks about any arity.
func (l *load) wanted(s Source) func(term.Indicator) bool {
	if l.spec != nil {
		return l.spec.wants
	}
	return func(p term.Indicator) bool { return s.name == "" || p.Name == s.name }
}

// has reports whether any shard has facts of a predicate.
func (l *load) has(p term.Indicator) bool {
	return slices.ContainsFunc(l.shards, func(s *gather.Shard) bool { return s.Has(p) })
}

// readSources takes the sources that may hold rules first, since those say what the columns of a table are for.
func (l *load) readSources(sources ...Source) error {
	l.shards = append(l.shards, &gather.Shard{})
	var rules, tables []Source
	for _, source := range sources {
		files, err := l.filesOf(source)
		if err != nil {
			return err
		}
		for _, file := range files {
			if file.IsData() {
				tables = append(tables, file)
			} else {
				rules = append(rules, file)
			}
		}
	}
	if len(slices.DeleteFunc(slices.Clone(tables), func(s Source) bool { return !isRDF(s.options.formatFor(s.path)) })) > 1 {
		l.blanks = &blankNodes{map[string]bool{}, map[string]map[string][]byte{}}
	}
	for _, files := range [][]Source{rules, tables} {
		l.usage = l.findUsage()
		for _, file := range files {
			if err := l.readSource(file); err != nil {
				return err
			}
		}
	}
	return nil
}

func (l *load) filesOf(source Source) ([]Source, error) {
	if err := source.options.Validate(); err != nil {
		return nil, err
	}
	l.noteStrictness(source)
	files, err := source.files()
	if len(files) == 0 && source.name == "" {
		l.warn(term.Position{File: source.path}, "the folder holds no .facts, .tsv, .csv or .parquet file")
	} else if len(files) == 0 && l.spec == nil {
		l.warn(term.Position{File: source.path}, "this is a folder, and it holds no %[1]s.facts, %[1]s.tsv, %[1]s.csv or Parquet file", source.name)
	}
	return files, err
}

func (l *load) readSource(file Source) error {
	switch {
	case file.kind == goalSource:
		l.goals = append(l.goals, file.goals...)
	case file.kind == termsSource:
		return l.readTerms(file)
	case !file.inFolder || l.wanted(file)(term.Indicator{Name: file.name, Arity: -1}):
		return inFile(file.path, text.Guard(func() error { return l.readFile(file) }))
	}
	return nil
}

func (l *load) readFile(file Source) error {
	if file.parts != nil {
		return l.readParquetParts(file)
	}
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
		return l.readParquet(file, []parquetPart{{file.path, data}})
	case NTriples, NQuads, Turtle:
		return l.readRDF(file, data, format)
	}
	if file.options.picks() > 0 {
		return &text.Error{Cause: "columns are picked only from a table; say what kind this is with the option format(F)"}
	}
	if format == Clingo {
		return l.withTranslation(file, data, l.readClingo(file, data))
	}
	if len(data) == 0 && file.name != "" && l.spec == nil {
		l.warn(term.Position{File: file.path}, "the file is empty")
	}
	return l.blameFormat(file, data, l.readProlog(file, data))
}

// text returns a file's contents as UTF-8.
func (l *load) text(file Source) ([]byte, error) {
	data, err := l.expanded(file)
	if err != nil {
		return nil, err
	}
	return l.decode(file, data, file.options.formatFor(file.path))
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
		digest.Note(l.ctx, file.path, opened.Bytes)
	}
	return l.opened[file.path].Bytes, nil
}

// Text returns a file's contents as UTF-8, decompressed and decoded as for reading.
// It is for a host that reads the rules itself, after a [RulesError].
func (l Loader) Text(ctx context.Context, file Source) (string, error) {
	return l.contents(ctx, file, (*load).text)
}

func (l Loader) contents(ctx context.Context, file Source, read func(*load, Source) ([]byte, error)) (contents string, err error) {
	err = l.run(ctx, nil, func(l *load) error {
		if file.kind == pathSource {
			file.path, _, _ = locate(file.path)
		}
		return inFile(file.path, text.Guard(func() error {
			data, err := read(l, file)
			if err = cmp.Or(err, l.Engine.Reserve(int64(len(data)))); err == nil {
				contents = string(data)
			}
			return err
		}))
	})
	return contents, err
}
