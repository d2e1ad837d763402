package souffle

import (
	"fmt"
	"math"
	"math/big"
	"slices"

	"github.com/bmlp-go/bmlp/datalog/internal/rule"
	"github.com/bmlp-go/bmlp/term"
)

// A Functor is one of the user's that is called.
type Functor struct {
	// Missing is the error if it is not defined. Unless an output needs the functor, that can wait for a goal that does.
	Missing  *rule.Error
	IsNeeded bool
	params   []*datatype
}

// CheckArgument returns an error if a table for the functor has a value that no call could match.
func (f Functor) CheckArgument(i int, t term.Term) error {
	if f.params[i].has(t, 0) {
		return nil
	}
	reason := fmt.Sprintf("argument %d of the functor @%s has type %s, but its facts have %s there; "+
		"quote symbols, or make the table an .input and join with that", i+1, f.Missing.Pred.Name, f.params[i].name, rule.Show(t))
	return &rule.Error{Kind: rule.Invalid, Pos: f.Missing.Pos, Pred: f.Missing.Pred, Culprit: t, Reason: reason}
}

// noteFunctor returns the name of the predicate that a call of a functor needs.
func (t *translator) noteFunctor(n *node) term.Atom {
	pred := term.Indicator{Name: term.Atom(n.text), Arity: len(n.args) + 1}
	if known, seen := t.Functors[pred]; (!seen || !known.IsNeeded) && (t.isNeeded || !t.options.OutputsOnly) {
		reason := fmt.Sprintf("the functor @%s is not given; C++ libraries are not loaded, so define %s, whose last argument is the result, "+
			"by Prolog rules or a table beside the program, or as a Go function", n.text, pred)
		t.Functors[pred] = Functor{&rule.Error{Kind: rule.Undefined, Pos: n.pos, Pred: pred, Reason: reason}, t.isNeeded, t.schema.functors[n.text].params}
	}
	t.Inline[pred] = true
	return pred.Name
}

// resultOf returns the name of the predicate that gives a functor's result its declared type. Numbers are converted as C++ would.
func (t *translator) resultOf(name string) term.Atom {
	pred, w, d := term.Indicator{Name: term.Atom("$result of " + name), Arity: 2}, t.word, t.schema.functors[name].result
	t.Functions[pred] = &rule.Function{Inputs: 1, Call: func(in []term.Term, yield func(term.Term) bool) error {
		result := in[0]
		if n, isBig := result.(term.BigInt); isBig && d.kind&integral != 0 {
			result = term.Int(new(big.Int).And(n.Value, new(big.Int).SetUint64(math.MaxUint64)).Uint64())
		}
		if v, ok := valueOf(result, d.kind); ok && d.kind&numeric != 0 {
			result = w.term(v, d.kind)
		} else if text, isString := result.(term.String); isString {
			result = term.Atom(text)
		}
		if !d.has(result, 0) {
			return fmt.Errorf("the functor @%s gave %s, which is not of type %s", name, rule.Show(in[0]), d.name)
		}
		yield(result)
		return nil
	}}
	return pred.Name
}

// has reports whether a term is of a type. It looks only a few levels down, so that to add to a list costs the same at any length.
func (d *datatype) has(t term.Term, depth int) bool {
	const deepest = 4
	d = d.root()
	switch t := t.(type) {
	case term.Atom:
		return d.kind == symbol
	case term.Float:
		return d.kind == float
	case term.Int:
		return d.kind == number || d.kind == unsigned && t >= 0
	case term.BigInt:
		return d.kind == unsigned && t.Value.IsUint64()
	case term.Nil:
		return d.kind == recordKind
	case *term.Compound:
		fields, isKnown := d.fields, d.kind == recordKind && t.Functor == recordFunctor
		if at := slices.IndexFunc(d.branches, func(v *variant) bool { return branchFunctor(v.name) == t.Functor }); at >= 0 {
			fields, isKnown = d.branches[at].fields, true
		}
		return isKnown && slices.EqualFunc(fields, t.Args, func(field *datatype, arg term.Term) bool { return depth == deepest || field.has(arg, depth+1) })
	}
	return false
}
