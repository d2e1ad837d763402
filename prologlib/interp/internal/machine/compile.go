package machine

import (
	"maps"

	"github.com/bmlp-go/bmlp/internal/arith"
)

// An instruction is one step of a clause's body.
type instruction struct {
	op      opcode
	accepts arith.Order // of opCompare
	slot    int32       // where a control construct keeps the height of the choice stack
	pred    *Pred
	args    []pattern
	next    *instruction
	// otherwise is the second branch of opTry, or where a test goes in place of failing.
	otherwise *instruction
}

type opcode uint8

const (
	opProceed opcode = iota
	opCall
	opBuiltin
	opUnify
	opIs
	opCompare
	opFresh    // create the variables in args
	opCut      // to the start of the clause
	opTry      // note the height in slot, and leave a choice
	opCommit   // cut to that height
	opLocalCut // cut to just above it
	opSoftCut  // drop only the choice at it
	opAnswer
)

var (
	proceed = &instruction{op: opProceed}
	answer  = &instruction{op: opAnswer}
)

const clauseCut = -1

type compiler struct {
	*Solver
	module *Module
	whole  Term
	// uses counts each variable's occurrences. It is nil for the goal of
	// call/1, whose variables exist already and so compile as constants.
	uses  map[*Var]int
	slots map[*Var]int32
	seen  map[*Var]bool // the variables that every path to this point has set
	size  int32

	code  []*instruction
	loose []**instruction // links that are to point at the next instruction
	depth int
}

func (s *Solver) compileClause(module *Module, head []Term, body Term) *Clause {
	c := compiler{Solver: s, module: module, whole: body, uses: map[*Var]int{}}
	count := func(v *Var) { c.uses[v]++ }
	for _, arg := range head {
		s.EachVar(arg, count)
	}
	if s.EachVar(body, count); len(c.uses) > 0 {
		c.slots, c.seen = map[*Var]int32{}, map[*Var]bool{}
		c.numberArguments(body)
	}
	clause := &Clause{head: c.patterns(head), code: proceed, died: alive}
	if Deref(body) != Term(True) {
		c.branch(func() { clause.body = c.patterns([]Term{body}) })
		clause.code, clause.needsFrame = c.body(body)
	}
	clause.size = c.size
	clause.passesSlots = clause.code.op == opCall && areSlotsInOrder(clause.code.args)
	return clause
}

// numberArguments gives the first slots to the variables that are a goal's
// arguments, so that a body of one call may find its arguments already in place.
func (c *compiler) numberArguments(goal Term) {
	if x, ok := Deref(goal).(*Struct); ok {
		for _, arg := range x.Args {
			if v, ok := Deref(arg).(*Var); ok {
				c.slotOf(v)
			}
		}
	}
}

func areSlotsInOrder(args []pattern) bool {
	for i, arg := range args {
		if arg.kind != laterPattern || int(arg.slot) != i {
			return false
		}
	}
	return true
}

// body also reports whether the clause's variables must outlive a call or a choice.
func (c *compiler) body(goal Term) (start *instruction, needsFrame bool) {
	entry := new(*instruction)
	c.loose = append(c.loose, entry)
	c.goal(goal, clauseCut)
	for _, link := range c.loose {
		*link = proceed
	}
	for _, in := range c.code {
		needsFrame = needsFrame || in.op == opTry || in.op == opCall && in.next != proceed
	}
	return *entry, needsFrame
}

func (c *compiler) patterns(terms []Term) []pattern {
	patterns := make([]pattern, len(terms))
	for i, t := range terms {
		c.pattern(&patterns[i], t)
	}
	return patterns
}

func (c *compiler) pattern(p *pattern, t Term) {
	var spine []*pattern
	for t = Deref(t); c.uses != nil; t = Deref(t) {
		x, ok := t.(*Struct)
		if !ok || len(x.Args) == 0 {
			break
		}
		last := len(x.Args) - 1
		*p = pattern{kind: structPattern, name: x.Name, args: make([]pattern, last+1)}
		p.operator = arith.OperatorOf(x.Name.String(), last+1)
		for i := range last {
			c.pattern(&p.args[i], x.Args[i])
		}
		spine, p, t = append(spine, p), &p.args[last], x.Args[last]
	}
	if v, ok := t.(*Var); ok && c.uses != nil {
		*p = c.variable(v)
	} else {
		p.constant = t
	}
	for i := len(spine) - 1; i >= 0; i-- {
		spine[i].foldIfGround()
		spine[i].specialize()
	}
}

func (p *pattern) specialize() {
	if p.name == Cons && len(p.args) == 2 && p.args[1].kind == firstPattern {
		if p.kind = extendPattern; p.args[0].kind == firstPattern {
			p.kind = splitPattern
		}
	}
}

func (p *pattern) foldIfGround() {
	for i := range p.args {
		if p.args[i].kind != constantPattern {
			return
		}
	}
	ground := NewStruct(p.name, len(p.args))
	for i := range p.args {
		ground.Args[i] = p.args[i].constant
	}
	*p = pattern{constant: ground}
}

func (c *compiler) slotOf(v *Var) int32 {
	if _, ok := c.slots[v]; !ok {
		c.slots[v] = c.newSlot()
	}
	return c.slots[v]
}

func (c *compiler) variable(v *Var) pattern {
	if c.seen[v] {
		return pattern{kind: laterPattern, slot: c.slotOf(v)}
	}
	c.seen[v] = true
	return pattern{kind: firstPattern, slot: c.slotOf(v)}
}

func (c *compiler) newSlot() int32 {
	c.size++
	return c.size - 1
}

func (c *compiler) emit(in instruction) *instruction {
	for _, link := range c.loose {
		*link = &in
	}
	c.code, c.loose = append(c.code, &in), []**instruction{&in.next}
	return &in
}

// goal compiles t. A cut in it goes to the height in slot cut, or to the clause's start.
func (c *compiler) goal(t Term, cut int32) {
	c.depth++
	defer func() { c.depth-- }()
	switch x := Deref(t).(type) {
	case *Var:
		c.call(atomCall, []Term{x})
	case Atom:
		c.atomGoal(x, cut)
	case *Struct:
		c.step(&cycleFinder{}, x, nil, c.depth)
		if x.Name == Comma && len(x.Args) == 2 {
			c.goal(x.Args[0], cut)
			c.goal(x.Args[1], cut)
		} else if isControl(x.Name, len(x.Args)) {
			c.branches(x, cut)
		} else {
			c.call(x.Name, x.Args)
		}
	default:
		panic(TypeError("callable", c.whole))
	}
}

func isControl(name Atom, arity int) bool {
	return arity == 2 && (name == Comma || name == atomOr || name == atomBar || name == atomIf || name == atomSoft) ||
		arity == 1 && name == atomNot
}

func (c *compiler) atomGoal(name Atom, cut int32) {
	switch {
	case name != atomCut:
		c.call(name, nil)
	case cut == clauseCut:
		c.emit(instruction{op: opCut})
	default:
		c.emit(instruction{op: opLocalCut, slot: cut})
	}
}

func (c *compiler) call(name Atom, args []Term) *instruction {
	in := instruction{op: opCall, pred: c.module.Pred(name, len(args))}
	if builtin := c.Library.preds[predKey{name, len(args)}]; builtin != nil && builtin.inline() {
		in.op = opBuiltin
	}
	if len(args) == 2 {
		if in.accepts = arith.Comparisons[name.String()]; in.accepts != 0 {
			in.op = opCompare
		} else if name == atomIs {
			in.op, args = opIs, []Term{args[1], args[0]}
		} else if name == atomEq {
			in.op = opUnify
		}
	}
	in.args = c.patterns(args)
	return c.emit(in)
}

// branches compiles a disjunction, an if-then-else or a negation.
func (c *compiler) branches(x *Struct, cut int32) {
	c.createShared(x)
	var first, second Term = x, atomFail
	switch x.Name {
	case atomNot:
		first, second = atomIf.Of(x.Args[0], atomFail), True
	case atomOr, atomBar:
		first, second = x.Args[0], x.Args[1]
	}
	var toSecond []**instruction
	c.branch(func() {
		if args := atomIf.Match(first, 2); args != nil {
			toSecond, first = c.condition(args[0], opCommit), args[1]
		} else if args := atomSoft.Match(first, 2); args != nil {
			toSecond, first = c.condition(args[0], opSoftCut), args[1]
		} else {
			toSecond = append(toSecond, &c.emit(instruction{op: opTry, slot: c.newSlot()}).otherwise)
		}
		c.goal(first, cut)
	})
	ends := c.loose
	c.loose = toSecond
	c.branch(func() { c.goal(second, cut) })
	c.loose = append(c.loose, ends...)
}

func (c *compiler) branch(compile func()) {
	before := maps.Clone(c.seen)
	compile()
	c.seen = before
}

// createShared creates the variables that first occur in a branch of x and are used outside x.
func (c *compiler) createShared(x *Struct) {
	if c.uses == nil {
		return
	}
	inside := map[*Var]int{}
	c.EachVar(x, func(v *Var) { inside[v]++ })
	var shared []pattern
	c.EachVar(x, func(v *Var) {
		if !c.seen[v] && inside[v] < c.uses[v] {
			shared = append(shared, c.variable(v))
		}
	})
	if shared != nil {
		c.emit(instruction{op: opFresh, args: shared})
	}
}

// condition returns the links that are taken when t fails. A lone test binds nothing, so it needs no choice.
func (c *compiler) condition(t Term, commit opcode) []**instruction {
	if x, ok := Deref(t).(*Struct); ok {
		if p := c.Library.preds[predKey{x.Name, len(x.Args)}]; p != nil && p.IsTest {
			return []**instruction{&c.call(x.Name, x.Args).otherwise}
		}
	}
	try := c.emit(instruction{op: opTry, slot: c.newSlot()})
	c.goal(t, try.slot)
	c.emit(instruction{op: commit, slot: try.slot})
	return []**instruction{&try.otherwise}
}
