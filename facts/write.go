package facts

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"iter"
	"math"
	"slices"

	"github.com/bmlp-go/bmlp/engine"
	"github.com/bmlp-go/bmlp/facts/internal/columnar"
	"github.com/bmlp-go/bmlp/facts/internal/render"
	"github.com/bmlp-go/bmlp/facts/internal/text"
	"github.com/bmlp-go/bmlp/internal/atomicfile"
	"github.com/bmlp-go/bmlp/term"
)

// Answers are facts to be written.
type Answers struct {
	// Name is the predicate. Tables leave it out.
	Name   term.Atom
	Matrix *engine.Matrix
	// Args, if set, are those of a goal. Its constants are written as they are,
	// and its variables stand, in order, for a matrix's row and column or for a
	// vector's member: path(a,Y) and a vector give path(a,b), path(a,c) and so on.
	// With no variable and no Matrix, the goal itself is the one answer.
	Args []term.Term
	// Tuples, if set, takes the place of Matrix, for answers of any shape. It
	// yields all the arguments of each fact, which are as many as Args.
	Tuples iter.Seq[[]term.Term]
	// Batches, if set, does so too, and is much faster. It yields the values of the distinct variables
	// of Args, from left to right, as positions in Domain, for any number of answers end to end.
	// With no variable each batch is one answer. For Parquet and Matrix Market it is run twice.
	Batches iter.Seq[[]uint32]
	Domain  *engine.Domain
	// Pieces, if set, yields the answers a part at a time, for more than memory holds. Each takes its Name
	// and Args from the whole. For Parquet and Matrix Market it is run twice, and all must be over Domain.
	Pieces iter.Seq2[Answers, error]
	// Columns, if set, names each argument in a header, or in Parquet.
	Columns []string
	// Like, if set, has for each argument a constant of its type, or nil. It gives Parquet the types of a table with no rows.
	Like []term.Term
}

// A Writer writes files. The zero value uses all cores, and prints warnings with package log.
type Writer struct {
	Engine engine.Engine
	// Warn hears the warnings of a call that succeeds. If it is nil they go to the standard logger.
	Warn func(Warning)
}

// Write is [Writer.Write] with the default for warnings.
func Write(ctx context.Context, e engine.Engine, w io.Writer, answers Answers, options Options) error {
	return Writer{Engine: e}.Write(ctx, w, answers, options)
}

// WriteFile is [Writer.WriteFile] with the default for warnings.
func WriteFile(ctx context.Context, e engine.Engine, path string, answers Answers, options Options) error {
	return Writer{Engine: e}.WriteFile(ctx, path, answers, options)
}

// Write streams answers to dst, row by row, in memory that does not grow with their number.
// The format is Prolog unless options name another. Tables other than [Souffle] get a header unless
// options say not. Of the other options only Numbers and AllowFormulas apply, and the text is UTF-8.
//
// If a constant would not read back as itself, the error is a [*ConstantError] and nothing is written,
// unless the answers are Tuples, Batches or Pieces, which are checked as they come.
func (w Writer) Write(ctx context.Context, dst io.Writer, answers Answers, options Options) error {
	format, _ := formatToWrite("", options)
	out, err := prepare(ctx, w.Engine, answers, notation{format: format, options: options})
	if err == nil {
		err = out.write(ctx, dst)
	}
	if err == nil {
		w.warn("", out.formulaWarning())
	}
	return err
}

// WriteFile is [Writer.Write] to a file, which is replaced whole or not at all. The file's extension gives
// the format unless options do, and .gz or .zst compresses it.
func (w Writer) WriteFile(ctx context.Context, path string, answers Answers, options Options) error {
	format, misnomer := formatToWrite(path, options)
	out, err := prepare(ctx, w.Engine, answers, notation{format: format, options: options})
	if err != nil {
		return err
	}
	// Without a declared encoding, SWI-Prolog would read the file in that of the locale.
	if format == Prolog && (out.matrix == nil || !out.rows.IsASCII() || !out.cols.IsASCII()) {
		out.header = ":- encoding(utf8).\n"
	}
	_, compression := text.CutCompression(path)
	err = atomicfile.Options{Warn: func(message string) { w.warn(path, message) }}.Write(path, func(dst io.Writer) error {
		return text.Compress(dst, compression, func(dst io.Writer) error { return out.write(ctx, dst) })
	})
	if err == nil {
		w.warn(path, misnomer)
		w.warn(path, out.formulaWarning())
	}
	return err
}

func (w Writer) warn(path, message string) {
	if message != "" {
		Warning{term.Position{File: path}, message}.deliver(w.Warn)
	}
}

var onlyRead = map[Format]string{DIMACS: "DIMACS", Edges: "a list of edges"}

// formatToWrite also words a warning, if the file's name promises a format that is not written.
func formatToWrite(path string, options Options) (format Format, warning string) {
	// N-Triples is also Turtle, and N-Quads with no graphs.
	if format = options.formatFor(path); isRDF(format) {
		format = NTriples
	}
	promised := onlyRead[format]
	if foreign := foreignByName(path); foreign != nil {
		promised = foreign.name
	}
	if promised == "" || options.Format != "" {
		return format, ""
	}
	return Prolog, fmt.Sprintf("the file holds Prolog text, not %s; end its name in .csv, .tsv or .parquet, say, with .gz or .zst to compress it", promised)
}

// An output is answers that have been found fit to write. It has a matrix, flat answers or tuples.
type output struct {
	*notation
	engine     engine.Engine
	name       term.Atom
	matrix     *engine.Matrix
	rows, cols *render.Pieces
	flat       *flatAnswers
	tuples     iter.Seq[[]term.Term]
	columns    []columnar.Column // for Parquet
	like       []term.Term
	parts      *pieceSource
}

func prepare(ctx context.Context, e engine.Engine, answers Answers, n notation) (out *output, err error) {
	if err := validateForWriting(n.options); err != nil {
		return nil, err
	}
	n.names, n.reserve = answers.Columns, e.Reserve
	out = &output{engine: e, name: answers.Name, notation: &n, like: answers.Like}
	n.written = cmp.Or(n.written, &writtenColumns{})
	if answers.Pieces != nil {
		return out, out.preparePieces(ctx, answers)
	}
	// Rendering each constant once beforehand pays if constants recur in several facts, or must be checked before anything is
	// written.
	isSparse := n.typed != nil && answers.Matrix != nil && answers.Matrix.Count() < 4*int64(answers.Matrix.Cols().Len())
	if answers.Batches != nil || isSparse || n.format == Parquet || n.format == MatrixMarket {
		if out.flat, err = answers.flatten(ctx, e); err != nil {
			return nil, err
		}
		switch out.args = out.flat.args; n.format {
		case Parquet:
			return out, out.prepareParquet(ctx)
		case MatrixMarket:
			return out, out.prepareMatrixMarket(ctx)
		}
		return out, out.spell(answers.Name)
	}
	if answers.Tuples != nil {
		out.args, out.tuples = answers.Args, answers.Tuples
		return out, out.spell(answers.Name)
	}
	return out, out.prepareMatrix(ctx, answers)
}

func (o *output) prepareMatrix(ctx context.Context, answers Answers) error {
	e := o.engine
	args, split, err := answers.template()
	if o.args, o.matrix = args, answers.Matrix; err == nil {
		err = o.spell(answers.Name)
	}
	if err == nil && o.matrix == nil {
		o.matrix, err = e.Vector(ctx, engine.NewDomain(answers.Name), 0)
	}
	if err != nil {
		return err
	}
	if o.matrix.IsVector() {
		o.rows = render.EmptyPiece()
	} else if o.rows, err = o.pieces(ctx, e.RowSet, 0, split); err != nil {
		return err
	}
	if o.cols, err = o.pieces(ctx, e.ColSet, split, len(args)); err == nil && !o.isPiece {
		err = o.checkColumns()
	}
	return err
}

// prepareMatrixMarket finds the size and the type of the values, which come before the entries.
func (o *output) prepareMatrixMarket(ctx context.Context) error {
	if len(o.args) != 2 && len(o.args) != 3 {
		return &ConstantError{o.name, o.format, "an entry is a row, a column and perhaps a value", TSV}
	}
	var size term.Int
	field, isInexact := [...]string{2: "pattern", 3: "integer"}[len(o.args)], false
	count, err := o.flat.survey(ctx, o.engine, func(argument int, constant term.Term) error {
		n, isInt := constant.(term.Int)
		f, isFloat := constant.(term.Float)
		switch {
		case argument < 2 && isInt && n >= 1 && n <= 1<<59:
			size = max(size, n)
		case argument < 2:
			return &ConstantError{constant, o.format, "rows and columns are integers from 1", formatThatHolds(constant)}
		case isInt:
			isInexact = isInexact || max(n, -n) > 1<<53
		case isFloat && !math.IsNaN(float64(f)) && !math.IsInf(float64(f), 0):
			field = "real"
		default:
			return &ConstantError{constant, o.format, "a value is an integer of 64 bits or a finite float", formatThatHolds(constant)}
		}
		if isInexact && field == "real" {
			return &ConstantError{constant, o.format, "the values are floats, and an integer that no float equals", Prolog}
		}
		return nil
	})
	o.header = fmt.Sprintf("%%%%MatrixMarket matrix coordinate %s general\n%d %d %d\n", field, size, size, count)
	o.between, o.close = " ", "\n"
	return err
}

func validateForWriting(o Options) error {
	if err := o.Validate(); err != nil {
		return err
	}
	if onlyRead[o.Format] != "" {
		return &OptionError{"format", fmt.Sprintf("%s is read but not written; txt and mtx are", o.Format)}
	}
	utf8Encoding, _ := text.Encoding("utf8")
	if named, _ := text.Encoding(cmp.Or(o.Encoding, "utf8")); named != utf8Encoding {
		return &OptionError{"encoding", "files are written in UTF-8"}
	}
	if o.picks() > 0 || o.Separator != 0 {
		return &OptionError{"options", "columns and separator apply only to reading"}
	}
	return nil
}

// template returns the arguments of a line, and the first of them that is part of the column's piece.
func (a Answers) template() (args []term.Term, split int, err error) {
	wanted := 2
	if a.Matrix == nil {
		wanted = 0
	} else if a.Matrix.IsVector() {
		wanted = 1
	}
	if args = a.Args; args == nil {
		args = []term.Term{&term.Var{}, &term.Var{}}[:wanted]
	}
	var seen []*term.Var
	for i, arg := range args {
		v, isVariable := arg.(*term.Var)
		switch {
		case isVariable && !slices.Contains(seen, v):
			if seen = append(seen, v); len(seen) == 2 {
				split = i
			}
		case isVariable && v != seen[len(seen)-1], !isVariable && !term.IsGround(arg):
			return nil, 0, &OptionError{"goal", "each argument is a constant or a variable, and the row's come before the column's"}
		}
	}
	if len(seen) != wanted {
		return nil, 0, &OptionError{"goal", "it needs two variables for a matrix and one for a vector"}
	}
	return args, split, nil
}

type projection func(context.Context, *engine.Matrix) (*engine.Matrix, error)

// pieces renders the arguments [from, to) for each row, or each column, that has a fact.
func (o *output) pieces(ctx context.Context, project projection, from, to int) (*render.Pieces, error) {
	used, err := project(ctx, o.matrix)
	if err != nil {
		return nil, err
	}
	return render.NewPieces(ctx, o.engine, used, func(dst []byte, constant term.Term) ([]byte, error) {
		return o.appendArgs(dst, from, to, constant)
	})
}

func (o *output) write(ctx context.Context, w io.Writer) (err error) {
	if o.header != "" {
		if _, err := io.WriteString(w, o.header); err != nil {
			return err
		}
	}
	if o.parts != nil {
		err = o.writePieces(ctx, w)
	} else {
		err = o.writeBody(ctx, w)
	}
	return cmp.Or(err, o.checkColumns())
}

func (o *output) writeBody(ctx context.Context, w io.Writer) error {
	switch {
	case o.format == Parquet:
		return o.writeParquet(ctx, w)
	case o.flat != nil:
		return o.writeFlat(ctx, w)
	case o.tuples != nil:
		return o.writeTuples(ctx, w)
	}
	return render.Stream(ctx, o.engine, w, o.matrix, o.rows, o.cols)
}

// writeFlat cuts a line into one piece for each variable, which includes the constants after it.
// The first piece also has those before it.
func (o *output) writeFlat(ctx context.Context, w io.Writer) error {
	f := o.flat
	if len(f.domains) == 0 {
		o.tuples = func(yield func([]term.Term) bool) {
			for range f.batches {
				if !yield(f.args) {
					return
				}
			}
		}
		return o.writeTuples(ctx, w)
	}
	if o.typed != nil && len(f.domains) == len(f.args) {
		return batchFault(render.Batches(ctx, o.engine, w, len(f.args), f.batches, o.appendTyped))
	}
	var columns []render.Column
	for from := 0; from < len(f.args); {
		isVariable := func(place int) bool { return place >= 0 }
		at, to := from+slices.IndexFunc(f.variables[from:], isVariable), len(f.args)
		if next := slices.IndexFunc(f.variables[at+1:], isVariable); next >= 0 {
			to = at + 1 + next
		}
		start, place := from, f.variables[at]
		columns = append(columns, render.Column{Place: place, Domain: f.domains[place], Append: func(dst []byte, constant term.Term) ([]byte, error) {
			return o.appendArgs(dst, start, to, constant)
		}})
		from = to
	}
	return batchFault(render.Tuples(ctx, o.engine, w, len(f.domains), f.batches, columns))
}

func batchFault(err error) error {
	if errors.Is(err, render.ErrBatch) {
		return errBatch
	}
	return err
}

func (o *output) writeTuples(ctx context.Context, w io.Writer) (err error) {
	const bufferSize = 64 << 10
	var lines []byte
	arity := len(o.args)
	for o.args = range o.tuples {
		if len(o.args) != arity {
			return errTupleLength
		}
		if lines, err = o.appendArgs(lines, 0, arity, &term.Var{}); err == nil && len(lines) >= bufferSize {
			_, err = w.Write(lines)
			lines = lines[:0]
		}
		if err = cmp.Or(err, ctx.Err()); err != nil {
			return err
		}
	}
	_, err = w.Write(lines)
	return err
}
