package plot

import (
	"context"
	"fmt"
	"image"
	"image/color"
	"image/png"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/bmlp-go/bmlp/engine"
	"github.com/bmlp-go/bmlp/term"
)

func domain(n int) *engine.Domain {
	constants := make([]term.Term, n)
	for i := range constants {
		constants[i] = term.Atom(fmt.Sprint("c", i))
	}
	return engine.NewDomain(constants...)
}

func matrix(t *testing.T, rows, cols *engine.Domain, pairs ...engine.Pair) *engine.Matrix {
	t.Helper()
	m, err := engine.Engine{}.FromPairs(t.Context(), rows, cols, pairs)
	require.NoError(t, err)
	return m
}

// mixedMatrix has empty, short, long and packed rows, most of them shared.
func mixedMatrix(t *testing.T, r *rand.Rand, rows, cols int) *engine.Matrix {
	t.Helper()
	var distinct []engine.Row
	for _, share := range []float64{0.001, 0.01, 0.05, 0.5, 1} {
		var row engine.Row
		for j := range cols {
			if r.Float64() < share {
				row.Columns = append(row.Columns, uint32(j))
			}
		}
		distinct = append(distinct, row)
	}
	rowOf := make([]int32, rows)
	for i := range rowOf {
		rowOf[i] = r.Int32N(int32(len(distinct))+1) - 1
	}
	m, err := engine.Engine{}.FromRows(t.Context(), domain(rows), domain(cols), distinct, rowOf)
	require.NoError(t, err)
	return m
}

func TestCountsMatchThePairs(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	for _, size := range [][2]int{{0, 0}, {3, 0}, {1, 1}, {20, 63}, {65, 64}, {30, 513}, {100, 5000}} {
		m := mixedMatrix(t, r, size[0], size[1])
		for _, bins := range []int{1, 7, 64, maxSide} {
			g, err := countFacts(t.Context(), m, bins)
			require.NoError(t, err)
			want := make([]int64, len(g.facts))
			for i, j := range m.Pairs() {
				want[i*g.rows.bins/size[0]*g.cols.bins+j*g.cols.bins/size[1]]++
			}
			require.Equal(t, want, g.facts, "%v in %d bins", size, bins)
		}
	}
}

// Reading these ten billion facts one at a time would not end.
func TestSharedRowsAreReadOnce(t *testing.T) {
	d := domain(100_000)
	full, err := engine.Engine{}.Negate(t.Context(), engine.Zero(d, d))
	require.NoError(t, err)
	g, err := countFacts(t.Context(), full, 7)
	require.NoError(t, err)
	for cell := range g.facts {
		assert.Equal(t, 1.0, g.density(cell/7, cell%7))
	}
}

// drawn returns the picture of m, and the image that WriteFile saves for it.
func drawn(t *testing.T, m *engine.Matrix) (*picture, image.Image) {
	t.Helper()
	path := filepath.Join(t.TempDir(), "m.png")
	require.NoError(t, WriteFile(t.Context(), m, "title", path))
	file, err := os.Open(path)
	require.NoError(t, err)
	defer file.Close()
	saved, err := png.Decode(file)
	require.NoError(t, err)
	g, err := countFacts(t.Context(), m, maxSide)
	require.NoError(t, err)
	p, err := render(m, g, "title")
	require.NoError(t, err)
	return p, saved
}

func TestOnlyCellsWithFactsAreShaded(t *testing.T) {
	for _, n := range []int{3, 61, 800, 801, 50_000} {
		d := domain(n)
		p, saved := drawn(t, matrix(t, d, d, engine.Pair{Row: 0, Col: uint32(n - 1)}))
		var shaded []image.Point
		for row := range p.rows.bins {
			for col := range p.cols.bins {
				if at := p.cell(row, col).Min; color.RGBAModel.Convert(saved.At(at.X, at.Y)) != paper {
					shaded = append(shaded, image.Pt(col, row))
				}
			}
		}
		assert.Equal(t, []image.Point{{X: min(n, maxSide) - 1}}, shaded, "%d constants", n)
	}
}

func TestLabelsAreThinnedWhereTheyDoNotFit(t *testing.T) {
	p, _ := drawn(t, matrix(t, domain(61), domain(8000)))
	assert.Len(t, p.rows.labels, 61)
	assert.Len(t, p.cols.labels, maxSide/samplePitch)
	assert.Equal(t, "c400", p.cols.labels[1].text)

	p, _ = drawn(t, matrix(t, engine.Unit(), domain(2)))
	assert.Empty(t, p.rows.labels)
}

func TestAMatrixWithNoConstantsHasAPicture(t *testing.T) {
	_, saved := drawn(t, matrix(t, domain(0), domain(0)))
	assert.False(t, saved.Bounds().Empty())
}

func TestShorten(t *testing.T) {
	assert.Equal(t, "a b", shorten("a\nb", 9))
	assert.Equal(t, "ééé…é/end", shorten(strings.Repeat("é", 20)+"/end", 9))
}

func TestCancellationWritesNothing(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	path := filepath.Join(t.TempDir(), "m.png")
	require.ErrorIs(t, WriteFile(ctx, matrix(t, domain(1), domain(1)), "", path), context.Canceled)
	assert.NoFileExists(t, path)
}
