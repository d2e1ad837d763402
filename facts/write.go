package facts

import (
	"bufio"
	"cmp"
	"context"
	"io"
	"iter"
	"slices"

	"github.com/bmlp-go/bmlp/engine"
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
}

// Write streams answers to w, row by row, in memory that does not grow with their number.
// The format is Prolog unless options name another. Tables other than [Souffle] get a header unless
// options say not; the other options do not apply, and the text is UTF-8.
//
// If a constant would not read back as itself, the error is a [*ConstantError] and nothing is written,
// unless the answers are Tuples, which are checked as they come.
func Write(ctx context.Context, e engine.Engine, w io.Writer, answers Answers, options Options) error {
	out, err := prepare(ctx, e, answers, cmp.Or(options.Format, Prolog), options)
	if err != nil {
		return err
	}
	return out.write(ctx, e, w)
}

// WriteFile is [Write] to a file, which is replaced whole or not at all. The file's extension gives
// the format unless options do, and .gz or .zst compresses it.
func WriteFile(ctx context.Context, e engine.Engine, path string, answers Answers, options Options) error {
	out, err := prepare(ctx, e, answers, options.formatFor(path), options)
	if err != nil {
		return err
	}
	// SWI-Prolog would otherwise go by the locale.
	if out.format == Prolog && (out.tuples != nil || !out.rows.IsASCII() || !out.cols.IsASCII()) {
		out.header = ":- encoding(utf8).\n"
	}
	_, compression := text.CutCompression(path)
	return atomicfile.Write(path, func(w io.Writer) error {
		return text.Compress(w, compression, func(w io.Writer) error { return out.write(ctx, e, w) })
	})
}

// An output is answers that have been found fit to write.
type output struct {
	*notation
	matrix     *engine.Matrix
	rows, cols *render.Pieces
	tuples     iter.Seq[[]term.Term]
}

func prepare(ctx context.Context, e engine.Engine, answers Answers, format Format, options Options) (*output, error) {
	if err := validateForWriting(options); err != nil {
		return nil, err
	}
	if answers.Tuples != nil {
		n, err := newNotation(format, answers.Name, answers.Args, options.Header)
		return &output{notation: n, tuples: answers.Tuples}, err
	}
	args, split, err := answers.template()
	if err != nil {
		return nil, err
	}
	out := &output{matrix: answers.Matrix}
	if out.notation, err = newNotation(format, answers.Name, args, options.Header); err != nil {
		return nil, err
	}
	if out.matrix == nil {
		if out.matrix, err = e.Vector(ctx, engine.NewDomain(answers.Name), 0); err != nil {
			return nil, err
		}
	}
	if out.matrix.IsVector() {
		out.rows = render.OnePiece(nil)
	} else if out.rows, err = out.pieces(ctx, e, e.RowSet, 0, split); err != nil {
		return nil, err
	}
	out.cols, err = out.pieces(ctx, e, e.ColSet, split, len(args))
	return out, err
}

func validateForWriting(o Options) error {
	if err := o.Validate(); err != nil {
		return err
	}
	utf8Encoding, _ := text.Encoding("utf8")
	if named, _ := text.Encoding(cmp.Or(o.Encoding, "utf8")); named != utf8Encoding {
		return &OptionError{"encoding", "files are written in UTF-8"}
	}
	if len(o.Columns) > 0 || o.Separator != 0 {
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
func (o *output) pieces(ctx context.Context, e engine.Engine, project projection, from, to int) (*render.Pieces, error) {
	used, err := project(ctx, o.matrix)
	if err != nil {
		return nil, err
	}
	return render.NewPieces(ctx, e, used, func(dst []byte, constant term.Term) ([]byte, error) {
		return o.appendArgs(dst, from, to, constant)
	})
}

func (o *output) write(ctx context.Context, e engine.Engine, w io.Writer) error {
	if o.header != "" {
		if _, err := io.WriteString(w, o.header); err != nil {
			return err
		}
	}
	if o.tuples != nil {
		return o.writeTuples(ctx, w)
	}
	return render.Stream(ctx, e, w, o.matrix, o.rows, o.cols)
}

func (o *output) writeTuples(ctx context.Context, w io.Writer) (err error) {
	buffered, arity := bufio.NewWriterSize(w, 64<<10), len(o.args)
	var line []byte
	for o.args = range o.tuples {
		if len(o.args) != arity {
			return &OptionError{"goal", "each tuple has as many arguments as the goal"}
		}
		if line, err = o.appendArgs(line[:0], 0, arity, &term.Var{}); err == nil {
			_, err = buffered.Write(line)
		}
		if err = cmp.Or(err, ctx.Err()); err != nil {
			return err
		}
	}
	return buffered.Flush()
}
