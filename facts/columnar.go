package facts

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/bmlp-go/bmlp/facts/internal/columnar"
	"github.com/bmlp-go/bmlp/facts/internal/gather"
	"github.com/bmlp-go/bmlp/facts/internal/text"
	"github.com/bmlp-go/bmlp/internal/parallel"
	"github.com/bmlp-go/bmlp/term"
)

var errNoParquet = &OptionError{"format", `Parquet needs the program to import _ "github.com/bmlp-go/bmlp/facts/parquet"`}

// A parquetPart is one file of a table.
type parquetPart struct {
	path string
	data []byte
}

func (l *load) readParquetParts(folder Source) (err error) {
	parts := make([]parquetPart, len(folder.parts))
	for i, path := range folder.parts {
		if parts[i].data, err = l.expanded(File(path, folder.options)); err != nil {
			return inFile(path, err)
		}
		parts[i].path = path
	}
	return l.readParquet(folder, parts)
}

// A rowGroup is what one thread reads at a time.
type rowGroup struct {
	columnar.Table
	path  string
	index int
}

func (l *load) openParquet(parts []parquetPart) (first columnar.Table, groups []rowGroup, err error) {
	if columnar.Open == nil {
		return nil, nil, errNoParquet
	}
	for _, part := range parts {
		t, err := columnar.Open(l.Engine, part.data)
		if first == nil {
			first = t
		}
		if err == nil && !slices.Equal(t.Names(), first.Names()) {
			err = text.Errorf("its columns are %.200s, and those of %s are %.200s; the Parquet files of a folder are one table, "+
				"so name each of these by itself", strings.Join(t.Names(), ", "), parts[0].path, strings.Join(first.Names(), ", "))
		}
		if err != nil {
			return nil, nil, inFile(part.path, err)
		}
		for i := range t.Groups() {
			groups = append(groups, rowGroup{t, part.path, i})
		}
	}
	return first, groups, nil
}

func (l *load) readParquet(file Source, parts []parquetPart) error {
	t, groups, err := l.openParquet(parts)
	if err != nil {
		return err
	}
	d := l.demandOn(file)
	s := &sheet{load: l, file: file, format: Parquet, cells: cellReader{Options: file.options}, header: t.Names(), line: func(string, int, bool) int { return 0 }}
	if s.columns, err = chooseColumns(file.options, t, d); err != nil {
		return &text.Error{Cause: err.Error()}
	}
	p := term.Indicator{Name: cmp.Or(d.name, file.stem()), Arity: len(s.columns)}
	l.tables = append(l.tables, tableRecord{file, p, s.names()})
	s.begin()
	var numberers []*valueNumberer
	for _, shard := range l.shardsFor(len(groups)) {
		numberers = append(numberers, &valueNumberer{load: l, shard: shard, cells: s.cells, hadNull: make([]bool, p.Arity)})
	}
	err = parallel.For(l.ctx, len(numberers), len(groups), func(worker, i int) error {
		if worker == 0 {
			l.report(i, len(groups))
		}
		return inFile(groups[i].path, text.Guard(func() error { return numberers[worker].readGroup(groups[i], s.columns, p) }))
	})
	if err != nil {
		return err
	}
	for arg, column := range s.columns {
		s.isDecimal = append(s.isDecimal, t.IsDecimal(column))
		s.hadNull = append(s.hadNull, slices.ContainsFunc(numberers, func(n *valueNumberer) bool { return n.hadNull[arg] }))
	}
	return s.settle()
}

// chooseColumns returns those to read, counted from 0. An index of pandas's comes first, as it is shown, if it has a name and is wanted.
func chooseColumns(o Options, t columnar.Table, d demand) (columns []int, err error) {
	names := t.Names()
	var index []int
	for i, name := range names {
		switch {
		case strings.HasPrefix(name, "__index_level_") || name == "__null_dask_index__":
		case slices.Contains(t.Index(), name):
			index = append(index, i)
		default:
			columns = append(columns, i)
		}
	}
	if !d.wants(len(columns)) || d.wants(len(index)+len(columns)) {
		columns = append(index, columns...)
	}
	if o.picks() > 0 {
		columns, err = pickColumns(o, names, len(names))
	} else {
		columns, err = d.followHeader(names, columns)
	}
	if len(names) == 0 {
		return nil, errors.New("the file has no columns")
	}
	if err == nil && (len(columns) == 0 || d.isMatrix && !d.wants(len(columns))) {
		err = fmt.Errorf("the file has %d column(s), %.200s; pick those of the relation with the option columns([I,J])", len(names), strings.Join(names, ", "))
	}
	return columns, err
}

// A valueNumberer numbers typed values in one thread's shard.
type valueNumberer struct {
	load    *load
	shard   *gather.Shard
	cells   cellReader
	hadNull []bool
}

// listedNull is the number of a text that the option Missing names.
const listedNull = columnar.Null - 1

func (n *valueNumberer) Int(value int64) uint32 { return n.shard.AddInt(value) }

func (n *valueNumberer) Text(value []byte) uint32 {
	switch {
	case n.cells.isListed(value):
		return listedNull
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
		value = n.cells.float(float64(f) + 0) // -0.0 is 0.0, as in a data frame
	}
	return n.shard.AddTerm(value)
}

func (n *valueNumberer) Reserve() error {
	return cmp.Or(n.load.ctx.Err(), n.shard.Reserve(n.load.Engine))
}

func (n *valueNumberer) readGroup(g rowGroup, columns []int, p term.Indicator) (err error) {
	values := make([][]uint32, len(columns))
	for i := 0; i < len(columns) && err == nil; i++ {
		values[i], err = g.Read(n.load.ctx, g.index, columns[i], n)
	}
	if err != nil {
		return err
	}
	relation, args := n.shard.Relation(p), make([]uint32, len(columns))
	for row := 0; err == nil && row < len(values[0]); row++ {
		for i := range args {
			args[i] = values[i][row]
		}
		if slices.Max(args) < listedNull || n.keeps(args) {
			relation.Add(args)
		}
		if row%4096 == 0 {
			err = n.Reserve()
		}
	}
	return err
}

// keeps puts [NoValue] for the nulls of a row, and reports whether the options keep it.
func (n *valueNumberer) keeps(args []uint32) bool {
	isListed := false
	for i, id := range args {
		if id >= listedNull {
			isListed = isListed || id == listedNull || n.cells.isListed(nil)
			n.hadNull[i], args[i] = true, n.shard.AddTerm(NoValue)
		}
	}
	return !isListed || n.cells.Fill != nil
}
