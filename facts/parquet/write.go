package parquet

import (
	"encoding/binary"
	"errors"
	"hash/crc32"
	"io"
	"math"

	"github.com/klauspost/compress/snappy"
	"github.com/parquet-go/parquet-go/deprecated"
	"github.com/parquet-go/parquet-go/encoding/rle"
	"github.com/parquet-go/parquet-go/encoding/thrift"
	"github.com/parquet-go/parquet-go/format"

	"github.com/bmlp-go/bmlp/facts/internal/columnar"
	"github.com/bmlp-go/bmlp/term"
)

// A writer gives each chunk a dictionary and one page of indexes, compressed with Snappy. Its first error sticks.
type writer struct {
	to      io.Writer
	columns []columnar.Column
	footer  format.FileMetaData
	offset  int64
	err     error

	page, compressed []byte
}

var physicalTypes = [...]format.Type{columnar.Integers: format.Int64, columnar.Floats: format.Double, columnar.Texts: format.ByteArray}

func newWriter(to io.Writer, columns []columnar.Column) columnar.Writer {
	w := &writer{to: to, columns: columns, footer: format.FileMetaData{Version: 1, CreatedBy: "bmlp", RowGroups: []format.RowGroup{}}}
	w.footer.Schema = append(w.footer.Schema, format.SchemaElement{Name: "schema", NumChildren: thrift.New(int32(len(columns)))})
	for _, c := range columns {
		element := format.SchemaElement{Name: c.Name, Type: thrift.New(physicalTypes[c.Kind]), RepetitionType: thrift.New(format.Required)}
		if c.Kind == columnar.Texts {
			element.ConvertedType, element.LogicalType.Value = thrift.New(deprecated.UTF8), &format.StringType{}
		}
		w.footer.Schema = append(w.footer.Schema, element)
	}
	w.write([]byte(magic), nil)
	return w
}

// write passes on bytes, unless making them failed.
func (w *writer) write(data []byte, err error) {
	if w.err == nil {
		if w.err = err; err == nil {
			_, w.err = w.to.Write(data)
		}
	}
	w.offset += int64(len(data))
}

func (w *writer) Write(chunks []columnar.Chunk) error {
	group := format.RowGroup{NumRows: int64(len(chunks[0].Indexes)), FileOffset: w.offset}
	for i, chunk := range chunks {
		meta := w.writeChunk(w.columns[i], chunk)
		group.Columns = append(group.Columns, format.ColumnChunk{MetaData: meta})
		group.TotalByteSize += meta.TotalUncompressedSize
		group.TotalCompressedSize += meta.TotalCompressedSize
	}
	w.footer.RowGroups, w.footer.NumRows = append(w.footer.RowGroups, group), w.footer.NumRows+group.NumRows
	return w.err
}

func (w *writer) writeChunk(c columnar.Column, chunk columnar.Chunk) format.ColumnMetaData {
	meta := format.ColumnMetaData{
		Type: physicalTypes[c.Kind], Encoding: []format.Encoding{format.Plain, format.RLE, format.RLEDictionary}, PathInSchema: []string{c.Name},
		Codec: format.Snappy, NumValues: int64(len(chunk.Indexes)), DictionaryPageOffset: w.offset,
	}
	w.page = w.page[:0]
	for _, constant := range chunk.Dictionary {
		switch c.Kind {
		case columnar.Integers:
			w.page = binary.LittleEndian.AppendUint64(w.page, uint64(constant.(term.Int)))
		case columnar.Floats:
			w.page = binary.LittleEndian.AppendUint64(w.page, math.Float64bits(float64(constant.(term.Float))))
		default:
			name := term.Text(constant)
			w.page = append(binary.LittleEndian.AppendUint32(w.page, uint32(len(name))), name...)
		}
	}
	w.writePage(&meta, nil, format.PageHeader{
		Type:                 format.DictionaryPage,
		DictionaryPageHeader: thrift.New(format.DictionaryPageHeader{NumValues: int32(len(chunk.Dictionary)), Encoding: format.Plain}),
	})
	var err error
	meta.DataPageOffset = w.offset
	w.page, err = (&rle.DictionaryEncoding{}).EncodeInt32(w.page, chunk.Indexes)
	w.writePage(&meta, err, format.PageHeader{Type: format.DataPage, DataPageHeader: thrift.New(format.DataPageHeader{
		NumValues: int32(len(chunk.Indexes)), Encoding: format.RLEDictionary, DefinitionLevelEncoding: format.RLE, RepetitionLevelEncoding: format.RLE,
	})})
	return meta
}

func (w *writer) writePage(meta *format.ColumnMetaData, err error, header format.PageHeader) {
	if len(w.page) > math.MaxInt32/2 {
		err = errors.New("the names in one group of rows are too long for a Parquet page")
	}
	if err != nil {
		w.write(nil, err)
		return
	}
	w.compressed = snappy.Encode(w.compressed[:cap(w.compressed)], w.page)
	header.UncompressedPageSize, header.CompressedPageSize = int32(len(w.page)), int32(len(w.compressed))
	header.CRC = int32(crc32.ChecksumIEEE(w.compressed))
	head, err := thrift.Marshal(&thrift.CompactProtocol{}, &header)
	w.write(head, err)
	w.write(w.compressed, nil)
	meta.TotalUncompressedSize += int64(len(head) + len(w.page))
	meta.TotalCompressedSize += int64(len(head) + len(w.compressed))
}

func (w *writer) Close() error {
	footer, err := thrift.Marshal(&thrift.CompactProtocol{}, &w.footer)
	w.write(append(binary.LittleEndian.AppendUint32(footer, uint32(len(footer))), magic...), err)
	return w.err
}
