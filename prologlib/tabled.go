package prologlib

import (
	"bytes"
	"cmp"
	"slices"

	"github.com/bmlp-go/bmlp/datalog"
	"github.com/bmlp-go/bmlp/engine"
	"github.com/bmlp-go/bmlp/internal/terms"
	"github.com/bmlp-go/bmlp/prologlib/internal/tabled"
	"github.com/bmlp-go/bmlp/term"
)

// These private predicates are the meaning of bmlp_table/1. A host intercepts
// the calls, and notices changes. Where one of them raises domain_error(datalog,
// _), whose message says why, the host falls back on its own tabling if it has any.

// A Definition is what a call reaches, as [Host.Describe] gives it. Its fields are:
//
//	Kind      DefinitionKind
//	Module    term.Atom      // that defines it, in which its bodies run
//	Tabled    bool
//	Rules     []term.Clause  // all but the ground facts, each as Head :- Body
//	HasFacts  bool           // whether there are ground facts too
//	Stamp     term.Term      // by which the host can tell later whether it has changed
type Definition = tabled.Definition

// A DefinitionKind says how a predicate is defined.
type DefinitionKind = tabled.Kind

// The kinds of definition.
const (
	Undefined = tabled.Undefined
	Builtin   = tabled.Builtin // by the system, its libraries or foreign code
	Meta      = tabled.Meta    // a Builtin that calls goals, or one whose clauses cannot be read
	Plain     = tabled.Plain   // by clauses, which mean what they say
	Special   = tabled.Special // by clauses and something more, such as answer modes or a wrapper
)

// qualifiedArg takes apart Module:Head.
func qualifiedArg(t term.Term) (name tabled.Name, head term.Term, err error) {
	if parts := argsOf(t, ":", 2); parts != nil {
		module, isAtom := parts[0].(term.Atom)
		if pred, _, callable := terms.Split(parts[1]); isAtom && callable {
			return tabled.Name{Module: module, Indicator: pred}, parts[1], nil
		}
	}
	return name, nil, typeError("callable", t, "expected Module:Head")
}

func qualifiedHead(name tabled.Name) term.Term {
	return term.New(":", name.Module, tabled.MostGeneral(name.Indicator))
}

// planTable is table_plan(+Module:Head, -Plan, -Uses, -Sources).
//
// Plan holds while Uses do. They are use(Module:Head, Stamp) for each call, and
// the atom unbounded if there may be other calls. Sources are facts(Module:Head),
// shared_facts(Module:Head) and answers(Module:Head), as [tabled.Role] has them.
func planTable(c *call) (Answers, error) {
	root, _, err := qualifiedArg(c.args[0])
	if err != nil {
		return nil, err
	}
	plan, err := tabled.New(root, func(name tabled.Name) (Definition, error) {
		definition, err := c.host.Describe(c.ctx, name.Module, name.Indicator)
		return definition, fromHost(err)
	}, func(plan *tabled.Plan) error {
		_, err := c.compileTable(plan, nil)
		return err
	})
	if err != nil {
		return nil, err
	}
	var uses, sources []term.Term
	for _, use := range plan.Uses {
		uses = append(uses, term.New("use", qualifiedHead(use.Name), use.Stamp))
	}
	if plan.Unbounded {
		uses = append(uses, term.Atom("unbounded"))
	}
	for _, source := range plan.Sources {
		sources = append(sources, term.New(term.Atom(source.Role), qualifiedHead(source.Name)))
	}
	return Solution{nil, &term.Blob{Kind: "bmlp_plan", Value: plan}, term.List(uses...), term.List(sources...)}, nil
}

// buildTable is table_build(+Plan, +Lists, +Previous, -Snapshot). Lists has the
// facts of each source. Previous is an earlier snapshot, or any other term.
func buildTable(c *call) (Answers, error) {
	plan, err := handleArg[*tabled.Plan](c.args[0], "bmlp_plan")
	if err != nil {
		return nil, err
	}
	if plan.Refusal != nil {
		return nil, refuse(plan, plan.Refusal)
	}
	facts, err := sourceFacts(plan, c.args[1])
	if err != nil {
		return nil, err
	}
	previous, _ := behind[*snapshot](c.args[2])
	s, err := c.snapshotOf(plan, facts, previous)
	if err != nil {
		return nil, err
	}
	return bind(3, s.handle()), nil
}

func sourceFacts(plan *tabled.Plan, t term.Term) ([][]term.Term, error) {
	lists, _ := term.Items(t)
	if len(lists) != len(plan.Sources) {
		return nil, domainError("bmlp_facts", t, "each source must have one list of facts")
	}
	facts := make([][]term.Term, len(lists))
	for i, source := range plan.Sources {
		facts[i], _ = term.Items(lists[i])
		for k, fact := range facts[i] {
			var refusal *tabled.Refusal
			if facts[i][k], refusal = storedFact(source, fact); refusal != nil {
				return nil, refuse(plan, refusal)
			}
		}
	}
	return facts, nil
}

// changeTable is table_change(+Snapshot, +Changes, -Changed), for a list of
// +(Module:Fact) and -(Module:Fact). It fails where only table_build will do.
func changeTable(c *call) (Answers, error) {
	old, err := handleArg[*snapshot](c.args[0], "bmlp_table")
	if err != nil {
		return nil, err
	}
	changes, err := changesArg(c.args[1])
	if err != nil || old.isWorn() {
		return nil, nil
	}
	for i, change := range changes {
		name, fact, _ := qualifiedArg(change.Fact)
		at := slices.IndexFunc(old.plan.Sources, func(s tabled.Source) bool { return s.Name == name && s.Role == tabled.Facts })
		if at < 0 {
			return nil, nil
		}
		if changes[i].Fact, _ = storedFact(old.plan.Sources[at], fact); changes[i].Fact == nil {
			return nil, nil
		}
	}
	s, err := c.changed(old, old.plan, changes)
	if s == nil {
		return nil, err
	}
	return bind(2, s.handle()), nil
}

// tableGoal returns the snapshot of the first argument, and a call to its predicate.
func (c *call) tableGoal(args func(arity int) []term.Term) (*snapshot, goal, error) {
	s, err := handleArg[*snapshot](c.args[0], "bmlp_table")
	if err != nil {
		return nil, goal{}, err
	}
	g := goal{program: s.program, pred: s.plan.Root, args: args(s.plan.Root.Arity)}
	if len(g.args) != g.pred.Arity {
		return nil, g, domainError("bmlp_goal", c.args[1], "the goal must be of "+g.pred.String())
	}
	return s, g, s.checkText(g.args...)
}

// callTable is table_call(+Snapshot, ?Head).
func callTable(c *call) (Answers, error) {
	s, g, err := c.tableGoal(func(int) []term.Term {
		_, args, _ := terms.Split(c.args[1])
		return args
	})
	if err != nil {
		return nil, err
	}
	answers, err := c.solve(g)
	return answers, refuseValues(s.plan, err)
}

// tableMayRefuse is table_may_refuse(+Snapshot): a call might meet a value that matrices have no answer for.
func tableMayRefuse(c *call) (Answers, error) {
	s, err := handleArg[*snapshot](c.args[0], "bmlp_table")
	return holds(err == nil && (s.plan.Textual || s.plan.Arithmetic)), err
}

// tableColumn is table_column(+Snapshot, +Constant, -Column), or -1 for an unknown constant.
func tableColumn(c *call) (Answers, error) {
	s, err := handleArg[*snapshot](c.args[0], "bmlp_table")
	if err != nil {
		return nil, err
	}
	column, known := s.Domain().Index(c.args[1])
	if !known {
		column = -1
	}
	return bind(2, term.Int(column)), s.checkText(c.args[1])
}

// tableRow is table_row(+Snapshot, +First, -Row), with which a host can decide
// ground calls by itself. First is ignored if the predicate has one argument.
func tableRow(c *call) (Answers, error) {
	s, g, err := c.tableGoal(func(arity int) []term.Term {
		if arity == 1 {
			return []term.Term{&term.Var{}}
		}
		return []term.Term{c.args[1], &term.Var{}}
	})
	if err = cmp.Or(err, checkConstant(c.args[1])); err != nil {
		return nil, err
	}
	m, row, err := c.rowOf(g)
	if err != nil {
		return nil, refuseValues(s.plan, err)
	}
	if row < 0 {
		return bind(2, term.Nil{}), nil
	}
	return bind(2, rowTerm(m.AppendRow(nil, row), m.Cols().Len())), nil
}

// rowOf returns the row that answers a goal whose last argument alone is unbound, or -1.
func (c *call) rowOf(g goal) (m *engine.Matrix, row int, err error) {
	if r := g.program.computed(g.pred); r != nil && len(g.args) == 2 {
		if row, known := r.data.Rows().Index(g.args[0]); known {
			return r.data, row, nil
		}
		return nil, -1, nil
	}
	var answers *datalog.Answers
	if answers, err = c.ask(g, terms.Apply(g.pred.Name, g.args)); err != nil {
		return nil, -1, err
	}
	return answers.Matrix(), 0, nil
}

// rowTerm gives a sparse row as the list of its columns, and a dense one as a
// string, each of whose characters is 64 plus six bits, the lowest first.
func rowTerm(columns []uint32, width int) term.Term {
	const bitsPerCharacter, sparsity = 6, 256
	if len(columns) <= width/sparsity {
		items := make([]term.Term, len(columns))
		for i, column := range columns {
			items[i] = term.Int(column)
		}
		return term.List(items...)
	}
	text := bytes.Repeat([]byte{64}, width/bitsPerCharacter+1)
	for _, column := range columns {
		text[column/bitsPerCharacter] |= 1 << (column % bitsPerCharacter)
	}
	return term.String(text)
}
