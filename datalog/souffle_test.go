package datalog_test

import (
	"bytes"
	"context"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/bmlp-go/bmlp/datalog"
	"github.com/bmlp-go/bmlp/engine"
	"github.com/bmlp-go/bmlp/facts"
	"github.com/bmlp-go/bmlp/term"
)

// runSouffle returns what a program prints when its outputs go to a folder.
func runSouffle(ctx context.Context, source facts.Source, factDir, folder string) (string, error) {
	return runSouffleWith(ctx, engine.Engine{}, source, datalog.SouffleOptions{FactDirs: []string{factDir}}, folder)
}

func runSouffleWith(ctx context.Context, e engine.Engine, source facts.Source, options datalog.SouffleOptions, folder string) (string, error) {
	s, err := datalog.ReadSouffle(ctx, e, source, options)
	if err != nil {
		return "", err
	}
	p, err := datalog.Compile(ctx, e, s.Input())
	if err != nil {
		return "", err
	}
	var out strings.Builder
	err = s.WriteOutputs(ctx, e, p, folder, &out)
	return out.String(), err
}

func souffleText(text string) facts.Source { return facts.Bytes("t.dl", []byte(text), facts.Options{}) }

// namedRows returns the lines of printed relations, each after its relation's name, in order.
func namedRows(printed string) (rows []string) {
	for _, table := range strings.Split(printed, "---------------\n")[1:] {
		lines := strings.Split(table, "\n")
		for _, line := range lines[3 : len(lines)-2] {
			rows = append(rows, lines[0]+"\t"+line)
		}
	}
	slices.Sort(rows)
	return rows
}

// Each .out file is what Soufflé itself prints, with: souffle -F testdata/souffle -D - NAME.dl
// It is built with numbers of 64 bits, and of 32 for an .out32.
func TestSouffleAgreesWithSouffle(t *testing.T) {
	const folder = "testdata/souffle"
	programs, err := filepath.Glob(folder + "/*.dl")
	require.NoError(t, err)
	require.NotEmpty(t, programs)
	for _, path := range programs {
		t.Run(filepath.Base(path), func(t *testing.T) {
			for bits, extension := range map[int]string{64: ".out", 32: ".out32"} {
				want, err := os.ReadFile(strings.TrimSuffix(path, ".dl") + extension)
				if bits == 32 && err != nil {
					continue
				}
				require.NoError(t, err)
				for _, outputsOnly := range []bool{false, true} {
					options := datalog.SouffleOptions{FactDirs: []string{folder}, OutputsOnly: outputsOnly, WordSize: bits, Warn: func(facts.Warning) {}}
					got, err := runSouffleWith(t.Context(), engine.Engine{}, facts.File(path, facts.Options{}), options, "-")
					require.NoError(t, err)
					assert.Equal(t, namedRows(string(want)), namedRows(got))
				}
			}
		})
	}
}

func TestSouffleErrorsNameThePlaceAndTheCause(t *testing.T) {
	const preamble = ".decl p(x:number) .decl s(x:symbol) p(0). s(\"a\"). .output p\n"
	for text, want := range map[string]string{
		".type R = [a:number] .decl r(x:R) r([1,2]).":                                       "has 1 fields, not 2",
		".type T = A {} .decl r(x:T) r($B()).":                                              "the branch B is not declared",
		".type T = A {} .type U = A {}":                                                     "the branch A is already declared",
		".type A <: symbol .type B <: symbol .decl a(x:A) .decl b(x:B) a(x) :- b(x).":       "x has type B, which is no subtype of A",
		".type A <: symbol .type B <: symbol .decl a(x:A) .decl b(x:B) s(x) :- a(x), b(x).": "expected a value of type B, but x has type A",
		".type U = number | symbol":                                                         "must all have one primitive type",
		".functor f(x:number):number p(@f(1)).":                                             "define f/2",
		"p(@f(1)).":                                                                         "the functor f is not declared",
		".decl r(x:number) choice-domain y":                                                 "none of its attributes",
		"p(x) <= s(y) :- x < strlen(y).":                                                    "only by another of its own",
		"p(autoinc()) :- p(_).":                                                             "a recursive rule cannot use autoinc",
		".limitsize p(size=1)":                                                              "needs a number of facts",
		".decl r(x:number,y:number) eqrel choice-domain x":                                  "eqrel with a choice-domain",
		".decl r(x:number,y:number) eqrel .limitsize r(n=5)":                                "in a recursion with .limitsize",
		".decl r(x:number<>)":                                                               "lattices",
		".decl r(x:number) inline r(x) :- r(x).":                                            "calls itself",
		".decl r(x:number) inline r(x) :- x < 3. p(x) :- r(x).":                             "nothing binds X",
		".comp A { .decl r(x:number) } .comp B : A { .override r }":                         "not declared overridable",
		"p(" + strings.Repeat("count : { s(_), 0 = ", 25):                                   "aggregates are nested more than",
		".input p(IO=sqlite)":                                                               "IO=sqlite",
		`p(1) :- s(x), match("(a)\\1", x).`:                                                 `does not support \1 in the pattern`,
		"p(x) :- q(x).":                                                                     "the relation q is not declared",
		"p(1, 2).":                                                                          "p has 1 attributes, not 2",
		".decl p(y:number)":                                                                 "already declared, at t.dl:1",
		".decl r(x:T)":                                                                      "the type T is not declared",
		".type A = B .type B = A .decl r(x:A)":                                              "defined by itself",
		"p(x) :- s(x).":                                                                     "x has type symbol",
		"p(9223372036854775808).":                                                           "expected a value of type number",
		"s(x) :- !p(strlen(x)).":                                                            "x is not grounded",
		"p(x) :- p(y), y = x + 1.":                                                          "x is not grounded",
		".decl r(x:number) r(x) :- x = count : p(y), y = count : p(x).":                     "is not grounded",
		".decl r(x:number) r(y) :- 1 = count : p(y).":                                       "y is bound only within a count",
		"p(1) :- !p(0).":                                                                    "p depends on itself through a negation",
		"p(1 / x) :- p(x).":                                                                 "division by zero",
		"p(to_number(x)) :- s(x).":                                                          `"a" is not of type number`,
		"p(1) :- p(0)":                                                                      `expected ".", but found the end`,
		`s("a).`:                                                                            "does not end on its line",
		"/* p(1).":                                                                          "comment has no end",
		"#if 1":                                                                             "has no #endif",
		"#error too old":                                                                    "too old",
		`#include "absent.dl"`:                                                              "absent.dl",
		".input p":                                                                          "p.facts",
		".comp C { .init c = C } .init c = C":                                               "hold or extend itself",
		".comp C : C {} .init c = C":                                                        "extends itself",
		"p(" + strings.Repeat("(", 1e4) + "1).":                                             "nested more than",
		"p(1) :- true" + strings.Repeat(",(p(0);p(1))", 20) + ".":                           "alternatives",
	} {
		_, err := runSouffle(t.Context(), souffleText(preamble+text), t.TempDir(), "-")
		assert.ErrorContains(t, err, want, text)
		assert.ErrorContains(t, err, "t.dl:2", text)
	}
}

func TestSouffleTables(t *testing.T) {
	for _, c := range []struct{ params, file, want, failure string }{
		{"", "\uFEFF007\t 007\textra\r\n\r\n# a\t-2", "007\t7\n# a\t-2\n", ""},
		{"", "a\t1\r  \rb\t2\r", "a\t1\nb\t2\n", ""},
		{"rfc4180=true", "\"a,\"\"b\"\"\n\",1\r\nc,\"2\"\r\n", "\"a,\"\"b\"\"\n\",1\n\"c\",2\n", ""},
		{`delimiter=", ", headers=true`, "a, b\nf[1, 2], 3\n", "name, n\nf[1, 2], 3\n", ""},
		{"", "a\t1\nb 2\n", "", `r.facts:2: r needs 2 cells separated by "\t", and this line has 1`},
		{"", "a\t1.5\n", "", `r.facts:1: the attribute n of r has type number, but its cell is "1.5"`},
		{"", "a\t9223372036854775808\n", "", "has type number, but"},
		{"", "caf\xe9\t2147483648\ncaf\u00e9\t1\n", "caf\xe9\t2147483648\ncaf\u00e9\t1\n", ""},
		{`delimiter="\\t"`, "a\t1\n", "a\t1\n", ""},
		{"rfc4180=true", "a,1\n\"b,2\nc,3\n", "", "r.facts:2: a quote is never closed"},
	} {
		dir := t.TempDir()
		require.NoError(t, os.WriteFile(dir+"/r.facts", []byte(c.file), 0o644))
		program := ".decl r(name:symbol, n:number) .input r(" + c.params + ") .output r(" + c.params + ")"
		_, err := runSouffle(t.Context(), souffleText(program), dir, dir+"/new")
		if c.failure != "" {
			assert.ErrorContains(t, err, c.failure)
			continue
		}
		require.NoError(t, err)
		got, err := os.ReadFile(dir + "/new/r.csv")
		require.NoError(t, err)
		assert.ElementsMatch(t, strings.Split(c.want, "\n"), strings.Split(string(got), "\n"))
	}
}

func TestSouffleAsASource(t *testing.T) {
	dir := t.TempDir()
	require.NoError(t, os.WriteFile(dir+"/Edge.facts", []byte("1\t2\n"), 0o644))
	require.NoError(t, os.WriteFile(dir+"/unnamed.csv", []byte("\"never read"), 0o644))
	p, err := datalog.Compile(t.Context(), engine.Engine{}, datalog.Sources(nil,
		souffleText(".decl Edge(a:symbol, b:number) .decl absent(a:number) .input Edge, absent .output Edge"),
		facts.Bytes("prolog.dl", []byte("% no .decl here(x)\nback(Y,X) :- 'Edge'(X,Y)."), facts.Options{}),
		facts.File(dir, facts.Options{})))
	require.NoError(t, err)
	count, err := p.Count(t.Context(), engine.Engine{}, term.New("back", term.Int(2), term.Atom("1")))
	require.NoError(t, err)
	assert.EqualValues(t, 1, count)
	_, err = p.Count(t.Context(), engine.Engine{}, term.New("absent", &term.Var{}))
	assert.ErrorContains(t, err, "absent.facts", "no output needs it, but this goal does")
}

func TestSouffleMacrosThatNeverEndAreRefused(t *testing.T) {
	text := ".decl p(x:number)\n#define TWICE(x) x x\n" + strings.Repeat("TWICE(", 60) + strings.Repeat("x", 999) + strings.Repeat(")", 60)
	_, err := runSouffle(t.Context(), souffleText(text), ".", "-")
	assert.ErrorContains(t, err, "macros expand to too much text")
}

func TestSouffleOutputsAloneNeedOnlyTheirFiles(t *testing.T) {
	dir := t.TempDir()
	require.NoError(t, os.WriteFile(dir+"/used.facts", []byte("a\tdropped\t1\nb\tdropped too\t2\n"), 0o644))
	require.NoError(t, os.WriteFile(dir+"/unused.facts", []byte("no number\n"), 0o644))
	program := souffleText(`.decl used(a:symbol, b:symbol, n:number) .decl unused(n:number) .input used, unused
		.decl out(a:symbol) out(a) :- used(a, _, _). .output out`)
	options := datalog.SouffleOptions{FactDirs: []string{dir}, OutputsOnly: true}
	s, err := datalog.ReadSouffle(t.Context(), engine.Engine{}, program, options)
	require.NoError(t, err)
	assert.Equal(t, []term.Term{term.Int(0), term.Atom("a"), term.Atom("b")}, compile(t, s.Input()).Domain().Constants())

	_, err = runSouffle(t.Context(), program, dir, "-")
	assert.ErrorContains(t, err, "unused.facts:1", "a program that may be asked anything reads it all")
	require.NoError(t, os.WriteFile(dir+"/used.facts", []byte("a\tb\t1\na\tb\tc\n"), 0o644))
	_, err = runSouffleWith(t.Context(), engine.Engine{}, program, options, "-")
	assert.ErrorContains(t, err, "used.facts:2: the attribute n")
}

func TestSouffleAnswersToAGoalAreInOrder(t *testing.T) {
	dir := t.TempDir()
	require.NoError(t, os.WriteFile(dir+"/r.facts", []byte("c10\nc2\na long name\nb\n"), 0o644))
	p := compile(t, datalog.Sources(nil, souffleText(`.decl r(a:symbol) .input r r("c3").`), facts.File(dir, facts.Options{})))
	answers, err := p.Query(t.Context(), engine.Engine{}, term.New("r", &term.Var{}))
	require.NoError(t, err)
	assert.Equal(t, "{b, c2, c3, c10, 'a long name'}", answers.Matrix().String())
}

// A lineCounter stands for an output that is too large to hold.
type lineCounter int

func (c *lineCounter) Write(text []byte) (int, error) {
	*c += lineCounter(bytes.Count(text, []byte{'\n'}))
	return len(text), nil
}

func TestSouffleWritesWhatDoesNotFitInStrips(t *testing.T) {
	const n, frame = 6000, 5
	s, err := datalog.ReadSouffle(t.Context(), engine.Engine{}, souffleText(`.decl e(x:number) .input e
		.decl r(x:number, y:number, z:number) r(x, y, z) :- e(x), e(y), y < 100, z = (x + y) % 7. .output r`),
		datalog.SouffleOptions{FactDirs: []string{numbersIn(t, "e.facts", n)}, OutputsOnly: true})
	require.NoError(t, err)
	p := compile(t, s.Input())
	runtime.GC()
	e := engine.Engine{MemoryLimit: engine.MemoryUsed() + 8<<20}
	_, err = p.Query(t.Context(), e, parse("r(X,Y,Z)"))
	require.ErrorAs(t, err, new(*engine.MemoryError))
	var lines lineCounter
	require.NoError(t, s.WriteOutputs(t.Context(), e, p, "-", &lines))
	assert.EqualValues(t, 100*n+frame, lines)
}

// numbersIn returns a new folder, with a file of the numbers below n.
func numbersIn(t *testing.T, name string, n int) (folder string) {
	var text []byte
	for i := range n {
		text = fmt.Appendln(text, i)
	}
	folder = t.TempDir()
	require.NoError(t, os.WriteFile(filepath.Join(folder, name), text, 0o644))
	return folder
}

func TestSouffleReportsEveryErrorAndWarning(t *testing.T) {
	var warnings []string
	options := datalog.SouffleOptions{Warn: func(w facts.Warning) { warnings = append(warnings, w.String()) }}
	_, err := runSouffleWith(t.Context(), engine.Engine{}, souffleText(`.decl a, b(x:number)
		a(x) :- c(x).
		b(y) :- a(mdi), a(_meant).
		b(x) :- a(x, x).`), options, "-")
	assert.Regexp(t, `^t.dl:2:11: .* c is not declared\nt.dl:3:5: .* y is not grounded.*\nt.dl:4:11: .* not 2$`, err.Error())
	assert.Equal(t, []string{"t.dl:3:13: the variable mdi occurs only once; if that is meant, write _ or _mdi"}, warnings)

	_, err = runSouffle(t.Context(), souffleText(".decl a(x:number)\na(1) :- .\na(2).\na(3"), ".", "-")
	assert.Regexp(t, `^t.dl:2:9: syntax.*\nt.dl:4:4: syntax.*$`, err.Error())
}

func TestSouffleFunctorsArePredicates(t *testing.T) {
	program := souffleText(`.functor twice(number):number .functor name(n:number):symbol .functor absent():number
		.decl p(s:symbol) p(@name(@twice(x))) :- x = range(1, 3). .output p
		.decl unused(n:number) unused(@absent()).`)
	twice := datalog.Function("twice", 1, func(args []term.Term) (term.Term, error) { return 2 * args[0].(term.Int), nil })
	p := compile(t, datalog.Sources(nil, program), twice, datalog.Text("functors", "name(N,S) :- format(atom(S), 'n~d', [N])."))
	assert.Equal(t, []string{"p(n2)", "p(n4)"}, answers(t, p, parse("p(X)")))
	_, err := p.Query(ctx, cpu, parse("unused(X)"))
	assert.ErrorContains(t, err, "t.dl:3:33: the functor @absent is not given")
}

func TestSouffleFunctorsKeepToTheirTypes(t *testing.T) {
	for _, c := range []struct{ result, rules, want string }{
		{"float", "f(X,Y) :- Y is 4//X.", "p(2.0)"},
		{"unsigned", "f(X,Y) :- Y is 1-X.", "p(18446744073709551615)"},
		{"number", "f(X,Y) :- Y is X**64+3.", "p(3)"},
		{"Pair", "f(X,record(X,a)).", "p(record(2,a))"},
		{"symbol", "f(2,3).", "the functor @f gave 3, which is not of type symbol"},
		{"Pair", "f(X,record(a,X)).", "the functor @f gave record(a,2), which is not of type Pair"},
		{"symbol", "f('2',a).", "argument 1 of the functor @f has type number, but its facts have '2' there"},
	} {
		program := souffleText(".type Pair = [n:number, s:symbol] .functor f(number):" + c.result + " .decl p(x:" + c.result + ") p(@f(2)).")
		p, err := datalog.Compile(ctx, cpu, datalog.Sources(nil, program), datalog.Text("functors", c.rules))
		if err == nil {
			_, err = p.Query(ctx, cpu, parse("p(X)"))
		}
		if strings.HasPrefix(c.want, "p(") {
			require.NoError(t, err)
			assert.Equal(t, []string{c.want}, answers(t, p, parse("p(X)")))
		} else {
			assert.ErrorContains(t, err, c.want)
		}
	}
}

func TestSouffleObeysLineMarkers(t *testing.T) {
	_, err := runSouffle(t.Context(), souffleText("# 7 \"a.dl\" 1\n.decl p(x:number)\np(x).\n#line 20\n\np(y)."), ".", "-")
	assert.Regexp(t, `^a.dl:8:3: .*\na.dl:21:3: `, err.Error())
}

func TestSouffleTextPastALimitIsRefusedInLittleMemory(t *testing.T) {
	for text, want := range map[string]string{
		"#define F(x) x\np(" + strings.Repeat("F(", 20000) + "1" + strings.Repeat(")", 20001) + ".": "nested more than",
		"p(1) :- p(0)" + strings.Repeat(", p(0)", 20000) + ".":                                      "more than 256 literals",
	} {
		runtime.GC()
		e := engine.Engine{MemoryLimit: engine.MemoryUsed() + 60<<20}
		_, err := runSouffleWith(t.Context(), e, souffleText(".decl p(x:number)\n"+text), datalog.SouffleOptions{}, "-")
		assert.ErrorContains(t, err, want)
	}
}

func TestSouffleCorners(t *testing.T) {
	const colours = ".type C = Blue {} | Red {} .decl out(x:number) .output out\n"
	for name, c := range map[string]struct {
		text string
		want []string
	}{
		"a test and its negation in an aggregate": {
			`.decl s(x:symbol) s("a"). out(n) :- n = count : { s(x), match("a", x), !match("a", x) }.`, []string{"out\t0"},
		},
		"ord of a subtype of an enumeration": {
			".type D <: C .decl d(x:D) d(as($Blue(), D)). d(as($Red(), D)). out(ord(x)) :- d(x).", []string{"out\t0", "out\t1"},
		},
		"a cast to an enumeration in an atom": {
			".decl c(x:C) c($Red()). out(x) :- c(as(x, C)), x = x + 0.", []string{"out\t1"},
		},
	} {
		t.Run(name, func(t *testing.T) {
			printed, err := runSouffle(t.Context(), souffleText(colours+c.text), "", "-")
			require.NoError(t, err)
			assert.Equal(t, c.want, namedRows(printed))
		})
	}
}
