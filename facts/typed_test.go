package facts

import (
	"encoding/csv"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/bmlp-go/bmlp/engine"
	"github.com/bmlp-go/bmlp/internal/values"
	"github.com/bmlp-go/bmlp/term"
)

// typedTable saves a table of a symbol, an integer and a symbol.
func typedTable(t *testing.T, text string, quotes bool) TypedTable {
	path := filepath.Join(t.TempDir(), "r.facts")
	require.NoError(t, os.WriteFile(path, []byte(text), 0o644))
	integer := func(cell string) (values.Value, bool) {
		n, err := strconv.ParseInt(cell, 10, 64)
		return values.Of(term.Int(n)), err == nil
	}
	return TypedTable{Path: path, Name: "r", Delimiter: "\t", Quotes: quotes, Attributes: []Attribute{
		{Name: "a", Type: "symbol"}, {Name: "n", Type: "number", Column: 1, Parse: integer}, {Name: "b", Type: "symbol", Column: 2},
	}}
}

func TestTypedTablesAreTheSameHoweverTheyAreCut(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	var tables []TypedTable
	var want [][]string
	var integers, names []term.Term
	for _, quotes := range []bool{false, true, false} {
		pieces := []string{"", "7", "a", "some longer name"}
		if quotes {
			pieces = append(pieces, "\n", "\nx\t99\ty\n", `"`, "\t")
		}
		name := func() string { return pieces[r.IntN(len(pieces))] + pieces[r.IntN(len(pieces))] + "z"[:r.IntN(2)] }
		var text strings.Builder
		var rows [][]string
		var spelt []string
		for range 700 {
			rows = append(rows, []string{name(), fmt.Sprint(r.IntN(40) - 20), name()})
			spelt = append(spelt, fmt.Sprintf("%q", rows[len(rows)-1]))
		}
		w := csv.NewWriter(&text)
		w.Comma = '\t'
		require.NoError(t, w.WriteAll(rows))
		slices.Sort(spelt)
		tables, want = append(tables, typedTable(t, text.String(), quotes)), append(want, slices.Compact(spelt))
		for _, column := range []int{0, 2} {
			for _, row := range rows {
				if !slices.Contains(names, term.Term(term.Atom(row[column]))) {
					names = append(names, term.Atom(row[column]))
				}
			}
		}
	}
	for n := -20; n < 20; n++ {
		integers = append(integers, term.Int(n))
	}
	for _, chunkSize := range []int{1, 50, 0} {
		for _, ordered := range []bool{false, true} {
			l := Loader{Engine: engine.Engine{Threads: 4}, tuning: tuning{chunkSize: chunkSize}}
			domain, rows, err := l.ReadTyped(t.Context(), tables, ordered)
			require.NoError(t, err)
			constants := slices.Concat(integers, names)
			require.Equal(t, engine.NewDomain(constants...).Constants(), domain.Ordered().Constants())
			if !ordered {
				require.Equal(t, constants, domain.Constants())
			}
			for i, constant := range domain.Constants() {
				at, _ := domain.Index(constant)
				require.Equal(t, i, at)
			}
			for i := range tables {
				var got []string
				for tuple := range slices.Chunk(rows[i].Tuples, 3) {
					cell := func(k int) string { return term.Text(domain.At(int(tuple[k]))) }
					got = append(got, fmt.Sprintf("%q", []string{cell(0), cell(1), cell(2)}))
				}
				slices.Sort(got)
				require.Equal(t, want[i], got)
			}
		}
	}
}

func TestTheFirstFaultOfTypedTablesIsReported(t *testing.T) {
	good := strings.Repeat("a\t1\tb\n", 500)
	tables := []TypedTable{typedTable(t, good, false), typedTable(t, good+"a\tone\tb\n"+good+"short\n", false), {Path: "absent.facts"}}
	tables[1].Attributes[1].Unused = true
	_, _, err := Loader{Engine: engine.Engine{Threads: 4}, tuning: tuning{chunkSize: 64}}.ReadTyped(t.Context(), tables, false)
	require.EqualError(t, err, tables[1].Path+`:501: the attribute n of r has type number, but its cell is "one"`)
}

func TestTypedTablesObeyTheMemoryLimit(t *testing.T) {
	var text strings.Builder
	for i := range 400_000 {
		fmt.Fprintf(&text, "first name %d\t%d\tsecond name %d\n", i, i, i)
	}
	table := typedTable(t, text.String(), false)
	text.Reset()
	runtime.GC()
	_, _, err := Loader{Engine: engine.Engine{MemoryLimit: engine.MemoryUsed() + 8<<20}}.ReadTyped(t.Context(), []TypedTable{table}, false)
	require.ErrorAs(t, err, new(*engine.MemoryError))
}

// A fullDisk fails after so many writes.
type fullDisk int

func (d *fullDisk) Write(text []byte) (int, error) {
	if *d--; *d < 0 {
		return 0, io.ErrShortWrite
	}
	return len(text), nil
}

func TestTypedAnswersAreWrittenInOrder(t *testing.T) {
	domain := engine.NewDomain(term.Int(-7), term.Atom(`a "b"`), term.Float(0.5), term.Atom(strings.Repeat("x", 300)))
	spelt := []string{"-7", "1/2", `"a ""b"""`, `"` + strings.Repeat("x", 300) + `"`}
	r := rand.New(rand.NewPCG(1, 2))
	var cells []uint32
	var want strings.Builder
	for i := range 3 * 60_000 {
		cells = append(cells, r.Uint32N(4))
		want.WriteString(spelt[cells[i]] + []string{"; ", "; ", "\n"}[i%3])
	}
	answers := Answers{Args: []term.Term{&term.Var{}, &term.Var{}, &term.Var{}}, Domain: domain, Batches: slices.Chunk(cells, 3*777)}
	layout := TypedLayout{Delimiter: "; ", Quotes: true, Before: "<", After: ">", Other: func(dst []byte, _ term.Term) []byte { return append(dst, "1/2"...) }}
	for _, threads := range []int{1, 4} {
		var got strings.Builder
		w, disk := Writer{Engine: engine.Engine{Threads: threads}}, fullDisk(40)
		require.NoError(t, w.WriteTyped(t.Context(), &got, answers, layout))
		require.True(t, got.String() == "<"+want.String()+">")
		require.ErrorIs(t, w.WriteTyped(t.Context(), &disk, answers, layout), io.ErrShortWrite)
	}
}
