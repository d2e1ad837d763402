package tabled

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/bmlp-go/bmlp/datalog"
	"github.com/bmlp-go/bmlp/internal/terms"
	"github.com/bmlp-go/bmlp/term"
)

// A Plan says how to answer one predicate. It holds while its Uses are unchanged.
type Plan struct {
	Uses []Use
	// Unbounded is set if the predicate may also call what Uses does not list.
	Unbounded bool
	// Refusal, if not nil, says why there is no program.
	Refusal *Refusal

	// Root is the predicate's name in the program.
	Root    term.Indicator
	Rules   []term.Clause
	Sources []Source
	// Textual is set if a helper takes a string or a number for the atom of the same text.
	Textual bool
	// Arithmetic is set if a rule evaluates constants, which may not be numbers.
	Arithmetic bool
}

// A Use is a name that is called, and the stamp of what it reached.
type Use struct {
	Name
	Stamp term.Term
}

// A Source is a predicate from which the host supplies facts.
type Source struct {
	Name
	Role Role
	// Stored is the name of those facts in the program.
	Stored term.Indicator
	// Pos is where a helper's first rule is.
	Pos term.Position
}

// A Role says what is taken from a source.
type Role term.Atom

// The roles.
const (
	// Facts are the predicate's ground facts. Adding or removing one changes nothing else.
	Facts Role = "facts"
	// SharedFacts are the same, where a helper reads them too.
	SharedFacts Role = "shared_facts"
	// Answers are those of a call with no argument bound.
	Answers Role = "answers"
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

func (p *predicate) refuseSpecial() *Refusal {
	const reason = "%v has answer modes, table limits, => rules or a wrapper, which are outside Datalog"
	if len(p.rules) == 0 {
		return &Refusal{Reason: fmt.Sprintf(reason, p.name.Indicator)}
	}
	return p.rules[0].refuse(reason, p.name.Indicator)
}

func show(t term.Term) string {
	const longest = 200
	return terms.Brief(t, longest)
}

type planner struct {
	Plan
	root    *predicate
	helpers helpers
	// placed are the predicates that the program has, and behind those that helpers call.
	placed, behind map[*predicate]bool
	originals      []*rule // of Rules; nil for one that was added
}

// New plans a predicate. Compile checks rules, whose stored predicates have no
// facts yet. An error is that of describe or compile.
func New(root Name, describe Describer, compile func(*Plan) error) (*Plan, error) {
	c, p := explore(describe, root)
	if c.err != nil {
		return nil, c.err
	}
	pl := &planner{root: p, helpers: helpers{exits: map[entry]groundness{}}, placed: map[*predicate]bool{}, behind: map[*predicate]bool{}}
	pl.Root = pl.nameOf(p)
	refusal := pl.place(p)
	if refusal == nil {
		err := compile(&pl.Plan)
		if refusal = pl.blame(err); refusal == nil && err != nil {
			return nil, err
		}
	}
	if refusal != nil {
		return &Plan{Uses: c.uses, Unbounded: c.unbounded, Refusal: refusal, Root: root.Indicator}, nil
	}
	for i, source := range pl.Sources {
		if source.Role == Facts && pl.behind[c.defined[source.Name]] {
			pl.Sources[i].Role = SharedFacts
		}
	}
	plan := pl.Plan
	plan.Uses, plan.Textual = c.uses, pl.helpers.textual
	return &plan, nil
}

func (pl *planner) blame(err error) *Refusal {
	e, ok := errors.AsType[*datalog.Error](err)
	if !ok {
		return nil
	}
	for i, clause := range pl.Rules {
		if _, sides, _ := terms.Split(clause.Term); pl.originals[i] != nil && clause.Pos == e.Pos && (e.Pos.File != "" || isOf(sides[0], e.Predicate)) {
			return pl.originals[i].refuse("%s", e.Reason)
		}
	}
	return &Refusal{Pos: e.Pos, Reason: e.Reason}
}

func isOf(head term.Term, pred term.Indicator) bool {
	found, _, _ := terms.Split(head)
	return found == pred
}

// reserved are names that a program may define in Prolog, but that mean something in Datalog.
var reserved = []term.Atom{"dif", "not", "tnot", "!=", "-->", "?-", ":-"}

// nameOf keeps a predicate's own name where it can, for the sake of messages.
func (pl *planner) nameOf(p *predicate) term.Indicator {
	name := p.name.Indicator
	if p.name.Module != pl.root.name.Module || slices.Contains(reserved, name.Name) || strings.Contains(string(name.Name), ":") {
		name.Name = term.Atom(term.Quoted(p.name.Module) + ":" + term.Quoted(name.Name))
	}
	return name
}

// place puts a predicate in the program, as rules and facts or as a helper.
func (pl *planner) place(p *predicate) *Refusal {
	if pl.placed[p] {
		return nil
	}
	pl.placed[p] = true
	if outside := p.outsideDatalog(); outside != nil {
		return pl.placeHelper(p, outside)
	}
	pl.placeFacts(p)
	for _, r := range p.rules {
		pl.addRule(r, r.Pos, terms.Apply(pl.nameOf(p).Name, r.head), translate(r.body, pl.nameOf))
		for _, g := range r.leaves {
			if g.kind != userCall {
				pl.Arithmetic = pl.Arithmetic || g.isArithmetic()
				continue
			}
			if refusal := pl.place(g.callee); refusal != nil {
				return refusal
			}
		}
	}
	return nil
}

func (pl *planner) addRule(original *rule, pos term.Position, head, body term.Term) {
	pl.Rules = append(pl.Rules, term.Clause{Term: term.New(":-", head, body), Pos: pos})
	pl.originals = append(pl.originals, original)
}

// placeFacts stores a predicate's facts apart from its rules, so that they can be read back.
func (pl *planner) placeFacts(p *predicate) {
	name := pl.nameOf(p)
	stored := name
	if len(p.rules) > 0 {
		if !p.HasFacts {
			return
		}
		stored.Name += ":facts:"
		_, args, _ := terms.Split(MostGeneral(name))
		pl.addRule(nil, term.Position{}, terms.Apply(name.Name, args), terms.Apply(stored.Name, args))
	}
	pl.Sources = append(pl.Sources, Source{Name: p.name, Role: Facts, Stored: stored})
}

func (pl *planner) placeHelper(p *predicate, outside *Refusal) *Refusal {
	if p == pl.root {
		return outside
	}
	refusal := pl.lookBehind(p)
	if refusal == nil {
		refusal = pl.helpers.check(p)
	}
	// A tabled predicate is refused in the same words, wherever it is met.
	if pl.behind[pl.root] || refusal != nil && p.Tabled {
		return outside
	}
	source := Source{Name: p.name, Role: Answers, Stored: pl.nameOf(p)}
	if len(p.rules) > 0 {
		source.Pos = p.rules[0].Pos
	}
	pl.Sources = append(pl.Sources, source)
	return refusal
}

// lookBehind refuses a helper whose answers could change while no clause does.
func (pl *planner) lookBehind(p *predicate) (refusal *Refusal) {
	if pl.behind[p] {
		return nil
	}
	pl.behind[p] = true
	for _, r := range p.rules {
		for _, g := range r.leaves {
			switch {
			case g.kind == userCall && g.callee.Kind == Undefined:
				refusal = r.refuse("%v is not defined", g.pred)
			case g.kind == userCall:
				refusal = pl.lookBehind(g.callee)
			case g.kind == unknownCall:
				refusal = r.refuse("what %s calls is not known until it runs", show(g.term))
			case !g.isPure():
				refusal = r.refuse("%s may have an effect, or answer differently each time", show(g.term))
			}
			if refusal != nil {
				return refusal
			}
		}
	}
	return nil
}

// outsideDatalog returns nil if all the predicate's own clauses are Datalog.
func (p *predicate) outsideDatalog() *Refusal {
	switch p.Kind {
	case Plain:
	case Special:
		return p.refuseSpecial()
	default:
		return &Refusal{Reason: fmt.Sprintf("%v has no clauses that can be read", p.name.Indicator)}
	}
	for _, r := range p.rules {
		if refusal := r.outsideDatalog(p.name.Name); refusal != nil {
			return refusal
		}
	}
	return nil
}

func (r *rule) outsideDatalog(name term.Atom) *Refusal {
	body := translate(r.body, func(p *predicate) term.Indicator { return unreserved(p.name.Indicator) })
	head := terms.Apply(unreserved(term.Indicator{Name: name}).Name, r.head)
	_, err := datalog.CheckPrologClause(term.Clause{Term: term.New(":-", head, body)})
	if e, ok := errors.AsType[*datalog.Error](err); ok {
		return r.refuse("%s", e.Reason)
	}
	for _, g := range r.leaves {
		if g.kind == userCall && g.callee.Kind == Undefined {
			return r.refuse("%v is not defined", g.pred)
		}
		if g.kind != userCall && !g.isNegation() && !slices.Contains(comparisons, keyOf(g.pred)) {
			return r.refuse("the built-in %v is outside Datalog", g.pred)
		}
	}
	if hasBlob(r.Term) {
		return r.refuse("a constant cannot be a stream, a handle or a dict")
	}
	return nil
}

func hasBlob(t term.Term) (found bool) {
	terms.Subterms(t, func(part term.Term) {
		_, is := part.(*term.Blob)
		found = found || is
	})
	return found
}

func unreserved(pred term.Indicator) term.Indicator {
	if slices.Contains(reserved, pred.Name) {
		pred.Name = "user:" + pred.Name
	}
	return pred
}

func (g *goal) isNegation() bool {
	return g.kind == negation || g.kind == builtinCall && (keyOf(g.pred) == "not/1" || keyOf(g.pred) == "tnot/1")
}

// translate returns a goal without modules, and with the names that a program uses.
func translate(g *goal, nameOf func(*predicate) term.Indicator) term.Term {
	switch {
	case g.kind == userCall:
		return terms.Apply(nameOf(g.callee).Name, g.args)
	case g.kind == conjunction || g.kind == disjunction || g.isNegation():
		parts := make([]term.Term, len(g.parts))
		for i, part := range g.parts {
			parts[i] = translate(part, nameOf)
		}
		return terms.Apply(g.pred.Name, parts)
	}
	return g.term
}
