package plan

import (
	"fmt"
	"slices"
	"strings"

	"github.com/bmlp-go/bmlp/datalog/internal/rule"
	"github.com/bmlp-go/bmlp/term"
)

// Precedences, loosest first.
const (
	sumLevel = iota
	intersectLevel
	productLevel
	atomLevel
)

type printer struct {
	lines   []string
	defined map[term.Indicator]bool
}

// Explain returns the definitions that a goal needs, one to a line, each after
// those it uses. Unless the goal asks for a whole relation, a last line shows
// how its arguments are pushed in.
func Explain(goal string, e *Expr) string {
	p := &printer{defined: map[term.Indicator]bool{}}
	p.defineAll(e)
	if e.Op != OpDerived {
		p.lines = append(p.lines, goal+" = "+p.text(e, sumLevel))
	}
	return strings.Join(p.lines, "\n") + "\n"
}

func (p *printer) defineAll(e *Expr) {
	for _, arg := range e.Args {
		if e.Op == OpProduct && e.Arity == 1 && e.Args[0].Op != OpUniverse && isClosure(arg) {
			arg = closureOperand(arg) // as it runs as SMP
		}
		p.defineAll(arg)
	}
	if e.Op != OpDerived || p.defined[e.Def.Pred] {
		return
	}
	group, indent := e.Def.Fixpoint, "  "
	if group == nil {
		group, indent = []*Definition{e.Def}, ""
	}
	for _, def := range group {
		p.defined[def.Pred] = true
		p.defineAll(def.Body)
	}
	if indent != "" {
		p.lines = append(p.lines, "semi-naive fixpoint:")
	}
	for _, def := range group {
		p.lines = append(p.lines, indent+term.Quoted(def.Pred.Name)+" = "+p.text(def.Body, sumLevel))
	}
}

// text prints e where an operator of the given precedence binds it.
func (p *printer) text(e *Expr, context int) string {
	text, level := p.operator(e)
	if level < context {
		return "(" + text + ")"
	}
	return text
}

func (p *printer) list(args []*Expr, separator string, context int) string {
	texts := make([]string, len(args))
	for i, arg := range args {
		texts[i] = p.text(arg, context)
	}
	return strings.Join(texts, separator)
}

func (p *printer) operator(e *Expr) (text string, level int) {
	switch e.Op {
	case OpUnion:
		return p.list(e.Args, " + ", intersectLevel), sumLevel
	case OpDiff:
		return p.list(e.Args, " - ", intersectLevel), sumLevel
	case OpIntersect:
		return p.list(e.Args, " & ", productLevel), intersectLevel
	case OpProduct:
		if e.Arity == 1 {
			return p.image(e.Args)
		}
		return p.list(e.Args, " * ", atomLevel), productLevel
	}
	return p.function(e), atomLevel
}

// image prints a vector times matrices, in which a closure runs as SMP.
func (p *printer) image(factors []*Expr) (text string, level int) {
	text, level = p.text(factors[0], productLevel), productLevel
	for i, m := range factors[1:] {
		switch {
		case i == 0 && factors[0].Op == OpUniverse && m.Op == OpTranspose:
			text = "rows(" + p.text(m.T(), sumLevel) + ")"
		case i == 0 && factors[0].Op == OpUniverse:
			text = "columns(" + p.text(m, sumLevel) + ")"
		case isClosure(m):
			text = "smp(" + text + ", " + p.text(closureOperand(m), sumLevel) + ")"
		default:
			text += " * " + p.text(m, atomLevel)
		}
	}
	return text, level
}

func closureOperand(m *Expr) *Expr {
	switch m.Op {
	case OpTranspose:
		return closureOperand(m.Args[0]).T()
	case OpDerived:
		return closureOperand(m.Def.Body)
	}
	return m.Args[0]
}

var functionNames = map[Op]string{
	OpTranspose: "transpose", OpClosure: "rms", OpMask: "mask", OpDiagonal: "diagonal",
	OpComplement: "negate", OpOuter: "outer", OpGuard: "if",
}

func (p *printer) function(e *Expr) string {
	switch e.Op {
	case OpEmpty:
		return "0"
	case OpUniverse:
		return "1"
	case OpConstant:
		return "select(" + term.Quoted(e.Const) + ")"
	case OpStored:
		if p.defined[e.Pred] {
			return "facts(" + term.Quoted(e.Pred.Name) + ")"
		}
		return term.Quoted(e.Pred.Name)
	case OpDerived, OpRecur:
		return term.Quoted(e.Def.Pred.Name)
	case OpFilter:
		return "filter(" + p.text(e.Args[0], sumLevel) + ", " + p.conditions(*e.Body, nil, filterVariable) + ")"
	case OpJoin:
		return "join([" + argumentsText(e.Head.Args(), joinVariable) + "]: " + p.conditions(*e.Body, e.Args, joinVariable) + ")"
	}
	return functionNames[e.Op] + "(" + p.list(e.Args, ", ", sumLevel) + ")"
}

func filterVariable(v int) term.Term { return &term.Var{Name: "XY"[v : v+1]} }

func joinVariable(v int) term.Term {
	const letters = 26
	if v < letters {
		return &term.Var{Name: string(rune('A' + v))}
	}
	return &term.Var{Name: fmt.Sprint("V", v)}
}

func argumentsText(args []rule.Arg, name rule.Binding) string {
	texts := make([]string, len(args))
	for i, arg := range args {
		texts[i] = term.Quoted(arg.Term(name))
	}
	return strings.Join(texts, ",")
}

func (p *printer) conditions(body rule.Body, operands []*Expr, name rule.Binding) string {
	var atoms, tests, nots []string
	for _, atom := range body.Atoms {
		atoms = append(atoms, p.text(operands[atom.Operand], atomLevel)+"["+argumentsText(atom.Args, name)+"]")
	}
	for _, test := range body.Tests {
		tests = append(tests, term.Quoted(test.Term(name)))
	}
	for _, not := range body.Nots {
		nots = append(nots, "not("+p.conditions(not, operands, name)+")")
	}
	return strings.Join(slices.Concat(atoms, tests, nots), ", ")
}
