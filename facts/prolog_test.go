package facts

import (
	"context"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/bmlp-go/bmlp/engine"
	"github.com/bmlp-go/bmlp/term"
)

// A reading is a file and what it gives: its facts and warnings, or else an error. Messages are given in part.
type reading struct {
	name, text string
	options    Options
	spec       Spec
	facts      string
	warnings   []string
	fails      string
}

func checkReadings(t *testing.T, readings map[string]reading) {
	for title, r := range readings {
		t.Run(title, func(t *testing.T) {
			if r.spec.Name == "" {
				r.spec = edges
			}
			m, warnings, err := compile(t, Bytes(r.name, []byte(r.text), r.options), r.spec)
			if r.fails != "" {
				require.ErrorContains(t, err, r.fails)
				return
			}
			require.NoError(t, err)
			require.Equal(t, r.facts, strings.Join(listing(m), " "))
			require.Len(t, warnings, len(r.warnings), warnings)
			for i, part := range r.warnings {
				require.Contains(t, warnings[i].String(), part)
			}
		})
	}
}

func folderOf(t *testing.T, files map[string]string) string {
	dir := t.TempDir()
	for name, contents := range files {
		require.NoError(t, os.MkdirAll(filepath.Dir(filepath.Join(dir, name)), 0o777))
		require.NoError(t, os.WriteFile(filepath.Join(dir, name), []byte(contents), 0o666))
	}
	return dir
}

func typed(name term.Atom, types ...term.Atom) Spec { return Spec{Name: name, Types: types} }

func TestPrologText(t *testing.T) {
	const abc = "node(a). node(b). node(c).\n"
	checkReadings(t, map[string]reading{
		"untyped constants": {text: abc + "edge(a,b). edge(z,a). edge(a,d). edge(z,a).", facts: "a-b",
			warnings: []string{"2 fact(s) of edge/2 left out, as a constant lacks its type; the first is edge(a,d)"}},
		"no facts":            {text: abc + "edge(a,b,c).", warnings: []string{"no facts of edge/2"}},
		"vector":              {text: abc + "p(b). p(q).", spec: typed("p", "node"), facts: "b", warnings: []string{"the first is p(q)"}},
		"vector of its type":  {text: abc, spec: typed("node", "node"), facts: "a b c"},
		"variable":            {text: abc + "edge(_,b). edge(c,a).", facts: "a-b b-b c-a c-b"},
		"repeated variable":   {text: abc + "edge(X,X).", facts: "a-a b-b c-c"},
		"nested variable":     {text: "node(f(a)). node(f(b)). node(a). edge(f(X),X). edge(a,f(_)).", facts: "a-f(a) a-f(b) f(a)-a"},
		"variable in vector":  {text: abc + "p(_).", spec: typed("p", "node"), facts: "a b c"},
		"half inferred":       {text: abc + "edge(x,_).", spec: typed("edge", "", "node"), facts: "x-a x-b x-c"},
		"open misfit":         {text: abc + "edge(z,_).", warnings: []string{"2:1: 1 fact(s)"}},
		"variable in type":    {text: "edge(a,b).\nnode(_).", fails: "2:1: the fact node(_"},
		"variable is named":   {text: "edge(b,Paris).", fails: "edge(b,Paris) holds a variable"},
		"rule for relation":   {text: "\n\nedge(X,Y) :- e(X,Y).", fails: "3:1: edge/2 is defined by a rule"},
		"rule for type":       {text: "edge(a,b). node(X) :- edge(X,_).", fails: "package datalog"},
		"grammar rule":        {text: "edge --> [a].", fails: "edge/2 is defined by a rule"},
		"other rules":         {text: "edge(a,b). path(X,Y) :- edge(X,Y). other(_).", facts: "a-b"},
		"qualified":           {text: "user:edge(a,b). m:(edge(b,c)).", facts: "a-b b-c"},
		"not a clause":        {text: "edge(a,b).\n42.", fails: "2:1: 42 is not a fact"},
		"comma for full stop": {text: "edge(a,b),\nedge(b,c).", fails: "is not a fact"},
		"end_of_file":         {text: "edge(a,b). end_of_file. edge(((", facts: "a-b"},
		"script":              {text: "#!/usr/bin/env swipl\nedge(a,b).", facts: "a-b"},
		"directive":           {text: ":- table p/2. :- multifile edge/2.\n:- halt.\nedge(a,b).", facts: "a-b", warnings: []string{"2:1: the directive halt is skipped"}},
		"operator":            {text: ":- module(m, [op(700,xfx,edge)]).\na edge b.", facts: "a-b"},
		"flag":                {text: "edge(\"a\",x).\n:- set_prolog_flag(double_quotes,atom).\nedge(\"a\",y).\n% some more text", facts: `"a"-x a-y`},
		"library syntax":      {text: ":- use_module(library(clpfd)).\np(X) :- X #= 1.", fails: "1:1: only SWI-Prolog can load this module"},
		"user's module":       {text: ":- use_module(graph).", fails: "without it there are no facts of"},
		"harmless import":     {text: ":- use_module(library(lists)).\nedge(a,b).", facts: "a-b"},
		"declared encoding":   {text: ":- encoding(iso_latin_1).\nedge('\xc3\xa9',b).", facts: "'Ã©'-b"},
		"two encodings":       {text: ":- encoding(utf8).\n:- encoding(iso_latin_1).\nedge('é',b).", fails: "2:1: a file has one encoding"},
		"old Mac lines":       {text: "% c\redge(a,b).\r\redge(b", fails: "4:"},
		"too deep":            {text: "edge(a," + strings.Repeat("f(", term.MaxDepth+1), fails: "1:"},
		"columns of no table": {text: "a,b", options: Options{Columns: []int{1, 2}}, fails: "format(F)"},
		"clingo":              {name: "x.lp", text: "edge(a,b).edge(b,\"!=\").\n%* edge(x,y).\n*% p(X) :- edge(X,Y), not q(Y), X != Y.\n#show p/1.", facts: `a-b b-"!="`},
		"clingo, no spaces":   {name: "x.lp", text: "edge(a,b).edge(b,c).", facts: "a-b b-c"},
		"clingo, other rules": {name: "x.lp", text: "edge(a,b). p(X) :- q(X), X**2 > 1.", facts: "a-b"},
		"clingo choice":       {name: "x.lp", text: "edge(a,b). {edge(b,c)} :- q.", fails: "a choice"},
		"clingo pool":         {name: "x.lp", text: "\nedge(a;b,c).", fails: "x.lp:2:1: pools"},
		"clingo constraint":   {name: "x.lp", text: ":- edge(X,X).", fails: "constraint"},
	})
}

func TestShapes(t *testing.T) {
	source := Bytes("", []byte("p(a). p(b). p(c). q(x). q(y). e(a,x). e(b,x)."), Options{})
	for _, c := range []struct {
		spec       Spec
		rows, cols int
	}{
		{typed("e", "p", "q"), 3, 2}, {typed("e", "p", "none"), 3, 1}, {typed("e", "", "q"), 2, 2},
		{typed("e", "one", "other"), 2, 1}, {typed("e", "none", "none"), 3, 3}, {typed("e"), 3, 3}, {typed("q", ""), 1, 2},
	} {
		m, warnings, err := compile(t, source, c.spec)
		require.NoError(t, err)
		require.Empty(t, warnings)
		require.Equal(t, []int{c.rows, c.cols, 2}, []int{m.Rows().Len(), m.Cols().Len(), int(m.Count())}, c.spec)
	}
}

func TestTypeFromElsewhere(t *testing.T) {
	spec, asked := typed("e", "p", "q"), []term.Atom{}
	spec.Elsewhere = func(name term.Atom) ([]term.Term, error) {
		asked = append(asked, name)
		return []term.Term{term.Atom("c10"), term.Atom("c2"), term.Atom("c2")}, nil
	}
	m, _, err := compile(t, Terms([]term.Term{term.New("p", term.Int(1)), term.New("e", term.Int(1), term.Atom("c2"))}), spec)
	require.NoError(t, err)
	require.Equal(t, []term.Atom{"q"}, asked)
	require.Equal(t, []term.Term{term.Atom("c2"), term.Atom("c10")}, m.Cols().Constants())
	require.Equal(t, []string{"1-c2"}, listing(m))
}

func TestFilesAndFolders(t *testing.T) {
	dir := folderOf(t, map[string]string{
		"main.pl": ":- include('sub/more').\nb to c.\nedge(a,b).", "sub/more.pl": ":- op(700,xfx,to).\nedge(c,d).",
		"loop.pl": ":- include(loop2).", "loop2.pl": "\n:- include(loop).",
		"lost.pl": ":- include(nothing).", "ruled.pl": ":- include(rule).", "rule.pl": "edge(X,X) :- true.",
		"db/edge.facts": "a\tb\nb\tz\n", "db/node.CSV": "value\na\nb\nc\n", "db/broken.csv": "\"", "db/notes.md": "?",
	})
	load := func(name string) (*engine.Matrix, []Warning, error) {
		return compile(t, File(filepath.Join(dir, name), Options{}), edges)
	}
	m, _, err := load("main")
	require.NoError(t, err)
	require.Equal(t, []string{"a-b", "c-d"}, listing(m))

	m, warnings, err := load("db")
	require.NoError(t, err)
	require.Equal(t, []string{"a-b"}, listing(m))
	require.Equal(t, 3, m.Rows().Len())
	require.Contains(t, warnings[0].Message, "edge(b,z)")

	_, _, err = load("loop")
	require.ErrorContains(t, err, "loop2.pl:2:1")
	_, _, err = load("lost")
	require.ErrorContains(t, err, "no file")
	_, _, err = load("missing")
	require.ErrorIs(t, err, fs.ErrNotExist)
	var rules *RulesError
	_, _, err = load("ruled")
	require.ErrorAs(t, err, &rules)
	require.Equal(t, filepath.Join(dir, "ruled.pl"), rules.Path)
}

func TestReadEverything(t *testing.T) {
	dir := folderOf(t, map[string]string{
		"p.lp":          "r(b,a,1). r(a,b,2). r(b,a,1). on.\n\np(X) :- e(X,Y), not u(Y), X != Y, 1 <= 2.",
		"db/road.facts": "a\tb\tc\n", "db/u.tsv": "New York\n", "kb.tsv": "a\tisa\tb\nb\thas\tc\n", "any.csv": "c,d\n",
	})
	file := func(name string) Source { return File(filepath.Join(dir, name), Options{}) }
	db, err := Loader{}.Read(t.Context(), file("p.lp"), file("db"), file("kb.tsv"), file("any.csv").Named("e"), file("any.csv"), file("kb.tsv").Named("k"))
	require.NoError(t, err)
	require.Equal(t, map[string]string{
		"r/3": "a b 2 b a 1", "road/3": "a b c", "u/1": "'New York'", "isa/2": "a-b", "has/2": "b-c",
		"e/2": "c-d", "any/2": "c-d", "k/3": "a isa b b has c",
	}, contents(db))
	require.Len(t, db.Rules, 2)
	require.Equal(t, `p(X):-e(X,Y),not(u(Y)),X\=Y,1=<2`, term.Quoted(db.Rules[1].Term))
	require.Equal(t, term.Position{File: filepath.Join(dir, "p.lp"), Line: 3, Column: 1}, db.Rules[1].Pos)
}

func contents(db *Database) map[string]string {
	found := map[string]string{}
	for _, r := range db.Relations {
		var items []string
		if r.Matrix != nil {
			items = listing(r.Matrix)
		}
		for _, place := range r.Tuples {
			items = append(items, term.Quoted(db.Constants.At(int(place))))
		}
		found[r.Predicate.String()] = strings.Join(items, " ")
	}
	return found
}

func TestContextMemoryAndProgress(t *testing.T) {
	source := Bytes("", graphText(30_000, 100_000, "edge(c%d,c%d).\n"), Options{})
	for _, threads := range []int{1, 3} {
		var last, total int64
		e := engine.Engine{Threads: threads, Progress: func(done, of int64) {
			if of == int64(len(source.data)) {
				last, total = done, of
			}
		}}
		_, err := Loader{Engine: e}.Relation(t.Context(), source, edges)
		require.NoError(t, err)
		require.Positive(t, last)
		require.Equal(t, total, last)

		ctx, cancel := context.WithCancel(t.Context())
		e.Progress = func(int64, int64) { cancel() }
		_, err = Loader{Engine: e}.Relation(ctx, source, edges)
		require.ErrorIs(t, err, context.Canceled)

		_, err = Loader{Engine: engine.Engine{Threads: threads, MemoryLimit: 1 << 20}}.Relation(t.Context(), source, edges)
		require.ErrorAs(t, err, new(*engine.MemoryError))
	}
}
