package tabled

import (
	"slices"
	"strings"

	"github.com/bmlp-go/bmlp/internal/terms"
	"github.com/bmlp-go/bmlp/term"
)

// These are the built-ins that Datalog has.
var (
	tests = strings.Fields(`\=/2 ==/2 \==/2 @</2 @=</2 @>/2 @>=/2 </2 =</2 >/2 >=/2 =:=/2 =\=/2 dif/2 memberchk/2
		atom/1 number/1 integer/1 rational/1 float/1 string/1 atomic/1 compound/1 callable/1 is_list/1 ground/1 nonvar/1 var/1`)
	generators = strings.Fields(`is/2 between/3 succ/2`)
	others     = strings.Fields(`=/2 member/2 not/1 tnot/1 forall/2 aggregate_all/3`)
	language   = slices.Concat(tests, generators, others)
)

func (g *goal) is(keys ...string) bool {
	return g.kind == builtinCall && slices.Contains(keys, keyOf(g.pred))
}

func (g *goal) isNegation() bool { return g.kind == negation || g.is("not/1", "tnot/1") }

func (g *goal) isAggregate() bool { return g.is("aggregate_all/3") }

func (g *goal) makesValues() bool { return g.is(generators...) || g.isAggregate() }

// has reports whether the goal, or any part of it, passes a test.
func (g *goal) has(test func(*goal) bool) bool {
	return test(g) || slices.ContainsFunc(g.parts, func(part *goal) bool { return part.has(test) })
}

// A callRewriter gives the form of a call in a program, from what is bound
// before it and the goals that have succeeded by then.
type callRewriter func(call *goal, b bindings, before []term.Term) term.Term

// rewrite follows a body from left to right, as Prolog runs it. It returns the
// body as Datalog, without modules, and what is bound at its end. It may change b.
func rewrite(g *goal, b bindings, before []term.Term, call callRewriter) (term.Term, bindings) {
	inner := func(part *goal, also ...term.Term) term.Term {
		t, _ := rewrite(part, b.clone(), slices.Concat(before, also), call)
		return t
	}
	t := g.term
	switch {
	case g.kind == userCall:
		t = call(g, b, before)
		b.meet(g.term, true)
	case g.kind == conjunction:
		parts := make([]term.Term, len(g.parts))
		for i, part := range g.parts {
			parts[i], b = rewrite(part, b, slices.Concat(before, parts[:i]), call)
		}
		t = terms.Apply(g.pred.Name, parts)
	case g.kind == disjunction:
		parts, all := make([]term.Term, len(g.parts)), bindings{ground: map[*term.Var]bool{}, failed: true}
		for i, part := range g.parts {
			var after bindings
			parts[i], after = rewrite(part, b.clone(), before, call)
			all = either(all, after)
		}
		return terms.Apply(g.pred.Name, parts), all
	case g.kind == conditional:
		condition := inner(g.parts[0])
		then, afterThen := rewrite(g.parts[1], b.clone(), append(slices.Clip(before), condition), call)
		otherwise, afterElse := rewrite(g.parts[2], b.clone(), append(slices.Clip(before), term.New(`\+`, condition)), call)
		return term.New(";", term.New("->", condition, then), otherwise), either(afterThen, afterElse)
	case g.isNegation():
		t = term.New(g.pred.Name, inner(g.parts[0]))
	case g.is("forall/2"):
		each, within := rewrite(g.parts[0], b.clone(), before, call)
		test, _ := rewrite(g.parts[1], within, append(slices.Clip(before), each), call)
		t = term.New("forall", each, test)
	case g.isAggregate():
		t = term.New("aggregate_all", ofIntegers(g.args[0]), inner(g.parts[0]), g.args[2])
		b.meet(g.args[2], true)
	case g.is("=/2"):
		b.meet(g.term, slices.ContainsFunc(g.args, b.isGround))
	case g.is(generators...) || g.is("member/2"):
		b.meet(g.term, true)
	}
	return t, b
}

// ofIntegers makes an aggregate raise an error for any other value. A sum of floats depends on
// the order of the answers, and each version of Prolog has its own maximum of mixed values.
func ofIntegers(spec term.Term) term.Term {
	if pred, args, _ := terms.Split(spec); pred.Arity == 1 {
		return term.New(pred.Name, term.New(">>", args[0], term.Int(0)))
	}
	return spec
}

// entering returns what is bound as a rule is called.
func (r *rule) entering(bound groundness) bindings {
	b := bindings{ground: map[*term.Var]bool{}}
	b.meetAll(r.head, bound)
	return b
}

// translate returns a rule's body with the names that a program uses.
func (r *rule) translate(nameOf func(*predicate) term.Indicator) term.Term {
	body, _ := rewrite(r.body, r.entering(noneGround(len(r.head))), nil, func(g *goal, _ bindings, _ []term.Term) term.Term {
		return terms.Apply(nameOf(g.callee).Name, g.args)
	})
	return body
}

// uses reports whether some goal in the predicate's own clauses passes a test.
func (p *predicate) uses(test func(*goal) bool) bool {
	return slices.ContainsFunc(p.rules(), func(r *rule) bool { return r.body.has(test) })
}

// reaches reports whether a goal can lead to a call of a predicate that passes a test.
func (g *goal) reaches(test func(*predicate) bool, seen map[*predicate]bool) bool {
	return g.has(func(part *goal) bool {
		if part.kind != userCall || seen[part.callee] {
			return false
		}
		seen[part.callee] = true
		return test(part.callee) || part.callee.calls(test, seen)
	})
}

func (p *predicate) calls(test func(*predicate) bool, seen map[*predicate]bool) bool {
	return slices.ContainsFunc(p.rules(), func(r *rule) bool { return r.body.reaches(test, seen) })
}

func (p *predicate) isRecursive() bool {
	return p.calls(func(other *predicate) bool { return other == p }, map[*predicate]bool{})
}

// checkMeaning refuses a rule that is Datalog, but means something else there.
func (pl *planner) checkMeaning(p *predicate, r *rule) (refusal *Refusal) {
	r.body.has(func(g *goal) bool {
		switch {
		case g.isNegation() || g.is("forall/2"):
			// Datalog allows recursion through a double negation, and reads it as "for all". Tabling does not.
			if (g.is("forall/2") || g.parts[0].has((*goal).isNegation)) &&
				g.reaches(func(other *predicate) bool { return other == p }, map[*predicate]bool{}) {
				refusal = r.refuse("%v is recursive through %s", p.name.Indicator, show(g.term))
			}
		case g.isAggregate():
			if spec, _, _ := terms.Split(g.args[0]); spec.Name != "min" && spec.Name != "max" {
				refusal = pl.checkCounted(r, g.parts[0])
			}
		}
		return refusal != nil
	})
	return refusal
}

// checkCounted refuses a goal that may give an answer twice, which Prolog would count and Datalog would not.
func (pl *planner) checkCounted(r *rule, g *goal) (refusal *Refusal) {
	switch {
	case g.kind == conjunction:
		for i := 0; refusal == nil && i < len(g.parts); i++ {
			refusal = pl.checkCounted(r, g.parts[i])
		}
		return refusal
	case g.kind == userCall && !g.callee.Tabled && (pl.placed[g.callee.name] == nil || len(g.callee.rules()) == 0):
		for i := range pl.Sources {
			pl.Sources[i].counted = pl.Sources[i].counted || pl.Sources[i].Name == g.callee.name
		}
	case g.kind == userCall && !g.callee.Tabled, g.kind == disjunction && len(g.parts) > 0, g.kind == conditional, g.is("member/2"):
		return r.refuse("aggregate_all/3 counts an answer each time that it is found, and %s may find one twice", show(g.term))
	}
	return nil
}
