package main

import (
	"testing"

	"github.com/stretchr/testify/assert"
)

const paperScript = `:- use_module(bmlp).
main :-
    init(saved),
    compile('abc.pl', db(edge, [node, node], _), M1),
    rms(M1, M2, [output_name=path]),
    lm_print(M2).
again :- init(saved), lm_consult([path,3]), lm_count(matrix([path,3],_,_,_), N), writeln(N).
`

func TestRunComputesAndSavesMatrices(t *testing.T) {
	f := newFolder(t, "paper.pl", paperScript)
	f.prints("run paper.pl -g main -g halt", "path3 (3x3):\n\t a b c\na\t|0 1 1|\nb\t|0 0 1|\nc\t|0 0 0|\n")
	f.prints("run paper.pl -g again", "3\n")
}

func TestRunPassesSettingsAndArguments(t *testing.T) {
	f := newFolder(t,
		"show.pl", ":- use_module(library(bmlp)).\nshow(P) :- bmlp_property(P), writeln(P).\n",
		"args.pl", ":- initialization(main, main).\nmain :- current_prolog_flag(argv, A), writeq(A), nl.\n")
	f.prints("run show.pl --threads 3 --backend cpu --memory-limit 1G -g show(threads(_)) -g show(backend(_)) -g show(memory_limit(_))",
		"threads(3)\nbackend(cpu)\nmemory_limit(1000000000)\n")
	f.prints("run args.pl one -- --two", "[one,'--two']\n")
}

func TestRunExitStatus(t *testing.T) {
	f := newFolder(t, "bad.pl", "p(a.\nq(b).\nr(c d).\n", "loop.pl", "loop :- loop.\ndeep(s(N)) :- deep(N), true(N).\n")
	f.prints("run abc.pl -g edge(a,_)", "")
	assert.Equal(t, result{stdout: "bye", status: 7}, f.run("run abc.pl -g write(bye),halt(7)", ""))
	f.fails("run abc.pl -g edge(c,_) -g write(never)", exitError, "edge(c,_)", "failed")
	f.fails("run abc.pl -g nothing", exitError, "nothing/0")
	f.fails("run missing.pl", exitError, "missing.pl")
	f.fails("run bad.pl -g write(never)", exitError, "bad.pl:1:", "bad.pl:3:")
	f.fails("run loop.pl -g catch(loop,_,true) --timeout 50ms", exitError, "timed out after 50ms")
	f.fails("run loop.pl -g deep(_) --memory-limit 20M", exitError, "-g deep(_)")
}

func TestPipedReplGivesEveryAnswer(t *testing.T) {
	f := newFolder(t)
	got := f.run("repl abc.pl", `% a comment
edge(X, Y).

member(X,
       [1]).
edge(c, _).
write(hi).
read(T).
next(line).
compile('abc.pl', db(edge,[n,n],_), _M), lm_count(_M, N)`)
	assert.Equal(t, result{stdout: "X = a,\nY = b ;\nX = b,\nY = c.\nX = 1.\nfalse.\nhi\ntrue.\nT = next(line).\nN = 2.\n"}, got)
	assert.NoFileExists(t, f.path("history"))
}

func TestReplCarriesOnAfterErrors(t *testing.T) {
	f := newFolder(t)
	got := f.run("repl", "nothing.\na b.\nX = 1.\nfoo(")
	assert.Equal(t, "X = 1.\n", got.stdout)
	assert.Regexp(t, `^bmlp: .*nothing/0.*\n(bmlp: .*yntax.*\n){2}$`, got.stderr)
	assert.Equal(t, exitError, got.status)
	assert.Equal(t, result{status: 3}, f.run("repl", "halt(3).\nX = 1.\n"))
}
