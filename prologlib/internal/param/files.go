package param

import (
	"unicode/utf8"

	"github.com/bmlp-go/bmlp/facts"
	"github.com/bmlp-go/bmlp/internal/terms"
	"github.com/bmlp-go/bmlp/prologlib/internal/iso"
	"github.com/bmlp-go/bmlp/term"
)

// FileOptions say how a file is laid out.
type FileOptions struct{ Layout facts.Options }

// Set takes one option, and ignores it if it is not about files.
func (o *FileOptions) Set(name term.Atom, value term.Term) (err error) {
	switch name {
	case "format":
		var format string
		format, err = Choice(value, "format", string(facts.Prolog), string(facts.Clingo), string(facts.Souffle),
			string(facts.TSV), string(facts.CSV), string(facts.Text), string(facts.NTriples), string(facts.NQuads), string(facts.Turtle),
			string(facts.MatrixMarket), string(facts.DIMACS), string(facts.Edges), string(facts.Parquet))
		o.Layout.Format = facts.Format(format)
	case "header":
		o.Layout.Header, err = headerOption(value)
	case "columns":
		o.Layout.Columns, o.Layout.ColumnNames, err = columnsOption(value)
	case "encoding":
		o.Layout.Encoding, err = Text(value, "the encoding")
	case "separator":
		o.Layout.Separator, err = separatorOption(value)
	case "numbers":
		var numbers string
		numbers, err = Choice(value, "numbers", string(facts.NumbersAsTyped), string(facts.NumbersByValue))
		o.Layout.Numbers = facts.Numbers(numbers)
	case "missing":
		o.Layout.Missing, err = missingOption(o.Layout.Missing, value)
	case "fill":
		var cell string
		cell, err = cellOption(value)
		o.Layout.Fill = &cell
	case "comments":
		var areComments bool
		areComments, err = Bool(name, value)
		o.Layout.Comments = &areComments
	case "strict":
		o.Layout.Strict, err = Bool(name, value)
	case "allow_formulas":
		o.Layout.AllowFormulas, err = Bool(name, value)
	default:
		return nil
	}
	if err == nil {
		if cause := o.Layout.Validate(); cause != nil {
			return iso.New(term.New("domain_error", name, value), "%v", cause)
		}
	}
	return err
}

func Bool(name term.Atom, value term.Term) (bool, error) {
	if value != term.Atom("true") && value != term.Atom("false") {
		return false, iso.TypeError("bool", value, string(name)+" must be true or false")
	}
	return value == term.Atom("true"), nil
}

func headerOption(value term.Term) (facts.Header, error) {
	hasHeader, err := Bool("header", value)
	if hasHeader {
		return facts.WithHeader, nil
	}
	return facts.NoHeader, err
}

// missingOption adds a cell, or a list of cells, to those that mean no value.
func missingOption(known []string, value term.Term) (_ []string, err error) {
	items, cells := []term.Term{value}, append([]string{}, known...)
	if value == (term.Nil{}) || terms.ArgsOf(value, term.ListFunctor, 2) != nil {
		items, err = List(value, "the missing values")
	}
	for _, item := range items {
		cell, err := cellOption(item)
		if err != nil {
			return nil, err
		}
		cells = append(cells, cell)
	}
	return cells, err
}

func cellOption(value term.Term) (string, error) {
	if terms.IsVar(value) || terms.IsCompound(value) {
		return "", iso.TypeError("atomic", value, "the option takes the text of a cell")
	}
	return term.Text(value), nil
}

func columnsOption(value term.Term) (places []int, names []string, err error) {
	items, err := List(value, "the columns")
	if err != nil {
		return nil, nil, err
	}
	if len(items) == 0 {
		return nil, nil, iso.DomainError("columns", value, "at least one column is needed")
	}
	places, names = make([]int, len(items)), make([]string, len(items))
	for i, item := range items {
		switch item.(type) {
		case term.Atom, term.String:
			names[i] = term.Text(item)
		default:
			place, err := Integer(item, 1, "a column")
			if err != nil {
				return nil, nil, err
			}
			places[i] = int(place)
		}
	}
	return places, names, nil
}

func separatorOption(value term.Term) (rune, error) {
	text, err := Text(value, "the separator")
	if err == nil && utf8.RuneCountInString(text) != 1 {
		err = iso.TypeError("character", value, "the separator must be one character")
	}
	separator, _ := utf8.DecodeRuneInString(text)
	return separator, err
}
