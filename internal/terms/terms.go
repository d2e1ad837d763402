// Package terms takes Prolog terms apart and puts them together, in the ways
// that several packages need and users do not.
package terms

import "github.com/bmlp-go/bmlp/term"

// Split returns the predicate and the arguments of a callable term.
func Split(t term.Term) (pred term.Indicator, args []term.Term, ok bool) {
	switch t := t.(type) {
	case term.Atom:
		return term.Indicator{Name: t}, nil, true
	case *term.Compound:
		return term.Indicator{Name: t.Functor, Arity: len(t.Args)}, t.Args, true
	}
	return term.Indicator{}, nil, false
}

// Apply is the inverse of Split.
func Apply(name term.Atom, args []term.Term) term.Term {
	if len(args) == 0 {
		return name
	}
	return term.New(name, args...)
}

// Subterms visits a term and all within it, from left to right.
func Subterms(t term.Term, visit func(term.Term)) {
	for {
		visit(t)
		c, ok := t.(*term.Compound)
		if !ok || len(c.Args) == 0 {
			return
		}
		last := len(c.Args) - 1
		for _, arg := range c.Args[:last] {
			Subterms(arg, visit)
		}
		t = c.Args[last]
	}
}

// Variables returns each occurrence of a variable, from left to right.
func Variables(within ...term.Term) (vars []*term.Var) {
	for _, t := range within {
		Subterms(t, func(part term.Term) {
			if v, ok := part.(*term.Var); ok {
				vars = append(vars, v)
			}
		})
	}
	return vars
}

// Directive returns the goal of a clause that is a directive.
func Directive(clause term.Term) (goal term.Term, ok bool) {
	if c, ok := clause.(*term.Compound); ok && len(c.Args) == 1 && (c.Functor == ":-" || c.Functor == "?-") {
		return c.Args[0], true
	}
	return nil, false
}

// Indicator returns the term Name/Arity.
func Indicator(pred term.Indicator) term.Term { return term.New("/", pred.Name, term.Int(pred.Arity)) }

// Indicators returns a list of terms Name/Arity.
func Indicators(preds []term.Indicator) term.Term {
	items := make([]term.Term, len(preds))
	for i, pred := range preds {
		items[i] = Indicator(pred)
	}
	return term.List(items...)
}

// Brief writes a term for a message, and cuts it after so many characters.
func Brief(t term.Term, longest int) string {
	text := term.Quoted(t)
	if runes := []rune(text); len(runes) > longest {
		return string(runes[:longest]) + "..."
	}
	return text
}
