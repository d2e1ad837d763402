package prologlib

import (
	"cmp"
	"slices"

	"github.com/bmlp-go/bmlp/datalog"
	"github.com/bmlp-go/bmlp/engine"
	"github.com/bmlp-go/bmlp/internal/terms"
	"github.com/bmlp-go/bmlp/prologlib/internal/iso"
	"github.com/bmlp-go/bmlp/prologlib/internal/param"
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
func (c *call) goal() (goal, error) {
	p, err := programArg(c.args[0])
	if err != nil {
		return goal{}, err
	}
	g, err := p.goal(p.Expand(c.args[1]))
	// A look-up in a relation that is at hand does not reach the program, which would see a constant that is misspelt.
	if err == nil && !g.isBody() && slices.ContainsFunc(g.args, p.lacks) {
		general, _ := g.general()
		err = p.Check(general)
	}
	return g, err
}

func (p *program) lacks(arg term.Term) bool {
	if !term.IsGround(arg) {
		return false
	}
	_, known := p.Domain().Index(arg)
	return !known
}

func (p *program) goal(t term.Term) (goal, error) {
	pred, args, ok := terms.Split(t)
	if !ok {
		return goal{}, iso.TypeError("callable", t, "a goal must be an atom or a compound term")
	}
	return goal{p, t, pred, args}, nil
}

// constantsPerAnswer is how many places of a host's table of constants cost as much as one answer that goes without it.
const constantsPerAnswer = 256

// hasNewDomain reports whether an update has made the domain, and too few calls have used it to repay a table or a wider matrix.
func (p *program) hasNewDomain() bool { return p.callsAsNew.Load() > 0 }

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

// wasCounted reports whether all the facts of a predicate have been counted before, here or in the program that this was updated from.
func (p *program) wasCounted(pred term.Indicator) bool {
	_, was := p.counted.Load(pred)
	return was && p.Defines(pred)
}

// isBody reports whether the goal has goals or formulas as its arguments, and not constants.
func (g goal) isBody() bool {
	return !g.program.Defines(g.pred) && slices.Contains(bodyFunctors, g.pred.Name)
}

var bodyFunctors = []term.Atom{
	",", ";", "|", "->", `\+`, "not", "tnot", "forall", "aggregate_all", "=", "is", "<", "=<", ">", ">=", "=:=", `=\=`,
	"member", "atom_concat", "atomic_list_concat", "sub_atom", "format", "length",
}

// general returns the goal as package datalog takes it, and what each of its variables stands for. They are
// called X, Y and so on, since not every host passes their names. A call has one for each argument that is partly bound.
func (g goal) general() (general term.Term, targets []term.Term) {
	named := map[term.Term]*term.Var{}
	var rename func(name term.Atom, args []term.Term) term.Term
	rename = func(name term.Atom, args []term.Term) term.Term {
		args = slices.Clone(args)
		for i, arg := range args {
			switch pred, inner, _ := terms.Split(arg); {
			case term.IsGround(arg):
			case !terms.IsVar(arg) && g.isBody():
				args[i] = rename(pred.Name, inner)
			case named[arg] == nil:
				named[arg], targets = &term.Var{Name: variableName(len(named))}, append(targets, arg)
				fallthrough
			default:
				args[i] = named[arg]
			}
		}
		return terms.Apply(name, args)
	}
	general = rename(g.pred.Name, g.args)
	// Prolog does not say which variables were _, so one for a missing cell is answered with @(none).
	for _, gap := range g.program.Gaps(g.pred) {
		if arg := g.args[gap.Arg]; terms.IsVar(arg) {
			named[arg].Name = "_"
		}
	}
	return general, targets
}

func variableName(n int) string {
	if n < 3 {
		return "XYZ"[n : n+1]
	}
	return "V" + term.Text(term.Int(n+1))
}

// hasPattern reports whether some answers to the general goal may not fit the goal.
func (g goal) hasPattern() bool { return !g.isBody() && slices.ContainsFunc(g.args, terms.IsPattern) }

// runOnGoal runs work on a goal. It blocks at once for one that needs a whole relation, unless that is small.
func runOnGoal[T any](c *call, g goal, work func() (T, error)) (result T, err error) {
	if g.program.Domain().Len() > countedConstants && !slices.ContainsFunc(g.args, term.IsGround) && !g.program.wasCounted(g.pred) {
		if err := c.block(); err != nil {
			return result, err
		}
	}
	return tryWithoutBlocking(c, g.program, work)
}

func (c *call) ask(g goal, general term.Term) (*datalog.Answers, error) {
	return runOnGoal(c, g, func() (*datalog.Answers, error) { return g.program.Query(c.ctx, c.engine, general) })
}

func queryProgram(c *call) (Answers, error) {
	g, err := c.goal()
	if err != nil {
		return nil, err
	}
	return c.solve(g)
}

func (c *call) solve(g goal) (Answers, error) {
	if !g.program.hasNewDomain() || !slices.ContainsFunc(g.args, term.IsGround) {
		if r := g.program.computed(g.pred); r != nil {
			return c.among(r, g.args)
		}
	}
	general, targets := g.general()
	answers, err := c.ask(g, general)
	if err != nil {
		return nil, err
	}
	defer g.program.callsAsNew.Add(-1)
	return c.enumerate(g, targets, answers)
}

// shown maps each variable of the answers back to the part of the caller's goal that it stands for.
// Those within a negation or an aggregate stay unbound.
func shown(targets []term.Term, vars []*term.Var) []term.Term {
	stands := map[string]term.Term{}
	for i, target := range targets {
		stands[variableName(i)] = target
	}
	found := make([]term.Term, len(vars))
	for i, v := range vars {
		found[i] = stands[v.Name]
	}
	return found
}

// enumerate takes the targets of the general goal, and its answers.
func (c *call) enumerate(g goal, targets []term.Term, answers *datalog.Answers) (Answers, error) {
	if g.isBody() {
		targets = shown(targets, answers.Vars())
	}
	switch {
	case len(targets) == 0:
		return holds(answers.Count() > 0), nil
	case (answers.Domain() != g.program.Domain() || g.program.hasNewDomain()) && answers.Count() < int64(answers.Domain().Len()/constantsPerAnswer):
		return c.fewTuples(answers, targets)
	case answers.Matrix() != nil:
		return c.among(&relation{data: answers.Matrix()}, targets)
	}
	return c.wideTuples(answers, targets)
}

// among answers a goal of one argument or two from a relation.
func (c *call) among(r *relation, args []term.Term) (Answers, error) {
	if len(args) == 1 {
		return c.vectorMembers(r.data, args[0])
	}
	return c.members(r, args[0], args[1])
}

// wideTuples enumerates answers that have three variables or more.
func (c *call) wideTuples(answers *datalog.Answers, targets []term.Term) (Answers, error) {
	if flat := answers.Flat(); flat != nil {
		return c.listedTuples(targets, answers.Domain(), flat), nil
	}
	size := answers.Count() * int64(len(targets))
	if err := cmp.Or(c.expect(64*float64(size)), c.engine.Reserve(4*size)); err != nil {
		return nil, err
	}
	positions := make([]uint32, 0, size)
	for batch := range answers.Batches(largestBlock) {
		if err := c.ctx.Err(); err != nil {
			return nil, err
		}
		positions = append(positions, batch...)
	}
	return c.listedTuples(targets, answers.Domain(), positions), nil
}

// fewTuples enumerates answers over just their own values. With computed values or new constants their domain is new, and a host makes a table for each domain.
func (c *call) fewTuples(answers *datalog.Answers, targets []term.Term) (Answers, error) {
	var all []term.Term
	for values := range answers.Values() {
		all = append(all, values...)
	}
	domain, positions, err := c.engine.Number(c.ctx, all)
	if err != nil {
		return nil, err
	}
	return c.listedTuples(targets, domain, positions), nil
}

func (c *call) listedTuples(targets []term.Term, domain *engine.Domain, positions []uint32) Answers {
	return c.tuples(targets, slices.Repeat([]*engine.Domain{domain}, len(targets)), func(dst []uint32) int {
		n := copy(dst, positions)
		positions = positions[n:]
		return n
	})
}

func countAnswers(c *call) (Answers, error) {
	g, err := c.goal()
	if err = cmp.Or(err, param.CheckIntegerOutput(c.args[2], "the count")); err != nil {
		return nil, err
	}
	general, _ := g.general()
	if !g.hasPattern() {
		count, err := runOnGoal(c, g, func() (int64, error) { return g.program.Count(c.ctx, c.engine, general) })
		if err == nil && !slices.ContainsFunc(g.args, term.IsGround) {
			g.program.counted.Store(g.pred, true)
		}
		return bind(2, term.Int(count)), err
	}
	answers, err := c.ask(g, general)
	if err != nil {
		return nil, err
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
	misfit := func() error {
		return iso.DomainError("bmlp_matrix_goal", g.term, "a matrix needs a goal with one or two variables, each a whole argument")
	}
	general, targets := g.general()
	if g.hasPattern() || !g.isBody() && len(targets) != 1 && len(targets) != 2 {
		return nil, misfit()
	}
	if gaps := g.program.Gaps(g.pred); len(gaps) > 0 {
		return nil, gaps[0].ReadBy("the matrix")
	}
	answers, err := c.ask(g, general)
	if err != nil {
		return nil, err
	}
	if answers.Matrix() == nil {
		return nil, misfit()
	}
	name := g.pred.Name
	if g.isBody() {
		name = "answer"
	}
	m := &matrix{key: key{name, 1}, types: [2]term.Atom{anyType, anyType}}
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
