package adapt

import (
	"math"

	"github.com/bmlp-go/bmlp/datalog/internal/join"
	"github.com/bmlp-go/bmlp/datalog/internal/physical"
	"github.com/bmlp-go/bmlp/datalog/internal/relation"
	"github.com/bmlp-go/bmlp/datalog/internal/rule"
)

// A plan is a join, with what it has cost in the run in hand.
type plan struct {
	*physical.Join
	join *join.Join
	// spent includes fixed, which came before the first loop.
	spent, fixed int64
	// upkeep is that of its indexes, as far as the rule has been charged for it.
	upkeep   int64
	finished bool
	// version is the scope's when the join was given its relations.
	version int
}

// compile also makes the indexes, which are no part of what a run costs.
func (r *Rule) compile(j *physical.Join) *plan {
	p := &plan{Join: j, join: join.Compile(r.Team, r.Dictionary, j, r.relation)}
	p.join.NoThresholds = r.NoThresholds
	r.prepare(p)
	r.Plans++
	return p
}

func (r *Rule) attach(p *plan) {
	p.join.Attach(r.Team, r.Dictionary, r.relation)
	r.prepare(p)
}

func (r *Rule) prepare(p *plan) {
	p.join.Prepare()
	p.upkeep, p.version = p.join.Upkeep(), r.Version
}

// relation spares the search by name where it can.
func (r *Rule) relation(atom rule.Atom) *relation.Relation {
	for i := range r.operands {
		if own := &r.planned.Rule.Body.Atoms[i]; own.Delta == atom.Delta && own.Pred == atom.Pred {
			return *r.operands[i]
		}
	}
	return *r.Place(atom)
}

func (r *Rule) start(p *plan) {
	before := r.Team.Spent()
	p.join.Start()
	p.fixed, p.finished = r.Team.Spent()-before, false
	p.spent, r.spent = p.fixed, r.spent+p.fixed
}

func (r *Rule) chargeUpkeep(p *plan) {
	more := p.join.Upkeep() - p.upkeep
	p.upkeep, r.upkeep, r.spent = p.upkeep+more, r.upkeep+more, r.spent+more
}

// advance goes on with a run, for about so much work by each worker.
func (r *Rule) advance(p *plan, out *relation.Builder, budget, limit int64) {
	// Each set that a plan gives its head costs a commit this much, later.
	const workPerSet = 30
	before := r.Team.Spent()
	_, sets := out.Offered()
	p.finished = p.join.Run(out, budget, limit)
	_, now := out.Offered()
	work := r.Team.Spent() - before + workPerSet*(now-sets)
	p.spent, r.spent = p.spent+work, r.spent+work
}

// total projects the work of the whole run from the part that is done. With none done, it is infinite.
func (p *plan) total() float64 {
	if p.finished {
		return float64(p.spent)
	}
	if p.join.Done() == 0 {
		return math.Inf(1)
	}
	return float64(p.fixed) + float64(p.spent-p.fixed)/p.join.Done()
}

func (p *plan) left() float64 { return p.total() - float64(p.spent) }
