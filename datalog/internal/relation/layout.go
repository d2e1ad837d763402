package relation

import "slices"

// A Layout says how a table holds a relation: which arguments name a row, and
// which one its members are. Arguments in neither are projected away.
type Layout struct {
	Key    []int // ascending
	Column int   // or NoColumn or TupleColumn
}

// NoColumn is the column of a layout with no arguments. Its one row is {0} if the relation has any fact.
const NoColumn = -1

// TupleColumn is the column of a layout whose rows hold the numbers of whole facts, in [Relation.Tuples].
const TupleColumn = -2

// LayoutOf returns the layout that has all of so many arguments, with one of them as its column.
func LayoutOf(arity, column int) Layout {
	l := Layout{Column: column}
	for arg := range arity {
		if arg != column {
			l.Key = append(l.Key, arg)
		}
	}
	return l
}

// Natural returns the layout whose column is the last of so many arguments.
func Natural(arity int) Layout { return LayoutOf(arity, arity-1) }

// Equal reports whether two layouts are the same.
func (l Layout) Equal(other Layout) bool {
	return l.Column == other.Column && slices.Equal(l.Key, other.Key)
}
