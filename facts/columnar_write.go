package facts

import (
	"cmp"
	"context"
	"io"
	"math"
	"slices"
	"unicode/utf8"

	"github.com/bmlp-go/bmlp/engine"
	"github.com/bmlp-go/bmlp/facts/internal/columnar"
	"github.com/bmlp-go/bmlp/internal/values"
	"github.com/bmlp-go/bmlp/term"
)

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
	for i, name := range names {
		if o.columns = append(o.columns, columnar.Column{Name: name, Kind: columnar.Texts}); slices.Contains(names[:i], name) {
			return &OptionError{"columns", "two have the name " + name}
		}
		if i < len(o.like) && o.like[i] != nil {
			o.columns[i].Kind, _ = o.columnKind(o.like[i])
		}
	}
	isTyped, isInexact := make([]bool, len(o.columns)), make([]bool, len(o.columns))
	_, err = o.flat.survey(ctx, o.engine, func(i int, constant term.Term) error {
		if term.Equal(constant, NoValue) {
			o.columns[i].HasNulls = true
			return nil
		}
		kind, whyNot := o.columnKind(constant)
		n, isInt := constant.(term.Int)
		isInexact[i] = isInexact[i] || isInt && max(n, -n) > 1<<53
		switch column := &o.columns[i]; {
		case !isTyped[i] || kind == column.Kind:
			column.Kind, isTyped[i] = kind, true
		case max(kind, column.Kind) == columnar.Floats && !isInexact[i]:
			column.Kind = columnar.Floats // as for the cells 9.5 and 100
		case o.options.Numbers == NumbersByValue && max(kind, column.Kind) != columnar.Booleans:
			column.Kind = columnar.Texts
		case whyNot == "":
			whyNot = "its column also holds constants of another type, which the option numbers(value) would write as text"
		}
		if whyNot == "" && o.columns[i].Kind == columnar.Floats && isInexact[i] {
			whyNot = "its column holds floats, and an integer that no float equals"
		}
		if whyNot != "" {
			return o.refusal(constant, whyNot)
		}
		return nil
	})
	return err
}

func (o *output) columnKind(constant term.Term) (kind columnar.Kind, whyNot string) {
	switch c := literalAsText(constant).(type) {
	case term.Int:
		return columnar.Integers, ""
	case term.Float:
		if !math.IsNaN(float64(c)) && (o.options.Numbers != NumbersByValue || !math.IsInf(float64(c), 0)) {
			return columnar.Floats, ""
		}
	case term.Atom:
		if utf8.ValidString(string(c)) {
			return columnar.Texts, o.objectionByValue(c)
		}
	case *term.Compound:
		if term.Equal(c, columnar.Truths[0]) || term.Equal(c, columnar.Truths[1]) {
			return columnar.Booleans, ""
		}
	}
	return columnar.Texts, "a column holds only atoms, integers of 64 bits, floats and Booleans"
}

// writeParquet gives each group of rows dictionaries of its own.
func (o *output) writeParquet(ctx context.Context, w io.Writer) error {
	const cellsInGroup = 1 << 19
	f, file := o.flat, columnar.NewWriter(w, o.columns)
	group, dictionaries := make([]columnar.Chunk, len(f.args)), make([]*dictionary, len(f.args))
	for i := range dictionaries {
		var err error
		if dictionaries[i], err = o.newDictionary(ctx, i); err != nil {
			return err
		}
	}
	rows, most := 0, max(1, cellsInGroup/len(f.args))
	flush := func() error {
		size := int64(0)
		for i, d := range dictionaries {
			size += d.take(&group[i])
		}
		if err := cmp.Or(ctx.Err(), o.engine.Reserve(3*size)); err != nil || rows == 0 {
			return err
		}
		rows = 0
		return file.Write(group)
	}
	width := max(1, len(f.domains))
	for batch := range f.batches {
		if len(f.domains) == 0 {
			batch = []uint32{0}
		}
		for len(batch) > 0 {
			n := min(len(batch)/width, most-rows)
			for _, d := range dictionaries {
				d.add(batch[:n*width], width)
			}
			if batch, rows = batch[n*width:], rows+n; rows == most {
				if err := flush(); err != nil {
					return err
				}
			}
		}
	}
	if err := flush(); err != nil {
		return err
	}
	return file.Close()
}

// A dictionary numbers the constants of a column as they are met.
type dictionary struct {
	variable  int // its place in a tuple, or -1 for a constant, which is then all the domain
	domain    *engine.Domain
	null      int     // the position of NoValue, or -1
	next      []int32 // for each position, its number plus one
	positions []uint32
	indexes   []int32
}

func (o *output) newDictionary(ctx context.Context, arg int) (_ *dictionary, err error) {
	d := &dictionary{variable: o.flat.variables[arg], null: -1}
	if d.variable >= 0 {
		d.domain = o.flat.domains[d.variable]
	} else if d.domain, _, err = o.engine.Number(ctx, []term.Term{o.flat.args[arg]}); err != nil {
		return nil, err
	}
	if o.columns[arg].HasNulls {
		d.null, _ = d.domain.Index(NoValue)
	}
	if err = o.engine.Reserve(4 * int64(d.domain.Len())); err == nil {
		d.next = make([]int32, d.domain.Len())
	}
	return d, err
}

// add takes its cell from each of some tuples.
func (d *dictionary) add(tuples []uint32, width int) {
	indexes, next := d.indexes, d.next
	for i := max(d.variable, 0); i < len(tuples); i += width {
		position := tuples[i]
		if d.variable < 0 {
			position = 0
		}
		if next[position] == 0 && int(position) != d.null {
			d.positions = append(d.positions, position)
			next[position] = int32(len(d.positions))
		}
		indexes = append(indexes, next[position]+columnar.NullIndex)
	}
	d.indexes = indexes
}

// take fills a chunk, returns about how large its constants are, and starts again.
func (d *dictionary) take(chunk *columnar.Chunk) (bytes int64) {
	constants := slices.Grow(chunk.Dictionary[:0], len(d.positions))
	for _, position := range d.positions {
		v := d.domain.Value(int(position))
		if v.Kind == values.String || v.IsStructure() {
			v = values.Of(literalAsText(v.Term()))
		}
		constants, d.next[position], bytes = append(constants, v), 0, bytes+int64(len(v.Text))+32
	}
	*chunk = columnar.Chunk{Dictionary: constants, Indexes: d.indexes}
	d.positions, d.indexes = d.positions[:0], d.indexes[:0]
	return bytes
}
