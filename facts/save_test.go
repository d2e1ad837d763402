package facts

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"hash/crc32"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/bmlp-go/bmlp/engine"
	"github.com/bmlp-go/bmlp/facts/internal/stored"
	"github.com/bmlp-go/bmlp/term"
)

const fixturePath = "testdata/version1.bmlp"

// fixture is what testdata/version1.bmlp holds: every kind of constant and of row. Neither may ever change.
func fixture(t testing.TB) Saved {
	var data strings.Builder
	data.WriteString(`r(a). r(b). r(c). r('é'). r("s"). r(f(1.5,[x])). r(123456789012345678901234567890). e(a,_). e(b,_). e("s",-1). e("s",99).`)
	for i := -1; i < 100; i++ {
		data.WriteString(" c(" + term.Text(term.Int(i)) + ").")
	}
	m, _, err := compile(t, Bytes("", []byte(data.String()), Options{}), typed("e", "r", "c"))
	require.NoError(t, err)
	return Saved{Matrix: m, Name: term.Atom("e"), ID: term.Int(3), RowType: term.Atom("r"), Fixed: true}
}

func requireSame(t *testing.T, want, got Saved) {
	require.True(t, want.Matrix.Rows().Equal(got.Matrix.Rows()) && want.Matrix.Cols().Equal(got.Matrix.Cols()))
	require.Equal(t, want.Matrix.IsVector(), got.Matrix.IsVector())
	equal, err := engine.Engine{}.Equal(t.Context(), want.Matrix, got.Matrix)
	require.NoError(t, err)
	require.True(t, equal)
	want.Matrix, got.Matrix = nil, nil
	require.Equal(t, want, got)
}

func TestVersion1StillLoads(t *testing.T) {
	got, err := Load(t.Context(), engine.Engine{}, fixturePath)
	require.NoError(t, err)
	require.EqualValues(t, 2*101+2, got.Matrix.Count())
	requireSame(t, fixture(t), got)
}

const sharedFixturePath = "testdata/version2.bmlp"

// sharedFixture is what testdata/version2.bmlp holds: a closure with lists, repeated rows,
// and blocks that are new, used again, full and after a gap. Neither may ever change.
func sharedFixture(t testing.TB) Saved {
	var edges strings.Builder
	for _, run := range [][2]int{{0, 40}, {1200, 1210}} {
		for i := run[0]; i < run[1]; i++ {
			fmt.Fprintf(&edges, "%d\t%d\n", i, i+1)
		}
	}
	for i := 41; i < 1200; i++ {
		fmt.Fprintf(&edges, "1205\t%d\n", i)
	}
	edges.WriteString("40\t1210\n1202\t1200\n")
	closed, err := engine.Engine{}.RMS(t.Context(), matrixFrom(t, "x.tsv", []byte(edges.String())))
	require.NoError(t, err)
	return Saved{Matrix: closed, Name: term.Atom("path")}
}

func TestVersion2StillLoads(t *testing.T) {
	got, err := Load(t.Context(), engine.Engine{}, sharedFixturePath)
	require.NoError(t, err)
	require.EqualValues(t, 41*42/2+6*1159+3*11+7+6+5+4+3+2+1, got.Matrix.Count())
	requireSame(t, sharedFixture(t), got)
}

func TestSavedClosuresKeepTheirSharing(t *testing.T) {
	const side = 120
	var grid strings.Builder
	for i := range side * (side - 1) {
		fmt.Fprintf(&grid, "%d\t%d\n%d\t%d\n", i, i+side, i, min(i+1, i/side*side+side-1))
	}
	e, path := engine.Engine{}, filepath.Join(t.TempDir(), "m")
	closed, err := e.RMS(t.Context(), matrixFrom(t, "x.tsv", []byte(grid.String())))
	require.NoError(t, err)
	// The rows of a sum take blocks from several stores.
	sum, err := e.AddI(t.Context(), closed)
	require.NoError(t, err)
	var got Saved
	for _, m := range []*engine.Matrix{sum, closed} {
		require.NoError(t, Save(t.Context(), path, Saved{Matrix: m}))
		got, err = Load(t.Context(), e, path)
		require.NoError(t, err)
		requireSame(t, Saved{Matrix: m}, got)
	}
	info, err := os.Stat(path)
	require.NoError(t, err)
	require.Less(t, info.Size(), closed.Bytes())
	require.Less(t, got.Matrix.Bytes(), closed.Bytes()*5/4)

	runtime.GC()
	e.MemoryLimit = engine.MemoryUsed() + closed.Bytes()/2
	_, err = Load(t.Context(), e, path)
	require.ErrorAs(t, err, new(*engine.MemoryError))
	runtime.KeepAlive([]any{closed, got})
}

func TestSavedMatricesLoadAndAreSmall(t *testing.T) {
	sparse := matrixFrom(t, "x.tsv", graphText(20_000, 60_000, "%d\t%d\n"))
	shared, err := engine.Engine{}.RMS(t.Context(), sparse)
	require.NoError(t, err)
	path := filepath.Join(t.TempDir(), "m")
	for _, m := range []*engine.Matrix{
		sparse, shared, fixture(t).Matrix, matrixFrom(t, "x.tsv", graphText(1500, 100_000, "%d\t%d\n")),
		matrixOf(t, term.New("p", term.Nil{})), matrixFrom(t, "empty.pl", nil),
	} {
		require.NoError(t, Save(t.Context(), path, Saved{Matrix: m}))
		got, err := Load(t.Context(), engine.Engine{}, path)
		require.NoError(t, err)
		requireSame(t, Saved{Matrix: m}, got)
		info, err := os.Stat(path)
		require.NoError(t, err)
		require.Less(t, info.Size(), int64(5<<20), "as bits, 20,000 rows would take 50 MB")
	}
	require.ErrorAs(t, Save(t.Context(), path, Saved{Matrix: matrixOf(t, term.New("p", &term.Blob{}))}), new(*ConstantError))
	_, _, err = compile(t, File(path, Options{}), edges)
	require.ErrorContains(t, err, "lm_load")
}

func TestDamageIsRefusedByName(t *testing.T) {
	whole, err := os.ReadFile(fixturePath)
	require.NoError(t, err)
	path := filepath.Join(t.TempDir(), "m.bmlp")
	refusal := func(data []byte) string {
		require.NoError(t, os.WriteFile(path, data, 0o666))
		var fault *InputError
		_, err := Load(t.Context(), engine.Engine{}, path)
		require.ErrorAs(t, err, &fault)
		require.Equal(t, path, fault.Pos.File)
		return fault.Cause
	}
	for i := range whole {
		require.Contains(t, refusal(whole[:i]), "cut short")
		flipped := slices.Clone(whole)
		flipped[i] ^= 4
		require.Regexp(t, "damaged|version|not a saved matrix", refusal(flipped))
	}
	whole[8] = 3
	require.Contains(t, refusal(whole), "version 3")
}

// sealed gives a body the trailer that makes it pass the checksum.
func sealed(body []byte) []byte {
	data := binary.LittleEndian.AppendUint64(slices.Clone(body), uint64(len(body)+12))
	return binary.LittleEndian.AppendUint32(data, crc32.Checksum(data, crc32.MakeTable(crc32.Castagnoli)))
}

const squareHeader = "\x89BMLP\r\n\x1a\x01\x00\x00\x00\x02\x00\x00\x00"

// The file is spelt out from docs/storage.md, with its constants out of order.
func TestLayoutAsDocumented(t *testing.T) {
	c, err := stored.Read(t.Context(), engine.Engine{}, sealed([]byte(squareHeader+"\x00\x00\x00\x00"+
		"\x04\x01\x01d\x01\x01a\x02\x05\x01\x01b"+"\x09\x01\x01"+"\x04"+"\x03"+"\x06\x00\x00\x01\x00\x00\x00\x00\x00\x00\x00")))
	require.NoError(t, err)
	require.Equal(t, []string{"-3-a", "-3-b", "b-d", "d-a", "d-b"}, listing(c.Matrix))
}

// The same for rows of blocks: a new block, the same again, and a repeated row.
const blocksBody = "\x89BMLP\r\n\x1a\x02\x00\x00\x00\x02\x00\x00\x00" + "\x00\x00\x00\x00" +
	"\x04\x01\x01d\x01\x01a\x01\x01c\x01\x01b" + "\x0c\x00\x00\x01\x06\x00\x00\x00\x00\x00\x00\x00" + "\x08" + "\x0c\x02" + "\x03"

func TestBlocksAsDocumented(t *testing.T) {
	c, err := stored.Read(t.Context(), engine.Engine{}, sealed([]byte(blocksBody)))
	require.NoError(t, err)
	require.Equal(t, []string{"b-a", "b-c", "c-a", "c-c", "d-a", "d-c"}, listing(c.Matrix))
	for _, fault := range [][2]string{
		{"\x01\x06", "\x01\x16"},                 // a column past the last
		{"\x01\x06", "\x01\x00"},                 // an empty block
		{"\x0c\x02", "\x0c\x04"},                 // a block before the first
		{"\x0c\x02", "\x0c\x03\x01"},             // an index past the last
		{"\x0c\x02", "\x04"},                     // no block
		{"\x0c\x02", "\x0d"},                     // no such kind
		{"\x0c\x00\x00\x01", "\x0c\x00\x00\x07"}, // missing words
	} {
		_, err := stored.Read(t.Context(), engine.Engine{}, sealed([]byte(strings.Replace(blocksBody, fault[0], fault[1], 1))))
		require.ErrorContains(t, err, "damaged", "%q", fault)
	}
}

func FuzzSaved(f *testing.F) {
	for _, path := range []string{fixturePath, sharedFixturePath} {
		whole, err := os.ReadFile(path)
		require.NoError(f, err)
		f.Add(whole[:len(whole)-12])
	}
	f.Add([]byte(blocksBody))
	f.Add([]byte(squareHeader + "\x00\x00\x00\x00\x02\x01\x01b\x01\x01a\x05\x01\x03"))
	f.Fuzz(func(t *testing.T, body []byte) {
		c, err := stored.Read(t.Context(), engine.Engine{}, sealed(body))
		if err != nil {
			require.ErrorAs(t, inFile("", err), new(*InputError))
			return
		}
		var again bytes.Buffer
		require.NoError(t, stored.Write(t.Context(), &again, c))
		back, err := stored.Read(t.Context(), engine.Engine{}, again.Bytes())
		require.NoError(t, err)
		require.Equal(t, listing(c.Matrix), listing(back.Matrix))
	})
}

func TestFolderNames(t *testing.T) {
	folder, taken := Folder(filepath.Join(t.TempDir(), "new")), map[string]bool{}
	long := strings.Repeat("x", 300)
	for _, name := range []string{"edge", "edge1", "Edge", "edge-1", "../up", "/abs", "a\\b", ".", "", "a\x00", "é", "%45dge", long, long + "y"} {
		for _, id := range []term.Term{term.Int(11), term.Int(-1), term.Atom("1"), term.Int(1)} {
			s := Saved{Matrix: matrixOf(t, term.New("p", id)), Name: term.Atom(name), ID: id}
			require.NoError(t, folder.Save(t.Context(), s))
			path := folder.Path(s.Name, id)
			require.Equal(t, string(folder), filepath.Dir(path))
			require.False(t, taken[strings.ToLower(path)])
			taken[strings.ToLower(path)] = true
			for _, like := range []Saved{{Name: s.Name, ID: id}, {Name: s.Name}} {
				got, err := folder.Load(t.Context(), engine.Engine{}, like)
				require.NoError(t, err)
				requireSame(t, s, got)
			}
		}
	}
	_, err := folder.Load(t.Context(), engine.Engine{}, Saved{Name: term.Atom("edg")})
	require.ErrorIs(t, err, fs.ErrNotExist)
}

func TestWritersOnOneFolder(t *testing.T) {
	folder := Folder(t.TempDir())
	var writers sync.WaitGroup
	for n := 1; n <= 4; n++ {
		s := Saved{Matrix: matrixFrom(t, "x.tsv", graphText(2000*n, 5000, "%d\t%d\n")), Name: term.Atom("m"), ID: term.Int(1)}
		writers.Go(func() {
			for range 10 {
				assert.NoError(t, folder.Save(t.Context(), s))
				_, err := folder.Load(t.Context(), engine.Engine{}, s)
				assert.NoError(t, err)
			}
		})
	}
	writers.Wait()
	left, err := os.ReadDir(string(folder))
	require.NoError(t, err)
	require.Len(t, left, 1)
}

func TestOriginalLibraryFiles(t *testing.T) {
	folder := Folder(folderOf(t, map[string]string{
		"edge1": "bmlp:edge1(0,2).\nbmlp:edge1(1,4).\nbmlp:edge1(2,0).\n", "edge_q1": "bmlp:edge_q1(0,1).\n", "bad1": "bmlp:bad1(0,-1).\n",
		"node_csmap.pl": ":- discontiguous(bmlp:cton/3).\nbmlp:cton(node, a, 0).\n bmlp:ntoc(node, 0, a).\nbmlp:cton(node, b, 1).\nbmlp:cton(node, c, 2).\n",
		"t_csmap.pl":    "bmlp:cton(t, x, 0).\nbmlp:cton(t, y, 1).\n",
	}))
	load := func(like Saved) (Saved, error) { return folder.Load(t.Context(), engine.Engine{}, like) }
	s, err := load(Saved{Name: term.Atom("edge")})
	require.NoError(t, err)
	require.Equal(t, []string{"a-b", "b-c"}, listing(s.Matrix))
	require.Equal(t, Saved{s.Matrix, term.Atom("edge"), term.Int(1), term.Atom("node"), term.Atom("node"), false}, s)

	_, err = load(Saved{Name: term.Atom("edge_q"), ID: term.Int(1)})
	require.ErrorContains(t, err, "name its types")
	s, err = load(Saved{Name: term.Atom("edge_q"), ID: term.Int(1), ColType: term.Atom("t")})
	require.NoError(t, err)
	require.Equal(t, []string{"x"}, listing(s.Matrix))

	_, err = load(Saved{Name: term.Atom("bad")})
	require.ErrorContains(t, err, "bad1:1:1")
	_, err = load(Saved{Name: term.Atom("../" + filepath.Base(string(folder)) + "/edge"), ID: term.Int(1)})
	require.ErrorIs(t, err, fs.ErrNotExist)
}
