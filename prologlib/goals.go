package prologlib

import (
	"cmp"
	"slices"

	"github.com/bmlp-go/bmlp/datalog"
	"github.com/bmlp-go/bmlp/engine"
	"github.com/bmlp-go/bmlp/internal/terms"
	"github.com/bmlp-go/bmlp/term"
)

// A goal is a call to a predicate of a program. Its arguments lie within the call's.
type goal struct {
	program *program
	term    term.Term
	pred    term.Indicator
	args    []term.Term
}

// goal takes the program and the goal that are the first two arguments.
func (c *call) goal() (g goal, err error) {
	if g.program, err = programArg(c.args[0]); err != nil {
		return g, err
	}
	var ok bool
	if g.pred, g.args, ok = terms.Split(c.args[1]); !ok {
		return g, typeError("callable", c.args[1], "a goal must be an atom or a compound term")
	}
	g.term = c.args[1]
	return g, nil
}

// computed returns all the facts of a predicate of arity one or two, if that takes no work.
func (p *program) computed(pred term.Indicator) *relation {
	known, ok := p.relations.Load(pred)
	if !ok {
		m := p.Computed(pred)
		if m == nil {
			return nil
		}
		known, _ = p.relations.LoadOrStore(pred, &relation{data: m})
	}
	return known.(*relation)
}

func isPattern(t term.Term) bool { return isCompound(t) && !term.IsGround(t) }

// general returns the goal with a variable for each argument that is partly bound,
// which package datalog does not take, and the argument that each variable stands for.
func (g goal) general() (general term.Term, targets []term.Term) {
	args := slices.Clone(g.args)
	for i, arg := range g.args {
		if isPattern(arg) {
			args[i], targets = &term.Var{}, append(targets, arg)
		} else if isVar(arg) && !slices.Contains(targets, arg) {
			targets = append(targets, arg)
		}
	}
	return terms.Apply(g.pred.Name, args), targets
}

// ask blocks at once for a goal that needs a whole relation, unless that is small.
func (c *call) ask(g goal, general term.Term) (*datalog.Answers, error) {
	if g.program.Domain().Len() > countedConstants && !slices.ContainsFunc(g.args, term.IsGround) && g.program.computed(g.pred) == nil {
		if err := c.block(); err != nil {
			return nil, err
		}
	}
	return briefly(c, g.program, func() (*datalog.Answers, error) { return g.program.Query(c.ctx, c.engine, general) })
}

func queryProgram(c *call) (Answers, error) {
	g, err := c.goal()
	if err != nil {
		return nil, err
	}
	return c.solve(g)
}

func (c *call) solve(g goal) (Answers, error) {
	if r := g.program.computed(g.pred); r != nil {
		return c.among(r, g.args)
	}
	general, targets := g.general()
	answers, err := c.ask(g, general)
	switch {
	case err != nil:
		return nil, err
	case len(targets) == 0:
		return holds(answers.Count() > 0), nil
	case answers.Matrix() != nil:
		return c.among(&relation{data: answers.Matrix()}, targets)
	}
	return c.wideTuples(g.program.Domain(), answers, targets)
}

// among answers a goal of one argument or two from a relation.
func (c *call) among(r *relation, args []term.Term) (Answers, error) {
	if len(args) == 1 {
		return c.vectorMembers(r.data, args[0])
	}
	return c.members(r, args[0], args[1])
}

// wideTuples enumerates answers that have three variables or more.
func (c *call) wideTuples(d *engine.Domain, answers *datalog.Answers, targets []term.Term) (Answers, error) {
	size := answers.Count() * int64(len(targets))
	if err := cmp.Or(c.expect(64*float64(size)), c.engine.Reserve(4*size)); err != nil {
		return nil, err
	}
	positions := make([]uint32, 0, size)
	for values := range answers.Values() {
		if err := c.ctx.Err(); err != nil {
			return nil, err
		}
		for _, value := range values {
			position, _ := d.Index(value)
			positions = append(positions, uint32(position))
		}
	}
	return c.tuples(targets, slices.Repeat([]*engine.Domain{d}, len(targets)), func(dst []uint32) int {
		n := copy(dst, positions)
		positions = positions[n:]
		return n
	}), nil
}

func countAnswers(c *call) (Answers, error) {
	g, err := c.goal()
	if err = cmp.Or(err, checkIntegerOutput(c.args[2], "the count")); err != nil {
		return nil, err
	}
	general, _ := g.general()
	answers, err := c.ask(g, general)
	if err != nil {
		return nil, err
	}
	if !slices.ContainsFunc(g.args, isPattern) {
		return bind(2, term.Int(answers.Count())), nil
	}
	count, err := c.countMatching(g.term, answers)
	return bind(2, term.Int(count)), err
}

func (c *call) countMatching(pattern term.Term, answers *datalog.Answers) (count int64, err error) {
	const perAnswer = 256
	if err := c.expect(perAnswer * float64(answers.Count())); err != nil {
		return 0, err
	}
	for fact := range answers.All() {
		if err := c.ctx.Err(); err != nil {
			return 0, err
		}
		if terms.Matches(pattern, fact) {
			count++
		}
	}
	return count, nil
}

func answerMatrix(c *call) (Answers, error) {
	g, err := c.goal()
	if err != nil {
		return nil, err
	}
	out, err := c.output(2)
	if err != nil {
		return nil, err
	}
	if _, targets := g.general(); len(targets) != 1 && len(targets) != 2 || slices.ContainsFunc(targets, isPattern) {
		return nil, domainError("bmlp_matrix_goal", g.term, "a matrix needs a goal with one or two variables, each a whole argument")
	}
	answers, err := c.ask(g, g.term)
	if err != nil {
		return nil, err
	}
	m := &matrix{key: key{g.pred.Name, 1}, types: [2]term.Atom{anyType, anyType}}
	if m.data, err = c.inOrder(answers.Matrix()); err != nil {
		return nil, err
	}
	return c.publish(out, m, recent), nil
}

// inOrder puts in their places the constants that updates have appended.
func (c *call) inOrder(m *engine.Matrix) (*engine.Matrix, error) {
	rows, cols := m.Rows().Ordered(), m.Cols().Ordered()
	if cols == m.Cols() {
		return m, nil
	}
	if err := c.expect(float64(m.Count()) + 64*float64(cols.Len())); err != nil {
		return nil, err
	}
	return c.engine.Reindex(c.ctx, m, rows, cols)
}
