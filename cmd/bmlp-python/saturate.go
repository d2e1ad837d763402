package main

import (
	"cmp"

	"github.com/bmlp-go/bmlp/engine"
	"github.com/bmlp-go/bmlp/term"
)

type saturateParams struct {
	// EveryRow makes a case of each row of the starts, even an empty one, as a dense matrix needs.
	EveryRow bool `json:"every_row"`
}

// saturate takes the starts, what each step needs, what it makes, and perhaps the steps that are off.
func saturate(c *call, p saturateParams) (*relation, error) {
	starts, needs, makes := c.relation(0).matrix, c.relation(1).matrix, c.relation(2).matrix
	off := engine.Zero(engine.Unit(), needs.Rows())
	if len(c.operands) > 3 {
		off = c.relation(3).matrix
	}
	steps := common(needs.Rows(), makes.Rows())
	items := common(starts.Cols(), common(needs.Cols(), makes.Cols()))
	cases := starts.Rows()
	if !p.EveryRow {
		cases = casesIn(starts, off)
	}
	var errs [4]error
	over := func(m *engine.Matrix, rows, cols *engine.Domain) (*engine.Matrix, error) {
		if m.IsVector() {
			rows = engine.Unit()
		}
		return c.engine.Reindex(c.ctx, m, rows, cols)
	}
	starts, errs[0] = over(starts, cases, items)
	needs, errs[1] = over(needs, steps, items)
	makes, errs[2] = over(makes, steps, items)
	off, errs[3] = over(off, cases, steps)
	if err := cmp.Or(errs[:]...); err != nil {
		return nil, err
	}
	saturated, rounds, err := c.engine.Saturate(c.ctx, starts, needs, makes, off)
	r, err := ofMatrix(saturated, err)
	if err == nil {
		r.rounds = rounds
	}
	return r, err
}

// casesIn returns the rows that have a fact. The others are mere constants of
// the data, and a step that needs nothing must not fire for them.
func casesIn(matrices ...*engine.Matrix) *engine.Domain {
	var cases []term.Term
	for _, m := range matrices {
		for i := m.NextRow(0); i >= 0 && !m.IsVector(); i = m.NextRow(i + 1) {
			cases = append(cases, m.Rows().At(i))
		}
	}
	return engine.NewDomain(cases...)
}
