package facts

import (
	"bytes"
	"errors"
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/bmlp-go/bmlp/engine"
	"github.com/bmlp-go/bmlp/term"
)

func TestPiecesAreWrittenAsTheWhole(t *testing.T) {
	var e engine.Engine
	m := matrixFrom(t, "x.facts", []byte("1\t2\n1\t3\n2\t3\n4\t1\n"))
	whole := Answers{Name: "p", Args: []term.Term{&term.Var{}, &term.Var{}}, Matrix: m}
	inPieces := func(last error) Answers {
		return Answers{Name: whole.Name, Args: whole.Args, Domain: m.Rows(), Pieces: func(yield func(Answers, error) bool) {
			for i := range uint32(m.Rows().Len()) {
				var piece Answers
				row, err := e.Vector(t.Context(), m.Rows(), i)
				require.NoError(t, err)
				if piece.Matrix, err = e.KeepRows(t.Context(), m, row); !yield(piece, err) {
					return
				}
			}
			if last != nil {
				yield(Answers{}, last)
			}
		}}
	}
	for _, format := range []Format{Prolog, CSV, Souffle, MatrixMarket} {
		var want, got bytes.Buffer
		require.NoError(t, Write(t.Context(), e, &want, whole, Options{Format: format}))
		require.NoError(t, Write(t.Context(), e, &got, inPieces(nil), Options{Format: format}))
		require.Equal(t, want.String(), got.String())

		fault, path := errors.New("the last piece failed"), filepath.Join(t.TempDir(), "out")
		require.ErrorIs(t, WriteFile(t.Context(), e, path, inPieces(fault), Options{Format: format}), fault)
		_, err := os.Stat(path)
		require.ErrorIs(t, err, os.ErrNotExist)
	}
}
