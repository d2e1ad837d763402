package prologlib

import "github.com/bmlp-go/bmlp/internal/plot"

// matrixAndPath takes the arguments of a predicate that writes a matrix to a file.
func (c *call) matrixAndPath() (*matrix, string, error) {
	m, err := c.matrix(c.args[0])
	if err != nil {
		return nil, "", err
	}
	path, err := pathArg(c.args[1], "the file's name")
	return m, path, err
}

func plotMatrix(c *call) (Answers, error) {
	m, path, err := c.matrixAndPath()
	if err != nil {
		return nil, err
	}
	return success, plot.WriteFile(c.ctx, m.data, m.key.String(), path)
}
