package facts

import (
	"fmt"
	"io"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/bmlp-go/bmlp/engine"
	"github.com/bmlp-go/bmlp/term"
)

func TestNTriples(t *testing.T) {
	readings := map[string]reading{}
	for object, want := range map[string]string{
		`<a:\u00e9\U0001F600>`: "'a:é😀'", `_:b.1`: "'_:b.1'", `"x\t\"y\""`: `"x\t\"y\""`, `"x"@en-GB`: `@("x",'en-GB')`,
		`"1"^^<a:int>`: `^^("1",'a:int')`, `"x"^^<http://www.w3.org/2001/XMLSchema#string>`: `"x"`,
	} {
		readings[object] = reading{name: "x.nt", text: "<a:s><a:q>_:x.\n\t_:s <a:p> " + object + ". # note", spec: typed("a:p"), facts: "'_:s'-" + want}
	}
	for _, line := range []string{
		`<s> <a:p> <a:o> .`, `<a:s> <a:p> <a:o>`, `<a:s> _:p <a:o> .`, `"s" <a:p> <a:o> .`, `<a:s> <a:p> <a:o o> .`, `<a:s> <a:p> <a:\n> .`,
		`<a:s> <a:p> "\q" .`, `<a:s> <a:p> "\u00ZZ" .`, `<a:s> <a:p> "\uD800" .`, `<a:s> <a:p> "x"@1 .`, `<a:s> <a:p> "x"@en- .`, `<a:s> <a:p> 1 .`,
		`<a:s> <a:p> "x .`, `<a:s> <a:p> <a:o>, <a:q> .`, `<a:s> <a:p> <a:o> . <a:s>`, `@prefix a: <a:> .`, `_::a <a:p> <a:o> .`, `<a:s> <a:p> 'x' .`,
	} {
		readings[line] = reading{name: "x.nt", text: "# note\n" + line, fails: "x.nt:2: "}
	}
	checkReadings(t, readings)
}

func TestABlankNodeBelongsToItsFile(t *testing.T) {
	dir := folderOf(t, map[string]string{
		"1.nt": "<a:a> <a:p> _:b .\n_:b <a:q> _:c .\n",
		"2.nt": "_:b <a:p> _:b_2 .\n_:c <a:p> \"_:b\" .\n_:d <a:p> _:b .\n",
	})
	file := func(name string) Source { return File(filepath.Join(dir, name), Options{}) }
	db, _ := readAll(t, file("1.nt").Named("a:p"), file("2.nt"), file("1.nt").Named("a:q"))
	require.Equal(t, map[string]string{
		"'a:p'/2": `'_:b_3'-'_:b_2' '_:c_2'-"_:b" '_:d'-'_:b_3' 'a:a'-'_:b'`,
		"'a:q'/2": "'_:b'-'_:c'",
	}, contents(db))
}

// Each document is compared with the N-Triples that it abbreviates.
func TestTurtle(t *testing.T) {
	const head = "@prefix : <a:> . PREFIX x.y: <http://h/p/q?r> @base <http://h/p/q?r#s>.\n"
	expand := strings.NewReplacer("rdf:", "http://www.w3.org/1999/02/22-rdf-syntax-ns#", "xsd:", "http://www.w3.org/2001/XMLSchema#", " . ", " .\n")
	for turtle, triples := range map[string]string{
		":s a :C ; :p :o, _:b ;; .":           "<a:s> <rdf:type> <a:C> . <a:s> <a:p> <a:o> . <a:s> <a:p> _:b .",
		`:s :p :a.b\,%2F:c, x.y:. # note`:     "<a:s> <a:p> <a:a.b,%2F:c> . <a:s> <a:p> <http://h/p/q?r> .",
		"<> <#f> <../x/./y>, <?z>, <//g/..>.": "<http://h/p/q?r> <http://h/p/q?r#f> <http://h/x/y> . <http://h/p/q?r> <http://h/p/q?r#f> <http://h/p/q?z> . <http://h/p/q?r> <http://h/p/q?r#f> <http://g/> .",
		":s :p -1, .5, 1.e3, true, 7.":        `<a:s> <a:p> "-1"^^<xsd:integer> . <a:s> <a:p> ".5"^^<xsd:decimal> . <a:s> <a:p> "1.e3"^^<xsd:double> . <a:s> <a:p> "true"^^<xsd:boolean> . <a:s> <a:p> "7"^^<xsd:integer> .`,
		":s :p 'a\"'@en, '''b\n'\\t'''^^:t .": `<a:s> <a:p> "a\""@en . <a:s> <a:p> "b\n'\t"^^<a:t> .`,
		"[ :p [] ] . [] :q () .":              "_:anon1 <a:p> _:anon2 . _:anon3 <a:q> <rdf:nil> .",
		"(:a (:b)) :p :o .": "_:anon1 <rdf:first> <a:a> . _:anon1 <rdf:rest> _:anon2 . _:anon2 <rdf:first> _:anon3 . _:anon2 <rdf:rest> <rdf:nil> . " +
			"_:anon3 <rdf:first> <a:b> . _:anon3 <rdf:rest> <rdf:nil> . _:anon1 <a:p> <a:o> .",
	} {
		got, _ := readAll(t, named("x.ttl", head+turtle).Named("t"))
		want, _ := readAll(t, named("x.nt", expand.Replace(triples)).Named("t"))
		require.Equal(t, contents(want), contents(got), turtle)
	}
	for turtle, want := range map[string]string{
		":s :p :o":                             "the file ends where Turtle has a full stop",
		":s y:p :o .":                          "the prefix y: is not declared",
		"7 :p :o .":                            "found `7 :p :o .` where Turtle has a subject",
		":s [] :o .":                           "where Turtle has a predicate",
		":s :p \"a\nb\" .":                     `the closing "`,
		":s :p '''a\n\n":                       "never closed",
		":s :p ( :a":                           "where Turtle has an object",
		"@keywords a .":                        "prefix or base",
		":s :p " + strings.Repeat("(", 20_000): "nested past the limit",
	} {
		_, err := Loader{}.Read(t.Context(), named("x.ttl", head+turtle))
		require.ErrorContains(t, err, "x.ttl:2: ")
		require.ErrorContains(t, err, want)
	}
}

func TestBlankNodesOfTurtleStayApart(t *testing.T) {
	db, _ := readAll(t, named("1.ttl", "[] <a:p> _:anon1 ."), named("2.ttl", "[] <a:p> [] ."), named("3.ttl", "[] <a:p> [] ."), named("4.nq", "_:anon1 <a:p> _:b _:g ."))
	require.Equal(t, 8, db.Constants.Len())
}

func TestPrefixesCannotOutgrowTheMemoryLimit(t *testing.T) {
	turtle := []byte("@prefix : <a:" + strings.Repeat("x", 1<<20) + "> .\n")
	for i := range 2000 {
		turtle = fmt.Appendf(turtle, ":%d a <a:c> .\n", i)
	}
	_, err := Loader{Engine: engine.Engine{MemoryLimit: engine.MemoryUsed() + 50<<20}}.Read(t.Context(), Bytes("x.ttl", turtle, Options{}))
	require.ErrorAs(t, err, new(*engine.MemoryError))
}

func TestStatementsAsOneRelationOrMany(t *testing.T) {
	const quads = "<a:s> <a:p> <a:o> <a:g> .\n<a:s> <a:q> \"x\" .\n"
	triples := map[string]string{"t/3": `'a:s' 'a:p' 'a:o' 'a:s' 'a:q' "x"`}
	for _, c := range []struct {
		sources []Source
		want    map[string]string
	}{
		{[]Source{named("t.nq", quads)}, map[string]string{"'a:p'/2": "'a:s'-'a:o'", "'a:q'/2": `'a:s'-"x"`}},
		{[]Source{named("t.nq", quads).Named("a:p")}, map[string]string{"'a:p'/2": "'a:s'-'a:o'"}},
		{[]Source{named("x.nq", quads).Named("t")}, map[string]string{"t/4": `'a:s' 'a:p' 'a:o' 'a:g' 'a:s' 'a:q' "x" default`}},
		{[]Source{named("t.nq", quads), named("r.pl", "p(S) :- t(S,_,_).")}, triples},
		{[]Source{Bytes("t.nq", []byte(quads), Options{ColumnNames: []string{"subject", "predicate", "object"}})}, triples},
	} {
		db, warnings := readAll(t, c.sources...)
		require.Empty(t, warnings)
		require.Equal(t, c.want, contents(db))
	}
	_, warnings := readAll(t, named("x.nq", quads).Named("a:r"))
	require.Equal(t, []string{"x.nq: there are no facts of 'a:r'/2; the file's predicates include 'a:p', 'a:q'"}, warnings)
}

func TestThreeArgumentsAreWrittenAsTriples(t *testing.T) {
	s, p, label := term.Atom("_:s"), term.Atom("a:p"), term.New("@", term.String("a\tb"), term.Atom("en"))
	answers := rowsOf([]term.Term{s, p, label}, []term.Term{s, p, term.Int(7)})
	require.Equal(t, "_:s <a:p> \"a\\tb\"@en .\n_:s <a:p> \"7\"^^<http://www.w3.org/2001/XMLSchema#integer> .\n", written(t, answers, Options{Format: NTriples}))
	require.Equal(t, "_:s\ta:p\t\"a\\tb\"@en\n_:s\ta:p\t7\n", written(t, answers, Options{Format: Souffle}))
	for want, row := range map[string][]term.Term{"add atom(S)": {label, p, s}, "add atom(P)": {s, label, s}, "P @>= a": {s, s, s}, "absolute IRI": {s, p, term.Atom("b")}} {
		require.ErrorContains(t, Write(t.Context(), engine.Engine{}, io.Discard, rowsOf(row), Options{Format: NTriples}), want)
	}
}
