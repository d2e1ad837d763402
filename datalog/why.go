package datalog

import (
	"context"
	"fmt"
	"strings"

	"github.com/bmlp-go/bmlp/datalog/internal/normalise"
	"github.com/bmlp-go/bmlp/datalog/internal/proof"
	"github.com/bmlp-go/bmlp/datalog/internal/rule"
	"github.com/bmlp-go/bmlp/datalog/internal/set"
	"github.com/bmlp-go/bmlp/datalog/internal/work"
	"github.com/bmlp-go/bmlp/engine"
	"github.com/bmlp-go/bmlp/internal/terms"
	"github.com/bmlp-go/bmlp/term"
)

// A Proof shows why a goal holds. A fact that is used twice has one Proof, so
// walk a large one as a graph. It has no cycle.
type Proof struct {
	// Goal is a fact, an aggregate with its result, or \+ G for a negation that holds.
	Goal term.Term
	// Premises prove the calls of the rule that derives Goal, in order, and then
	// its aggregates and negations. Arithmetic is left out. A stored fact has none,
	// and nor has a negation, unless it is a forall through which the rule recurses.
	Premises []*Proof
	// Rule is where that rule starts, or the zero Position if no rule is needed.
	Rule term.Position

	prefixes prefixes
}

// Term returns the proof as Goal-Premises, where Premises is a list of such terms.
func (p *Proof) Term() term.Term { return p.term(map[*Proof]term.Term{}) }

func (p *Proof) term(made map[*Proof]term.Term) term.Term {
	if made[p] == nil {
		premises := make([]term.Term, len(p.Premises))
		for i, premise := range p.Premises {
			premises[i] = premise.term(made)
		}
		made[p] = term.New("-", p.Goal, term.List(premises...))
	}
	return made[p]
}

// String draws the proof for people: each goal on a line, with its premises
// indented below it. A derived fact is proved once, and later says "see above". IRIs have the program's prefixes.
func (p *Proof) String() string {
	var text strings.Builder
	p.draw(&text, 0, map[*Proof]bool{})
	return strings.TrimSuffix(text.String(), "\n")
}

// deepestIndent keeps the text of a long chain linear in its length. Deeper lines state their depth.
const deepestIndent = 32

func (p *Proof) draw(text *strings.Builder, depth int, drawn map[*Proof]bool) {
	text.WriteString(strings.Repeat("  ", min(depth, deepestIndent)))
	if depth > deepestIndent {
		fmt.Fprintf(text, "[%d] ", depth)
	}
	text.WriteString(term.Quoted(p.prefixes.abbreviate(p.Goal)))
	if drawn[p] && len(p.Premises) > 0 {
		text.WriteString("  % see above\n")
		return
	}
	text.WriteByte('\n')
	drawn[p] = true
	for _, premise := range p.Premises {
		premise.draw(text, depth+1, drawn)
	}
}

// Why returns a proof of a ground fact, or nil if it does not hold. It computes
// the whole of each relation that the proof uses.
func (p *Program) Why(ctx context.Context, e engine.Engine, fact term.Term) (why *Proof, err error) {
	defer export(&err)
	defer p.enter().Leave()
	fact = p.Expand(fact)
	pred, _, _ := terms.Split(fact)
	switch {
	case !p.defines(pred) && !p.language.IsCall(fact):
		return nil, rule.Errorf(rule.Unsupported, fact, "only a fact of one predicate has a proof: %s", rule.Show(fact))
	case !term.IsGround(fact):
		return nil, rule.Errorf(rule.Unbound, fact, "only a ground fact has a proof: %s", rule.Show(fact))
	}
	team := set.NewTeam(ctx, e)
	defer team.Close()
	if p.answer(team, p.resolve(fact)).Count() == 0 {
		return nil, nil
	}
	atom, _, _ := normalise.Call(fact)
	if p.language.Helpers[pred] == nil {
		return p.exportProof(proof.Find(team, p.db, p.strata, atom, p.byHead[atom.Pred]), map[*proof.Node]*Proof{}), nil
	}
	// A helper has its meaning at a call, so it is proved as the one premise of a rule that calls it.
	caller := work.Must(p.language.Clause(term.New(":-", term.Atom("caller"), fact), term.Position{})).Rules
	for i := range caller {
		caller[i].Head.Pred = goal{}.pred()
	}
	return p.exportProof(proof.Find(team, p.db, p.strata, caller[0].Head, caller).Premises[0], map[*proof.Node]*Proof{}), nil
}

func (p *Program) exportProof(node *proof.Node, made map[*proof.Node]*Proof) *Proof {
	if made[node] == nil {
		why := &Proof{Goal: node.Goal, Rule: node.Rule, prefixes: p.prefixes}
		for _, premise := range node.Premises {
			why.Premises = append(why.Premises, p.exportProof(premise, made))
		}
		made[node] = why
	}
	return made[node]
}
