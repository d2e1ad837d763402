package facts

import (
	"errors"
	"io"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/bmlp-go/bmlp/engine"
	"github.com/bmlp-go/bmlp/term"
)

func dataPath(t *testing.T, parts ...string) string {
	root := os.Getenv("BMLP_DATA")
	if root == "" {
		t.Skip("BMLP_DATA is not set")
	}
	return filepath.Join(append([]string{root}, parts...)...)
}

var edges = Spec{Name: "edge", Types: []term.Atom{"node", "node"}}

// listing returns a matrix as sorted texts, X-Y for a pair and Y for a member of a vector.
func listing(m *engine.Matrix) []string {
	lines := []string{}
	for x, y := range m.All() {
		if m.IsVector() {
			lines = append(lines, term.Quoted(y))
		} else {
			lines = append(lines, term.Quoted(x)+"-"+term.Quoted(y))
		}
	}
	slices.Sort(lines)
	return lines
}

func compile(t testing.TB, source Source, spec Spec) (m *engine.Matrix, warnings []Warning, err error) {
	m, err = Loader{Warn: func(w Warning) { warnings = append(warnings, w) }}.Relation(t.Context(), source, spec)
	return m, warnings, err
}

func placeOf(t *testing.T, err error) term.Position {
	if e, ok := errors.AsType[*InputError](err); ok {
		return e.Pos
	}
	if e, ok := errors.AsType[*VariableError](err); ok {
		return e.Pos
	}
	var syntax *term.SyntaxError
	require.ErrorAs(t, err, &syntax)
	return syntax.Pos
}

func TestAwkwardFilesReadAsExpected(t *testing.T) {
	folder := filepath.Join("testdata", "awkward")
	data, err := os.ReadFile(filepath.Join(folder, "expected.pl"))
	require.NoError(t, err)
	for reader := term.NewReader("expected.pl", data); ; {
		clause, err := reader.Read()
		if errors.Is(err, io.EOF) {
			break
		}
		require.NoError(t, err)
		_, args := partsOf(clause.Term)
		t.Run(term.Text(args[0]), func(t *testing.T) { checkExpectation(t, filepath.Join(folder, term.Text(args[0])), args[1]) })
	}
}

func checkExpectation(t *testing.T, path string, expectation term.Term) {
	kind, args := partsOf(expectation)
	spec := edges
	if kind == "pairs" && len(args) == 2 {
		spec.Name = args[0].(term.Atom)
	}
	m, warnings, err := compile(t, File(path, Options{}), spec)
	if filepath.Base(path) == "rules.pl" {
		require.Equal(t, &RulesError{Pos: term.Position{File: path, Line: 2, Column: 1}, Predicate: spec.predicate(), Path: path}, err)
		return
	}
	line := func() int { return int(args[0].(*term.Compound).Args[0].(term.Int)) }
	if kind == "error" {
		pos := placeOf(t, err)
		require.Equal(t, term.Position{File: path, Line: line(), Column: pos.Column}, pos, err)
		return
	}
	require.NoError(t, err)
	require.Empty(t, warnings)
	var want []string
	pairs, _ := term.Items(args[len(args)-1])
	for _, pair := range pairs {
		_, ends := partsOf(pair)
		want = append(want, term.Quoted(ends[0])+"-"+term.Quoted(ends[1]))
	}
	require.ElementsMatch(t, want, listing(m))
}

func TestPublishedClosureSizes(t *testing.T) {
	for _, c := range []struct {
		file    string
		name    term.Atom
		nodes   int
		closure int64
	}{
		{"graphs/OL.cedge.tsv", "edge", 6_105, 146_120},
		{"graphs/TG.cedge.tsv", "edge", 18_263, 481_121},
		{"graphs/ego-Facebook.tsv", "edge", 4_039, 2_508_102},
		{"graphs/p2p-Gnutella04.tsv", "edge", 10_876, 47_059_527},
		{"graphs/CA-HepTh.tsv", "edge", 9_877, 74_619_885},
		{"graphs/fe_sphere.tsv", "edge", 16_386, 78_557_912},
		{"graphs/fe_body.tsv", "edge", 44_775, 156_120_489},
		{"graphs/p2p-Gnutella31.tsv", "edge", 62_586, 884_179_859},
		{"graphs/SF.cedge.tsv", "edge", 174_956, 80_498_014},
		{"kb/wn18rr.tsv", "_hypernym", 0, 262_055},
		{"kb/countries_S1.tsv", "neighbor", 0, 18_903},
		{"kb/umls.tsv", "isa", 0, 500},
		{"kb/family.tsv", "father", 0, 11_240},
	} {
		t.Run(c.file, func(t *testing.T) {
			m, warnings, err := compile(t, File(dataPath(t, c.file), Options{}), Spec{Name: c.name})
			require.NoError(t, err)
			require.Empty(t, warnings)
			if c.nodes > 0 {
				require.Equal(t, c.nodes, m.Rows().Len())
			}
			closure, err := engine.Engine{}.RMS(t.Context(), m)
			require.NoError(t, err)
			require.Equal(t, c.closure, closure.Count())
		})
	}
}

func TestFreebaseFolder(t *testing.T) {
	folder := File(dataPath(t, "fb15k237"), Options{})
	db, err := Loader{}.Read(t.Context(), folder)
	require.NoError(t, err)
	counts := map[string]int64{}
	for _, r := range db.Relations {
		counts[r.Predicate.String()] = r.Matrix.Count()
	}
	require.Equal(t, map[string]int64{"location/1": 14_541, "contains/2": 5_834, "adjoins/2": 2_157}, counts)

	m, warnings, err := compile(t, folder, Spec{Name: "contains", Types: []term.Atom{"location", "location"}})
	require.NoError(t, err)
	require.Empty(t, warnings)
	require.Equal(t, 14_541, m.Cols().Len())
	hasPlace, err := engine.Engine{}.RMS(t.Context(), m)
	require.NoError(t, err)
	require.EqualValues(t, 13_502, hasPlace.Count())
}
