package logical

import (
	"slices"

	"github.com/bmlp-go/bmlp/datalog/internal/rule"
)

// A Step is a rule in which one argument of a predicate P moves, while the others stay as they are:
//
//	P(X,To,Z) :- P(X,From,Z), Rest.
//
// Rest does not mention those that stay, so it is a relation from From to To. It may call P itself.
type Step struct {
	Rule rule.Rule
	Atom int // the call of P, among the body's atoms
	// Moves is the argument that moves.
	Moves int
}

// StepOf returns a rule as a step that moves one argument, if it is one.
func StepOf(r rule.Rule, moves int) (Step, bool) {
	head := r.Head
	if r.Body.Calls(head.Pred) == 0 {
		return Step{}, false
	}
	uses := r.Occurrences()
	isStep := func(call rule.Atom) bool {
		for i, arg := range head.Args {
			if i != moves && (!arg.IsVar() || uses[arg.Var] != 2 || !call.Args[i].Is(arg.Var)) {
				return false
			}
		}
		return true
	}
	for i, atom := range r.Body.Atoms {
		if atom.Pred != head.Pred || !isStep(atom) {
			continue
		}
		// The rest must stand alone: it binds both ends, and all that its tests need.
		rest := r.Without(i).Body
		ends := rule.Vars{}.With(atom.Args[moves], head.Args[moves])
		if rest.Derivable(nil, r.Body.Bound()).HasAll(ends.Union(rest.Bound())) {
			return Step{r, i, moves}, true
		}
	}
	return Step{}, false
}

// LabelledStepOf is [StepOf] for a rule whose rest may also bind arguments that stay, its labels. One argument must be none.
//
//	P(X,To,Label) :- P(X,From,Label), Rest.
func LabelledStepOf(r rule.Rule, moves, passes int) (Step, bool) {
	for at, call := range r.Body.Atoms {
		isStep := call.Pred == r.Head.Pred
		for i := 0; isStep && i < len(call.Args); i++ {
			isStep = call.Args[i].Equal(r.Head.Args[i]) != (i == moves)
		}
		if !isStep {
			continue
		}
		step, bound := Step{r, at, moves}, r.Body.Bound()
		read, known := step.Reads(), r.Without(at).Body.Derivable(nil, bound)
		for i, a := range call.Args {
			if !slices.Contains(read, i) {
				known = known.With(a)
			}
		}
		if !slices.Contains(read, passes) && known.HasAll(bound) && step.isConnected() {
			return step, true
		}
	}
	return Step{}, false
}

// isConnected reports whether the rest is one join. Otherwise the step, as a relation, would be a cross product.
func (s Step) isConnected() bool {
	atoms := slices.DeleteFunc(s.Rule.Without(s.Atom).Body.Atoms, func(atom rule.Atom) bool { return len(atom.Vars()) == 0 })
	return len(s.Reads()) == 1 || len(atoms) == 0 || len(rule.Connected(atoms, atoms[0].Vars())) == len(atoms)
}

// Reads returns the argument that moves and the labels, in order.
func (s Step) Reads() (args []int) {
	uses := s.Rule.Occurrences()
	for i, a := range s.Rule.Head.Args {
		if i == s.Moves || !a.IsVar() || uses[a.Var] != 2 {
			args = append(args, i)
		}
	}
	return args
}

// Rest returns the rule that derives the step itself, as pred(From,To). Any labels stand with From, in their order.
func (s Step) Rest(pred rule.Pred) rule.Rule {
	r := s.Rule.Without(s.Atom)
	r.Head, r.Commutes = rule.NewAtom(pred), false
	for _, arg := range s.Reads() {
		r.Head.Args = append(r.Head.Args, s.Rule.Body.Atoms[s.Atom].Args[arg])
	}
	r.Head.Args = append(r.Head.Args, s.Rule.Head.Args[s.Moves])
	return r
}

// A Factor is a binary predicate, as it is or transposed.
type Factor struct {
	Pred       rule.Pred
	Transposed bool
}

// T returns the transpose of the factor.
func (f Factor) T() Factor { return Factor{f.Pred, !f.Transposed} }

// Atom returns the call of the factor on two arguments.
func (f Factor) Atom(from, to rule.Arg) rule.Atom {
	if f.Transposed {
		from, to = to, from
	}
	return rule.NewAtom(f.Pred, from, to)
}

func (f Factor) String() string {
	if f.Transposed {
		return "transpose(" + f.Pred.Label() + ")"
	}
	return f.Pred.Label()
}

// Alias returns the factor that a rule's head is, if its body is only that.
func Alias(r rule.Rule) (Factor, bool) {
	if !r.Head.IsPair() || !r.Body.IsPlain() || len(r.Body.Atoms) != 1 || !r.Body.Atoms[0].IsPair() {
		return Factor{}, false
	}
	atom := r.Body.Atoms[0]
	return Factor{atom.Pred, atom.Args[0].Var != r.Head.Args[0].Var}, atom.Vars().HasAll(r.Head.Vars())
}

// ClosureRules returns the normal form of P = rms(step), in which the second rule commutes.
func ClosureRules(pred rule.Pred, step Factor) []rule.Rule {
	x, y, z := rule.Var(0), rule.Var(1), rule.Var(2)
	head := rule.NewAtom(pred, x, y)
	more := rule.New(head, step.Atom(x, z), rule.NewAtom(pred, z, y))
	more.Commutes = true
	return []rule.Rule{rule.New(head, step.Atom(x, y)), more}
}

// ClosureOf returns the step of rules that [ClosureRules] made.
func ClosureOf(rules []rule.Rule) (step Factor, ok bool) {
	if len(rules) != 2 || !rules[1].Commutes {
		return Factor{}, false
	}
	return Alias(rules[0])
}

// Closure returns the step, if the stratum is only the closure of a relation from below.
func (s *Stratum) Closure() (step Factor, ok bool) {
	step, ok = ClosureOf(s.Rules)
	return step, ok && len(s.Preds) == 1 && !s.InRounds
}

// Triggers returns a rule for each call that chosen picks, whose answers are those that the call's delta can change.
// A call within negations is copied to the top, with the atoms that lead to it.
func Triggers(r rule.Rule, chosen func(rule.Atom, rule.Use) bool) (triggers []rule.Rule) {
	for i, atom := range r.Body.Atoms {
		if chosen(atom, rule.Positive) {
			trigger := r
			trigger.Body.Atoms = slices.Clone(r.Body.Atoms)
			trigger.Body.Atoms[i].Delta = true
			triggers = append(triggers, trigger)
		}
	}
	if len(r.Body.Nots) == 0 {
		return triggers
	}
	outer := r.Body.Bound()
	apart := func(a rule.Arg) rule.Arg {
		if a.IsVar() && !outer.Has(a.Var) {
			a.Var += r.Vars
		}
		return a
	}
	var descend func(body rule.Body, use rule.Use, path []rule.Atom)
	descend = func(body rule.Body, use rule.Use, path []rule.Atom) {
		for _, atom := range body.Atoms {
			if chosen(atom, use) {
				atom.Delta = true
				trigger := r.With(rule.Body{Atoms: append(slices.Clip(path), atom)}.Map(apart).Atoms...)
				trigger.Vars *= 2
				triggers = append(triggers, trigger)
			}
		}
		// An atom that is changing too cannot be counted on to lead the way.
		for _, atom := range body.Atoms {
			if !chosen(atom, use) && !chosen(atom, use.Negate()) {
				path = append(slices.Clip(path), atom)
			}
		}
		for _, not := range body.Nots {
			descend(not, use.Negate(), path)
		}
	}
	for _, not := range r.Body.Nots {
		descend(not, rule.Negative, nil)
	}
	return triggers
}
