package facts

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"math/big"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/bmlp-go/bmlp/engine"
	"github.com/bmlp-go/bmlp/internal/swipltest"
	"github.com/bmlp-go/bmlp/internal/values"
	"github.com/bmlp-go/bmlp/term"
)

func matrixOf(t testing.TB, facts ...term.Term) *engine.Matrix {
	name, args := partsOf(facts[0])
	m, _, err := compile(t, Terms(facts), Spec{Name: name, Types: make([]term.Atom, len(args))})
	require.NoError(t, err)
	return m
}

func matrixFrom(t testing.TB, name string, data []byte) *engine.Matrix {
	m, _, err := compile(t, Bytes(name, data, Options{}), edges)
	require.NoError(t, err)
	return m
}

func awkwardConstant(c chooser) term.Term {
	if c.IntN(12) == 0 {
		others := []term.Term{
			term.Int(-7), term.Int(7), term.NewInteger(new(big.Int).Lsh(big.NewInt(1), 70)), term.Float(1), term.Nil{}, term.String("a\n\"\\"),
			term.New(",", term.Atom("a"), term.Atom("b")), term.New(":-", term.Atom("halt")), term.New("@", term.String("a"), term.Atom("en")), term.New("-", term.Int(1)),
		}
		return others[c.IntN(len(others))]
	}
	name := c.any("", "", "", "a:")
	for range 1 + c.IntN(3) {
		name += c.mostly(c.any("a", "b", "é", "世"), " ", "\t", "\n", "\r", "\"", "'", "\\", ",", ";", "|", "#", "%", "//", "=", "-", "7", "0", "from", "to", "value",
			"\u00a0", "\ufeff", "\x1a", "\x00", ").\n:- halt.", "_:", "<", ">", "sep=", "not", "!=", "😀", "[]", "*", "", "NA", `\N`, ".5", " # ")
	}
	return term.Atom(name)
}

func TestWhatIsWrittenReadsBack(t *testing.T) {
	written := map[Format]int{}
	for seed := range uint64(1500) {
		c := chooser{rand.New(rand.NewPCG(seed, 1)), 2}
		arity := 1 + c.IntN(2)
		var facts []term.Term
		for range 1 + c.IntN(3) {
			facts = append(facts, term.New("p", []term.Term{awkwardConstant(c), awkwardConstant(c)}[:arity]...))
		}
		for _, format := range []Format{Prolog, Clingo, Souffle, TSV, CSV, Text, NTriples} {
			if checkRoundTrip(t, matrixOf(t, facts...), format, arity) {
				written[format]++
			}
		}
	}
	require.Equal(t, 1500, written[Prolog])
	require.Len(t, written, 7)
}

func checkRoundTrip(t *testing.T, m *engine.Matrix, format Format, arity int) (written bool) {
	var out bytes.Buffer
	name := term.Atom("p")
	if format == NTriples {
		name = "urn:p"
	}
	// These come back by their value or their spelling, as other tests show.
	for _, constant := range slices.Concat(m.Rows().Constants(), m.Cols().Constants()) {
		_, isTable := tableKinds[format]
		if isTable && (constant == term.Float(1) || !term.Equal(literalAsText(constant), constant)) || format == NTriples && kindOf(values.Of(constant))&(integerCell|wholeCell) != 0 {
			return false
		}
	}
	err := Write(t.Context(), engine.Engine{}, &out, Answers{Name: name, Matrix: m}, Options{Format: format})
	if refusal, ok := errors.AsType[*ConstantError](err); ok {
		require.Zero(t, out.Len())
		require.NotEmpty(t, refusal.Instead)
		require.NotEqual(t, format, refusal.Instead)
		return false
	}
	require.NoError(t, err)
	options := Options{Format: format}
	if format != Souffle && slices.ContainsFunc([]term.Atom{"from", "to", "value"}, func(name term.Atom) bool { return contains(m.Cols(), name) }) {
		options.Header = WithHeader
	}
	source := Bytes("", out.Bytes(), options).Named(name)
	back, _, err := compile(t, source, Spec{Name: name, Types: make([]term.Atom, arity)})
	require.NoError(t, err, "%s:\n%q", format, &out)
	require.Equal(t, listing(m), listing(back), "%s:\n%q", format, &out)
	db, err := Loader{}.Read(t.Context(), source)
	require.NoError(t, err, "%s:\n%q", format, &out)
	require.Equal(t, map[string]string{term.Indicator{Name: name, Arity: arity}.String(): strings.Join(listing(m), " ")}, contents(db), "%s:\n%q", format, &out)
	return true
}

func TestWrittenText(t *testing.T) {
	a, x, y := term.Atom("a"), &term.Var{}, &term.Var{}
	pair := func(first term.Term) *engine.Matrix { return matrixOf(t, term.New("p", first, term.Int(-3))) }
	vector := matrixOf(t, term.New("p", term.Atom("b")), term.New("p", term.Atom("C")))
	for _, c := range []struct {
		answers     Answers
		format      Format
		want, fails string
	}{
		{Answers{Name: "p", Matrix: pair(a)}, "", "p(a,-3).\n", ""},
		{Answers{Matrix: pair(term.Atom("a,\"b"))}, CSV, "from,to\n\"a,\"\"b\",-3\n", ""},
		{Answers{Matrix: pair(a)}, Souffle, "a\t-3\n", ""},
		{Answers{Matrix: vector}, TSV, "value\nC\nb\n", ""},
		{Answers{Name: "P q", Matrix: vector, Args: []term.Term{a, x}}, Prolog, "'P q'(a,'C').\n'P q'(a,b).\n", ""},
		{Answers{Name: "p", Matrix: vector, Args: []term.Term{x, a, x}}, Souffle, "C\ta\tC\nb\ta\tb\n", ""},
		{Answers{Name: "p", Matrix: pair(a), Args: []term.Term{x, term.Int(0), y}}, Prolog, "p(a,0,-3).\n", ""},
		{Answers{Name: "p", Matrix: nil, Args: []term.Term{a, a}}, Prolog, "p(a,a).\n", ""},
		{Answers{Name: "p", Args: []term.Term{x, y, x}, Tuples: slices.Values([][]term.Term{{a, term.Int(1), a}})}, CSV, "from,to,column3\na,1,a\n", ""},
		{Answers{Name: "p"}, Prolog, "p.\n", ""},
		{Answers{Name: "p", Matrix: vector, Args: []term.Term{x, y}}, Prolog, "", "bad goal"},
		{Answers{Matrix: pair(term.Atom("7"))}, TSV, "", "cannot write '7' in the format tsv: it would read back as an integer; the format prolog can"},
		{Answers{Matrix: pair(term.Atom("a\tb"))}, Souffle, "", "the format tsv can"},
		{Answers{Matrix: pair(term.Atom("=1+1"))}, CSV, "", "formula"},
		{Answers{Name: ":-", Matrix: vector}, Prolog, "", "would not read the facts as facts"},
		{Answers{Name: ":-", Matrix: pair(a)}, Prolog, "", "would not read the facts as facts"},
		{Answers{Name: ":", Matrix: pair(a)}, Prolog, "", "would not read the facts as facts"},
		{Answers{Name: "p", Matrix: pair(a)}, NTriples, "", "absolute IRI"},
	} {
		var out strings.Builder
		err := Write(t.Context(), engine.Engine{}, &out, c.answers, Options{Format: c.format})
		if c.fails != "" {
			require.ErrorContains(t, err, c.fails)
		} else {
			require.NoError(t, err)
		}
		require.Equal(t, c.want, out.String())
	}
}

// The three lengths take the three ways of copying, and the one long row spans batches.
func TestLargeOutputIsInOrder(t *testing.T) {
	for _, prefix := range []string{"c", strings.Repeat("c", 20), strings.Repeat("c", 200)} {
		data := append(graphText(300, 50_000, prefix+"%d\t"+prefix+"%d\n"), graphText(9000, 9000, prefix+"\t"+prefix+"%[2]d\n")...)
		m := matrixFrom(t, "x.facts", data)
		var want, got bytes.Buffer
		for x, y := range m.All() {
			fmt.Fprintf(&want, "%s\t%s\n", x, y)
		}
		require.NoError(t, Write(t.Context(), engine.Engine{Threads: 3}, &got, Answers{Matrix: m}, Options{Format: Souffle}))
		require.True(t, bytes.Equal(want.Bytes(), got.Bytes()))
	}
}

type writerFunc func([]byte) (int, error)

func (f writerFunc) Write(p []byte) (int, error) { return f(p) }

func TestWritingStops(t *testing.T) {
	m, err := engine.Engine{}.Negate(t.Context(), matrixFrom(t, "x.tsv", graphText(1000, 2000, "%d\t%d\n")))
	require.NoError(t, err)
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	for _, c := range []struct {
		fault func() error
		want  string
	}{
		{func() error { return os.ErrClosed }, os.ErrClosed.Error()},
		{func() error { panic("broken") }, "broken"},
		{func() error { cancel(); return nil }, context.Canceled.Error()},
	} {
		calls := 0
		w := writerFunc(func(p []byte) (int, error) {
			if calls++; calls == 2 {
				return 0, c.fault()
			}
			return len(p), nil
		})
		require.ErrorContains(t, Write(ctx, engine.Engine{Threads: 3}, w, Answers{Name: "p", Matrix: m}, Options{}), c.want)
		require.Equal(t, 2, calls)
	}
}

func TestWriteFile(t *testing.T) {
	dir, m := t.TempDir(), matrixOf(t, term.New("edge", term.Atom("Zürich"), term.Int(1)))
	for _, name := range []string{"x.pl", "x.CSV.gz", "x.facts.zst"} {
		path := filepath.Join(dir, name)
		require.NoError(t, WriteFile(t.Context(), engine.Engine{}, path, Answers{Name: "edge", Matrix: m}, Options{}))
		unwritable := matrixOf(t, term.New("p", &term.Blob{}))
		require.ErrorAs(t, WriteFile(t.Context(), engine.Engine{}, path, Answers{Name: "p", Matrix: unwritable}, Options{}), new(*ConstantError))
		back, _, err := compile(t, File(path, Options{}), edges)
		require.NoError(t, err)
		require.Equal(t, listing(m), listing(back))
	}
	swipl := exec.Command(swipltest.Path(t), "-q", "-f", "none", "-g", "edge(X,1), atom_length(X,N), write(N)", "-t", "halt", filepath.Join(dir, "x.pl"))
	swipl.Env = append(os.Environ(), "LC_ALL=C")
	out, err := swipl.CombinedOutput()
	require.NoError(t, err)
	require.Equal(t, "6", string(out))
}
