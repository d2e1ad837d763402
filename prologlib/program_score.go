package prologlib

import (
	"cmp"

	"github.com/bmlp-go/bmlp/prologlib/internal/param"
	"github.com/bmlp-go/bmlp/term"
)

func scoreClauses(c *call) (Answers, error) {
	p, err := programArg(c.args[0])
	if err != nil {
		return nil, err
	}
	clauses, err := param.Clauses(c.args[1], "the clauses")
	if err = cmp.Or(err, param.CheckListOutput(c.args[2], "the scores")); err != nil {
		return nil, err
	}
	scores, err := p.Score(c.ctx, c.engine, clauses)
	items := make([]term.Term, len(scores))
	for i, s := range scores {
		items[i] = term.New("score", term.Int(s.Support), term.Int(s.BodySize), term.Int(s.PCABodySize))
	}
	return bind(2, term.List(items...)), err
}
