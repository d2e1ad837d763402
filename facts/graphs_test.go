package facts

import (
	"fmt"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
)

const banner = "%%MatrixMarket matrix "

func TestGraphFormats(t *testing.T) {
	const two, both = "1-2 2-3", "1-2 2-1 2-3 3-2"
	checkReadings(t, map[string]reading{
		"general":            {name: "x.mtx", text: banner + "coordinate real general\n% c\n\n9 9 2\n 1  2 0.5\n2\t3 0\n", facts: two},
		"symmetric":          {name: "x.MTX", text: banner + "coordinate pattern Symmetric\r\n3 3 2\r\n2 1\r\n3 2", facts: both},
		"by its banner":      {name: "x", text: banner + "coordinate pattern general\n3 3 1\n1 2\n", facts: "1-2"},
		"array":              {name: "x.mtx", text: banner + "array real general\n2 1\n1\n0\n", facts: "1-1"},
		"cut short":          {name: "x.mtx", text: banner + "coordinate pattern general\n3 3 2\n1 2\n", fails: "x.mtx:2: this line declares 2 entries, and the file has 1"},
		"ids from 0":         {name: "x.mtx", text: banner + "coordinate pattern general\n3 3 1\n0 2\n", fails: "x.mtx:3: `0` is not an id from 1 to 3"},
		"no banner":          {name: "x.mtx", text: "3 3 1\n1 2\n", fails: "format(edges)"},
		"no values":          {name: "x.mtx", text: banner + "coordinate pattern general\n3 3 0\n", options: Options{Columns: []int{1, 3}}, fails: "column 3"},
		"a huge size":        {name: "x.mtx", text: banner + "coordinate pattern general\n4000000000000 4000000000000 1\n1 4000000000000\n", facts: "1-4000000000000"},
		"as a table":         {name: "x.txt", text: banner + "coordinate real general\n9 9 1\n1 2 3\n", options: Options{Columns: []int{1, 2}}, facts: "1-2"},
		"arcs":               {name: "x.gr", text: "c road\np sp 3 2\nc\nn 1 s\na 1 2 7\na 2 3 1\n", facts: two},
		"undirected":         {name: "x.gr", text: "p edge 3 4\ne 1 2\ne 2 3\n", facts: both},
		"untagged":           {name: "x.gr", text: "p tw 3 2\n1 2\n2 3\n", facts: both},
		"too few arcs":       {name: "x.gr", text: "p sp 3 3\na 1 2 7\n", fails: "x.gr:1: this line declares 3"},
		"half of the arcs":   {name: "x.gr", text: "p sp 3 2\nc\na 1 2 7\n", fails: "x.gr:1: this line declares 2"},
		"edges":              {name: "x.edges", text: "# c\n1 2 {'weight': 3}\n2\t3 # ferry\n", facts: two},
		"with commas":        {name: "x.edges", text: "source,target\n1,2,0.5\n2, 3,1\n", facts: two},
		"names":              {name: "x.edges", text: "New York\t#go\n", facts: "'New York'-'#go'"},
		"a third word":       {name: "x.edges", text: "New York Oslo\n", fails: "x.edges:1: the line has a third word"},
		"one end":            {name: "x.edges", text: "1 2\n3\n", fails: "x.edges:2: the entry has 1 field"},
		"KONECT":             {name: "out.road", text: "% asym positive\n% 2 3 3\n1 2\t1 99\n2 3 \n", facts: two},
		"KONECT, undirected": {name: "out.road", text: "% sym unweighted\n1\t2\n2\t3\n", facts: both},
		"KONECT, bipartite":  {name: "out.road", text: "% bip unweighted\n1 2\n", fails: "bipartite"},
		"with two types":     {name: "out.road", text: "% bip unweighted\n1 2\n", spec: typed("edge", "user", "item"), facts: "1-2"},
		"a known extension":  {name: "out.csv", text: "1,2\n2,3\n", facts: two},
	})
}

func TestPrologTextReadsUnderAnyName(t *testing.T) {
	readings := map[string]reading{}
	for _, name := range []string{"out.road", "x.mtx", "x.gr", "x.edges", "x.json", "x.dot", "x.csv.bz2"} {
		readings[name] = reading{name: name, text: "% sym unweighted\n/* c */ edge(a,b).\n", facts: "a-b"}
	}
	checkReadings(t, readings)
}

func TestOtherFormatsAreRefusedByName(t *testing.T) {
	checkReadings(t, map[string]reading{
		"TriG":    {name: "x.trig", text: "@prefix : <urn:x:> .\n{ :a :p :b }\n", fails: "x.trig: the file is TriG or Notation3, which is not read; convert"},
		"JSON":    {name: "x.json", text: `[{"from": 1, "to": 2}]`, fails: "JSON"},
		"OBO":     {name: "x.obo", text: "format-version: 1.2\n\n[Term]\n", fails: "OBO"},
		"DOT":     {name: "x.dot", text: "digraph G { a -> b; }\n", fails: "DOT"},
		"GraphML": {name: "x.GraphML", text: `<?xml version="1.0"?>`, fails: "GraphML"},
		"xz":      {name: "x.csv", text: "\xfd7zXZ\x00\x00\x04", fails: "xz -dk"},
		"bzip2":   {name: "x.tsv.bz2", text: "BZh91AY&SY\xff", fails: "bzip2 -dk"},
		"forced":  {name: "x.ttl", text: "<a:a> <a:p> <a:b> .\n", options: Options{Format: NTriples}, spec: typed("a:p"), facts: "'a:a'-'a:b'"},
	})
}

func TestValuesOfEntries(t *testing.T) {
	for _, c := range []struct {
		name, text string
		options    Options
		want       map[string]string
	}{
		{"w.mtx", banner + "coordinate real skew-symmetric\n2 2 1\n2 1 1.5D0\n", Options{}, map[string]string{"w/3": "1 2 -1.5 2 1 1.5"}},
		{"w.mtx", banner + "coordinate real general\n2 2 1\n2 1 3.0\n", Options{Numbers: NumbersByValue}, map[string]string{"w/3": "2 1 3"}},
		{"w.mtx", banner + "array integer symmetric\n2 2\n7\n8\n9\n", Options{}, map[string]string{"w/3": "1 1 7 1 2 8 2 1 8 2 2 9"}},
		{"w.mtx", banner + "coordinate complex hermitian\n2 2 1\n2 1 3 -4\n", Options{Columns: []int{1, 2, 4}}, map[string]string{"w/3": "1 2 4.0 2 1 -4.0"}},
		{"w.gr", "p sp 2 1\na 1 2 7\n", Options{}, map[string]string{"w/3": "1 2 7"}},
		{"out.road.gz", "% sym positive\n1 2 7 99\n", Options{}, map[string]string{"road/3": "1 2 7 2 1 7"}},
	} {
		if c.options.Columns == nil {
			c.options.Columns = []int{1, 2, 3}
		}
		db, warnings := readAll(t, Bytes(c.name, []byte(c.text), c.options))
		require.Empty(t, warnings)
		require.Equal(t, c.want, contents(db))
	}
}

func TestGraphsReadInParallelAsTablesDo(t *testing.T) {
	const nodes, entries = 300, 2000
	want := listing(matrixFrom(t, "x.tsv", graphText(nodes, entries, "1%d\t1%d\n")))
	for name, c := range map[string]struct{ head, line string }{
		"edge.mtx":   {fmt.Sprintf("%scoordinate real general\n9999 9999 %d\n", banner, entries), "1%d 1%d 0.5\n"},
		"edge.gr":    {fmt.Sprintf("p sp 9999 %d\n", entries), "a 1%d 1%d 5\nc\n"},
		"edge.edges": {"", "1%d 1%d\r\n"},
	} {
		data := slices.Concat([]byte(c.head), graphText(nodes, entries, c.line))
		require.True(t, checkTwins(t, name, data, 500))
		require.Equal(t, want, listing(matrixFrom(t, name, data)))
	}
}
