// Package parquet lets package facts read and write Parquet files. Import it for that effect:
//
//	import _ "github.com/bmlp-go/bmlp/facts/parquet"
//
// It stands apart so that other programs do not carry it. The command and the Prolog library have it.
//
// Files are written by parquet-go. For reading it gives the metadata and the encodings, but pages are walked here,
// since that library's reader allocates whatever a file's headers claim, which would defeat the memory limit.
package parquet

import (
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"runtime"

	"github.com/parquet-go/parquet-go/encoding/thrift"
	"github.com/parquet-go/parquet-go/format"

	"github.com/bmlp-go/bmlp/engine"
	"github.com/bmlp-go/bmlp/facts/internal/columnar"
	"github.com/bmlp-go/bmlp/facts/internal/text"
)

func init() { columnar.Open, columnar.NewWriter = open, newWriter }

const magic = "PAR1"

// A file is Parquet data with its footer decoded.
type file struct {
	engine  engine.Engine
	data    []byte
	groups  []format.RowGroup
	columns []column
	index   []string
}

// A column is a field at the top of the schema.
type column struct {
	format.SchemaElement
	chunk int // its place among the chunks of a group
}

func damaged(cause any) error {
	return text.Errorf("the Parquet file is cut short or damaged: %v", cause)
}

// guard, when deferred, makes an error of an offset or a length that is out of bounds, here or in the library.
func guard(err *error) {
	switch fault := recover().(type) {
	case nil:
	case interface{ Addr() uintptr }:
		*err = text.ErrShrank
	case runtime.Error:
		*err = damaged("a length or an offset is out of bounds")
	default:
		*err = damaged(fault)
	}
}

func open(e engine.Engine, data []byte) (_ columnar.Table, err error) {
	defer guard(&err)
	end := len(data) - 8
	switch {
	case end >= 4 && string(data[end+4:]) == "PARE":
		return nil, text.Errorf("the Parquet file is encrypted, which is not read")
	case end < 4 || string(data[:4]) != magic || string(data[end+4:]) != magic:
		return nil, damaged("it does not start and end with " + magic)
	}
	f := &file{engine: e, data: data[:end:end]}
	var footer format.FileMetaData
	if _, err := f.decode(f.data[end-int(binary.LittleEndian.Uint32(data[end:])):], &footer); err != nil {
		return nil, err
	}
	f.groups, f.index = footer.RowGroups, pandasIndex(footer.KeyValueMetadata)
	// The schema is a tree in preorder, and each leaf has a chunk.
	below, chunk := 0, 0
	for _, element := range footer.Schema[1:] {
		if below == 0 {
			f.columns = append(f.columns, column{element, chunk})
		} else {
			below--
		}
		if below += int(element.NumChildren.V); element.NumChildren.V == 0 {
			chunk++
		}
	}
	return f, nil
}

// pandasIndex returns nothing if the metadata is not as pandas writes it, or is too long to be that of a few columns.
func pandasIndex(metadata []format.KeyValue) (names []string) {
	const longest = 64 << 10
	for _, pair := range metadata {
		var frame struct {
			Index []any `json:"index_columns"` // names, or a range that is not stored
		}
		if pair.Key != "pandas" || len(pair.Value) > longest || json.Unmarshal([]byte(pair.Value), &frame) != nil {
			continue
		}
		for _, column := range frame.Index {
			if name, ok := column.(string); ok {
				names = append(names, name)
			}
		}
	}
	return names
}

func (f *file) Index() []string { return f.index }

func (f *file) Names() []string {
	names := make([]string, len(f.columns))
	for i := range names {
		names[i] = string([]byte(f.columns[i].Name)) // a copy, since the file may be mapped
	}
	return names
}

func (f *file) IsDecimal(i int) bool {
	_, ok := f.columns[i].scale()
	return ok
}

func (f *file) Groups() int { return len(f.groups) }

// decode reads a Thrift structure, and returns its length. It first walks it, to learn that it is shallow and how much memory it takes.
func (f *file) decode(data []byte, into any) (int, error) {
	const bytesEach = 64
	var protocol thrift.CompactProtocol
	w := walker{Reader: protocol.NewReaderFromBytes(data)}
	if err := w.walk(thrift.STRUCT, 0); err != nil {
		return 0, damaged(err)
	}
	size := w.BytesRead()
	if err := f.engine.Reserve(bytesEach*w.weight + int64(size)); err != nil {
		return 0, err
	}
	if err := thrift.Unmarshal(&protocol, data[:size], into); err != nil {
		return 0, damaged(err)
	}
	return size, nil
}

type walker struct {
	thrift.Reader
	weight int64
}

func (w *walker) walk(kind thrift.Type, depth int) (err error) {
	const deepest, structWeight = 32, 16
	if w.weight++; depth > deepest {
		return errors.New("its metadata is nested too deeply")
	}
	switch kind {
	case thrift.TRUE, thrift.FALSE, thrift.I8:
		_, err = w.ReadInt8()
	case thrift.I16, thrift.I32, thrift.I64:
		_, err = w.ReadInt64()
	case thrift.DOUBLE:
		_, err = w.ReadFloat64()
	case thrift.BINARY:
		_, err = w.ReadBytes()
	case thrift.LIST, thrift.SET:
		var list thrift.List
		list, err = w.ReadList()
		for i := int32(0); i < list.Size && err == nil; i++ {
			if err = w.walk(list.Type, depth+1); list.Type == thrift.STRUCT {
				w.weight += structWeight
			}
		}
	case thrift.STRUCT:
		for err == nil {
			var field thrift.Field
			if field, err = w.ReadField(); err != nil || field.Type == thrift.STOP {
				break
			} else if field.Type != thrift.TRUE && field.Type != thrift.FALSE { // which the field itself holds
				err = w.walk(field.Type, depth+1)
			}
		}
	default:
		err = fmt.Errorf("its metadata has a value of the type %v", kind)
	}
	return err
}

// asFault words an error of the library's, and leaves one of ours as it is.
func asFault(err error) error {
	if errors.As(err, new(*text.Error)) || errors.As(err, new(*engine.MemoryError)) {
		return err
	}
	return damaged(err)
}
