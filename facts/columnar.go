package facts

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"

	"github.com/bmlp-go/bmlp/engine"
	"github.com/bmlp-go/bmlp/facts/internal/columnar"
	"github.com/bmlp-go/bmlp/facts/internal/gather"
	"github.com/bmlp-go/bmlp/facts/internal/table"
	"github.com/bmlp-go/bmlp/facts/internal/text"
	"github.com/bmlp-go/bmlp/internal/parallel"
	"github.com/bmlp-go/bmlp/term"
)

var errNoParquet = &OptionError{"format", `Parquet needs the program to import _ "github.com/bmlp-go/bmlp/facts/parquet"`}

func (l *load) readParquet(file Source, data []byte) error {
	if columnar.Open == nil {
		return errNoParquet
	}
	t, err := columnar.Open(l.Engine, data)
	if err != nil {
		return err
	}
	name, arity := l.tableName(file)
	columns, err := l.chooseColumns(file, t, arity)
	if err != nil {
		return err
	}
	p := term.Indicator{Name: cmp.Or(name, file.stem()), Arity: len(columns)}
	var numberers []*valueNumberer
	for _, shard := range l.shardsFor(t.Groups()) {
		numberers = append(numberers, &valueNumberer{load: l, shard: shard, cells: cellReader{Options: file.options}})
	}
	err = parallel.For(l.ctx, len(numberers), t.Groups(), func(worker, group int) error {
		if worker == 0 {
			l.report(group, t.Groups())
		}
		return text.Guard(func() error { return numberers[worker].readGroup(t, group, columns, p) })
	})
	for _, n := range numberers {
		l.tallies[nullRows].count += n.nullRows
	}
	l.warnOfTallies(file)
	l.addTable(tableRecord{file: file, predicate: p, format: Parquet, find: func(wanted []term.Term) (finding, error) {
		return l.findInColumns(t, columns, &valueNumberer{load: l, shard: &gather.Shard{}, cells: cellReader{Options: file.options}}, wanted)
	}})
	return err
}

// chooseColumns returns those to read, counted from 0. The arity is the one that is wanted, or 0 for any.
func (l *load) chooseColumns(file Source, t columnar.Table, arity int) (columns []int, err error) {
	names := t.Names()
	for i, name := range names {
		if !strings.HasPrefix(name, "__index_level_") { // pandas's labels of the rows
			columns = append(columns, i)
		}
	}
	header := table.Layout{Header: names}
	switch from, to := header.Column(table.From), header.Column(table.To); {
	case len(file.options.Columns) > 0:
		columns = fromZero(file.options.Columns)
	case arity == 2 && len(columns) > 2 && from >= 0 && to >= 0:
		l.warn(term.Position{File: file.path}, columnsLeftOut, names[from], names[to], len(columns)-2)
		columns = []int{from, to}
	case len(columns) == 2 && from > to && to >= 0:
		l.warn(term.Position{File: file.path}, columnsSwapped, names[to], names[from])
	case len(columns) > 1 && (from < 0 || to < 0) && !slices.Contains(t.Index(), names[columns[0]]) && slices.Contains(t.Index(), names[columns[len(columns)-1]]):
		l.warn(term.Position{File: file.path}, "the column %.80s is read last, as it is stored, though pandas shows it first as the index; "+
			"the option columns([I,J]) gives the order", names[columns[len(columns)-1]])
	}
	if len(columns) == 0 || slices.Max(columns) >= len(names) || arity != 0 && arity != len(columns) {
		return nil, &text.Error{Cause: fmt.Sprintf("the file has %d column(s), %.200s; pick those of the relation with the option columns([I,J])",
			len(names), strings.Join(names, ", "))}
	}
	return columns, nil
}

// A valueNumberer numbers typed values in one thread's shard.
type valueNumberer struct {
	load     *load
	shard    *gather.Shard
	cells    cellReader
	nullRows int
}

// declaredNull is the number of a text that the option Missing names.
const declaredNull = columnar.Null - 1

func (n *valueNumberer) Int(value int64) uint32 { return n.shard.AddInt(value) }

func (n *valueNumberer) Text(value []byte) uint32 {
	switch {
	case n.cells.isMissing(value):
		return declaredNull
	case n.cells.Numbers == NumbersByValue && len(value) > 0 && !slices.Contains(value, 0):
		return n.cells.number(n.shard, value)
	}
	return n.shard.AddAtom(value)
}

func (n *valueNumberer) Term(value term.Term) uint32 {
	if f, ok := value.(term.Float); ok {
		if math.IsNaN(float64(f)) {
			return columnar.Null
		}
		value = n.cells.float(float64(f))
	}
	return n.shard.AddTerm(value)
}

func (n *valueNumberer) Reserve() error {
	return cmp.Or(n.load.ctx.Err(), n.shard.Reserve(n.load.Engine))
}

func (n *valueNumberer) readGroup(t columnar.Table, group int, columns []int, p term.Indicator) (err error) {
	values := make([][]uint32, len(columns))
	for i := 0; i < len(columns) && err == nil; i++ {
		values[i], err = t.Read(n.load.ctx, group, columns[i], n)
	}
	var relation *gather.Relation
	args := make([]uint32, len(columns))
	for row := 0; err == nil && row < len(values[0]); row++ {
		for i := range args {
			args[i] = values[i][row]
		}
		if slices.Max(args) < declaredNull {
			if relation == nil {
				relation = n.shard.Relation(p)
			}
			relation.Add(args)
		} else if !slices.Contains(args, declaredNull) && !n.cells.isMissing(nil) {
			n.nullRows++
		}
		if row%4096 == 0 {
			err = n.Reserve()
		}
	}
	return err
}

// findInColumns looks for some constants in a file. It numbers them before the file's values, so a low number is a match.
func (l *load) findInColumns(t columnar.Table, columns []int, n *valueNumberer, wanted []term.Term) (finding, error) {
	for _, constant := range wanted {
		n.shard.AddTerm(constant)
	}
	for group := range t.Groups() {
		for _, column := range columns {
			values, err := t.Read(l.ctx, group, column, n)
			if err != nil {
				return finding{}, err
			}
			if i := slices.IndexFunc(values, func(id uint32) bool { return id < uint32(len(wanted)) }); i >= 0 {
				return finding{constant: wanted[values[i]]}, nil
			}
		}
	}
	return finding{}, nil
}

// prepareParquet gives each column the one type that holds its constants.
func (o *output) prepareParquet(ctx context.Context) error {
	if columnar.NewWriter == nil {
		return errNoParquet
	}
	if len(o.flat.args) == 0 {
		return &ConstantError{o.name, Parquet, "a file needs at least one column", Prolog}
	}
	names, err := o.columnNames()
	if err != nil {
		return err
	}
	for _, name := range names {
		o.columns = append(o.columns, columnar.Column{Name: name})
	}
	isTyped := make([]bool, len(o.columns))
	_, err = o.flat.survey(ctx, o.engine, func(i int, constant term.Term) error {
		kind, whyNot := o.columnKind(constant)
		if column := &o.columns[i]; !isTyped[i] {
			column.Kind, isTyped[i] = kind, true
		} else if kind != column.Kind && o.options.Numbers == NumbersByValue {
			column.Kind = columnar.Texts
		} else if kind != column.Kind && whyNot == "" {
			whyNot = "its column also holds constants of another type, which the option numbers(value) would write as text"
		}
		if whyNot != "" {
			return &ConstantError{constant, Parquet, whyNot, formatThatHolds(constant)}
		}
		return nil
	})
	return err
}

func (o *output) columnKind(constant term.Term) (kind columnar.Kind, whyNot string) {
	switch c := constant.(type) {
	case term.Int:
		return columnar.Integers, ""
	case term.Float:
		if !math.IsNaN(float64(c)) && (o.options.Numbers != NumbersByValue || !math.IsInf(float64(c), 0)) {
			return columnar.Floats, ""
		}
	case term.Atom:
		if strings.ToValidUTF8(string(c), "") == string(c) {
			return columnar.Texts, o.objectionByValue(c)
		}
	}
	return 0, "a column holds only atoms, integers of 64 bits and floats"
}

// writeParquet gives each group of rows dictionaries of its own.
func (o *output) writeParquet(ctx context.Context, w io.Writer) error {
	const cellsInGroup = 1 << 19
	f, file := o.flat, columnar.NewWriter(w, o.columns)
	group, rows := make([]columnar.Chunk, len(f.args)), max(1, cellsInGroup/len(f.args))
	dictionaries := make([]dictionary, len(f.args))
	for i, variable := range f.variables {
		if variable >= 0 {
			if err := dictionaries[i].cover(o.engine, f.domains[variable]); err != nil {
				return err
			}
		}
	}
	flush := func() error {
		size := int64(0)
		for i := range group {
			if group[i].Dictionary = dictionaries[i].take(); f.variables[i] < 0 {
				group[i].Dictionary = f.args[i : i+1]
			}
			for _, constant := range group[i].Dictionary {
				name, _ := constant.(term.Atom)
				size += int64(len(name)) + 32
			}
		}
		if err := cmp.Or(ctx.Err(), o.engine.Reserve(3*size)); err != nil || len(group[0].Indexes) == 0 {
			return err
		}
		err := file.Write(group)
		for i := range group {
			group[i].Indexes = group[i].Indexes[:0]
		}
		return err
	}
	for tuple := range f.tuples() {
		for i, variable := range f.variables {
			index := int32(0)
			if variable >= 0 {
				index = dictionaries[i].index(tuple[variable])
			}
			group[i].Indexes = append(group[i].Indexes, index)
		}
		if len(group[0].Indexes) == rows {
			if err := flush(); err != nil {
				return err
			}
		}
	}
	if err := flush(); err != nil {
		return err
	}
	return file.Close()
}

// A dictionary numbers the constants of a domain as they are met.
type dictionary struct {
	domain    *engine.Domain
	next      []int32 // for each position, its number plus one
	positions []uint32
}

func (d *dictionary) cover(e engine.Engine, domain *engine.Domain) error {
	if err := e.Reserve(4 * int64(domain.Len())); err != nil {
		return err
	}
	d.domain, d.next = domain, make([]int32, domain.Len())
	return nil
}

func (d *dictionary) index(position uint32) int32 {
	if d.next[position] == 0 {
		d.positions = append(d.positions, position)
		d.next[position] = int32(len(d.positions))
	}
	return d.next[position] - 1
}

// take returns the constants, and starts again.
func (d *dictionary) take() []term.Term {
	constants := make([]term.Term, len(d.positions))
	for i, position := range d.positions {
		constants[i], d.next[position] = d.domain.At(int(position)), 0
	}
	d.positions = d.positions[:0]
	return constants
}
