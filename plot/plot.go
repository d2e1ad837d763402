// Package plot draws a matrix of any size as a picture of where its facts lie.
package plot

import (
	"context"
	"image/png"
	"io"

	"github.com/bmlp-go/bmlp/engine"
	"github.com/bmlp-go/bmlp/internal/atomicfile"
)

// WriteFile writes a PNG picture of m to path, whole or not at all. In a small
// matrix each pair is a square; in a large one each pixel shows what share of
// its pairs are facts. The work follows what m stores, not its size.
func WriteFile(ctx context.Context, m *engine.Matrix, title, path string) error {
	g, err := countFacts(ctx, m, maxSide)
	if err != nil {
		return err
	}
	p, err := render(m, g, title)
	if err != nil {
		return err
	}
	return atomicfile.Write(path, func(w io.Writer) error { return png.Encode(w, p.RGBA) })
}
