package facts

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/bmlp-go/bmlp/facts/internal/text"
	"github.com/bmlp-go/bmlp/term"
)

// A Source is somewhere that facts come from. The zero value holds none.
type Source struct {
	kind    sourceKind
	path    string
	data    []byte
	terms   []term.Term
	goals   []term.Clause
	options Options
	name    term.Atom // of the predicate that a table holds
	// inFolder holds for a file that is named after its predicate.
	inFolder bool
	// parts, for a folder that is one table, are the paths of its Parquet files.
	parts []string
}

type sourceKind uint8

const (
	termsSource sourceKind = iota
	pathSource
	bytesSource
	goalSource
)

// File returns a file, a folder of <predicate>.facts, .tsv and .csv files, or a folder of the Parquet parts of one table.
// A file's .pl may be left off.
func File(path string, options Options) Source {
	return Source{kind: pathSource, path: path, options: options}
}

// Bytes returns data that is read as a file of that name would be.
func Bytes(name string, data []byte, options Options) Source {
	return Source{kind: bytesSource, path: name, data: data, options: options}
}

// Terms returns a list of facts, or of any clauses.
func Terms(clauses []term.Term) Source { return Source{terms: clauses} }

// Named returns the source as one that gives [Loader.Read] only the predicates
// of that name. A table is then that predicate, whatever its file is called.
func (s Source) Named(name term.Atom) Source {
	s.name = name
	return s
}

// Path returns the name that [File] or [Bytes] was given. It is empty for any other source.
func (s Source) Path() string { return s.path }

// IsData reports whether a source's name or options say that it holds no rules. [Loader.Read] takes such sources last.
func (s Source) IsData() bool {
	format := s.options.formatFor(s.path)
	return s.parts != nil || format != Prolog && format != Clingo || isKONECTName(s.path)
}

// stem is the predicate that a file is named after.
func (s Source) stem() term.Atom {
	stem, _ := splitName(s.path)
	if name, _ := text.CutCompression(filepath.Base(s.path)); isKONECTName(name) && s.options.Format == "" {
		stem = strings.TrimPrefix(name, "out.")
	}
	return term.Atom(stem)
}

// files returns the sources that s stands for: itself, the file with .pl, or a folder's files.
func (s Source) files() ([]Source, error) {
	if s.kind != pathSource {
		return []Source{s}, nil
	}
	path, isFolder, err := locate(s.path)
	if err != nil || !isFolder {
		s.path = path
		return []Source{s}, err
	}
	entries, err := os.ReadDir(path)
	var files []Source
	for _, entry := range entries {
		stem, format := splitName(entry.Name())
		if entry.IsDir() || strings.HasPrefix(entry.Name(), ".") || !slices.Contains([]Format{Souffle, TSV, CSV}, format) {
			continue
		}
		file := File(filepath.Join(path, entry.Name()), s.options).Named(term.Atom(stem))
		if file.inFolder = true; s.name == "" || s.name == file.name {
			files = append(files, file)
		}
	}
	if len(files) > 0 || err != nil {
		return files, err
	}
	return s.parquetParts(entries)
}

// parquetParts returns a folder as one table, if it has Parquet files. Spark and Dask keep notes under names that start with _ or a dot.
func (s Source) parquetParts(entries []fs.DirEntry) ([]Source, error) {
	for _, entry := range entries {
		path := filepath.Join(s.path, entry.Name())
		switch stem, format := splitName(path); {
		case strings.ContainsAny(entry.Name()[:1], "._"):
		case entry.IsDir() && strings.Contains(entry.Name(), "="):
			return nil, &InputError{term.Position{File: path}, "a table that is partitioned by the names of folders is not read; write it with that column in its files"}
		case format == Parquet && stem == string(s.name):
			s.path, s.parts = path, nil
			return []Source{s}, nil
		case format == Parquet && !entry.IsDir():
			s.parts = append(s.parts, path)
		}
	}
	if s.parts == nil {
		return nil, nil
	}
	return []Source{s}, nil
}

// locate adds .pl to a name with no such file. As in Prolog, x.pl comes before a folder x, unless that is written x/.
func locate(path string) (found string, isFolder bool, err error) {
	info, err := os.Stat(path)
	if err == nil && !info.IsDir() {
		return path, false, nil
	}
	if other, err := os.Stat(path + ".pl"); err == nil && !other.IsDir() {
		return path + ".pl", false, nil
	}
	if failure, ok := errors.AsType[*fs.PathError](err); ok {
		failure.Op = "open"
	}
	return path, err == nil, err
}
