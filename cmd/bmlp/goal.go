package main

import (
	"regexp"
	"slices"
	"strings"

	"github.com/bmlp-go/bmlp/internal/terms"
	"github.com/bmlp-go/bmlp/term"
)

// A goal is one call of a predicate.
type goal struct {
	call term.Term
	// name and args are those of the answers.
	name term.Atom
	args []term.Term
	// rules define the call, where the user gave a body such as a conjunction.
	rules []term.Clause
	// given is what the user typed.
	given term.Clause
}

func parseGoal(text string) (goal, error) {
	clause, err := term.NewReader("--goal", []byte(text)).ReadSole()
	if err != nil {
		return goal{}, usageError{err}
	}
	switch call := clause.Term.(type) {
	case term.Atom:
		return goal{call: call, name: call, given: clause}, nil
	case *term.Compound:
		if slices.Contains([]term.Atom{",", ";", "->", `\+`, "is", "=", "aggregate_all"}, call.Functor) || enclosed(call) != nil {
			return goalOfBody(clause), nil
		}
		return goal{call: call, name: call.Functor, args: call.Args, given: clause}, nil
	}
	return goal{}, usagef("--goal takes a goal such as 'path(a,Y)', not %s", text)
}

// bodyHead is the head of the rule for a body, under a name that no program uses.
const bodyHead = "$answer"

var bodyPredicate = regexp.MustCompile(`'\$answer'/\d+`)

// withoutBodyHead rewrites a plan or a message in the user's terms.
func withoutBodyHead(text string) string {
	return strings.ReplaceAll(bodyPredicate.ReplaceAllString(text, "the goal"), "'"+bodyHead+"'", "answer")
}

// enclosed returns the arguments of an aggregate or a forall, whose variables are its own.
func enclosed(t term.Term) []term.Term {
	switch pred, args, _ := terms.Split(t); pred {
	case term.Indicator{Name: "aggregate_all", Arity: 3}, term.Indicator{Name: "forall", Arity: 2}:
		if _, inner, _ := terms.Split(args[1]); inner != nil {
			return args[:2]
		}
	}
	return nil
}

// goalOfBody makes a rule whose head has the body's named variables, but for those that only an aggregate or a forall has.
func goalOfBody(body term.Clause) goal {
	outside := map[term.Term]int{}
	terms.Subterms(body.Term, func(t term.Term) {
		if _, isVar := t.(*term.Var); isVar {
			outside[t]++
		}
		for _, arg := range enclosed(t) {
			terms.Subterms(arg, func(t term.Term) {
				if _, isVar := t.(*term.Var); isVar {
					outside[t]--
				}
			})
		}
	})
	g := goal{name: "answer", given: body}
	for _, v := range body.Vars {
		if !strings.HasPrefix(v.Name, "_") && outside[v] > 0 {
			g.args = append(g.args, v)
		}
	}
	g.call = terms.Apply(bodyHead, g.args)
	body.Term = term.New(":-", g.call, body.Term)
	g.rules = []term.Clause{body}
	return g
}
