package interp_test

import (
	"context"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/bmlp-go/bmlp/prologlib/interp"
	"github.com/bmlp-go/bmlp/term"
)

func liveBytes(_ context.Context, _ []term.Term, yield func(...term.Term) bool) error {
	var stats runtime.MemStats
	// Atoms leave Go's table of unique values in the background, after a collection.
	for last := uint64(math.MaxUint64); ; last = stats.HeapAlloc {
		runtime.GC()
		runtime.ReadMemStats(&stats)
		if stats.HeapAlloc+64<<10 > last {
			break
		}
		time.Sleep(50 * time.Millisecond)
	}
	yield(term.Int(stats.HeapAlloc))
	return nil
}

func TestLoopsHoldSteadyMemory(t *testing.T) {
	for step, count := range map[string]int{
		"true":                                     10_000_000,
		"( pick(X), X > 1 -> true ; fail )":        200_000,
		"catch(once(pick(_)), _, true)":            200_000,
		"atom_concat(a, N, _), f(N) = f(_)":        200_000,
		"retract(n(_)), !, assertz(n(N))":          200_000,
		"asserta(pick(N)), once(retract(pick(N)))": 100_000,
	} {
		in := loaded(t, interp.Options{}, `
			:- dynamic n/1, pick/1.
			n(0). pick(1). pick(2). pick(3).
			loop(0, Bytes) :- !, live(_), live(Bytes).
			loop(N, Bytes) :- `+step+`, M is N-1, loop(M, Bytes).`)
		require.NoError(t, in.Register("live", 1, liveBytes))
		var early, late int
		require.NoError(t, first(t, in, "pick(_), forall(between(1, 70000, _), true), loop(1000, Early), loop(?, Late)", count).Scan(&early, &late))
		assert.Less(t, late-early, 3<<20, step)
	}
}

func TestRunawayProgramsRaiseErrorsAndPrologCarriesOn(t *testing.T) {
	in := loaded(t, interp.Options{StackLimit: 8 << 20}, `
		deep :- deep, true, deep.
		wide :- wide.  wide.
		grows(L) :- grows([L|L]).
		doubles(A) :- atom_concat(A, A, B), doubles(B).
		meta :- catch(meta, never, true).
		nests :- with_output_to(string(_), nests).
		left(T) :- set_prolog_flag(stack_limit, 100000000), left(300000, a, T).
		left(0, T, T) :- !.
		left(N, T0, T) :- M is N-1, left(M, T0-a, T).`)
	for _, goal := range []string{
		"deep", "wide", "grows([])", "doubles(a)", "meta", "nests", "findall(x, repeat, _)", "length(_, 10000000000)",
		"functor(_, f, 10000000000)", "_ is 7**10000000000", "_ is 1<<10000000000", "tab(10000000000)",
		"left(T), copy_term(T, _)", "left(T), write(T)", "X = X+1, _ is X", "X = (X, a), call(X)",
	} {
		first(t, in, "catch((("+goal+"), fail), error(resource_error(_), _), true)")
	}
	for _, goal := range []string{"print(L)", "assertz(p(L))", "copy_term(L, _)", "M = [a,a|M], L = M", "M = [a|M], L == M", "throw(L)"} {
		first(t, in, "catch((L = [a|L], "+goal+", fail), error(representation_error(acyclic_term), _), true)")
	}
}

func TestLongListsAndDeepRecursionWork(t *testing.T) {
	in := loaded(t, interp.Options{}, "size([], 0). size([_|T], N) :- size(T, M), N is M+1.")
	first(t, in, `numlist(1, 300000, _L), size(_L, 300000), copy_term(_L, _C), _L == _C, append(_L, [_], _Open),
		assertz(long(_Open)), long(_Again), _Again = _Open, write(_L)`)
}

func TestAContextEndsAnyQuery(t *testing.T) {
	silent, _ := io.Pipe()
	defer silent.Close()
	in := loaded(t, interp.Options{Stdin: silent}, "spin :- spin.  dag(0, a) :- !.  dag(N, T+T) :- M is N-1, dag(M, T).")
	for _, goal := range []string{
		"spin", "repeat, fail", "between(1, inf, _), fail", "repeat, catch(spin, _, true), fail", "sleep(1000)", "read(_)",
		"dag(80, T), ground(T)", "call_with_time_limit(1000, spin)", "call_cleanup(spin, spin)",
	} {
		ctx, cancel := context.WithTimeout(t.Context(), 10*time.Millisecond)
		_, err := in.Once(ctx, goal)
		cancel()
		assert.ErrorIs(t, err, context.DeadlineExceeded, goal)
	}
	first(t, in, "true")
}

// The twin of the database is a slice. A variable in a row is -1.
func TestIndexesAndTheLogicalUpdateViewAgainstASlice(t *testing.T) {
	in, random := loaded(t, interp.Options{}, ":- dynamic row/3."), rand.New(rand.NewPCG(1, 2))
	pick := func(varOdds int) (int, term.Term) {
		if random.IntN(varOdds) == 0 {
			return -1, &term.Var{}
		}
		n := random.IntN(6)
		return n, []term.Term{term.Int(0), term.Float(0), term.Atom("a"), term.String("a"), term.Nil{}, term.New("a", term.Int(1))}[n]
	}
	var twin [][3]int
	var open *interp.Rows
	var owed []int
	for id := range 3000 {
		a, x := pick(12)
		b, y := pick(3)
		matches := func(row [3]int) bool {
			return (min(a, row[0]) < 0 || a == row[0]) && (min(b, row[1]) < 0 || b == row[1])
		}
		switch action := random.IntN(16); {
		case action < 5:
			first(t, in, "assertz(row(?, ?, ?))", x, y, id)
			twin = append(twin, [3]int{a, b, id})
		case action < 10:
			first(t, in, "asserta(row(?, ?, ?))", x, y, id)
			twin = slices.Insert(twin, 0, [3]int{a, b, id})
		case action < 11:
			first(t, in, "retractall(row(?, ?, _))", x, y)
			twin = slices.DeleteFunc(twin, matches)
		default: // finish the query that was begun before these changes, and begin another
			for _, want := range owed {
				require.True(t, open.Next())
				require.Equal(t, fmt.Sprint("Id = ", want), open.Answer())
			}
			require.False(t, open != nil && open.Next())
			if open, owed = nil, nil; slices.ContainsFunc(twin, matches) {
				for _, row := range slices.DeleteFunc(slices.Clone(twin), func(row [3]int) bool { return !matches(row) })[1:] {
					owed = append(owed, row[2])
				}
				open = first(t, in, "row(?, ?, Id)", x, y)
			}
		}
	}
}

// No built-in may meet a term that it is not ready for, which would show as a system error.
func TestBuiltinsRefuseWrongArguments(t *testing.T) {
	t.Chdir(t.TempDir())
	var names []term.Term
	for _, text := range []string{"atom_length/2", "functor/3", "arg/3", "(=..)/2", "sub_atom/5", "atom_concat/3", "sort/4", "format/2",
		"format/3", "op/3", "length/2", "atom_to_term/3", "number_codes/2", "split_string/4", "atomic_list_concat/3", "write_term/2",
		"clause/2", "retract/1", "assertz/1", "abolish/1", "(dynamic)/1", "(meta_predicate)/1", "current_predicate/1", "between/3",
		"char_code/2", "compare/3", "(is)/2", "numbervars/3", "open/4", "use_module/2", "set_prolog_flag/2", "char_type/2", "catch/3",
		"with_output_to/2", "predicate_property/2", "bagof/3", "phrase/2", "tab/1", "put_byte/1", "compound_name_arguments/3"} {
		name, err := term.Parse(text)
		require.NoError(t, err)
		names = append(names, name)
	}
	in := loaded(t, interp.Options{}, `
		odd(T) :- member(T, [_, a, -1, 2, 1.5, "~s~e", [], [a|_], f(), m:_, 100000000000000000000]).
		crashes(Name/Arity, Goal) :-
			functor(Goal, Name, Arity), Goal =.. [_|Args], ( Arity > 3 -> Args = [ab|Rest] ; Rest = Args ), maplist(odd, Rest),
			catch((once(Goal), fail), error(Formal, _), Formal == system_error).`)
	assert.Equal(t, "Goals = []", first(t, in, "findall(_G, (member(_P, ?), crashes(_P, _G)), Goals)", names).Answer())
}
