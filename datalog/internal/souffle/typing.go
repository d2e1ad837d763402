package souffle

import (
	"slices"
	"strings"

	"github.com/bmlp-go/bmlp/datalog/internal/rule"
	"github.com/bmlp-go/bmlp/term"
)

// A slot has the types that an expression may have, and is nil while it may have any.
type slot []*datatype

func (s slot) kinds() (k kinds) {
	if s == nil {
		return anyKind
	}
	for _, d := range s {
		k |= d.kind
	}
	return k
}

func (s slot) String() string {
	var names []string
	for _, d := range s {
		names = append(names, d.name)
	}
	return strings.Join(names, " or ")
}

// constantsOf returns the types of the constants of some kinds.
func constantsOf(k kinds) slot {
	return slices.DeleteFunc(slices.Clone(constantTypes[:]), func(d *datatype) bool { return d.kind&k == 0 })
}

// A signature gives the kinds of an operation's arguments and result. Where one is 0, all those have the same kind, one of shared.
type signature struct {
	fewest, most int
	shared       kinds
	args         []kinds
	result       kinds
}

const many = 1 << 30

var signatures = func() map[string]signature {
	all := map[string]signature{
		"+": {2, 2, primitive, nil, 0}, "-": {1, 2, numeric, nil, 0}, "range": {2, 3, numeric, nil, 0},
		"bnot": {1, 1, integral, nil, 0}, "lnot": {1, 1, integral, nil, 0},
		"min": {2, many, primitive, nil, 0}, "max": {2, many, primitive, nil, 0}, "cat": {0, many, symbol, nil, 0},
		"strlen": {1, 1, symbol, nil, number}, "substr": {3, 3, symbol, []kinds{symbol, number, number}, symbol},
		"ord": {1, 1, anyKind, nil, number}, "to_number": {1, 1, primitive, nil, number},
		"to_unsigned": {1, 1, primitive, nil, unsigned}, "to_float": {1, 1, primitive, nil, float},
		"to_string": {1, 1, primitive, nil, symbol},
	}
	for _, name := range []string{"*", "/", "^"} {
		all[name] = signature{2, 2, numeric, nil, 0}
	}
	for _, name := range []string{"%", "band", "bor", "bxor", "bshl", "bshr", "bshru", "land", "lor", "lxor"} {
		all[name] = signature{2, 2, integral, nil, 0}
	}
	return all
}()

// A typist infers the types of one clause as Soufflé does. The atoms of its body narrow the types of their arguments, and what
// is left must fit the head. A head or a negated atom narrows only the kind.
type typist struct {
	*schema
	variables map[string]*slot
	slots     map[*node]*slot
	// links are the constraints between expressions, which are applied until nothing changes.
	links     []func()
	changed   bool
	ambiguous []*node // numerals and records
}

// inferTypes leaves each expression of a clause with one kind.
func (s *schema) inferTypes(head *node, body []*node) {
	if len(body) == 0 && s.typeFact(head) {
		return
	}
	t := &typist{schema: s, variables: map[string]*slot{}, slots: map[*node]*slot{}}
	t.literals(body)
	t.sink(head)
	t.settle()
	for _, n := range t.ambiguous {
		switch possible := t.slotOf(n).kinds(); {
		case n.form == numeral && possible != possible.first():
			t.narrowKind(n, possible.first())
			t.settle()
		case n.form != numeral && *t.slotOf(n) == nil && n.form != null:
			reject(n.pos, "nothing says which type this record has")
		}
	}
	for n, types := range t.slots {
		if n.kinds = types.kinds().first(); len(*types) > 0 {
			n.datatype = (*types)[0]
		} else if n.form == null || n.form == record {
			n.kinds = recordKind
		}
	}
	for i, wanted := range s.relationOf(head).datatypes {
		for _, found := range *t.slotOf(head.args[i]) {
			if !s.options.Legacy && !found.isConstant() && !s.isBelow(found, wanted) {
				s.report(head.args[i].pos, "%s has type %s, which is no subtype of %s, as the attribute %s of %s needs",
					describe(head.args[i]), found.name, wanted.name, s.relationOf(head).columns[i], head.text)
			}
		}
	}
}

// typeFact is inferTypes for a fact of plain constants, of which a program may have millions. It reports whether that is what it is.
func (s *schema) typeFact(head *node) bool {
	for i, wanted := range s.relationOf(head).datatypes {
		arg, possible := head.args[i], kinds(0)
		switch arg.form {
		case numeral:
			_, possible = s.readNumeral(arg)
		case quoted:
			possible = symbol
		}
		if arg.kinds = possible & wanted.kind; arg.kinds == 0 {
			return false
		}
	}
	return true
}

func (t *typist) slotOf(n *node) *slot {
	if t.slots[n] == nil {
		if t.slots[n] = new(slot); n.form == variable {
			if t.variables[n.text] == nil {
				t.variables[n.text] = t.slots[n]
			}
			t.slots[n] = t.variables[n.text]
		}
		t.expression(n)
	}
	return t.slots[n]
}

func (t *typist) settle() {
	for t.changed = true; t.changed; {
		t.changed = false
		t.spend(16 * len(t.links))
		for _, link := range t.links {
			link()
		}
	}
}

// narrow leaves an expression the types that it has in common with some others.
func (t *typist) narrow(n *node, wanted ...*datatype) {
	types := t.slotOf(n)
	common := slot(wanted)
	if *types != nil && wanted != nil {
		common = nil
		for _, a := range *types {
			for _, b := range wanted {
				common = t.appendCommon(common, a, b)
			}
		}
		if common == nil {
			reject(n.pos, "expected a value of type %v, but %s has type %v", slot(wanted), describe(n), *types)
		}
	}
	// Types that are below each other, as a union and its twin are, must not replace each other for ever.
	isLost := func(d *datatype) bool {
		return !slices.ContainsFunc(common, func(left *datatype) bool { return t.isBelow(d, left) })
	}
	if common != nil && (*types == nil || slices.ContainsFunc(*types, isLost)) {
		*types, t.changed = common, true
	}
}

func (t *typist) narrowKind(n *node, k kinds) {
	if k != anyKind && (*t.slotOf(n) == nil || t.slotOf(n).kinds()&^k != 0) {
		t.narrow(n, constantsOf(k)...)
	}
}

func (t *typist) equal(a, b *node) {
	t.slotOf(a)
	t.slotOf(b)
	t.links = append(t.links, func() {
		t.narrow(b, *t.slotOf(a)...)
		t.narrow(a, *t.slotOf(b)...)
	})
}

func (t *typist) sink(call *node) {
	for i, wanted := range t.relationOf(call).datatypes {
		if wanted.kind&primitive != 0 {
			t.narrowKind(call.args[i], wanted.kind)
		} else {
			t.narrow(call.args[i], wanted)
		}
	}
}

func (t *typist) literals(literals []*node) {
	for _, n := range literals {
		switch n.form {
		case atom:
			for i, wanted := range t.relationOf(n).datatypes {
				t.narrow(n.args[i], wanted)
			}
		case negation:
			t.sink(n.body[0])
		case constraint:
			if t.equal(n.args[0], n.args[1]); !comparisons[n.text] {
				t.narrowKind(n.args[0], symbol)
			} else if n.text != "=" && n.text != "!=" {
				t.narrowKind(n.args[0], primitive)
			}
		case aggregation:
			t.literals(n.body)
			t.aggregation(n)
		}
	}
}

func (t *typist) aggregation(n *node) {
	switch n.text {
	case "count":
		t.narrowKind(n.result, number)
	case "mean":
		t.narrowKind(n.result, float)
		t.narrowKind(n.target, numeric)
	default:
		t.narrowKind(n.target, numeric)
		t.equal(n.target, n.result)
	}
}

func describe(n *node) string {
	switch n.form {
	case quoted:
		return term.Quoted(term.String(shorten(n.text)))
	case operation, functorCall:
		return "the result of " + n.text
	case cast:
		return "a cast to " + n.text
	case record:
		return "this record"
	case branch:
		return "$" + n.text
	}
	return shown(n.text)
}

// expression adds what follows from the form of one.
func (t *typist) expression(n *node) {
	switch n.form {
	case numeral:
		_, possible := t.readNumeral(n)
		t.narrowKind(n, possible)
		t.ambiguous = append(t.ambiguous, n)
	case quoted:
		t.narrowKind(n, symbol)
	case counter:
		t.narrowKind(n, number)
	case null, record:
		t.record(n)
	case branch:
		v := t.variants[n.text]
		if v == nil {
			fail(rule.Undefined, n.pos, n.text, "the branch %s is not declared", n.text)
		}
		t.applied(n, v.fields, v.of)
	case functorCall:
		f := t.functors[n.text]
		if f == nil {
			fail(rule.Undefined, n.pos, n.text, "the functor %s is not declared", n.text)
		}
		t.applied(n, f.params, f.result)
	case cast:
		t.cast(n)
	case operation:
		t.operation(n)
	}
}

func (t *typist) applied(n *node, params []*datatype, result *datatype) {
	if len(n.args) != len(params) {
		reject(n.pos, "%s takes %d arguments, not %d", n.text, len(params), len(n.args))
	}
	for i, arg := range n.args {
		t.narrow(arg, params[i])
	}
	t.narrow(n, result)
}

func (t *typist) record(n *node) {
	for _, arg := range n.args {
		t.slotOf(arg)
	}
	t.ambiguous = append(t.ambiguous, n)
	t.links = append(t.links, func() {
		for _, d := range *t.slotOf(n) {
			if d.kind != recordKind {
				reject(n.pos, "expected a value of type %s, but %s is a record", d.name, strings.TrimSuffix(describe(n), " record"))
			}
			if n.form == record && len(d.fields) != len(n.args) {
				reject(n.pos, "a record of type %s has %d fields, not %d", d.name, len(d.fields), len(n.args))
			}
			for i, arg := range n.args {
				t.narrow(arg, d.fields[i])
			}
		}
	})
}

func (t *typist) cast(n *node) {
	to, inner := t.named(n.text, n.pos), n.args[0]
	t.narrow(n, to)
	if possible := t.slotOf(inner).kinds(); inner.form == record || inner.form == null || inner.form == numeral && possible&to.kind != 0 {
		t.narrow(inner, to)
	}
}

func (t *typist) operation(n *node) {
	s := signatures[n.text]
	if len(n.args) < s.fewest || len(n.args) > s.most {
		reject(n.pos, "%s does not take %d arguments", n.text, len(n.args))
	}
	for i, arg := range n.args {
		if t.slotOf(arg); s.args != nil {
			t.narrowKind(arg, s.args[i])
		} else {
			t.narrowKind(arg, s.shared)
		}
		// A record needs no type to have a number.
		if n.text == "ord" && arg.form == record {
			t.ambiguous = slices.DeleteFunc(t.ambiguous, func(other *node) bool { return other == arg })
		}
	}
	if s.result != 0 {
		t.narrowKind(n, s.result)
		return
	}
	t.narrowKind(n, s.shared)
	t.links = append(t.links, func() {
		for _, arg := range n.args {
			t.narrowKind(arg, t.slotOf(n).kinds())
			t.narrowKind(n, t.slotOf(arg).kinds())
		}
	})
}
