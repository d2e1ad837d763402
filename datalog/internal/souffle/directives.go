package souffle

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strconv"

	"github.com/bmlp-go/bmlp/datalog/internal/rule"
	"github.com/bmlp-go/bmlp/datalog/internal/work"
	"github.com/bmlp-go/bmlp/facts"
	"github.com/bmlp-go/bmlp/internal/terms"
	"github.com/bmlp-go/bmlp/term"
)

// A Table holds the facts of an .input.
type Table struct {
	Predicate term.Indicator
	// Tuples are the arguments of the facts, end to end, as positions in the program's domain. They are sorted and distinct.
	Tuples []uint32
}

func (t *translator) addDirective(d directive) {
	r := t.relations[d.relation]
	if d.verb == ".limitsize" {
		var err error
		if r.limit, err = strconv.ParseInt(d.params["n"], 10, 64); err != nil || r.limit < 0 {
			reject(d.pos, "a .limitsize needs a number of facts, as in (n=1000)")
		}
		r.limit = max(r.limit, 1)
		return
	}
	if r.inline {
		reject(d.pos, "the relation %s is inline, so it cannot be read or written", r.name)
	}
	if d.verb == ".printsize" && slices.ContainsFunc(t.Outputs, func(o Output) bool { return o.SizeOnly && o.Name == r.name }) {
		reject(d.pos, "the relation %s has a .printsize already", r.name)
	}
	if l := layoutOf(d, r); d.verb != ".input" {
		t.Outputs = append(t.Outputs, Output{r.predicate, r.name, d.verb == ".printsize", l, t.word})
	} else {
		t.Inputs = append(t.Inputs, r.predicate)
	}
}

func (t *translator) readInputs() {
	p, live := t.Program, t.live
	var tables []facts.TypedTable
	for _, d := range t.directives {
		if d.verb != ".input" {
			continue
		}
		r := t.relations[d.relation]
		table := t.tableOf(d, r)
		_, err := os.Stat(table.Path)
		isMissing := errors.Is(err, fs.ErrNotExist)
		if isMissing && t.options.Quiet {
			continue
		}
		if used, isNeeded := live[r]; isNeeded && t.options.OutputsOnly {
			for i := range used {
				table.Attributes[i].Unused = !used[i]
			}
		} else if !isNeeded && len(live) > 0 {
			// Soufflé does not open a file that no output needs.
			if t.options.OutputsOnly {
				continue
			}
			if isMissing {
				p.Clauses = append(p.Clauses, t.failingClause(d.pos, r, &fs.PathError{Op: "open", Path: table.Path, Err: errors.Unwrap(err)}))
				continue
			}
		}
		tables = append(tables, table)
	}
	domain, rows, err := facts.Loader{Engine: t.engine}.ReadTyped(t.ctx, tables, !t.options.OutputsOnly)
	work.Abort(err)
	p.Domain = domain
	for i, table := range tables {
		if pred := t.relations[table.Name].predicate; len(rows[i].Tuples) > 0 {
			p.Tables = append(p.Tables, Table{pred, rows[i].Tuples})
		} else if rows[i].Any {
			p.Clauses = append(p.Clauses, term.Clause{Term: pred.Name, Pos: table.Pos})
		}
	}
}

func (j *job) tableOf(d directive, r *relation) facts.TypedTable {
	l := layoutOf(d, r)
	table := facts.TypedTable{Path: "/dev/stdin", Name: r.name, Pos: d.pos, Delimiter: l.delimiter, Header: l.headers, Quotes: l.quotes}
	if l.file != "" {
		table.Path = findFile(l.file, j.factDirs())
	}
	for i, d := range r.datatypes {
		a := facts.Attribute{Name: r.columns[i], Type: d.kind.String(), Column: l.columns[i]}
		if d.kind&primitive == 0 {
			a.Type = d.name
		}
		if d.kind != symbol {
			a.Parse = j.cellParser(d)
		}
		table.Attributes = append(table.Attributes, a)
	}
	return table
}

// failingClause puts off an error until a goal needs the relation.
func (t *translator) failingClause(pos term.Position, r *relation, err error) term.Clause {
	pred := term.Indicator{Name: term.Atom("$input " + r.name), Arity: 2}
	t.Functions[pred] = &rule.Function{Inputs: 1, Call: func([]term.Term, func(term.Term) bool) error { return err }}
	x := &term.Var{Name: "X"}
	head := terms.Apply(r.predicate.Name, slices.Repeat([]term.Term{x}, r.predicate.Arity))
	return ruleOf(pos, head, term.New(pred.Name, term.Atom(r.name), x))
}

// An Output is an .output or a .printsize.
type Output struct {
	Predicate term.Indicator
	// Name is the relation's, as it is declared.
	Name string
	// SizeOnly marks a .printsize.
	SizeOnly bool
	layout   layout
	word     word
}

// Destination returns the file in a folder that the relation goes to, and how it is written. The path
// is empty for the standard output, which the program may ask for, and which the folder "-" stands for.
func (o Output) Destination(folder string) (path string, written facts.TypedLayout) {
	l := o.layout
	written = facts.TypedLayout{Delimiter: l.delimiter, Quotes: l.quotes, Other: cellWriter{o.word, l.quotes}.appendCell}
	if l.headers || folder == "-" {
		written.Before = l.names + "\n"
	}
	if l.file == "" || folder == "-" {
		const thin, thick = "---------------\n", "===============\n"
		written.Before, written.After = fmt.Sprint(thin, o.Name, "\n", written.Before, thick), thick
		return "", written
	}
	if written.Gzip = l.compress; filepath.IsAbs(l.file) {
		return l.file, written
	}
	return filepath.Join(folder, l.file), written
}
