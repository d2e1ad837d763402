package facts

import (
	"cmp"
	"context"
	"io"
	"iter"

	"github.com/bmlp-go/bmlp/engine"
)

// A pieceSource is answers that come a part at a time.
type pieceSource struct {
	pieces iter.Seq2[Answers, error]
	// stop ends the pass that is reading the pieces as batches, which have no other way to report an error.
	stop context.CancelCauseFunc
}

var errPieceDomain = &OptionError{"format", "Parquet and Matrix Market cannot take computed values a part at a time; write a table as text"}

func (o *output) preparePieces(ctx context.Context, answers Answers) (err error) {
	o.args, o.parts = answers.Args, &pieceSource{pieces: func(yield func(Answers, error) bool) {
		for piece, err := range answers.Pieces {
			if piece.Name, piece.Args = answers.Name, answers.Args; !yield(piece, err) {
				return
			}
		}
	}}
	o.engine.Progress = nil // whatever makes the pieces knows how far the whole has come
	if o.format != Parquet && o.format != MatrixMarket {
		return o.spell(answers.Name)
	}
	if o.flat, err = newFlatAnswers(answers.Args, answers.Domain, answers.Domain, o.parts.batches(ctx, o.engine, answers.Domain)); err != nil {
		return err
	}
	if o.format == Parquet {
		return o.parts.pass(ctx, o.prepareParquet)
	}
	return o.parts.pass(ctx, o.prepareMatrixMarket)
}

// pass runs something that reads the batches, and returns the pieces' error before its own.
func (s *pieceSource) pass(ctx context.Context, read func(context.Context) error) error {
	inner, stop := context.WithCancelCause(ctx)
	defer stop(nil)
	s.stop = stop
	err := read(inner)
	if ctx.Err() == nil && inner.Err() != nil {
		return context.Cause(inner)
	}
	return cmp.Or(err, ctx.Err())
}

func (s *pieceSource) batches(ctx context.Context, e engine.Engine, domain *engine.Domain) iter.Seq[[]uint32] {
	return func(yield func([]uint32) bool) {
		for piece, err := range s.pieces {
			var flat *flatAnswers
			if err == nil {
				flat, err = piece.flatten(ctx, e)
			}
			for i := 0; err == nil && i < len(flat.domains); i++ {
				if !flat.domains[i].Equal(domain) {
					err = errPieceDomain
				}
			}
			if err != nil {
				s.stop(err)
				return
			}
			for batch := range flat.batches {
				if !yield(batch) {
					return
				}
			}
		}
	}
}

func (o *output) writePieces(ctx context.Context, w io.Writer) error {
	if o.flat != nil {
		return o.parts.pass(ctx, func(ctx context.Context) error { return o.writeBody(ctx, w) })
	}
	for piece, err := range o.parts.pieces {
		var part *output
		if err == nil {
			part, err = prepare(ctx, o.engine, piece, notation{format: o.format, options: o.options, typed: o.typed, written: o.written, isPiece: true})
		}
		if err == nil {
			err = part.writeBody(ctx, w)
		}
		if err != nil {
			return err
		}
		o.formula = cmp.Or(o.formula, part.formula)
	}
	return nil
}
