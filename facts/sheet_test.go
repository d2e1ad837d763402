package facts

import (
	"bytes"
	"fmt"
	"io"
	"log"
	"math"
	"math/rand/v2"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/bmlp-go/bmlp/engine"
	"github.com/bmlp-go/bmlp/term"
)

// TestMain keeps out of the output the warnings that tests do not listen for.
func TestMain(m *testing.M) {
	log.SetOutput(io.Discard)
	m.Run()
}

var far = "from,to\n" + strings.Repeat("p,q\n", 300)

func TestNumbersGoByTheirColumn(t *testing.T) {
	byValue, asTyped := Options{Numbers: NumbersByValue}, Options{Numbers: NumbersAsTyped}
	const gap = "id,parent_id\n2,1.0\n3,2.0\n"
	ones := "from,to\n" + strings.Repeat("p,1\n", 300)
	checkReadings(t, map[string]reading{
		"pandas's floats":       {name: "x.csv", text: gap, facts: "2-1 3-2"},
		"as typed":              {name: "x.csv", text: gap, options: asTyped, facts: "2-'1.0' 3-'2.0'"},
		"decimals":              {name: "x.facts", text: "007\t0.9\n8\t1e+05\n9\t-.5\n", facts: "'007'-0.9 8-100000 9--0.5"},
		"far down":              {name: "x.csv", text: ones + "q,9.5\n", facts: "p-1 q-9.5"},
		"a name far down":       {name: "x.csv", text: ones + "q,9.5\nr,1.2-3\n", facts: "p-1 q-'9.5' r-'1.2-3'"},
		"a stray cell":          {name: "x.csv", text: "a,9.5\nb,10.25\na,-\n", fails: "x.csv:3: column 2 has decimals, and also -, which is no number"},
		"a stray cell, given":   {name: "x.csv", text: "a,9.5\nb,-\na,1\n", options: Options{Missing: []string{"-"}}, facts: "a-1 a-9.5"},
		"quoted among names":    {name: "x.csv", text: "a,\"9.5\"\na,\"1.5\"\na,x\n", facts: "a-'1.5' a-'9.5' a-x"},
		"weights":               {name: "x.csv", text: "c,d,5\n", fails: "pick the columns of edge/2"},
		"infinity":              {name: "x.csv", text: "inf,9.5\nsup,inf\n", facts: "inf-9.5 sup-1.0Inf"},
		"spaced thousands":      {name: "x.csv", text: "from;to\na;1\u00a0210,25\n", facts: "a-1210.25"},
		"a failed formula":      {name: "x.csv", text: "a,9.5\nb,#DIV/0!\nc,1\n", fails: "x.csv:2: column 2 has the missing value #DIV/0!"},
		"in a graph":            {name: "x.edges", text: "1.0 2.0\n", facts: "1-2"},
		"versions":              {name: "x.csv", text: "a,1.1\nb,1.10\n", fails: "x.csv:2: column 2 has 1.10 and 1.1, which would be one number"},
		"two spellings":         {name: "x.csv", text: ones + "q,1.0\n", fails: "x.csv:302: the column to has 1.0 and 1,"},
		"two odd spellings":     {name: "x.csv", text: "a,.5\nb,0.50\n", fails: "0.50 and .5"},
		"too close for a float": {name: "x.csv", text: "a,0.10000000000000000001\nb,0.1\n", fails: "would be one number"},
		"merged on request":     {name: "x.csv", text: "a,1.1\nb,1.10\n", options: byValue, facts: "a-1.1 b-1.1"},
		"a name at one end":     {name: "x.csv", text: "1.5,2.5\n2.5,x\n", fails: "2.5 is among the names of column 2, whereas column 1 has it as a number"},
		"R's exponents":         {name: "x.facts", text: "1e+05\ta\nb\t100000\n", fails: "x.facts:1: 1e+05 is among the names"},
		"codes":                 {name: "x.tsv", text: "07\t007\n7\t7\n", facts: "'07'-'007' 7-7"},
		"thousands":             {name: "x.csv", text: "7,\"1,500\"\n8,9\n", fails: "x.csv:1: a comma among numbers, as in 1,500, may be"},
		"thousands by value":    {name: "x.csv", text: "7,\"1,500\"\n8,\"1,50\"\n", options: byValue, facts: "7-1500 8-'1,50'"},
		"decimal commas":        {name: "x.csv", text: "from;to\n7;1,500\n8;1.000,25\n", facts: "7-1.5 8-1000.25"},
		"either comma":          {name: "x.csv", text: "from;to\n7;1,500\n", fails: "numbers(value) reads it as a decimal point"},
		"a comma between tabs":  {name: "x.tsv", text: "a\t1,5\n", fails: "numbers(typed)"},
		"values":                {name: "x.facts", text: "+7\t.5\n-0\t9007199254740993.0\n1e20\t1e999\n0x1A\t-1.5E-3\n", options: byValue, facts: "'0x1A'--0.0015 0-9007199254740993 100000000000000000000-'1e999' 7-0.5"},
		"no such reading":       {name: "x.csv", options: Options{Numbers: "float"}, fails: "bad numbers"},
	})
}

// The pairs are many enough to be gathered as bits, which have to be listed again.
func TestADenseTableHasNumbersToo(t *testing.T) {
	want := listing(matrixFrom(t, "x.tsv", graphText(60, 90_000, "%d\t%d\n")))
	require.Equal(t, want, listing(matrixFrom(t, "x.tsv", graphText(60, 90_000, "%d\t%d.0\n"))))
}

// Long floats are numbered without a look-up, so threads, columns and files each have their own number for one.
func TestALongFloatIsOneConstant(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	floats := []term.Term{term.Float(0.00001234567), term.Float(0.5)}
	for range 300 {
		floats = append(floats, term.Float(random.NormFloat64()*math.Pow(10, float64(random.IntN(8)-2))))
	}
	var table, text, nodes strings.Builder
	cell := func(f term.Term) string { return strconv.FormatFloat(float64(f.(term.Float)), 'f', -1, 64) }
	for range 3000 {
		x, y := floats[random.IntN(len(floats))], floats[random.IntN(len(floats))]
		fmt.Fprintf(&table, "%s,%s\n", cell(x), cell(y))
		fmt.Fprintf(&text, "edge(%s,%s). other(%[1]s,%[2]s).\n", term.Quoted(x), term.Quoted(y))
		fmt.Fprintf(&nodes, "%s\n%s\n", cell(x), cell(y))
	}
	want, _ := readAll(t, named("x.pl", text.String()))
	loader := Loader{Engine: engine.Engine{Threads: 3}, Warn: func(w Warning) { t.Error(w) }, tuning: tuning{chunkSize: 512}}
	got, err := loader.Read(t.Context(), named("edge.csv", table.String()), named("other.csv", table.String()))
	require.NoError(t, err)
	require.Equal(t, want.Constants.Constants(), got.Constants.Constants())
	require.Equal(t, contents(want), contents(got))

	folder := folderOf(t, map[string]string{"edge.csv": table.String(), "node.csv": nodes.String()})
	m, err := loader.Relation(t.Context(), File(folder, Options{}), Spec{Name: "edge", Types: []term.Atom{"node", "node"}})
	require.NoError(t, err)
	require.Equal(t, listing(want.Relations[0].Matrix), listing(m))

	db, _ := readAll(t, named("a.csv", "x,1.23456789\n"), named("b.csv", "from,to\n1.23456789,y\nz,y\n"), named("c.csv", "x,1.23456789\n"))
	require.Equal(t, map[string]string{"a/2": "x-1.23456789", "b/2": "'1.23456789'-y z-y", "c/2": "x-1.23456789"}, contents(db))
}

func TestEmptyCellsOnTheFastPath(t *testing.T) {
	table := named("t.csv", "from,to,n,m\n"+strings.Repeat("a,b,1,2\n", 40)+strings.Repeat("a,,1,\n,,,\nb,c,,2\n,d,1,2\n", 500))
	for _, tuning := range []tuning{{}, {noFastPath: true}, {chunkSize: 256}} {
		db, err := Loader{Engine: engine.Engine{Threads: 3}, tuning: tuning}.Read(t.Context(), table)
		require.NoError(t, err)
		require.Equal(t, map[string]string{"t/4": "a b 1 2 a @(none) 1 @(none) b c @(none) 2 @(none) d 1 2"}, contents(db))
		var lines []int
		for _, gap := range db.Gaps {
			lines = append(lines, gap.Pos.Line)
		}
		require.Equal(t, []int{45, 42, 44, 42}, lines)
	}
}

func TestMissingCellsOfAMatrix(t *testing.T) {
	const nulls = "\"child\",\"parent\"\n\"a\",NA\n\"b\",\"a\"\n"
	withoutNA := Options{Missing: []string{"NA"}}
	checkReadings(t, map[string]reading{
		"empty":              {name: "x.csv", text: "a,b\n,c\nb,\"\"\n", fails: "x.csv:2: column 1 has an empty cell, and the matrix reads that column"},
		"left out":           {name: "x.csv", text: "a,b\n,c\nb,\\N\n", options: Options{Missing: []string{""}}, facts: "a-b"},
		"filled":             {name: "x.csv", text: "from,to\na,1.5\nb,\nc,NA\n", options: Options{Fill: new("0")}, facts: "a-1.5 b-0 c-0"},
		"filled with a name": {name: "x.csv", text: "from,to\na,1.5\nb,\n", options: Options{Fill: new("none")}, facts: "a-1.5 b-none"},
		"NA among numbers":   {name: "x.csv", text: "a,NA\na,1\n", fails: "x.csv:1: column 2 has the missing value NA"},
		"NA among names":     {name: "x.csv", text: nulls, fails: "x.csv:2: the cell NA may be a name or a missing value"},
		"NA is missing":      {name: "x.csv", text: nulls, options: withoutNA, facts: "b-a"},
		"NA is filled":       {name: "x.csv", text: nulls, options: Options{Missing: []string{"NA"}, Fill: new("root")}, facts: "a-root b-a"},
		"NA is a country":    {name: "x.csv", text: nulls, options: Options{Missing: []string{}}, facts: "a-'NA' b-a"},
		"NA in quotes":       {name: "x.csv", text: "a,\"NA\"\nb,a\n", facts: "a-'NA' b-a"},
		"PostgreSQL's null":  {name: "x.csv", text: far + "p,\\N\n", fails: `x.csv:302: the column to has the missing value \N`},
		"in a plain run":     {name: "x.csv", text: far + "p,NA\n" + far[8:], options: withoutNA, facts: "p-q"},
		"in a column unread": {name: "x.csv", text: "a,b,NA\nb,c,\n", options: Options{Columns: []int{1, 2}}, facts: "a-b b-c"},
		"null in a program":  {name: "x.facts", text: "p\tnull\n", facts: "p-null"},
		"in a graph":         {name: "x.edges", text: "1,2\n,3\n", fails: "x.edges:2: column 1 has an empty cell"},
		"no relation":        {name: "x.csv", text: "a,edge,b\nb,,c\n", fails: "x.csv:2: the row names no relation"},
	})
}

func TestHeadersAndOtherDoubts(t *testing.T) {
	const ask = "header(true), and if not, header(false)"
	checkReadings(t, map[string]reading{
		"strict":                 {name: "x.pl", text: ":- halt.\nedge(a,b).", options: Options{Strict: true}, fails: "x.pl:1:1: the directive halt"},
		"header in the data":     {name: "x.tsv", text: "src\tdst\ndst\ttmp\n", fails: "x.tsv:1: the first row looks like a header, but dst"},
		"a weak one too":         {name: "x.csv", text: "parent,child\nperson,child\n", fails: ask},
		"joined exports":         {name: "x.csv", text: far + far, facts: "p-q"},
		"a name of a column":     {name: "x.csv", text: "word,n\nword,1\n", options: Options{Columns: []int{1, 1}, Header: WithHeader}, facts: "word-word"},
		"joined numbers":         {name: "x.csv", text: "from,to\n1,2.5\nfrom,to\n2,3.5\n", facts: "1-2.5 2-3.5"},
		"codes above numbers":    {name: "x.csv", text: "V22,V23\n250,251\n", fails: ask},
		"text above decimals":    {name: "x.csv", text: "who,size\na,1.5\n", facts: "a-1.5"},
		"R's above numbers":      {name: "x.csv", text: "V1,V2\n250,251\n", facts: "250-251"},
		"R's names":              {name: "x.csv", text: "\"V1\",\"V2\"\n\"a\",\"b\"\n", fails: ask},
		"R's row names":          {name: "x.txt", text: "\"from\" \"to\"\n\"1\" \"a\" \"b\"\n", facts: "a-b"},
		"pandas's names":         {name: "x.csv", text: "0,1\na,b\n", fails: ask},
		"likely names":           {name: "x.csv", text: "employee,manager\nann,bo\n", fails: ask},
		"another shape":          {name: "x.csv", text: "who,whom\nA,B\nB,C\n", fails: ask},
		"SPARQL's CSV":           {name: "x.csv", text: "s,o\nh://a,b\n", fails: ask},
		"SPARQL's TSV":           {name: "x.tsv", text: "?s\t?o\n<a:a>\t\"b\"@en\n_:b\t\"c\"\n", facts: `'_:b'-"c" 'a:a'-@("b",en)`},
		"SPARQL, short rows":     {name: "x.tsv", text: "?s\t?o\t?x\n\n<a:a>\t<a:b>\n<a:c>\t<a:d>\n", options: Options{Columns: []int{1, 3}}, fails: "the row has 2 cell(s) where the table has 3"},
		"SPARQL, long rows":      {name: "x.tsv", text: "?s\n\ta\tb\n\ta\tc\n", fails: "needs two cells"},
		"by name":                {name: "x.csv", text: "Title\nkm,who,whom\n3,a,b\n", options: Options{Columns: []int{0, 2}, ColumnNames: []string{"whom"}}, facts: "b-a"},
		"no such name":           {name: "x.csv", text: "who,whom\na,b\n", options: Options{ColumnNames: []string{"who", "to"}}, fails: "there is no column to, only who, whom"},
		"an arc or a triple":     {name: "x.csv", text: "tail,head\na,b\n", fails: "columns([I,J])"},
		"underlined":             {name: "x.txt", text: "who  p\n---  -\na    b\n", facts: "a-b"},
		"underlined, given":      {name: "x.csv", text: "x,y\n--,--\na,b\n", options: Options{Header: WithHeader}, facts: "a-b"},
		"dashes that recur":      {name: "x.csv", text: "a,b\n--,--\nb,--\n", facts: "----- a-b b---"},
		"quotes in edges":        {name: "x.edges", text: "a b\n\"b c\" c\n", facts: `'b c'-c a-b`},
		"a size line":            {name: "x.edges", text: "3 3 2\n1 2\n2 3\n", fails: "x.edges:1: the first line may be an edge"},
		"counts in a table":      {name: "x.txt", text: "4 2\n0 1\n1 3\n", fails: ask},
		"a size line, given":     {name: "x.edges", text: "3 3 2\n1 2\n2 3\n", options: Options{Header: WithHeader}, facts: "1-2 2-3"},
		"a chain":                {name: "x.edges", text: "1 2\n2 3\n3 4\n", facts: "1-2 2-3 3-4"},
		"a weighted loop":        {name: "x.edges", text: "3 3 7\n1 2 1\n", facts: "1-2 3-3"},
		"unknown extension":      {name: "x.el", text: "1 2 {}\n", fails: "read as Prolog text, so for a table or a graph give the option format(F)"},
		"NumPy":                  {name: "x.bin", text: "\x93NUMPY\x01\x00", fails: "is a NumPy array"},
		"a pickle":               {name: "x.pkl", text: "\x80\x05\x95\x00\x00\x81", fails: "is a Python pickle"},
		"a short table":          {name: "x.csv", text: "x,y\na,b\n", fails: ask},
		"a slash in a name":      {name: "x.csv", text: "Player Name,Tattoos yes/no\nAl,no\nBo,no\n", fails: ask},
		"a year above names":     {name: "x.csv", text: "state,2018\nOhio,R+7\n", fails: ask},
		"a year above numbers":   {name: "x.csv", text: "state,2021\nOhio,-12.4\nUtah,26\n", fails: ask},
		"a year above years":     {name: "x.csv", text: "ann,2021\nbo,1887\n", facts: "ann-2021 bo-1887"},
		"years above numbers":    {name: "x.csv", text: "land,1990,2000,2010\nPeru,5,4,2\n", fails: ask},
		"an empty frame":         {name: "x.csv", text: ",who,whom\n", fails: ask},
		"a name that is a value": {name: "x.csv", text: "film,kind,word,minute\nx,word,y,1\n", options: Options{Columns: []int{1, 3}}, facts: "x-y"},
		"addresses":              {name: "x.csv", text: "a@x,b@x\nc@y,d@y\n", facts: "'a@x'-'b@x' 'c@y'-'d@y'"},
		"others recur":           {name: "x.csv", text: "pkg,needs\napt,libc\ngit,libc\n", fails: ask},
		"numbered names":         {name: "x.csv", text: "ann,d1\nbo,d2\ncy,d2\n", facts: "ann-d1 bo-d2 cy-d2"},
		"a word above them":      {name: "x.csv", text: "who,doc\nbo,d1\ncy,d2\n", fails: ask},

		"spaces or commas":   {name: "x.txt", text: "New York,Oslo\n", fails: "separator(Char)"},
		"trailing comment":   {name: "x.txt", text: "1\t2 # ferry\n", fails: "x.txt:1: the cell '2 # ferry' may end in a comment"},
		"comments are cut":   {name: "x.txt", text: "1\t2 # ferry\n#3\t4\n", options: Options{Comments: new(true)}, facts: "1-2"},
		"no comments":        {name: "x.txt", text: "1\t2 # ferry\n# 3\t4\n", options: Options{Comments: new(false), Header: NoHeader}, facts: "'# 3'-4 1-'2 # ferry'"},
		"quoted comment":     {name: "x.txt", text: "1\t\"2 # ferry\"\n", facts: "1-'2 # ferry'"},
		"past the header":    {name: "x.csv", text: "from,to,km\na,b,1\nc, d,e,2\n", options: Options{Columns: []int{1, 2}}, fails: "x.csv:3: the row has 4"},
		"ragged on request":  {name: "x.csv", text: "a,b\nb,c\nc,d,e\n", options: Options{Columns: []int{1, 2}, Header: NoHeader}, facts: "a-b b-c c-d"},
		"rows in a cell":     {name: "x.tsv", text: "a\t\"b\nc\td\"\n", options: Options{Separator: '\t'}, facts: `a-'b\nc\td'`},
		"one spelling":       {name: "x.csv", text: "u\u0308,b\n", facts: "'u\u0308'-b"},
		"two on request":     {name: "x.csv", text: "u\u0308,ü\n", options: Options{Encoding: "utf8"}, facts: "'u\u0308'-ü"},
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

func TestTheRulesSayWhatATableIs(t *testing.T) {
	goal := func(text string) Source {
		parsed, err := term.Parse(text)
		require.NoError(t, err)
		return Questions(term.Clause{Term: parsed})
	}
	rules := func(text string) Source { return named("r.pl", text) }
	pair, wide, headed := named("edge.facts", "main\t7\n"), named("edge.csv", "a,b,1\n"), named("edge.csv", "to,km,from\nb,1,a\n")
	for want, sources := range map[string][]Source{
		"edge.csv: the table is edge/3, which nothing uses, whereas r.pl:2 has edge/2": {rules(":- dynamic edge/2.\np(X) :- q(X), \\+ edge(X,_)."), wide},
		"edge.csv: the table is edge/3, which nothing uses, whereas the query":         {named("edge.csv", "a,b,c\n"), goal("edge(_,_)")},
		"edge.csv: the table is edge/3, whereas edge.facts is edge/2":                  {pair, headed},
		"edge.facts: the file would add facts to edge/2, which r.pl:1 derives":         {pair, rules("edge(X,Y) :- road(X,Y).")},
		"e.csv:1: ü has two spellings in Unicode":                                      {named("e.csv", "u\u0308,b\n"), goal("e(ü,_)")},
	} {
		_, err := Loader{}.Read(t.Context(), sources...)
		require.ErrorContains(t, err, want)
	}
	for _, c := range []struct {
		sources []Source
		want    map[string]string
	}{
		{[]Source{pair, wide, rules("p(X) :- edge(X,_), edge(X,_,_).")}, map[string]string{"edge/2": "main-7", "edge/3": "a b 1"}},
		{[]Source{rules("edge(X,Y) :- back(X,Y). back(X,Y) :- edge(Y,X)."), pair}, map[string]string{"edge/2": "main-7"}},
		{[]Source{rules(":- dynamic edge/2.\nedge(X,Y) :- road(X,Y)."), pair}, map[string]string{"edge/2": "main-7"}},
		{[]Source{rules("edge(X,Y) :- road(X,Y)."), pair.Named("edge")}, map[string]string{"edge/2": "main-7"}},
		{[]Source{headed, goal("edge(_,_)")}, map[string]string{"edge/2": "a-b"}},
		{[]Source{headed, goal("edge(_,_,_)")}, map[string]string{"edge/3": "a 1 b"}},
		{[]Source{named("t.csv", "a,r,b\n"), goal("t(_,_,_)")}, map[string]string{"t/3": "a r b"}},
		{[]Source{named("t.csv", "a,r,b\n"), rules("t(X,Y) :- r(X,Y).")}, map[string]string{"r/2": "a-b"}},
		{[]Source{named("t.csv", "a,b,\n"), goal("t(_,_)")}, map[string]string{"t/2": "a-b"}},
		{[]Source{named("t.csv", "a,b,\n"), goal("t(_,_,_)")}, map[string]string{"t/3": "a b @(none)"}},
		{[]Source{named("t.csv", "a,,\na,b,c\n"), goal("t(_,_,_)")}, map[string]string{"t/3": "a b c a @(none) @(none)"}},
	} {
		db, warnings := readAll(t, c.sources...)
		require.Empty(t, warnings)
		require.Equal(t, c.want, contents(db))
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
	_, err := Loader{}.Relation(t.Context(), named("x.csv", "Links\na,b\nb,c\n"), edges)
	require.NoError(t, err)
	require.Contains(t, logged.String(), "x.csv:1: 1 line(s) above")
}

func TestANamedSourceThatGivesNothingSaysWhy(t *testing.T) {
	_, warnings := readAll(t, File(folderOf(t, map[string]string{"e.json": ""}), Options{}).Named("e"), named("e.mtx", "").Named("e"))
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
