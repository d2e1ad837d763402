package facts

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/bmlp-go/bmlp/facts/internal/table"
	"github.com/bmlp-go/bmlp/term"
)

// A demand is what is wanted of a table.
type demand struct {
	name term.Atom // the predicate, or "" for the one that the file is named after
	// arities are those that rules and goals use with that name, or the one of a matrix.
	arities  []int
	isMatrix bool
}

func (l *load) demandOn(file Source) demand {
	switch {
	case l.spec == nil:
		return demand{name: file.name, arities: l.usage.arities(cmp.Or(file.name, file.stem()), file.name != "")}
	case file.inFolder && file.name != l.spec.Name:
		return demand{file.name, []int{1}, true} // a type
	}
	return demand{l.spec.Name, []int{len(l.spec.Types)}, true}
}

func (d demand) wants(arity int) bool { return slices.Contains(d.arities, arity) }

// only returns the arity that a matrix needs, or 0.
func (d demand) only() int {
	if d.isMatrix {
		return d.arities[0]
	}
	return 0
}

// pickColumns returns those that the options name, counted from 0.
func pickColumns(o Options, header []string, width int) ([]int, error) {
	columns := make([]int, o.picks())
	for i := range columns {
		name, column := o.pick(i)
		if name != "" {
			column = slices.Index(header, name) + 1
		}
		switch {
		case column == 0 && header == nil:
			return nil, fmt.Errorf("there is no header to find the column %s in; give its place with the option columns([I,J])", name)
		case column == 0:
			return nil, fmt.Errorf("there is no column %s, only %.200s", name, strings.Join(header, ", "))
		case name != "" && slices.Contains(header[column:], name):
			return nil, fmt.Errorf("several columns are called %s; give its place with the option columns([I,J])", name)
		case column > width:
			return nil, fmt.Errorf("the option columns asks for column %d, but the table has %d", column, width)
		}
		columns[i] = column - 1
	}
	return columns, nil
}

// followHeader puts the source before the target, and takes just those two if a binary relation is wanted.
func (d demand) followHeader(header []string, columns []int) ([]int, error) {
	source, target := table.Column(header, table.From), table.Column(header, table.To)
	from, to := slices.Index(columns, source), slices.Index(columns, target)
	switch {
	case from < 0 || to < 0:
		return columns, nil
	case from > to && strings.EqualFold(header[source], "head"):
		return nil, errors.New("a triple goes from its head to its tail, and an arc from its tail to its head; give the order with the option columns([I,J])")
	case d.wants(2) && !d.wants(len(columns)):
		return []int{source, target}, nil
	}
	columns[min(from, to)], columns[max(from, to)] = source, target
	return columns, nil
}

// A tablePlan says what facts a table's rows are.
type tablePlan struct {
	*table.Layout
	name    term.Atom // the predicate; in triples the one to keep, or "" for all
	columns []int     // counted from 0
	cells   cellReader
	triples bool
	picked  bool // the options chose the columns
}

// choose settles which columns are read, and as what.
func (p *tablePlan) choose(file Source, d demand) (err error) {
	// A folder's options are not meant for its files of one column.
	if p.picked = p.cells.picks() > 0 && (!file.inFolder || p.Width > 1); p.picked {
		if p.columns, err = pickColumns(p.cells.Options, p.Header, p.Cut); err == nil {
			p.Width = p.Cut
		}
	} else {
		err = p.chooseByHeader(file, d)
	}
	if err != nil {
		return p.Fault("%v", err)
	}
	if p.triples = p.holdsTriples(file, d); p.name == "" && !p.triples {
		p.name = file.stem()
	}
	return p.checkArity(d.only())
}

func (p *tablePlan) chooseByHeader(file Source, d demand) (err error) {
	// The columns at the end that are empty so far count if they are asked for.
	for width := p.Width + 1; width <= p.Cut && !d.wants(p.Width); width++ {
		if d.wants(width) && !d.isMatrix || width == 2 && d.wants(2) {
			p.Width = width
		}
	}
	for column := range p.Width {
		// pandas and R number the rows in a first column with no name.
		if column > 0 || len(p.Header) < 2 || p.Header[0] != "" || d.wants(p.Width) && !d.wants(p.Width-1) {
			p.columns = append(p.columns, column)
		}
	}
	from, label, to := table.Column(p.Header, table.From), table.Column(p.Header, table.Label), table.Column(p.Header, table.To)
	if label < 0 && from == 0 && to == 2 && p.name != "" && p.InColumn(string(p.name), 1) {
		label = 1
	}
	isWhole := len(p.columns) > 3 && (d.wants(len(p.columns)) || p.name != "" && d.arities == nil) || file.inFolder && !d.isMatrix
	if min(from, label, to) >= 0 && !isWhole && d.only() != 1 {
		p.columns = []int{from, label, to}
		return nil
	}
	p.columns, err = d.followHeader(p.Header, p.columns)
	return err
}

// holdsTriples tells head, relation and tail from the three arguments of one predicate.
func (p *tablePlan) holdsTriples(file Source, d demand) bool {
	if len(p.columns) != 3 || d.wants(3) || d.only() == 1 || file.inFolder && !d.isMatrix {
		return false
	}
	middle := p.columns[1]
	mayBeNames := !p.HoldsNumbers(middle) && (p.picked || table.Column(p.Header, table.To) != middle)
	// A matrix is not left empty for a list of edges with weights.
	if d.isMatrix && !p.picked && p.HoldsNumbers(p.columns[2]) && table.Column(p.Header, table.Label) < 0 {
		mayBeNames = false
	}
	if p.name == "" && d.arities == nil || d.isMatrix && !file.inFolder && mayBeNames {
		return mayBeNames
	}
	return p.InColumn(string(cmp.Or(p.name, file.stem())), middle)
}

func (p *tablePlan) checkArity(arity int) error {
	n, wanted := len(p.columns), term.Indicator{Name: p.name, Arity: arity}
	switch {
	case arity == 0 || arity == n || p.triples:
		return nil
	case n == 1 && p.Verbatim:
		return p.Fault("%s needs two cells with a tab between them; for other separators give the option format(txt) or format(csv)", wanted)
	case n == 1:
		return p.Fault("%s needs two columns, but there is one; name what separates the cells with the option separator(Char)", wanted)
	case n == 3 && arity == 2:
		return p.Fault("three columns are head, relation and tail, but the second does not name relations; "+
			"pick the columns of %s with an option such as columns([1,2]) or columns([1,3,2])", wanted)
	}
	return p.Fault("there are %d columns; pick those of %s with an option such as columns(%s)", n, wanted, [...]string{1: "[1]", 2: "[1,2]"}[arity])
}
