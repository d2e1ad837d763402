package souffle

import (
	"errors"
	"fmt"
	"io/fs"
	"slices"
	"strings"

	"github.com/bmlp-go/bmlp/datalog/internal/rule"
	"github.com/bmlp-go/bmlp/facts"
	"github.com/bmlp-go/bmlp/internal/terms"
	"github.com/bmlp-go/bmlp/term"
)

// A Table holds the facts of an .input.
type Table struct {
	Predicate term.Indicator
	// Tuples are the arguments of the facts, end to end, as positions in the program's domain.
	Tuples []uint32
}

func (t *translator) readInputs(p *Program, directives []directive) {
	var dict dictionary
	needed := t.neededByOutputs(directives)
	for _, d := range directives {
		if d.verb != ".input" {
			continue
		}
		r := t.relations[d.relation]
		err := attempt(func() {
			if tuples, hasRows := t.readTable(d, r, &dict); len(tuples) > 0 {
				p.Tables = append(p.Tables, Table{r.predicate, tuples})
			} else if hasRows {
				p.Clauses = append(p.Clauses, term.Clause{Term: r.predicate.Name, Pos: d.pos})
			}
		})
		if errors.Is(err, fs.ErrNotExist) && len(needed) > 0 && !needed[r.name] {
			p.Clauses, err = append(p.Clauses, t.failingClause(d.pos, r, errors.Unwrap(err))), nil
		}
		check(err)
	}
	domain, positions, err := t.engine.Number(t.ctx, dict.constants)
	check(err)
	p.Domain = domain
	for _, table := range p.Tables {
		for i, number := range table.Tuples {
			table.Tuples[i] = positions[number]
		}
	}
}

// neededByOutputs returns the relations that an .output or a .printsize depends on. Soufflé opens the files of no others.
func (t *translator) neededByOutputs(directives []directive) set {
	needed := set{}
	var pending []string
	for _, d := range directives {
		if d.verb != ".input" {
			pending = append(pending, d.relation)
		}
	}
	for ; len(pending) > 0; pending = pending[1:] {
		if name := pending[0]; !needed[name] {
			needed[name] = true
			for _, c := range t.relations[name].clauses {
				walkAll([]*node{c.head, c.body}, func(n *node) bool {
					if n.form == atom {
						pending = append(pending, t.relationOf(n).name)
					}
					return true
				})
			}
		}
	}
	return needed
}

// failingClause puts off an error until a goal needs the relation.
func (t *translator) failingClause(pos term.Position, r *relation, err error) term.Clause {
	pred := term.Indicator{Name: term.Atom("$input " + r.name), Arity: 2}
	t.functions[pred] = rule.Function{Inputs: 1, Call: func([]term.Term, func(term.Term) bool) error { return err }}
	x := &term.Var{Name: "X"}
	head := terms.Apply(r.predicate.Name, slices.Repeat([]term.Term{x}, r.predicate.Arity))
	return ruleOf(pos, head, term.New(pred.Name, term.Atom(r.name), x))
}

// A dictionary numbers the constants of all tables as they come.
type dictionary struct {
	constants []term.Term
	// numbers has, for each kind, the number of each cell's text.
	numbers [symbol + 1]map[string]uint32
}

// A tableReader reads a file as Soufflé does: nothing is a comment or a header unless the program says so, and the
// declared type decides what a cell is.
type tableReader struct {
	*job
	layout
	rest  string
	pos   term.Position // of the last line that was read
	cells []string
}

// readTable returns the tuples of a relation, and whether the file has any row.
func (j *job) readTable(d directive, r *relation, dict *dictionary) (tuples []uint32, hasRows bool) {
	t := &tableReader{job: j, layout: layoutOf(d, r), pos: term.Position{File: "/dev/stdin"}}
	if t.file != "" {
		t.pos.File = findFile(t.file, j.factDirs())
	}
	if t.rest = j.readFile(d.pos, t.pos.File); !strings.Contains(t.rest, "\n") {
		t.rest = strings.ReplaceAll(t.rest, "\r", "\n") // the line ends of old Macs
	}
	if t.headers {
		t.line()
	}
	if len(r.kinds) == 0 {
		return nil, t.rest != ""
	}
	width := slices.Max(t.columns) + 1
	allSymbols := slices.Min(r.kinds) == symbol
	size := len(r.kinds) * (strings.Count(t.rest, "\n") + 1)
	j.spend(4 * size)
	tuples = make([]uint32, 0, size)
	for t.rest != "" {
		line := t.line()
		t.split(line, width)
		if (len(t.cells) < width || !allSymbols) && strings.TrimSpace(line) == "" {
			continue
		}
		if len(t.cells) < width {
			t.fail("%s needs %d cells separated by %q, and this line has %d", r.name, width, t.delimiter, len(t.cells))
		}
		for i, k := range r.kinds {
			number, ok := dict.number(j, t.cells[t.columns[i]], k)
			if !ok {
				t.fail("the attribute %s of %s has type %v, but its cell is %q", r.columns[i], r.name, k, shorten(t.cells[t.columns[i]]))
			}
			tuples = append(tuples, number)
		}
	}
	return tuples, len(tuples) > 0
}

func (t *tableReader) fail(format string, args ...any) {
	check(&facts.InputError{Pos: t.pos, Cause: fmt.Sprintf(format, args...)})
}

func (t *tableReader) line() (line string) {
	line, t.rest, _ = strings.Cut(t.rest, "\n")
	if t.pos.Line++; t.pos.Line%(1<<14) == 0 {
		check(t.ctx.Err())
	}
	return line
}

// split finds the first cells of a row. Further ones are ignored, but quotes in them may take more lines.
func (t *tableReader) split(line string, width int) {
	t.cells = t.cells[:0]
	for more := true; more && (t.quotes || len(t.cells) < width); {
		var cell string
		if t.quotes && strings.HasPrefix(line, `"`) {
			cell, line = t.quotedCell(line[1:])
			if line, more = strings.CutPrefix(line, t.delimiter); !more && line != "" && line != "\r" {
				t.fail("expected %q after a cell in quotes", t.delimiter)
			}
		} else if cell, line, more = t.cut(line); !more {
			cell = strings.TrimSuffix(cell, "\r")
		}
		t.cells = append(t.cells, cell)
	}
}

// cut returns a cell that has no quotes. Soufflé does not split at a comma within square brackets.
func (t *tableReader) cut(line string) (cell, rest string, more bool) {
	cell, rest, more = strings.Cut(line, t.delimiter)
	if t.quotes || !strings.Contains(t.delimiter, ",") {
		return cell, rest, more
	}
	for piece, depth := cell, 0; more; {
		if depth += strings.Count(piece, "[") - strings.Count(piece, "]"); depth <= 0 {
			break
		}
		piece, rest, more = strings.Cut(rest, t.delimiter)
		cell = line[:len(cell)+len(t.delimiter)+len(piece)]
	}
	return cell, rest, more
}

// quotedCell reads from just after an opening quote, and returns what follows the closing one on its line.
func (t *tableReader) quotedCell(line string) (cell, rest string) {
	var text strings.Builder
	for start := t.pos; ; {
		before, after, found := strings.Cut(line, `"`)
		text.WriteString(before)
		switch {
		case found && !strings.HasPrefix(after, `"`):
			return text.String(), after
		case found:
			text.WriteByte('"')
			line = after[1:]
		case t.rest == "":
			t.pos = start
			t.fail("a quote is never closed")
		default:
			text.WriteByte('\n')
			line = t.line()
		}
	}
}

func (d *dictionary) number(j *job, cell string, k kinds) (uint32, bool) {
	if number, ok := d.numbers[k][cell]; ok {
		return number, true
	}
	const bytesPerConstant = 120
	j.spend(bytesPerConstant + len(cell))
	cell = strings.Clone(cell) // so that the file's text can be freed
	text := cell
	if k != symbol {
		text = strings.TrimSpace(text)
	}
	v, ok := parseValue(text, k)
	if d.numbers[k] == nil {
		d.numbers[k] = map[string]uint32{}
	}
	number := uint32(len(d.constants))
	d.numbers[k][cell], d.constants = number, append(d.constants, v.term(k))
	return number, ok
}
