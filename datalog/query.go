package datalog

import (
	"context"
	"fmt"
	"time"

	"github.com/bmlp-go/bmlp/datalog/internal/physical"
	"github.com/bmlp-go/bmlp/datalog/internal/rule"
	"github.com/bmlp-go/bmlp/datalog/internal/set"
	"github.com/bmlp-go/bmlp/datalog/internal/work"
	"github.com/bmlp-go/bmlp/engine"
	"github.com/bmlp-go/bmlp/term"
)

// Query answers a goal: one predicate, applied to variables and ground terms, or any body that a rule
// could have. The answers to a body are the values of the variables that it has outside its negations,
// conditions and aggregates, but for _ and others whose names start with an underscore.
func (p *Program) Query(ctx context.Context, e engine.Engine, goal term.Term) (answers *Answers, err error) {
	defer export(&err)
	defer p.enter().Leave()
	g, team := p.resolve(goal), set.NewTeam(ctx, e)
	defer team.Close()
	return newAnswers(team, p.db.Dictionary, g, p.answer(team, g)), nil
}

// Count returns the number of answers to a goal. It is faster than [Program.Query], as it need not put them in order.
// Answers that do not fit in memory are counted in strips, if the goal splits.
func (p *Program) Count(ctx context.Context, e engine.Engine, goal term.Term) (int64, error) {
	if p.mayHaveManyValues() {
		// The step may itself be what does not fit, and the goal still split.
		step, err := p.closureOf(ctx, e, goal)
		if err != nil && !isTooLarge(err) {
			return 0, err
		}
		if step != nil {
			return p.countClosure(ctx, e, goal, step)
		}
	}
	count, err := p.countWhole(ctx, e, goal)
	if err == nil {
		return count, nil
	}
	s, err := p.stripsAfter(ctx, e, goal, err)
	if err != nil {
		return 0, err
	}
	return s.Count(ctx, e, Part{})
}

// Holds reports whether a goal has an answer.
func (p *Program) Holds(ctx context.Context, e engine.Engine, goal term.Term) (bool, error) {
	count, err := p.Count(ctx, e, goal)
	return count > 0, err
}

// Matrix returns the answers to a goal with one variable as a vector, and to one with two as a matrix.
// Either is over the program's constants and any computed values in the answers, in order. So with
// those, or after an update that brought new constants, it costs a pass over the answers.
func (p *Program) Matrix(ctx context.Context, e engine.Engine, goal term.Term) (m *engine.Matrix, err error) {
	defer export(&err)
	if n := len(p.resolve(goal).vars); n != 1 && n != 2 {
		return nil, rule.Errorf(rule.Unsupported, goal, "a matrix needs a goal with one or two variables, and %s has %d", rule.Show(goal), n)
	}
	p.checkComplete(goal)
	m = work.Must(p.Query(ctx, e, goal)).Matrix()
	return e.Reindex(ctx, m, m.Rows().Ordered(), m.Cols().Ordered())
}

// Computed returns all the facts of a predicate of arity one or two if they are stored or already
// computed, and otherwise nil. It derives nothing, though the first call may have to lay them out as a
// matrix. A predicate that holds computed values has none over [Program.Domain].
//
// Low-level: this serves bmlp's other packages, and few programs need it.
func (p *Program) Computed(pred term.Indicator) (m *engine.Matrix) {
	if pred.Arity != 1 && pred.Arity != 2 || !p.defines(pred) || p.Gaps(pred) != nil {
		return nil
	}
	r := p.db.Materialised(rule.Named(pred))
	if r == nil || r.Computed {
		return nil
	}
	defer export(new(error))
	return r.Matrix(set.NewTeam(context.Background(), engine.Engine{}), p.Domain(), false)
}

// Explain returns the plan for a goal, each predicate after those that it uses. It derives nothing, so
// it can only guess the sizes of derived relations, and a run may order its joins otherwise.
func (p *Program) Explain(goal term.Term) (text string, err error) {
	defer export(&err)
	defer p.enter().Leave()
	g := p.resolve(goal)
	if text = p.db.Explain(set.NewTeam(context.Background(), engine.Engine{}), g.request()); text == "" {
		text = term.Quoted(goal) + " is stored\n"
	}
	return text, nil
}

// Analyze answers a goal from the stored facts alone, and returns the plan that ran, with the time,
// the rounds and the facts of each rule. It uses nothing that the program has computed, and adds nothing to that.
// If it is stopped, it returns what had run by then, as well as the error.
func (p *Program) Analyze(ctx context.Context, e engine.Engine, goal term.Term) (text string, err error) {
	defer export(&err)
	defer p.enter().Leave()
	start, request, profile := time.Now(), p.resolve(goal).request(), &physical.Profile{}
	defer func() { text = profile.String() + text }()
	team := set.NewTeam(ctx, e)
	r := p.db.Analyze(team, request, profile)
	return fmt.Sprintf("%s%% %.3f ms in all; answers: %d\n", serialShare(team, profile, start), time.Since(start).Seconds()*1000, r.Count()), nil
}

// serialShare says how much of a run one thread did alone, and what Amdahl's law makes of that. A short run has nothing to tell.
func serialShare(team *set.Team, profile *physical.Profile, start time.Time) string {
	const longEnough, manyCores = 50 * time.Millisecond, 16
	all := time.Since(start) - profile.InEngine()
	if team.Size() == 1 || all < longEnough {
		return ""
	}
	serial, shared := (all - team.Shared).Seconds(), team.Shared.Seconds()*float64(team.Size())
	share := serial / (serial + shared)
	return fmt.Sprintf("%% %.0f%% of the work of joins and fixpoints was serial, so %d cores would run them at most %.1f times as fast as one\n",
		100*share, manyCores, 1/(share+(1-share)/manyCores))
}
