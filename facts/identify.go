package facts

import (
	"bytes"
	"errors"
	"io"
	"path/filepath"
	"slices"
	"strings"

	"github.com/bmlp-go/bmlp/facts/internal/graph"
	"github.com/bmlp-go/bmlp/facts/internal/text"
	"github.com/bmlp-go/bmlp/term"
)

// A foreignFormat is one that is known and not read.
type foreignFormat struct {
	name       string
	extensions string
	// magic is what the file has at the offset magicAt, if that tells.
	magic   string
	magicAt int
	advice  string
}

const (
	toTriples = "convert it to N-Triples, as with `riot --output=nt FILE` or `rapper -o ntriples FILE`"
	toCSV     = "save the table as CSV"
	toParquet = "save the table as Parquet or CSV"
)

var foreignFormats = []foreignFormat{
	{name: "TriG or Notation3", extensions: ".n3 .trig", advice: "convert it to N-Quads, as with `riot --output=nq FILE`; plain Turtle takes the option format(ttl)"},
	{name: "RDF/XML or OWL", extensions: ".rdf .owl", advice: toTriples},
	{name: "JSON-LD", extensions: ".jsonld", advice: "convert it to N-Triples, as with `riot --output=nt FILE`"},
	{name: "JSON", extensions: ".json .jsonl .ndjson", advice: "convert it to a table, as with `jq -r '.[] | [.from, .to] | @csv' FILE`"},
	{name: "OBO", extensions: ".obo", advice: "convert it to OWL with `robot convert`, and that to N-Triples with `riot --output=nt`"},
	{name: "DOT", extensions: ".dot .gv", advice: "list its edges, as with `gvpr 'E{print(tail.name, \"\\t\", head.name)}' FILE`"},
	{name: "GraphML", extensions: ".graphml", advice: "list its edges, as with NetworkX's read_graphml and write_edgelist, in a .edges file"},
	{name: "GML", extensions: ".gml", advice: "list its edges, as with NetworkX's read_gml and write_edgelist, in a .edges file"},
	{name: "GEXF", extensions: ".gexf", advice: "list its edges, as with NetworkX's read_gexf and write_edgelist, in a .edges file"},
	{name: "Pajek", extensions: ".net .paj", advice: "list its edges, as with NetworkX's read_pajek and write_edgelist, in a .edges file"},
	{name: "a NumPy array", extensions: ".npy .npz", magic: "\x93NUMPY", advice: "write it with numpy.savetxt and fmt='%d', or with scipy.io.mmwrite"},
	{name: "a Python pickle", extensions: ".pkl .pickle", advice: toParquet},
	{name: "R data", extensions: ".rds .rda .rdata", advice: toCSV},
	{name: "HDF5", extensions: ".h5 .hdf5", magic: "\x89HDF\r\n\x1a\n", advice: toParquet},
	{name: "ORC", extensions: ".orc", advice: toParquet},
	{name: "Avro", extensions: ".avro", magic: "Obj\x01", advice: toParquet},
	{name: "XML", extensions: ".xml .html", advice: toCSV},
	{name: "a workbook", extensions: ".xlsx .xls .ods", magic: "\xd0\xcf\x11\xe0", advice: toCSV},
	{name: "Arrow", extensions: ".arrow .feather", magic: "ARROW1\x00", advice: toParquet},
	{name: "an SQLite database", extensions: ".sqlite", magic: "SQLite format 3\x00", advice: "export a table, as with `sqlite3 -csv FILE 'select ...'`"},
	{name: "xz", extensions: ".xz", magic: "\xfd7zXZ\x00", advice: "expand it with `xz -dk FILE`; gzip and zstd are read as they are"},
	{name: "bzip2", extensions: ".bz2", magic: "1AY&SY", magicAt: 4, advice: "expand it with `bzip2 -dk FILE`; gzip and zstd are read as they are"},
	{name: "LZ4", extensions: ".lz4", magic: "\x04\x22\x4d\x18", advice: "expand it with `lz4 -d FILE`; gzip and zstd are read as they are"},
	{name: "a 7z archive", extensions: ".7z", magic: "7z\xbc\xaf\x27\x1c", advice: "unpack it with `7z x FILE`"},
	{name: "a zip archive or a workbook", extensions: ".zip", magic: "PK\x03\x04", advice: "unpack it with `unzip FILE`, or " + toCSV},
	{name: "a tar archive", extensions: ".tar .tgz", magic: "ustar\x0000", magicAt: 257, advice: "unpack it with `tar -xf FILE`"},
	{name: "a tar archive", magic: "ustar  \x00", magicAt: 257, advice: "unpack it with `tar -xf FILE`"},
}

func (f *foreignFormat) refusal() error {
	return text.Errorf("the file is %s, which is not read; %s", f.name, f.advice)
}

// foreignByName returns nil for a name that promises no such format.
func foreignByName(path string) *foreignFormat {
	name, _ := text.CutCompression(path)
	extension := strings.ToLower(filepath.Ext(name))
	for i, f := range foreignFormats {
		if slices.Contains(strings.Fields(f.extensions), extension) {
			return &foreignFormats[i]
		}
	}
	return nil
}

func foreignByMagic(data []byte) *foreignFormat {
	for i, f := range foreignFormats {
		if f.magic != "" && bytes.HasPrefix(data[min(f.magicAt, len(data)):], []byte(f.magic)) {
			return &foreignFormats[i]
		}
	}
	return nil
}

func isParquet(data []byte) bool {
	magic := data[:min(4, len(data))]
	return (string(magic) == "PAR1" || string(magic) == "PARE") && len(data) >= 12 && bytes.HasSuffix(data, magic)
}

// identify returns a file's format, and its contents: UTF-8 text, unless the format is Parquet.
// Unless the extension names a table or RDF, a file that looks like Prolog text is read as that.
func (l *load) identify(file Source) (Format, []byte, error) {
	format, isGiven := file.options.formatFor(file.path), file.options.Format != ""
	data, err := l.expanded(file)
	if err != nil {
		return "", nil, err
	}
	if isParquet(data) || format == Parquet {
		return Parquet, data, nil
	}
	_, isTable := tableKinds[format]
	if isGiven || isTable || isRDF(format) || format == Clingo {
		if data, err = l.decode(file, data, format); isTable && !isGiven && graph.IsMatrixMarket(data) {
			format = MatrixMarket
		}
		return format, data, err
	}
	data, err = l.decode(file, data, Prolog)
	foreign, isOut := foreignByName(file.path), isKONECTName(file.path)
	if _, isNotText := errors.AsType[*text.Error](err); isNotText && foreign != nil {
		return "", nil, foreign.refusal()
	}
	switch {
	case err != nil:
		return "", nil, err
	case format == Prolog && foreign == nil && !isOut && !graph.IsMatrixMarket(data):
		return Prolog, data, nil
	}
	isProlog, isEmpty := l.startsAsProlog(data)
	switch {
	case isProlog:
		return Prolog, data, nil
	case graph.IsMatrixMarket(data):
		return MatrixMarket, data, nil
	case foreign != nil && !isEmpty:
		return "", nil, foreign.refusal()
	case isOut && (graph.KONECTKind(data) != "" || startsWithNumber(data)):
		return Edges, data, nil
	case isEmpty && format != Edges:
		return Prolog, data, nil
	}
	return format, data, nil
}

// blameFormat adds the likely cause to a syntax error, if the file was read as Prolog only because its extension is unknown.
func (l *load) blameFormat(file Source, data []byte, err error) error {
	name, _ := text.CutCompression(file.path)
	fault, isSyntax := errors.AsType[*term.SyntaxError](err)
	if !isSyntax || file.options.Format != "" || strings.EqualFold(filepath.Ext(name), ".pl") {
		return err
	}
	if isProlog, _ := l.startsAsProlog(data); !isProlog {
		fault.Cause += "; the file is read as Prolog text, so for a table or a graph give the option format(F)"
	}
	return err
}

// isKONECTName holds for out.NAME, unless NAME is a known extension.
func isKONECTName(path string) bool {
	name, _ := text.CutCompression(filepath.Base(path))
	_, format := splitName(path)
	return strings.HasPrefix(name, "out.") && format == ""
}

func startsWithNumber(data []byte) bool {
	first := bytes.TrimLeft(data[graph.Edges(data).Start:], " \t")
	return len(first) > 0 && first[0]-'0' < 10
}

// startsAsProlog reports whether a text starts with a clause, and whether it holds only what Prolog takes for comments.
func (l *load) startsAsProlog(data []byte) (isProlog, isEmpty bool) {
	const enough = 64 << 10
	start := 0
	for start < len(data) && strings.IndexByte("%\r\n", data[start]) >= 0 {
		start = text.NextLine(data, start)
	}
	head := data[start:min(len(data), start+enough)]
	isCut := start+enough < len(data)
	clause, err := term.NewReader("", head).Read()
	if errors.Is(err, io.EOF) {
		return isCut, !isCut
	}
	if fault, ok := errors.AsType[*term.SyntaxError](err); ok {
		// A long first clause starts with a name or a comment, whereas JSON does not.
		first := bytes.TrimSpace(head)[0]
		return isCut && fault.Incomplete && (first-'a' < 26 || first == '/' || first == ':'), false
	}
	_, _, _, ok := definition(clause.Term)
	return ok, false
}
