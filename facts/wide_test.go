package facts

import (
	"bytes"
	"fmt"
	"io"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/bmlp-go/bmlp/engine"
	"github.com/bmlp-go/bmlp/term"
)

// wideText returns random rows, and their text. Each column has values below its bound.
func wideText(rows int, format string, bounds ...int) (tuples [][]int, data []byte) {
	random := rand.New(rand.NewPCG(3, 4))
	for range rows {
		tuple, cells := make([]int, len(bounds)), make([]any, len(bounds))
		for i, bound := range bounds {
			tuple[i] = random.IntN(bound)
			cells[i] = tuple[i]
		}
		tuples, data = append(tuples, tuple), fmt.Appendf(data, format, cells...)
	}
	return tuples, data
}

func TestWideRelationsAreSortedAndDistinct(t *testing.T) {
	for _, bounds := range [][]int{{5000, 5000, 5000, 5000}, {1, 2, 70_000, 3}, {9, 9, 9, 9}} {
		for name, format := range map[string]string{"w.facts": "%d\t%d\t%d\t%d\n", "w.pl": "w(%d,%d, %d,%d).\n"} {
			want, data := wideText(50_000, format, bounds...)
			slices.SortFunc(want, slices.Compare)
			db, err := Loader{Engine: engine.Engine{Threads: 3}, tuning: tuning{chunkSize: 50_000}}.Read(t.Context(), Bytes(name, data, Options{}))
			require.NoError(t, err)
			var got []int
			for _, position := range db.Relations[0].Tuples {
				got = append(got, int(db.Constants.At(int(position)).(term.Int)))
			}
			require.True(t, slices.Equal(slices.Concat(slices.CompactFunc(want, slices.Equal)...), got), "%s, %v", name, bounds)
		}
	}
}

func TestBatchesAreWrittenAsTuplesAre(t *testing.T) {
	a, x, y, z := term.Atom("k"), &term.Var{}, &term.Var{}, &term.Var{}
	domain := engine.NewDomain(term.Int(7), term.Atom("b c"), term.Atom(strings.Repeat("long", 20)))
	for _, args := range [][]term.Term{{x}, {a, x, a}, {x, y}, {x, y, x}, {a, x, y, a, a, z, y}} {
		variables := slices.DeleteFunc([]term.Term{x, y, z}, func(v term.Term) bool { return !slices.Contains(args, v) })
		rows, _ := wideText(5000, "", slices.Repeat([]int{3}, len(variables))...)
		var positions []uint32
		var tuples [][]term.Term
		for _, row := range rows {
			tuple := slices.Clone(args)
			for i, arg := range args {
				if k := slices.Index(variables, arg); k >= 0 {
					tuple[i] = domain.At(row[k])
				}
			}
			for _, position := range row {
				positions = append(positions, uint32(position))
			}
			tuples = append(tuples, tuple)
		}
		for _, format := range []Format{Prolog, CSV, Souffle} {
			want := written(t, Answers{Name: "p", Args: args, Tuples: slices.Values(tuples)}, Options{Format: format})
			require.Equal(t, want, written(t, Answers{Name: "p", Args: args, Domain: domain, Batches: slices.Chunk(positions, 60)}, Options{Format: format}))
		}
	}
	for _, batch := range [][]uint32{{0}, {0, 3}} {
		answers := Answers{Name: "p", Args: []term.Term{x, y}, Domain: domain, Batches: slices.Values([][]uint32{batch})}
		require.ErrorAs(t, Write(t.Context(), engine.Engine{}, io.Discard, answers, Options{}), new(*OptionError))
	}
}

func written(t *testing.T, answers Answers, options Options) string {
	var out bytes.Buffer
	require.NoError(t, Writer{Warn: func(w Warning) { fmt.Fprint(&out, "warning: ", w) }}.Write(t.Context(), &out, answers, options))
	return out.String()
}

func TestAFactWithNoArgumentsReadsBack(t *testing.T) {
	for _, format := range []Format{Prolog, Clingo, Souffle, CSV} {
		text := written(t, Answers{Name: "on", Batches: slices.Values([][]uint32{nil})}, Options{Format: format})
		db, warnings := readAll(t, Bytes("on", []byte(text), Options{Format: format}))
		require.Empty(t, warnings)
		require.Len(t, db.Rules, 1)
		require.Equal(t, term.Atom("on"), db.Rules[0].Term)
		require.Empty(t, written(t, Answers{Name: "on", Batches: slices.Values([][]uint32{})}, Options{Format: format}))
	}
}

func rowsOf(rows ...[]term.Term) Answers {
	return Answers{Name: "p", Args: rows[0], Tuples: slices.Values(rows)}
}

func TestOptionsForWriting(t *testing.T) {
	one, two, half := term.Int(1), term.Int(2), term.Float(0.5)
	formula := rowsOf([]term.Term{term.Atom("=1+1"), term.Atom("-0.5")})
	require.Equal(t, "from,to\n=1+1,-0.5\n", written(t, formula, Options{Format: CSV, AllowFormulas: true, Numbers: NumbersAsTyped}))
	require.Equal(t, "=1+1\t-0.5\n", written(t, formula, Options{Format: Souffle, Numbers: NumbersAsTyped}))
	require.Contains(t, written(t, formula, Options{Format: TSV, Numbers: NumbersAsTyped}), "=1+1\t-0.5\nwarning: a spreadsheet would run the cell '=1+1'")
	require.Equal(t, "value\n0.5\n", written(t, rowsOf([]term.Term{half}), Options{Format: CSV}))
	require.Equal(t, "from,to\n\"NA\",\n", written(t, rowsOf([]term.Term{term.Atom("NA"), NoValue}), Options{Format: CSV}))
	require.Equal(t, banner+"coordinate real general\n2 2 1\n2 1 0.5\n", written(t, rowsOf([]term.Term{two, one, half}), Options{Format: MatrixMarket}))
	require.Equal(t, banner+"coordinate pattern general\n2 2 1\n1 2\n", written(t, Answers{Matrix: matrixOf(t, term.New("p", one, two))}, Options{Format: MatrixMarket}))
	withNames := rowsOf([]term.Term{one, two})
	withNames.Columns = []string{"a,b", "0"}
	require.Equal(t, "\"a,b\",0\n1,2\n", written(t, withNames, Options{Format: CSV}))

	for want, c := range map[string]struct {
		answers Answers
		options Options
	}{
		"allow_formulas(true)":  {formula, Options{Format: CSV}},
		"read back as an atom":  {rowsOf([]term.Term{half}), Options{Format: TSV, Numbers: NumbersAsTyped}},
		"among names":           {rowsOf([]term.Term{half}, []term.Term{term.Atom("a")}), Options{Format: TSV}},
		"numbers(typed)":        {rowsOf([]term.Term{one}, []term.Term{term.Atom("1.10")}), Options{Format: CSV}},
		"as a missing value":    {rowsOf([]term.Term{one}, []term.Term{term.Atom("NA")}), Options{Format: CSV}},
		"read back as a number": {formula, Options{Format: TSV, Numbers: NumbersByValue}},
		"integers from 1":       {rowsOf([]term.Term{term.Int(0), one}), Options{Format: MatrixMarket}},
		"a row, a column":       {rowsOf([]term.Term{one}), Options{Format: MatrixMarket}},
		"read but not written":  {formula, Options{Format: DIMACS}},
		"facts/parquet":         {formula, Options{Format: Parquet}},
	} {
		require.ErrorContains(t, Write(t.Context(), engine.Engine{}, io.Discard, c.answers, c.options), want)
	}
}

func TestANameThatPromisesAnotherFormatIsWarnedOf(t *testing.T) {
	for name, want := range map[string]int{"x.xlsx": 1, "x.json": 1, "x.csv.bz2": 1, "x.gr": 1, "x.out": 0, "x.dl": 0} {
		path, warnings := filepath.Join(t.TempDir(), name), 0
		w := Writer{Warn: func(Warning) { warnings++ }}
		require.NoError(t, w.WriteFile(t.Context(), path, rowsOf([]term.Term{term.Int(1)}), Options{}))
		require.Equal(t, want, warnings, name)
		db, _ := readAll(t, File(path, Options{}))
		require.Equal(t, map[string]string{"p/1": "1"}, contents(db))
	}
}

func BenchmarkRead(b *testing.B) {
	for _, arity := range []int{2, 4} {
		_, data := wideText(4_000_000/arity, strings.Repeat("\t%d", arity)[1:]+"\n", slices.Repeat([]int{100_000}, arity)...)
		b.Run(fmt.Sprint("arity ", arity), func(b *testing.B) {
			b.SetBytes(int64(len(data)))
			for b.Loop() {
				_, err := Loader{}.Read(b.Context(), Bytes("w.facts", data, Options{}))
				require.NoError(b, err)
			}
		})
	}
}

func BenchmarkWriteBatches(b *testing.B) {
	_, data := wideText(1_000_000, "%d\t%d\t%d\t%d\n", 10_000, 10_000, 10_000, 10_000)
	db, err := Loader{}.Read(b.Context(), Bytes("w.facts", data, Options{}))
	require.NoError(b, err)
	args := []term.Term{&term.Var{}, &term.Var{}, &term.Var{}, &term.Var{}}
	answers := Answers{Args: args, Domain: db.Constants, Batches: slices.Chunk(db.Relations[0].Tuples, 1<<14)}
	b.SetBytes(int64(len(data)))
	for b.Loop() {
		require.NoError(b, Write(b.Context(), engine.Engine{}, io.Discard, answers, Options{Format: Souffle}))
	}
}
