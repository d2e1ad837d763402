package souffle

import (
	"fmt"
	"math"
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
	w, result, inputs := t.word, signature[0], signature[1:]
	name := operator
	if operator == "as" {
		name += " " + result.String()
	}
	if len(inputs) > 0 {
		name = inputs[0].String() + " " + name
	}
	pred := term.Indicator{Name: term.Atom("$" + name), Arity: len(signature)}
	if operator == "range" {
		t.Functions[pred] = w.rangeFunction(inputs)
		return pred.Name
	}
	t.Functions[pred] = &rule.Function{Inputs: len(inputs), Call: func(in []term.Term, yield func(term.Term) bool) error {
		var room [3]value
		args, err := appendValues(room[:0], in, inputs)
		if err != nil {
			return err
		}
		v, err := w.apply(operator, signature, args)
		if err == nil {
			yield(w.term(v, result))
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
	t.Functions[pred] = &rule.Function{Inputs: 2, Call: func(in []term.Term, yield func(term.Term) bool) error {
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

func (w word) apply(operator string, signature []kinds, args []value) (value, error) {
	switch result := signature[0]; {
	case operator == "as":
		return w.reinterpret(args[0]), nil
	case strings.HasPrefix(operator, "to_"):
		return w.convert(args[0], signature[1], result)
	case operator == "strlen":
		return value{integer: int64(len(args[0].text))}, nil
	case result == symbol:
		return applyToSymbols(operator, args)
	case result == float:
		return value{float: w.applyToFloats(operator, args)}, nil
	default:
		return value{integer: w.truncate(math.Pow(args[0].float, args[1].float), result)}, nil
	}
}

// reinterpret returns the float that has the bits of v's integer, and the integer that has those of its float.
func (w word) reinterpret(v value) value {
	if w == 32 {
		return value{integer: int64(math.Float32bits(float32(v.float))), float: float64(math.Float32frombits(uint32(v.integer)))}
	}
	return value{integer: int64(math.Float64bits(v.float)), float: math.Float64frombits(uint64(v.integer))}
}

func (w word) applyToFloats(operator string, args []value) float64 {
	a := w.round(args[0].float)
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
			a = math.Pow(a, b)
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
func (w word) truncate(f float64, to kinds) int64 {
	switch least := int64(-1) << (w - 1); {
	case to == number && !(math.Abs(f) < -float64(least)):
		return least
	case math.Abs(f) < 1<<63:
		return int64(f)
	case w == 64 && 0 < f && f < 1<<64:
		return int64(uint64(f))
	}
	return 0
}

// A number in a symbol may be followed by anything.
var (
	leadingInteger = lazily(`^(-?0x[[:xdigit:]]+|-?0b[01]+|\s*[-+]?\d+)`)
	leadingFloat   = lazily(`^\s*[-+]?(?i:0x[[:xdigit:]]+|(\d+\.?\d*|\.\d+)(e[-+]?\d+)?|inf|nan)`)
)

func (w word) convert(v value, from, to kinds) (value, error) {
	switch {
	case from == to:
	case from == symbol:
		leading := leadingInteger
		if to == float {
			leading = leadingFloat
		}
		parsed, ok := w.parseValue(strings.TrimSpace(leading().FindString(v.text)), to)
		if !ok {
			return v, fmt.Errorf("%q is not of type %v", shorten(v.text), to)
		}
		return parsed, nil
	case from == float && to == symbol:
		v.text = formatFloat(v.float, 'f', 6)
	case from == float:
		v.integer = w.truncate(v.float, to)
	case to == symbol && from == unsigned:
		v.text = strconv.FormatUint(uint64(v.integer), 10)
	case to == symbol:
		v.text = strconv.FormatInt(v.integer, 10)
	}
	return v, nil
}
