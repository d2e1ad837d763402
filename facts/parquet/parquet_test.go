package parquet

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/bmlp-go/bmlp/engine"
	"github.com/bmlp-go/bmlp/facts"
	"github.com/bmlp-go/bmlp/facts/internal/columnar"
	"github.com/bmlp-go/bmlp/term"
)

// read returns the facts as sorted lines, and the warnings.
func read(t testing.TB, e engine.Engine, source facts.Source) (lines, warnings []string, err error) {
	db, err := facts.Loader{Engine: e, Warn: func(w facts.Warning) { warnings = append(warnings, w.Message) }}.Read(t.Context(), source)
	if err != nil {
		return nil, nil, err
	}
	for _, r := range db.Relations {
		if r.Matrix != nil {
			for x, y := range r.Matrix.All() {
				lines = append(lines, strings.TrimPrefix(term.Quoted(x)+" ", "[] ")+term.Quoted(y))
			}
		}
		for tuple := range slices.Chunk(r.Tuples, r.Predicate.Arity) {
			var cells []string
			for _, position := range tuple {
				cells = append(cells, term.Quoted(db.Constants.At(int(position))))
			}
			lines = append(lines, strings.Join(cells, " "))
		}
	}
	slices.Sort(lines)
	return lines, warnings, nil
}

func sample(name string, options facts.Options) facts.Source {
	return facts.File(filepath.Join("testdata", name+".parquet"), options)
}

func TestEveryEncodingGivesTheSameFacts(t *testing.T) {
	var want []string
	for i := range 300 {
		if i%9 != 0 {
			want = append(want, fmt.Sprintf("node%d %d", i%70, 7*i-50))
		}
	}
	slices.Sort(want)
	for _, name := range []string{"snappy", "gzip", "zstd", "lz4"} {
		lines, warnings, err := read(t, engine.Engine{Threads: 2}, sample(name, facts.Options{Missing: []string{""}}))
		require.NoError(t, err)
		require.Equal(t, want, lines, name)
		require.Empty(t, warnings)
		_, err = facts.Loader{}.Relation(t.Context(), sample(name, facts.Options{}), facts.Spec{Name: "p"})
		require.ErrorAs(t, err, new(*facts.MissingError))
	}
}

func TestTypes(t *testing.T) {
	options := facts.Options{Columns: []int{1, 2, 3, 5, 6, 7, 8, 9}}
	lines, warnings, err := read(t, engine.Engine{}, sample("types", options))
	require.NoError(t, err)
	require.Equal(t, []string{"@(true) 18446744073709551615 0.1 7.0 '2020-01-31' '2020-01-31T12:30:00Z' -0.05 '7'"}, lines)
	require.Empty(t, warnings)

	options.Numbers = facts.NumbersByValue
	lines, _, err = read(t, engine.Engine{}, sample("types", options))
	require.NoError(t, err)
	require.Equal(t, []string{"@(true) 18446744073709551615 0.1 7 '2020-01-31' '2020-01-31T12:30:00Z' -0.05 7"}, lines)

	_, _, err = read(t, engine.Engine{}, sample("types", facts.Options{}))
	require.ErrorContains(t, err, "the column list holds lists or records")
}

func TestAnEmptyFileIsNoTable(t *testing.T) {
	_, _, err := read(t, engine.Engine{}, facts.Bytes("deny.parquet", nil, facts.Options{}))
	require.ErrorContains(t, err, "cut short")
}

func write(t *testing.T, answers facts.Answers, options facts.Options) (facts.Source, error) {
	var out bytes.Buffer
	options.Format = facts.Parquet
	err := facts.Write(t.Context(), engine.Engine{}, &out, answers, options)
	return facts.Bytes("p.parquet", out.Bytes(), options), err
}

func TestWhatIsWrittenReadsBack(t *testing.T) {
	x, y := &term.Var{}, &term.Var{}
	rows := func(rows ...[]term.Term) facts.Answers {
		return facts.Answers{Name: "p", Args: []term.Term{x, y}, Tuples: slices.Values(rows)}
	}
	mixed := rows([]term.Term{term.Int(1), term.Int(2)}, []term.Term{term.Atom("a"), term.Float(0.5)})
	for want, c := range map[string]struct {
		answers facts.Answers
		options facts.Options
	}{
		"":                 {answers: rows()},
		"'' 0.5|'7' -1.25": {answers: rows([]term.Term{term.Atom(""), term.Float(0.5)}, []term.Term{term.Atom("7"), term.Float(-1.25)})},
		"1 @(none)|2 b|@(none) a": {answers: rows(
			[]term.Term{term.Int(1), facts.NoValue}, []term.Term{facts.NoValue, term.Atom("a")}, []term.Term{term.Int(2), term.Atom("b")})},
		"1 2|a 0.5":                 {mixed, facts.Options{Numbers: facts.NumbersByValue}},
		"100.0 @(none)|9.5 @(true)": {answers: rows([]term.Term{term.Int(100), facts.NoValue}, []term.Term{term.Float(9.5), columnar.Truths[1]})},
		"é k é": {answers: facts.Answers{
			Args: []term.Term{x, term.Atom("k"), x}, Domain: engine.NewDomain(term.Atom("é")), Batches: slices.Values([][]uint32{{0}}),
		}},
	} {
		source, err := write(t, c.answers, c.options)
		require.NoError(t, err)
		lines, _, err := read(t, engine.Engine{}, source)
		require.NoError(t, err)
		require.Equal(t, want, strings.Join(lines, "|"))
	}
	for _, refused := range []facts.Answers{mixed, rows([]term.Term{term.Nil{}, term.Int(1)}), {Name: "p"}} {
		_, err := write(t, refused, facts.Options{})
		require.ErrorAs(t, err, new(*facts.ConstantError))
	}
}

func TestAMatrixOfSeveralGroupsReadsBack(t *testing.T) {
	var e engine.Engine
	constants := make([]term.Term, 600)
	for i := range constants {
		constants[i] = term.Int(i)
	}
	d := engine.NewDomain(constants...)
	few, err := e.FromPairs(t.Context(), d, d, []engine.Pair{{Row: 0, Col: 1}, {Row: 599, Col: 7}})
	require.NoError(t, err)
	m, err := e.Negate(t.Context(), few)
	require.NoError(t, err)
	source, err := write(t, facts.Answers{Matrix: m}, facts.Options{})
	require.NoError(t, err)
	back, err := facts.Loader{}.Relation(t.Context(), source, facts.Spec{Name: "p"})
	require.NoError(t, err)
	shared, err := e.And(t.Context(), m, back)
	require.NoError(t, err)
	require.Equal(t, []int64{600*600 - 2, 600*600 - 2}, []int64{back.Count(), shared.Count()})
}

// checkDamaged asks only that the reader returns, within its memory, and blames the file.
func checkDamaged(t testing.TB, data []byte, columns ...int) {
	e := engine.Engine{Threads: 1, MemoryLimit: engine.MemoryUsed() + 100<<20}
	if _, _, err := read(t, e, facts.Bytes("p", data, facts.Options{Format: facts.Parquet, Columns: columns})); err != nil {
		require.NotContains(t, err.Error(), "internal error")
	}
}

func samples(t testing.TB) (all [][]byte) {
	paths, err := filepath.Glob("testdata/*.parquet")
	require.NoError(t, err)
	for _, path := range paths {
		data, err := os.ReadFile(path)
		require.NoError(t, err)
		all = append(all, data)
	}
	return all
}

func TestDamagedFilesAreErrors(t *testing.T) {
	for _, data := range samples(t) {
		_, _, err := read(t, engine.Engine{}, facts.Bytes("p.parquet", data[:len(data)-1], facts.Options{}))
		require.ErrorContains(t, err, "cut short")
		for at := 0; at < len(data); at += 7 {
			changed := slices.Clone(data)
			changed[at] ^= byte(at) | 0x80
			checkDamaged(t, changed)
		}
	}
}

func FuzzRead(f *testing.F) {
	for _, data := range samples(f) {
		f.Add(data, uint8(1))
		f.Add(data, uint8(7))
	}
	f.Fuzz(func(t *testing.T, data []byte, column uint8) { checkDamaged(t, data, 1+int(column%9)) })
}

func TestANamedIndexOfPandasComesFirst(t *testing.T) {
	for _, options := range []facts.Options{{}, {Columns: []int{2, 1}}, {Columns: []int{0, 1}, ColumnNames: []string{"id"}}} {
		lines, warnings, err := read(t, engine.Engine{}, sample("index", options))
		require.NoError(t, err)
		require.Equal(t, []string{"a b", "b c"}, lines)
		require.Empty(t, warnings)
	}
}

func TestAFolderOfPartsIsOneTable(t *testing.T) {
	dir := t.TempDir()
	writePart := func(name string, columns []string, row ...term.Term) {
		answers := facts.Answers{Args: row, Tuples: slices.Values([][]term.Term{row}), Columns: columns}
		require.NoError(t, facts.WriteFile(t.Context(), engine.Engine{}, filepath.Join(dir, name), answers, facts.Options{}))
	}
	writePart("part.0.parquet", []string{"target", "source"}, term.Int(2), term.Int(1))
	writePart("part.1.parquet", []string{"target", "source"}, term.Int(3), term.Int(2))
	writePart("_metadata.parquet", []string{"note"}, term.Int(0))
	lines, _, err := read(t, engine.Engine{Threads: 2}, facts.File(dir, facts.Options{}))
	require.NoError(t, err)
	require.Equal(t, []string{"1 2", "2 3"}, lines)

	writePart("z.parquet", []string{"node"}, term.Int(0))
	_, _, err = read(t, engine.Engine{}, facts.File(dir, facts.Options{}))
	require.ErrorContains(t, err, "z.parquet: its columns are node, and those of")
	require.NoError(t, os.Mkdir(filepath.Join(dir, "year=2020"), 0o777))
	_, _, err = read(t, engine.Engine{}, facts.File(dir, facts.Options{}))
	require.ErrorContains(t, err, "partitioned")
}

func TestDeltasOf33Bits(t *testing.T) {
	lines, _, err := read(t, engine.Engine{}, sample("delta33", facts.Options{}))
	require.NoError(t, err)
	require.Equal(t, []string{"-2000000000", "2000000000", "5"}, lines)
}
