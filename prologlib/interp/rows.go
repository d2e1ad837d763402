package interp

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/bmlp-go/bmlp/prologlib/interp/internal/builtin"
	"github.com/bmlp-go/bmlp/prologlib/interp/internal/machine"
	"github.com/bmlp-go/bmlp/term"
)

// Rows are the answers to a query, found one at a time. They are for one goroutine.
type Rows struct {
	in     *Interpreter
	ctx    context.Context
	solver *machine.Solver // nil once closed

	names  []string
	vars   []machine.Term
	values []term.Term // of the present answer
	style  term.Style
	err    error
}

// Query returns the answers to a goal, whose full stop may be left off. Nothing
// runs until [Rows.Next]. When ctx ends, so does the query, and catch/3 cannot stop that.
//
// If there are args, each atom ? in the goal stands for the next of them. A
// value is data and is never parsed: a string becomes an atom, a bool true or
// false, a number a number, a slice a list, and a [term.Term] stays as it is.
func (in *Interpreter) Query(ctx context.Context, goal string, args ...any) (*Rows, error) {
	values, err := newPlaceholders(args)
	if err != nil {
		return nil, err
	}
	rows := &Rows{in: in, ctx: ctx}
	err = in.withSolver(ctx, func(s *machine.Solver) []error {
		clause, err := in.sys.NewReader("", []byte(goal)).ReadSole()
		var syntax *term.SyntaxError
		if errors.As(err, &syntax) {
			return []error{builtin.SyntaxFault(s, syntax)}
		}
		clause.Term = values.fill(clause.Term)
		rows.start(s, clause)
		return []error{values.check()}
	})
	if err != nil {
		return nil, err
	}
	return rows, nil
}

func (r *Rows) start(s *machine.Solver, goal term.Clause) {
	bridge := s.NewBridge()
	for _, v := range goal.Vars {
		if !strings.HasPrefix(v.Name, "_") {
			r.names, r.vars = append(r.names, v.Name), append(r.vars, bridge.Import(v))
		}
	}
	r.solver = s
	s.Start(s.User, bridge.Import(goal.Term))
}

// Columns returns the names of the goal's variables in order, without those that start with an underscore.
func (r *Rows) Columns() []string { return slices.Clone(r.names) }

// Next finds the next answer. When it returns false the rows are closed, and [Rows.Err] says if that was an error.
func (r *Rows) Next() bool {
	s, found := r.solver, false
	if r.values = nil; s == nil {
		return false
	}
	r.err = r.in.inTurn(r.ctx, func() (err error) {
		if found, err = s.Next(); found {
			err = s.Guard(r.keepAnswer)
		}
		return publicErrors(s, err)
	})
	if !found || r.err != nil {
		r.err = cmp.Or(r.err, r.Close())
	}
	return r.solver != nil
}

func (r *Rows) keepAnswer() {
	bridge, values := r.solver.NewBridge(), make([]term.Term, len(r.names))
	for i, name := range slices.Backward(r.names) { // an unbound variable goes by its first name
		if v, ok := machine.Deref(r.vars[i]).(*machine.Var); ok {
			bridge.Link(v, &term.Var{Name: name})
		}
	}
	for i := range values {
		values[i] = bridge.Export(r.vars[i])
	}
	r.values = values
	r.style = term.Style{Quoted: true, NumberVars: true, Spaced: true, Priority: 699, Operators: r.in.sys.Syntax.Operators}
}

// More reports whether another answer may follow. If not, the last left no choice point.
func (r *Rows) More() bool { return r.solver != nil && r.solver.HasChoices() }

// Scan copies the present answer into dest, which holds a pointer for each of [Rows.Columns].
//
// A *[term.Term] or *any takes any value. A *string takes the text of an atom or
// a string, and any other ground term as writeq/1 prints it. Pointers to bool, to
// Go's numbers and to [math/big.Int] take a value that fits, and a pointer to a slice takes a list.
func (r *Rows) Scan(dest ...any) error {
	if r.values == nil {
		return errors.New("there is no answer to scan: call Next first")
	} else if len(dest) != len(r.values) {
		return fmt.Errorf("the query has %d variables %v, and Scan got %d destinations", len(r.names), r.names, len(dest))
	}
	for i, value := range r.values {
		if err := scan(value, dest[i]); err != nil {
			return fmt.Errorf("variable %s: %w", r.names[i], err)
		}
	}
	return nil
}

// Answer returns the present answer as a top level prints it: a line such as
// "X = a," for each variable that is bound, or "true" if none is.
func (r *Rows) Answer() string {
	var lines []string
	for i, value := range r.values {
		if v, ok := value.(*term.Var); !ok || v.Name != r.names[i] {
			lines = append(lines, string(r.style.Append([]byte(r.names[i]+" = "), value)))
		}
	}
	return cmp.Or(strings.Join(lines, ",\n"), "true")
}

// Err returns what ended the query early: an [*Error], a [*HaltError] or the context's error.
func (r *Rows) Err() error { return r.err }

// Close gives up the remaining answers, as a cut does. It may be called more than once.
func (r *Rows) Close() error {
	s := r.solver
	if r.solver, r.values = nil, nil; s == nil || !s.HasChoices() {
		return nil
	}
	return r.in.inTurn(context.WithoutCancel(r.ctx), func() error { return publicErrors(s, s.Close()) })
}
