package prologlib

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/bmlp-go/bmlp/facts"
	"github.com/bmlp-go/bmlp/internal/atomicfile"
	"github.com/bmlp-go/bmlp/internal/terms"
	"github.com/bmlp-go/bmlp/prologlib/internal/iso"
	"github.com/bmlp-go/bmlp/prologlib/internal/param"
	"github.com/bmlp-go/bmlp/term"
)

const defaultFolder = "temp"

func initFolder(c *call) (_ Answers, err error) {
	folder := defaultFolder
	// As in the original library, an unbound folder is the default.
	if len(c.args) > 0 && !terms.IsVar(c.args[0]) {
		if folder, err = param.Path(c.args[0], "the folder"); err != nil {
			return nil, err
		}
	}
	if folder, err = filepath.Abs(folder); err == nil {
		err = atomicfile.MakeFolder(folder)
	}
	if err != nil {
		return nil, err
	}
	c.names.setFolder(folder)
	return success, nil
}

// find returns the matrix of a name: from memory, or else from the folder.
func (c *call) find(r reference) (*matrix, error) {
	if m := c.names.latest(r.key); m != nil {
		return m, nil
	}
	if err := c.block(); err != nil {
		return nil, err
	}
	folder := c.names.currentFolder()
	saved, err := facts.Folder(folder).Load(c.ctx, c.engine, r.wanted())
	if errors.Is(err, fs.ErrNotExist) {
		return nil, iso.New(term.New("existence_error", term.Atom("matrix"), r.term()),
			"no matrix is called %s, in memory or in %s", iso.Brief(r.term()), folder)
	}
	if err != nil {
		return nil, err
	}
	m := restore(saved, r.name)
	m.buildTerm()
	c.names.insert(m, compiled, true)
	return m, nil
}

func (r reference) wanted() facts.Saved {
	like := facts.Saved{Name: r.name}
	if r.id != anyID {
		like.ID = term.Int(r.id)
	}
	if r.types[0] != "" {
		like.RowType = r.types[0]
	}
	if r.types[1] != "" {
		like.ColType = r.types[1]
	}
	return like
}

// save writes what is due in the folder: one matrix, or all if it is nil.
func (c *call) save(only *matrix) error {
	var failures []error
	for _, e := range c.names.unsaved(only) {
		if err := c.block(); err != nil {
			return err
		}
		folder, saved := facts.Folder(e.folder), e.matrix.saved()
		if err := folder.Save(c.ctx, saved); err != nil {
			failures = append(failures, err)
			continue
		}
		// Loading by name takes the newest file, so date each file by when its matrix was made.
		_ = os.Chtimes(folder.Path(saved.Name, saved.ID), e.made, e.made)
		c.names.markSaved(e)
	}
	return errors.Join(failures...)
}

func saveMatrices(c *call) (Answers, error) { return success, c.save(nil) }

// parseName takes a matrix or its [Name,Id].
func parseName(t term.Term) (reference, error) {
	if terms.ArgsOf(t, term.ListFunctor, 2) != nil {
		t = term.New("matrix", t, &term.Var{}, &term.Var{}, &term.Var{})
	}
	return parseReference(t)
}

func consult(c *call) (Answers, error) {
	r, err := parseName(c.args[0])
	if err != nil {
		return nil, err
	}
	if r.matrix != nil {
		if c.names.latest(r.matrix.key) != r.matrix {
			c.names.add(r.matrix, named)
		}
		return success, nil
	}
	m, err := c.find(r)
	if err != nil {
		return nil, err
	}
	if terms.ArgsOf(c.args[0], "matrix", 4) != nil && terms.Matches(c.args[0], m.Term()) {
		return bind(0, m.Term()), nil
	}
	return success, nil
}

func unload(c *call) (Answers, error) {
	r, err := parseName(c.args[0])
	if err != nil {
		return nil, err
	}
	m := r.matrix
	if m == nil {
		if m = c.names.latest(r.key); m == nil {
			return success, nil
		}
	}
	if err := c.save(m); err != nil {
		return nil, err
	}
	c.names.remove(m)
	return success, nil
}
