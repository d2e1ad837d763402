package physical

import (
	"fmt"
	"slices"
	"strings"

	"github.com/bmlp-go/bmlp/datalog/internal/logical"
	"github.com/bmlp-go/bmlp/datalog/internal/relation"
	"github.com/bmlp-go/bmlp/datalog/internal/rule"
)

// Laws say for which groups a member is transitive between its column and one place of its key. A group is the
// rest of a key. In a pattern of groups, a variable stands for any constant.
type Laws struct {
	// Equivalences are the patterns that are symmetric too, and Closures those that are not.
	Equivalences, Closures [][]rule.Arg
	// Groups, if set, derives more that are transitive.
	Groups *Member
	// Classes, if set, has (Group..., Root, Member) for each root that a member's class has had. Two
	// constants are equivalent if they have shared a root, and a new one adds few facts, however large its class.
	Classes *Member
	// Members, if set, is Classes without the roots.
	Members *Member
}

func (l *Laws) String() string {
	var parts []string
	if len(l.Equivalences) > 0 {
		parts = append(parts, "union-find")
	}
	if len(l.Closures) > 0 || l.Groups != nil {
		parts = append(parts, Transitive.String())
	}
	return strings.Join(parts, " and ")
}

// matches reports whether a pattern has every group that some arguments may name.
func matches(pattern, args []rule.Arg) bool {
	return slices.EqualFunc(pattern, args, func(p, a rule.Arg) bool { return p.IsVar() || p.Equal(a) })
}

// takeLaws gives a member the strategy Transitive in place of the rules which say that it is, and reports whether there are any.
func (r *recursion) takeLaws(m *Member) bool {
	var laws Laws
	var ends [2]int
	var kept, conditions []rule.Rule
	rules, groups := r.rules[m.Pred], m.Pred.As("groups", m.Pred.Arity-2)
	isSymmetric := func(ends [2]int, pattern []rule.Arg) bool {
		return slices.ContainsFunc(rules, func(other rule.Rule) bool {
			mirrored, ok := logical.SymmetryOf(other, ends)
			return ok && matches(mirrored, pattern)
		})
	}
	for i, next := range rules {
		law, ok := logical.TransitivityOf(next)
		if !ok || !slices.Contains(law.Ends[:], m.Layout.Column) || len(kept) < i && law.Ends != ends {
			kept = append(kept, next)
			continue
		}
		switch pattern, always := law.Pattern(); {
		case always && isSymmetric(law.Ends, pattern):
			laws.Equivalences = append(laws.Equivalences, pattern)
		case always && law.InOrder:
			laws.Closures = append(laws.Closures, pattern)
		case law.InOrder && !next.Body.CanRaise():
			conditions = append(conditions, law.Condition(groups))
		default:
			kept = append(kept, next)
			continue
		}
		ends = law.Ends
	}
	if len(kept) == len(rules) {
		return false
	}
	r.rules[m.Pred] = slices.DeleteFunc(kept, func(next rule.Rule) bool {
		pattern, ok := logical.SymmetryOf(next, ends)
		return ok && laws.isEquivalence(pattern)
	})
	if conditions != nil {
		laws.Groups, r.rules[groups] = r.add(groups, relation.Natural(groups.Arity)), conditions
	}
	m.Strategy, m.Laws, m.Moves = Transitive, &laws, slices.Index(m.Layout.Key, ends[0]+ends[1]-m.Layout.Column)
	return true
}

func (l *Laws) isEquivalence(group []rule.Arg) bool {
	return slices.ContainsFunc(l.Equivalences, func(pattern []rule.Arg) bool { return matches(pattern, group) })
}

// equivalence returns the group and the ends of an atom that reads only equivalences.
func (r *recursion) equivalence(atom rule.Atom) (group []rule.Arg, ends [2]rule.Arg, ok bool) {
	m := r.members[atom.Pred]
	if m == nil || m.Laws == nil {
		return nil, ends, false
	}
	source, column := m.Layout.Key[m.Moves], m.Layout.Column
	group = logical.Group(atom, [2]int{min(source, column), max(source, column)})
	return group, [2]rule.Arg{atom.Args[source], atom.Args[column]}, m.Laws.isEquivalence(group)
}

// readClasses has the rules read classes in place of equivalences, in which one new member changes every row of its class.
func (r *recursion) readClasses() {
	for _, m := range slices.Clone(r.Members) {
		for i, next := range r.rules[m.Pred] {
			r.rules[m.Pred][i] = r.throughClasses(r.withOneMember(next), m)
		}
	}
}

// throughClasses replaces each equivalence that a rule reads by two members of one class, or by one where the other does not matter.
func (r *recursion) throughClasses(next rule.Rule, head *Member) rule.Rule {
	var atoms []rule.Atom
	uses, spreads := next.Occurrences(), -1
	for _, atom := range next.Body.Atoms {
		group, ends, ok := r.equivalence(atom)
		if !ok {
			atoms = append(atoms, atom)
			continue
		}
		laws, isIdle := r.members[atom.Pred].Laws, func(a rule.Arg) bool { return a.IsVar() && uses[a.Var] == 1 }
		if isIdle(ends[0]) {
			ends[0] = ends[1]
		}
		if isIdle(ends[1]) || ends[0].Equal(ends[1]) {
			members := r.addOnce(&laws.Members, atom.Pred.As("members", atom.Pred.Arity-1))
			atoms = append(atoms, rule.NewAtom(members, append(group, ends[0])...))
			continue
		}
		classes, root, vars := r.addOnce(&laws.Classes, atom.Pred.As("classes", atom.Pred.Arity)), rule.Var(next.Vars), next.Head.Vars()
		next.Vars++
		for side, end := range ends {
			other := ends[1-side]
			if end.IsVar() && uses[end.Var] == 2 && vars.Has(end.Var) && vars.HasAll(rule.Vars{}.With(group...)) && other.IsVar() && !vars.Has(other.Var) {
				spreads = len(atoms)
			}
			atoms = append(atoms, rule.NewAtom(classes, slices.Concat(group, []rule.Arg{root, end})...))
		}
	}
	if next.Body.Atoms = atoms; spreads < 0 || head.Mode != nil {
		return next
	}
	// The rule gives all members of a class what any has. Gathering that under the root first saves a step for each pair of them.
	last := atoms[spreads]
	root, member := last.Args[len(last.Args)-2], last.Args[len(last.Args)-1]
	gathered := r.add(head.Pred.As(fmt.Sprint("by_class", len(r.Members)), head.Pred.Arity), head.Layout)
	gather := next.Without(spreads)
	gather.Head = next.Head.Of(gathered.Pred).Map(replacing(member, root))
	r.rules[gathered.Pred] = []rule.Rule{gather}
	return rule.New(next.Head, gather.Head, last).At(next.Pos)
}

func replacing(old, replacement rule.Arg) func(rule.Arg) rule.Arg {
	return func(a rule.Arg) rule.Arg {
		if a.Equal(old) {
			return replacement
		}
		return a
	}
}

// withOneMember rewrites a rule that relates each member of a class to something, so that it relates only one. The laws do the rest.
func (r *recursion) withOneMember(next rule.Rule) rule.Rule {
	group, ends, ok := r.equivalence(next.Head)
	for i := 0; ok && i < len(next.Body.Atoms); i++ {
		atom := next.Body.Atoms[i]
		called, pair, isEquivalence := r.equivalence(atom)
		if !isEquivalence || atom.Pred != next.Head.Pred || !slices.EqualFunc(called, group, rule.Arg.Equal) {
			continue
		}
		for side, member := range pair {
			if !member.IsVar() || next.Occurrences()[member.Var] != 2 || !slices.ContainsFunc(ends[:], member.Equal) {
				continue
			}
			replace := replacing(member, pair[1-side])
			next.Head, next.Body = next.Head.Map(replace), next.Body.Map(replace)
			_, ends, _ = r.equivalence(next.Head)
			break
		}
	}
	return next
}

// addOnce returns the predicate of a member, which it adds unless that is set.
func (r *recursion) addOnce(m **Member, pred rule.Pred) rule.Pred {
	if *m == nil {
		*m = r.add(pred, relation.Natural(pred.Arity))
	}
	return pred
}
