package parquet

import (
	"bytes"
	"context"
	"encoding/binary"
	"hash/crc32"
	"io"
	"math"
	"slices"
	"sync"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/snappy"
	"github.com/klauspost/compress/zstd"
	"github.com/parquet-go/parquet-go/encoding/rle"
	"github.com/parquet-go/parquet-go/format"
	"github.com/pierrec/lz4/v4"

	"github.com/bmlp-go/bmlp/facts/internal/columnar"
	"github.com/bmlp-go/bmlp/facts/internal/text"
)

// A chunkReader reads the pages of one column in one group of rows.
type chunkReader struct {
	*file
	column
	numberer   columnar.Numberer
	codec      format.CompressionCodec
	dictionary []uint32
	numbers    []uint32
	buffer     []byte
}

func (f *file) Read(ctx context.Context, group, i int, n columnar.Numberer) (_ []uint32, err error) {
	defer guard(&err)
	r := &chunkReader{file: f, column: f.columns[i], numberer: n}
	if r.NumChildren.V > 0 || r.RepetitionType.V == format.Repeated {
		return nil, r.unsupported("holds lists or records")
	}
	rows, chunk := f.groups[group].NumRows, &f.groups[group].Columns[r.chunk]
	if rows < 0 || rows > math.MaxInt32 || chunk.FilePath != "" {
		return nil, damaged("a group has too many rows, or is in another file")
	}
	if err := f.engine.Reserve(4 * rows); err != nil {
		return nil, err
	}
	r.codec, r.numbers = chunk.MetaData.Codec, make([]uint32, 0, rows)
	at := chunk.MetaData.DataPageOffset
	if first := chunk.MetaData.DictionaryPageOffset; first > 0 && first < at {
		at = first
	}
	for len(r.numbers) < cap(r.numbers) {
		var header format.PageHeader
		size, err := f.decode(f.data[at:], &header)
		if err != nil {
			return nil, err
		}
		page := f.data[at+int64(size):][:header.CompressedPageSize]
		if err := r.page(&header, slices.Clip(page)); err != nil {
			return nil, err
		}
		if at += int64(size + len(page)); ctx.Err() != nil {
			return nil, ctx.Err()
		}
	}
	return r.numbers, nil
}

func (r *chunkReader) unsupported(what string) error {
	return text.Errorf("the column %.80s %s, which is not read; pick others with the option columns([I,J])", r.Name, what)
}

func (r *chunkReader) page(h *format.PageHeader, page []byte) (err error) {
	if h.CRC != 0 && crc32.ChecksumIEEE(page) != uint32(h.CRC) {
		return damaged("a page's checksum is wrong")
	}
	size := int(h.UncompressedPageSize)
	switch h.Type {
	case format.DictionaryPage:
		if page, err = r.expand(page, size); err == nil {
			r.dictionary, err = r.values(format.Plain, page, int(h.DictionaryPageHeader.V.NumValues))
		}
	case format.DataPage:
		header := h.DataPageHeader.V
		if page, err = r.expand(page, size); err != nil {
			return err
		}
		var levels []byte
		if r.RepetitionType.V == format.Optional {
			if header.DefinitionLevelEncoding != format.RLE {
				return r.unsupported("marks its nulls in an old encoding")
			}
			levels, page = cutPrefixed(page)
		}
		return r.rows(int(header.NumValues), levels, header.Encoding, page)
	case format.DataPageV2:
		header := h.DataPageHeaderV2.V
		levels := page[header.RepetitionLevelsByteLength:][:header.DefinitionLevelsByteLength]
		skipped := int(header.RepetitionLevelsByteLength) + len(levels)
		if page = page[skipped:]; header.IsCompressed.V || !header.IsCompressed.Valid {
			if page, err = r.expand(page, size-skipped); err != nil {
				return err
			}
		}
		return r.rows(int(header.NumValues), levels, header.Encoding, page)
	}
	return err
}

// cutPrefixed takes off the bytes that follow their length.
func cutPrefixed(data []byte) (part, rest []byte) {
	end := 4 + int(binary.LittleEndian.Uint32(data))
	return data[4:end:end], data[end:]
}

// rows appends the numbers of a page of so many rows. The levels say which of them have a value.
func (r *chunkReader) rows(rows int, levels []byte, encoding format.Encoding, page []byte) error {
	if rows < 0 || rows > cap(r.numbers)-len(r.numbers) {
		return damaged("a page has more rows than its group")
	}
	count, present := rows, []int32(nil)
	if r.RepetitionType.V == format.Optional {
		var err error
		if present, err = r.runs(levels, 1, rows); err != nil {
			return err
		}
		for _, level := range present {
			if level == 0 {
				count--
			}
		}
	}
	values, err := r.values(encoding, page, count)
	if err != nil || count == rows {
		r.numbers = append(r.numbers, values...)
		return err
	}
	for _, level := range present {
		if level == 0 {
			r.numbers = append(r.numbers, columnar.Null)
		} else {
			r.numbers, values = append(r.numbers, values[0]), values[1:]
		}
	}
	return nil
}

// runs decodes so many values of a width in bits. It first adds up the runs, by which the library allocates.
func (r *chunkReader) runs(data []byte, width, count int) ([]int32, error) {
	total, at := uint64(0), 0
	for total < uint64(count) {
		header, n := binary.Uvarint(data[min(at, len(data)):])
		length := header >> 1
		if n <= 0 || length > math.MaxInt32 {
			return nil, damaged("a page has too few values")
		}
		if at += n; header&1 != 0 {
			total, at = total+8*length, at+int(length)*width
		} else if length > 0 {
			total, at = total+length, at+(width+7)/8
		}
	}
	// Some writers leave out the unused end of the last run.
	if err := r.engine.Reserve(12*int64(total) + int64(at)); err != nil {
		return nil, err
	}
	padded := make([]byte, at)
	if copied := copy(padded, data); uint64(at-copied)*8 > (total-uint64(count))*uint64(width) {
		return nil, damaged("a page has too few values")
	}
	values, err := (&rle.Encoding{BitWidth: width}).DecodeInt32(make([]int32, 0, total), padded)
	if err != nil {
		return nil, damaged(err)
	}
	return values[:count], nil
}

var zstdDecoder = sync.OnceValues(func() (*zstd.Decoder, error) {
	return zstd.NewReader(nil, zstd.WithDecodeAllCapLimit(true), zstd.WithDecoderConcurrency(0))
})

// expand returns a page of the size that its header gives, valid until the next.
func (r *chunkReader) expand(page []byte, size int) (out []byte, err error) {
	if r.codec == format.Uncompressed || size == 0 && len(page) == 0 {
		return page, nil
	}
	if size > cap(r.buffer) {
		if err := r.engine.Reserve(int64(size)); err != nil {
			return nil, err
		}
		r.buffer = make([]byte, size)
	}
	n := size
	switch out = r.buffer[:size:size]; r.codec {
	case format.Snappy:
		if n, err = snappy.DecodedLen(page); err == nil && n == size {
			out, err = snappy.Decode(out, page)
		}
	case format.Zstd:
		var decoder *zstd.Decoder
		if decoder, err = zstdDecoder(); err == nil {
			out, err = decoder.DecodeAll(page, out[:0])
			n = len(out)
		}
	case format.Gzip:
		var stream io.Reader
		if stream, err = gzip.NewReader(bytes.NewReader(page)); err == nil {
			n, err = io.ReadFull(stream, out)
		}
	case format.Lz4Raw:
		n, err = lz4.UncompressBlock(page, out)
	default:
		return nil, text.Errorf("the Parquet file is compressed with %v, which is not read; write it with snappy, zstd, gzip or LZ4_RAW", r.codec)
	}
	if err != nil {
		return nil, damaged(err)
	} else if n != size {
		return nil, damaged("a page is not of the size that its header gives")
	}
	return slices.Clip(out), nil
}
