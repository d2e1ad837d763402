package table

import (
	"slices"
	"strings"
	"unicode"
)

// A Role is what a column's name says that it holds.
type Role uint8

// The roles of the usual column names.
const (
	Unknown Role = iota
	From
	To
	Label // the name of a relation
	Other
)

type columnName struct {
	role Role
	sure bool // seldom the name of a constant
}

var columnNames = func() map[string]columnName {
	names := map[string]columnName{}
	add := func(role Role, sure bool, list string) {
		for name := range strings.FieldsSeq(list) {
			names[name] = columnName{role: role, sure: sure}
		}
	}
	add(From, true, "from source src head subject")
	add(To, true, "to target dst dest destination tail object")
	add(Label, true, "relation predicate rel")
	add(Other, true, "value")
	add(From, false, "origin subj start")
	add(To, false, "tgt obj end")
	add(Label, false, "pred property relationship")
	add(Other, false, "id name node vertex entity item column col field parent child "+
		"weight type label key constant user follower followee caller callee distance cost")
	return names
}()

// nameOf looks up a cell, whatever its case, spacing and ending: FromNodeId is from, and node_1 is node.
func nameOf(cell string) columnName {
	if len(cell) > 40 {
		return columnName{}
	}
	plain := strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return unicode.ToLower(r)
		}
		return -1
	}, cell)
	stem := strings.TrimRight(plain, "0123456789")
	name, numbered := columnNames[stem], stem != plain
	for _, ending := range []string{"id", "name", "node", "vertex", "entity"} {
		if name.role == Unknown {
			stem = strings.TrimSuffix(stem, ending)
			name = columnNames[stem]
		}
	}
	name.sure = name.sure && !numbered
	return name
}

// Column returns the one column, counted from 0, to which a header gives a role, or -1.
func Column(header []string, role Role) int {
	hasRole := func(cell string) bool { return nameOf(cell).role == role }
	column := slices.IndexFunc(header, hasRole)
	if slices.ContainsFunc(header[column+1:], hasRole) {
		return -1
	}
	return column
}

// AreSureNames reports whether a row has two of the usual names of columns, such as source and target.
func AreSureNames(cells [][]byte) bool {
	return len(cells) == 2 && all(cells, func(cell []byte) bool { return nameOf(string(cell)).sure })
}

// Markers are how R, pandas, spreadsheets and databases write that there is no value. The first is never a name.
var Markers = []string{
	`\N`, "NA", "N/A", "n/a", "<NA>", "NaN", "nan", "NaT", "NULL", "null", "None", "#N/A", "#DIV/0!", "#VALUE!", "#REF!", "#NUM!", "#NAME?",
}

// IsMarker reports whether a cell is one of the [Markers].
func IsMarker(cell string) bool {
	return len(cell) >= 2 && len(cell) <= 7 && strings.IndexByte(`\Nn<#`, cell[0]) >= 0 && slices.Contains(Markers, cell)
}

func isUsualName(cell []byte) bool {
	name := strings.ToLower(string(cell[:min(len(cell), 41)]))
	return nameOf(name).role != Unknown || strings.HasSuffix(name, "_id") || strings.HasSuffix(name, "_name") || strings.HasPrefix(name, "?")
}
