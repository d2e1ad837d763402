package machine

import (
	"github.com/bmlp-go/bmlp/internal/arith"
	"github.com/bmlp-go/bmlp/term"
)

// A frame is a clause in progress. When it is done, parent goes on at next.
type frame struct {
	vars   []Term
	next   *instruction
	parent *frame
	cut    int32 // the height of the choice stack when its predicate was called
	depth  int32
}

// run executes instructions until there is an answer or no choice is left.
func (s *Solver) run(ok bool) bool {
	for {
		if !ok && !s.backtrack() {
			return false
		}
		in, f := s.next, s.frame
		switch in.op {
		case opAnswer:
			return true
		case opProceed:
			s.next, s.frame, ok = f.next, f.parent, true
		case opCall:
			if s.next = in.next; in.next == proceed { // a last call lets go of its frame
				s.next, s.frame = f.next, f.parent
			}
			ok = s.call(in.pred, s.load(in.args, f.vars))
		default:
			s.next = in.next
			if ok = s.execute(in, f); !ok && in.otherwise != nil {
				s.next, ok = in.otherwise, true
			}
		}
	}
}

// execute runs an instruction that stays within its clause.
func (s *Solver) execute(in *instruction, f *frame) bool {
	switch in.op {
	case opBuiltin:
		return s.callBuiltin(in.pred, in.pred.Resolve(), s.load(in.args, f.vars))
	case opUnify:
		return s.matchOne(&in.args[1], s.value(&in.args[0], f.vars), f.vars)
	case opIs:
		s.running = in.pred
		return s.matchOne(&in.args[1], s.evaluate(&in.args[0], f.vars), f.vars)
	case opCompare:
		return s.order(in, f.vars)&in.accepts != 0
	case opFresh:
		s.load(in.args, f.vars)
	case opCut:
		s.cut(int(f.cut))
	case opTry:
		f.vars[in.slot] = len(s.choices)
		s.push(branchChoice).next = in.otherwise
	case opCommit:
		s.cut(f.vars[in.slot].(int))
	case opLocalCut:
		s.cut(f.vars[in.slot].(int) + 1)
	case opSoftCut:
		s.dropChoice(f.vars[in.slot].(int))
	}
	return true
}

func (s *Solver) matchOne(p *pattern, t Term, vars []Term) bool {
	if p.kind == firstPattern {
		vars[p.slot] = t
		return true
	}
	return s.match([]pattern{*p}, []Term{t}, vars)
}

func (s *Solver) order(in *instruction, vars []Term) arith.Order {
	a, aok := smallValue(&in.args[0], vars, 0)
	b, bok := smallValue(&in.args[1], vars, 0)
	if aok && bok {
		return arith.OrderOf(arith.Int(int64(a)), arith.Int(int64(b)))
	}
	s.running = in.pred
	return arith.OrderOf(s.Eval(s.value(&in.args[0], vars)), s.Eval(s.value(&in.args[1], vars)))
}

func (s *Solver) load(patterns []pattern, vars []Term) []Term {
	if len(patterns) > len(s.args) {
		s.args = make([]Term, 2*len(patterns))
	}
	args := s.args[:len(patterns)]
	for i := range patterns {
		args[i] = s.value(&patterns[i], vars)
	}
	return args
}

// call starts a goal, whose continuation is already in s.next and s.frame.
func (s *Solver) call(entry *Pred, args []Term) bool {
	for {
		s.Tick()
		p := entry.Resolve()
		switch {
		case p == nil:
			return s.callMissing(entry, args)
		case p.Builtin != nil || p.Instead != nil:
			return s.callBuiltin(entry, p, args)
		case p.MetaArgs != nil:
			s.qualify(entry.Module, p, args)
		}
		cut := len(s.choices)
		c := s.choose(p, args)
		if c == nil || c.code.op != opCall || c.needsFrame {
			return c != nil && s.enter(c, args, cut)
		}
		// The body is one call, which takes this one's place.
		vars := s.scratchVars(c)
		if !s.match(c.head, args, vars) {
			return false
		}
		if entry = c.code.pred; c.passesSlots {
			args, s.args, s.scratch.vars = vars[:entry.Arity], vars, s.args
		} else {
			args = s.load(c.code.args, vars)
		}
	}
}

// choose returns the first clause that could match, and leaves a choice only if there is a second.
func (s *Solver) choose(p *Pred, args []Term) *Clause {
	var first key
	if len(args) > 0 {
		if x, ok := Deref(args[0]).(*Struct); ok {
			first = key{x.Name, int64(len(x.Args))}
		} else {
			first = keyOf(args[0])
		}
	}
	l := p.clauses.first
	if p.clauses.live > fewClauses {
		l = p.candidates(args)
	}
	if l = l.seek(first, s.generation); l == nil {
		return nil
	}
	if rest := l.next.seek(first, s.generation); rest != nil {
		c := s.push(clauseChoice)
		c.clauses, c.generation = rest, s.generation
		s.saved = append(s.saved, args...)
	}
	return l.clause
}

func (s *Solver) callBuiltin(entry, p *Pred, args []Term) bool {
	s.running, s.Context = p, entry.Module
	if s.Context == s.Library {
		s.Context = s.User
	}
	for i, arg := range args {
		args[i] = Deref(arg)
	}
	if p.Instead != nil {
		return p.Instead(s, args)
	}
	return p.Builtin(s, args)
}

func (s *Solver) callMissing(entry *Pred, args []Term) bool {
	if missing := entry.Module.Missing; missing != nil {
		if builtin := missing(s, entry.Name, entry.Arity); builtin != nil {
			return s.callBuiltin(entry, &Pred{Name: entry.Name, Arity: entry.Arity, Builtin: builtin}, args)
		}
	}
	s.running = nil
	panic(Error("existence_error", Intern("procedure"), entry.Indicator()))
}

// qualify marks goal arguments with their caller's module. The library takes unmarked goals to be User's.
func (s *Solver) qualify(caller *Module, p *Pred, args []Term) {
	if caller == p.Module || caller == s.User && p.Module == s.Library {
		return
	}
	for _, i := range p.MetaArgs {
		if Colon.Match(args[i], 2) == nil {
			args[i] = Colon.Of(caller.Name, args[i])
		}
	}
}

func (s *Solver) scratchVars(c *Clause) []Term {
	if int(c.size) > len(s.scratch.vars) {
		s.scratch.vars = make([]Term, 2*c.size)
	}
	return s.scratch.vars
}

// enter unifies a clause's head and starts its body. Most clauses make one
// call, at their end, and run in the scratch frame without allocating.
func (s *Solver) enter(c *Clause, args []Term, cut int) bool {
	vars := s.scratchVars(c)
	if !s.match(c.head, args, vars) {
		return false
	}
	if c.code != proceed {
		f := &s.scratch
		if c.needsFrame {
			f = s.newFrame(vars[:c.size])
		}
		f.next, f.parent, f.cut = s.next, s.frame, int32(cut)
		s.next, s.frame = c.code, f
	}
	return true
}

func (s *Solver) newFrame(vars []Term) (f *frame) {
	switch {
	case len(vars) <= 4:
		block := &withRoom[frame, [4]Term]{}
		f, block.head.vars = &block.head, block.room[:]
	case len(vars) <= 8:
		block := &withRoom[frame, [8]Term]{}
		f, block.head.vars = &block.head, block.room[:]
	default:
		f = &frame{vars: make([]Term, len(vars))}
	}
	copy(f.vars, vars)
	f.depth = s.frame.depth + 1
	s.checkStack(int(f.depth))
	return f
}

// Call runs a goal with extra arguments in place of the running built-in, as call/N does.
func (s *Solver) Call(module *Module, goal Term, extra ...Term) bool {
	module, goal = s.Strip(module, goal)
	name, own := Callable(goal)
	args := append(append(make([]Term, 0, len(own)+len(extra)), own...), extra...)
	if p := module.Pred(name, len(args)); !p.Resolve().steers() {
		return s.call(p, args)
	}
	// The rest go by way of the main loop, so that call(call(...)) takes no Go stack.
	c := compiler{Solver: s, module: module, whole: goal}
	if len(extra) > 0 {
		goal = name.Of(args...)
	}
	var clause Clause
	clause.code, clause.needsFrame = c.body(goal)
	clause.size = c.size
	return s.enter(&clause, nil, len(s.choices))
}

func (p *Pred) steers() bool { return p != nil && p.Steers }

// UnifyInt unifies t with an integer.
func (s *Solver) UnifyInt(t Term, n int) bool { return s.Unify(t, term.Int(n)) }
