package prologlib

import (
	"github.com/bmlp-go/bmlp/internal/terms"
	"github.com/bmlp-go/bmlp/prologlib/internal/param"
	"github.com/bmlp-go/bmlp/term"
)

// options are those of one call. As is usual in Prolog, one with an unknown key
// is ignored, and of two with the same key the first counts.
type options struct {
	settings
	file          param.FileOptions
	outputName    term.Atom
	hasOutputName bool
	squaring      bool
	limit         int
}

func (o *options) parse(list term.Term) error {
	return param.EachOption(list, o.set)
}

func (o *options) set(name term.Atom, value term.Term) error {
	switch name {
	case "output_name":
		return o.setOutputName(value)
	case "method":
		method, err := param.Choice(value, "method", "auto", "squaring")
		o.squaring = method == "squaring"
		return err
	case "limit":
		limit, err := param.Integer(value, 1, "the limit")
		o.limit = int(limit)
		return err
	}
	if known, err := o.settings.set(name, value); known {
		return err
	}
	return o.file.Set(name, value)
}

// As in the original library, an unbound name asks for the default.
func (o *options) setOutputName(value term.Term) error {
	if o.hasOutputName = !terms.IsVar(value); !o.hasOutputName {
		return nil
	}
	name, err := param.Text(value, "the output name")
	o.outputName = term.Atom(name)
	return err
}
