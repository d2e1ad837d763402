package datalog

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/bmlp-go/bmlp/datalog/internal/check"
	"github.com/bmlp-go/bmlp/datalog/internal/dictionary"
	"github.com/bmlp-go/bmlp/datalog/internal/relation"
	"github.com/bmlp-go/bmlp/datalog/internal/rule"
	"github.com/bmlp-go/bmlp/datalog/internal/set"
	"github.com/bmlp-go/bmlp/datalog/internal/work"
	"github.com/bmlp-go/bmlp/engine"
	"github.com/bmlp-go/bmlp/facts"
	"github.com/bmlp-go/bmlp/internal/terms"
	"github.com/bmlp-go/bmlp/internal/values"
	"github.com/bmlp-go/bmlp/term"
)

// Literally makes a program take its rules, goals and updates as they stand, as Prolog does. It is for those that
// another program writes. Without it, a slip such as a constant that is spelt otherwise than its column is an error.
func Literally() Input {
	return Input{func(b *builder) error {
		b.isLiteral = true
		return nil
	}}
}

// singletons returns the variables of a rule that have a name and occur once: those of its head, and those of its body.
func singletons(clause term.Term) (ofHead, ofBody []*term.Var) {
	counts := map[*term.Var]int{}
	for _, v := range terms.Variables(clause) {
		counts[v]++
	}
	among := func(t term.Term) []*term.Var {
		return slices.DeleteFunc(terms.Variables(t), func(v *term.Var) bool { return counts[v] > 1 || v.Name == "" || v.Name[0] == '_' })
	}
	if sides := terms.ArgsOf(clause, ":-", 2); sides != nil {
		return among(sides[0]), among(sides[1])
	}
	return nil, nil
}

// warnOfSingletons is for rules that a person wrote in Prolog. In clingo's syntax such a variable is usual.
func warnOfSingletons(clauses []term.Clause, warn func(facts.Warning)) {
	for _, c := range clauses {
		ofHead, ofBody := singletons(c.Term)
		for i := 0; len(ofHead) == 0 && i < len(ofBody) && !strings.Contains(c.Pos.File, ".lp"); i++ {
			warn(facts.Warning{Pos: c.Pos, Message: fmt.Sprintf("the variable %s occurs only once; if that is meant, write _ or _%[1]s", ofBody[i].Name)})
		}
	}
}

// checkRules aborts at the first slip in one. A .dl has types, and its own checks, and an entailment is for any graph.
func (p *Program) checkRules(team *set.Team) {
	columns := p.columns(team)
	for _, c := range p.clauses {
		if p.grounded[c.Head] || facts.IsEntailment(c.Pos) {
			continue
		}
		err := cmp.Or(p.prefixes.checkNames(c.Source), columns.checkBodies(c.Rules))
		if ofHead, _ := singletons(c.Source); len(ofHead) > 0 {
			err = rule.Errorf(rule.Invalid, c.Source, "the variable %s occurs only in the head; if it is to be every constant, write _", ofHead[0].Name)
		}
		if err != nil {
			err.Pos, err.Pred = c.Pos, c.Head
			work.Abort(err)
		}
	}
}

// checkChange aborts if a fact is not one that an update can mean.
func (p *Program) checkChange(team *set.Team, fact term.Term, pos term.Position) {
	var err *rule.Error
	pred, args, _ := terms.Split(fact)
	_, isDerived := p.byPred[pred]
	switch {
	case !p.defines(pred):
		err = check.Undefined(pred, p.defines)
		err.Reason += "; a predicate that starts with no facts must be declared dynamic"
	case isDerived && !p.takesFacts[pred] && (!p.isLiteral || p.language.Helpers[pred] != nil):
		err = rule.Errorf(rule.Invalid, fact, "rules derive %s, so an update cannot change it; declare it dynamic if it is to have facts too", pred)
	}
	for i := 0; err == nil && !p.isLiteral && i < len(args); i++ {
		if _, known := p.Domain().Index(args[i]); known {
			continue
		}
		err = p.columns(team).checkConstant(column{rule.Named(pred), i}, args[i])
	}
	if err != nil {
		err.Pos = pos
		work.Abort(err)
	}
}

// columns finds what the arguments of predicates can hold, without deriving anything.
type columns struct {
	*Program
	team    *set.Team
	origins map[column]*origin
}

func (p *Program) columns(team *set.Team) *columns { return &columns{Program: p, team: team} }

// An origin has all that a column's values can come from.
type origin struct {
	stored    []column
	constants []term.Term
	// isOpen says that there may be others, which rules compute or a caller gives.
	isOpen bool
}

func (c *columns) originOf(start column) *origin {
	if c.origins[start] != nil {
		return c.origins[start]
	}
	const mostColumns = 64 // so that the cost of all the checks follows the size of the program
	o, seen := &origin{}, map[column]bool{start: true}
	for todo := []column{start}; len(todo) > 0 && !o.isOpen; todo = todo[1:] {
		at := todo[0]
		if r := c.db.Stored[at.pred.Indicator]; r != nil && r.Count() > 0 && at.pred != rule.Constants {
			o.stored = append(o.stored, at)
		}
		o.isOpen = at.pred == rule.Constants || len(seen) > mostColumns || len(c.byHead[at.pred]) > mostColumns
		for i := 0; !o.isOpen && i < len(c.byHead[at.pred]); i++ {
			r := c.byHead[at.pred][i]
			arg := r.Head.Args[at.arg]
			from := slices.IndexFunc(r.Body.Atoms, func(atom rule.Atom) bool { return slices.ContainsFunc(atom.Args, arg.Equal) })
			switch {
			case !arg.IsVar():
				o.constants = append(o.constants, arg.Const)
			case from < 0:
				o.isOpen = true
			default:
				if next := (column{r.Body.Atoms[from].Pred, slices.IndexFunc(r.Body.Atoms[from].Args, arg.Equal)}); !seen[next] {
					seen[next], todo = true, append(todo, next)
				}
			}
		}
	}
	if c.origins == nil {
		c.origins = map[column]*origin{}
	}
	c.origins[start] = o
	return o
}

// valuesOf returns those of a stored column.
func (c *columns) valuesOf(at column) set.Set {
	return c.db.Stored[at.pred.Indicator].Lookup(c.team, relation.Layout{Column: at.arg}).Get(nil)
}

func (c *columns) holds(o *origin, constant term.Term) bool {
	position, known := c.Domain().Index(constant)
	return known && (slices.ContainsFunc(o.constants, func(t term.Term) bool { return term.Equal(t, constant) }) ||
		slices.ContainsFunc(o.stored, func(at column) bool { return c.valuesOf(at).Has(uint32(position)) }))
}

func (at column) String() string {
	return fmt.Sprintf("argument %d of %s", at.arg+1, at.pred.Indicator)
}

// checkConstant refuses one that a column has only in another spelling.
func (c *columns) checkConstant(at column, constant term.Term) *rule.Error {
	for _, other := range terms.OtherSpellings(constant) {
		if _, known := c.Domain().Index(other); !known {
			continue
		}
		if o := c.originOf(at); !o.isOpen && !c.holds(o, constant) && c.holds(o, other) {
			return rule.Errorf(rule.Invalid, constant, "%s cannot match %s, which has it as %s; write that", rule.Show(constant), at, rule.Show(other))
		}
	}
	if parts := terms.ArgsOf(constant, ":", 2); parts != nil && len(c.prefixes) > 0 {
		if o := c.originOf(at); !o.isOpen && !c.holds(o, constant) {
			return rule.Errorf(rule.Invalid, constant, "%s cannot match %s; if %s is a prefix, give its IRI with :- rdf_register_prefix(%[3]s, IRI)",
				rule.Show(constant), at, rule.Show(parts[0]))
		}
	}
	return nil
}

// checkBodies looks at the alternatives of one clause or goal. A join that matches nothing is a slip only if each has one.
func (c *columns) checkBodies(rules []rule.Rule) (err *rule.Error) {
	var mismatch *rule.Error
	mismatches := 0
	for _, r := range rules {
		var found *rule.Error
		first := map[int]column{}
		r.Body.EachAtom(func(atom rule.Atom, _ rule.Use) {
			for i, arg := range atom.Args {
				switch earlier, joins := first[arg.Var]; {
				case err != nil:
				case !arg.IsVar():
					err = c.checkConstant(column{atom.Pred, i}, arg.Const)
				case joins && found == nil:
					found = c.checkJoin(earlier, column{atom.Pred, i})
				case r.Body.Bound().Has(arg.Var):
					first[arg.Var] = column{atom.Pred, i}
				}
			}
		})
		if found != nil {
			mismatch, mismatches = found, mismatches+1
		}
	}
	if err == nil && mismatches == len(rules) {
		return mismatch
	}
	return err
}

// checkJoin refuses one of a column of nothing but integers with one of nothing but text.
func (c *columns) checkJoin(a, b column) *rule.Error {
	x, isKnown := c.someValue(c.originOf(a))
	y, is := c.someValue(c.originOf(b))
	if x.Kind > y.Kind {
		a, b, x, y = b, a, y, x
	}
	if !isKnown || !is || x.Kind != values.Integer || y.Kind != values.Atom || !c.isAll(c.originOf(a), x.Kind) || !c.isAll(c.originOf(b), y.Kind) {
		return nil
	}
	return rule.Errorf(rule.Invalid, y.Term(), "a variable joins %s, which has integers such as %d, with %s, which has text such as %s; they never match",
		a, x.Int, b, rule.Show(y.Term()))
}

func (c *columns) someValue(o *origin) (values.Value, bool) {
	if o.isOpen || len(o.stored) == 0 {
		return values.Value{}, false
	}
	return c.db.Dictionary.Value(c.db.Stored[o.stored[0].pred.Indicator].First(c.team)[o.stored[0].arg]), true
}

func (c *columns) isAll(o *origin, kind values.Kind) bool {
	isOther := func(id uint32) bool { return c.db.Dictionary.Value(id).Kind != kind }
	return !slices.ContainsFunc(o.constants, func(t term.Term) bool { return values.Of(t).Kind != kind }) &&
		!slices.ContainsFunc(o.stored, func(at column) bool { return slices.ContainsFunc(c.valuesOf(at).AppendTo(nil), isOther) })
}

// checkGoal aborts at a slip in one. Look-ups are many and quick, so one whose constants the program has is taken as it is.
func (p *Program) checkGoal(g goal) {
	isKnown := func(arg rule.Arg) bool { return arg.IsVar() || p.db.Dictionary.Find(arg.Const) != dictionary.None }
	if err := p.prefixes.checkNames(g.term); err != nil && !p.isLiteral {
		work.Abort(err)
	}
	if p.isLiteral || g.call != nil && !slices.ContainsFunc(g.call.Args, func(arg rule.Arg) bool { return !isKnown(arg) }) {
		return
	}
	team := set.NewTeam(context.Background(), engine.Engine{})
	defer team.Close()
	if err := p.columns(team).checkBodies(g.rules); err != nil {
		work.Abort(err)
	}
}

// Check returns the error that any goal would get from [Program.Query] before evaluation starts.
func (p *Program) Check(goal term.Term) (err error) {
	defer export(&err)
	p.resolve(goal)
	return nil
}
