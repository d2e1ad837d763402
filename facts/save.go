package facts

import (
	"context"
	"errors"
	"io"

	"github.com/bmlp-go/bmlp/engine"
	"github.com/bmlp-go/bmlp/facts/internal/render"
	"github.com/bmlp-go/bmlp/facts/internal/stored"
	"github.com/bmlp-go/bmlp/facts/internal/text"
	"github.com/bmlp-go/bmlp/internal/atomicfile"
	"github.com/bmlp-go/bmlp/term"
)

// Saved is a matrix or a vector, with what Prolog knows it by. All but Matrix may be left out.
type Saved struct {
	Matrix *engine.Matrix
	// Name, ID and the types are ground terms, or nil.
	Name, ID         term.Term
	RowType, ColType term.Term
	// Fixed holds if adding constants would change the matrix's meaning, as it would a complement's.
	Fixed bool
}

// Save is [Writer.Save] with the default engine, and the default for warnings.
func Save(ctx context.Context, path string, s Saved) error { return Writer{}.Save(ctx, path, s) }

// Save writes a matrix and its constants in the binary format. The file is replaced whole
// or not at all, and is on the disk, with its entry in its folder, when the call returns.
func (w Writer) Save(ctx context.Context, path string, s Saved) error {
	if s.Matrix == nil {
		return &OptionError{"matrix", "there is none to save"}
	}
	ordered, err := w.Engine.Reindex(ctx, s.Matrix, s.Matrix.Rows().Ordered(), s.Matrix.Cols().Ordered())
	if err != nil {
		return err
	}
	contents := stored.Contents{Matrix: ordered, Labels: [...]term.Term{s.Name, s.ID, s.RowType, s.ColType}, Fixed: s.Fixed}
	file := atomicfile.Options{Durable: true, Warn: func(message string) { w.warn(path, message) }}
	err = file.Write(path, func(dst io.Writer) error { return stored.Write(ctx, dst, contents) })
	if refusal, ok := errors.AsType[*render.Refusal](err); ok {
		return &ConstantError{Constant: refusal.Constant, Format: "bmlp", Cause: refusal.Cause}
	}
	return err
}

// Load reads what [Save] wrote. A file that is cut short, damaged or from a newer version is an [*InputError].
func Load(ctx context.Context, e engine.Engine, path string) (Saved, error) {
	var c stored.Contents
	err := Loader{Engine: e}.run(ctx, nil, func(l *load) error {
		data, err := l.bytes(File(path, Options{}))
		if err == nil {
			err = text.Guard(func() error {
				if data, err = text.Decompress(ctx, e, data); err == nil {
					c, err = stored.Read(ctx, e, data)
				}
				return err
			})
		}
		return inFile(path, err)
	})
	if err != nil {
		return Saved{}, err
	}
	return Saved{c.Matrix, c.Labels[0], c.Labels[1], c.Labels[2], c.Labels[3], c.Fixed}, nil
}
