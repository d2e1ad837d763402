package tabled

import (
	"maps"
	"math"
	"slices"

	"github.com/bmlp-go/bmlp/internal/terms"
	"github.com/bmlp-go/bmlp/term"
)

// Rules may build structures if their depth is bounded, for then there are finitely
// many. The bound is an argument ranking (Lierler and Lifschitz, 2009): how much deeper
// than any term of the facts and rules each argument of a predicate can be.

// isStructure reports whether a term is compound and holds a variable.
func isStructure(t term.Term) bool { return terms.IsCompound(t) && !term.IsGround(t) }

// hasStructure reports whether a goal builds a structure or takes one apart. A formula is none.
func (g *goal) hasStructure() bool {
	if g.is("member/2") && terms.IsVar(g.args[1]) {
		return true
	}
	return (g.kind == userCall || g.kind == builtinCall && len(g.parts) == 0 && !g.isArithmetic()) && slices.ContainsFunc(g.args, isStructure)
}

func (r *rule) hasStructure() bool {
	return slices.ContainsFunc(r.head, isStructure) || r.body.has((*goal).hasStructure)
}

func (p *predicate) hasStructure() bool { return slices.ContainsFunc(p.rules(), (*rule).hasStructure) }

// Suits reports whether matrices are quick to answer a call. They do not index the fields of
// structures, so one whose only constants are inside a pattern would filter the whole relation.
func (p *Plan) Suits(args []term.Term) bool {
	return !p.hasStructures || slices.ContainsFunc(args, term.IsGround) || !slices.ContainsFunc(args, holdsConstant)
}

func holdsConstant(t term.Term) bool {
	c, isCompound := t.(*term.Compound)
	return isCompound && slices.ContainsFunc(c.Args, func(arg term.Term) bool {
		_, endsList := arg.(term.Nil)
		return term.IsGround(arg) && !endsList || holdsConstant(arg)
	})
}

// ranks has the rank of each argument.
type ranks map[argument]int

type argument struct {
	term.Indicator
	position int
}

// depths has a bound for each variable that has one, on the scale of ranks.
type depths map[*term.Var]int

const unbounded = math.MaxInt / 2

// deepening returns the indexes of the clauses whose heads may grow ever deeper.
func deepening(clauses []term.Clause) (growing []int) {
	arguments, steepest := map[argument]bool{}, 1
	for _, clause := range clauses {
		if sides := terms.ArgsOf(clause.Term, ":-", 2); sides != nil {
			pred, args, _ := terms.Split(sides[0])
			for i := range args {
				arguments[argument{pred, i}] = true
			}
			steepest = max(steepest, countStructures(clause.Term))
		}
	}
	// No finite ranking needs more than the steepest rule's rise for each argument.
	r, highest := ranks{}, len(arguments)*steepest
	for rises := true; rises && growing == nil; {
		rises = false
		for k, clause := range clauses {
			sides := terms.ArgsOf(clause.Term, ":-", 2)
			if sides == nil {
				continue
			}
			d := depths{}
			if r.narrow(d, sides[1]); sides[1] == term.Atom("true") {
				d.limit(sides[0], 1) // The variables of a fact range over the constants that there are.
			}
			pred, args, _ := terms.Split(sides[0])
			for i, arg := range args {
				if depth := d.of(arg); depth > r[argument{pred, i}] {
					if r[argument{pred, i}], rises = depth, true; depth > highest {
						growing = append(growing, k)
					}
				}
			}
		}
	}
	return growing
}

func countStructures(t term.Term) (count int) {
	terms.Subterms(t, func(part term.Term) {
		if isStructure(part) {
			count++
		}
	})
	return count
}

func (d depths) of(t term.Term) (depth int) {
	eachVariable(t, 0, func(v *term.Var, level int) {
		bound, known := d[v]
		if !known {
			bound = unbounded
		}
		depth = max(depth, min(bound+level, unbounded))
	})
	if v, ok := t.(*term.Var); ok && depth == 0 {
		return d[v] // A part of a term is shallower than the terms of the facts.
	}
	return depth
}

// limit notes that a term is no deeper than depth.
func (d depths) limit(t term.Term, depth int) {
	eachVariable(t, 0, func(v *term.Var, level int) {
		if bound, known := d[v]; depth < unbounded && (!known || depth-level < bound) {
			d[v] = depth - level
		}
	})
}

func eachVariable(t term.Term, level int, visit func(v *term.Var, level int)) {
	switch t := t.(type) {
	case *term.Var:
		visit(t, level)
	case *term.Compound:
		for _, arg := range t.Args {
			eachVariable(arg, level+1, visit)
		}
	}
}

// narrow adds what holds once a goal has succeeded.
func (r ranks) narrow(d depths, t term.Term) {
	pred, args, _ := terms.Split(t)
	switch key := keyOf(pred); key {
	case ",/2", "->/2":
		r.narrow(d, args[0])
		r.narrow(d, args[1])
		if terms.ArgsOf(args[0], "=", 2) != nil {
			r.narrow(d, args[0]) // It may have come before either side was bound.
		}
	case ";/2", "|/2":
		r.narrowByEither(d, args[0], args[1])
	case "=/2":
		d.limit(args[0], d.of(args[1]))
		d.limit(args[1], d.of(args[0]))
	case "member/2":
		if depth := d.of(args[1]); depth < unbounded {
			d.limit(args[0], depth-1)
		}
	case "is/2":
		d.limit(args[0], 0)
	case "between/3", "aggregate_all/3":
		d.limit(args[2], 0)
	case "succ/2":
		d.limit(args[0], 0)
		d.limit(args[1], 0)
	default:
		for i := 0; key != `\+/1` && !slices.Contains(language, key) && i < len(args); i++ {
			d.limit(args[i], r[argument{pred, i}])
		}
	}
}

func (r ranks) narrowByEither(d depths, left, right term.Term) {
	if right == term.Atom("fail") {
		r.narrow(d, left)
		return
	}
	first, second := maps.Clone(d), maps.Clone(d)
	r.narrow(first, left)
	r.narrow(second, right)
	for v, bound := range first {
		if other, known := second[v]; known {
			d[v] = max(bound, other)
		}
	}
}

// checkNesting refuses a recursion that nests terms ever deeper. It may have no end
// as a whole, and tabling follows only the part that a call leads to.
func (pl *planner) checkNesting() *Refusal {
	if !pl.hasStructures {
		return nil
	}
	growing := deepening(pl.Rules)
	if growing == nil {
		return nil
	}
	for i, r := range pl.originals {
		if r != nil && r.hasStructure() && pl.owners[i].isRecursive() && slices.Contains(growing, i) {
			return r.refuse("the recursion may nest terms ever deeper")
		}
	}
	return &Refusal{Pos: pl.Rules[growing[0]].Pos, Reason: "a recursion may nest terms ever deeper"}
}

// checkTriples refuses rules that could hand rdf/3 a literal of their own making, which it would take for a pattern.
func (pl *planner) checkTriples() *Refusal {
	for _, p := range pl.placed {
		for i := 0; p.Triples && i < len(pl.originals); i++ {
			r := pl.originals[i]
			if r != nil && (r.hasStructure() || p.Module == "rdf11" && r.body.has((*goal).makesValues)) {
				return r.refuse("a value that is made or taken apart might reach %v, where a literal is a pattern", p.name.Indicator)
			}
		}
	}
	return nil
}
