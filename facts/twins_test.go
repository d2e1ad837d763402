package facts

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/bmlp-go/bmlp/engine"
	"github.com/bmlp-go/bmlp/term"
)

func graphText(nodes, edges int, format string) (data []byte) {
	random := rand.New(rand.NewPCG(1, 2))
	for range edges {
		data = fmt.Appendf(data, format, random.IntN(nodes), random.IntN(nodes))
	}
	return data
}

// outcome returns all that can be seen of reading a source, both whole and as one relation.
func outcome(t testing.TB, l Loader, source Source) (seen []any, ok bool) {
	l.Warn = func(w Warning) { seen = append(seen, w) }
	db, readErr := l.Read(t.Context(), source)
	if readErr == nil {
		seen = append(seen, contents(db), db.Constants.Len())
		for _, clause := range slices.Concat(db.Rules, db.Directives) {
			seen = append(seen, clause.Pos)
		}
	}
	m, err := l.Relation(t.Context(), source, edges)
	if err == nil {
		seen = append(seen, listing(m), m.Rows().Len())
	}
	for _, err := range []error{readErr, err} {
		message := fmt.Sprint(err)
		require.NotContains(t, message, "internal error")
		// Unnamed variables print as addresses.
		seen = append(seen, strings.Split(message, "_")[0])
	}
	return seen, readErr == nil
}

// checkTwins compares the fast paths, on one thread and on several, with the plain reading in order.
func checkTwins(t testing.TB, name string, data []byte, chunkSize int) (ok bool) {
	// Where the default is to ask, options let the reading go on.
	lenient := Options{Header: NoHeader, Numbers: NumbersAsTyped, Missing: []string{}, Fill: new("none"), Comments: new(false), Format: Options{}.formatFor(name)}
	ok = checkTwinsWith(t, name, data, chunkSize, Options{})
	return checkTwinsWith(t, name, data, chunkSize, lenient) || ok
}

func checkTwinsWith(t testing.TB, name string, data []byte, chunkSize int, options Options) (ok bool) {
	source := Bytes(name, data, options)
	want, ok := outcome(t, Loader{Engine: engine.Engine{Threads: 1}, tuning: tuning{noFastPath: true}}, source)
	for _, threads := range []int{1, 3} {
		got, _ := outcome(t, Loader{Engine: engine.Engine{Threads: threads}, tuning: tuning{chunkSize: chunkSize}}, source)
		require.Equal(t, want, got, "%d threads, chunks of %d, %s:\n%s", threads, chunkSize, name, data)
	}
	return ok
}

// A chooser picks the first of its choices most of the time, so that plain runs come between the oddities.
type chooser struct {
	*rand.Rand
	oddness int
}

func (c chooser) any(choices ...string) string { return choices[c.IntN(len(choices))] }

func (c chooser) mostly(usual string, others ...string) string {
	if c.IntN(c.oddness) > 0 {
		return usual
	}
	return c.any(others...)
}

func (c chooser) argument() string {
	return c.mostly(c.any("a", "b", "c12", "7", "0", "abcdefg", "abcdefgh", "12345678"),
		"abcdefghi", "a_B9", "'a'", "'7'", "'A b'", "''", "'it''s'", `'\x61\'`, "'é'", "é", "aé", `"a"`, `""`, "007", "-7", "- 7", "-0", "0x7", "0'a", "1.5", "1e3",
		"1_000", "1 000", "123456789", "999999999999999999", "9223372036854775808", "-9223372036854775808", "f(a)", "[]", "'[]'", "{}", "a-b", "mod", "dynamic",
		"'a).\\\nedge(x,y).\\\n'", "'%'", "a ", "  b", "\ta", "a/*,*/", "'a very long name indeed, it is'", "1r3", "2'11", "`a`")
}

func (c chooser) clause() string {
	args := c.argument() + c.mostly(",", ", ", " ,", ",\n") + c.argument()
	fact := c.mostly("edge", "node", "edges", "edg", "'edge'", "a_very_long_functor_name", "exactly_15_long") +
		"(" + c.mostly(args, c.argument(), args+","+c.argument()) + ")" + c.mostly(".\n", ". ", ".\r\n", ".\r", " .\n", ".% edge(x,y).\n", ".\n\n")
	if c.IntN(8) > 0 {
		return fact
	}
	return c.mostly(fact, "/*\nedge(x,y).\nedge(y,x).\n*/", "p(X) :- % q(a).\nedge(x,y).\n", ":- foo.\n", "other(_).\n", "edge(x,y,z) :- q.\n",
		":- set_prolog_flag(double_quotes,atom).\n", "/* /* */", "/*/ edge(x,y). */", c.mostly("\n", "end_of_file.\n", "edge(a,b)\n", "edge(a,B).\n", "edge(a,b).x"))
}

func (c chooser) row(separator string, width int) string {
	cells := make([]string, width)
	for i := range cells {
		cells[i] = c.mostly(c.any("a", "edge", "c12", "7", "0", "abcdefgh", "12345678"),
			"abcdefghi", "007", "-7", "-0", "-", "1e3", "123456789", "99999999999999999999", "é", "à", "\u00a0a", " a", "a ", "", `"a"`, `"7"`,
			"1.5", "1.50", "NA", `\N`, "#a", "/m/0a", "//a", "%", `a"b`, "\x01", "\ufeffa", c.mostly("x", "a b", "\"x\ny\"", "\"a\nx"+separator+"y\nb\"", `"`))
	}
	return c.mostly(strings.Join(cells, separator), strings.Join(cells, separator)+separator, "", "# note") + c.mostly("\n", "\r\n", "\r")
}

func TestFastPathsEqualThePlainOnes(t *testing.T) {
	const rounds = 600
	readable := 0
	for seed := range uint64(rounds) {
		c := chooser{rand.New(rand.NewPCG(seed, 0)), []int{3, 12, 60}[seed%3]}
		name, width := c.any("x.pl", "x.pl", "x.pl", "x.lp", "edge.csv", "edge.tsv", "edge.facts", "edge.txt"), []int{2, 2, 2, 1, 3, 4}[c.IntN(6)]
		separator := map[string]string{"edge.csv": c.any(",", ";"), "edge.tsv": "\t", "edge.facts": "\t", "edge.txt": c.any(" ", "\t")}[name]
		var data []byte
		for range c.IntN(200) {
			if separator == "" {
				data = append(data, c.clause()...)
			} else {
				data = append(data, c.row(separator, width)...)
			}
		}
		if checkTwins(t, name, data, 1+c.IntN(300)) {
			readable++
		}
	}
	require.Greater(t, readable, rounds/2, "most texts should be read to the end")
}

// These are large enough to be gathered as bits, to outgrow the bits, and to grow every index.
func TestLargeGraphsEqualTheirLines(t *testing.T) {
	for name, format := range map[string]string{
		"short.pl": "edge(c%d,c%d).\n", "long.pl": "edge(constant_%d, constant_%d).\n", "small.tsv": "%d\t%d\n", "large.csv": "%d00001,%d00001\r\n",
	} {
		for _, sparse := range []int{0, 20_000} {
			few, more, scattered := graphText(100, 4000, format), graphText(400, 10_000, format), graphText(100_000, sparse, format)
			data := slices.Concat(slices.Repeat(few, 20), slices.Repeat(more, 8), scattered)
			want := map[[2]string]bool{}
			for line := range strings.Lines(string(slices.Concat(few, more, scattered))) {
				cells := strings.FieldsFunc(line, func(r rune) bool { return strings.ContainsRune("(), \t\r\n.", r) })
				want[[2]string(cells[len(cells)-2:])] = true
			}
			m, err := Loader{Engine: engine.Engine{Threads: 2}}.Relation(t.Context(), Bytes(name, data, Options{}), edges)
			require.NoError(t, err)
			require.EqualValues(t, len(want), m.Count())
			texts := make([]string, m.Rows().Len())
			for i := range texts {
				texts[i] = term.Text(m.Rows().At(i))
			}
			for i, j := range m.Pairs() {
				delete(want, [2]string{texts[i], texts[j]})
			}
			require.Empty(t, want, name)
		}
	}
}

func TestFirstMisfitOfALargeFile(t *testing.T) {
	dense := graphText(100, 60_000, "edge(%d,%d).\n")
	data := slices.Concat(dense, []byte("edge(5,z).\n"), dense, []byte("edge(a,0).\n"), graphText(100, 2000, "node(%d). node(%d).\n"))
	_, warnings, err := compile(t, Bytes("", data, Options{}), edges)
	require.NoError(t, err)
	require.Equal(t, []Warning{{Message: "2 fact(s) of edge/2 left out, as a constant lacks its type; the first is edge(5,z)"}}, warnings)
}

func TestPlainFactsAllocateNothingEach(t *testing.T) {
	for name, format := range map[string]string{
		"a.pl": "edge(c%d,%d).\n", "b.pl": "edge('Long name %d', \"%d\").\n", "a.tsv": "%d\t%d\n", "b.csv": "\"long name %d\",%d\n", "a.nt": "<a:%d> <a:p> \"%d\" .\n",
	} {
		source := Bytes(name, graphText(50, 50_000, format), Options{})
		allocations := testing.AllocsPerRun(1, func() {
			_, err := Loader{Engine: engine.Engine{Threads: 1}}.Read(t.Context(), source)
			require.NoError(t, err)
		})
		require.Less(t, allocations, 2000.0, name)
	}
}

func FuzzText(f *testing.F) {
	names := []string{"x.pl", "x.lp", "edge.facts", "edge.tsv", "edge.csv", "edge.txt", "x.nt", "edge.mtx", "edge.mtx", "edge.gr", "out.edge", "edge.edges", "x.lp", "x.ttl", "x.nq"}
	for i, seed := range []string{
		"node(a).\nedge(a,'b').\n/* c */ edge(1, -2).\n:- op(200,xfy,^^).\np(X) :- q.\nedge(_,a).\n", "edge(a,b).p:-not q,1!=2.%* c *%#show p/0.\n",
		"a\tb\r\n#c\n7\t-8\n", "\xff\xfef\x00\t\x00t\x00", "Title\nfrom;to\n\"a\n\"\"\";b\n;\n", "# c\n0 1\n1\t2\n", "<a:a> <a:b> \"c\\u00e9\"@en .\n_:b <a:b> <a:c>.\n",
		"%%MatrixMarket matrix coordinate real skew-symmetric\n% c\n3 3 2\n2 1 1.5\n3 1 -2e1\n", "%%MatrixMarket matrix array integer symmetric\n2 2\n1\n0\n3\n",
		"c x\np sp 3 2\na 1 2 7\ne 2 3\n", "% sym positive\n% 2 3 3\n1 2\t1 9\n2 3 \n", "source,target\na, b,1 # c\nNA,1.0\n1,\n",
		"p(X',_a) :- q(X'); not r(X'/2), Y = -X'\\3, Y <> 1. %* %* *% *%\n",
		"@prefix : <a:> . <x> a :b, [ :p (1 'a'@en \"\"\"b\"\"\"^^:t) ] ; :q true .\n", "<a:a> <a:b> _:c <a:g> .\n",
	} {
		f.Add(uint8(i), []byte(seed))
		f.Add(uint8(i), []byte(strings.Repeat(seed, 4)))
	}
	f.Fuzz(func(t *testing.T, kind uint8, data []byte) {
		if strings.Contains(string(data), "include") {
			t.Skip("it would open other files")
		}
		checkTwins(t, names[int(kind)%len(names)], data, 24)
	})
}
