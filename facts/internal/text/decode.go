package text

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"github.com/bmlp-go/bmlp/engine"
	"github.com/bmlp-go/bmlp/internal/parallel"
)

// ByteOrderMark is U+FEFF in UTF-8.
const ByteOrderMark = "\ufeff"

const nameTheEncoding = "name its encoding with the option encoding(E)"

var (
	utf16LE = unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	utf16BE = unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	utf32LE = utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)
	utf32BE = utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)
)

var marks = []struct {
	bytes    string
	encoding encoding.Encoding
}{
	{ByteOrderMark, unicode.UTF8},
	{"\xff\xfe\x00\x00", utf32LE}, {"\x00\x00\xfe\xff", utf32BE},
	{"\xff\xfe", utf16LE}, {"\xfe\xff", utf16BE},
}

// prologNames are SWI-Prolog's names, and those that the web's index reads otherwise, without - and _.
var prologNames = map[string]encoding.Encoding{
	"utf8": unicode.UTF8, "text": unicode.UTF8, "ascii": unicode.UTF8,
	"isolatin1": charmap.ISO8859_1, "latin1": charmap.ISO8859_1, "iso88591": charmap.ISO8859_1, "octet": charmap.ISO8859_1,
	"unicodele": utf16LE, "utf16le": utf16LE, "utf16": utf16LE, "unicodebe": utf16BE, "utf16be": utf16BE,
	"utf32le": utf32LE, "utf32": utf32LE, "utf32be": utf32BE,
	"cp437": charmap.CodePage437, "cp850": charmap.CodePage850, "macroman": charmap.Macintosh,
}

// Encoding returns the encoding that SWI-Prolog or the WHATWG standard calls name.
func Encoding(name string) (encoding.Encoding, error) {
	lower := strings.ToLower(name)
	if found, ok := prologNames[strings.ReplaceAll(strings.ReplaceAll(lower, "_", ""), "-", "")]; ok {
		return found, nil
	}
	for _, spelling := range []string{lower, strings.ReplaceAll(lower, "_", "-")} {
		if found, err := htmlindex.Get(spelling); err == nil && found != encoding.Replacement {
			return found, nil
		}
	}
	return nil, fmt.Errorf("unknown encoding %q: try utf8, utf16le, utf16be, iso_latin_1 or a name such as windows_1252", name)
}

// Decode returns data as valid UTF-8. Its encoding is that of its byte-order mark, or else the one named, or else UTF-8.
func Decode(ctx context.Context, e engine.Engine, data []byte, named encoding.Encoding) ([]byte, error) {
	data, from := cutMark(data, named)
	if from != nil && from != unicode.UTF8 {
		return transcode(ctx, e, data, from)
	}
	// UTF-16 passes for UTF-8 as long as its characters are ASCII.
	at := bytes.IndexByte(data[:min(len(data), 2)], 0)
	if at < 0 {
		if err := validate(ctx, e, data); !errors.Is(err, errNotUTF8) {
			return trimEnd(data), err
		}
		at = firstInvalid(data)
	}
	return nil, ErrorAt(data, at, "the byte 0x%02X is not UTF-8 text; %s, such as windows_1252 or utf16le", data[at], nameTheEncoding)
}

func cutMark(data []byte, named encoding.Encoding) ([]byte, encoding.Encoding) {
	for _, mark := range marks {
		if rest, ok := bytes.CutPrefix(data, []byte(mark.bytes)); ok {
			return rest, mark.encoding
		}
	}
	return data, named
}

// trimEnd drops the Ctrl-Z with which DOS programs end a file.
func trimEnd(text []byte) []byte { return bytes.TrimSuffix(text, []byte{0x1a}) }

var errNotUTF8 = errors.New("not UTF-8")

func validate(ctx context.Context, e engine.Engine, data []byte) error {
	const block = 2 << 20
	boundary := func(i int) int {
		at := min(i*block, len(data))
		for limit := at + utf8.UTFMax; i > 0 && at < min(limit, len(data)) && !utf8.RuneStart(data[at]); {
			at++
		}
		return at
	}
	return parallel.For(ctx, e.Threads, (len(data)+block-1)/block, func(_, i int) error {
		return Guard(func() error {
			if !utf8.Valid(data[boundary(i):boundary(i+1)]) {
				return errNotUTF8
			}
			return nil
		})
	})
}

func firstInvalid(data []byte) int {
	for at := 0; at < len(data); {
		r, size := utf8.DecodeRune(data[at:])
		if r == utf8.RuneError && size == 1 {
			return at
		}
		at += size
	}
	return 0
}

func transcode(ctx context.Context, e engine.Engine, data []byte, from encoding.Encoding) ([]byte, error) {
	text, err := readAll(ctx, e, from.NewDecoder().Reader(bytes.NewReader(data)), int64(len(data)+len(data)/8))
	if err != nil {
		return nil, err
	}
	// A decoder puts U+FFFD for what it cannot read, which would merge different names.
	replacement := []byte(string(utf8.RuneError))
	if at := bytes.Index(text, replacement); at >= 0 {
		genuine, err := from.NewEncoder().Bytes(replacement)
		if err != nil || bytes.Count(data, genuine) < bytes.Count(text, replacement) {
			return nil, ErrorAt(text, at, "the text is not valid %v; %s", from, nameTheEncoding)
		}
	}
	return trimEnd(text), nil
}
