package builtin

import (
	"strconv"
	"strings"

	"github.com/bmlp-go/bmlp/internal/terms"
	"github.com/bmlp-go/bmlp/term"
)

// sentences words each kind of error. $1 is an argument as a term, and #1 as plain words.
var sentences = map[string]string{
	"instantiation_error/0":   "arguments are not sufficiently instantiated",
	"uninstantiation_error/1": "expected an unbound variable, found $1",
	"type_error/2":            "type error: expected #1, found $2",
	"domain_error/2":          "domain error: expected #1, found $2",
	"existence_error/2":       "#1 $2 does not exist",
	"permission_error/3":      "no permission to #1 #2 $3",
	"representation_error/1":  "cannot represent the result, which must be: #1",
	"evaluation_error/1":      "arithmetic error: #1",
	"resource_error/1":        "not enough resources: #1",
	"syntax_error/1":          "syntax error: @1",
	"io_error/2":              "cannot #1 the stream",
	"format/1":                "format error: @1",
	"go_error/1":              "@1",
	"system_error/0":          "internal error",
}

const longestCulprit = 200

func brief(t term.Term) string {
	return terms.Shorten(string(writeqStyle.Append(nil, t)), longestCulprit)
}

// Describe returns a thrown term as a sentence.
func Describe(ball term.Term) string {
	parts := terms.ArgsOf(ball, "error", 2)
	if ball == term.Atom("time_limit_exceeded") {
		return "time limit exceeded"
	} else if parts == nil {
		return "unhandled exception: " + brief(ball)
	}
	sentence := describeFormal(parts[0])
	if place := terms.ArgsOf(parts[1], "file", 4); place != nil {
		return term.Text(place[0]) + ":" + term.Text(place[1]) + ": " + sentence
	}
	if context := terms.ArgsOf(parts[1], "context", 2); context != nil {
		if whole, ok := context[1].(term.String); ok { // as the bmlp predicates give it
			sentence = string(whole)
		} else if term.IsGround(context[1]) {
			sentence += " (" + term.Text(context[1]) + ")"
		}
		if qualified := terms.ArgsOf(context[0], ":", 2); qualified != nil {
			context = qualified[1:]
		}
		if term.IsGround(context[0]) {
			sentence = term.Quoted(context[0]) + ": " + sentence
		}
	}
	return sentence
}

func describeFormal(formal term.Term) string {
	name, args := term.Text(formal), []term.Term(nil)
	if c, ok := formal.(*term.Compound); ok {
		name, args = string(c.Functor), c.Args
	}
	sentence, ok := sentences[name+"/"+strconv.Itoa(len(args))]
	if !ok {
		return brief(formal)
	}
	var replacements []string
	for i, arg := range args {
		n, words := strconv.Itoa(i+1), strings.NewReplacer("source_sink", "file", "_", " ").Replace(term.Text(arg))
		replacements = append(replacements, "$"+n, brief(arg), "#"+n, words, "@"+n, term.Text(arg))
	}
	return strings.NewReplacer(replacements...).Replace(sentence)
}
