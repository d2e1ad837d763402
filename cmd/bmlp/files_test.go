package main

import (
	"os"
	"testing"

	"github.com/stretchr/testify/require"
)

const (
	allEdges  = " -g edge(X,Y)"
	pathCount = " rules.pl -g path(X,Y) -c"
	abc       = "edge(a,b).\nedge(b,c).\n"
)

// awkwardFolder has files that are easy to misread.
func awkwardFolder(t *testing.T) folder {
	t.Parallel()
	f := folder{t, t.TempDir()}
	require.NoError(t, os.CopyFS(f.dir, os.DirFS("../../tests/testdata/files")))
	return f
}

func TestAwkwardFilesGiveTheRightAnswer(t *testing.T) {
	f := awkwardFolder(t)
	for arguments, want := range map[string]string{
		"empty/can.pl --facts deny=empty/deny.csv -g can(U,D)":                                               "",
		"--facts deny=empty/deny.csv -g deny(U,_,_) --format csv":                                            "from,to,column3\nbo,d1,\nann,d1,left\n",
		"--facts o=empty/n.parquet -g o(X,Y,_) -c":                                                           "2\n",
		"--facts t=empty/lastcol.tsv -g t(A,B,_) -c":                                                         "251\n",
		"--facts w=max/w.csv -g aggregate_all(max(_W),w(_,_,_W),M)":                                          "answer(100).\n",
		"--facts w=max/w.csv max/best.pl -g best(K,W)":                                                       "best(k,100).\n",
		"--facts w=max/dec.parquet -g aggregate_all(max(_W),w(_,_W),M)":                                      "answer(10.25).\n",
		"--facts t=max/age.nt -g t(S,_,_A),_A>10":                                                            "answer('urn:a').\n",
		"--facts t=max/age.nt -g t(S,_,_A),t(_,_,_B),_A<_B":                                                  "answer('urn:b').\n",
		"--facts t=max/age.nt -g aggregate_all(sum(_A),t(_,_,_A),N)":                                         "answer(50).\n",
		"--facts t=max/age.nt -g aggregate_all(max(_A),t(_,_,_A),_M),t(S,_,_M)":                              "answer('urn:a').\n",
		"--facts t=max/age.nt -g aggregate_all(min(_A),t(_,_,_A),_M),t(S,_,_M)":                              "answer('urn:b').\n",
		"--facts edge=quote/a.tsv --input-format facts --header -c" + allEdges:                               "4\n",
		"three/can.pl three/deny.csv -g can(U,D)":                                                            "",
		"--facts edge=misread/float-ids.csv" + pathCount:                                                     "3\n",
		"--facts edge=misread/wi.csv" + pathCount:                                                            "3\n",
		"--facts edge=misread/idx.csv" + pathCount:                                                           "3\n",
		"--facts edge=misread/index.parquet" + allEdges:                                                      abc,
		"--facts edge=misread/target-first.csv" + allEdges:                                                   abc,
		"--facts edge=misread/two-headers.csv" + allEdges:                                                    abc,
		"--facts edge=misread/quoted.edges" + allEdges:                                                       abc,
		"--facts edge=misread/g.edgelist" + allEdges:                                                         abc,
		"--facts edge=misread/comment.tsv --comments" + allEdges:                                             abc,
		"--facts edge=misread/space.facts --input-format tsv" + allEdges:                                     abc,
		"--facts edge=misread/sparql.tsv --columns x,y" + allEdges:                                           "edge('urn:a','urn:b').\nedge('urn:b','urn:c').\n",
		"--facts edge=misread/sparql.tsv -g edge(X,'urn:part',Y) -c":                                         "2\n",
		"--facts edge=misread/cp1250.csv --encoding windows_1250" + allEdges:                                 "edge('Poznań','Łódź').\n",
		"--facts triple=triple/g.nt -g triple(S,P,O)":                                                        "triple('urn:a','urn:p','urn:b').\ntriple('urn:b','urn:label',@(\"knee\",en)).\n",
		"--entailment rdfs --facts triple=triple/g.nt -g entailed('urn:p',rdfs:subPropertyOf,P) --format nt": "<urn:p> <http://www.w3.org/2000/01/rdf-schema#subPropertyOf> <urn:p> .\n",
		"triple/t.pl -g t(S,P,O) --format nt":                                                                "<urn:a> <urn:p> <urn:b> .\n",
	} {
		f.prints("query "+arguments, want)
	}
}

func TestAmbiguousFilesAreRefused(t *testing.T) {
	f := awkwardFolder(t)
	for file, parts := range map[string][]string{
		"quote/a.tsv":                          {"a.tsv:2:", "--input-format facts"},
		"misread/hash.csv":                     {"hash.csv:2:", "--comments"},
		"misread/counts.edges":                 {"counts.edges:1:", "--header"},
		"misread/opposites.csv":                {"opposites.csv:1:", "--header"},
		"misread/members.csv":                  {"members.csv:1:", "--header"},
		"misread/comment.tsv":                  {"comment.tsv:1:", "--comments"},
		"misread/space.facts":                  {"space.facts:1:", "--input-format tsv"},
		"misread/tuples.edges":                 {"tuples.edges:1:", "only part of a name"},
		"misread/cp1250.csv":                   {"cp1250.csv:2:", "--encoding"},
		"misread/commas.txt":                   {"commas.txt:1:", "--separator"},
		"misread/out.bi":                       {"out.bi:1:", "bipartite"},
		"misread/more-cells.csv --columns 1,2": {"more-cells.csv:2:", "the row has 4 cell(s)"},
		"misread/nfd.csv":                      {"nfd.csv:2:", "two spellings in Unicode"},
	} {
		f.fails("query --facts edge="+file+allEdges, exitError, parts...)
	}
	f.fails("query --facts deny=empty/deny.csv -g deny(U,D,Why)", exitError, "deny.csv:2:", "the goal reads that column")
	f.fails("query --facts edge=misread/e1.csv --facts edge=misread/e2.csv"+pathCount, exitError, "e2.csv: the table is edge/3")
	f.fails("query -F misread/folder"+pathCount, exitError, "path.csv", "old output")
	f.fails("query typo/chained.lp -g p(A)", exitError, "chained.lp:1:", "a chain of comparisons")
}

func TestWhyPrintsAProof(t *testing.T) {
	f := awkwardFolder(t)
	f.prints("why --entailment rdfs --facts triple=triple/g.nt -g entailed('urn:p',rdf:type,rdf:'Property')",
		"entailed('urn:p',rdf:type,rdf:'Property')\n  entailed('urn:a','urn:p','urn:b')\n    triple('urn:a','urn:p','urn:b')\n")
	f.fails("why --facts triple=triple/g.nt -g triple(a,b,c)", 1, "triple(a,b,c) does not hold")
}
