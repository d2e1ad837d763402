package term

import "slices"

// A node is a parsed term, with the priority of its outermost operator and its depth.
type node struct {
	term     Term
	priority int16
	depth    int
}

// A stop says which punctuation ends an expression in place of being an operator.
type stop uint8

const (
	stopNowhere stop = iota
	stopAtComma
	stopAtCommaOrBar
)

func (r *Reader) at(char byte) bool { return r.token.kind == punctuationToken && r.token.char == char }

func (r *Reader) accept(char byte) bool {
	if !r.at(char) {
		return false
	}
	r.advance()
	return true
}

func (r *Reader) expect(char byte, wanted string) {
	if !r.accept(char) {
		r.unexpected(wanted)
	}
}

func (r *Reader) checkDepth(depth int) int {
	if depth > MaxDepth {
		r.fail(r.token.start, "a term is nested deeper than the limit of %d levels", MaxDepth)
	}
	return depth
}

// operator returns the meanings of the current token where an operator may stand.
func (r *Reader) operator(until stop) (Atom, fixities) {
	name := r.token.name
	switch {
	case r.token.kind == nameToken && (!r.token.quoted || !isBare(name)):
	case r.at(',') && until < stopAtComma:
		name = ","
	case r.at('|') && until < stopAtCommaOrBar:
		name = "|"
	default:
		return "", fixities{}
	}
	return name, r.Operators.entries()[name]
}

// expression parses a term whose priority is at most limit.
func (r *Reader) expression(limit int16, until stop) node {
	r.checkDepth(r.depth)
	r.depth++
	left := r.operand(limit, until)
	for {
		name, f := r.operator(until)
		op, isInfix := f.infix, f.infix.priority > 0
		if f.postfix.priority > 0 && (!isInfix || !r.operandFollows(until)) {
			op, isInfix = f.postfix, false
		}
		if op.priority == 0 || op.priority > limit {
			r.depth--
			return left
		}
		if left.priority > op.left {
			r.clash(name)
		}
		if r.advance(); isInfix {
			right := r.expression(op.right, until)
			left = node{New(name, left.term, right.term), op.priority, r.checkDepth(max(left.depth, right.depth) + 1)}
		} else {
			left = node{New(name, left.term), op.priority, r.checkDepth(left.depth + 1)}
		}
	}
}

func (r *Reader) clash(name Atom) {
	r.fail(r.token.start, "operator priority clash at `%s`; add brackets", name)
}

func (r *Reader) startsTerm() bool {
	kind := r.token.kind
	return kind == nameToken || kind == varToken || kind == literalToken || r.at('(') || r.at('[') || r.at('{')
}

// operandFollows looks past the current token for the start of an operand.
func (r *Reader) operandFollows(until stop) bool {
	token, offset, previousEnd := r.token, r.offset, r.previousEnd
	r.advance()
	_, f := r.operator(until)
	follows := r.startsTerm() && (f.infix.priority == 0 || f.prefix.priority > 0 || r.token.functor)
	r.token, r.offset, r.previousEnd = token, offset, previousEnd
	return follows
}

func (r *Reader) operand(limit int16, until stop) node {
	if !r.startsTerm() {
		r.refuseOperand()
	}
	first := r.token
	negative := first.name == "-" && !first.quoted && r.digitAt(r.offset, 10)
	r.advance()
	switch {
	case negative:
		value := negated(r.token.value)
		r.advance()
		return node{term: value}
	case first.kind == nameToken:
		return r.named(first, limit, until)
	case first.kind == varToken:
		return node{term: r.variable(string(first.name))}
	case first.kind == literalToken:
		return node{term: first.value}
	case first.char == '[':
		return r.list()
	case first.char == '{':
		return r.braces()
	}
	inner := r.expression(maxPriority, stopNowhere)
	r.expect(')', "an operator or `)`")
	return node{term: inner.term, depth: inner.depth}
}

func (r *Reader) refuseOperand() {
	if r.token.kind == eofToken {
		r.unexpected("a term")
	}
	r.fail(r.token.start, "expected a term before `%s`", r.text[r.token.start:r.offset])
}

// named parses what starts with a name: a compound, a prefix operation or an atom.
func (r *Reader) named(name token, limit int16, until stop) node {
	if name.functor {
		return r.compound(name.name)
	}
	if name.quoted || !r.startsTerm() {
		return node{term: name.name}
	}
	op := r.Operators.entries()[name.name].prefix
	if op.priority == 0 || r.takesPrefixAsOperand(op, until) {
		return node{term: name.name}
	}
	if op.priority > limit {
		r.clash(name.name)
	}
	arg := r.expression(op.right, until)
	return node{New(name.name, arg.term), op.priority, r.checkDepth(arg.depth + 1)}
}

// takesPrefixAsOperand tells `- = a` and `table/1` from `- a` and `dynamic mod/2`.
func (r *Reader) takesPrefixAsOperand(prefix binding, until stop) bool {
	_, next := r.operator(until)
	if next.infix.priority == 0 || next.prefix.priority > 0 || r.token.functor || r.token.quoted {
		return false
	}
	return next.infix.left > prefix.right || r.operandFollows(until)
}

// sequence parses terms between commas. The result is valid until the next is parsed.
func (r *Reader) sequence(until stop) (items []Term, depth int) {
	base := len(r.operands)
	for more := true; more; more = r.accept(',') {
		item := r.expression(maxPriority, until)
		if len(r.operands) == cap(r.operands) {
			r.spend(termBytes * len(r.operands) * 3 / 2)
		}
		r.operands, depth = append(r.operands, item.term), max(depth, item.depth)
	}
	items, r.operands = r.operands[base:], r.operands[:base]
	return items, r.checkDepth(depth + 1)
}

func (r *Reader) compound(functor Atom) node {
	if r.advance(); r.accept(')') {
		return node{term: New(functor), depth: 1}
	}
	args, depth := r.sequence(stopAtComma)
	r.expect(')', "`,` or `)`")
	r.spend(termBytes * len(args))
	return node{term: New(functor, slices.Clone(args)...), depth: depth}
}

func (r *Reader) list() node {
	if r.at(']') {
		return r.emptyBrackets(Nil{}, "[]")
	}
	items, depth := r.sequence(stopAtCommaOrBar)
	r.spend(listCellBytes * len(items))
	cells := make([]Compound, len(items))
	args := make([]Term, 2*len(items))
	for i, item := range items {
		cells[i] = Compound{ListFunctor, args[2*i : 2*i+2 : 2*i+2]}
		args[2*i] = item
		if i > 0 {
			args[2*i-1] = &cells[i]
		}
	}
	tail := node{term: Nil{}}
	if r.accept('|') {
		tail = r.expression(maxPriority, stopAtCommaOrBar)
	}
	args[len(args)-1] = tail.term
	r.expect(']', "`,`, `|` or `]`")
	return node{term: &cells[0], depth: max(depth, tail.depth)}
}

func (r *Reader) braces() node {
	if r.at('}') {
		return r.emptyBrackets(Atom("{}"), "{}")
	}
	inner := r.expression(maxPriority, stopNowhere)
	r.expect('}', "an operator or `}`")
	return node{term: New("{}", inner.term), depth: r.checkDepth(inner.depth + 1)}
}

func (r *Reader) emptyBrackets(alone Term, functor Atom) node {
	hasArguments := r.token.functor
	if r.advance(); hasArguments {
		return r.compound(functor)
	}
	return node{term: alone}
}

func (r *Reader) variable(name string) *Var {
	if name == "_" {
		return &Var{}
	}
	v := r.varsByName[name]
	if v == nil {
		if r.varsByName == nil {
			r.varsByName = map[string]*Var{}
		}
		v = &Var{Name: name}
		r.vars, r.varsByName[name] = append(r.vars, v), v
	}
	return v
}
