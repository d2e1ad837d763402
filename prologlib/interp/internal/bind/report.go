package bind

import (
	"fmt"
	"slices"
	"strings"
	"text/tabwriter"

	"github.com/bmlp-go/bmlp/internal/terms"
	"github.com/bmlp-go/bmlp/prologlib/interp/internal/machine"
	"github.com/bmlp-go/bmlp/term"
)

var tableProperties = []term.Atom{"answered_by", "reason", "time", "memory"}

// properties returns the value of each of tableProperties, or nil where there is none.
func (t *table) properties(s *machine.Solver) []term.Term {
	answerer, seconds, bytes := term.Atom("tabling"), term.Float(t.preparing.Seconds()), term.Term(term.Int(0))
	if t.answered {
		usage := t.ask(s, "table_usage", t.snapshot)
		answerer, seconds, bytes = "matrices", seconds+usage[1].(term.Float), usage[2]
	}
	_, reason := t.outcome(s)
	return []term.Term{answerer, reason, seconds, bytes}
}

func (t *table) name() term.Term {
	return term.New(":", term.Atom(t.pred.Module.Name.String()), terms.Indicator(indicatorOf(t.pred)))
}

// tableProperty is bmlp_table_property/2.
func (b *Binding) tableProperty(s *machine.Solver, args []machine.Term) bool {
	given, _, isBound := terms.Split(s.Export(args[1]))
	if isBound && (given.Arity != 1 || !slices.Contains(tableProperties, given.Name)) {
		panic(machine.DomainError("bmlp_table_property", args[1]))
	}
	name := args[0]
	switch form, _, isBound := terms.Split(s.Export(name)); {
	case form == term.Indicator{Name: "/", Arity: 2}:
		name = machine.Colon.Of(s.Import(&term.Var{}), name)
	case isBound && form != term.Indicator{Name: ":", Arity: 2}:
		panic(machine.TypeError("predicate_indicator", name))
	}
	var all []term.Term
	for _, t := range b.tables.declared {
		for i, value := range t.properties(s) {
			if value != nil {
				all = append(all, term.New("-", t.name(), term.New(tableProperties[i], value)))
			}
		}
	}
	return s.Call(s.Library, machine.Intern("member"), machine.Intern("-").Of(name, args[1]), s.Import(term.List(all...)))
}

// printTables is bmlp_tables/0.
func (b *Binding) printTables(s *machine.Solver, _ []machine.Term) bool {
	var text strings.Builder
	w := tabwriter.NewWriter(&text, 0, 0, 2, ' ', 0)
	rows := "Predicate\tAnswered by\tSeconds\tBytes\n"
	for _, t := range b.tables.declared {
		p := t.properties(s)
		rows += fmt.Sprintf("%s\t%v\t%.3f\t%v\n", term.Quoted(t.name()), p[0], p[2], p[3])
		if p[1] != nil {
			rows += fmt.Sprintf("\t\t\t%s\n", term.Text(p[1]))
		}
	}
	_, _ = w.Write([]byte(rows)) // A builder takes everything.
	_ = w.Flush()
	return s.Once(b.module, s.Import(term.New("write", term.String(text.String()))))
}
