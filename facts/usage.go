package facts

import (
	"fmt"
	"slices"

	"github.com/bmlp-go/bmlp/internal/terms"
	"github.com/bmlp-go/bmlp/term"
)

// Questions returns goals, or rules, that will be asked of the other sources of a [Loader.Read].
// It adds nothing to the database. Like the rules in those sources, they say which columns of a table are wanted.
func Questions(clauses ...term.Clause) Source {
	return Source{kind: goalSource, goals: clauses}
}

// A usage is what the rules, the declarations and the goals make of predicates.
type usage struct {
	// mentioned lists the predicates of each name, with the place of the first mention of each.
	mentioned map[term.Atom][]mention
	declared  map[term.Indicator]bool
	rules     map[term.Indicator][]usedRule
}

type mention struct {
	predicate term.Indicator
	pos       term.Position
}

type usedRule struct {
	pos   term.Position
	calls []term.Indicator
}

func (l *load) findUsage() *usage {
	u := &usage{mentioned: map[term.Atom][]mention{}, declared: map[term.Indicator]bool{}, rules: map[term.Indicator][]usedRule{}}
	for i, clause := range slices.Concat(l.rules, l.goals) {
		neck, sides := partsOf(clause.Term)
		switch {
		case neck == ":-" && len(sides) == 2:
			if head := u.literals(nil, sides[0], clause.Pos); len(head) == 1 {
				u.rules[head[0]] = append(u.rules[head[0]], usedRule{clause.Pos, u.literals(nil, sides[1], clause.Pos)})
			}
		case neck == ":-":
		case i >= len(l.rules) || len(sides) > 0:
			u.literals(nil, clause.Term, clause.Pos)
		}
	}
	for _, directive := range slices.Concat(l.directives, l.goals) {
		goal, _ := terms.Directive(directive.Term)
		if name, _ := partsOf(goal); name == "dynamic" || name == "multifile" {
			terms.Subterms(goal, func(t term.Term) {
				if parts := terms.ArgsOf(t, "/", 2); parts != nil {
					name, _ := unqualified(parts[0]).(term.Atom)
					arity, _ := parts[1].(term.Int)
					u.declared[term.Indicator{Name: name, Arity: int(arity)}] = true
				}
			})
		}
	}
	return u
}

// goalArguments lists, for each control construct, the arguments that are goals.
var goalArguments = map[term.Indicator][]int{
	{Name: ",", Arity: 2}: {0, 1}, {Name: ";", Arity: 2}: {0, 1}, {Name: "->", Arity: 2}: {0, 1}, {Name: "forall", Arity: 2}: {0, 1},
	{Name: `\+`, Arity: 1}: {0}, {Name: "not", Arity: 1}: {0}, {Name: "tnot", Arity: 1}: {0},
	{Name: "aggregate_all", Arity: 3}: {1}, {Name: ":", Arity: 2}: {1},
}

// literals notes those of a goal, and appends their predicates.
func (u *usage) literals(calls []term.Indicator, goal term.Term, pos term.Position) []term.Indicator {
	p, args, ok := terms.Split(goal)
	if !ok {
		return calls
	}
	if inner, isControl := goalArguments[p]; isControl {
		for _, i := range inner {
			calls = u.literals(calls, args[i], pos)
		}
		return calls
	}
	if !u.mentions(p) {
		u.mentioned[p.Name] = append(u.mentioned[p.Name], mention{p, pos})
	}
	return append(calls, p)
}

func (u *usage) mentions(p term.Indicator) bool {
	return slices.ContainsFunc(u.mentioned[p.Name], func(m mention) bool { return m.predicate == p })
}

func placeOfGoal(pos term.Position) string {
	if pos.File == "" || pos.Line == 0 {
		return "the query"
	}
	return term.Position{File: pos.File, Line: pos.Line}.String()
}

// arities returns those with which a table of some name is asked for. One that only its file names is not what rules derive.
func (u *usage) arities(name term.Atom, isNamed bool) (arities []int) {
	for _, m := range u.mentioned[name] {
		if m.predicate.Arity > 0 && (isNamed || u.baseRule(m.predicate) == nil) {
			arities = append(arities, m.predicate.Arity)
		}
	}
	for p := range u.declared {
		if p.Name == name && p.Arity > 0 {
			arities = append(arities, p.Arity)
		}
	}
	return arities
}

// baseRule returns one that derives a predicate from others. Rules that all recurse only extend a table, as one for symmetry does.
func (u *usage) baseRule(p term.Indicator) *usedRule {
	if i := slices.IndexFunc(u.rules[p], func(r usedRule) bool { return !u.reaches(r.calls, p) }); i >= 0 {
		return &u.rules[p][i]
	}
	return nil
}

// A tableRecord is what is kept of a table that has been read.
type tableRecord struct {
	file Source
	// predicate has no name for triples, and the arity 0 for a table with no rows.
	predicate term.Indicator
	names     []string
}

// checkPredicates refuses a table that nothing can match, and one that adds to what rules derive.
func (l *load) checkPredicates() error {
	u, first := l.usage, map[term.Atom]tableRecord{}
	for _, t := range l.tables {
		p := t.predicate
		if p.Name == "" || p.Arity == 0 {
			continue
		}
		refuse := func(format string, args ...any) error {
			return &InputError{term.Position{File: t.file.path}, fmt.Sprintf(format, args...)}
		}
		const settle = "the option columns([I,J]) picks the columns to read"
		earlier, isSecond := first[p.Name]
		switch others := u.mentioned[p.Name]; {
		case u.mentions(p) || u.declared[p]:
		case len(others) > 0:
			return refuse("the table is %s, which nothing uses, whereas %s has %s; %s", p, placeOfGoal(others[0].pos), others[0].predicate, settle)
		case isSecond && earlier.predicate != p:
			return refuse("the table is %s, whereas %s is %s; %s", p, earlier.file.path, earlier.predicate, settle)
		}
		if !isSecond {
			first[p.Name] = t
		}
		if (t.file.name == "" || t.file.inFolder) && !u.declared[p] {
			if rule := u.baseRule(p); rule != nil {
				return refuse("the file would add facts to %s, which %s derives; if it is old output remove it, and if it is meant, declare `:- dynamic %s.`",
					p, placeOfGoal(rule.pos), p)
			}
		}
	}
	return nil
}

// reaches reports whether some calls lead to a predicate.
func (u *usage) reaches(calls []term.Indicator, target term.Indicator) bool {
	seen := map[term.Indicator]bool{}
	for todo := slices.Clone(calls); len(todo) > 0; {
		p := todo[len(todo)-1]
		if todo = todo[:len(todo)-1]; p == target {
			return true
		} else if !seen[p] {
			seen[p] = true
			for _, r := range u.rules[p] {
				todo = append(todo, r.calls...)
			}
		}
	}
	return false
}
