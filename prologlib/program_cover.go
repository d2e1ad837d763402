package prologlib

import (
	"cmp"

	"github.com/bmlp-go/bmlp/engine"
	"github.com/bmlp-go/bmlp/internal/terms"
	"github.com/bmlp-go/bmlp/prologlib/internal/param"
	"github.com/bmlp-go/bmlp/term"
)

func coverExamples(c *call) (Answers, error) {
	p, err := programArg(c.args[0])
	if err != nil {
		return nil, err
	}
	hypothesis, err := param.Clauses(c.args[1], "the clauses")
	if err != nil {
		return nil, err
	}
	if terms.ArgsOf(c.args[2], "matrix", 4) != nil {
		return c.coverMatrix(p, hypothesis)
	}
	examples, err := param.Clauses(c.args[2], "examples that are not a matrix")
	if err = cmp.Or(err, param.CheckListOutput(c.args[3], "the covered examples")); err != nil {
		return nil, err
	}
	entailed, err := tryWithoutBlocking(c, p, func() ([]bool, error) { return p.CoverFacts(c.ctx, c.engine, hypothesis, examples) })
	var covered []term.Term
	for i, is := range entailed {
		if is {
			covered = append(covered, examples[i])
		}
	}
	return bind(3, term.List(covered...)), err
}

func (c *call) coverMatrix(p *program, hypothesis []term.Term) (Answers, error) {
	examples, err := c.matrix(c.args[2])
	if err != nil {
		return nil, err
	}
	out, err := c.output(3)
	if err != nil {
		return nil, err
	}
	data, err := c.upright(examples)
	if err != nil {
		return nil, err
	}
	m := &matrix{key: key{examples.name, shortID(examples.id) + 1}, types: examples.types}
	m.data, err = tryWithoutBlocking(c, p, func() (*engine.Matrix, error) { return p.Cover(c.ctx, c.engine, hypothesis, examples.name, data) })
	if err != nil {
		return nil, err
	}
	return c.publish(out, m, recent), nil
}
