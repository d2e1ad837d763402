package datalog_test

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/bmlp-go/bmlp/datalog"
	"github.com/bmlp-go/bmlp/facts"
	"github.com/bmlp-go/bmlp/term"
)

const (
	closureRules = `
		path(X,Y) :- edge(X,Y).
		path(X,Y) :- edge(X,Z), path(Z,Y).`
	sameGenerationRules = `
		sg(X,Y) :- edge(P,X), edge(P,Y), X \= Y.
		sg(X,Y) :- edge(A,X), sg(A,B), edge(B,Y).`
)

func dataPath(t testing.TB, name string) string {
	root := os.Getenv("BMLP_DATA")
	if root == "" {
		t.Skip("BMLP_DATA is not set")
	}
	return filepath.Join(root, name)
}

func graph(t testing.TB, name string) datalog.Input {
	return datalog.Sources(nil, facts.File(dataPath(t, "graphs/"+name+".tsv"), facts.Options{}).Named("edge"))
}

func count(t testing.TB, p *datalog.Program, goal string) int64 {
	t.Helper()
	n, err := p.Count(ctx, cpu, parse(goal))
	require.NoError(t, err)
	return n
}

func TestFreebaseCounts(t *testing.T) {
	p := compile(t, datalog.File(dataPath(t, "fb15k237")), datalog.File("testdata/plans/freebase.pl"))
	require.EqualValues(t, 211_410_284, count(t, p, "isForeign(X,Y)"))
	require.EqualValues(t, 30_397, count(t, p, "indirectlyPartOf(X,Y)"))
	require.EqualValues(t, 13_502, count(t, p, "hasPlace(X,Y)"))
}

func TestSameGenerationCounts(t *testing.T) {
	for _, c := range []struct {
		graph string
		want  int64
		slow  bool
	}{
		{"OL.cedge", 285_431, false},
		{"TG.cedge", 608_090, false},
		{"ego-Facebook", 15_018_986, false},
		{"CA-HepTh", 74_618_689, true},
		{"p2p-Gnutella04", 116_931_333, true},
		{"fe_sphere", 205_814_096, true},
		{"SF.cedge", 382_418_182, true},
		{"fe_body", 408_443_204, true},
	} {
		t.Run(c.graph, func(t *testing.T) {
			if c.slow && !isSlow() {
				t.Skip("BMLP_SLOW is not 1")
			}
			require.Equal(t, c.want, count(t, compile(t, graph(t, c.graph), datalog.Text("rules", sameGenerationRules)), "sg(X,Y)"))
		})
	}
}

func TestUncleIsCovered(t *testing.T) {
	p := compile(t, datalog.File(dataPath(t, "kb/family.tsv")))
	uncles := p.Computed(term.Indicator{Name: "uncle", Arity: 2})
	hypothesis := []term.Term{parse("h(X,Y) :- brother(X,Z), father(Z,Y)"), parse("h(X,Y) :- brother(X,Z), mother(Z,Y)")}
	covered, err := p.Cover(ctx, cpu, hypothesis, "h", uncles)
	require.NoError(t, err)
	require.EqualValues(t, 3485, covered.Count())
}

func TestWordNetClosureSurvivesDeletionAndInsertion(t *testing.T) {
	p := compile(t, datalog.File(dataPath(t, "kb/wn18rr.tsv")), datalog.Text("rules", closureRules+"\nedge(X,Y) :- '_hypernym'(X,Y)."))
	require.EqualValues(t, 262_055, count(t, p, "path(X,Y)"))
	links, err := p.Query(ctx, cpu, parse("'_hypernym'(X,Y)"))
	require.NoError(t, err)
	var removed []term.Term
	for link := range links.All() {
		if removed = append(removed, link); len(removed) == 50 {
			break
		}
	}
	for _, deleting := range []bool{true, false} {
		for _, link := range removed {
			p, err = p.Update(ctx, cpu, datalog.Change{Fact: link, Delete: deleting})
			require.NoError(t, err)
		}
		closure, err := cpu.RMS(ctx, p.Computed(term.Indicator{Name: "_hypernym", Arity: 2}))
		require.NoError(t, err)
		same, err := cpu.Equal(ctx, closure, p.Computed(term.Indicator{Name: "path", Arity: 2}))
		require.NoError(t, err)
		require.True(t, same)
	}
	require.EqualValues(t, 262_055, count(t, p, "path(X,Y)"))
}
