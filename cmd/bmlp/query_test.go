package main

import (
	"image/png"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestEveryShapeOfGoal(t *testing.T) {
	f := newFolder(t, "more.pl", "sale(ann,pen,3). sale(bob,ink,bob). open.\n"+
		"box(f(1),a). box(f(2),a). box(g(3),b). first([X|_],X). both(X,Y) :- X @< Y.\n")
	for goal, want := range map[string]string{
		"path(X,Y)":                   "path(a,b).\npath(a,c).\npath(b,c).\n",
		"path(a,Y).":                  "path(a,b).\npath(a,c).\n",
		"path(_,b)":                   "path(a,b).\n",
		"path(X,X)":                   "",
		"path(a,c)":                   "path(a,c).\n",
		"path(c,a)":                   "",
		"path(nobody,Y)":              "",
		"sale(X,Y,Z)":                 "sale(ann,pen,3).\nsale(bob,ink,bob).\n",
		"sale(X,Y,X)":                 "sale(bob,ink,bob).\n",
		`path(X,Y),\+edge(X,Y)`:       "answer(a,c).\n",
		"edge(X,_Via),edge(_Via,_To)": "answer(a).\n",
		"box(f(X),Y)":                 "box(f(1),a).\nbox(f(2),a).\n",
		"box(f(_),_Y)":                "box(f(1),a).\nbox(f(2),a).\n",
		"box(g(X),a)":                 "",
		"first([a,b],X)":              "first([a,b],a).\n",
		"both(1,2)":                   "both(1,2).\n",
		"between(1,2,X)":              "answer(1).\nanswer(2).\n",
	} {
		line := "query rules.pl abc.pl more.pl --goal " + goal
		f.prints(line, want)
		f.prints(line+" --count", strconv.Itoa(strings.Count(want, "\n"))+"\n")
	}
}

func TestOutputFormats(t *testing.T) {
	f := newFolder(t)
	const query = "query rules.pl abc.pl -g path(b,Y) "
	f.prints(query+"--format facts", "b\tc\n")
	f.prints(query+"--format tsv -o -", "from\tto\nb\tc\n")
	f.prints(query+"--format csv --no-output-header", "b,c\n")
	f.prints("query rules.pl abc.pl -g path(c,a) --format csv", "from,to\n")

	f.prints(query+"-o out.csv", "")
	assert.Equal(t, "from,to\nb,c\n", f.read("out.csv"))
	f.prints(query+"--count -o count", "")
	assert.Equal(t, "1\n", f.read("count"))
	f.prints(query+"-o out.tsv.gz", "")
	f.prints("query out.tsv.gz -g out(X,Y)", "out(b,c).\n")
}

func TestSources(t *testing.T) {
	f := newFolder(t,
		"db/edge.facts", "a\tb\nb\tc\n", "db.pl", "edge(wrong,file).\n",
		"edge.csv", "a,b\nb,c\n",
		"wide.dat", "km;start;end\n5;a;b\n7;b;c\n",
		"first.csv", "from,to\nto,b\n",
		"latin.tsv", "caf\xe9\tb\n")
	const query, want = "query rules.pl -g path(X,c) ", "path(a,c).\npath(b,c).\n"
	f.prints(query+"-F db", want)
	f.prints(query+"edge.csv --header=false", want)
	f.prints(query+"--facts edge=abc.pl", want)
	f.prints(query+"--facts edge=wide.dat --input-format csv --separator ; --header --columns 2,3", want)
	f.prints("query first.csv -g first(X,Y) --count --header=false", "2\n")
	f.prints("query first.csv -g first(X,Y) --count --header", "1\n")
	f.prints("query latin.tsv -g latin(X,b) --encoding iso_latin_1 --header=false", "latin(café,b).\n")
	assert.Equal(t, result{stdout: want}, f.run(query+"-", "edge(a,b). edge(b,c)."))
	assert.Equal(t, result{stdout: want}, f.run(query+"--facts edge=- --input-format facts", "a\tb\nb\tc\n"))
}

func TestWarningsGoToStandardError(t *testing.T) {
	got := newFolder(t, "loud.pl", "p(a).\n:- write(hello).\n").run("query loud.pl -g p(X)", "")
	assert.Equal(t, "p(a).\n", got.stdout)
	assert.Contains(t, got.stderr, "bmlp: warning: loud.pl:2:")
	assert.Zero(t, got.status)
}

func TestErrorsNameThePlaceAndTheCause(t *testing.T) {
	f := newFolder(t,
		"syntax.pl", "p(a).\np(b c).\n",
		"cut.pl", "q(a).\n\np(X) :- q(X), !.\n",
		"edge.facts", cycle(20_000),
		"wide.csv", "a,b,1\n",
		"kept.pl", "old")
	f.fails("query rules.pl --facts edge=wide.csv -g path(X,Y)", exitError, "the table is edge/3", "--columns")
	f.fails("query missing.pl -g p(X)", exitError, "missing.pl")
	f.fails("query syntax.pl -g p(X) -o kept.pl", exitError, "syntax.pl:2:")
	f.fails("query cut.pl -g p(X)", exitError, "cut.pl:3:")
	f.fails("query abc.pl -g egde(X,Y)", exitError, "egde/2")
	f.fails("query rules.pl -g path(X,Y)", exitError, "rules.pl:1:", "--facts edge=FILE")
	f.fails("query abc.pl -g edge(X,Y) -o no/such/out.pl", exitError, "no/such/out.pl")
	f.fails("query rules.pl edge.facts -g path(X,Y) --count --memory-limit 100K", exitError, "not enough memory", "--memory-limit")
	f.fails("query rules.pl edge.facts -g path(X,Y) --count --backend cuda", exitError, "cuda")
	assert.Equal(t, "old", f.read("kept.pl"))
}

func TestExplain(t *testing.T) {
	f := newFolder(t)
	got := f.run("explain rules.pl abc.pl -g path(a,Y)", "")
	assert.Contains(t, got.stdout, "by search, columns along edge")
	assert.Zero(t, got.status)
	got = f.run("explain rules.pl abc.pl -g path(a,Y) --analyze", "")
	assert.Regexp(t, `path.bf\(_,\*\) by search, columns along edge  % [\d.]+ ms, 1 round, 2 facts\n`, got.stdout)
}

func TestAGoalOfSeveralLiteralsIsShownInTheUsersTerms(t *testing.T) {
	f := newFolder(t)
	f.prints(`explain rules.pl abc.pl -g path(X,Y),\+edge(X,Y)`, "path = rms(edge)\nanswer = path - edge\n")
	f.prints("query abc.pl -g edge(X,Y),edge(Y,Z)", "answer(a,b,c).\n")
	f.prints("query abc.pl -g edge(_,_),edge(b,c)", "answer.\n")
	f.prints("query abc.pl -g aggregate_all(count,edge(X,Y),N)", "answer(2).\n")
	f.fails("query abc.pl -g edge(X,Y),no(Y)", exitError, "the goal calls undefined predicate no/1")
}

func TestATableWithNoRowsIsAnEmptyRelation(t *testing.T) {
	f := newFolder(t,
		"db/edge.facts", "a\tb\n", "db/closed.facts", "", "db/toll.facts", "",
		"open.pl", "open(X,Y) :- edge(X,Y), \\+ closed(X), \\+ toll(X,Y,_).\n",
		"edge.csv", "from,to\n", "none.tsv", "")
	f.prints("query open.pl -F db -g open(X,Y)", "open(a,b).\n")
	for _, source := range []string{"edge.csv", "--facts edge=none.tsv"} {
		got := f.run("query rules.pl -g path(X,Y) --count "+source, "")
		assert.Equal(t, "0\n", got.stdout)
		assert.Contains(t, got.stderr, "the table holds no facts of edge")
	}
}

func TestPlot(t *testing.T) {
	f := newFolder(t)
	f.prints("plot rules.pl abc.pl -g path(X,Y) -o path.png", "")
	_, err := png.Decode(strings.NewReader(f.read("path.png")))
	require.NoError(t, err)
	f.fails("plot rules.pl abc.pl -g path(a,c) -o none.png", exitError, "variable")
	assert.NoFileExists(t, f.path("none.png"))
}

func TestAPublishedClosure(t *testing.T) {
	data := os.Getenv("BMLP_DATA")
	if data == "" {
		t.Skip("BMLP_DATA is not set")
	}
	edges, err := os.ReadFile(filepath.Join(data, "graphs", "OL.cedge.tsv"))
	require.NoError(t, err)
	f := newFolder(t, "edge.tsv", string(edges))
	f.prints("query rules.pl edge.tsv -g path(X,Y) --count", "146120\n")
	assert.Equal(t, 146120, strings.Count(f.run("query rules.pl edge.tsv -g path(X,Y)", "").stdout, "\n"))
}
