// Package souffle translates a program in Soufflé's language into clauses, tables and functions.
//
// The stages are: preprocess, parse, flatten components, check the declarations, and then for each rule multiply out its
// disjunctions, scope its aggregates, infer its types and write its goals. A symbol becomes an atom, a number or an unsigned
// an integer, a float a double, and a record or a branch a structure.
package souffle

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/bmlp-go/bmlp/datalog/internal/rule"
	"github.com/bmlp-go/bmlp/datalog/internal/work"
	"github.com/bmlp-go/bmlp/engine"
	"github.com/bmlp-go/bmlp/facts"
	"github.com/bmlp-go/bmlp/term"
)

// Options are those of Soufflé's command that change what a program means.
type Options struct {
	FactDirs    []string
	IncludeDirs []string
	Macros      map[string]string
	// WordSize is 32 or 64.
	WordSize int
	// Legacy lets a head take any value of its primitive type.
	Legacy bool
	// Quiet gives no warnings, and takes an .input whose file is missing as empty.
	Quiet bool
	Warn  func(term.Position, string)
	// OutputsOnly leaves out the facts and rules that no output depends on, and leaves the domain unsorted.
	OutputsOnly bool
}

// A Program is a translation.
type Program struct {
	// Inputs are those of the declared relations that have an .input.
	Declared, Inputs []term.Indicator
	Clauses          []term.Clause
	Functions        map[term.Indicator]*rule.Function
	Prunings         map[term.Indicator]rule.Pruning
	// Functors are the predicates that the program calls with @, and that another source must define.
	Functors map[term.Indicator]Functor
	// Inline has those, and the inline relations that rely on their callers.
	Inline  map[term.Indicator]bool
	Domain  *engine.Domain // of the tables
	Tables  []Table
	Outputs []Output
	// OutputDir is that of a .pragma, or empty.
	OutputDir string
}

var telltale = lazily(`(?m)(^|[\s.{])\.decl\s+[\w?#]+\s*[(,]|^[ \t]*[#.][ \t]*include\s*["<]|^[ \t]*#[ \t]*define\s`)

// IsProgram reports whether a text declares a relation, includes a file or defines a macro as Soufflé does, and so is not Prolog.
func IsProgram(text string) bool {
	var code strings.Builder
	for line := range strings.Lines(text) {
		if !strings.HasPrefix(strings.TrimLeft(line, " \t"), "%") { // a comment of Prolog's
			code.WriteString(line)
		}
	}
	return telltale().MatchString(code.String())
}

// Read translates the text of a file, and reads the files that it names. Its error may be several, as [rule.Errors].
func Read(ctx context.Context, e engine.Engine, file, text string, options Options) (p *Program, err error) {
	err = run(ctx, e, options, func(j *job) {
		t := j.translate(j.preprocess(file, text))
		t.readInputs()
		p, t.numbering.domain = t.Program, t.Domain
	})
	return p, err
}

// Check is Read without the files of facts. It returns the text after preprocessing.
func Check(ctx context.Context, e engine.Engine, file, text string, options Options) (expanded string, err error) {
	err = run(ctx, e, options, func(j *job) {
		tokens := j.preprocess(file, text)
		j.translate(tokens)
		expanded = spellLines(tokens)
	})
	return expanded, err
}

func run(ctx context.Context, e engine.Engine, options Options, do func(*job)) error {
	j := &job{ctx: ctx, engine: e, options: options, word: word(options.WordSize), warned: set{}}
	if err := work.Try(func() { do(j) }); err != nil {
		return j.allErrors(err)
	}
	return nil
}

// A job is one call of Read.
type job struct {
	ctx     context.Context
	engine  engine.Engine
	options Options
	word
	unreported int
	faults     rule.Errors
	warned     set
	// symbols are the strings of the text, in its order.
	symbols   []string
	functors  []functorDecl
	outputDir string
}

// spend notes bytes that are about to be allocated, and stops the job at a limit of memory or time.
func (j *job) spend(bytes int) {
	if j.unreported += bytes; j.unreported >= 1<<20 {
		work.Abort(cmp.Or(j.ctx.Err(), j.engine.Reserve(int64(j.unreported))))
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
	text, err := facts.Loader{Engine: j.engine}.Verbatim(j.ctx, facts.File(path, facts.Options{}))
	if err != nil {
		work.Abort(cmp.Or(j.ctx.Err(), fmt.Errorf("%s: %w", pos, err)))
	}
	return text
}

func (j *job) translate(tokens []token) *translator {
	c := j.instantiate(j.parse(tokens))
	t := &translator{
		job: j, schema: j.newSchema(c), projections: map[term.Indicator]term.Clause{}, numbering: &numbering{word: j.word, written: j.symbols},
		Program: &Program{
			Functions: map[term.Indicator]*rule.Function{}, Prunings: map[term.Indicator]rule.Pruning{}, Functors: map[term.Indicator]Functor{},
			Inline: map[term.Indicator]bool{}, OutputDir: j.outputDir,
		},
	}
	for _, d := range t.directives {
		j.check(func() { t.addDirective(d) })
	}
	t.live = t.liveness()
	for _, r := range t.stratify() {
		t.addRelation(r)
	}
	j.stopIfFaulty()
	byName := func(a, b term.Indicator) int { return cmp.Compare(a.Name, b.Name) }
	for _, pred := range slices.SortedFunc(maps.Keys(t.projections), byName) {
		t.Clauses = append(t.Clauses, t.projections[pred])
	}
	return t
}
