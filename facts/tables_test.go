package facts

import (
	"bytes"
	"io"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/bmlp-go/bmlp/facts/internal/text"
)

func TestTableLayouts(t *testing.T) {
	const two = "a-b b-c"
	filler := strings.Repeat("p,p\n", 300)
	checkReadings(t, map[string]reading{
		"semicolons":           {name: "x.csv", text: "a;b\nb;c\n", facts: two},
		"bars":                 {name: "x.csv", text: "FROM | TO\na | b\nb | c", facts: two},
		"tabs in csv":          {name: "x.CSV", text: "a, x\tb\nb, y\tb\n", facts: "'a, x'-b 'b, y'-b"},
		"spaces in tsv":        {name: "x.tsv", text: "a b\nb  c\n", facts: two},
		"commas in txt":        {name: "x.txt", text: "a, b\nb, c\n", facts: two},
		"names in txt":         {name: "x.txt", text: "New York\tb\nb c\n", facts: "'New York'-b b-c"},
		"comma names in txt":   {name: "x.txt", text: "a,x b\nb c\n", facts: "'a,x'-b b-c"},
		"declared separator":   {name: "x.csv", text: "sep=;\na,1;b\n", facts: "'a,1'-b"},
		"decimal commas":       {name: "x.csv", text: "from;to\n1,5;2,5\n", facts: "1.5-2.5"},
		"ambiguous separator":  {name: "x.csv", text: "1,5;2\n3,5;4\n", fails: "separator(Char)"},
		"given separator":      {name: "x.csv", text: "1,5;2\n", options: Options{Separator: ';'}, facts: "1.5-2"},
		"padding":              {name: "x.csv", text: " a\u00a0, \"b\" \n\n,\nb,\" c\",,\n", facts: "a-b b-' c'"},
		"quoted integers":      {name: "x.csv", text: "\"7\",\"-0\"\n", facts: "7-0"},
		"quote in tsv":         {name: "x.tsv", text: "\"Weird\" Al\t5\"\n", facts: `'"Weird" Al'-'5"'`},
		"quote in csv":         {name: "x.csv", text: "a,b\n\"Weird\" Al,b\n", fails: "x.csv:2: text follows the quote"},
		"comments":             {name: "x.csv", text: "# a, b\n#note\n% more\n// more\na,b\n#end\nb,c\n", facts: two},
		"hash tags":            {name: "x.tsv", text: "#go\ta\n#rust\ta\n", facts: "'#go'-a '#rust'-a"},
		"comment like a row":   {name: "x.csv", text: "a,b\n# of items,b\n", fails: "x.csv:2: the line has the cells of a row"},
		"marked header":        {name: "x.tsv", text: "#source\ttarget\na\tb\n", facts: "a-b"},
		"title":                {name: "x.csv", text: "Links\nfrom,to\na,b\n", facts: "a-b"},
		"title with a comma":   {name: "x.csv", text: "Links, as exported\n\nfrom,to\na,b\n", facts: "a-b"},
		"title, no header":     {name: "x.csv", text: "Links\na,b\nb,c\n", facts: two, warnings: []string{"x.csv:1: 1 line(s)"}},
		"text above integers":  {name: "x.csv", text: "who,whom\na,1\nb,2\n", facts: "a-1 b-2"},
		"numbers are not text": {name: "x.csv", text: "1e3,007\n1,2\n", facts: "1-2 1000-'007'"},
		"weak header":          {name: "x.csv", text: "Node 1,Node 2\na,b\n", facts: "a-b"},
		"weak names as data":   {name: "x.csv", text: "node1,node2\nnode3,node4\n", facts: "node1-node2 node3-node4"},
		"doubtful header":      {name: "x.csv", text: "who,whom\n" + filler, fails: "header(true)"},
		"met again far down":   {name: "x.csv", text: "who,whom\n" + filler + "p,who\n", facts: "p-p p-who who-whom"},
		"header true":          {name: "x.facts", text: "x\ty\na\tb\n", options: Options{Header: WithHeader}, facts: "a-b"},
		"header false":         {name: "x.csv", text: "from,to\n", options: Options{Header: NoHeader}, facts: "from-to"},
		"header turned round":  {name: "x.csv", text: "target,source\na,b\n", facts: "b-a"},
		"no header in facts":   {name: "x.facts", text: "# note\nfrom\tto\n\"a\"\t#b\t\n", facts: `'"a"'-'#b' from-to`},
		"padding in facts":     {name: "x.facts", text: "a\tb \n", fails: "format(tsv)"},
		"padding on request":   {name: "x.facts", text: "a\tb \n", options: Options{Format: Souffle}, facts: "a-'b '"},
		"all spaces in facts":  {name: "x.facts", text: "a b\nb c\n", fails: "x.facts:1: edge/2 needs two cells with a tab"},
		"long row":             {name: "x.csv", text: "a,b\nb,c\nSmith, J,d\n", fails: "x.csv:3: the row has 3"},
		"short row":            {name: "x.csv", text: "a,b\nb,c\nd\n", fails: "x.csv:3: the row has 1"},
		"columns":              {name: "x.csv", text: "b,,a,9\nc,x,b\n", options: Options{Columns: []int{3, 1}, Header: NoHeader}, facts: two},
		"no such column":       {name: "x.csv", text: "a,b\n", options: Options{Columns: []int{1, 3}}, fails: "column 3"},
		"column zero":          {name: "x.csv", options: Options{Columns: []int{0, 1}}, fails: "counted from 1"},
		"weights":              {name: "x.txt", text: "1 2 0.5\n", fails: "columns([1,2])"},
		"named weights":        {name: "x.csv", text: "weight,source,target\n3,a,b\n", facts: "a-b"},
		"named triples":        {name: "x.tsv", text: "head\ttail\trelation\na\tb\tedge\na\tc\tother\n", facts: "a-b"},
		"absent relation":      {name: "x.tsv", text: "a\tother\tb\n", warnings: []string{"no facts of edge/2"}},
		"one column":           {name: "x.txt", text: "New York\nSmith, J\n", spec: typed("p", ""), facts: "'New York' 'Smith, J'"},
		"vector of two":        {name: "x.csv", text: "a,b\n", spec: typed("p", ""), fails: "columns([1])"},
		"format option":        {name: "x.dat", text: "a,b\n", options: Options{Format: CSV}, facts: "a-b"},
		"unknown format":       {options: Options{Format: "xls"}, fails: "bad format"},
		"joined files":         {name: "x.csv", text: "\ufeffa,b\n\ufeffb,c\n\x1a", facts: two},
		"Cyrillic code page":   {name: "x.csv", text: "a,b\n\xcc\xee\xf1\xea\xe2\xe0,b\n", fails: "x.csv:2: the byte 0xCC"},
		"Western code page":    {name: "x.csv", text: "Z\xfcrich,b\n", fails: "encoding(E)"},
		"UTF-16 with no mark":  {name: "x.csv", text: "a\x00,\x00b\x00", fails: "encoding(E)"},
		"named code page":      {name: "x.csv", text: "\xec\xe8\xf0,b\n", options: Options{Encoding: "windows_1251"}, facts: "мир-b"},
		"damaged UTF-8":        {name: "x.csv", text: "é,b\n\xe9,b\n", fails: "encoding(E)"},
		"lone surrogate":       {name: "x.csv", text: "\xff\xfe\x00\xd8,\x00b\x00", fails: "not valid"},
		"workbook":             {name: "x.csv", text: "PK\x03\x04", fails: "workbook"},
		"cut gzip":             {name: "x.csv.gz", text: "\x1f\x8b\x08\x00", fails: "x.csv.gz: the compressed data is cut short"},
		"too many cells":       {name: "x.csv", text: strings.Repeat("a,", 70_000), fails: "limit"},
	})
}

// Every format gives the same facts in any encoding, with any line end, compressed or not.
func TestOrdinaryVariants(t *testing.T) {
	for name, clean := range map[string]string{
		"x.pl": "% é\n'a:p'('a:é','a:b').\n", "x.lp": "'a:p'('a:é','a:b').\n#show.\n", "x.facts": "a:é\ta:b\n", "x.tsv": "From\tTo\na:é\ta:b\n",
		"x.csv": "a:é,a:b\n", "x.txt": "# é\na:é a:b\n", "x.nt": "<a:é> <a:p> <a:b> .\n", "x.edges": "% é\na:é a:b 1\n",
		"x.ttl": "@prefix a: <a:> . # é\na:é a:p\na:b .\n", "x.nq": "<a:é> <a:p> <a:b> <a:g> .\n",
	} {
		for _, encoding := range []string{"utf8", "+utf8", "windows-1252", "utf16le", "utf16be", "+utf16le", "+utf16be", "+utf32le"} {
			for i, lineEnd := range []string{"\n", "\r\n", "\r"} {
				extension := []string{"", ".gz", ".zst"}[i]
				data := compressed(t, encoded(t, strings.ReplaceAll(clean, "\n", lineEnd), encoding), extension)
				var options Options
				if encoding[0] != '+' && encoding != "utf8" {
					options.Encoding = encoding
				}
				m, warnings, err := compile(t, Bytes(strings.ToUpper(name+extension), data, options), typed("a:p"))
				require.NoError(t, err, "%s in %s", name, encoding)
				require.Empty(t, warnings)
				require.Equal(t, []string{"'a:é'-'a:b'"}, listing(m), "%s in %s", name, encoding)
			}
		}
	}
}

// encoded takes a + before the name to ask for a byte-order mark.
func encoded(t *testing.T, contents, name string) []byte {
	name, marked := strings.CutPrefix(name, "+")
	if marked {
		contents = text.ByteOrderMark + contents
	}
	encoding, err := text.Encoding(name)
	require.NoError(t, err)
	data, err := encoding.NewEncoder().Bytes([]byte(contents))
	require.NoError(t, err)
	return data
}

func compressed(t *testing.T, data []byte, extension string) []byte {
	var out bytes.Buffer
	require.NoError(t, text.Compress(&out, extension, func(w io.Writer) error {
		_, err := w.Write(data)
		return err
	}))
	return out.Bytes()
}
