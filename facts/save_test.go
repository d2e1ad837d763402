package facts

import (
	"bytes"
	"encoding/binary"
	"hash/crc32"
	"io/fs"
	"os"
	"path/filepath"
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
	whole[8] = 2
	require.Contains(t, refusal(whole), "version 2")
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

func FuzzSaved(f *testing.F) {
	whole, err := os.ReadFile(fixturePath)
	require.NoError(f, err)
	f.Add(whole[:len(whole)-12])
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
