package bridge

import (
	"context"

	"github.com/bmlp-go/bmlp/internal/terms"
	"github.com/bmlp-go/bmlp/prologlib"
	"github.com/bmlp-go/bmlp/term"
)

// A job is a prologlib.Host by passing notices and callbacks to Prolog.

func (*job) Block() error { return nil }

func (j *job) Warn(message string) {
	j.tell(func(n *news) { n.notify(term.New("warn", term.String(message))) })
}

func (j *job) Print(text string) {
	j.tell(func(n *news) { n.notify(term.New("print", term.String(text))) })
}

func (j *job) Progress(done, total int64) {
	if total > 0 {
		j.percent.Store(100 * done / total)
	}
}

func (j *job) Facts(ctx context.Context, module term.Atom, predicates []term.Indicator) ([]term.Term, error) {
	answer, err := j.ask(ctx, term.New("facts", module, terms.Indicators(predicates)))
	facts, _ := term.Items(answer)
	return facts, err
}

func (j *job) Defined(ctx context.Context, module term.Atom, wanted []term.Indicator) ([]term.Indicator, error) {
	answer, err := j.ask(ctx, term.New("defined", module, terms.Indicators(wanted)))
	items, _ := term.Items(answer)
	defined := make([]term.Indicator, len(items))
	for i, item := range items {
		parts := item.(*term.Compound).Args // Name/Arity
		defined[i] = term.Indicator{Name: parts[0].(term.Atom), Arity: int(parts[1].(term.Int))}
	}
	return defined, err
}

var definitionKinds = map[term.Term]prologlib.DefinitionKind{
	term.Atom("undefined"): prologlib.Undefined, term.Atom("builtin"): prologlib.Builtin, term.Atom("meta"): prologlib.Meta,
	term.Atom("plain"): prologlib.Plain, term.Atom("special"): prologlib.Special, term.Atom("protected"): prologlib.Protected,
	term.Atom("transparent"): prologlib.Transparent, term.Atom("maintained"): prologlib.Maintained,
	term.Atom("loose"): prologlib.Loose, term.Atom("triples"): prologlib.Plain,
}

func (j *job) Describe(ctx context.Context, module term.Atom, predicate term.Indicator) (prologlib.Definition, error) {
	answer, err := j.ask(ctx, term.New("describe", module, predicate.Name, term.Int(predicate.Arity)))
	if err != nil {
		return prologlib.Definition{}, err
	}
	parts := answer.(*term.Compound).Args // definition(Kind, Module, Tabled, HasFacts, Rules, Stamp, Modes, IsEmpty)
	d := prologlib.Definition{
		Kind: definitionKinds[parts[0]], Module: parts[1].(term.Atom),
		Tabled: parts[2] == term.Atom("true"), HasFacts: parts[3] == term.Atom("true"), Stamp: parts[5],
		IsEmpty: parts[7] == term.Atom("true"), Triples: parts[0] == term.Atom("triples"),
	}
	if modes, _ := term.Items(parts[6]); len(modes) > 0 {
		d.Modes = modes
	}
	rules, _ := term.Items(parts[4])
	for _, rule := range rules {
		place := rule.(*term.Compound).Args // rule(File, Line, Clause)
		d.Rules = append(d.Rules, term.Clause{Term: place[2], Pos: term.Position{File: term.Text(place[0]), Line: int(place[1].(term.Int))}})
	}
	return d, nil
}

func (j *job) ProgramFacts(ctx context.Context, path, text string, predicates []term.Indicator) ([]term.Term, error) {
	answer, err := j.ask(ctx, term.New("program_facts", term.Atom(path), term.String(text), terms.Indicators(predicates)))
	if err != nil {
		return nil, err
	}
	// The answer is Facts-Skipped.
	parts := answer.(*term.Compound).Args
	skipped, _ := term.Items(parts[1])
	for _, directive := range skipped {
		place := directive.(*term.Compound).Args // skipped(File, Line, Goal)
		position := term.Position{File: term.Text(place[0]), Line: int(place[1].(term.Int))}
		j.Warn(prologlib.SkippedDirective(position, place[2]))
	}
	facts, _ := term.Items(parts[0])
	return facts, nil
}

func (j *job) Locate(ctx context.Context, source term.Term) (string, error) {
	answer, err := j.ask(ctx, term.New("locate", source))
	path, _ := answer.(term.Atom)
	return string(path), err
}

func (j *job) Room(ctx context.Context) (int64, error) {
	answer, err := j.ask(ctx, term.Atom("room"))
	room, _ := answer.(term.Int)
	return int64(room), err
}

// Reclaim ignores Prolog's answer: the request that carries it also lists the released handles.
func (j *job) Reclaim(ctx context.Context) error {
	_, err := j.ask(ctx, term.Atom("collect"))
	return err
}
