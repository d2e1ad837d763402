package souffle

import (
	"math/bits"
	"slices"

	"github.com/bmlp-go/bmlp/datalog/internal/rule"
	"github.com/bmlp-go/bmlp/term"
)

// A datatype is a subtype of its base, a union of its members, a record of its fields or an algebraic data type.
// With none of those it is the type of all the constants of its kind, which stands above the primitive type and fits any subtype.
type datatype struct {
	name     string
	kind     kinds
	base     *datatype
	members  []*datatype
	fields   []*datatype
	branches []*variant
}

// A variant is one branch of an algebraic data type.
type variant struct {
	name   string
	of     *datatype
	fields []*datatype
}

var constantTypes = [...]*datatype{{name: "number", kind: number}, {name: "unsigned", kind: unsigned}, {name: "float", kind: float}, {name: "symbol", kind: symbol}}

func (d *datatype) isConstant() bool {
	return d.kind&primitive != 0 && d == constantTypes[bits.TrailingZeros8(uint8(d.kind))]
}

// root returns the type at the top of a chain of subtypes, which has any fields or branches.
func (d *datatype) root() *datatype {
	for d.base != nil {
		d = d.base
	}
	return d
}

// A typeTable has the types of a program. An alias is the type that it names.
type typeTable struct {
	*job
	decls map[string]typeDecl
	// types has nil for one that is under way, or whose declaration has an error.
	types    map[string]*datatype
	variants map[string]*variant
	below    map[[2]*datatype]bool
	depth    int
}

func (j *job) newTypeTable(decls []typeDecl) *typeTable {
	t := &typeTable{job: j, decls: map[string]typeDecl{}, types: map[string]*datatype{}, variants: map[string]*variant{}, below: map[[2]*datatype]bool{}}
	for _, constant := range constantTypes {
		t.types[constant.name] = &datatype{name: constant.name, kind: constant.kind, base: constant}
	}
	for _, d := range decls {
		if _, taken := t.decls[d.name]; taken || t.types[d.name] != nil {
			j.report(d.pos, "the type %s is already declared", d.name)
		} else {
			t.decls[d.name] = d
		}
	}
	for _, d := range decls {
		if _, seen := t.types[d.name]; !seen {
			j.check(func() { t.named(d.name, d.pos) })
		}
	}
	j.stopIfFaulty()
	// Fields come last, since they may name the type that has them.
	for _, d := range decls {
		j.check(func() { t.addFields(d) })
	}
	j.stopIfFaulty()
	return t
}

// named returns the type of a name that is used at pos.
func (t *typeTable) named(name string, pos term.Position) *datatype {
	known, seen := t.types[name]
	d, declared := t.decls[name]
	switch {
	case known != nil:
		return known
	case seen:
		reject(d.pos, "the type %s is defined by itself, or by one that has an error", name)
	case !declared:
		fail(rule.Undefined, pos, name, "the type %s is not declared", name)
	case t.depth > maxNesting:
		fail(rule.TooLarge, pos, name, "types are defined by each other more than %d deep", maxNesting)
	}
	t.types[name], t.depth = nil, t.depth+1
	defer func() { t.depth-- }()
	t.types[name] = t.define(d)
	return t.types[name]
}

func (t *typeTable) define(d typeDecl) *datatype {
	defined := &datatype{name: d.name, kind: d.structure}
	if d.structure != 0 {
		return defined
	}
	parts := t.allNamed(d.parts, d.pos)
	switch first := parts[0]; {
	case d.isSubtype && (first.members != nil || first.kind == recordKind):
		reject(d.pos, "the type %s cannot be a subtype of %s, which is a union or a record", d.name, first.name)
	case d.isSubtype:
		defined.base = first
	case len(parts) == 1:
		return first
	default:
		defined.members = parts
	}
	for _, part := range parts {
		defined.kind |= part.kind
	}
	if defined.members != nil && (defined.kind != defined.kind.first() || defined.kind&primitive == 0) {
		reject(d.pos, "the members of the union %s must all have one primitive type", d.name)
	}
	return defined
}

func (t *typeTable) allNamed(names []string, pos term.Position) []*datatype {
	types := make([]*datatype, len(names))
	for i, name := range names {
		types[i] = t.named(name, pos)
	}
	return types
}

// typesOf returns those of some attributes, whose names must differ.
func (t *typeTable) typesOf(a attributes, pos term.Position) []*datatype {
	seen := set{}
	for _, name := range a.columns {
		if seen[name] {
			t.report(pos, "two attributes are called %s", name)
		}
		seen[name] = name != ""
	}
	return t.allNamed(a.types, pos)
}

func (t *typeTable) addFields(d typeDecl) {
	defined := t.types[d.name]
	if d.structure == recordKind {
		defined.fields = t.typesOf(d.fields, d.pos)
	}
	for _, b := range d.branches {
		if t.variants[b.name] != nil {
			t.report(d.pos, "the branch %s is already declared", b.name)
		}
		t.variants[b.name] = &variant{b.name, defined, t.allNamed(b.types, d.pos)}
		defined.branches = append(defined.branches, t.variants[b.name])
	}
}

// isBelow reports whether a is b or a subtype of it.
func (t *typeTable) isBelow(a, b *datatype) bool {
	if a == b || a.kind != b.kind || b.isConstant() {
		return a.kind == b.kind
	}
	is, known := t.below[[2]*datatype{a, b}]
	if !known {
		t.spend(64)
		if a.members != nil {
			is = !slices.ContainsFunc(a.members, func(m *datatype) bool { return !t.isBelow(m, b) })
		} else {
			is = a.base != nil && t.isBelow(a.base, b) || slices.ContainsFunc(b.members, func(m *datatype) bool { return t.isBelow(a, m) })
		}
		t.below[[2]*datatype{a, b}] = is
	}
	return is
}

// appendCommon adds the greatest types that are below both a and b, unless they are there.
func (t *typeTable) appendCommon(common []*datatype, a, b *datatype) []*datatype {
	switch t.spend(16); {
	case t.isBelow(a, b):
	case t.isBelow(b, a):
		a = b
	default:
		if a.members == nil {
			a, b = b, a
		}
		for _, member := range a.members {
			common = t.appendCommon(common, member, b)
		}
		return common
	}
	if slices.Contains(common, a) {
		return common
	}
	return append(common, a)
}
