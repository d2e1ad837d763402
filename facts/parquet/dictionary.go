package parquet

import (
	"errors"
	"math"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/encoding"

	"github.com/bmlp-go/bmlp/internal/values"
	"github.com/bmlp-go/bmlp/term"
)

// A dictionary lets the library write a column whose cells are already indexes. Its own would hash
// every cell again, which doubles the time for a closure.
type dictionary struct {
	parquet.Dictionary // of the group of rows in hand
	leaf               parquet.Type
	text               []byte
	// indexes are those of its cells that are yet to be written, but for nulls.
	indexes []int32
}

func (d *dictionary) Type() parquet.Type { return indexedType{d.leaf, d} }

// An indexedType is that of a column with such a dictionary.
type indexedType struct {
	parquet.Type
	dictionary *dictionary
}

func (t indexedType) NewDictionary(column, count int, data encoding.Values) parquet.Dictionary {
	t.dictionary.Dictionary = t.Type.NewDictionary(column, count, data)
	return t.dictionary
}

func (t indexedType) NewColumnBuffer(column, count int) parquet.ColumnBuffer {
	return indexBuffer{parquet.Int32Type.NewColumnBuffer(column, count), t.dictionary}
}

// An indexBuffer is given blank cells, and takes the dictionary's next indexes in their place.
type indexBuffer struct {
	parquet.ColumnBuffer
	dictionary *dictionary
}

func (b indexBuffer) WriteValues(cells []parquet.Value) (int, error) {
	indexes := b.dictionary.indexes[:len(cells)]
	b.dictionary.indexes = b.dictionary.indexes[len(cells):]
	return b.ColumnBuffer.(parquet.Int32Writer).WriteInt32s(indexes)
}

func (b indexBuffer) Page() parquet.Page {
	return b.dictionary.Dictionary.Type().NewPage(b.Column(), b.Len(), b.ColumnBuffer.Page().Data())
}

// fill gives it the constants of a group of rows.
func (d *dictionary) fill(column int, constants []values.Value) error {
	switch d.leaf.Kind() {
	case parquet.Int64:
		integers := make([]int64, len(constants))
		for i, c := range constants {
			integers[i] = c.Int
		}
		d.Dictionary = d.leaf.NewDictionary(column, len(constants), encoding.Int64Values(integers))
	case parquet.Double:
		floats := make([]float64, len(constants))
		for i, c := range constants {
			if floats[i] = float64(c.Int); c.Kind == values.Other {
				floats[i] = float64(c.Term().(term.Float))
			}
		}
		d.Dictionary = d.leaf.NewDictionary(column, len(constants), encoding.DoubleValues(floats))
	case parquet.ByteArray:
		ends := make([]uint32, 1, len(constants)+1)
		d.text = d.text[:0]
		for _, c := range constants {
			if c.Kind != values.Atom {
				c.Text = term.Text(c.Term())
			}
			if d.text = append(d.text, c.Text...); len(d.text) >= math.MaxInt32/2 {
				return errors.New("the names in one group of rows are too long for a Parquet page")
			}
			ends = append(ends, uint32(len(d.text)))
		}
		d.Dictionary = d.leaf.NewDictionary(column, len(constants), encoding.ByteArrayValues(d.text, ends))
	}
	return nil
}
