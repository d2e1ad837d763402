package engine

import (
	"cmp"
	"context"

	"github.com/bmlp-go/bmlp/internal/rows"
)

// Saturate returns, for each row of starts, that row and all that follows from it. A step is a row of both needs and
// makes: once every column that it needs is there, it fires and adds those that it makes. One that needs nothing
// always fires. So the rows of starts are independent trials on one set of Horn clauses, such as a reaction network.
//
// Off may be nil. Otherwise its row for a trial holds the steps that never fire in it. Either of starts and off may be
// a vector, which then serves every row of the other.
//
// In each round every step fires that can. With the result comes the number of rounds that added something.
func (e Engine) Saturate(ctx context.Context, starts, needs, makes, off *Matrix) (saturated *Matrix, rounds int, err error) {
	if off == nil {
		off = Zero(unit, needs.rows)
	}
	trials := starts.rows
	if starts.IsVector() {
		trials = off.rows
	}
	misfit := cmp.Or(
		needSameShape("saturate", needs, makes),
		needEqual("saturate", "the columns of the starts and of the steps", starts.cols, needs.cols),
		needEqual("saturate", "the steps that may be off and all steps", off.cols, needs.rows))
	if misfit == nil && !off.IsVector() {
		misfit = needEqual("saturate", "the rows of the starts and of what is off", trials, off.rows)
	}
	saturated, err = e.run(ctx, misfit, func(j *job) (m *Matrix) {
		m, rounds = j.saturate(trials, starts, needs, makes, off)
		return m
	})
	return saturated, rounds, err
}

func (j *job) saturate(trials *Domain, starts, needs, makes, off *Matrix) (saturated *Matrix, rounds int) {
	neededBy := j.transpose(j.maskRows(needs, j.rowSet(makes), true))
	results := allocate[rows.Row](j, trials.Len())
	items, steps := needs.width()*rows.BlockBits, off.width()*rows.BlockBits
	// A step is usually tried a few times before all of a strip's trials have settled.
	stripWork := 4*(needs.work()+makes.work()) + transposeWork*int64(2*items+steps)
	const bytesPerStep = 160 // mostly for a list of firings, which grows
	saturations := make([]*saturation, j.threadsFor(stripWork*int64(rows.Width(trials.Len()))))
	j.eachStrip(needs.cols, stripWork, len(results), int64(rows.BlockBytes*(items+steps)+bytesPerStep*steps),
		func(w worker, first, size int) {
			if saturations[w.number] == nil {
				saturations[w.number] = &saturation{
					needs: needs.table, makes: makes.table, neededBy: neededBy.table,
					have: make([]rows.Block, items), settled: make([]rows.Block, steps),
					absent: make([]uint32, needs.rows.Len()), listed: make([]bool, needs.rows.Len()),
				}
			}
			s := saturations[w.number]
			loadStrip(w.Writer, s.have, rowsOfTrials(starts, first, size))
			loadStrip(w.Writer, s.settled, rowsOfTrials(off, first, size))
			s.run(w.Writer, size)
			storeStrip(w.Writer, results[first:first+size], s.have)
		})
	for _, s := range saturations {
		if s != nil {
			rounds = max(rounds, s.rounds)
		}
	}
	return j.buildRows(trials, needs.cols, 0, func(_ worker, i uint32) rows.Row { return results[i] }), rounds
}

func rowsOfTrials(m *Matrix, first, size int) []rows.Row {
	strip := make([]rows.Row, size)
	for i := range strip {
		if m.IsVector() {
			strip[i] = m.row(0)
		} else {
			strip[i] = m.row(first + i)
		}
	}
	return strip
}

// A saturation runs a strip of trials together. Each block has a bit for each of them.
type saturation struct {
	needs, makes, neededBy rows.Table

	have    []rows.Block // for each item, the trials that have it
	settled []rows.Block // for each step, the trials in which it is off or has fired
	absent  []uint32     // for each step, how many of its needs no trial has yet

	worklist []uint32 // the steps that may be able to fire in the next round
	listed   []bool
	firings  []firing
	columns  [2][]uint32 // room to unpack rows
	rounds   int         // the most that any strip has taken
}

type firing struct {
	step   uint32
	trials rows.Block
}

// run saturates the first size trials of the strip.
func (s *saturation) run(w *rows.Writer, size int) {
	var live rows.Block
	for trial := range size {
		rows.SetBit(live[:], uint32(trial))
	}
	s.start(w)
	for round := 1; len(s.worklist) > 0 && w.Err() == nil; round++ {
		s.firings = s.firings[:0]
		for _, step := range s.worklist {
			s.listed[step] = false
			s.try(w, step, live)
		}
		s.worklist = s.worklist[:0]
		for i := range s.firings {
			if s.fire(w, &s.firings[i]) {
				s.rounds = max(s.rounds, round)
			}
		}
	}
}

func (s *saturation) start(w *rows.Writer) {
	for step := range s.makes.All() {
		s.absent[step] = 0
		needed := s.needs.Row(step)
		w.Spend(rowWork + needed.Len())
		for _, item := range needed.Members(&s.columns[0]) {
			if rows.IsZero(&s.have[item]) {
				s.absent[step]++
			}
		}
		s.consider(step)
	}
}

func (s *saturation) consider(step uint32) {
	if s.absent[step] == 0 && !s.listed[step] {
		s.listed[step], s.worklist = true, append(s.worklist, step)
	}
}

// try notes the trials in which a step fires for the first time.
func (s *saturation) try(w *rows.Writer, step uint32, trials rows.Block) {
	needed := s.needs.Row(step)
	if !w.Spend(rowWork + needed.Len()) {
		return
	}
	for k, word := range &s.settled[step] {
		trials[k] &^= word
	}
	for _, item := range needed.Members(&s.columns[0]) {
		for k, word := range &s.have[item] {
			trials[k] &= word
		}
	}
	if unite(&s.settled[step], &trials) {
		s.firings = append(s.firings, firing{step, trials})
	}
}

// fire reports whether a step added anything.
func (s *saturation) fire(w *rows.Writer, f *firing) (added bool) {
	for _, item := range s.makes.Row(f.step).Members(&s.columns[0]) {
		isNew := rows.IsZero(&s.have[item])
		if !w.Spend(scatterWork) || !unite(&s.have[item], &f.trials) {
			continue
		}
		added = true
		users := s.neededBy.Row(item)
		w.Spend(users.Len())
		for _, step := range users.Members(&s.columns[1]) {
			if isNew {
				s.absent[step]--
			}
			s.consider(step)
		}
	}
	return added
}

// unite adds the bits of src to dst, and reports whether any was new.
func unite(dst, src *rows.Block) bool {
	var gained uint64
	for k, word := range src {
		gained |= word &^ dst[k]
		dst[k] |= word
	}
	return gained != 0
}
