// Package stored is the binary format of saved matrices, which docs/storage.md sets out.
package stored

import "bytes"

// The line ends and the high byte show up a file that was copied as text.
const magic = "\x89BMLP\r\n\x1a"

// IsSaved reports whether data starts as a saved matrix does.
func IsSaved(data []byte) bool { return bytes.HasPrefix(data, []byte(magic)) }
