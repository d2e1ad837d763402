package facts

import (
	"slices"

	"github.com/bmlp-go/bmlp/internal/terms"
	"github.com/bmlp-go/bmlp/term"
)

// Questions returns goals, or rules, that will be asked of the other sources of a [Loader.Read].
// It adds nothing to the database. As for the rules in those sources, there is a warning
// where a goal cannot match a table: by its arity, or by how it spells a constant.
func Questions(clauses ...term.Clause) Source {
	return Source{kind: goalSource, goals: clauses}
}

// A usage is what the rules, the declarations and the goals make of predicates and constants.
type usage struct {
	// mentioned lists the predicates of each name, with the place of the first mention of each.
	mentioned map[term.Atom][]mention
	declared  map[term.Indicator]bool
	rules     map[term.Indicator][]usedRule
	constants []usedConstant
}

type mention struct {
	predicate term.Indicator
	pos       term.Position
}

type usedRule struct {
	pos   term.Position
	calls []term.Indicator
}

type usedConstant struct {
	constant term.Term
	mention
}

func (l *load) usage() *usage {
	u := &usage{mentioned: map[term.Atom][]mention{}, declared: map[term.Indicator]bool{}, rules: map[term.Indicator][]usedRule{}}
	for i, clause := range slices.Concat(l.rules, l.goals) {
		neck, sides := partsOf(clause.Term)
		switch {
		case neck == ":-" && len(sides) == 2:
			if head := u.literals(nil, sides[0], clause.Pos); len(head) == 1 {
				u.rules[head[0]] = append(u.rules[head[0]], usedRule{clause.Pos, u.literals(nil, sides[1], clause.Pos)})
			}
		case i >= len(l.rules) || len(sides) > 0:
			u.literals(nil, clause.Term, clause.Pos)
		}
	}
	for _, directive := range l.directives {
		goal, _ := terms.Directive(directive.Term)
		if name, _ := partsOf(goal); name == "dynamic" || name == "multifile" {
			terms.Subterms(goal, func(t term.Term) {
				if slash, parts := partsOf(t); slash == "/" && len(parts) == 2 {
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
	for _, arg := range args {
		switch arg.(type) {
		case term.Atom, term.String, term.Int, term.Float:
			if !slices.Contains(arithmetic, p.Name) {
				u.constants = append(u.constants, usedConstant{arg, mention{p, pos}})
			}
		}
	}
	return append(calls, p)
}

// arithmetic names the built-ins whose constants are not matched with a table's.
var arithmetic = []term.Atom{"is", "<", ">", "=<", ">=", "=:=", `=\=`, "between", "succ"}

func (u *usage) mentions(p term.Indicator) bool {
	return slices.ContainsFunc(u.mentioned[p.Name], func(m mention) bool { return m.predicate == p })
}

// numbers returns those that are asked for, each with a place.
func (u *usage) numbers() map[term.Term]term.Position {
	numbers := map[term.Term]term.Position{}
	for _, used := range slices.Backward(u.constants) {
		switch used.constant.(type) {
		case term.Int, term.Float:
			numbers[used.constant] = used.pos
		}
	}
	return numbers
}

func placeOfGoal(pos term.Position) string {
	if pos.File == "" || pos.Line == 0 {
		return "the query"
	}
	return term.Position{File: pos.File, Line: pos.Line}.String()
}

// misses finds the cells that a rule or a goal seems to mean, but spells otherwise.
func (r review) misses(u *usage) (s suspects) {
	isTable := map[term.Indicator]bool{}
	for _, t := range r.tables {
		isTable[t.predicate] = true
	}
	for _, used := range u.constants {
		// No table holds a string, whatever other source does.
		if _, isString := used.constant.(term.String); r.has(used.constant) && (!isString || !isTable[used.predicate]) {
			continue
		}
		for _, other := range terms.OtherSpellings(used.constant) {
			if r.has(other) {
				s.add(other, "the table has %s, which is not the %s of %s; spell the two alike", brief(other), brief(used.constant), placeOfGoal(used.pos))
			}
		}
	}
	return s
}

// reviewPredicates warns of a table that nothing can match, and of one that adds to what rules derive.
func (l *load) reviewPredicates(u *usage) {
	first := map[term.Atom]tableRecord{}
	for _, t := range l.tables {
		p, pos := t.predicate, term.Position{File: t.file.path}
		if p.Name == "" || p.Arity == 0 {
			continue
		}
		const settle = "the option columns([I,J]) picks the columns to read"
		earlier, isSecond := first[p.Name]
		switch others := u.mentioned[p.Name]; {
		case u.mentions(p) || u.declared[p]:
		case len(others) > 0:
			l.warn(pos, "the table is %s, which nothing uses, whereas %s has %s; %s", p, placeOfGoal(others[0].pos), others[0].predicate, settle)
		case isSecond && earlier.predicate != p:
			l.warn(pos, "the table is %s, whereas %s is %s; %s", p, earlier.file.path, earlier.predicate, settle)
		}
		if !isSecond {
			first[p.Name] = t
		}
		if t.file.name != "" && !t.file.inFolder || u.declared[p] {
			continue
		}
		// Rules that all recurse only extend the table, as one for symmetry does.
		if i := slices.IndexFunc(u.rules[p], func(r usedRule) bool { return !u.reaches(r.calls, p) }); i >= 0 {
			l.warn(pos, "the file adds facts to %s, which %s derives; if it is old output remove it, and if it is meant, declare `:- dynamic %s.`",
				p, placeOfGoal(u.rules[p][i].pos), p)
		}
	}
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
