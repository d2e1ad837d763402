package prologlib

import (
	"path/filepath"
	"strings"

	"github.com/bmlp-go/bmlp/facts"
	"github.com/bmlp-go/bmlp/plot"
	"github.com/bmlp-go/bmlp/prologlib/internal/param"
	"github.com/bmlp-go/bmlp/term"
)

// toFile runs a predicate whose arguments are a matrix and a file to write.
func (c *call) toFile(write func(m *matrix, path string) error) (Answers, error) {
	m, err := c.matrix(c.args[0])
	if err != nil {
		return nil, err
	}
	path, err := param.Path(c.args[1], "the file's name")
	if err != nil {
		return nil, err
	}
	return success, write(m, path)
}

func writeFacts(c *call) (Answers, error) {
	return c.toFile(func(m *matrix, path string) error {
		data, err := c.upright(m)
		if err != nil {
			return err
		}
		return c.writer().WriteFile(c.ctx, path, facts.Answers{Name: m.name, Matrix: data}, c.options.file.Layout)
	})
}

func plotMatrix(c *call) (Answers, error) {
	return c.toFile(func(m *matrix, path string) error { return plot.WriteFile(c.ctx, m.data, m.String(), path) })
}

func saveMatrix(c *call) (Answers, error) {
	return c.toFile(func(m *matrix, path string) error { return c.writer().Save(c.ctx, path, m.saved()) })
}

func loadMatrix(c *call) (Answers, error) {
	path, err := param.Path(c.args[0], "the file's name")
	if err != nil {
		return nil, err
	}
	out, err := c.output(1)
	if err != nil {
		return nil, err
	}
	saved, err := facts.Load(c.ctx, c.engine, path)
	if err != nil {
		return nil, err
	}
	name := strings.TrimSuffix(filepath.Base(path), filepath.Ext(path))
	return c.publish(out, restore(saved, term.Atom(name)), compiled), nil
}

func (m *matrix) saved() facts.Saved {
	return facts.Saved{Matrix: m.data, Name: m.name, ID: term.Int(m.id), RowType: m.types[0], ColType: m.types[1], Fixed: m.closed}
}

// restore supplies what a Go program may have left out of a saved matrix.
func restore(s facts.Saved, name term.Atom) *matrix {
	m := &matrix{key: key{name, 1}, types: [2]term.Atom{anyType, anyType}, closed: s.Fixed, ownsDomains: true}
	m.data = s.Matrix
	readAtom(s.Name, &m.name)
	readNatural(s.ID, &m.id)
	readAtom(s.RowType, &m.types[0])
	readAtom(s.ColType, &m.types[1])
	return m
}
