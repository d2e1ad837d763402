package main

import (
	"os"
	"os/exec"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

const souffleClosure = `#include "edge.dl"
.decl path(a: symbol, b: symbol)
path(a, b) :- edge(a, b), a != SKIP.
path(a, c) :- path(a, b), edge(b, c).
.output path
.printsize edge
`

func TestSouffle(t *testing.T) {
	f := newFolder(t, "path.dl", souffleClosure, "lib/edge.dl", ".decl edge(a: symbol, b: symbol) .input edge",
		"in/edge.facts", "1\t2\n2\t3\n", "in/other.csv", `"never read`, "prolog.dl", closureRules)
	const flags = ` path.dl -F in -I lib -M SKIP="2"`
	f.prints("query"+flags+" -D new/out", "edge\t2\n")
	assert.Equal(t, "1\t2\n1\t3\n", f.read("new/out/path.csv"))
	f.prints("query"+flags+" -D -", "---------------\npath\na\tb\n===============\n1\t2\n1\t3\n===============\nedge\t2\n")
	f.prints("query"+flags+" --goal path(X,'3')", "path('1','3').\n")
	f.prints("query prolog.dl abc.pl --goal path(X,Y) --count", "3\n")

	f.fails("query path.dl", 1, "path.dl:1", "edge.dl")
	f.fails("query path.dl -I lib -M SKIP=a", 1, "edge.dl:1", "edge.facts")
	f.fails("query"+flags+" --count", 2, "--count needs --goal")
	f.fails("query"+flags+" --goal path(X,Y) -D out", 2, "-o")
	f.fails("query prolog.dl abc.pl", 2, "give --goal")
	f.fails("plot"+flags+" -o path.png", 2, "give --goal")
	assert.Contains(t, f.run("explain"+flags, "").stdout, "path(A,B) :- edge(A,B)")
}

func TestAnalysisOfAWholeProgramThatIsStopped(t *testing.T) {
	f := newFolder(t, "runs.dl", `.decl quick(x: number) quick(1). quick(x + 1) :- quick(x), x < 5.
.decl endless(x: number, y: number)
endless(x, 0) :- quick(x).
endless(x, y + 1) :- endless(x, y).
.printsize quick
.printsize endless
`)
	got := f.run("explain runs.dl --analyze --memory-limit 30M", "")
	assert.Equal(t, 1, got.status)
	assert.Contains(t, got.stderr, "memory")
	assert.Regexp(t, `^% [\d.]+ ms, \d+%: \S+ \(stopped\)`, got.stdout, "the costliest comes first")
	assert.Regexp(t, `runs.dl:4:\d+ \(stopped\), \d+ rounds`, got.stdout)
	assert.Regexp(t, `runs.dl:1:\d+, 5 rounds, 4 facts`, got.stdout)
}

func TestStandingInForSouffle(t *testing.T) {
	f := newFolder(t, "main.project", `#include "edge.dl"
		.functor half(number): number
		.decl big(n: number) big(@half(x * 2000000000 * TIMES)) :- edge(x, once). .output big .printsize edge`,
		"lib/edge.dl", ".decl edge(a: number, b: number) .input edge", "in/edge.facts", "3\t4\n", "functors.pl", "half(X,Y) :- Y is X // 2.")
	const program = " -I lib -M TIMES=1 main.project functors.pl"
	ran := f.run("souffle -c -j2 -m * -F in -D out -p times"+program, "")
	assert.Equal(t, "edge\t1\n", ran.stdout)
	assert.Contains(t, ran.stderr, "main.project:3:70: the variable once occurs only once")
	assert.Equal(t, "3000000000\n", f.read("out/big.csv"))
	assert.Contains(t, f.read("times"), "main.project:3")
	f.prints("souffle -w --word-size 32 -F in -D out"+program, "edge\t1\n")
	assert.Equal(t, "852516352\n", f.read("out/big.csv"))
	f.prints("souffle -w -D out"+program, "edge\t0\n")

	f.fails("souffle -w -I lib -M TIMES=1 main.project", 1, "main.project:3", "define half/2")
	f.fails("souffle --provenance=explain"+program, 2, "--provenance")
	f.fails("souffle -l functors"+program, 2, "C++ libraries")

	f.fails("souffle -w -o functors.pl"+program, 2, "would overwrite a source")
	f.prints("souffle -w -o compiled"+program, "")
	require.NoError(t, os.RemoveAll(filepath.Join(f.dir, "lib")))
	launcher := exec.CommandContext(t.Context(), "./compiled", "--facts=in", "--output=new", "-j1")
	launcher.Dir, launcher.Env = f.dir, f.command("").Env
	printed, err := launcher.CombinedOutput()
	require.NoError(t, err, string(printed))
	assert.Equal(t, "edge\t1\n", string(printed))
	assert.Equal(t, "3000000000\n", f.read("new/big.csv"))
}
