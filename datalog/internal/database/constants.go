package database

import (
	"maps"

	"github.com/bmlp-go/bmlp/datalog/internal/dictionary"
	"github.com/bmlp-go/bmlp/datalog/internal/relation"
	"github.com/bmlp-go/bmlp/datalog/internal/set"
	"github.com/bmlp-go/bmlp/engine"
	"github.com/bmlp-go/bmlp/internal/tuning"
	"github.com/bmlp-go/bmlp/term"
)

// Extend returns the same database over a domain that also has the constants. They come last, so no fact has to move.
func (db *Database) Extend(team *set.Team, constants []term.Term) *Database {
	domain := db.Dictionary.Domain.Extend(constants...)
	if domain == db.Dictionary.Domain {
		return db
	}
	wide := db.snapshot()
	if wide.Dictionary = db.Dictionary.Extend(domain); wide.Dictionary == nil {
		wide.renumber(team, db.Dictionary, domain, db.Dictionary.Domain.Len())
	}
	return wide
}

// fewUnused is how many values that no fact holds are never worth a pass over the facts.
var fewUnused = tuning.Threshold(1024, 1)

// Compact returns the database without those of the values that updates have brought, or that rules have computed, which no
// relation holds any longer. It looks for them only once they may have doubled, so a program that takes updates for ever stays flat.
func (db *Database) Compact(team *set.Team) *Database {
	const factsPerValue = 8
	fixed, facts := db.Compiled.Len(), int64(0)
	for _, r := range db.Stored {
		facts += r.Count()
	}
	gained := func(d *dictionary.Dictionary) int { return d.Domain.Len() - fixed + d.Kept() }
	if gained(db.Dictionary) < 2*db.Live+max(*fewUnused, fixed/2, int(facts/factsPerValue)) {
		return db
	}
	compact := db.snapshot()
	var constants []term.Term
	for _, id := range db.held(team).AppendFrom(nil, uint32(fixed)) {
		constants = append(constants, db.Dictionary.Term(id))
	}
	compact.renumber(team, db.Dictionary, db.Compiled.Extend(constants...), fixed)
	compact.Live = gained(compact.Dictionary)
	return compact
}

// renumber moves a snapshot to a new dictionary, over a domain that agrees with the old one on so many constants.
func (db *Database) renumber(team *set.Team, old *dictionary.Dictionary, domain *engine.Domain, agreed int) {
	d, m := dictionary.New(domain), &team.Lead().Meter
	numbers := map[uint32]uint32{}
	moved := func(r *relation.Relation) *relation.Relation {
		if !r.Computed && agreed == old.Domain.Len() {
			return r
		}
		for _, id := range r.Constants(team).AppendFrom(nil, uint32(agreed)) {
			m.Reserve(16)
			numbers[id] = d.InternValue(m, old.Value(id))
		}
		if renumbered := r.Renumber(team, uint32(agreed), func(id uint32) uint32 { return numbers[id] }); renumbered != r {
			return renumbered.NoteComputed(domain.Len())
		}
		return r
	}
	db.Dictionary, db.Named, db.Stored = d, moved(db.Named), maps.Clone(db.Stored)
	for pred, r := range db.Stored {
		db.Stored[pred] = moved(r)
	}
	for s, r := range db.values {
		db.values[s] = moved(r)
	}
	d.Keep()
}
