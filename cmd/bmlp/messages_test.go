package main

import (
	"os/exec"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestAnErrorNamesTheFlagThatSettlesIt(t *testing.T) {
	f := newFolder(t,
		"versions.csv", "from,to\n2,1.1\n3,1.10\n", "null.csv", "from,to\na,NA\nb,a\n", "empty.csv", "from,to\na,\nb,a\n", "wide.csv", "c,d,4\n",
		"first.tsv", "src\tdst\ndst\ttmp\n", "split.txt", "New York,Oslo\nOslo,San Jose\n", "sym.txt", "% sym unweighted\n1 2\n",
		"out.csv", "from,to\na,b\n# b,c\n", "latin.csv", "\xe9,b\n", "stray.csv", "from,to\na,9.5\nb,10.25\nc,?\n")
	for _, c := range []struct{ sources, named, flag, count string }{
		{"--facts edge=versions.csv", "--numbers typed", "--numbers typed", "2"},
		{"--facts edge=stray.csv", "--missing '?'", "--missing ?", "2"},
		{"--facts edge=null.csv", "--missing 'NA'", "--missing NA --missing NULL", "1"},
		{"--facts edge=null.csv", "--keep-na", "--keep-na", "3"},
		{"--facts edge=empty.csv", "--missing ''", "--missing=", "1"},
		{"--facts edge=empty.csv", "--fill TEXT", "--fill root", "3"},
		{"abc.pl --facts edge=wide.csv", "--columns I,J", "--columns 1,2", "6"},
		{"--facts edge=first.tsv", "--header=false", "--header=false", "3"},
		{"--facts edge=first.tsv", "--header", "--columns src,2", "1"},
		{"--facts edge=split.txt", "--separator CHARACTER", "--separator ,", "3"},
		{"--facts edge=sym.txt", "--input-format edges", "--input-format edges", "4"},
		{"--facts edge=out.csv", "--comments,", "--comments", "1"},
		{"--facts edge=out.csv", "--comments=false", "--comments=false", "2"},
		{"--facts edge=latin.csv", "--encoding ENCODING", "--encoding windows_1252", "1"},
	} {
		query := "query rules.pl -g path(X,Y) -c " + c.sources
		f.fails(query, exitError, c.named)
		f.prints(query+" "+c.flag, c.count+"\n")
	}
}

func TestVersionsJoinAcrossFiles(t *testing.T) {
	f := newFolder(t, "needs.csv", "from,to\napp,1.10\n", "release.csv", "from,to\n1.10,old\n2.0-rc,new\n")
	const query = "query needs.csv release.csv -g needs(P,_V),release(_V,S)"
	f.fails(query, exitError, "'1.10'", "--numbers typed")
	f.prints(query+" --numbers typed", "answer(app,old).\n")
}

func TestAnErrorInWritingNamesItsFlag(t *testing.T) {
	f := newFolder(t, "w.csv", "from,to,weight\n@a,b,0.9\nb,c,0.2\n")
	const query = "query w.csv -g w(X,Y,_W),_W>0.5 --format csv"
	f.fails(query+" --numbers typed", exitError, "is not a number", "--numbers value")
	f.fails(query, exitError, "'@a'", "--allow-formulas")
	f.prints(query+" --allow-formulas", "from,to\n@a,b\n")
	f.fails(query+" --numbers float", exitUsage, "neither typed nor value")
}

func TestParquetAndMatrixMarketReadBack(t *testing.T) {
	f := newFolder(t, "edge.edges", "1 2\n2 3\n")
	for _, name := range []string{"p.parquet", "p.mtx.gz"} {
		f.prints("query rules.pl edge.edges -g path(X,Y) -o "+name, "")
		f.prints("query -g p(X,Y) "+name, "p(1,2).\np(1,3).\np(2,3).\n")
	}
}

// A program that imports only package datalog does not carry Parquet.
func TestHeavyPackagesStayOut(t *testing.T) {
	imports, err := exec.Command("go", "list", "-deps", "../../datalog").Output()
	require.NoError(t, err)
	assert.NotContains(t, string(imports), "parquet")
}
