package main

import (
	"slices"
	"strings"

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
		if slices.Contains([]term.Atom{",", ";", `\+`}, call.Functor) {
			return goalOfBody(clause)
		}
		return goal{call: call, name: call.Functor, args: call.Args, given: clause}, nil
	}
	return goal{}, usagef("--goal takes a goal such as 'path(a,Y)', not %s", text)
}

// bodyHead is the head of the rule for a body, under a name that no program uses.
const bodyHead = "$answer"

// withoutBodyHead rewrites a plan or a message in the user's terms.
func withoutBodyHead(text string) string {
	const quoted = "'" + bodyHead + "'"
	return strings.NewReplacer(quoted+"/1", "the goal", quoted+"/2", "the goal", quoted, "answer").Replace(text)
}

// goalOfBody makes a rule whose head has the body's named variables.
func goalOfBody(body term.Clause) (goal, error) {
	g := goal{name: "answer", given: body}
	for _, v := range body.Vars {
		if !strings.HasPrefix(v.Name, "_") {
			g.args = append(g.args, v)
		}
	}
	if len(g.args) < 1 || len(g.args) > 2 {
		return g, usagef("a goal of several literals needs one or two variables to show, and this has %d; "+
			"start the name of any other with _", len(g.args))
	}
	g.call = term.New(bodyHead, g.args...)
	body.Term = term.New(":-", g.call, body.Term)
	g.rules = []term.Clause{body}
	return g, nil
}
