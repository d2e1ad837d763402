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
		if mode, has := p.modes[c.Head]; has && err == nil {
			err = columns.checkOrder(column{rule.Named(c.Head), mode.Arg})
		}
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
		if _, known := p.Domain().Index(args[i]); !known {
			err = p.columns(team).checkConstant(column{rule.Named(pred), i}, args[i])
		}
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
	for _, other := range append(terms.OtherSpellings(constant), c.numeralsOf(constant)...) {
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
		if err = cmp.Or(err, c.checkExtremes(r.Body)); found != nil {
			mismatch, mismatches = found, mismatches+1
		}
	}
	if err == nil && mismatches == len(rules) {
		return mismatch
	}
	return err
}

// checkJoin refuses one of a column of nothing but numbers with one that can match none of them, or has one of them as text.
func (c *columns) checkJoin(a, b column) *rule.Error {
	for _, pair := range [][2]column{{a, b}, {b, a}} {
		numbers, others := c.originOf(pair[0]), c.originOf(pair[1])
		x, isKnown := c.someValue(numbers)
		y, is := c.someValue(others)
		if !isKnown || !is || !isNumber(x) {
			continue
		}
		refuse := func(format string, number, other term.Term) *rule.Error {
			return rule.Errorf(rule.Invalid, other, "a variable joins %s, which has "+format, pair[0], rule.Show(number), pair[1], rule.Show(other))
		}
		if number, text := c.sharedNumeral(numbers, others); text != nil && c.isAll(numbers, isNumber) {
			return refuse("the number %s, with %s, which has it as the text %s, so they do not match; if they are cells of tables, "+
				"the option numbers(typed) reads both as they are spelt, and numbers(value) as numbers", number, text)
		}
		// A path through one relation may well end where numbers lead to names.
		mayEnd := numbers.stored[0].pred == others.stored[0].pred && !isPlainInteger(y.Text)
		if isAtom(y) && !mayEnd && c.isAll(numbers, isNumber) && c.isAll(others, isAtom) {
			return refuse("numbers such as %s, with %s, which has text such as %s; they never match", x.Term(), y.Term())
		}
		if isInteger(x) && isWholeFloat(y) && c.isAll(numbers, isInteger) && c.isAll(others, isWholeFloat) {
			return refuse("integers such as %s, with %s, which has floats such as %s; they never match, so make integers of those, "+
				"as the option numbers(value) does", x.Term(), y.Term())
		}
	}
	return nil
}

func (c *columns) someValue(o *origin) (values.Value, bool) {
	if o.isOpen || len(o.stored) == 0 {
		return values.Value{}, false
	}
	return c.db.Dictionary.Value(c.db.Stored[o.stored[0].pred.Indicator].First(c.team)[o.stored[0].arg]), true
}

func (c *columns) isAll(o *origin, is func(values.Value) bool) bool {
	for _, t := range o.constants {
		if !is(values.Of(t)) {
			return false
		}
	}
	isOther := func(id uint32) bool { return !is(c.db.Dictionary.Value(id)) }
	return !slices.ContainsFunc(o.stored, func(at column) bool { return slices.ContainsFunc(c.valuesOf(at).AppendTo(nil), isOther) })
}

// isRoutine holds for a call whose constants the program has, each of the kind that its column starts with. Such look-ups are many and quick.
func (p *Program) isRoutine(call *rule.Atom) bool {
	for i, arg := range call.Args {
		if arg.IsVar() {
			continue
		}
		if p.db.Dictionary.Find(arg.Const) == dictionary.None {
			return false
		}
		kind, isKnown := p.spellings.kinds.Load(column{call.Pred, i})
		if !isKnown {
			kind = p.firstKind(column{call.Pred, i})
			p.spellings.kinds.Store(column{call.Pred, i}, kind)
		}
		if kind != nil && kind != values.Of(arg.Const).Kind {
			return false
		}
	}
	return true
}

// firstKind returns that of some value in a column, or nil.
func (p *Program) firstKind(at column) any {
	c := p.columns(set.NewTeam(context.Background(), engine.Engine{}))
	defer c.team.Close()
	if v, isKnown := c.someValue(c.originOf(at)); isKnown {
		return v.Kind
	}
	return nil
}

// checkGoal aborts at a slip in one.
func (p *Program) checkGoal(g goal) {
	if err := p.prefixes.checkNames(g.term); err != nil && !p.isLiteral {
		work.Abort(err)
	}
	if p.isLiteral || g.call != nil && p.isRoutine(g.call) {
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
