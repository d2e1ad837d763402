package prologlib

import (
	"os"
	"path/filepath"

	"github.com/bmlp-go/bmlp/term"
)

const defaultFolder = "temp"

func initFolder(c *call) (_ Answers, err error) {
	folder := defaultFolder
	// As in the original library, an unbound folder is the default.
	if len(c.args) > 0 && !isVar(c.args[0]) {
		if folder, err = pathArg(c.args[0], "the folder"); err != nil {
			return nil, err
		}
	}
	if folder, err = filepath.Abs(folder); err == nil {
		err = os.MkdirAll(folder, 0o777)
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
	return nil, newError(term.New("existence_error", term.Atom("matrix"), r.term()),
		"no matrix is called %s, in memory or in %s", term.Quoted(r.term()), c.names.currentFolder())
}

// parseName takes a matrix or its [Name,Id].
func parseName(t term.Term) (reference, error) {
	if argsOf(t, term.ListFunctor, 2) != nil {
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
	if argsOf(c.args[0], "matrix", 4) != nil && matches(c.args[0], m.Term()) {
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
	c.names.remove(m)
	return success, nil
}
