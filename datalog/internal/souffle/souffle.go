// Package souffle translates a program in Soufflé's language into clauses, tables and functions.
//
// The stages are: preprocess, parse, flatten components, and then for each rule multiply out its disjunctions, scope
// its aggregates, infer its types and write its goals. A symbol becomes an atom, a number or an unsigned an integer,
// and a float the double of the same value.
package souffle

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"regexp"
	"slices"

	"github.com/bmlp-go/bmlp/datalog/internal/rule"
	"github.com/bmlp-go/bmlp/engine"
	"github.com/bmlp-go/bmlp/facts"
	"github.com/bmlp-go/bmlp/term"
)

// Options are those of Soufflé's command that change what a program means.
type Options struct {
	FactDirs    []string
	IncludeDirs []string
	Macros      map[string]string
	// OutputsOnly leaves out the facts that no output depends on, and leaves the domain unsorted.
	OutputsOnly bool
}

// A Program is a translation.
type Program struct {
	Declared  []term.Indicator
	Clauses   []term.Clause
	Functions map[term.Indicator]rule.Function
	Domain    *engine.Domain // of the tables
	Tables    []Table
	Outputs   []Output
}

var telltale = regexp.MustCompile(`(?m)(^|[\s.{])\.decl\s+[\w?]+\s*[(,]|^[ \t]*[#.][ \t]*include\s*["<]`)

// IsProgram reports whether a text declares a relation or includes a file as Soufflé does, and so is not Prolog.
func IsProgram(text string) bool {
	return telltale.MatchString(prologComment.ReplaceAllString(text, ""))
}

var prologComment = regexp.MustCompile(`(?m)^[ \t]*%.*`)

// Read translates the text of a file, and reads the files that it names.
func Read(ctx context.Context, e engine.Engine, file, text string, options Options) (p *Program, err error) {
	j := &job{ctx: ctx, engine: e, options: options}
	err = attempt(func() { p = j.translate(j.flatten(parse(j.preprocess(file, text)), nil, nil, 0)) })
	return p, err
}

// A job is one call of Read.
type job struct {
	ctx        context.Context
	engine     engine.Engine
	options    Options
	unreported int
}

// spend notes bytes that are about to be allocated, and stops the job at a limit of memory or time.
func (j *job) spend(bytes int) {
	if j.unreported += bytes; j.unreported >= 1<<20 {
		check(cmp.Or(j.ctx.Err(), j.engine.Reserve(int64(j.unreported))))
		j.unreported = 0
	}
}

func (j *job) factDirs() []string {
	if len(j.options.FactDirs) == 0 {
		return []string{"."}
	}
	return j.options.FactDirs
}

// readFile returns the text of a file that the program names at pos.
func (j *job) readFile(pos term.Position, path string) string {
	text, err := facts.Loader{Engine: j.engine}.Text(j.ctx, facts.File(path, facts.Options{Format: facts.Souffle}))
	if err != nil {
		check(cmp.Or(j.ctx.Err(), fmt.Errorf("%s: %w", pos, err)))
	}
	return text
}

func (j *job) translate(c content) *Program {
	t := &translator{
		job: j, schema: newSchema(c),
		functions: map[term.Indicator]rule.Function{}, projections: map[term.Indicator]term.Clause{},
	}
	p := &Program{Functions: t.functions}
	for _, r := range t.ordered {
		if !t.isInlined(r) {
			p.Declared, p.Clauses = append(p.Declared, r.predicate), append(p.Clauses, t.translateAll(r)...)
		}
	}
	byName := func(a, b term.Indicator) int { return cmp.Compare(a.Name, b.Name) }
	for _, pred := range slices.SortedFunc(maps.Keys(t.projections), byName) {
		p.Clauses = append(p.Clauses, t.projections[pred])
	}
	for _, d := range c.directives {
		if r := t.relations[d.relation]; d.verb != ".input" {
			p.Outputs = append(p.Outputs, Output{r.predicate, r.name, d.verb == ".printsize", layoutOf(d, r)})
		}
	}
	t.readInputs(p, c.directives)
	return p
}
