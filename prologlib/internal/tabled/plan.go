package tabled

import (
	"cmp"
	"maps"
	"slices"
	"strings"
	"sync"

	"github.com/bmlp-go/bmlp/internal/terms"
	"github.com/bmlp-go/bmlp/term"
)

// A Plan says how to answer a predicate, and those that call it back. It holds
// while its Uses are unchanged.
type Plan struct {
	Uses []Use
	// Refusal, if not nil, says why there is no program.
	Refusal *Refusal

	// Root is the predicate that was planned.
	Root    term.Indicator
	Rules   []term.Clause
	Sources []Source
	// NeedsBoundArguments is set if some clause leaves a variable to its caller.
	NeedsBoundArguments bool

	values
	module term.Atom
	// placed are the predicates whose clauses the program has.
	placed map[Name]*predicate
	// owners has the predicate of each of Rules, or nil.
	owners   []*predicate
	demanded map[*predicate]bool
	hasModes bool
	// hasStructures is set if some rule builds a structure or takes one apart.
	hasStructures bool
	// These map a mode to its *Refusal, and to its *Demand.
	modes, demands sync.Map
}

// A Use is a name that is called, and the stamp of what it reached.
type Use struct {
	Name
	Stamp term.Term
}

// A Source is a predicate from which the host supplies facts.
type Source struct {
	Name
	Role Role
	// Stored is the name of those facts in the program.
	Stored term.Indicator
	// Pos is where a helper's first rule is.
	Pos term.Position

	// Unless whole is set, the program needs only the facts that match one of calls,
	// each of which has a constant or nil for each argument.
	whole bool
	calls [][]term.Term
	// looseAsRules is set if the facts that hold variables are among the rules.
	looseAsRules bool
	// counted is set if an aggregate would count a repeated fact twice.
	counted bool
}

// A Role says what is taken from a source.
type Role term.Atom

// The roles.
const (
	// StoredFacts are the predicate's ground facts.
	StoredFacts Role = "facts"
	// Answers are those of a call with no argument bound.
	Answers Role = "answers"
)

// Answers reports whether the program has a predicate's clauses.
func (p *Plan) Answers(name Name) bool { return p.placed[name] != nil }

// Predicates returns the names in the program of all that it answers.
func (p *Plan) Predicates() (all []term.Indicator) {
	for name := range maps.Keys(p.placed) {
		all = append(all, p.NameOf(name))
	}
	return all
}

// Tabled returns the tabled predicates among those that it answers, in no order.
func (p *Plan) Tabled() (names []Name) {
	for name, pred := range p.placed {
		if pred.Tabled {
			names = append(names, name)
		}
	}
	return names
}

// Stored returns the predicates of the program that hold facts.
func (p *Plan) Stored() []term.Indicator {
	stored := []term.Indicator{{Name: introduced, Arity: 1}}
	for _, source := range p.Sources {
		stored = append(stored, source.Stored)
	}
	return stored
}

// IsSame reports whether two plans make the same program. It relies on the
// variables of rules being named in order.
func (p *Plan) IsSame(other *Plan) bool {
	return p == other || p.Root == other.Root &&
		slices.EqualFunc(p.Sources, other.Sources, func(x, y Source) bool { return x.Stored == y.Stored && x.whole == y.whole }) &&
		slices.EqualFunc(p.Rules, other.Rules, func(x, y term.Clause) bool {
			return x.Pos == y.Pos && term.Quoted(x.Term) == term.Quoted(y.Term)
		})
}

// isReserved reports whether a program may define a predicate in Prolog that means something in Datalog.
func isReserved(pred term.Indicator) bool {
	return slices.Contains(language, keyOf(pred)) || slices.Contains([]term.Atom{"not", "tnot", "!=", "-->", "?-", ":-"}, pred.Name)
}

// NameOf returns a predicate's name in the program. That is its own where it can be, for the sake of messages.
func (p *Plan) NameOf(name Name) term.Indicator {
	pred := name.Indicator
	if name.Module != p.module || isReserved(pred) || strings.Contains(string(pred.Name), ":") {
		pred.Name = term.Atom(term.Quoted(name.Module) + ":" + term.Quoted(pred.Name))
	}
	return pred
}

type planner struct {
	*Plan
	roots     []*predicate
	helpers   helpers
	seen      map[*predicate]bool
	originals []*rule // of Rules; nil for one that was added
}

// New plans a predicate. Compile checks rules, whose stored predicates have no
// facts yet. An error is that of describe or compile.
func New(root Name, describe Describer, compile func(*Plan) error) (*Plan, error) {
	g := newGraph(describe)
	roots := []*predicate{g.lookUp(root)}
	plan, err := g.plan(roots, compile)
	if err != nil || plan.Refusal == nil && !plan.NeedsBoundArguments {
		return plan, err
	}
	// The plan must answer all that called the root back, though only a dead rule may lead to some.
	roots = withCallersBack(roots[0])
	seen := map[*predicate]bool{}
	for _, p := range roots {
		g.dropDeadRules(p, seen)
	}
	if !g.hasDropped {
		return plan, g.err
	}
	return g.plan(roots, compile)
}

// AsWritten is [New] without the search for dead rules, which reads the whole call graph.
func AsWritten(root Name, describe Describer, compile func(*Plan) error) (*Plan, error) {
	g := newGraph(describe)
	return g.plan([]*predicate{g.lookUp(root)}, compile)
}

func (c *graph) plan(roots []*predicate, compile func(*Plan) error) (*Plan, error) {
	root := roots[0].name
	pl := &planner{roots: roots, helpers: helpers{exits: map[entry]groundness{}}, seen: map[*predicate]bool{}}
	pl.Plan = &Plan{Root: root.Indicator, module: root.Module, placed: map[Name]*predicate{}}
	var refusal *Refusal
	for i := 0; refusal == nil && i < len(roots); i++ {
		refusal = pl.place(roots[i])
	}
	for i := 0; refusal == nil && i < len(pl.originals); i++ {
		if pl.originals[i] != nil {
			refusal = pl.checkMeaning(pl.owners[i], pl.originals[i])
		}
	}
	if refusal == nil {
		refusal = cmp.Or(pl.checkTriples(), pl.checkNesting())
	}
	if refusal == nil && pl.ChecksCalls() {
		refusal = pl.checkMode(mode{roots[0], roots[0].mostBound()}, map[mode]bool{})
	}
	if pl.NeedsBoundArguments {
		pl.addRule(nil, nil, MostGeneral(term.Indicator{Name: anyConstant, Arity: 1}), term.Atom("true"))
	}
	if c.err != nil {
		return nil, c.err
	}
	if refusal == nil {
		err := compile(pl.Plan)
		if refusal = pl.blame(err); refusal == nil && err != nil {
			return nil, err
		}
	}
	if refusal != nil {
		return &Plan{Uses: c.uses, Refusal: refusal, Root: root.Indicator}, nil
	}
	pl.selectFacts()
	pl.findDemanded()
	pl.Uses, pl.textual = c.uses, pl.helpers.textual
	return pl.Plan, nil
}

func (pl *planner) nameOf(p *predicate) term.Indicator { return pl.NameOf(p.name) }

// place puts a predicate in the program, as rules and facts or as a helper.
func (pl *planner) place(p *predicate) *Refusal {
	if pl.seen[p] {
		return nil
	}
	pl.seen[p] = true
	isDatalog := p.outsideDatalog() == nil
	if isDatalog && !p.isBetterAsHelper() {
		return pl.placeClauses(p)
	}
	var asHelper *Refusal
	callsBack := slices.Contains(pl.roots, p)
	if !callsBack {
		if asHelper, callsBack = pl.checkHelper(p); asHelper == nil && !callsBack {
			pl.placeHelper(p)
			return nil
		}
	}
	if isDatalog {
		return pl.placeClauses(p)
	}
	outside := p.withBoundArguments()
	switch {
	case outside == nil:
		pl.NeedsBoundArguments = true
		return pl.placeClauses(p)
	case callsBack || p.Tabled || p.Kind > Special:
		return outside // A tabled predicate is refused in the same words, wherever it is met.
	}
	return asHelper
}

// isBetterAsHelper reports whether the host can make a predicate's values at little cost, and in its own way.
func (p *predicate) isBetterAsHelper() bool {
	return !p.Tabled && (p.hasStructure() ||
		p.uses((*goal).makesValues) && !p.calls(func(other *predicate) bool { return other.Tabled }, map[*predicate]bool{}))
}

func (pl *planner) placeClauses(p *predicate) *Refusal {
	pl.placed[p.name] = p
	if p.Modes != nil {
		pl.hasModes = true
		pl.addClause(p, nil, p.declaration(pl.nameOf(p).Name))
	}
	pl.placeFacts(p)
	for _, r := range p.rules() {
		body := r.translate(pl.nameOf)
		if !r.isFact() && r.outsideDatalog(p.name.Name, noneGround(p.name.Arity)) != nil {
			body = withBound(r.boundBy(p.mostBound()), body)
		}
		if r.hasStructure() {
			pl.hasStructures, pl.MakesValues = true, true
		}
		pl.addRule(p, r, terms.Apply(pl.nameOf(p).Name, r.head), body)
		for _, g := range r.leaves {
			if g.kind != userCall {
				pl.note(g)
			} else if refusal := pl.place(g.callee); refusal != nil {
				return refusal
			}
		}
	}
	return nil
}

func (r *rule) isFact() bool { return r.body.kind == conjunction && len(r.body.parts) == 0 }

func (pl *planner) addRule(owner *predicate, original *rule, head, body term.Term) {
	clause := term.Clause{Term: term.New(":-", head, body)}
	if original != nil {
		clause.Pos = original.Pos
	}
	pl.addClause(owner, original, clause)
}

func (pl *planner) addClause(owner *predicate, original *rule, clause term.Clause) {
	pl.Rules, pl.owners, pl.originals = append(pl.Rules, clause), append(pl.owners, owner), append(pl.originals, original)
}

// storedName keeps a predicate's facts apart from its rules, so that they can be changed.
func (p *Plan) storedName(pred *predicate) term.Indicator {
	name := p.NameOf(pred.name)
	if len(pred.rules()) > 0 || pred.Modes != nil {
		name.Name += ":facts:"
	}
	return name
}

func (pl *planner) placeFacts(p *predicate) {
	name, stored := pl.nameOf(p), pl.storedName(p)
	if stored != name {
		if !p.HasFacts {
			return
		}
		_, args, _ := terms.Split(MostGeneral(name))
		pl.addRule(p, nil, terms.Apply(name.Name, args), terms.Apply(stored.Name, args))
	}
	pl.Sources = append(pl.Sources, Source{
		Name: p.name, Role: StoredFacts, Stored: stored,
		whole: p.Tabled || p == pl.roots[0], looseAsRules: slices.ContainsFunc(p.rules(), (*rule).isFact),
	})
}

func (pl *planner) placeHelper(p *predicate) {
	source := Source{Name: p.name, Role: Answers, Stored: pl.nameOf(p)}
	if len(p.rules()) > 0 {
		source.Pos = p.rules()[0].Pos
	}
	pl.Sources = append(pl.Sources, source)
}

// selectFacts notes the constants in the calls of each source. Ten closures over
// one store of triples then each take only their own label.
func (pl *planner) selectFacts() {
	for i := range pl.Sources {
		source := &pl.Sources[i]
		for _, r := range pl.originals {
			for k := 0; r != nil && k < len(r.leaves); k++ {
				if g := r.leaves[k]; g.kind == userCall && g.callee.name == source.Name {
					source.noteCall(g.args)
				}
			}
		}
	}
}

func (s *Source) noteCall(args []term.Term) {
	const mostCompared = 16
	call := make([]term.Term, len(args))
	for i, arg := range args {
		if term.IsGround(arg) {
			call[i] = arg
		}
	}
	s.calls = append(s.calls, call)
	s.whole = s.whole || len(s.calls) > mostCompared || !slices.ContainsFunc(args, term.IsGround)
}

// checkHelper says why a predicate cannot be enumerated, and whether it can call a root.
func (pl *planner) checkHelper(p *predicate) (refusal *Refusal, callsBack bool) {
	behind := map[*predicate]bool{}
	if refusal = lookBehind(p, behind); refusal == nil {
		refusal = pl.helpers.check(p)
	}
	return refusal, slices.ContainsFunc(pl.roots, func(root *predicate) bool { return behind[root] })
}

// lookBehind refuses a helper whose answers could change while no clause does.
func lookBehind(p *predicate, behind map[*predicate]bool) (refusal *Refusal) {
	if behind[p] {
		return nil
	}
	if behind[p] = true; p.Kind > Special {
		return p.refuseKind()
	}
	for _, r := range p.rules() {
		for _, g := range r.leaves {
			switch {
			case g.kind == userCall && g.callee.Triples:
				refusal = r.refuse("%v takes a literal for a pattern, and so cannot be listed in a helper", g.pred)
			case g.kind == userCall && g.callee.Kind == Undefined:
				refusal = r.refuse("%v is not defined", g.pred)
			case g.kind == userCall:
				refusal = lookBehind(g.callee, behind)
			case g.kind == unknownCall:
				refusal = r.refuse("what %s calls is not known until it runs", show(g.term))
			case !g.isPure():
				refusal = r.refuse("%s may have an effect, or answer differently each time", show(g.term))
			}
			if refusal != nil {
				return refusal
			}
		}
	}
	return nil
}

func unreserved(pred term.Indicator) term.Indicator {
	if isReserved(pred) {
		pred.Name = "user:" + pred.Name
	}
	return pred
}
