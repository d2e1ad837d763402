package main

import (
	"os/exec"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestAWarningNamesTheFlagThatSettlesIt(t *testing.T) {
	f := newFolder(t,
		"gap.csv", "id,parent_id\n2,1.0\n3,2.0\n4,3.0\n", "null.csv", "from,to\na,NA\nb,a\n", "wide.csv", "from,to,weight\nc,d,4\n",
		"first.tsv", "src\tdst\ndst\ttmp\n", "split.txt", "New York,Oslo\nOslo,San Jose\n", "sym.txt", "% sym unweighted\n1 2\n")
	for _, c := range []struct{ sources, named, flag, count string }{
		{"--facts edge=gap.csv", "--numbers value", "--numbers value", "6"},
		{"--facts edge=null.csv", "--missing 'NA'", "--missing NA --missing NULL", "1"},
		{"abc.pl --facts edge=wide.csv", "--columns I,J", "--columns 1,2", "6"},
		{"--facts edge=first.tsv", "--header=false", "--header=false", "3"},
		{"--facts edge=split.txt", "--separator CHARACTER", "--separator ,", "3"},
		{"--facts edge=sym.txt", "--input-format edges", "--input-format edges", "4"},
	} {
		query := "query rules.pl -g path(X,Y) -c " + c.sources
		got := f.run(query, "")
		assert.Zero(t, got.status)
		assert.Contains(t, got.stderr, c.named)
		f.fails(query+" --strict", exitError, c.named, "strict")
		f.prints(query+" --strict "+c.flag, c.count+"\n")
	}
}

func TestAnErrorNamesTheFlagThatSettlesIt(t *testing.T) {
	f := newFolder(t, "w.csv", "from,to,weight\n@a,b,0.9\nb,c,0.2\n")
	const query = "query w.csv -g w(X,Y,_W),_W>0.5 --format csv"
	f.fails(query, exitError, "is not a number", "--numbers value")
	f.fails(query+" --numbers value", exitError, "'@a'", "--allow-formulas")
	f.prints(query+" --numbers value --allow-formulas", "from,to\n@a,b\n")
	f.fails(query+" --numbers float", exitUsage, "neither typed nor value")
}

func TestTheGoalIsCheckedAgainstTheTables(t *testing.T) {
	got := newFolder(t, "e.csv", "from,to\n007,bond\n").run("query e.csv -g e(007,Y)", "")
	assert.Contains(t, got.stderr, "e.csv:2: the table has '007', which is not the number 7 of the query")
}

func TestParquetAndMatrixMarketReadBack(t *testing.T) {
	f := newFolder(t, "edge.edges", "1 2\n2 3\n")
	for _, name := range []string{"p.parquet", "p.mtx.gz"} {
		f.prints("query rules.pl edge.edges -g path(X,Y) -o "+name, "")
		f.prints("query -g p(X,Y) "+name, "p(1,2).\np(1,3).\np(2,3).\n")
	}
}

// Whatever is linked in is initialised at each start.
func TestHeavyPackagesStayOut(t *testing.T) {
	for dir, unwanted := range map[string][]string{".": {"protobuf"}, "../../datalog": {"parquet"}} {
		imports, err := exec.Command("go", "list", "-deps", dir).Output()
		require.NoError(t, err)
		for _, name := range unwanted {
			assert.NotContains(t, string(imports), name)
		}
	}
}
