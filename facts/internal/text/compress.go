package text

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"io"
	"strings"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"

	"github.com/bmlp-go/bmlp/engine"
)

// CutCompression splits off a name's .gz or .zst, and returns it in lower case.
func CutCompression(name string) (rest, extension string) {
	for _, extension := range []string{".gz", ".zst"} {
		if cut := len(name) - len(extension); cut >= 0 && strings.EqualFold(name[cut:], extension) {
			return name[:cut], extension
		}
	}
	return name, ""
}

// Compress has write fill w, compressed as the extension .gz or .zst says.
func Compress(w io.Writer, extension string, write func(io.Writer) error) (err error) {
	var compressor io.WriteCloser
	switch extension {
	case ".gz":
		compressor = gzip.NewWriter(w)
	case ".zst":
		if compressor, err = zstd.NewWriter(w, zstd.WithEncoderConcurrency(1), zstd.WithZeroFrames(true)); err != nil {
			return err
		}
	default:
		return write(w)
	}
	if err := write(compressor); err != nil {
		return err
	}
	return compressor.Close()
}

const largestWindow = 128 << 20

// Decompress expands gzip and zstd data, known by its first bytes, and returns other data as it is.
func Decompress(ctx context.Context, e engine.Engine, data []byte) (expanded []byte, err error) {
	var r io.Reader
	// Hiding the reader's type keeps the decoders to streaming, where the memory limit applies.
	source := struct{ io.Reader }{bytes.NewReader(data)}
	switch {
	case bytes.HasPrefix(data, []byte("\x1f\x8b")):
		r, err = gzip.NewReader(source)
	case bytes.HasPrefix(data, []byte("\x28\xb5\x2f\xfd")), bytes.HasPrefix(data, []byte("\x50\x2a\x4d\x18")):
		var header zstd.Header
		_ = header.Decode(data) // The decoder reports a fault in it.
		window := min(max(header.WindowSize, zstd.MinWindowSize), largestWindow)
		if header.SingleSegment {
			window = min(max(header.FrameContentSize, window), largestWindow)
		}
		if err := e.Reserve(2 * int64(window)); err != nil {
			return nil, err
		}
		// A later frame may ask for more, within the limit.
		window = min(max(window, uint64(cmp.Or(max(e.MemoryLimit, 0), engine.DefaultMemoryLimit())/4)), largestWindow)
		var decoder *zstd.Decoder
		if decoder, err = zstd.NewReader(source, zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxWindow(window)); err == nil {
			defer decoder.Close()
		}
		r = decoder
	default:
		return data, nil
	}
	if err == nil {
		expanded, err = readAll(ctx, e, r, 4*int64(len(data)))
	}
	if _, isMemory := errors.AsType[*engine.MemoryError](err); err != nil && !isMemory && ctx.Err() == nil {
		err = &Error{Cause: "the compressed data is cut short or damaged: " + err.Error()}
	}
	return expanded, err
}
