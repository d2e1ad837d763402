package datalog

import (
	"context"
	"errors"
	"maps"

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
	return p.score(team, p.prefixes.expandAll(clauses)), nil
}

// A scoredBody is a body, and the clauses that have it or its transpose.
type scoredBody struct {
	plan    cover.Body
	planned bool
	clauses []scoredClause
}

type scoredClause struct {
	place      int
	transposed bool
}

// A scoring is one call of [Program.Score].
type scoring struct {
	team  *set.Team
	heads map[headKey]*cover.Head
	tally cover.Tally
}

// A headKey has a database because a clause's own constants may renumber the computed values.
type headKey struct {
	db         *database.Database
	pred       term.Indicator
	transposed bool
}

func (p *Program) score(team *set.Team, clauses []term.Term) []Score {
	s, scores := scoring{team: team, heads: map[headKey]*cover.Head{}}, make([]Score, len(clauses))
	for _, b := range p.bodiesOf(team, clauses) {
		var predicted *engine.Matrix
		db, first, turned := p.db, b.clauses[0], false
		if b.planned {
			predicted = p.examples.Whole(team, p.Domain(), b.plan)
		}
		if predicted == nil {
			predicted, db = p.predictions(team, clauses[first.place], first.place)
			turned = first.transposed
		}
		s.tally.Reset(team.Lead(), predicted)
		for _, c := range b.clauses {
			scores[c.place] = s.count(db, clauses[c.place], c.transposed != turned)
			scores[c.place].BodySize = predicted.Count()
		}
		maps.DeleteFunc(s.heads, func(key headKey, _ *cover.Head) bool { return key.db != p.db })
	}
	return scores
}

// count returns the support and the PCA body size of a clause, whose predictions or their transpose are being tallied.
func (s *scoring) count(db *database.Database, clause term.Term, transposed bool) (score Score) {
	pred, args := headOf(clause)
	key := headKey{db, pred, transposed}
	head := s.heads[key]
	if head == nil {
		head = cover.NewHead(s.team.Lead(), pairsOf(s.team, db, db.Whole(s.team, rule.Named(pred)), transposed))
		s.heads[key] = head
	}
	subjects, objects := head.Rows, head.Columns
	if transposed {
		subjects, objects = objects, subjects
	}
	byObject := objects > subjects
	if term.IsGround(args[0]) != term.IsGround(args[1]) {
		byObject = term.IsGround(args[0])
	}
	if score.Support, score.PCABodySize = s.tally.ByRows(head); byObject != transposed {
		score.PCABodySize = s.tally.ByColumns(head)
	}
	return score
}

func headOf(clause term.Term) (term.Indicator, []term.Term) {
	pred, args, _ := terms.Split(clause.(*term.Compound).Args[0])
	return pred, args
}

// checkScored aborts unless clause i can have a score.
func (p *Program) checkScored(clause term.Term, i int) {
	switch pred, ok := normalise.Head(clause); {
	case !ok || !normalise.IsRule(clause) || pred.Arity != 2:
		work.Abort(placed(rule.Errorf(rule.Unsupported, clause, "only a rule whose head has two arguments has a score: %s", rule.Show(clause)), i))
	case !p.defines(pred):
		work.Abort(placed(check.Undefined(pred, p.defines), i))
	}
}

// placed gives an error the position of clause i, unless it has that of one of the program's.
func placed(err error, i int) error {
	if e, ok := errors.AsType[*rule.Error](err); ok && (e.Pos == term.Position{} || e.Pos == listed(0)) {
		e.Pos = listed(i)
	}
	return err
}

// pairsOf returns a binary relation with each value at its number.
func pairsOf(team *set.Team, db *database.Database, r *relation.Relation, transposed bool) *engine.Matrix {
	if r.Computed {
		return r.Matrix(team, nil, transposed)
	}
	return r.Matrix(team, db.Dictionary.Domain, transposed)
}

// bodiesOf groups clauses by what they predict.
func (p *Program) bodiesOf(team *set.Team, clauses []term.Term) (bodies []*scoredBody) {
	const workPerClause = 1000
	byKey := map[string]*scoredBody{}
	for i, clause := range clauses {
		team.Lead().Spend(workPerClause)
		p.checkScored(clause, i)
		key, c := "", scoredClause{place: i}
		plan, planned := cover.BodyOf(catalog{p, team}, clause)
		if planned {
			plan, c.transposed = plan.Oriented()
			key = "planned " + plan.Key()
		} else {
			key = "written " + terms.VariantKey(renamed(clause, "head"))
		}
		if byKey[key] == nil {
			byKey[key] = &scoredBody{plan: plan, planned: planned}
			bodies = append(bodies, byKey[key])
		}
		byKey[key].clauses = append(byKey[key].clauses, c)
	}
	return bodies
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
		m = pairsOf(team, db, db.Evaluate(team, database.Request{Goal: rule.Named(fresh), Rules: x.rules}), false)
	})
	if e, ok := errors.AsType[*rule.Error](err); ok && e.Pred == fresh {
		e.Pred = pred
	}
	work.Abort(placed(err, i))
	return m, db
}
