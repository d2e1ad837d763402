package interp_test

import (
	"context"
	"errors"
	"io"
	"math"
	"math/big"
	"os"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/bmlp-go/bmlp/engine"
	"github.com/bmlp-go/bmlp/prologlib/interp"
	"github.com/bmlp-go/bmlp/term"
)

func loaded(t testing.TB, options interp.Options, program string) *interp.Interpreter {
	in := interp.New(options)
	t.Cleanup(func() { assert.NoError(t, in.Close()) })
	require.NoError(t, in.Exec(t.Context(), program))
	return in
}

// first returns rows that stand at their first answer.
func first(t *testing.T, in *interp.Interpreter, goal string, args ...any) *interp.Rows {
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	t.Cleanup(cancel)
	rows, err := in.Query(ctx, goal, args...)
	require.NoError(t, err)
	require.True(t, rows.Next(), "%s: %v", goal, rows.Err())
	return rows
}

func writeFiles(t *testing.T, files map[string]string) {
	for name, text := range files {
		require.NoError(t, os.WriteFile(name, []byte(text), 0o644))
	}
}

func TestPlaceholdersAreData(t *testing.T) {
	in := loaded(t, interp.Options{}, "")
	for _, text := range []string{"a). :- halt. p(b", "X", "?", "'", "", "12"} {
		require.NoError(t, in.Exec(t.Context(), "said(?, ?).", text, []string{text}))
		var got term.Term
		require.NoError(t, first(t, in, "said(?, [X])", text).Scan(&got))
		assert.Equal(t, term.Atom(text), got)
	}
	for message, args := range map[string][]any{
		"more placeholders": {1}, "2 placeholders for 3": {1, 2, 3}, "no Prolog form": {1, struct{}{}}, "nil has no": {nil, 1},
	} {
		_, err := in.Query(t.Context(), "? = ?", args...)
		assert.ErrorContains(t, err, message)
	}
}

func TestScan(t *testing.T) {
	in := loaded(t, interp.Options{}, "")
	var (
		u     uint64
		f     float64
		b     bool
		n     big.Int
		lists [][]int
		text  string
	)
	rows := first(t, in, "U = ?, F = ?, B = ?, N is 2**70, _Hidden = 1, L = ?, T = f('A')", uint64(math.MaxUint64), 1.5, true, [][]int{{1}, {}})
	assert.Equal(t, []string{"U", "F", "B", "N", "L", "T"}, rows.Columns())
	require.NoError(t, rows.Scan(&u, &f, &b, &n, &lists, &text))
	assert.Equal(t, []any{uint64(math.MaxUint64), 1.5, true, 71, [][]int{{1}, {}}, "f('A')"}, []any{u, f, b, n.BitLen(), lists, text})

	for goal, dest := range map[string]any{"X = 300": new(int8), "X = _": new(string), "X = [1|_]": new([]int), "X = 1": new(term.Atom)} {
		assert.ErrorContains(t, first(t, in, goal).Scan(dest), "does not fit", goal)
	}
	assert.ErrorContains(t, rows.Scan(&u), "6 variables")
	require.NoError(t, rows.Close())
	assert.ErrorContains(t, rows.Scan(&u), "call Next")
}

func TestAnswersAsATopLevelPrintsThem(t *testing.T) {
	in := loaded(t, interp.Options{}, ":- op(700, xfx, likes).")
	rows := first(t, in, "member(X, [(a likes 'B'), f(Y, 1)]), Z = Y.")
	assert.Equal(t, []any{"X = (a likes 'B'),\nZ = Y", true}, []any{rows.Answer(), rows.More()})
	require.True(t, rows.Next())
	assert.Equal(t, []any{"X = f(Y, 1),\nZ = Y", false}, []any{rows.Answer(), rows.More()})
	assert.Equal(t, "true", first(t, in, "true").Answer())

	_, err := in.Query(t.Context(), "member(X, [a,")
	syntax, ok := errors.AsType[*term.SyntaxError](err)
	assert.True(t, ok && syntax.Incomplete)
}

func TestLoadingReportsEveryFaultWithItsPlace(t *testing.T) {
	t.Chdir(t.TempDir())
	writeFiles(t, map[string]string{
		"main.pl":  "a(1).\nb(1 x).\n:- nothing.\n:- fail.\n:- consult(other).\na(2).\n:- initialization(write(ran)).\n:- halt.",
		"other.pl": "\natom(x).",
	})
	var out, warnings strings.Builder
	in := loaded(t, interp.Options{Stdout: &out, Stderr: &warnings}, "")
	assert.EqualError(t, in.Consult(t.Context(), "main"), "main.pl:2:4: syntax error: expected `,` or `)` before `x`\n"+
		"main.pl:3: procedure nothing/0 does not exist\nother.pl:2: no permission to modify static procedure atom/1")
	assert.Equal(t, []string{"", "Warning: main.pl:4: the directive fail failed\n"}, []string{out.String(), warnings.String()})
	first(t, in, "a(2)")

	writeFiles(t, map[string]string{"main.pl": ":- encoding(iso_latin_1).\na('\xe9')."})
	require.NoError(t, in.Consult(t.Context(), "main.pl"))
	first(t, in, "findall(X, a(X), [é])")
	assert.ErrorIs(t, in.Consult(t.Context(), "absent"), os.ErrNotExist)
}

func TestHalt(t *testing.T) {
	for program, status := range map[string]int{
		":- catch(halt(3), _, true). :- halt(4).":          3,
		":- initialization(main, main). main.":             0,
		":- initialization(main, main). main :- fail.":     1,
		":- initialization(halt(2)). :- dynamic(unrun/0).": 2,
	} {
		assert.Equal(t, &interp.HaltError{Status: status}, loaded(t, interp.Options{}, "").Exec(t.Context(), program), program)
	}
}

func TestAProgramsOwnDefinitionsLeaveTheLibraryAlone(t *testing.T) {
	in := loaded(t, interp.Options{}, "append(_, _, mine). member(mine, _). succ(a, b). between(x, y, z).")
	first(t, in, "append(1, 2, mine), succ(a, b), numlist(1, 2, [1,2]), setof(X, (X-K = 1-a ; X-K = 2-a), [1,2]), memberchk(a, [a])")
}

func TestStandardStreamsAndArguments(t *testing.T) {
	var out strings.Builder
	in := loaded(t, interp.Options{Stdin: strings.NewReader("f(1,\n2). 'a.\nb'."), Stdout: &out, Args: []string{"x"}}, "")
	first(t, in, "read(A), read(B), read(C), current_prolog_flag(argv, D), print([A,B,C,D])")
	assert.Equal(t, `[f(1,2),'a.\nb',end_of_file,[x]]`, out.String())

	reader, closed := io.Pipe()
	require.NoError(t, reader.Close())
	_, err := interp.New(interp.Options{Stdout: closed}).Once(t.Context(), "repeat, write(y), fail")
	assert.ErrorIs(t, err, io.ErrClosedPipe)
}

func TestGoPredicates(t *testing.T) {
	in, errOwn, stopped := loaded(t, interp.Options{}, "base(7)."), errors.New("out of paper"), false
	for name, predicate := range map[string]interp.Predicate{
		"count": func(_ context.Context, _ []term.Term, yield func(...term.Term) bool) error {
			for n := 0; yield(term.Int(n)); n++ {
			}
			stopped = true
			return nil
		},
		"broken": func(context.Context, []term.Term, func(...term.Term) bool) error { return errOwn },
		"panics": func(context.Context, []term.Term, func(...term.Term) bool) error { panic("oh") },
		"asks": func(ctx context.Context, args []term.Term, yield func(...term.Term) bool) error {
			found, err := in.Once(ctx, "?", args[0])
			_ = found && yield()
			return err
		},
	} {
		require.NoError(t, in.Register(name, 1, predicate))
	}
	first(t, in, "count(X), X > 2, !")
	assert.True(t, stopped)
	assert.False(t, first(t, in, `asks(base(7)), \+ asks(base(8)), catch(asks(throw(up)), up, true)`).More())
	first(t, in, "catch(panics(_), error(system_error, _), true)")
	first(t, in, "assertz((again :- asks(again))), catch(again, error(resource_error(_), _), true)")
	_, err := in.Once(t.Context(), "broken(_)")
	assert.ErrorIs(t, err, errOwn)
	assert.EqualError(t, err, "broken/1: out of paper")
	assert.ErrorContains(t, in.Register("atom", 1, func(context.Context, []term.Term, func(...term.Term) bool) error { return nil }), "no permission")
}

func TestQueriesInterleave(t *testing.T) {
	in := loaded(t, interp.Options{}, ":- dynamic seen/1.")
	var group sync.WaitGroup
	for range 8 {
		group.Go(func() {
			rows, err := in.Query(t.Context(), "between(1, 100, N), assertz(seen(N))")
			for n, want := 0, 1; assert.NoError(t, err) && rows.Next(); want++ {
				err = rows.Scan(&n)
				assert.Equal(t, want, n)
			}
		})
	}
	group.Wait()
	first(t, in, "aggregate_all(count, seen(_), 800)")
	require.NoError(t, in.Close())
	assert.ErrorIs(t, in.Exec(t.Context(), "a."), interp.ErrClosed)
}

func TestEngineDefaultsAndTheDatalogModule(t *testing.T) {
	options := interp.Options{Engine: engine.Engine{Threads: 3, MemoryLimit: 1 << 29}, Backend: "cpu"}
	in := loaded(t, options, ":- use_module(library(bmlp_datalog)).")
	first(t, in, `maplist(bmlp_property, [threads(3), memory_limit(?), backend(cpu)]), \+ current_predicate(transpose/2)`, 1<<29)
}

func TestBmlpTableOutsideTheFragmentIsAnError(t *testing.T) {
	t.Chdir(t.TempDir())
	in := loaded(t, interp.Options{}, ":- use_module(library(bmlp)).")
	writeFiles(t, map[string]string{"count.pl": ":- bmlp_table count/1.\ncount(0).\ncount(N) :- count(M), atom_length(M, N)."})
	require.NoError(t, in.Consult(t.Context(), "count"))
	_, err := in.Once(t.Context(), "count(_)")
	assert.ErrorContains(t, err, "count.pl:3")
	t.Log(err)

	writeFiles(t, map[string]string{"count.pl": ":- bmlp_table count/1.\ncount(0).\ncount(N) :- count(M), next(M, N).\nnext(0, 1)."})
	require.NoError(t, in.Consult(t.Context(), "count"))
	first(t, in, "setof(N, count(N), [0, 1])")
	assert.ErrorContains(t, in.Exec(t.Context(), ":- table other/1."), "use bmlp_table")
}

func TestCloseSavesNamedMatrices(t *testing.T) {
	const start = ":- use_module(bmlp). :- init(saved). "
	t.Chdir(t.TempDir())
	require.NoError(t, loaded(t, interp.Options{}, start+":- compile(facts([e(a,b)]), db(e,[n,n],_), _).").Close())
	first(t, loaded(t, interp.Options{}, start), "lm_consult([e,1]), lm_to_facts(matrix([e,1],_,_,_), [e(a,b)])")
}
