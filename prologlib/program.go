package prologlib

import (
	"cmp"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/bmlp-go/bmlp/datalog"
	"github.com/bmlp-go/bmlp/facts"
	"github.com/bmlp-go/bmlp/internal/terms"
	"github.com/bmlp-go/bmlp/prologlib/internal/iso"
	"github.com/bmlp-go/bmlp/prologlib/internal/param"
	"github.com/bmlp-go/bmlp/term"
)

// A program is the value behind the handle of a Datalog program.
type program struct {
	*datalog.Program
	weight int64
	// relations maps a term.Indicator to its *relation, once all its facts are known.
	relations sync.Map
	// counted has the predicates whose facts are likely to be at hand, so that asking for them need not block.
	counted *sync.Map
	// callsAsNew is shared by the programs that have one domain. See [program.hasNewDomain].
	callsAsNew *atomic.Int64
	// slow is set while the program's calls take long enough to be worth a job.
	slow atomic.Bool
}

// newProgram estimates the memory of a program, with what it may go on to compute.
// One that was made from another shares most of that memory.
func newProgram(p *datalog.Program, from *program) *program {
	const overhead, perConstant, mostComputed, sharing = 8 << 10, 128, 16 << 20, 16
	n := int64(p.Domain().Len())
	weight := perConstant*n + min(n*n/8, mostComputed)
	if from != nil {
		updated := &program{Program: p, weight: overhead + weight/sharing, counted: from.counted, callsAsNew: from.callsAsNew}
		if p.Domain() != from.Domain() {
			updated.callsAsNew = &atomic.Int64{}
			updated.callsAsNew.Store(int64(p.Domain().Len() / constantsPerAnswer))
		}
		return updated
	}
	return &program{Program: p, weight: overhead + weight, counted: &sync.Map{}, callsAsNew: &atomic.Int64{}}
}

// Bytes estimates the memory that dropping the program would free.
func (p *program) Bytes() int64 { return p.weight }

func (p *program) handle() term.Term { return &term.Blob{Kind: "bmlp_program", Value: p} }

func programArg(t term.Term) (*program, error) { return param.Handle[*program](t, "bmlp_program") }

func checkProgramOutput(t term.Term) error {
	if terms.IsVar(t) {
		return nil
	}
	return iso.New(term.New("uninstantiation_error", t), "the new program must be unbound, but found %s", iso.Brief(t))
}

// programSources are the parts of a program that is being made.
type programSources struct {
	inputs  []datalog.Input
	files   []facts.Source
	clauses []term.Term
	modules []term.Atom
}

func makeProgram(c *call) (_ Answers, err error) {
	sources := []term.Term{c.args[0]}
	if c.args[0] == (term.Nil{}) || terms.ArgsOf(c.args[0], term.ListFunctor, 2) != nil {
		sources, err = param.List(c.args[0], "the sources")
	}
	err = cmp.Or(err, checkProgramOutput(c.args[1]))
	var s programSources
	for i := 0; err == nil && i < len(sources); i++ {
		err = c.addSource(&s, sources[i])
	}
	if err == nil && len(s.modules) > 0 {
		err = c.addModules(&s)
	}
	if err != nil {
		return nil, err
	}
	if len(s.files) > 0 {
		rules := make([]term.Clause, len(s.clauses))
		for i, clause := range s.clauses {
			rules[i].Term = clause
		}
		s.inputs = append(s.inputs, datalog.Sources(c.warnOfFile, append(s.files, facts.Questions(rules...))...))
	}
	p, err := datalog.Compile(c.ctx, c.engine, s.inputs...)
	if err != nil {
		return nil, err
	}
	return bind(1, newProgram(p, nil).handle()), nil
}

func (c *call) addSource(s *programSources, t term.Term) error {
	switch form, args, _ := terms.Split(t); form {
	case term.Indicator{Name: "clauses", Arity: 1}:
		clauses, err := param.Clauses(args[0], "the clauses")
		s.inputs, s.clauses = append(s.inputs, datalog.Terms(clauses...)), append(s.clauses, clauses...)
		return err
	case term.Indicator{Name: "module", Arity: 1}:
		module, err := param.Atom(args[0], "a module")
		s.modules = append(s.modules, module)
		return err
	case term.Indicator{Name: "entailment", Arity: 1}:
		return addEntailment(s, args[0])
	case term.Indicator{Name: "matrix", Arity: 4}:
		return c.addMatrix(s, t, func(m *matrix) term.Atom { return m.name })
	case term.Indicator{Name: "=", Arity: 2}:
		return c.addNamed(s, args[0], args[1])
	}
	source, err := c.source(t, nil)
	s.files = append(s.files, source)
	return err
}

func addEntailment(s *programSources, t term.Term) error {
	name, err := param.Choice(t, "entailment", facts.Entailments()...)
	if err != nil {
		return err
	}
	rules, err := facts.Entailment(name)
	s.files = append(s.files, rules)
	return err
}

func (c *call) addNamed(s *programSources, predicate, t term.Term) error {
	name, err := param.Atom(predicate, "the predicate's name")
	if err != nil {
		return err
	}
	if terms.ArgsOf(t, "matrix", 4) != nil {
		return c.addMatrix(s, t, func(*matrix) term.Atom { return name })
	}
	source, err := c.source(t, []term.Indicator{{Name: name, Arity: 1}, {Name: name, Arity: 2}})
	s.files = append(s.files, source.Named(name))
	return err
}

func (c *call) addMatrix(s *programSources, t term.Term, name func(*matrix) term.Atom) error {
	m, err := c.matrix(t)
	if err != nil {
		return err
	}
	data, err := c.upright(m)
	s.inputs = append(s.inputs, datalog.Relation(name(m), data))
	return err
}

// addModules takes from each module its tables of ground facts, and the answers
// of what the program's rules call but do not define. To run any other of a
// module's predicates might never end, or do harm.
func (c *call) addModules(s *programSources) error {
	needed, err := c.neededBy(s)
	if err != nil {
		return err
	}
	for _, module := range s.modules {
		defined, err := c.host.Defined(c.ctx, module, needed)
		if err != nil {
			return fromHost(err)
		}
		answers, err := c.host.Facts(c.ctx, module, defined)
		if err != nil {
			return fromHost(err)
		}
		defined, answers = withoutUnusable(defined, answers, needed)
		source, err := termSource(answers)
		if err != nil {
			return err
		}
		s.inputs, s.files = append(s.inputs, datalog.Declare(defined...)), append(s.files, source)
	}
	return nil
}

func (c *call) neededBy(s *programSources) ([]term.Indicator, error) {
	db, err := facts.Loader{Engine: c.engine, Warn: func(facts.Warning) {}}.Read(c.ctx, append(slices.Clip(s.files), facts.Terms(s.clauses))...)
	if err != nil {
		return nil, err
	}
	var needed []term.Indicator
	seen := map[term.Indicator]bool{}
	for _, clause := range db.Rules {
		// Compiling reports a clause that is refused.
		info, _ := datalog.CheckClause(clause)
		seen[info.Head], needed = true, append(needed, info.Calls...)
	}
	return slices.DeleteFunc(needed, func(pred term.Indicator) (known bool) {
		known, seen[pred] = seen[pred], true
		return known
	}), nil
}

// withoutUnusable drops the predicates that no rule needs, and whose facts are not all of constants.
func withoutUnusable(preds []term.Indicator, answers []term.Term, needed []term.Indicator) ([]term.Indicator, []term.Term) {
	unfit := map[term.Indicator]bool{}
	for _, fact := range answers {
		if pred, _, _ := terms.Split(fact); !term.IsGround(fact) || param.BlobIn(fact) != nil {
			unfit[pred] = !slices.Contains(needed, pred)
		}
	}
	return slices.DeleteFunc(preds, func(pred term.Indicator) bool { return unfit[pred] }),
		slices.DeleteFunc(answers, func(fact term.Term) bool {
			pred, _, _ := terms.Split(fact)
			return unfit[pred]
		})
}

func updateProgram(c *call) (Answers, error) {
	p, err := programArg(c.args[0])
	if err != nil {
		return nil, err
	}
	changes, err := changesArg(c.args[1])
	if err = cmp.Or(err, checkProgramOutput(c.args[2])); err != nil {
		return nil, err
	}
	updated, err := c.update(p, changes)
	if err != nil {
		return nil, err
	}
	return bind(2, updated.handle()), nil
}

func (c *call) update(p *program, changes []datalog.Change) (*program, error) {
	changed, err := tryWithoutBlocking(c, p, func() (*datalog.Program, error) { return p.Update(c.ctx, c.engine, changes...) })
	if err != nil {
		return nil, err
	}
	updated := newProgram(changed, p)
	updated.slow.Store(p.slow.Load())
	return updated, nil
}

func changesArg(t term.Term) ([]datalog.Change, error) {
	items, err := param.List(t, "the changes")
	changes := make([]datalog.Change, len(items))
	for i, item := range items {
		sign, fact, _ := terms.Split(item)
		if sign.Arity != 1 || sign.Name != "+" && sign.Name != "-" {
			return nil, iso.DomainError("bmlp_change", item, "a change must be +Fact or -Fact")
		}
		if err := param.CheckClause(fact[0]); err != nil {
			return nil, err
		}
		changes[i] = datalog.Change{Fact: fact[0], Delete: sign.Name == "-"}
	}
	return changes, err
}
