package souffle

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/bmlp-go/bmlp/datalog/internal/rule"
	"github.com/bmlp-go/bmlp/internal/terms"
	"github.com/bmlp-go/bmlp/term"
)

// function returns the name of a predicate that computes what Prolog's arithmetic cannot. The signature is the kind
// of the result and then those of the inputs.
func (t *translator) function(operator string, signature ...kinds) term.Atom {
	result, inputs := signature[0], signature[1:]
	name := operator
	if operator == "as" {
		name += " " + result.String()
	}
	if len(inputs) > 0 {
		name = inputs[0].String() + " " + name
	}
	pred := term.Indicator{Name: term.Atom("$" + name), Arity: len(signature)}
	if operator == "range" {
		t.functions[pred] = rangeFunction(inputs)
		return pred.Name
	}
	t.functions[pred] = rule.Function{Inputs: len(inputs), Call: func(in []term.Term, yield func(term.Term) bool) error {
		var room [3]value
		args, err := appendValues(room[:0], in, inputs)
		if err != nil {
			return err
		}
		v, err := apply(operator, signature, args)
		if err == nil {
			yield(v.term(result))
		}
		return err
	}}
	return pred.Name
}

// test returns the name of the predicate for match or contains, or for either with a ! before it.
func (t *translator) test(operator string) term.Atom {
	pred := term.Indicator{Name: term.Atom("$" + operator), Arity: 2}
	name, negated := strings.CutPrefix(operator, "!")
	patterns := &patternCache{}
	t.functions[pred] = rule.Function{Inputs: 2, Call: func(in []term.Term, yield func(term.Term) bool) error {
		var room [2]value
		args, err := appendValues(room[:0], in, []kinds{symbol, symbol})
		if err != nil {
			return err
		}
		if name == "contains" {
			if strings.Contains(args[1].text, args[0].text) != negated {
				yield(nil)
			}
			return nil
		}
		// With a malformed pattern, neither match nor its negation holds.
		pattern, err := patterns.get(args[0].text)
		if pattern != nil && pattern.MatchString(bytesAsRunes(args[1].text)) != negated {
			yield(nil)
		}
		return err
	}}
	return pred.Name
}

func appendValues(values []value, in []term.Term, wanted []kinds) ([]value, error) {
	for i, t := range in {
		v, ok := valueOf(t, wanted[i])
		if !ok {
			return nil, fmt.Errorf("%s is not of type %v", terms.Brief(t, 60), wanted[i])
		}
		values = append(values, v)
	}
	return values, nil
}

func apply(operator string, signature []kinds, args []value) (value, error) {
	switch result := signature[0]; {
	case operator == "as":
		if result == float {
			return value{float: math.Float32frombits(uint32(args[0].integer))}, nil
		}
		return value{integer: int64(math.Float32bits(args[0].float))}, nil
	case strings.HasPrefix(operator, "to_"):
		return convert(args[0], signature[1], result)
	case operator == "strlen":
		return value{integer: int64(len(args[0].text))}, nil
	case result == symbol:
		return applyToSymbols(operator, args)
	case result == float:
		return value{float: applyToFloats(operator, args)}, nil
	default:
		return value{integer: truncate(math.Pow(float64(args[0].integer), float64(args[1].integer)), result)}, nil
	}
}

func applyToFloats(operator string, args []value) float32 {
	a := args[0].float
	if len(args) == 1 {
		return -a
	}
	for _, arg := range args[1:] {
		switch b := arg.float; {
		case operator == "+":
			a += b
		case operator == "-":
			a -= b
		case operator == "*":
			a *= b
		case operator == "/":
			a /= b
		case operator == "^":
			a = float32(math.Pow(float64(a), float64(b)))
		case operator == "min" && b < a, operator == "max" && a < b:
			a = b
		}
	}
	return a
}

// applyToSymbols counts and cuts in bytes.
func applyToSymbols(operator string, args []value) (value, error) {
	byText := func(a, b value) int { return strings.Compare(a.text, b.text) }
	switch operator {
	case "min":
		return slices.MinFunc(args, byText), nil
	case "max":
		return slices.MaxFunc(args, byText), nil
	case "substr":
		text, from, length := args[0].text, args[1].integer, args[2].integer
		if from < 0 || from > int64(len(text)) {
			return value{}, nil
		}
		if text = text[from:]; 0 <= length && length < int64(len(text)) {
			text = text[:length]
		}
		return value{text: text}, nil
	}
	var joined strings.Builder
	for _, arg := range args {
		if joined.Len()+len(arg.text) > term.MaxTokenLength {
			return value{}, fmt.Errorf("a symbol longer than %d bytes", term.MaxTokenLength)
		}
		joined.WriteString(arg.text)
	}
	return value{text: joined.String()}, nil
}

// truncate gives what Soufflé does on x86-64, also where C++ leaves the result open.
func truncate(f float64, to kinds) int64 {
	switch {
	case to == number && !(math.Abs(f) < 1<<31):
		return math.MinInt32
	case !(math.Abs(f) < 1<<63):
		return 0
	}
	return int64(f)
}

// A number in a symbol may be followed by anything.
var (
	leadingInteger = regexp.MustCompile(`^(-?0x[[:xdigit:]]+|-?0b[01]+|\s*[-+]?\d+)`)
	leadingFloat   = regexp.MustCompile(`^\s*[-+]?(?i:0x[[:xdigit:]]+|(\d+\.?\d*|\.\d+)(e[-+]?\d+)?|inf|nan)`)
)

func convert(v value, from, to kinds) (value, error) {
	switch {
	case from == to:
	case from == symbol:
		leading := leadingInteger
		if to == float {
			leading = leadingFloat
		}
		parsed, ok := parseValue(strings.TrimSpace(leading.FindString(v.text)), to)
		if !ok {
			return v, fmt.Errorf("%q is not of type %v", shorten(v.text), to)
		}
		return parsed, nil
	case from == float && to == symbol:
		v.text = formatFloat(float64(v.float), 'f', 6)
	case from == float:
		v.integer = truncate(float64(v.float), to)
	case to == symbol:
		v.text = strconv.FormatInt(v.integer, 10)
	}
	return v, nil
}
