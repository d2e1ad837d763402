package parquet

import (
	"io"
	"slices"

	"github.com/parquet-go/parquet-go"

	"github.com/bmlp-go/bmlp/facts/internal/columnar"
	"github.com/bmlp-go/bmlp/term"
)

// A writer hands constants to the library's, a column at a time.
type writer struct {
	*parquet.Writer
	columns []columnar.Column
	values  []parquet.Value
}

// A schema is a group whose fields keep their order. The library's own sorts them by name.
type schema struct {
	parquet.Group
	fields []parquet.Field
}

func (s schema) Fields() []parquet.Field { return s.fields }

var nodes = [...]func() parquet.Node{
	columnar.Integers: func() parquet.Node { return parquet.Leaf(parquet.Int64Type) },
	columnar.Floats:   func() parquet.Node { return parquet.Leaf(parquet.DoubleType) },
	columnar.Texts:    func() parquet.Node { return parquet.Encoded(parquet.String(), &parquet.RLEDictionary) },
	columnar.Booleans: func() parquet.Node { return parquet.Leaf(parquet.BooleanType) },
}

func newWriter(to io.Writer, columns []columnar.Column) columnar.Writer {
	s := schema{Group: parquet.Group{}}
	for _, c := range columns {
		s.Group[c.Name] = parquet.Optional(nodes[c.Kind]())
		s.fields = append(s.fields, parquet.Group{c.Name: s.Group[c.Name]}.Fields()...)
	}
	return &writer{Writer: parquet.NewWriter(to, parquet.NewSchema("schema", s), parquet.Compression(&parquet.Snappy)), columns: columns}
}

func (w *writer) Write(chunks []columnar.Chunk) error {
	for i, column := range w.ColumnWriters() {
		dictionary := make([]parquet.Value, len(chunks[i].Dictionary))
		for k, constant := range chunks[i].Dictionary {
			if constant == nil {
				dictionary[k] = parquet.NullValue().Level(0, 0, i)
			} else {
				dictionary[k] = valueOf(w.columns[i].Kind, constant).Level(0, 1, i)
			}
		}
		for indexes := range slices.Chunk(chunks[i].Indexes, 1<<10) {
			w.values = w.values[:0]
			for _, index := range indexes {
				w.values = append(w.values, dictionary[index])
			}
			if _, err := column.WriteRowValues(w.values); err != nil {
				return err
			}
		}
	}
	return w.Flush()
}

func valueOf(kind columnar.Kind, constant term.Term) parquet.Value {
	switch kind {
	case columnar.Integers:
		return parquet.Int64Value(int64(constant.(term.Int)))
	case columnar.Floats:
		if n, isInt := constant.(term.Int); isInt {
			return parquet.DoubleValue(float64(n))
		}
		return parquet.DoubleValue(float64(constant.(term.Float)))
	case columnar.Booleans:
		return parquet.BooleanValue(term.Equal(constant, columnar.Truths[1]))
	}
	return parquet.ByteArrayValue([]byte(term.Text(constant)))
}
