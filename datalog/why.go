package datalog

import (
	"context"

	"github.com/bmlp-go/bmlp/datalog/internal/join"
	"github.com/bmlp-go/bmlp/datalog/internal/plan"
	"github.com/bmlp-go/bmlp/datalog/internal/proof"
	"github.com/bmlp-go/bmlp/datalog/internal/rule"
	"github.com/bmlp-go/bmlp/engine"
	"github.com/bmlp-go/bmlp/term"
)

// A Proof shows why a goal holds. A fact that is used twice has one Proof, so
// walk a large one as a graph. It has no cycle.
type Proof struct {
	// Goal is a fact, or \+ G for a negation that holds.
	Goal term.Term
	// Premises prove the calls of the rule that derives Goal, in order, and then
	// its negations. Comparisons are left out. A stored fact has none.
	Premises []*Proof
	// Rule is where that rule starts, or the zero Position if no rule is needed.
	Rule term.Position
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

// Why returns a proof of a ground fact, or nil if it does not hold. It computes
// the whole of each relation that the proof uses.
func (p *Program) Why(ctx context.Context, e engine.Engine, fact term.Term) (why *Proof, err error) {
	defer export(&err)
	atom, vars, _, err := p.resolve(fact)
	if err != nil {
		return nil, err
	}
	if len(vars) > 0 {
		return nil, rule.Errorf(rule.Unbound, fact, "only a ground fact has a proof: %s", rule.Show(fact))
	}
	if holds, err := p.Holds(ctx, e, fact); !holds {
		return nil, err
	}
	err = p.db.WithRelations(ctx, e, func(relation func(*plan.Expr) join.Relation) error {
		root, err := proof.Find(ctx, proof.Model{
			Engine: e, Domain: p.db.Domain, Strata: p.strata, Stored: p.db.Matrices,
			Relation: func(pred term.Indicator) join.Relation { return relation(p.plan.Relation(pred)) },
		}, atom)
		if err == nil {
			why = exportProof(root, map[*proof.Node]*Proof{})
		}
		return err
	})
	return why, err
}

func exportProof(node *proof.Node, made map[*proof.Node]*Proof) *Proof {
	if made[node] == nil {
		p := &Proof{Goal: node.Goal}
		if node.Rule != nil {
			p.Rule = node.Rule.Pos
		}
		for _, premise := range node.Premises {
			p.Premises = append(p.Premises, exportProof(premise, made))
		}
		made[node] = p
	}
	return made[node]
}
