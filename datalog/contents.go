package datalog

import (
	"slices"

	"github.com/bmlp-go/bmlp/datalog/internal/database"
	"github.com/bmlp-go/bmlp/datalog/internal/dictionary"
	"github.com/bmlp-go/bmlp/datalog/internal/relation"
	"github.com/bmlp-go/bmlp/datalog/internal/rule"
	"github.com/bmlp-go/bmlp/datalog/internal/set"
	"github.com/bmlp-go/bmlp/datalog/internal/work"
	"github.com/bmlp-go/bmlp/engine"
	"github.com/bmlp-go/bmlp/facts"
	"github.com/bmlp-go/bmlp/internal/tuples"
	"github.com/bmlp-go/bmlp/term"
)

// contents puts all the facts over one domain.
func (b *builder) contents(r *rules) database.Contents {
	team := set.NewTeam(b.ctx, b.engine)
	c := database.Contents{
		Stored: map[term.Indicator]*relation.Relation{}, Rules: r.byHead, Modes: map[rule.Pred]rule.Mode{}, Prunings: map[rule.Pred]rule.Pruning{},
	}
	for pred, mode := range r.best {
		c.Modes[rule.Named(pred)] = mode
	}
	for pred, pruning := range r.prunings {
		if _, hasMode := r.best[pred]; !hasMode {
			c.Prunings[rule.Named(pred)] = pruning
		}
	}
	if len(r.gaps) > 0 {
		c.NoValue = facts.NoValue
	}
	b.numberListed(team, c.Stored)
	b.named = append(b.named, engine.NewDomain(constantsOf(r.clauses)...))
	m := &merger{w: team.Lead(), domain: b.unitedDomain(), moves: map[*engine.Domain][]uint32{}}
	for _, pred := range slices.Concat(keys(b.matrices), keys(b.tables)) {
		if c.Stored[pred] == nil && len(b.matrices[pred])+len(b.tables[pred]) > 0 {
			c.Stored[pred] = m.relation(pred.Arity, b.matrices[pred], b.tables[pred])
		}
	}
	c.Compiled, c.Dictionary, c.Named = m.domain, dictionary.New(m.domain), relation.OfMatrix(m.vector(b.named))
	return c
}

// numberListed turns the listed facts into tables, over a domain of their own.
func (b *builder) numberListed(team *set.Team, stored map[term.Indicator]*relation.Relation) {
	preds := keys(b.listed)
	var args []term.Term
	for _, pred := range preds {
		args = append(args, b.listed[pred]...)
	}
	domain, positions, err := b.engine.Number(b.ctx, args)
	work.Abort(err)
	for _, pred := range preds {
		if cells := len(b.listed[pred]); pred.Arity == 0 {
			stored[pred] = relation.OfTuples(team, 0, 1, nil)
		} else {
			b.addTable(pred, table{domain: domain, tuples: positions[:cells]})
			positions = positions[cells:]
		}
	}
}

func (b *builder) unitedDomain() *engine.Domain {
	domains := slices.Clone(b.named)
	for _, parts := range b.matrices {
		for _, m := range parts {
			if domains = append(domains, m.Cols()); !m.IsVector() {
				domains = append(domains, m.Rows())
			}
		}
	}
	for _, parts := range b.tables {
		for _, t := range parts {
			domains = append(domains, t.domain)
		}
	}
	domains = slices.DeleteFunc(distinct(domains), func(d *engine.Domain) bool { return d == b.unsorted })
	if b.unsorted != nil {
		return b.unsorted.Extend(union(domains).Constants()...)
	}
	return union(domains)
}

func distinct(domains []*engine.Domain) []*engine.Domain {
	seen := map[*engine.Domain]bool{}
	return slices.DeleteFunc(slices.Clone(domains), func(d *engine.Domain) (isRepeat bool) {
		isRepeat, seen[d] = seen[d], true
		return isRepeat
	})
}

// union unites the smallest first, and in pairs, so that many small domains do not each cost a pass over a large one.
func union(domains []*engine.Domain) *engine.Domain {
	if len(domains) == 0 {
		return engine.NewDomain()
	}
	for len(domains) > 1 {
		slices.SortStableFunc(domains, func(a, b *engine.Domain) int { return a.Len() - b.Len() })
		var united []*engine.Domain
		for len(domains) > 1 && (united == nil || domains[1].Len() <= 2*united[0].Len()) {
			united, domains = append(united, domains[0].Union(domains[1])), domains[2:]
		}
		domains = append(united, domains...)
	}
	return domains[0].Ordered()
}

// A merger moves facts to a domain that has all their constants.
type merger struct {
	w      *set.Worker
	domain *engine.Domain
	moves  map[*engine.Domain][]uint32
}

// places returns where the constants of another domain are, or nil if they stay where they are.
func (m *merger) places(from *engine.Domain) []uint32 {
	places, known := m.moves[from]
	if !known && !m.domain.StartsWith(from) {
		m.w.Reserve(4 * from.Len())
		places = from.PositionsIn(m.domain)
	}
	m.moves[from] = places
	return places
}

// relation returns the facts of some matrices and tables, as a matrix if they are many for the domain or are one already.
func (m *merger) relation(arity int, matrices []*engine.Matrix, tables []table) *relation.Relation {
	ctx, e, size := m.w.Ctx, m.w.Engine, int64(0)
	for _, t := range tables {
		size += int64(len(t.tuples) / arity)
	}
	staysMatrix := false
	for _, part := range matrices {
		size += part.Count()
		staysMatrix = staysMatrix || m.places(part.Cols()) == nil && (arity == 1 || m.places(part.Rows()) == nil)
	}
	if !staysMatrix && !tuples.SuitMatrix(arity, size, m.domain.Len()) {
		for _, part := range matrices {
			tables = append(tables, m.tableOf(part))
		}
		return relation.OfSorted(arity, m.sorted(arity, tables))
	}
	for _, t := range tables {
		if cells := m.moved(t); arity == 1 {
			matrices = append(matrices, work.Must(e.Vector(ctx, m.domain, cells...)))
		} else {
			matrices = append(matrices, work.Must(e.FromPairs(ctx, m.domain, m.domain, tuples.Pairs(cells))))
		}
	}
	var all *engine.Matrix
	for _, part := range matrices {
		rows := m.domain
		if arity == 1 {
			rows = engine.Unit()
		}
		if part = work.Must(e.Reindex(ctx, part, rows, m.domain)); all != nil {
			part = work.Must(e.Add(ctx, all, part))
		}
		all = part
	}
	return relation.OfMatrix(all)
}

// tableOf lists a matrix over the domain.
func (m *merger) tableOf(matrix *engine.Matrix) table {
	place := func(places []uint32, i int) uint32 {
		if places == nil {
			return uint32(i)
		}
		return places[i]
	}
	rows, cols := []uint32(nil), m.places(matrix.Cols())
	if !matrix.IsVector() {
		rows = m.places(matrix.Rows())
	}
	cells := work.Make[uint32](&m.w.Meter, 2*int(matrix.Count()))[:0]
	for i, j := range matrix.Pairs() {
		if !matrix.IsVector() {
			cells = append(cells, place(rows, i))
		}
		cells = append(cells, place(cols, j))
	}
	return table{domain: m.domain, tuples: cells, sorted: tuples.AreSorted(indicatorFor("", matrix).Arity, cells)}
}

// moved returns a table's tuples over the domain.
func (m *merger) moved(t table) []uint32 {
	places := m.places(t.domain)
	if places == nil {
		return t.tuples
	}
	m.w.Spend(len(t.tuples))
	cells := work.Make[uint32](&m.w.Meter, len(t.tuples))
	for i, position := range t.tuples {
		cells[i] = places[position]
	}
	return cells
}

func (m *merger) sorted(arity int, tables []table) []uint32 {
	if t := tables[0]; len(tables) == 1 && t.sorted {
		if cells := m.moved(t); m.places(t.domain) == nil || tuples.AreSorted(arity, cells) {
			return cells
		}
	}
	blocks := make([]tuples.Block, len(tables))
	for i, t := range tables {
		blocks[i].Cells = m.moved(t)
	}
	return work.Must(tuples.Sort(m.w.Ctx, m.w.Engine, arity, blocks...))
}

// vector returns the constants of some domains.
func (m *merger) vector(domains []*engine.Domain) *engine.Matrix {
	ctx, e := m.w.Ctx, m.w.Engine
	words := work.Make[uint64](&m.w.Meter, (m.domain.Len()+63)/64)
	for _, d := range distinct(domains) {
		places := m.places(d)
		for i := range uint32(d.Len()) {
			if places != nil {
				i = places[i]
			}
			words[i/64] |= 1 << (i % 64)
		}
	}
	return work.Must(e.FromBits(ctx, engine.Unit(), m.domain, words, len(words)))
}
