package prologlib

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/bmlp-go/bmlp/engine"
	"github.com/bmlp-go/bmlp/internal/printable"
	"github.com/bmlp-go/bmlp/term"
)

// A matrix with more rows or columns than printedWhole is shown by a corner.
const printedWhole, printedCorner = 200, 20

func printMatrix(c *call) (Answers, error) {
	m, err := c.matrix(c.args[0])
	if err != nil {
		return nil, err
	}
	allRows, allCols := m.data.Rows().Len(), m.data.Cols().Len()
	limit := c.options.limit
	if limit == 0 {
		if limit = printedWhole; max(allRows, allCols) > printedWhole {
			limit = printedCorner
		}
	}
	rows, cols := min(allRows, limit), min(allCols, limit)
	if rows*cols > printedWhole*printedWhole {
		// The text is copied several times on its way to the host.
		if err := cmp.Or(c.block(), c.engine.Reserve(16*int64(rows)*int64(cols))); err != nil {
			return nil, err
		}
	}
	var text strings.Builder
	fmt.Fprintf(&text, "%v (%dx%d):\n", m.key, allRows, allCols)
	if err := c.drawCorner(&text, m.data, rows, cols); err != nil {
		return nil, err
	}
	if rows < allRows || cols < allCols {
		fmt.Fprintf(&text, "(the top left %dx%d corner; the whole has %d facts, and lm_plot/2 draws it)\n", rows, cols, m.data.Count())
	}
	c.host.Print(text.String())
	return success, nil
}

func (c *call) drawCorner(text *strings.Builder, m *engine.Matrix, rows, cols int) error {
	labels := make([]string, cols)
	for j := range labels {
		labels[j] = label(m.Cols(), j)
	}
	text.WriteString("\t " + strings.Join(labels, " ") + "\n")
	for i := 0; i < rows && c.ctx.Err() == nil; i++ {
		for j := range labels {
			if labels[j] = "0"; m.Has(i, j) {
				labels[j] = "1"
			}
		}
		text.WriteString(label(m.Rows(), i) + "\t|" + strings.Join(labels, " ") + "|\n")
	}
	return c.ctx.Err()
}

func label(d *engine.Domain, position int) string {
	if d == engine.Unit() {
		return ""
	}
	return printable.Line(term.Text(d.At(position)))
}
