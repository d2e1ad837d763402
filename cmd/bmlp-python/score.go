package main

import "github.com/bmlp-go/bmlp/datalog"

type scoreParams struct {
	// Clauses are texts of one rule or more. The last full stop of each may be left off.
	Clauses []string
}

func score(c *call, p scoreParams) ([]datalog.Score, error) {
	clauses, err := parseClauses(p.Clauses)
	if err != nil {
		return nil, err
	}
	return c.program().Score(c.ctx, c.engine, clauses)
}
