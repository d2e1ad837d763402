package prologlib

import (
	"bytes"
	"time"

	"github.com/bmlp-go/bmlp/datalog"
	"github.com/bmlp-go/bmlp/engine"
	"github.com/bmlp-go/bmlp/internal/terms"
	"github.com/bmlp-go/bmlp/prologlib/internal/iso"
	"github.com/bmlp-go/bmlp/prologlib/internal/param"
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
//	Modes     []term.Term    // nil, or min or max for one argument and index for the others
//	Rules     []term.Clause  // all but the ground facts, each as Head :- Body
//	HasFacts  bool           // whether there are ground facts too
//	IsEmpty   bool           // whether it has no clause at all, for now
//	Triples   bool           // whether it is rdf/3, whose facts are looked up by more than unification
//	Stamp     term.Term      // by which the host can tell later whether it has changed
type Definition = tabled.Definition

// A DefinitionKind says how a predicate is defined.
type DefinitionKind = tabled.Kind

// The kinds of definition.
const (
	Undefined   = tabled.Undefined
	Builtin     = tabled.Builtin     // by the system, its libraries or foreign code
	Meta        = tabled.Meta        // a Builtin that calls goals
	Plain       = tabled.Plain       // by clauses, which mean what they say
	Special     = tabled.Special     // by clauses and something more, such as answer modes or a wrapper
	Protected   = tabled.Protected   // by clauses that cannot be read
	Transparent = tabled.Transparent // by clauses that depend on the module of the call
	Maintained  = tabled.Maintained  // by clauses whose tables the host must keep up to date itself
	Loose       = tabled.Loose       // by many facts, of which Rules has one that holds a variable
)

// qualifiedArg takes apart Module:Head.
func qualifiedArg(t term.Term) (name tabled.Name, head term.Term, err error) {
	if parts := terms.ArgsOf(t, ":", 2); parts != nil {
		module, isAtom := parts[0].(term.Atom)
		if pred, _, callable := terms.Split(parts[1]); isAtom && callable {
			return tabled.Name{Module: module, Indicator: pred}, parts[1], nil
		}
	}
	return name, nil, iso.TypeError("callable", t, "expected Module:Head")
}

func qualifiedHead(name tabled.Name) term.Term {
	return term.New(":", name.Module, tabled.MostGeneral(name.Indicator))
}

// tableBuiltins is table_builtins(-Indicators), for the built-ins that a helper may call.
func tableBuiltins(*call) (Answers, error) {
	return bind(0, terms.Indicators(tabled.Builtins())), nil
}

// planTable is table_plan(+Module:Head, -Outcome), which gives refused(Reason,
// Uses) or plan(Plan, Uses, Sources, Needs).
//
// Either holds while Uses do, which are use(Module:Head, Stamp) for each call.
// The stamp `empty` holds while the predicate has no clause.
// Sources are facts(Module:Head) and answers(Module:Head), as [tabled.Role] has
// them. Needs are what each call must meet: flag(Flag, Value), and the atom
// bound_arguments where table_takes/3 must be asked. They have the atom
// new_values where table_row/4 cannot be used.
func planTable(c *call) (Answers, error) {
	plan, err := c.planWith(tabled.New)
	if err != nil {
		return nil, err
	}
	var uses, sources, needs []term.Term
	for _, use := range plan.Uses {
		uses = append(uses, term.New("use", qualifiedHead(use.Name), use.Stamp))
	}
	if plan.Refusal != nil {
		return bind(1, term.New("refused", term.String(plan.Refusal.Error()), term.List(uses...))), nil
	}
	for _, source := range plan.Sources {
		sources = append(sources, term.New(term.Atom(source.Role), qualifiedHead(source.Name)))
	}
	for _, flag := range plan.Flags() {
		needs = append(needs, term.New("flag", flag.Name, flag.Value))
	}
	if plan.ChecksCalls() {
		needs = append(needs, term.Atom("bound_arguments"))
	}
	if plan.MakesValues {
		needs = append(needs, term.Atom("new_values"))
	}
	handle := &term.Blob{Kind: "bmlp_plan", Value: plan}
	return bind(1, term.New("plan", handle, term.List(uses...), term.List(sources...), term.List(needs...))), nil
}

// firstRefusal is table_refusal(+Module:Head, -Reason), for a host that knows that there is no plan.
func firstRefusal(c *call) (Answers, error) {
	plan, err := c.planWith(tabled.AsWritten)
	if err != nil || plan.Refusal == nil {
		return nil, err
	}
	return bind(1, term.String(plan.Refusal.Error())), nil
}

// planWith plans the predicate of the first argument.
func (c *call) planWith(planner func(tabled.Name, tabled.Describer, func(*tabled.Plan) error) (*tabled.Plan, error)) (*tabled.Plan, error) {
	root, _, err := qualifiedArg(c.args[0])
	if err != nil {
		return nil, err
	}
	return planner(root, func(name tabled.Name) (Definition, error) {
		definition, err := c.host.Describe(c.ctx, name.Module, name.Indicator)
		return definition, fromHost(err)
	}, func(plan *tabled.Plan) error {
		_, err := c.compileTable(plan, nil, datalog.Clauses(plan.Rules...))
		return err
	})
}

// planAdmits is table_admits(+Plan, +Module, +Head), the part of table_takes/3 that needs no facts.
func planAdmits(c *call) (Answers, error) {
	plan, err := param.Handle[*tabled.Plan](c.args[0], "bmlp_plan")
	if err != nil {
		return nil, err
	}
	name, args, err := c.plannedGoal(plan)
	return holds(err == nil && plan.Suits(args) && plan.CheckCall(name, args) == nil), err
}

func factsHandle(f *tabled.Facts) term.Term { return &term.Blob{Kind: "bmlp_facts", Value: f} }

// storeFacts is table_facts(+List, -Facts), for the facts or the answers of one predicate.
func storeFacts(c *call) (Answers, error) {
	const perFact = 1024
	list, _ := term.Items(c.args[0])
	if err := c.expect(perFact * float64(len(list))); err != nil {
		return nil, err
	}
	f, err := tabled.NewFacts(c.ctx, c.engine, list)
	if err != nil {
		return nil, err
	}
	return bind(1, factsHandle(f)), nil
}

// changeFacts is table_change(+Facts, +Changes, -Changed). Each change is
// Fact-Count, the number of its clauses now. It fails where only table_facts will do.
func changeFacts(c *call) (Answers, error) {
	old, err := param.Handle[*tabled.Facts](c.args[0], "bmlp_facts")
	if err != nil {
		return nil, err
	}
	items, _ := term.Items(c.args[1])
	changes := make([]tabled.Change, len(items))
	for i, item := range items {
		pair := terms.ArgsOf(item, "-", 2)
		if pair == nil {
			return nil, iso.TypeError("pair", item, "a change must be Fact-Count")
		}
		count, _ := pair[1].(term.Int)
		changes[i] = tabled.Change{Fact: pair[0], Count: int(count)}
	}
	if changed := old.With(changes); changed != nil {
		return bind(2, factsHandle(changed)), nil
	}
	return nil, nil
}

// buildTable is table_build(+Plan, +Facts, +Previous, -Snapshot, -Size). Facts has
// a handle for each source, and Size is how many they hold. Previous is an
// earlier snapshot, or any other term.
func buildTable(c *call) (Answers, error) {
	plan, err := param.Handle[*tabled.Plan](c.args[0], "bmlp_plan")
	if err != nil {
		return nil, err
	}
	handles, _ := term.Items(c.args[1])
	if len(handles) != len(plan.Sources) {
		return nil, iso.DomainError("bmlp_facts", c.args[1], "each source must have one handle")
	}
	facts, size := make([]*tabled.Facts, len(handles)), 0
	for i, handle := range handles {
		if facts[i], err = param.Handle[*tabled.Facts](handle, "bmlp_facts"); err != nil {
			return nil, err
		}
		if refusal := plan.Sources[i].Check(facts[i]); refusal != nil {
			return nil, refuse(plan, refusal)
		}
		size += facts[i].Len()
	}
	previous, _ := param.HandleValue[*snapshot](c.args[2])
	s, err := c.snapshotOf(plan, facts, previous)
	if err != nil {
		return nil, err
	}
	return Solution{nil, nil, nil, s.handle(), term.Int(size)}, nil
}

// tableGoal takes the snapshot, the module and the head that are the first three arguments.
func (c *call) tableGoal() (s *snapshot, name tabled.Name, args []term.Term, err error) {
	if s, err = param.Handle[*snapshot](c.args[0], "bmlp_table"); err != nil {
		return nil, name, nil, err
	}
	name, args, err = c.plannedGoal(s.plan)
	return s, name, args, err
}

// plannedGoal takes the module and the head that are the second and third arguments.
func (c *call) plannedGoal(plan *tabled.Plan) (name tabled.Name, args []term.Term, err error) {
	name.Module, _ = c.args[1].(term.Atom)
	if name.Indicator, args, _ = terms.Split(c.args[2]); !plan.Answers(name) {
		return name, nil, iso.DomainError("bmlp_goal", c.args[2], "the goal must be one that the plan answers")
	}
	return name, args, nil
}

// tableTakes is table_takes(+Snapshot, +Module, +Head). It holds if the call binds
// enough arguments for its answers to be ground, and only to constants of the program,
// and is no pattern that tabling would answer sooner.
func tableTakes(c *call) (Answers, error) {
	s, name, args, err := c.tableGoal()
	return holds(err == nil && s.plan.Suits(args) && s.plan.CheckCall(name, args) == nil && len(s.unknownConstants(args)) == 0), err
}

// withTableGoal runs work on the goal of the arguments, and counts its time.
func (c *call) withTableGoal(work func(*snapshot, goal) (Answers, error)) (Answers, error) {
	s, name, args, err := c.tableGoal()
	if err != nil {
		return nil, err
	}
	defer s.countTime(time.Now())
	g, err := c.goalIn(s, name, args)
	if err != nil {
		return nil, refuseValues(s.plan, err)
	}
	answers, err := work(s, g)
	return answers, refuseValues(s.plan, err)
}

// callTable is table_call(+Snapshot, +Module, ?Head). Two or three more arguments may repeat those of Head, and are quicker to bind.
func callTable(c *call) (Answers, error) {
	return c.withTableGoal(func(s *snapshot, g goal) (Answers, error) {
		if last := s.listed.Swap(nil); last != nil && last.program == g.program {
			if general, targets := g.general(); term.Quoted(general) == last.goal {
				return c.enumerate(g, targets, last.Answers)
			}
		}
		return c.solve(g)
	})
}

// countTable is table_count(+Snapshot, +Module, +Head, -Count). An argument that
// is partly bound counts as unbound.
func countTable(c *call) (Answers, error) {
	return c.withTableGoal(func(s *snapshot, g goal) (Answers, error) {
		general, _ := g.general()
		answers, err := c.ask(g, general)
		if err != nil {
			return nil, err
		}
		if len(answers.Vars()) > 2 {
			s.listed.Store(&listing{answers, g.program, term.Quoted(general)})
		}
		return bind(3, term.Int(answers.Count())), nil
	})
}

// tableRow is table_row(+Snapshot, +Module, +Head, -Row), with which a host can
// decide ground calls by itself. The last argument of Head alone is unbound.
func tableRow(c *call) (Answers, error) {
	return c.withTableGoal(func(_ *snapshot, g goal) (Answers, error) {
		if err := param.CheckConstant(g.args[0]); err != nil && len(g.args) > 1 {
			return nil, err
		}
		m, row, err := c.rowOf(g)
		if err != nil || row < 0 {
			return bind(3, term.Nil{}), err
		}
		return bind(3, rowTerm(m.AppendRow(nil, row), m.Cols().Len())), nil
	})
}

// tableColumn is table_column(+Snapshot, +Constant, -Column), or -1 for an unknown constant.
func tableColumn(c *call) (Answers, error) {
	s, err := param.Handle[*snapshot](c.args[0], "bmlp_table")
	if err != nil {
		return nil, err
	}
	column, known := s.Domain().Index(c.args[1])
	if !known {
		column = -1
	}
	return bind(2, term.Int(column)), s.checkValues(c.args[1])
}

// tablePredicates is table_predicates(+Snapshot, -Predicates), with Module:Name/Arity for each tabled one whose clauses it has.
func tablePredicates(c *call) (Answers, error) {
	s, err := param.Handle[*snapshot](c.args[0], "bmlp_table")
	if err != nil {
		return nil, err
	}
	var list []term.Term
	for _, name := range s.plan.Tabled() {
		list = append(list, term.New(":", name.Module, terms.Indicator(name.Indicator)))
	}
	return bind(1, term.List(list...)), nil
}

// tableLiterals is table_literals(+Snapshot, -Values), with the constants that rdf/3 might not take for a resource.
func tableLiterals(c *call) (Answers, error) {
	s, err := param.Handle[*snapshot](c.args[0], "bmlp_table")
	if err != nil {
		return nil, err
	}
	var values []term.Term
	for _, constant := range s.Domain().Constants() {
		if name, isAtom := constant.(term.Atom); !isAtom || name == "true" || name == "false" {
			values = append(values, constant)
		}
	}
	return bind(1, term.List(values...)), nil
}

// tableUsage is table_usage(+Snapshot, -Seconds, -Bytes), for the calls that it has answered.
func tableUsage(c *call) (Answers, error) {
	s, err := param.Handle[*snapshot](c.args[0], "bmlp_table")
	if err != nil {
		return nil, err
	}
	return Solution{nil, term.Float(time.Duration(s.elapsed.Load()).Seconds()), term.Int(s.footprint())}, nil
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
