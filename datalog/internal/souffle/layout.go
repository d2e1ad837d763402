package souffle

import (
	"cmp"
	"maps"
	"slices"
	"strconv"
	"strings"
)

// A layout is what the parameters of an .input or an .output say.
type layout struct {
	file      string // empty for the standard input or output
	delimiter string
	headers   bool
	quotes    bool // as in RFC 4180
	compress  bool
	columns   []int // for each attribute, its column in the file, from 0
	names     string
}

var knownParameters = setOf("IO", "filename", "delimiter", "headers", "rfc4180", "compress", "columns", "attributeNames", "name")

func layoutOf(d directive, r *relation) layout {
	for _, key := range slices.Sorted(maps.Keys(d.params)) {
		if !knownParameters[key] {
			refuse(d.pos, "parameter "+key)
		}
	}
	l := layout{delimiter: "\t", headers: d.params["headers"] == "true", quotes: d.params["rfc4180"] == "true"}
	if l.quotes {
		l.delimiter = ","
	}
	if delimiter, ok := d.params["delimiter"]; ok {
		if l.delimiter = delimiter; delimiter == "" || l.quotes && strings.Contains(delimiter, `"`) {
			reject(d.pos, "%q cannot be the delimiter", delimiter)
		}
	}
	l.names = cmp.Or(d.params["attributeNames"], strings.Join(r.columns, l.delimiter))
	extension, standard := ".facts", "stdin"
	if d.verb != ".input" {
		extension, standard = ".csv", "stdout"
		if _, l.compress = d.params["compress"]; l.compress {
			extension += ".gz"
		}
	}
	switch io := cmp.Or(d.params["IO"], "file"); io {
	case "file":
		l.file = cmp.Or(d.params["filename"], cmp.Or(d.params["name"], r.name)+extension)
	case standard:
	default:
		refuse(d.pos, "IO="+io)
	}
	l.columns = columnsOf(d, len(r.types))
	return l
}

func columnsOf(d directive, arity int) []int {
	columns, listed := make([]int, arity), strings.Split(d.params["columns"], ":")
	for i := range columns {
		if columns[i] = i; d.params["columns"] == "" {
			continue
		}
		column, err := strconv.ParseUint(strings.TrimSpace(listed[min(i, len(listed)-1)]), 10, 16)
		if columns[i] = int(column); err != nil || len(listed) != arity {
			reject(d.pos, `columns must give a column for each of the %d attributes of %s, as in "0:2"`, arity, d.relation)
		}
	}
	return columns
}
