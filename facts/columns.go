package facts

import (
	"fmt"
	"slices"

	"github.com/bmlp-go/bmlp/facts/internal/graph"
	"github.com/bmlp-go/bmlp/facts/internal/table"
	"github.com/bmlp-go/bmlp/facts/internal/text"
	"github.com/bmlp-go/bmlp/term"
)

// A tablePlan says what facts a table's rows are.
type tablePlan struct {
	*table.Layout
	name    term.Atom // the predicate; in triples the one to keep, or "" for all
	columns []int     // counted from 0
	cells   cellReader
	triples bool
	picked  bool // some columns are chosen, so a row may have any number
}

const (
	columnsSwapped = "the columns are read in the order %s, %s; the option columns([2,1]) turns them round"
	columnsLeftOut = "the facts are read from the columns %s and %s, and %d column(s) are left out; the option columns([I,J]) picks others"
)

// choose settles which columns are read, and as what. The arity is the one that is wanted, or 0 for any.
func (p *tablePlan) choose(file Source, columns []int, arity int) error {
	// A folder's options are not meant for its files of one column.
	if p.picked = len(columns) > 0 && (!file.inFolder || p.Width > 1); p.picked {
		if last := slices.Max(columns); last > p.Width {
			return p.Fault("the option columns asks for column %d, but the table has %d", last, p.Width)
		}
		p.columns = fromZero(columns)
	} else if p.Width < 3 || arity == 1 || arity == 0 && file.inFolder || !p.pickByName(arity) {
		for column := range p.Width {
			p.columns = append(p.columns, column)
		}
	}
	if p.triples = p.holdsTriples(file, arity); p.name == "" && !p.triples {
		p.name = file.stem()
	}
	if p.Width == 2 && !p.picked && p.Column(table.To) == 0 && p.Column(table.From) == 1 {
		p.doubt(columnsSwapped, p.Header[0], p.Header[1])
	}
	return p.checkArity(arity)
}

// pickByName follows a header such as source,target,weight or head,tail,relation.
func (p *tablePlan) pickByName(arity int) bool {
	from, label, to := p.Column(table.From), p.Column(table.Label), p.Column(table.To)
	if from < 0 || to < 0 {
		return false
	}
	if label < 0 && from == 0 && to == 2 && p.name != "" && p.InColumn(string(p.name), 1) {
		label = 1
	}
	switch {
	case label >= 0:
		p.columns = []int{from, label, to}
	case arity == 2:
		p.columns = []int{from, to}
	default:
		return false
	}
	if p.picked = len(p.columns) < p.Width; p.picked {
		p.doubt(columnsLeftOut, p.Header[from], p.Header[to], p.Width-len(p.columns))
	}
	return true
}

func (p *tablePlan) doubt(format string, args ...any) {
	p.Doubts = append(p.Doubts, text.Error{Cause: fmt.Sprintf(format, args...)})
}

// doubtFormat warns if the first line suggests that the file is not a table.
func (p *tablePlan) doubtFormat(data []byte, o Options) {
	switch {
	case graph.IsMatrixMarket(data):
		p.Doubts = append(p.Doubts, text.Error{Line: 1, Cause: "this is a Matrix Market file, whose size line and symmetry a table does not have; give the option format(mtx)"})
	case graph.KONECTKind(data) == "sym" && o.Format == "":
		p.Doubts = append(p.Doubts, text.Error{Line: 1, Cause: "the graph is undirected, and a table gives each edge in one direction; " +
			"the option format(edges) gives both, and format(txt) one"})
	}
}

// holdsTriples tells head, relation and tail from the three arguments of one predicate.
func (p *tablePlan) holdsTriples(file Source, arity int) bool {
	if len(p.columns) != 3 || arity == 1 || arity == 0 && file.inFolder {
		return false
	}
	middle := p.columns[1]
	mayBeNames := !p.HoldsIntegers(middle) && (p.picked || p.Column(table.To) != middle)
	if p.name == "" || arity == 2 && !file.inFolder && mayBeNames {
		return mayBeNames
	}
	return p.InColumn(string(p.name), middle)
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
