package main

import (
	"cmp"
	"errors"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"slices"

	"github.com/bmlp-go/bmlp/datalog"
	"github.com/bmlp-go/bmlp/facts"
	"github.com/bmlp-go/bmlp/internal/digest"
	"github.com/bmlp-go/bmlp/internal/terms"
	"github.com/bmlp-go/bmlp/term"
)

// A program comes with a digest of each file that was read for it, by which a pickle tells whether they have changed.
type program struct {
	compiled *datalog.Program
	Files    map[string]string `json:"files"`
}

// program returns the first operand.
func (c *call) program() *datalog.Program { return c.operands[0].(*program).compiled }

type compileParams struct {
	Texts []string
	Files []file
	// Folder is Python's current one.
	Folder string
	// Names are those of the operands, which are relations.
	Names []term.Atom
	// Gaps tell where those have a missing value.
	Gaps []facts.Gap
}

// souffleText finds a declaration, with which no line of Prolog starts.
var souffleText = regexp.MustCompile(`(?m)^\s*\.decl\s`)

func compile(c *call, p compileParams) (*program, error) {
	ctx, log := digest.Start(c.ctx)
	c.ctx = ctx
	inputs := []datalog.Input{datalog.Gaps(p.Gaps...)}
	var sources []facts.Source
	for _, text := range p.Texts {
		if souffleText.MatchString(text) {
			sources = append(sources, facts.Bytes(filepath.Join(p.Folder, "rules.dl"), []byte(text), facts.Options{}))
		} else {
			inputs = append(inputs, datalog.Text("rules", text))
		}
	}
	for _, f := range p.Files {
		source, err := f.source()
		if err != nil {
			return nil, err
		}
		sources = append(sources, source)
	}
	fromSources, err := c.inputsOf(sources, p.Folder)
	if err != nil {
		return nil, err
	}
	inputs = append(inputs, fromSources...)
	for i, name := range p.Names {
		inputs = append(inputs, c.relation(i).input(name))
	}
	compiled, err := datalog.Compile(c.ctx, c.engine, inputs...)
	return &program{compiled, log.Files}, err
}

// inputsOf is datalog.Sources, except that a Soufflé program with no folder of
// facts looks in Python's current folder, and not in the worker's.
func (c *call) inputsOf(sources []facts.Source, current string) (inputs []datalog.Input, err error) {
	hasFolder := slices.ContainsFunc(sources, func(source facts.Source) bool {
		info, err := os.Stat(source.Path())
		return err == nil && info.IsDir()
	})
	var rest []facts.Source
	for _, source := range sources {
		if !hasFolder {
			program, err := datalog.ReadSouffle(c.ctx, c.engine, source, datalog.SouffleOptions{FactDirs: []string{current}})
			if err == nil {
				inputs = append(inputs, program.Input())
				continue
			}
			if !errors.Is(err, datalog.ErrNotSouffle) {
				return nil, err
			}
		}
		rest = append(rest, source)
	}
	if len(rest) > 0 {
		inputs = append(inputs, datalog.Sources(c.warnOfSource, rest...))
	}
	return inputs, nil
}

func (r *relation) input(name term.Atom) datalog.Input {
	switch {
	case r.count == 0 && r.domain(0).Len() == 0:
		// An empty list does not show its arity. Nor does an empty table, which stands for any.
		return datalog.Sources(ignore, facts.Bytes("empty.facts", nil, facts.Options{}).Named(name))
	case r.count == 0 && r.matrix == nil:
		return datalog.Declare(term.Indicator{Name: name, Arity: r.arity})
	case r.arity == 0:
		return datalog.Terms(name)
	case r.matrix == nil:
		return datalog.Table(name, r.arity, r.constants, r.tuples)
	}
	return datalog.Relation(name, r.matrix)
}

func query(c *call, p goalParams) (*relation, error) {
	goal, err := c.takeQuery(p)
	if err != nil {
		return nil, err
	}
	return c.answer(c.program(), goal)
}

// ofAnswers returns the values of a goal's variables, under their names.
func (c *call) ofAnswers(answers *datalog.Answers) (r *relation, err error) {
	switch vars := answers.Vars(); {
	case len(vars) == 0:
		r = truth(answers.Count() > 0)
	case answers.Matrix() != nil:
		r, err = ofMatrix(answers.Matrix(), nil)
	default:
		r, err = c.ofBatches(answers, len(vars))
	}
	if err != nil {
		return nil, err
	}
	r.columns = namesOf(answers.Vars())
	return r, nil
}

func namesOf(vars []*term.Var) []string {
	names := make([]string, len(vars))
	for i, v := range vars {
		names[i] = v.Name
	}
	return names
}

func (c *call) ofBatches(answers *datalog.Answers, arity int) (*relation, error) {
	tuples, err := allocate[uint32](c, int(answers.Count())*arity)
	if err != nil {
		return nil, err
	}
	tuples = tuples[:0]
	for batch := range answers.Batches(1 << 14) {
		if tuples = append(tuples, batch...); c.ctx.Err() != nil {
			return nil, c.ctx.Err()
		}
	}
	return c.ofTuples(arity, answers.Domain(), tuples)
}

func count(c *call, p goalParams) (int64, error) {
	goal, err := c.takeQuery(p)
	if err != nil {
		return 0, err
	}
	return c.program().Count(c.ctx, c.engine, goal)
}

type explainParams struct {
	goalParams
	Analyze bool
}

func explain(c *call, p explainParams) (string, error) {
	goal, err := c.takeQuery(p.goalParams)
	if err != nil {
		return "", err
	}
	if p.Analyze {
		return c.program().Analyze(c.ctx, c.engine, goal)
	}
	return c.program().Explain(goal)
}

// A step is one goal of a proof. Its premises are earlier steps.
type step struct {
	Goal     string `json:"goal"`
	Rule     string `json:"rule"`
	Premises []int  `json:"premises"`
}

// why returns the steps of a proof, ending with the fact, or none if it does not hold.
func why(c *call, p goalParams) (steps []step, err error) {
	fact, err := c.takeGoal(p)
	if err != nil {
		return nil, err
	}
	proof, err := c.program().Why(c.ctx, c.engine, fact)
	if proof == nil {
		return nil, err
	}
	places := map[*datalog.Proof]int{}
	for pending := []*datalog.Proof{proof}; len(pending) > 0; {
		top, waiting := pending[len(pending)-1], len(pending)
		premises := []int{}
		for _, premise := range top.Premises {
			place, placed := places[premise]
			if premises = append(premises, place); !placed {
				pending = append(pending, premise)
			}
		}
		if len(pending) > waiting {
			continue
		}
		if _, placed := places[top]; !placed {
			rule := term.Position{File: top.Rule.File, Line: top.Rule.Line}
			places[top], steps = len(steps), append(steps, step{term.Quoted(top.Goal), rule.String(), premises})
		}
		pending = pending[:waiting-1]
	}
	return steps, nil
}

// An edit inserts or deletes the facts of the next operand.
type edit struct {
	Name   term.Atom
	Delete bool
}

func update(c *call, p struct{ Edits []edit }) (*program, error) {
	var changes []datalog.Change
	for i, e := range p.Edits {
		r := c.relation(i + 1)
		const bytesForOne = 256
		if err := c.reserve(bytesForOne * r.count); err != nil {
			return nil, err
		}
		for args := range r.facts() {
			changes = append(changes, datalog.Change{Fact: terms.Apply(e.Name, slices.Clone(args)), Delete: e.Delete})
		}
	}
	updated, err := c.program().Update(c.ctx, c.engine, changes...)
	return &program{compiled: updated}, err
}

type coverParams struct {
	// Clauses are texts of one clause or more. The last full stop of each may be left off.
	Clauses []string
	// Head is the predicate of a relation of examples. It defaults to that of the first clause.
	Head term.Atom
	// Examples are facts as text.
	Examples []string
}

// cover returns the examples in a relation that the program entails, with the clauses added.
func cover(c *call, p coverParams) (*relation, error) {
	hypothesis, err := parseClauses(p.Clauses)
	if err != nil {
		return nil, err
	}
	if p.Head == "" && len(hypothesis) == 0 {
		return nil, badValue("with no clause, head= must name the predicate of the examples")
	}
	if p.Head == "" {
		p.Head = headOf(hypothesis[0])
	}
	examples := c.relation(1)
	if examples.matrix != nil {
		return ofMatrix(c.program().Cover(c.ctx, c.engine, hypothesis, p.Head, examples.matrix))
	}
	var goals []term.Term
	for args := range examples.facts() {
		goals = append(goals, terms.Apply(p.Head, slices.Clone(args)))
	}
	entailed, err := c.program().CoverFacts(c.ctx, c.engine, hypothesis, goals)
	if err != nil || examples.arity == 0 {
		return truth(slices.Contains(entailed, true)), err
	}
	var covered []uint32
	for i, is := range entailed {
		if is {
			covered = append(covered, examples.tuples[i*examples.arity:][:examples.arity]...)
		}
	}
	return c.ofTuples(examples.arity, examples.constants, covered)
}

// entails is cover for examples that are text.
func entails(c *call, p coverParams) ([]bool, error) {
	hypothesis, err := parseClauses(p.Clauses)
	examples := make([]term.Term, len(p.Examples))
	for i, text := range p.Examples {
		example, fault := term.NewReader("example "+text, []byte(text)).ReadSole()
		examples[i], err = example.Term, cmp.Or(err, fault)
	}
	if err != nil {
		return nil, err
	}
	return c.program().CoverFacts(c.ctx, c.engine, hypothesis, examples)
}

func headOf(clause term.Term) term.Atom {
	pred, args, _ := terms.Split(clause)
	if pred == (term.Indicator{Name: ":-", Arity: 2}) {
		pred, _, _ = terms.Split(args[0])
	}
	return pred.Name
}

func parseClauses(texts []string) (clauses []term.Term, err error) {
	for _, text := range texts {
		for reader := term.NewReader("clauses", []byte(text)); ; {
			offset, line := reader.Offset(), reader.Line()
			clause, err := reader.Read()
			if errors.Is(err, io.EOF) {
				break
			}
			if err != nil {
				reader.MoveTo(offset, line)
				if clause, err = reader.ReadSole(); err != nil {
					return nil, err
				}
			}
			clauses = append(clauses, clause.Term)
		}
	}
	return clauses, nil
}
