package cover

import (
	"slices"
	"strconv"
	"sync/atomic"

	"github.com/bmlp-go/bmlp/datalog/internal/adapt"
	"github.com/bmlp-go/bmlp/datalog/internal/normalise"
	"github.com/bmlp-go/bmlp/datalog/internal/relation"
	"github.com/bmlp-go/bmlp/datalog/internal/set"
	"github.com/bmlp-go/bmlp/datalog/internal/work"
	"github.com/bmlp-go/bmlp/engine"
	"github.com/bmlp-go/bmlp/internal/terms"
	"github.com/bmlp-go/bmlp/internal/tuning"
	"github.com/bmlp-go/bmlp/term"
)

// A core is what is left of a body without the trees that hang from it: its comparisons, its cycles, and what binds
// their variables. Hypotheses that differ only in the trees share its solutions, which then serve as one atom.
type core struct {
	goals []term.Term
	// variables are those of the head, and then those that trees hung from.
	variables []term.Term
}

// aroundCore plans a clause as the solutions of its core and tests of their variables, and reports whether it could.
func (p *planner) aroundCore(clause term.Term, cores *Cores) (Body, bool) {
	parts := terms.ArgsOf(clause, ":-", 2)
	_, head, _ := terms.Split(parts[0])
	var g graph
	c := core{terms.Operands(",", parts[1]), slices.Clone(head)}
	if len(c.goals) > mostGoals || !p.addVariables(&g, head) {
		return Body{}, false
	}
	// A free variable would range over the constants that the trees name too.
	if slices.ContainsFunc(head, func(v term.Term) bool { return !p.binds(parts[1], v) }) {
		return Body{}, false
	}
	var seen []*term.Var
	for _, v := range terms.Variables(clause) {
		if !slices.Contains(seen, v) {
			seen = append(seen, v)
			p.prune(&c, &g, v)
		}
	}
	if p.recursions = 0; slices.ContainsFunc(c.goals, p.callsHypothesis) || !p.IsFree(term.Indicator{Name: coreName, Arity: len(c.variables)}) {
		return Body{}, false
	}
	nodes := make([]int, len(c.variables))
	for i := range nodes {
		nodes[i] = i
	}
	if atom := cores.solutions(c); atom.facts == nil || !g.addAtom(atom, nodes) {
		return Body{}, false
	}
	return g.reduce(len(head))
}

// prune turns the trees that hang from a variable of a core into tests of its node.
func (p *planner) prune(c *core, g *graph, v *term.Var) {
	isOtherKept := func(u *term.Var) bool { return u != v && g.find(u) >= 0 }
	for left := c.goals; len(left) > 0; {
		var tree []term.Term
		tree, left = connected(left, v)
		variables := terms.Variables(tree...)
		if !slices.Contains(variables, v) || slices.ContainsFunc(variables, isOtherKept) {
			continue
		}
		rest := slices.DeleteFunc(slices.Clone(c.goals), func(goal term.Term) bool { return slices.Contains(tree, goal) })
		if !slices.ContainsFunc(rest, func(goal term.Term) bool { return p.binds(goal, v) }) {
			continue
		}
		p.goals, p.recursions = 0, 0
		if b, ok := p.body([]term.Term{v}, terms.Conjoin(tree), true); ok && p.recursions == 0 {
			if c.goals = rest; g.find(v) < 0 {
				c.variables = append(c.variables, v)
			}
			g.test(p.node(g, v), b.tests[0]...)
		}
	}
}

// connected parts some goals into those that are joined to the first by variables other than one, and the rest.
func connected(goals []term.Term, but *term.Var) (joined, rest []term.Term) {
	joined, rest = goals[:1:1], slices.Clone(goals[1:])
	for i := 0; i < len(joined); i++ {
		variables := terms.Variables(joined[i])
		rest = slices.DeleteFunc(rest, func(goal term.Term) bool {
			shares := false
			terms.Subterms(goal, func(part term.Term) {
				v, _ := part.(*term.Var)
				shares = shares || v != but && slices.Contains(variables, v)
			})
			if shares {
				joined = append(joined, goal)
			}
			return shares
		})
	}
	return joined, rest
}

// callsHypothesis reports whether a goal may call a predicate that the hypothesis defines.
func (p *planner) callsHypothesis(goal term.Term) (calls bool) {
	for _, clause := range p.hypothesis {
		head, _ := normalise.Head(clause)
		terms.Subterms(goal, func(part term.Term) {
			pred, _, _ := terms.Split(part)
			calls = calls || pred.Name == head.Name
		})
	}
	return calls
}

const coreName = "$core"

func (c core) clause() term.Term {
	return term.New(":-", term.New(coreName, c.variables...), terms.Conjoin(c.goals))
}

// Cores finds the solutions of cores at some examples, for one hypothesis.
type Cores struct {
	run
	join func(clause term.Term) *relation.Relation
	// missed is the account of the core for want of which the hypothesis needs joins, or nil.
	missed *account
}

// An account has the hypotheses that were joined for want of a core, and the work that they took.
type account struct{ hypotheses, work atomic.Int64 }

// Cores takes the function that solves a clause whose first arguments are the examples.
func (c *Cache) Cores(team *set.Team, examples *engine.Matrix, join func(clause term.Term) *relation.Relation) *Cores {
	return &Cores{run: run{Cache: c, team: team, examples: examples}, join: join}
}

// Charge notes the joins that the team has run since it had spent so many units.
func (c *Cores) Charge(since int64) {
	const workToCompile = 50_000
	if c.missed != nil {
		c.missed.work.Add(workToCompile + c.team.Spent() - since)
	}
}

// firstAttempt is the number of hypotheses after which their core is joined.
var firstAttempt = tuning.Threshold(2, 1)

// lastCore numbers the solutions of cores. Those found again may come in another order, so they need another name.
var lastCore atomic.Int64

// solutions returns a core as an atom, which has no facts until enough hypotheses have missed it. Without its trees a core may have
// far more solutions than any of them. So there are just three attempts, each of which may add half to what they have cost.
func (c *Cores) solutions(of core) (atom step) {
	clause := of.clause()
	text := terms.VariantKey(clause)
	if known, ok := c.get(key{c.examples, "core " + text}); ok {
		return known.(step)
	}
	c.missed = cached(c.run, "account "+text, func() (*account, int64) { return new(account), 0 })
	joined, spent, first := c.missed.hypotheses.Add(1)-1, c.missed.work.Load(), int64(*firstAttempt)
	if joined != first && joined != 4*first && joined != 16*first {
		return atom
	}
	var facts *relation.Relation
	if err := c.team.Within(1+spent/2, func() { facts = c.join(clause) }); !adapt.IsAvoidable(err) {
		work.Abort(err)
	}
	// A test reads each cell, which must cost less than a hypothesis did.
	if facts == nil || facts.Computed || facts.Count()*int64(facts.Arity()) > spent/joined {
		return atom
	}
	const bytesPerCell = 32 // with the indexes that it will gain
	atom = step{name: term.Atom(coreName + strconv.FormatInt(lastCore.Add(1), 10)), facts: facts}
	c.put(key{c.examples, "core " + text}, atom, bytesPerCell*facts.Count()*int64(facts.Arity()), c.team.Lead().Engine)
	return atom
}
