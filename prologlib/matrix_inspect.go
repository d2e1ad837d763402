package prologlib

import (
	"cmp"

	"github.com/bmlp-go/bmlp/engine"
	"github.com/bmlp-go/bmlp/prologlib/internal/iso"
	"github.com/bmlp-go/bmlp/prologlib/internal/param"
	"github.com/bmlp-go/bmlp/term"
)

func count(c *call) (Answers, error) {
	m, err := c.matrix(c.args[0])
	if err != nil {
		return nil, err
	}
	return bind(1, term.Int(m.data.Count())), param.CheckIntegerOutput(c.args[1], "the count")
}

// isUnary reports whether a matrix is a vector, or the transpose of one.
func isUnary(m *engine.Matrix) bool { return m.IsVector() || m.Cols() == engine.Unit() }

// upright returns a matrix's facts. A transposed vector is first transposed back.
func (c *call) upright(m *matrix) (*engine.Matrix, error) {
	if m.data.IsVector() || !isUnary(m.data) {
		return m.data, nil
	}
	return c.engine.Transpose(c.ctx, m.data)
}

func matrixMember(c *call) (Answers, error) {
	m, err := c.matrix(c.args[0])
	if err != nil {
		return nil, err
	}
	if isUnary(m.data) {
		return nil, iso.ComputationError("%s has facts of one argument; use lm_member/2", m.describe())
	}
	return c.members(&m.relation, c.args[1], c.args[2])
}

func vectorMember(c *call) (Answers, error) {
	m, err := c.matrix(c.args[0])
	if err != nil {
		return nil, err
	}
	if !isUnary(m.data) {
		return nil, iso.ComputationError("%s has facts of two arguments; use lm_member/3", m.describe())
	}
	v, err := c.upright(m)
	if err != nil {
		return nil, err
	}
	return c.vectorMembers(v, c.args[1])
}

func toFacts(c *call) (Answers, error) {
	m, err := c.matrix(c.args[0])
	if err == nil {
		err = param.CheckListOutput(c.args[1], "the facts")
	}
	if err == nil {
		err = c.checkRoom(m)
	}
	if err != nil {
		return nil, err
	}
	if m.data.Count() == 0 {
		return bind(1, term.Nil{}), nil
	}
	withRow, withColumn := !m.data.IsVector(), m.data.IsVector() || !isUnary(m.data)
	t := &Tuples{read: readFacts(m.data, withRow, withColumn)}
	if withRow {
		t.Columns = append(t.Columns, Column{Domain: m.data.Rows()})
	}
	if withColumn {
		t.Columns = append(t.Columns, Column{Domain: m.data.Cols()})
	}
	return &FactList{Argument: 1, Name: m.name, Tuples: t}, nil
}

// checkRoom refuses a list of facts that the host could not hold.
func (c *call) checkRoom(m *matrix) error {
	const alwaysFits, bytesPerFact = 10_000, 48 // a list cell and a fact, of three words each
	facts := m.data.Count()
	if facts <= alwaysFits {
		return nil
	}
	if err := c.block(); err != nil {
		return err
	}
	room, err := c.host.Room(c.ctx)
	if err != nil || facts <= room/bytesPerFact {
		return fromHost(err)
	}
	return iso.New(term.New("resource_error", term.Atom("memory")),
		"a list of the %d facts of %v needs %d MB, but Prolog has room for %d MB; enumerate them with lm_member/3, or write them with lm_write/2",
		facts, m.key, facts*bytesPerFact>>20, max(room, 0)>>20)
}

func shortestPath(c *call) (Answers, error) {
	m, err := c.matrix(c.args[0])
	if err == nil {
		err = cmp.Or(param.CheckConstant(c.args[1]), param.CheckConstant(c.args[2]), param.CheckListOutput(c.args[3], "the path"))
	}
	if err != nil {
		return nil, err
	}
	x, err := c.align(m, m, square)
	if err == nil {
		err = c.expect(4 * scanWork(x.a))
	}
	if err != nil {
		return nil, err
	}
	return c.pathBetween(x.a, c.args[1], c.args[2])
}

func (c *call) pathBetween(m *engine.Matrix, start, end term.Term) (Answers, error) {
	from, okFrom := m.Rows().Index(start)
	to, okTo := m.Rows().Index(end)
	if !okFrom || !okTo {
		return nil, nil
	}
	path, err := c.engine.Path(c.ctx, m, from, to)
	if path == nil {
		return nil, err
	}
	constants := make([]term.Term, len(path))
	for i, position := range path {
		constants[i] = m.Rows().At(position)
	}
	return bind(3, term.List(constants...)), nil
}
