package prologlib

import (
	"slices"
	"strings"

	"github.com/bmlp-go/bmlp/term"
)

// options are those of one call. As is usual in Prolog, one with an unknown key
// is ignored, and of two with the same key the first counts.
type options struct {
	settings
	fileOptions
	outputName    term.Atom
	hasOutputName bool
	squaring      bool
	limit         int
}

func (o *options) parse(list term.Term) error {
	return eachOption(list, o.set)
}

func (o *options) set(name term.Atom, value term.Term) error {
	switch name {
	case "output_name":
		return o.setOutputName(value)
	case "method":
		method, err := choice(value, "method", "auto", "squaring")
		o.squaring = method == "squaring"
		return err
	case "limit":
		limit, err := integerArg(value, 1, "the limit")
		o.limit = int(limit)
		return err
	}
	if known, err := o.settings.set(name, value); known {
		return err
	}
	return o.fileOptions.set(name, value)
}

// As in the original library, an unbound name asks for the default.
func (o *options) setOutputName(value term.Term) error {
	if o.hasOutputName = !isVar(value); !o.hasOutputName {
		return nil
	}
	name, err := textArg(value, "the output name")
	o.outputName = term.Atom(name)
	return err
}

// eachOption visits options last to first. An unbound list has none.
func eachOption(list term.Term, set func(name term.Atom, value term.Term) error) error {
	if isVar(list) {
		return nil
	}
	items, err := listArg(list, "the options")
	if err != nil {
		return err
	}
	for _, item := range slices.Backward(items) {
		name, value, err := splitOption(item)
		if err == nil {
			err = set(name, value)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func splitOption(option term.Term) (name term.Atom, value term.Term, err error) {
	if sides := argsOf(option, "=", 2); sides != nil {
		name, err = atomArg(sides[0], "an option's key")
		return name, sides[1], err
	}
	if c, ok := option.(*term.Compound); ok && len(c.Args) == 1 {
		return c.Functor, c.Args[0], nil
	}
	return "", nil, domainError("option", option, "an option must be Key(Value) or Key=Value")
}

// choice takes one of some atoms as the value of an option.
func choice(value term.Term, option term.Atom, allowed ...string) (string, error) {
	atom, ok := value.(term.Atom)
	if ok && slices.Contains(allowed, string(atom)) {
		return string(atom), nil
	}
	last := len(allowed) - 1
	rule := "the " + string(option) + " must be " + strings.Join(allowed[:last], ", ") + " or " + allowed[last]
	if !ok {
		return "", typeError("atom", value, rule)
	}
	return "", domainError(option, value, rule)
}
