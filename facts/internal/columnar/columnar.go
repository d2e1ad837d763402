// Package columnar is where package facts meets package parquet, which it does not import.
package columnar

import (
	"context"
	"io"
	"math"

	"github.com/bmlp-go/bmlp/engine"
	"github.com/bmlp-go/bmlp/internal/values"
	"github.com/bmlp-go/bmlp/term"
)

// Package parquet sets these when it is imported.
var (
	Open      func(e engine.Engine, data []byte) (Table, error)
	NewWriter func(w io.Writer, columns []Column) Writer
)

// Null stands for a missing value, in place of a constant's number.
const Null = math.MaxUint32

// Truths are the constants of a Boolean column: @(false) and @(true), as Python's are in SWI-Prolog's Janus.
var Truths = [2]term.Term{term.New("@", term.Atom("false")), term.New("@", term.Atom("true"))}

// A Numberer numbers the values of a column. It may return [Null].
type Numberer interface {
	Int(int64) uint32
	Text([]byte) uint32
	Term(term.Term) uint32
	// Reserve is called between some thousands of values. An error ends the reading.
	Reserve() error
}

// A Table is a file whose rows stand in groups, which threads may read at once.
type Table interface {
	Names() []string
	// Index names the columns that pandas shows first, as the labels of the rows, and stores last.
	Index() []string
	// IsDecimal holds for a column whose texts are numerals.
	IsDecimal(column int) bool
	Groups() int
	// Read returns the number of each value that a column has in a group.
	Read(ctx context.Context, group, column int, n Numberer) ([]uint32, error)
}

// A Kind is the type of a column that is written.
type Kind uint8

// The kinds of column.
const (
	Integers Kind = iota
	Floats
	Texts
	Booleans
)

// A Column is one to write.
type Column struct {
	Name     string
	Kind     Kind
	HasNulls bool
}

// NullIndex stands for a missing value in a [Chunk].
const NullIndex = -1

// A Chunk is a column's values in one group of rows, as indexes into a dictionary.
type Chunk struct {
	Dictionary []values.Value
	Indexes    []int32
}

// A Writer writes a file, a group of rows at a time.
type Writer interface {
	Write(group []Chunk) error
	Close() error
}
