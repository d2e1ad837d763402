// Package stored is the binary format of saved matrices, which docs/storage.md sets out.
package stored

import (
	"bytes"
	"hash/crc32"

	"github.com/bmlp-go/bmlp/engine"
	"github.com/bmlp-go/bmlp/term"
)

// The line ends and the high byte show up a file that was copied as text.
const magic = "\x89BMLP\r\n\x1a"

const (
	// Version 2 adds rows of shared blocks. Version 1 is only read.
	latestVersion = 2
	headerSize    = len(magic) + 4 + 4
	trailerSize   = 8 + 4
)

const (
	vectorFlag = 1 << iota
	squareFlag
	fixedFlag
	allFlags = 1<<iota - 1
)

// The kinds of term.
const (
	noTerm = iota
	atomTerm
	intTerm
	stringTerm
	quotedTerm
)

// The kinds of row record, which are the low bits of its first number.
const (
	emptyRows = iota
	listRow
	bitsRow
	repeatedRow
	blocksRow
)

// kindBits returns how many bits hold a record's kind in a version.
func kindBits(version uint32) uint32 { return max(version, 1) + 1 }

const blockBits = 512

// Contents are what a file holds.
type Contents struct {
	Matrix *engine.Matrix
	Labels [4]term.Term // any may be nil
	Fixed  bool
}

// IsSaved reports whether data starts as a saved matrix does.
func IsSaved(data []byte) bool { return bytes.HasPrefix(data, []byte(magic)) }

func checksum(soFar uint32, data []byte) uint32 {
	return crc32.Update(soFar, crc32.MakeTable(crc32.Castagnoli), data)
}
