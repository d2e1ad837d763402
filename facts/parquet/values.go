package parquet

import (
	"encoding/binary"
	"fmt"
	"math"
	"math/big"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/parquet-go/parquet-go/deprecated"
	"github.com/parquet-go/parquet-go/encoding"
	"github.com/parquet-go/parquet-go/encoding/bytestreamsplit"
	"github.com/parquet-go/parquet-go/encoding/delta"
	"github.com/parquet-go/parquet-go/encoding/plain"
	"github.com/parquet-go/parquet-go/format"

	"github.com/bmlp-go/bmlp/facts/internal/columnar"
	"github.com/bmlp-go/bmlp/term"
)

// values returns the numbers of so many values, none of them null.
func (r *chunkReader) values(kind format.Encoding, page []byte, count int) ([]uint32, error) {
	if count == 0 {
		return nil, nil
	}
	page = slices.Clip(page)
	if err := r.engine.Reserve(24*int64(count) + 3*int64(len(page))); err != nil {
		return nil, err
	}
	var decoder encoding.Encoding
	switch kind {
	case format.PlainDictionary, format.RLEDictionary: //nolint:staticcheck // Older files have the first.
		indexes, err := r.runs(page[1:], int(page[0]), count)
		return numberEach(r, indexes, err, count, func(i int32) uint32 { return r.dictionary[i] })
	case format.RLE:
		runs, _ := cutPrefixed(page)
		bits, err := r.runs(runs, 1, count)
		return numberEach(r, bits, err, count, func(bit int32) uint32 { return r.boolean(bit != 0) })
	case format.Plain:
		decoder = &plain.Encoding{}
	case format.ByteStreamSplit:
		decoder = &bytestreamsplit.Encoding{}
	case format.DeltaBinaryPacked:
		decoder = &delta.BinaryPackedEncoding{}
		if _, err := deltaLength(page, count); err != nil {
			return nil, err
		}
	case format.DeltaLengthByteArray, format.DeltaByteArray:
		return r.deltaTexts(kind == format.DeltaByteArray, page, count)
	default:
		return nil, r.unsupported(fmt.Sprintf("is in the encoding %v", kind))
	}
	return r.decodeValues(decoder, page, count)
}

func (r *chunkReader) decodeValues(decoder encoding.Encoding, page []byte, count int) ([]uint32, error) {
	switch r.Type.V {
	case format.Boolean:
		return numberIndexes(r, count, func(i int) uint32 { return r.boolean(page[i/8]>>(i%8)&1 != 0) })
	case format.Int32:
		values, err := decodeInt32(decoder, page[:wholeValues(decoder, page, 4*count)])
		number := r.integers()
		return numberEach(r, values, err, count, func(n int32) uint32 {
			if r.isUnsigned() {
				return number(int64(uint32(n)))
			}
			return number(int64(n))
		})
	case format.Int64:
		values, err := decoder.DecodeInt64(nil, page[:wholeValues(decoder, page, 8*count)])
		return numberEach(r, values, err, count, r.integers())
	case format.Int96: // Spark's instants: the nanoseconds of a day, and its Julian number
		const unixEpoch, firstDay, lastDay = 2440588, -719162, 2932896 // the years 1 to 9999
		isInRange := true
		numbers, err := numberIndexes(r, count, func(i int) uint32 {
			value := page[12*i:][:12]
			day, nanoseconds := int64(int32(binary.LittleEndian.Uint32(value[8:])))-unixEpoch, int64(binary.LittleEndian.Uint64(value))
			isInRange = isInRange && firstDay <= day && day <= lastDay
			return r.numberer.Text(time.Unix(day*86400, nanoseconds).UTC().AppendFormat(nil, instant))
		})
		if err == nil && !isInRange {
			return nil, r.unsupported("holds an instant outside the years 1 to 9999, where its writer may have overflowed")
		}
		return numbers, err
	case format.Float:
		values, err := decoder.DecodeFloat(nil, page[:4*count])
		return numberEach(r, values, err, count, func(f float32) uint32 {
			// 0.1 in 32 bits is the 0.1 of a rule, not 0.10000000149.
			shortest, _ := strconv.ParseFloat(strconv.FormatFloat(float64(f), 'e', -1, 32), 64)
			return r.numberer.Term(term.Float(shortest))
		})
	case format.Double:
		values, err := decoder.DecodeDouble(nil, page[:8*count])
		return numberEach(r, values, err, count, func(f float64) uint32 { return r.numberer.Term(term.Float(f)) })
	case format.ByteArray:
		return r.texts(count, func(int) (value []byte) {
			value, page = cutPrefixed(page)
			return value
		})
	case format.FixedLenByteArray:
		size := int(r.TypeLength.V)
		data, err := decoder.DecodeFixedLenByteArray(nil, page[:size*count], size)
		if err != nil {
			return nil, damaged(err)
		}
		return r.texts(count, func(i int) []byte { return data[i*size : (i+1)*size] })
	}
	return nil, r.unsupported(fmt.Sprintf("has the type %v", r.Type.V))
}

// decodeInt32 reads deltas as 64 bits, since DuckDB writes some in 33. The sums wrap to the same 32 bits either way.
func decodeInt32(decoder encoding.Encoding, page []byte) ([]int32, error) {
	if decoder.Encoding() != format.DeltaBinaryPacked {
		return decoder.DecodeInt32(nil, page)
	}
	wide, err := decoder.DecodeInt64(nil, page)
	values := make([]int32, len(wide))
	for i, n := range wide {
		values[i] = int32(n)
	}
	return values, err
}

// wholeValues returns how much of a page to decode, since some writers pad one of fixed widths.
func wholeValues(decoder encoding.Encoding, page []byte, size int) int {
	if decoder.Encoding() == format.DeltaBinaryPacked {
		return len(page)
	}
	return size
}

// numberEach numbers the values that a decoder gave, unless it failed.
func numberEach[T any](r *chunkReader, values []T, err error, count int, number func(T) uint32) ([]uint32, error) {
	if err != nil {
		return nil, asFault(err)
	}
	return numberIndexes(r, count, func(i int) uint32 { return number(values[i]) })
}

func numberIndexes(r *chunkReader, count int, number func(i int) uint32) ([]uint32, error) {
	numbers := make([]uint32, count)
	for i := range numbers {
		if numbers[i] = number(i); i%4096 == 0 {
			if err := r.numberer.Reserve(); err != nil {
				return nil, err
			}
		}
	}
	return numbers, nil
}

func (r *chunkReader) boolean(value bool) uint32 {
	if value {
		return r.numberer.Term(columnar.Truths[1])
	}
	return r.numberer.Term(columnar.Truths[0])
}

func (c *column) converted(kinds ...deprecated.ConvertedType) bool {
	return c.ConvertedType.Valid && slices.Contains(kinds, c.ConvertedType.V)
}

func (c *column) isUnsigned() bool {
	kind, ok := c.LogicalType.Value.(*format.IntType)
	return ok && !kind.IsSigned || c.converted(deprecated.Uint8, deprecated.Uint16, deprecated.Uint32, deprecated.Uint64)
}

// scale returns the digits after the point, if the column holds decimals.
func (c *column) scale() (digits int, ok bool) {
	if kind, ok := c.LogicalType.Value.(*format.DecimalType); ok {
		return int(kind.Scale), true
	}
	return int(c.Scale.V), c.converted(deprecated.Decimal)
}

const instant, timeOfDay = "2006-01-02T15:04:05.999999999", "15:04:05.999999999"

// clock returns the unit and the layout of a column of instants or times of day, or else the unit 0.
func (c *column) clock() (unit time.Duration, layout string) {
	unitOf := func(u format.TimeUnit) time.Duration {
		switch u.Value.(type) {
		case *format.MilliSeconds:
			return time.Millisecond
		case *format.MicroSeconds:
			return time.Microsecond
		}
		return time.Nanosecond
	}
	switch kind := c.LogicalType.Value.(type) {
	case *format.TimestampType:
		if kind.IsAdjustedToUTC {
			return unitOf(kind.Unit), instant + "Z"
		}
		return unitOf(kind.Unit), instant
	case *format.TimeType:
		return unitOf(kind.Unit), timeOfDay
	}
	unit = time.Microsecond
	if c.converted(deprecated.TimestampMillis, deprecated.TimeMillis) {
		unit = time.Millisecond
	}
	if c.converted(deprecated.TimestampMillis, deprecated.TimestampMicros) {
		return unit, instant + "Z"
	} else if c.converted(deprecated.TimeMillis, deprecated.TimeMicros) {
		return unit, timeOfDay
	}
	return 0, ""
}

// integers returns how to number what a column stores as integers. Dates, times and decimals are read as the cells of a table.
func (r *chunkReader) integers() func(int64) uint32 {
	_, isDate := r.LogicalType.Value.(*format.DateType)
	unit, layout := r.clock()
	switch scale, isDecimal := r.scale(); {
	case isDecimal:
		return func(n int64) uint32 { return r.decimal(big.NewInt(n), scale) }
	case isDate || r.converted(deprecated.Date):
		return func(days int64) uint32 {
			return r.numberer.Text(time.Unix(days*86400, 0).UTC().AppendFormat(nil, time.DateOnly))
		}
	case unit != 0:
		perSecond := int64(time.Second / unit)
		return func(n int64) uint32 {
			return r.numberer.Text(time.Unix(n/perSecond, n%perSecond*int64(unit)).UTC().AppendFormat(nil, layout))
		}
	case r.isUnsigned():
		return func(n int64) uint32 {
			if n < 0 {
				return r.numberer.Term(term.NewInteger(new(big.Int).SetUint64(uint64(n))))
			}
			return r.numberer.Int(n)
		}
	}
	return r.numberer.Int
}

func (r *chunkReader) decimal(n *big.Int, scale int) uint32 {
	const mostDigits = 1000
	if scale < 0 || scale > mostDigits || n.BitLen() > 4*mostDigits {
		panic("a decimal has too many digits")
	}
	if scale == 0 {
		return r.numberer.Term(term.NewInteger(n))
	}
	digits, isNegative := strings.CutPrefix(n.String(), "-")
	digits = strings.Repeat("0", max(0, scale+1-len(digits))) + digits
	if isNegative {
		digits = "-" + digits
	}
	return r.numberer.Text([]byte(digits[:len(digits)-scale] + "." + digits[len(digits)-scale:]))
}

// texts numbers what a column stores as bytes.
func (r *chunkReader) texts(count int, next func(i int) []byte) ([]uint32, error) {
	scale, isDecimal := r.scale()
	_, isUUID := r.LogicalType.Value.(*format.UUIDType)
	if _, isHalf := r.LogicalType.Value.(*format.Float16Type); isHalf || r.converted(deprecated.Interval, deprecated.Bson) {
		return nil, r.unsupported("holds half floats, intervals or BSON")
	}
	if r.Type.V == format.FixedLenByteArray && !isDecimal && !isUUID {
		return nil, r.unsupported("holds bytes of a fixed length, such as integers of 128 bits")
	}
	isText := true
	numbers, err := numberIndexes(r, count, func(i int) uint32 {
		value := next(i)
		switch {
		case isDecimal:
			n := new(big.Int).SetBytes(value)
			if value[0] >= 0x80 {
				n.Sub(n, new(big.Int).Lsh(big.NewInt(1), 8*uint(len(value))))
			}
			return r.decimal(n, scale)
		case isUUID:
			value = fmt.Appendf(nil, "%x-%x-%x-%x-%x", value[:4], value[4:6], value[6:8], value[8:10], value[10:])
		}
		if isText = isText && len(value) <= term.MaxTokenLength && utf8.Valid(value); !isText {
			return 0
		}
		return r.numberer.Text(value)
	})
	if err == nil && !isText {
		return nil, r.unsupported("holds bytes that are not UTF-8 text of up to 16 MiB")
	}
	return numbers, err
}

// deltaLength returns the length of so many integers in the encoding DELTA_BINARY_PACKED. It refuses any other count, by which the library allocates.
func deltaLength(page []byte, count int) (int, error) {
	at := 0
	next := func() int {
		value, n := binary.Uvarint(page[at:])
		if at += n; n <= 0 {
			panic("a page is cut short")
		}
		return int(min(value, math.MaxInt32))
	}
	blockSize, miniBlocks, total, _ := next(), next(), next(), next()
	if total != count || miniBlocks == 0 || blockSize < miniBlocks {
		return 0, damaged("a page's header and its values disagree")
	}
	for left := total - 1; left > 0; {
		next()
		widths := page[at:][:miniBlocks]
		at += miniBlocks
		for i := 0; i < miniBlocks && left > 0; i, left = i+1, left-blockSize/miniBlocks {
			if at += blockSize / miniBlocks * int(widths[i]) / 8; widths[i] > 64 {
				return 0, damaged("a value is wider than 64 bits")
			}
		}
	}
	return min(at, len(page)), nil
}

// deltaTexts reads texts that follow their lengths, and perhaps the lengths of the prefixes that they share with the text before.
func (r *chunkReader) deltaTexts(sharesPrefixes bool, page []byte, count int) ([]uint32, error) {
	lengths := func() (values []int32, err error) {
		size, err := deltaLength(page, count)
		if err == nil {
			values, err = (&delta.BinaryPackedEncoding{}).DecodeInt32(nil, page[:size:size])
		}
		page = page[size:]
		return values, err
	}
	prefixes, err := make([]int32, count), error(nil)
	if sharesPrefixes {
		prefixes, err = lengths()
	}
	if err != nil {
		return nil, asFault(err)
	}
	suffixes, err := lengths()
	if err != nil {
		return nil, asFault(err)
	}
	size := int64(0)
	for i := range count {
		size += int64(max(prefixes[i], 0))
	}
	if err := r.engine.Reserve(size); err != nil {
		return nil, err
	}
	var value []byte
	return r.texts(count, func(i int) []byte {
		value, page = append(slices.Clip(value)[:prefixes[i]], page[:suffixes[i]]...), page[suffixes[i]:]
		return value
	})
}
