package facts

import (
	"cmp"
	"context"
	"io"
	"math"
	"slices"
	"strings"

	"github.com/bmlp-go/bmlp/engine"
	"github.com/bmlp-go/bmlp/facts/internal/columnar"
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
			return &ConstantError{constant, Parquet, whyNot, formatThatHolds(constant)}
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
		if strings.ToValidUTF8(string(c), "") == string(c) {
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
				group[i].Dictionary = []term.Term{f.args[i]}
			}
			for k, constant := range group[i].Dictionary {
				if term.Equal(constant, NoValue) {
					group[i].Dictionary[k] = nil
				} else {
					group[i].Dictionary[k] = literalAsText(constant)
				}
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
