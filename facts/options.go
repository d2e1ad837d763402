package facts

import (
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/bmlp-go/bmlp/facts/internal/table"
	"github.com/bmlp-go/bmlp/facts/internal/text"
)

// A Format is a kind of file.
type Format string

// The formats. Each but Prolog and Clingo is also its file extension.
const (
	Prolog   Format = "prolog" // .pl, and any extension not listed here
	Clingo   Format = "lp"     // Prolog with clingo's not, != and #show
	Souffle  Format = "facts"  // tab-separated, with no quoting and no header
	TSV      Format = "tsv"
	CSV      Format = "csv"
	Text     Format = "txt" // separated by tabs or spaces
	NTriples Format = "nt"
)

var formatsByName = map[string]Format{
	"prolog": Prolog, "pl": Prolog, "lp": Clingo, "clingo": Clingo, "facts": Souffle,
	"tsv": TSV, "csv": CSV, "txt": Text, "text": Text, "nt": NTriples, "ntriples": NTriples,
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
	return &OptionError{"format", fmt.Sprintf("%q is not one of prolog, lp, facts, tsv, csv, txt and nt", name)}
}

// splitName returns a file's name without its folder and extensions, and its format.
func splitName(path string) (stem string, format Format) {
	name, _ := text.CutCompression(filepath.Base(path))
	extension := filepath.Ext(name)
	format, ok := formatsByName[strings.ToLower(strings.TrimPrefix(extension, "."))]
	if !ok {
		format = Prolog
	}
	return strings.TrimSuffix(name, extension), format
}

// Header says whether a table's first row names its columns.
type Header uint8

// The choices of header.
const (
	DetectHeader Header = iota
	WithHeader
	NoHeader
)

// Options say how a file is laid out. The zero value detects everything.
type Options struct {
	// Format overrides the file's extension.
	Format Format
	Header Header
	// Columns picks and orders a table's columns, counted from 1.
	Columns []int
	// Encoding is a name that SWI-Prolog or the WHATWG standard knows, such as
	// iso_latin_1 or shift_jis. A byte-order mark overrides it.
	Encoding string
	// Separator is the ASCII character between a table's cells. A space stands for any run of blanks.
	Separator rune
}

// Validate returns an [*OptionError] if an option has a value that means nothing.
func (o Options) Validate() error {
	if o.Format != "" && formatsByName[string(o.Format)] != o.Format {
		return unknownFormat(string(o.Format))
	}
	if o.Header > NoHeader {
		return &OptionError{"header", "it is true, false or left out"}
	}
	if slices.ContainsFunc(o.Columns, func(column int) bool { return column < 1 || column > table.MaxColumns }) {
		return &OptionError{"columns", fmt.Sprintf("columns are counted from 1 to %d", table.MaxColumns)}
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
	if o.Format != "" {
		return o.Format
	}
	_, format := splitName(path)
	return format
}
