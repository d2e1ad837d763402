package parquet

import (
	"io"
	"slices"

	"github.com/parquet-go/parquet-go"

	"github.com/bmlp-go/bmlp/facts/internal/columnar"
	"github.com/bmlp-go/bmlp/internal/values"
	"github.com/bmlp-go/bmlp/term"
)

// A writer hands constants to the library's, a column at a time.
type writer struct {
	*parquet.Writer
	columns      []columnar.Column
	dictionaries []*dictionary
	cells        [1 << 10]parquet.Value
}

// A schema is a group whose fields keep their order. The library's own sorts them by name.
type schema struct {
	parquet.Group
	fields []parquet.Field
}

func (s schema) Fields() []parquet.Field { return s.fields }

var leafTypes = [...]parquet.Type{
	columnar.Integers: parquet.Int64Type, columnar.Floats: parquet.DoubleType, columnar.Texts: parquet.String().Type(), columnar.Booleans: parquet.BooleanType,
}

func newWriter(to io.Writer, columns []columnar.Column) columnar.Writer {
	w, s := &writer{columns: columns}, schema{Group: parquet.Group{}}
	options := []parquet.WriterOption{parquet.Compression(&parquet.Snappy), parquet.DataPageStatistics(false)}
	for _, c := range columns {
		d := &dictionary{leaf: leafTypes[c.Kind]}
		node := parquet.Leaf(d.leaf)
		if c.Kind != columnar.Booleans { // for which other readers take no dictionary
			node = parquet.Encoded(parquet.Leaf(d.Type()), &parquet.RLEDictionary)
		}
		if c.HasNulls {
			node = parquet.Optional(node)
		}
		// Finding the least and the greatest value of each page would take as long as writing it.
		options = append(options, parquet.SkipPageBounds(c.Name))
		s.Group[c.Name], s.fields, w.dictionaries = node, append(s.fields, parquet.Group{c.Name: node}.Fields()...), append(w.dictionaries, d)
	}
	w.Writer = parquet.NewWriter(to, append(options, parquet.NewSchema("schema", s))...)
	return w
}

func (w *writer) Write(chunks []columnar.Chunk) error {
	for i, column := range w.ColumnWriters() {
		c, d, chunk := w.columns[i], w.dictionaries[i], chunks[i]
		if err := d.fill(i, chunk.Dictionary); err != nil {
			return err
		}
		if d.indexes = chunk.Indexes; c.HasNulls {
			d.indexes = slices.DeleteFunc(slices.Clone(d.indexes), func(index int32) bool { return index == columnar.NullIndex })
		}
		for indexes := range slices.Chunk(chunk.Indexes, len(w.cells)) {
			for k := 0; k < len(indexes) && (c.HasNulls || c.Kind == columnar.Booleans); k++ {
				w.cells[k] = cell(c, chunk.Dictionary, indexes[k])
			}
			if _, err := column.WriteRowValues(w.cells[:len(indexes)]); err != nil {
				return err
			}
		}
	}
	return w.Flush()
}

// cell says whether there is a value, and which one only if it is a Boolean.
func cell(c columnar.Column, constants []values.Value, index int32) parquet.Value {
	if index == columnar.NullIndex {
		return parquet.NullValue()
	}
	v := parquet.BooleanValue(c.Kind == columnar.Booleans && term.Equal(constants[index].Term(), columnar.Truths[1]))
	if c.HasNulls {
		return v.Level(0, 1, 0)
	}
	return v
}
