package param

import (
	"slices"
	"strings"

	"github.com/bmlp-go/bmlp/internal/terms"
	"github.com/bmlp-go/bmlp/prologlib/internal/iso"
	"github.com/bmlp-go/bmlp/term"
)

// EachOption visits options last to first. An unbound list has none.
func EachOption(list term.Term, set func(name term.Atom, value term.Term) error) error {
	if terms.IsVar(list) {
		return nil
	}
	items, err := List(list, "the options")
	if err != nil {
		return err
	}
	for _, item := range slices.Backward(items) {
		name, value, err := SplitOption(item)
		if err == nil {
			err = set(name, value)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func SplitOption(option term.Term) (name term.Atom, value term.Term, err error) {
	if sides := terms.ArgsOf(option, "=", 2); sides != nil {
		name, err = Atom(sides[0], "an option's key")
		return name, sides[1], err
	}
	if c, ok := option.(*term.Compound); ok && len(c.Args) == 1 {
		return c.Functor, c.Args[0], nil
	}
	return "", nil, iso.DomainError("option", option, "an option must be Key(Value) or Key=Value")
}

// Choice takes one of some atoms as the value of an option.
func Choice(value term.Term, option term.Atom, allowed ...string) (string, error) {
	atom, ok := value.(term.Atom)
	if ok && slices.Contains(allowed, string(atom)) {
		return string(atom), nil
	}
	last := len(allowed) - 1
	rule := "the " + string(option) + " must be " + strings.Join(allowed[:last], ", ") + " or " + allowed[last]
	if !ok {
		return "", iso.TypeError("atom", value, rule)
	}
	return "", iso.DomainError(option, value, rule)
}
