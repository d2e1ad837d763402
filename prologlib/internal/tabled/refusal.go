package tabled

import (
	"errors"
	"fmt"

	"github.com/bmlp-go/bmlp/datalog"
	"github.com/bmlp-go/bmlp/internal/terms"
	"github.com/bmlp-go/bmlp/prologlib/internal/param"
	"github.com/bmlp-go/bmlp/term"
)

// A Refusal says why a predicate cannot be answered as Datalog.
type Refusal struct {
	Pos term.Position
	// Clause may be nil.
	Clause term.Term
	Reason string
}

func (r *Refusal) Error() string {
	text := r.Reason
	if r.Clause != nil {
		text = "in the clause " + show(r.Clause) + ", " + text
	}
	if r.Pos.File == "" {
		return text
	}
	return r.Pos.String() + ": " + text
}

func (r *rule) refuse(format string, args ...any) *Refusal {
	clause := r.Term
	if _, sides, _ := terms.Split(clause); sides[1] == term.Atom("true") {
		clause = sides[0]
	}
	return &Refusal{r.Pos, clause, fmt.Sprintf(format, args...)}
}

var kindReasons = map[Kind]string{
	Undefined:   "%v is not defined",
	Builtin:     "%v has no clauses that can be read",
	Meta:        "%v has no clauses that can be read",
	Special:     "%v has answer modes other than one min or max, table limits, => rules or a wrapper, which are outside Datalog",
	Protected:   "the clauses of %v cannot be read while the flag protect_static_code or iso is set",
	Transparent: "%v is a meta-predicate or is module-transparent, so its arguments depend on the caller's module",
	Maintained:  "only tabling can keep the tables of %v up to date, as it is dynamic and incremental, or monotonic and either dynamic or under table/1",
	Loose:       "a fact holds a variable, and %v has too many facts to take as rules",
}

func (p *predicate) refuseKind() *Refusal {
	if len(p.rules()) == 0 {
		return &Refusal{Reason: fmt.Sprintf(kindReasons[p.Kind], p.name.Indicator)}
	}
	return p.rules()[0].refuse(kindReasons[p.Kind], p.name.Indicator)
}

func show(t term.Term) string {
	const longest = 200
	return terms.Brief(t, longest)
}

func (pl *planner) blame(err error) *Refusal {
	e, ok := errors.AsType[*datalog.Error](err)
	if !ok {
		return nil
	}
	for i, clause := range pl.Rules {
		if _, sides, _ := terms.Split(clause.Term); len(sides) == 2 && pl.originals[i] != nil && clause.Pos == e.Pos && (e.Pos.File != "" || isOf(sides[0], e.Predicate)) {
			return pl.originals[i].refuse("%s", e.Reason)
		}
	}
	return &Refusal{Pos: e.Pos, Reason: e.Reason}
}

func isOf(head term.Term, pred term.Indicator) bool {
	found, _, _ := terms.Split(head)
	return found == pred
}

// outsideDatalog returns nil if all the predicate's own clauses are Datalog, whatever a call binds.
func (p *predicate) outsideDatalog() *Refusal {
	if p.Kind != Plain {
		return p.refuseKind()
	}
	for _, r := range p.rules() {
		if refusal := r.outsideDatalog(p.name.Name, noneGround(p.name.Arity)); refusal != nil {
			return refusal
		}
	}
	return nil
}

// outsideDatalog returns nil if the rule is Datalog for a call that binds some arguments.
func (r *rule) outsideDatalog(name term.Atom, bound groundness) *Refusal {
	// A built-in is named first, since its arguments would otherwise be blamed as structures.
	for _, g := range r.leaves {
		switch {
		case g.kind == userCall && g.callee.Kind == Undefined:
			return r.refuse("%v is not defined", g.pred)
		case g.kind == unknownCall && g.callee == nil:
			return r.refuse("what %s calls is not known until it runs", show(g.term))
		case g.kind != userCall && !g.is(language...):
			return r.refuse("the built-in %v is outside Datalog", g.pred)
		case g.isEndless() || g.is("is/2") && !g.isPure():
			return r.refuse("%s has no fixed and finite answers", show(g.term))
		}
	}
	if r.body.has((*goal).isSoftCut) {
		return r.refuse("a soft cut is outside Datalog")
	}
	body := r.translate(func(p *predicate) term.Indicator { return unreserved(p.name.Indicator) })
	head := terms.Apply(unreserved(term.Indicator{Name: name}).Name, r.head)
	err := datalog.CheckTabledClause(term.Clause{Term: term.New(":-", head, withBound(r.boundBy(bound), body))})
	if e, ok := errors.AsType[*datalog.Error](err); ok {
		return r.refuse("%s", e.Reason)
	}
	if param.BlobIn(r.Term) != nil {
		return r.refuse("a constant cannot be a stream, a handle or a dict")
	}
	return nil
}

func (g *goal) isSoftCut() bool {
	if g.kind != conditional {
		return false
	}
	left, _, _ := terms.Split(g.args[0])
	return g.pred.Name == "*->" || g.pred.Name != "->" && left.Name == "*->"
}
