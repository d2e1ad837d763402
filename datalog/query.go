package datalog

import (
	"context"
	"errors"
	"iter"
	"slices"

	"github.com/bmlp-go/bmlp/datalog/internal/check"
	"github.com/bmlp-go/bmlp/datalog/internal/join"
	"github.com/bmlp-go/bmlp/datalog/internal/normalise"
	"github.com/bmlp-go/bmlp/datalog/internal/plan"
	"github.com/bmlp-go/bmlp/datalog/internal/rule"
	"github.com/bmlp-go/bmlp/engine"
	"github.com/bmlp-go/bmlp/term"
)

// Answers are the instances of a goal that hold, each once.
type Answers struct {
	goal   rule.Atom
	vars   []*term.Var
	domain *engine.Domain
	// With one variable or two, matrix holds their values; otherwise table does.
	matrix *engine.Matrix
	table  *join.Table
}

// Vars returns the goal's distinct variables, from left to right.
func (a *Answers) Vars() []*term.Var { return slices.Clone(a.vars) }

// Count returns the number of answers, without enumerating them.
func (a *Answers) Count() int64 {
	if a.matrix != nil {
		return a.matrix.Count()
	}
	return int64(a.table.Len())
}

// Matrix returns the values of the goal's variables, over [Program.Domain]:
// a vector for one variable, a matrix for two, and otherwise nil.
func (a *Answers) Matrix() *engine.Matrix { return a.matrix }

// Values yields the values of [Answers.Vars] in each answer. It reuses the slice.
func (a *Answers) Values() iter.Seq[[]term.Term] {
	return func(yield func([]term.Term) bool) {
		values := make([]term.Term, len(a.vars))
		if a.matrix != nil {
			for x, y := range a.matrix.All() {
				if values[0], values[len(values)-1] = x, y; !yield(values) {
					return
				}
			}
			return
		}
		for i := range a.table.Len() {
			for k, position := range a.table.Row(i) {
				values[k] = a.domain.At(int(position))
			}
			if !yield(values) {
				return
			}
		}
	}
}

// All yields each answer as a fact.
func (a *Answers) All() iter.Seq[term.Term] {
	return func(yield func(term.Term) bool) {
		for values := range a.Values() {
			if !yield(a.goal.Term(func(v int) term.Term { return values[v] })) {
				return
			}
		}
	}
}

// Query answers a goal: one predicate, applied to variables and ground terms.
func (p *Program) Query(ctx context.Context, e engine.Engine, goal term.Term) (answers *Answers, err error) {
	defer export(&err)
	atom, vars, relation, err := p.resolve(goal)
	if err != nil {
		return nil, err
	}
	answers = &Answers{goal: atom, vars: vars, domain: p.db.Domain}
	switch {
	case !isMatrix(atom.Pred):
		err = p.scanTable(ctx, e, answers)
	case len(vars) == 0:
		answers.table, err = p.decide(ctx, e, relation, atom.Args)
	default:
		answers.matrix, err = p.db.Value(ctx, e, plan.Select(relation, atom.Args))
	}
	if err != nil {
		return nil, err
	}
	return answers, nil
}

// Count returns the number of answers to a goal.
func (p *Program) Count(ctx context.Context, e engine.Engine, goal term.Term) (int64, error) {
	answers, err := p.Query(ctx, e, goal)
	if err != nil {
		return 0, err
	}
	return answers.Count(), nil
}

// Holds reports whether a goal has an answer.
func (p *Program) Holds(ctx context.Context, e engine.Engine, goal term.Term) (bool, error) {
	count, err := p.Count(ctx, e, goal)
	return count > 0, err
}

// Matrix returns the answers to a goal with one variable as a vector, and to
// one with two as a matrix. Either is over the program's constants in order,
// so after an update that brought new ones it costs a pass over the answers.
func (p *Program) Matrix(ctx context.Context, e engine.Engine, goal term.Term) (m *engine.Matrix, err error) {
	defer export(&err)
	answers, err := p.Query(ctx, e, goal)
	if err != nil {
		return nil, err
	}
	if answers.matrix == nil {
		return nil, rule.Errorf(rule.Unsupported, goal, "a matrix needs a goal with one or two variables, and %s has %d", rule.Show(goal), len(answers.vars))
	}
	rows, cols := answers.matrix.Rows().Ordered(), answers.matrix.Cols().Ordered()
	return e.Reindex(ctx, answers.matrix, rows, cols)
}

// Computed returns all the facts of a predicate of arity one or two if they are
// stored or already computed, and otherwise nil. It does no work.
func (p *Program) Computed(pred term.Indicator) *engine.Matrix {
	if !isMatrix(pred) || !p.plan.Defines(pred) {
		return nil
	}
	return p.db.Computed(p.plan.Relation(pred))
}

// Explain returns the plan for a goal, one equation to a line, each after those it uses.
func (p *Program) Explain(goal term.Term) (text string, err error) {
	defer export(&err)
	atom, _, relation, err := p.resolve(goal)
	if err != nil {
		return "", err
	}
	if isMatrix(atom.Pred) {
		relation = plan.Select(relation, atom.Args)
	}
	return plan.Explain(term.Quoted(goal), relation), nil
}

func isMatrix(pred term.Indicator) bool { return pred.Arity == 1 || pred.Arity == 2 }

func (p *Program) resolve(goal term.Term) (rule.Atom, []*term.Var, *plan.Expr, error) {
	atom, vars, err := normalise.Goal(goal)
	if err != nil {
		return atom, nil, nil, err
	}
	relation := p.plan.Relation(atom.Pred)
	if relation == nil {
		return atom, nil, nil, check.Undefined(atom.Pred, p.plan.Defines)
	}
	return atom, vars, relation, nil
}

var (
	yes = join.NewTable(0, 1, nil)
	no  = join.NewTable(0, 0, nil)
)

// decide answers a ground goal. It computes the goal's whole row, which the next goal is likely to share.
func (p *Program) decide(ctx context.Context, e engine.Engine, relation *plan.Expr, args []rule.Arg) (*join.Table, error) {
	constants := make([]term.Term, len(args))
	for i, arg := range args {
		constants[i] = arg.Const
	}
	cells, known := positions(p.db.Domain, constants)
	if !known {
		return no, nil
	}
	if whole := p.db.Computed(relation); whole != nil {
		return truth(has(whole, cells)), nil
	}
	last := len(args) - 1
	row, err := p.db.Value(ctx, e, plan.Select(relation, append(slices.Clone(args[:last]), rule.Arg{})))
	if isBadValue(err) {
		return p.decideAlone(ctx, e, relation, cells)
	}
	return truth(err == nil && has(row, cells[last:])), err
}

// decideAlone tests one fact, whose neighbours in its row may be ones that arithmetic refuses.
func (p *Program) decideAlone(ctx context.Context, e engine.Engine, relation *plan.Expr, cells []uint32) (*join.Table, error) {
	m, err := matrixOf(ctx, e, p.db.Domain, len(cells), cells)
	if err == nil {
		m, err = p.db.Among(ctx, e, relation, m)
	}
	return truth(err == nil && m.Count() > 0), err
}

func isBadValue(err error) bool {
	_, is := errors.AsType[*rule.Error](err)
	return is
}

func truth(holds bool) *join.Table {
	if holds {
		return yes
	}
	return no
}

// scanTable answers a goal on stored facts that are not a matrix.
func (p *Program) scanTable(ctx context.Context, e engine.Engine, answers *Answers) error {
	body := rule.Body{Atoms: []rule.Atom{answers.goal}}
	search := join.Compile(ctx, join.Query{
		Domain: p.db.Domain, Body: body, Wanted: body.Bound(),
		Relation: func(atom rule.Atom) join.Relation { return join.Relation{Table: p.db.Table(atom.Pred)} },
	})
	width, count := len(answers.vars), 0
	var cells []uint32
	err := search.Run(func() bool {
		cells, count = append(cells, search.Values[:width]...), count+1
		return true
	})
	if err == nil && (width == 1 || width == 2) {
		answers.matrix, err = matrixOf(ctx, e, p.db.Domain, width, cells)
	} else {
		answers.table = join.NewTable(width, count, cells)
	}
	return err
}
