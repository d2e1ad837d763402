package normalise

import (
	"slices"

	"github.com/bmlp-go/bmlp/datalog/internal/rule"
	"github.com/bmlp-go/bmlp/internal/terms"
	"github.com/bmlp-go/bmlp/term"
)

// structureName is that of each variable which stands for a structure. It reads well in a message.
const structureName = "a structure"

// structure returns a new variable for a structure that holds variables, and notes the literal that relates them.
func (r *reader) structure(c *term.Compound) (rule.Arg, *rule.Error) {
	whole, err := r.argument(&term.Var{Name: structureName})
	if err != nil {
		return whole, err
	}
	fields, err := r.atom(term.Indicator{}, c.Args)
	r.structures = append(r.structures, literal{kind: structure, ways: []way{{rule.Pack(c.Functor, fields.Args, whole, r.clause.Pos)}}, source: c})
	return whole, err
}

// withStructures reads a goal, and adds the structures among its arguments to each of its alternatives.
func (r *reader) withStructures(read func() ([]conjunction, *rule.Error)) ([]conjunction, *rule.Error) {
	outer := r.structures
	r.structures = nil
	alternatives, err := read()
	if len(r.structures) > 0 {
		alternatives = product([]conjunction{r.structures}, alternatives)
	}
	r.structures = outer
	return alternatives, err
}

// unifyStructures equates the arguments of structures that are equal to each other, or to a constant.
// It returns the literals less the structures that this has made redundant.
func (s *scope) unifyStructures(literals conjunction) (conjunction, bool) {
	equality, _ := rule.NewTest("==", s.clause.Pos)
	for i := 0; i < len(literals); i++ {
		if literals[i].kind != structure {
			continue
		}
		pack := literals[i].ways[0][0]
		functor, args, isKnown := s.partsOf(s.resolve(pack.Output[0]), literals[:i])
		if !isKnown {
			continue
		}
		if functor != pack.Name || len(args) != len(pack.Inputs) {
			return nil, false
		}
		for k, arg := range args {
			if equality.Left.Arg, equality.Right.Arg = pack.Inputs[k], arg; !s.equate(equality) {
				return nil, false
			}
		}
		literals, i = slices.Concat(literals[:i], literals[i+1:]), -1
	}
	return literals, true
}

// partsOf returns those of a constant, or of a variable that some literals say is a structure. An atomic constant has none.
func (s *scope) partsOf(whole rule.Arg, literals conjunction) (functor term.Atom, args []rule.Arg, isKnown bool) {
	if !whole.IsVar() {
		shape, constants, _ := terms.Split(whole.Const)
		for _, constant := range constants {
			args = append(args, rule.Arg{Const: constant})
		}
		return shape.Name, args, true
	}
	for i := range literals {
		if literals[i].kind == structure && s.resolve(literals[i].ways[0][0].Output[0]).Equal(whole) {
			return literals[i].ways[0][0].Name, literals[i].ways[0][0].Inputs, true
		}
	}
	return "", nil, false
}
