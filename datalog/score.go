package datalog

import (
	"context"
	"errors"

	"github.com/bmlp-go/bmlp/datalog/internal/check"
	"github.com/bmlp-go/bmlp/datalog/internal/cover"
	"github.com/bmlp-go/bmlp/datalog/internal/database"
	"github.com/bmlp-go/bmlp/datalog/internal/normalise"
	"github.com/bmlp-go/bmlp/datalog/internal/relation"
	"github.com/bmlp-go/bmlp/datalog/internal/rule"
	"github.com/bmlp-go/bmlp/datalog/internal/set"
	"github.com/bmlp-go/bmlp/datalog/internal/work"
	"github.com/bmlp-go/bmlp/engine"
	"github.com/bmlp-go/bmlp/internal/terms"
	"github.com/bmlp-go/bmlp/term"
)

// A Score counts the distinct facts that a rule predicts, as the rule miner AMIE does.
// Support over BodySize is the rule's standard confidence, and over PCABodySize its PCA confidence.
type Score struct {
	// Support is the number of predictions that the program has.
	Support int64
	// BodySize is the number of predictions.
	BodySize int64
	// PCABodySize is the number whose subject has some fact of the head's predicate. The object takes its
	// place where that predicate has more objects than subjects, or where it is the head's only variable.
	PCABodySize int64
}

// Score scores each of some rules, by itself, against the program's facts for its head, which has two arguments.
// A rule is applied once: a goal in its body reads the program, even if it calls the head's predicate.
// A body that several rules share is computed once.
func (p *Program) Score(ctx context.Context, e engine.Engine, clauses []term.Term) (scores []Score, err error) {
	defer export(&err)
	defer p.enter().Leave()
	team := set.NewTeam(ctx, e)
	defer team.Close()
	return p.score(team, clauses), nil
}

// A scoredBody is a body, and the clauses that have it.
type scoredBody struct {
	plan    cover.Body
	planned bool
	clauses []int
}

func (p *Program) score(team *set.Team, clauses []term.Term) []Score {
	scores, heads := make([]Score, len(clauses)), map[term.Indicator]cover.Head{}
	for i, clause := range clauses {
		if pred := p.scoredPredicate(clause, i); !has(heads, pred) {
			heads[pred] = headIn(team, p.db, pred)
		}
	}
	for _, b := range p.bodiesOf(team, clauses) {
		var predicted *engine.Matrix
		db := p.db
		if b.planned {
			predicted = p.examples.Whole(team, p.Domain(), b.plan)
		}
		if predicted == nil {
			predicted, db = p.predictions(team, clauses[b.clauses[0]], b.clauses[0])
		}
		for _, i := range b.clauses {
			pred, args := headOf(clauses[i])
			head := heads[pred]
			if db != p.db {
				// A clause's own constants may have renumbered the computed values.
				head = headIn(team, db, pred)
			}
			if term.IsGround(args[0]) != term.IsGround(args[1]) {
				head.ByObject = term.IsGround(args[0])
			}
			scores[i].BodySize = predicted.Count()
			scores[i].Support, scores[i].PCABodySize = head.Tally(team.Lead(), predicted)
		}
	}
	return scores
}

func has[K comparable, V any](m map[K]V, key K) bool {
	_, is := m[key]
	return is
}

func headOf(clause term.Term) (term.Indicator, []term.Term) {
	pred, args, _ := terms.Split(clause.(*term.Compound).Args[0])
	return pred, args
}

// scoredPredicate returns the predicate of the head of clause i, which must be one that can be scored.
func (p *Program) scoredPredicate(clause term.Term, i int) term.Indicator {
	pred, ok := normalise.Head(clause)
	var err error
	switch {
	case !ok || !normalise.IsRule(clause) || pred.Arity != 2:
		err = rule.Errorf(rule.Unsupported, clause, "only a rule whose head has two arguments has a score: %s", rule.Show(clause))
	case !p.defines(pred):
		err = check.Undefined(pred, p.defines)
	}
	work.Abort(placed(err, i))
	return pred
}

// placed gives an error the position of clause i, unless it has that of one of the program's.
func placed(err error, i int) error {
	if e, ok := errors.AsType[*rule.Error](err); ok && (e.Pos == term.Position{} || e.Pos == listed(0)) {
		e.Pos = listed(i)
	}
	return err
}

func headIn(team *set.Team, db *database.Database, pred term.Indicator) cover.Head {
	return cover.NewHead(team.Lead(), pairsOf(team, db, db.Whole(team, rule.Named(pred))))
}

// pairsOf returns a binary relation with each value at its number.
func pairsOf(team *set.Team, db *database.Database, r *relation.Relation) *engine.Matrix {
	if r.Computed {
		return r.Matrix(team, nil, false)
	}
	return r.Matrix(team, db.Dictionary.Domain, false)
}

// bodiesOf groups clauses by what they predict.
func (p *Program) bodiesOf(team *set.Team, clauses []term.Term) (bodies []*scoredBody) {
	const workPerClause = 1000
	byKey := map[string]*scoredBody{}
	for i, clause := range clauses {
		team.Lead().Spend(workPerClause)
		var key string
		plan, planned := cover.BodyOf(catalog{p, team}, clause)
		if planned {
			key = "planned " + plan.Key()
		} else {
			key = "written " + variantKey(renamed(clause, "head"))
		}
		if byKey[key] == nil {
			byKey[key] = &scoredBody{plan: plan, planned: planned}
			bodies = append(bodies, byKey[key])
		}
		byKey[key].clauses = append(byKey[key].clauses, i)
	}
	return bodies
}

// variantKey is the same for terms that differ only in the names of their variables.
func variantKey(t term.Term) string {
	numbers := map[*term.Var]int{}
	return term.Key(terms.MapLeaves(t, func(leaf term.Term) term.Term {
		v, isVar := leaf.(*term.Var)
		if !isVar {
			return term.New("constant", leaf)
		}
		if !has(numbers, v) {
			numbers[v] = len(numbers)
		}
		return term.Int(numbers[v])
	}))
}

// renamed returns a rule for a predicate of another name.
func renamed(clause term.Term, name term.Atom) term.Term {
	_, args := headOf(clause)
	return term.New(":-", term.New(name, args...), clause.(*term.Compound).Args[1])
}

// predictions returns what clause i derives in one step, by joins, and the database that numbers it.
func (p *Program) predictions(team *set.Team, clause term.Term, i int) (m *engine.Matrix, db *database.Database) {
	pred, _ := headOf(clause)
	fresh := pred
	for isCalled := true; isCalled || !p.isFreeToDefine(fresh); {
		fresh.Name += "'"
		isCalled = false
		terms.Subterms(clause, func(t term.Term) { isCalled = isCalled || terms.ArgsOf(t, fresh.Name, 2) != nil })
	}
	err := work.Try(func() {
		x := p.assuming(team, []term.Term{renamed(clause, fresh.Name)})
		db = x.db
		m = pairsOf(team, db, db.Evaluate(team, database.Request{Goal: rule.Named(fresh), Rules: x.rules}))
	})
	if e, ok := errors.AsType[*rule.Error](err); ok && e.Pred == fresh {
		e.Pred = pred
	}
	work.Abort(placed(err, i))
	return m, db
}
