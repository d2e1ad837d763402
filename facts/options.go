package facts

import (
	"cmp"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/bmlp-go/bmlp/facts/internal/table"
	"github.com/bmlp-go/bmlp/facts/internal/text"
)

// A Format is a kind of file.
type Format string

// The formats. Each but Prolog is also its file extension.
const (
	Prolog   Format = "prolog" // .pl, and any extension not listed here
	Clingo   Format = "lp"     // Prolog with clingo's not, != and #show
	Souffle  Format = "facts"  // tab-separated, with no quoting and no header
	TSV      Format = "tsv"
	CSV      Format = "csv"
	Text     Format = "txt" // separated by tabs or spaces
	NTriples Format = "nt"
	NQuads   Format = "nq"
	Turtle   Format = "ttl"

	MatrixMarket Format = "mtx"
	DIMACS       Format = "gr"    // only read
	Edges        Format = "edges" // only read; also KONECT's out.NAME
	// Parquet needs package [github.com/bmlp-go/bmlp/facts/parquet] to be imported.
	Parquet Format = "parquet"
)

var formatsByName = map[string]Format{
	"prolog": Prolog, "pl": Prolog, "lp": Clingo, "clingo": Clingo, "facts": Souffle,
	"tsv": TSV, "csv": CSV, "txt": Text, "text": Text, "nt": NTriples, "ntriples": NTriples,
	"nq": NQuads, "nquads": NQuads, "ttl": Turtle, "turtle": Turtle,
	"mtx": MatrixMarket, "gr": DIMACS, "edges": Edges, "edgelist": Edges, "parquet": Parquet,
}

var tableKinds = map[Format]table.Kind{Souffle: table.Facts, TSV: table.TSV, CSV: table.CSV, Text: table.Text}

// ParseFormat returns the format with a name or an extension such as "csv", in any letter case.
func ParseFormat(name string) (Format, error) {
	if format, ok := formatsByName[strings.ToLower(name)]; ok {
		return format, nil
	}
	return "", unknownFormat(name)
}

func unknownFormat(name string) error {
	return &OptionError{"format", fmt.Sprintf("%q is not one of prolog, lp, facts, tsv, csv, txt, nt, nq, ttl, mtx, gr, edges and parquet", name)}
}

// splitName returns a file's name without its folder and extensions, and the format that its extension names, or "".
func splitName(path string) (stem string, format Format) {
	name, _ := text.CutCompression(filepath.Base(path))
	extension := filepath.Ext(name)
	return strings.TrimSuffix(name, extension), formatsByName[strings.ToLower(strings.TrimPrefix(extension, "."))]
}

// Header says whether a table's first row names its columns.
type Header uint8

// The choices of header.
const (
	DetectHeader Header = iota
	WithHeader
	NoHeader
)

// Numbers says what a cell such as 007 or 1.0 is. With the zero value, a column in which every cell
// spells a number holds numbers, but for codes such as 007, and any other column is [NumbersAsTyped].
type Numbers string

// The readings of numbers.
const (
	// NumbersAsTyped makes an integer of a cell such as 7 or -3, and an atom of any other.
	NumbersAsTyped Numbers = "typed"
	// NumbersByValue makes a number of any cell that spells one: 1.0 and 1e+05 are integers, and 0.9 is a float.
	NumbersByValue Numbers = "value"
)

// Options say how a file is laid out. The zero value detects everything.
type Options struct {
	// Format overrides the file's extension.
	Format Format
	Header Header
	// Columns picks and orders a table's columns, counted from 1.
	Columns []int
	// ColumnNames picks them by the header instead. An empty name stands for the column at its place in Columns.
	ColumnNames []string
	// Encoding is a name that SWI-Prolog or the WHATWG standard knows, such as
	// iso_latin_1 or shift_jis. A byte-order mark overrides it.
	Encoding string
	// Separator is the ASCII character between a table's cells. A space stands for any run of blanks.
	Separator rune
	Numbers   Numbers
	// Missing lists the cells that mean no value, where "" is an empty cell, a null or \N. A row with one is left out,
	// unless Fill is set. If Missing is nil, a cell such as NA among names is an error, and otherwise it is a name unless listed.
	Missing []string
	// Fill, if set, is the cell that is read in the place of each missing one.
	Fill *string
	// Comments, if set, says whether #, % and // start a comment, at the start of a line or after a cell and a space.
	Comments *bool
	// Strict makes an [*InputError] of any warning about the source.
	Strict bool
	// AllowFormulas lets a table be written with cells that a spreadsheet would run.
	AllowFormulas bool
}

// Validate returns an [*OptionError] if an option has a value that means nothing.
func (o Options) Validate() error {
	if o.Format != "" && formatsByName[string(o.Format)] != o.Format {
		return unknownFormat(string(o.Format))
	}
	if o.Numbers != "" && o.Numbers != NumbersAsTyped && o.Numbers != NumbersByValue {
		return &OptionError{"numbers", fmt.Sprintf("%q is neither typed nor value", o.Numbers)}
	}
	if o.Header > NoHeader {
		return &OptionError{"header", "it is true, false or left out"}
	}
	for i := range o.picks() {
		if name, column := o.pick(i); name == "" && (column < 1 || column > table.MaxColumns) {
			return &OptionError{"columns", fmt.Sprintf("columns are named, or counted from 1 to %d", table.MaxColumns)}
		}
	}
	if c := o.Separator; c != 0 && c != '\t' && !strings.ContainsRune(" !$&'()*+,./:;<=>?@[\\]^_`{|}~\x1f", c) {
		return &OptionError{"separator", fmt.Sprintf("%q cannot separate cells; use a tab, a space or a mark such as ; or |", c)}
	}
	if o.Encoding != "" {
		if _, err := text.Encoding(o.Encoding); err != nil {
			return &OptionError{"encoding", err.Error()}
		}
	}
	return nil
}

func (o Options) formatFor(path string) Format {
	_, named := splitName(path)
	return cmp.Or(o.Format, named, Prolog)
}

// picks returns how many columns the options pick.
func (o Options) picks() int { return max(len(o.Columns), len(o.ColumnNames)) }

// pick returns the name of one of them or, if it has none, its number.
func (o Options) pick(i int) (name string, column int) {
	if i < len(o.ColumnNames) && o.ColumnNames[i] != "" {
		return o.ColumnNames[i], 0
	} else if i < len(o.Columns) {
		return "", o.Columns[i]
	}
	return "", 0
}

// picksByName holds if the options say that there is a header, by using its names.
func (o Options) picksByName() bool {
	return slices.ContainsFunc(o.ColumnNames, func(name string) bool { return name != "" })
}
