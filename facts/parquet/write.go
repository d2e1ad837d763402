package parquet

import (
	"io"
	"slices"
	"unsafe"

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
	columnar.Integers: func() parquet.Node { return parquet.Encoded(parquet.Leaf(parquet.Int64Type), &parquet.RLEDictionary) },
	columnar.Floats:   func() parquet.Node { return parquet.Leaf(parquet.DoubleType) },
	columnar.Texts:    func() parquet.Node { return parquet.Encoded(parquet.String(), &parquet.RLEDictionary) },
	columnar.Booleans: func() parquet.Node { return parquet.Leaf(parquet.BooleanType) },
}

func newWriter(to io.Writer, columns []columnar.Column) columnar.Writer {
	s, options := schema{Group: parquet.Group{}}, []parquet.WriterOption{parquet.Compression(&parquet.Snappy), parquet.DataPageStatistics(false)}
	for _, c := range columns {
		if s.Group[c.Name] = nodes[c.Kind](); c.HasNulls {
			s.Group[c.Name] = parquet.Optional(s.Group[c.Name])
		}
		// Finding the least and the greatest value of each page would take as long as writing it.
		options = append(options, parquet.SkipPageBounds(c.Name))
		s.fields = append(s.fields, parquet.Group{c.Name: s.Group[c.Name]}.Fields()...)
	}
	return &writer{Writer: parquet.NewWriter(to, append(options, parquet.NewSchema("schema", s))...), columns: columns}
}

func (w *writer) Write(chunks []columnar.Chunk) error {
	for i, column := range w.ColumnWriters() {
		present := 0 // the level of a value that is not null
		if w.columns[i].HasNulls {
			present = 1
		}
		dictionary := make([]parquet.Value, len(chunks[i].Dictionary))
		for k, constant := range chunks[i].Dictionary {
			if constant == nil {
				dictionary[k] = parquet.NullValue().Level(0, 0, i)
			} else {
				dictionary[k] = valueOf(w.columns[i].Kind, constant).Level(0, present, i)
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
	text := term.Text(constant)
	return parquet.ByteArrayValue(unsafe.Slice(unsafe.StringData(text), len(text))) // which the library only reads
}
