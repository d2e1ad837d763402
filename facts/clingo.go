package facts

import (
	"cmp"
	"errors"
	"iter"
	"maps"
	"slices"
	"strings"

	"github.com/bmlp-go/bmlp/engine"
	"github.com/bmlp-go/bmlp/facts/internal/clingo"
	"github.com/bmlp-go/bmlp/internal/terms"
	"github.com/bmlp-go/bmlp/term"
)

var errUntranslated = errors.New("the text has to be translated from clingo's language")

// readClingo translates only if it must, since a large file of facts is usually Prolog as it stands.
func (l *load) readClingo(file Source, data []byte) error {
	read := func(data []byte) error {
		s := l.newPrologScanner(file, data, l.shards[0])
		s.isClingo = true
		s.setSyntax(clingoSyntax())
		return l.scanText(s, 0, len(data))
	}
	if before := l.notes; !clingo.SurelyDiffers(data) {
		err := read(data)
		if _, isSyntax := errors.AsType[*term.SyntaxError](err); !isSyntax && !errors.Is(err, errUntranslated) {
			return err
		}
		l.notes = before // the facts that are read again are only repeats
	}
	if err := l.Engine.Reserve(6 * int64(len(data))); err != nil {
		return err
	}
	translated := clingo.Translate(data)
	err := read(translated)
	if fault, ok := errors.AsType[*term.SyntaxError](err); ok {
		fault.Cause = cmp.Or(clingo.Unread(translated, fault.Pos), fault.Cause)
	}
	return err
}

// withTranslation completes a [RulesError], since a Prolog would misread the file itself. Rules keep their lines.
func (l *load) withTranslation(file Source, data []byte, err error) error {
	rules, ok := errors.AsType[*RulesError](err)
	if !ok {
		return err
	}
	decoded := Bytes(file.path, data, Options{Format: Clingo, Encoding: "utf8"})
	db, err := Loader{Engine: l.Engine, Warn: func(Warning) {}}.Read(l.ctx, decoded)
	if err == nil {
		err = l.Engine.Reserve(8 * int64(len(data)))
	}
	if err != nil {
		return err
	}
	var out strings.Builder
	line := 1
	write := func(clause term.Term) { out.WriteString(term.Quoted(clause) + " . ") }
	for _, clause := range slices.Concat(db.Directives, db.Rules) {
		if _, isDirective := terms.Directive(clause.Term); !isDirective && clause.Pos.Line > line {
			out.WriteString(strings.Repeat("\n", clause.Pos.Line-line))
			line = clause.Pos.Line
		}
		write(clause.Term)
	}
	for _, r := range db.Relations {
		for args := range r.arguments(db.Constants) {
			write(term.New(r.Predicate.Name, args...))
		}
	}
	rules.Translation = out.String()
	return rules
}

// arguments yields those of each fact, in a slice that is used again.
func (r Relation) arguments(constants *engine.Domain) iter.Seq[[]term.Term] {
	return func(yield func([]term.Term) bool) {
		args := make([]term.Term, r.Predicate.Arity)
		if r.Matrix != nil {
			for x, y := range r.Matrix.All() {
				// A vector has only y.
				if args[0], args[len(args)-1] = x, y; !yield(args) {
					return
				}
			}
		}
		for tuple := range slices.Chunk(r.Tuples, len(args)) {
			for i, place := range tuple {
				args[i] = constants.At(int(place))
			}
			if !yield(args) {
				return
			}
		}
	}
}

func (s *prologScanner) clingoClause(clause term.Clause, into *notes) error {
	if clingo.NeedsTranslation(clause) {
		return errUntranslated
	}
	// A rule for another predicate need not be one that is read. A choice or a disjunction may hold any predicate.
	if sides := terms.ArgsOf(clause.Term, ":-", 2); sides != nil {
		if p, _, _ := terms.Split(sides[0]); p.Name != "" && p.Name[0]-'a' < 26 && !s.wants(p) {
			return nil
		}
	}
	meant, err := clingo.Meaning(clause.Term)
	if err != nil {
		return &InputError{clause.Pos, err.Error()}
	}
	rules := len(into.rules)
	clause.Term = meant.Term
	if err := s.sort(clause, into); err != nil || len(into.rules) == rules {
		return err
	}
	for _, p := range meant.Builtins {
		into.ordinaryCalls = append(into.ordinaryCalls, mention{p, clause.Pos})
	}
	for _, test := range meant.Orderings {
		into.orderings = append(into.orderings, ordering{test, clause.Pos})
	}
	return nil
}

// An ordering is a comparison of two terms in clingo's text.
type ordering struct {
	test *term.Compound
	pos  term.Position
}

// settleOrderings checks them against the constants that they may meet. It reads the facts only where some kinds call for that.
func (l *load) settleOrderings(db *Database) error {
	if len(l.orderings) == 0 {
		return nil
	}
	var all clingo.Kinds
	for _, constant := range db.Constants.Constants() {
		all |= clingo.KindOf(constant)
	}
	for _, rule := range db.Rules {
		terms.Subterms(rule.Term, func(t term.Term) {
			all |= clingo.KindOf(t)
		})
	}
	if !all.NeedSettling() {
		return nil
	}
	flow, err := clingo.Trace(l.ctx, kindsOfColumns(db), db.Rules)
	for i := 0; i < len(l.orderings) && err == nil; i++ {
		if err := flow.Settle(l.orderings[i].test); err != nil {
			return &InputError{l.orderings[i].pos, err.Error()}
		}
	}
	return err
}

func kindsOfColumns(db *Database) map[clingo.Column]clingo.Kinds {
	columns := map[clingo.Column]clingo.Kinds{}
	for _, r := range db.Relations {
		kinds := make([]clingo.Kinds, r.Predicate.Arity)
		for args := range r.arguments(db.Constants) {
			for i, arg := range args {
				kinds[i] |= clingo.KindOf(arg)
			}
		}
		for i, k := range kinds {
			columns[clingo.Column{Predicate: r.Predicate, Arg: i}] = k
		}
	}
	return columns
}

// declareOrdinary keeps a call such as number(X) in clingo's text from reaching the built-in, by declaring its predicate.
// To refuse it would be wrong, since the predicate may come from elsewhere than these sources.
func (l *load) declareOrdinary(db *Database) {
	if len(l.ordinaryCalls) == 0 {
		return
	}
	u := l.usage
	known := maps.Clone(u.declared)
	for _, r := range db.Relations {
		known[r.Predicate] = true
	}
	for _, call := range l.ordinaryCalls {
		p := call.predicate
		if known[p] || len(u.rules[p]) > 0 {
			continue
		}
		known[p] = true
		declaration := term.New("dynamic", terms.Indicator(p))
		db.Directives = append(db.Directives, term.Clause{Term: term.New(":-", declaration), Pos: call.pos})
		if !slices.Contains(db.Empty, p.Name) {
			l.warn(call.pos, "the files have no facts or rules of %s, which to clingo is an ordinary predicate and not Prolog's built-in", p)
		}
	}
}
