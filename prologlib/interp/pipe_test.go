//go:build unix

package interp_test

import (
	"fmt"
	"os"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/bmlp-go/bmlp/prologlib/interp"
)

// Each of these calls goes through its source twice.
func TestPipeLosesNothing(t *testing.T) {
	const program = ":- encoding(iso_latin_1).\np('\xe9').\np(X) :- e(X).\ne(a).\n"
	for _, goal := range []string{
		"compile(?, db(p,[_],_), M), lm_to_facts(M, [p(a), p('é')])",
		"bmlp_program([?, module(user)], P), bmlp_count(P, p(_), 2), bmlp_query(P, p('é'))",
	} {
		reader, writer, err := os.Pipe()
		require.NoError(t, err)
		_, err = writer.WriteString(program)
		require.NoError(t, err)
		require.NoError(t, writer.Close())

		prolog := interp.New(interp.Options{})
		require.NoError(t, prolog.Exec(t.Context(), ":- use_module(library(bmlp))."))
		holds, err := prolog.Once(t.Context(), goal, fmt.Sprint("/dev/fd/", reader.Fd()))
		assert.NoError(t, err, goal)
		assert.True(t, holds, goal)
		require.NoError(t, prolog.Close())
		require.NoError(t, reader.Close())
	}
}
