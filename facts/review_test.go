package facts

import (
	"bytes"
	"io"
	"log"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/bmlp-go/bmlp/term"
)

// TestMain keeps out of the output the warnings that tests do not listen for.
func TestMain(m *testing.M) {
	log.SetOutput(io.Discard)
	m.Run()
}

func TestCellsThatMayMeanSomethingElse(t *testing.T) {
	byValue, asTyped := Options{Numbers: NumbersByValue}, Options{Numbers: NumbersAsTyped}
	const gap, nulls = "id,parent_id\n2,1.0\n3,2.0\n", "\"child\",\"parent\"\n\"a\",NA\n\"b\",\"a\"\n"
	far := "from,to\n" + strings.Repeat("p,q\n", 300)
	checkReadings(t, map[string]reading{
		"pandas's floats":     {name: "x.csv", text: gap, facts: "2-'1.0' 3-'2.0'", warnings: []string{"x.csv:3: '2.0' and 2 are two constants"}},
		"by value":            {name: "x.csv", text: gap, options: byValue, facts: "2-1 3-2"},
		"as typed":            {name: "x.csv", text: gap, options: asTyped, facts: "2-'1.0' 3-'2.0'"},
		"R's exponents":       {name: "x.facts", text: "1e+05\ta\nb\t100000\n", facts: "'1e+05'-a b-100000", warnings: []string{"x.facts:1: '1e+05' and 100000"}},
		"two odd spellings":   {name: "x.tsv", text: "07\t007\n", facts: "'07'-'007'", warnings: []string{"numbers(value)"}},
		"zeros in facts":      {name: "x.facts", text: "7\t007\n", facts: "7-'007'"},
		"thousands":           {name: "x.csv", text: "7,\"1,500\"\n1500,9\n", facts: "1500-9 7-'1,500'", warnings: []string{"'1,500' and 1500"}},
		"thousands by value":  {name: "x.csv", text: "7,\"1,500\"\n8,\"1,50\"\n", options: byValue, facts: "7-1500 8-'1,50'"},
		"decimal comma":       {name: "x.csv", text: "from;to\n7;1,500\n", options: byValue, facts: "7-'1,500'"},
		"one spelling each":   {name: "x.facts", text: "007\t0.9\n8\t1.0\n", facts: "'007'-'0.9' 8-'1.0'"},
		"values":              {name: "x.facts", text: "+7\t.5\n-0\t9007199254740993.0\n1e20\t1e999\n0x1A\t-1.5E-3\n", options: byValue, facts: "'0x1A'--0.0015 0-9007199254740993 100000000000000000000-'1e999' 7-0.5"},
		"no such reading":     {name: "x.csv", options: Options{Numbers: "float"}, fails: "bad numbers"},
		"R's NA":              {name: "x.csv", text: nulls, facts: "a-'NA' b-a", warnings: []string{"x.csv:2: the cell NA"}},
		"NA is missing":       {name: "x.csv", text: nulls, options: Options{Missing: []string{"NA"}, Strict: true}, facts: "b-a"},
		"NA is a country":     {name: "x.csv", text: nulls, options: Options{Missing: []string{}}, facts: "a-'NA' b-a"},
		"PostgreSQL's null":   {name: "x.csv", text: far + "p,\\N\n", facts: `p-'\\N' p-q`, warnings: []string{"x.csv:302: "}},
		"in a plain run":      {name: "x.csv", text: far + "p,NA\n" + far[8:], options: Options{Missing: []string{"NA"}}, facts: "p-q"},
		"in a column unread":  {name: "x.csv", text: "a,b,NA\n", options: Options{Columns: []int{1, 2}}, facts: "a-b"},
		"empty cells allowed": {name: "x.csv", text: "a,b\n,c\n", options: Options{Missing: []string{""}}, facts: "a-b"},
		"null in a program":   {name: "x.facts", text: "p\tnull\n", facts: "p-null"},
		"strict":              {name: "x.csv", text: nulls, options: Options{Strict: true}, fails: "x.csv:2: the cell NA"},
		"strict Prolog":       {name: "x.pl", text: ":- halt.\nedge(a,b).", options: Options{Strict: true}, fails: "x.pl:1:1: the directive halt"},

		"header in the data":  {name: "x.tsv", text: "src\tdst\ndst\ttmp\n", facts: "dst-tmp", warnings: []string{"x.tsv:1: the first row is read as a header"}},
		"joined exports":      {name: "x.csv", text: far + far, facts: "from-to p-q", warnings: []string{"from is also in the data"}},
		"codes above numbers": {name: "x.csv", text: "V22,V23\n250,251\n", facts: "250-251", warnings: []string{"header(false)"}},
		"NA above numbers":    {name: "x.csv", text: "a,NA\nb,1\n", facts: "b-1", warnings: []string{"header(false)"}},
		"R's above numbers":   {name: "x.csv", text: "V1,V2\n250,251\n", facts: "250-251"},
		"R's names":           {name: "x.csv", text: "\"V1\",\"V2\"\n\"a\",\"b\"\n", facts: "'V1'-'V2' a-b", warnings: []string{"header(true)"}},
		"pandas's names":      {name: "x.csv", text: "0,1\na,b\n", facts: "0-1 a-b", warnings: []string{"header(true)"}},
		"SPARQL's names":      {name: "x.tsv", text: "?s\t?o\na\tb\n", facts: "'?s'-'?o' a-b", warnings: []string{"header(true)"}},
		"likely names":        {name: "x.csv", text: "employee,manager\nann,bo\n", facts: "ann-bo employee-manager", warnings: []string{"header(true)"}},
		"another shape":       {name: "x.csv", text: "who,whom\nA,B\nB,C\n", facts: "'A'-'B' 'B'-'C' who-whom", warnings: []string{"header(true)"}},
		"SPARQL's CSV":        {name: "x.csv", text: "s,o\nh://a,b\n", facts: "'h://a'-b s-o", warnings: []string{"header(true)"}},
		"underlined":          {name: "x.txt", text: "who  p\n---  -\na    b\n", facts: "a-b"},
		"underlined, given":   {name: "x.csv", text: "x,y\n--,--\na,b\n", options: Options{Header: WithHeader}, facts: "a-b"},
		"dashes that recur":   {name: "x.csv", text: "a,b\n--,--\nb,--\n", facts: "----- a-b b---"},
		"quotes in edges":     {name: "x.edges", text: "a b\n\"b\" c\n", facts: `'"b"'-c a-b`, warnings: []string{"x.edges:2: 1 line(s) have a name in quotes"}},
		"a size line":         {name: "x.edges", text: "3 3 2\n1 2\n2 3\n", facts: "1-2 2-3 3-3", warnings: []string{"x.edges:1: the first line is read as an edge"}},
		"a size line, given":  {name: "x.edges", text: "3 3 2\n1 2\n2 3\n", options: Options{Header: WithHeader}, facts: "1-2 2-3"},
		"a weighted loop":     {name: "x.edges", text: "3 3 7\n1 2 1\n", facts: "1-2 3-3"},
		"unknown extension":   {name: "x.edgelist", text: "1 2 {}\n", fails: "read as Prolog text, so for a table or a graph give the option format(F)"},
		"NumPy":               {name: "x.bin", text: "\x93NUMPY\x01\x00", fails: "is a NumPy array"},
		"a pickle":            {name: "x.pkl", text: "\x80\x05\x95\x00\x00\x81", fails: "is a Python pickle"},
		"a short table":       {name: "x.csv", text: "x,y\na,b\nb,c\n", facts: "a-b b-c x-y"},

		"spaces or commas":   {name: "x.txt", text: "New York,Oslo\n", facts: "'New'-'York,Oslo'", warnings: []string{"separator(Char)"}},
		"trailing comment":   {name: "x.txt", text: "1\t2 # ferry\n", facts: "1-'2 # ferry'", warnings: []string{"x.txt:1: '2 # ferry'"}},
		"quoted comment":     {name: "x.txt", text: "1\t\"2 # ferry\"\n", facts: "1-'2 # ferry'"},
		"past the header":    {name: "x.csv", text: "from,to,km\na,b,1\nc, d,e,2\n", options: Options{Columns: []int{1, 2}}, facts: "a-b c-d", warnings: []string{"x.csv:3: the row has 4"}},
		"past the others":    {name: "x.csv", text: far + "c, d,e\n", options: Options{Columns: []int{1, 2}}, facts: "c-d p-q", warnings: []string{"x.csv:302: 1 row(s) have more"}},
		"returns in cells":   {name: "x.csv", text: "from,to\r\n\"a\r\nb\",x\r\n\"a\nb\",y\r\n", facts: `'a\nb'-y 'a\r\nb'-x`},
		"a return first":     {name: "x.csv", text: "\"a\rb\",x\n", facts: `'a\rb'-x`},
		"a return, no end":   {name: "x.csv", text: "\"a\rb\",x", facts: `'a\rb'-x`},
		"converted to CRLF":  {name: "x.csv", text: "\"a\r\nb\",\"c\rd\"\r\n", facts: `'a\nb'-'c\rd'`},
		"escape in a triple": {name: "x.nt", text: "\x1b[31m", fails: "found `\\x1B\\[31m`"},
		"escape in a clause": {name: "\x1b.pl", text: "p(a '\x1b').", fails: "\\x1B\\.pl:1:4: syntax error: expected `,` or `)` before `'\\x1B\\'`"},
	})
}

func readAll(t *testing.T, sources ...Source) (db *Database, warnings []string) {
	db, err := Loader{Warn: func(w Warning) { warnings = append(warnings, w.String()) }}.Read(t.Context(), sources...)
	require.NoError(t, err)
	return db, warnings
}

func named(name, text string) Source { return Bytes(name, []byte(text), Options{}) }

func TestQuestionsThatCannotMatch(t *testing.T) {
	goal := func(text string) Source {
		parsed, err := term.Parse(text)
		require.NoError(t, err)
		return Questions(term.Clause{Term: parsed})
	}
	rules := func(text string) Source { return named("r.pl", text) }
	pair, wide := named("edge.facts", "main\t7\n"), named("edge.csv", "from,to,km\na,b,1\n")
	for want, sources := range map[string][]Source{
		"edge.csv: the table is edge/3, which nothing uses, whereas r.pl:2 has edge/2": {rules(":- dynamic edge/2.\np(X) :- q(X), \\+ edge(X,_)."), wide},
		"edge.csv: the table is edge/3, which nothing uses, whereas the query":         {wide, goal("edge(_,_)")},
		"edge.csv: the table is edge/3, whereas edge.facts is edge/2":                  {pair, wide},
		`edge.facts:1: the table has main, which is not the "main" of r.pl:1`:          {rules(`p(Y) :- edge("main",Y). q("main").`), pair},
		"edge.facts:1: the table has 7, which is not the '7' of the query":             {pair, goal("edge(X,Y), Y \\= '7'")},
		"e.tsv:1: the table has '<urn:a>', which is not the 'urn:a'":                   {named("e.tsv", "<urn:a>\tb\n"), goal("e('urn:a',_)")},
		"e.csv:2: the table has '007', which is not the number 7":                      {named("e.csv", "from,to\n007,bond\n7,dwarf\n"), goal("e(007,_)")},
		"e.csv:1: the table has '0.90', which is not the number 0.9":                   {named("e.csv", "a,0.90\n"), goal("e(_,0.9)")},
		"edge.facts: the file adds facts to edge/2, which r.pl:1 derives":              {rules("edge(X,Y) :- road(X,Y)."), pair},
		"x.nt: there are no facts of edge/2; the file's predicates include 'urn:p'":    {named("x.nt", "<urn:a> <urn:p> <urn:b> .").Named("edge")},
	} {
		_, warnings := readAll(t, sources...)
		require.Len(t, warnings, 1, want)
		require.Contains(t, warnings[0], want)
	}
	for _, sources := range [][]Source{
		{rules("p(X) :- edge(X,_), edge(X,_,_)."), pair, wide},
		{rules("edge(X,Y) :- back(X,Y). back(X,Y) :- edge(Y,X)."), pair},
		{rules(":- dynamic edge/2.\nedge(X,Y) :- road(X,Y)."), pair},
		{rules("edge(X,Y) :- road(X,Y)."), pair.Named("edge")},
		{rules(`p(Y) :- q("a",Y). q(a,b).`), pair, goal("edge(main,7), edge(nobody,_)")},
	} {
		_, warnings := readAll(t, sources...)
		require.Empty(t, warnings)
	}
}

func TestRealDataGivesNoWarning(t *testing.T) {
	for folder, program := range map[string]string{"andersen": "andersen", "csda": "csda", "galen": "galen", "polonius": "polonius", "flow-xz": "flow"} {
		_, warnings := readAll(t, File(dataPath(t, "analysis", folder), Options{}), File(dataPath(t, "..", "programs", program), Options{}))
		require.Empty(t, warnings)
	}
}

func TestStrictnessBelongsToItsSource(t *testing.T) {
	loud := named("loud.pl", ":- halt.")
	_, warnings := readAll(t, loud, Bytes("clean.pl", []byte("p(a)."), Options{Strict: true}))
	require.Len(t, warnings, 1)
	_, err := Loader{Strict: true}.Read(t.Context(), loud)
	require.ErrorAs(t, err, new(*InputError))
}

func TestWarningsAreLoggedIfNobodyListens(t *testing.T) {
	var logged bytes.Buffer
	defer log.SetOutput(log.Writer())
	log.SetOutput(&logged)
	_, err := Loader{}.Relation(t.Context(), named("x.csv", "a,b\n,c\n"), edges)
	require.NoError(t, err)
	require.Contains(t, logged.String(), "x.csv:2: 1 row(s) with an empty cell")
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

func TestANamedSourceThatGivesNothingSaysWhy(t *testing.T) {
	_, warnings := readAll(t, File(folderOf(t, map[string]string{"part-0.parquet": ""}), Options{}).Named("e"), named("e.mtx", "").Named("e"))
	require.Len(t, warnings, 2)
	require.Contains(t, warnings[0], "this is a folder, and it holds no e.facts")
	require.Equal(t, "e.mtx: the file is empty", warnings[1])
}

func TestClingosMeaning(t *testing.T) {
	for source, want := range map[string]string{
		"r(X) :- bird(X); flies(X).":         "r(X):-bird(X),flies(X)",
		"r(X) :- X/2 > 1, n(X).":             "r(X):-n(X),X is X*1,X//2>1",
		"r(X) :- tag(X,_tmp), u(_,_Y).":      "r(X):-tag(X,'_tmp'),u(_,_Y)",
		"r(X') :- not q(X'), _p(X',a').":     `r(Xʹ):-'_p'(Xʹ,'a\''),not(q(Xʹ))`,
		"r(Z) :- Z = Y*-1, X\\2 == Y, n(X).": "r(Z):-n(X),Y is X rem 2,Z is Y* -1,Y is Y*1,X is X*1",
		"r(f(X+1)) :- n(X), X <> -a.":        `r(f(_1)):-n(X),_1 is X+1,X is X*1,X\= -a`,
		"%* %* *% p. *% r :- not not q.":     "r:-not(not(q))",
	} {
		db, _ := readAll(t, named("x.lp", source))
		require.Len(t, db.Rules, 1)
		require.Equal(t, want, brief(db.Rules[0].Term))
	}
	for source, want := range map[string]string{
		"a ; b.": "disjunction", "a :- true.": "ordinary name", "{a} :- b.": "choice", "a :- b : c.": "conditional", "-a :- b.": "classical",
		"a :- p(b;c).": "pool", "a(X) :- n(X), X**2 > 1.": "**", "p(f(1+2)).": "arithmetic in a fact",
	} {
		_, err := Loader{}.Read(t.Context(), named("x.lp", "\n"+source))
		require.ErrorContains(t, err, "x.lp:2:1: ")
		require.ErrorContains(t, err, want)
	}
}
