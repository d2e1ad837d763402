package engine

import (
	"context"
	"errors"
	"slices"
	"sync/atomic"
	"unsafe"

	"github.com/bmlp-go/bmlp/internal/memory"
	"github.com/bmlp-go/bmlp/internal/parallel"
	"github.com/bmlp-go/bmlp/internal/rows"
)

// Work is estimated in rough nanoseconds on one core.
const (
	// parallelWork is the least that repays waking other threads.
	parallelWork = 150_000
	// rowWork is the overhead of visiting a row.
	rowWork = 25
)

// A job is one call of an Engine. Its first error sticks: later steps do
// nothing and return zero matrices, so that the algebra reads as formulas and
// only the end of the job checks for failure.
type job struct {
	engine Engine
	ctx    context.Context
	err    error
	bytes  atomic.Int64 // reserved by the current step
}

func (e Engine) newJob(ctx context.Context) *job {
	return &job{engine: e, ctx: ctx, err: ctx.Err()}
}

// run calls compute in a new job. If misfit, the error from checking the operands, is set, it returns that instead.
func (e Engine) run(ctx context.Context, misfit error, compute func(*job) *Matrix) (*Matrix, error) {
	if misfit != nil {
		return nil, misfit
	}
	j := e.newJob(ctx)
	if m := compute(j); j.err == nil {
		return m, nil
	}
	return nil, j.err
}

// Err and Reserve make a job the budget of its writers.

func (j *job) Err() error { return j.ctx.Err() }

func (j *job) Reserve(bytes int64) error {
	before := j.bytes.Add(bytes) - bytes
	err := j.engine.Reserve(bytes)
	if refusal, ok := errors.AsType[*MemoryError](err); ok {
		before = min(before, refusal.Used)
		refusal.Needed += before
		refusal.Used -= before
	}
	return err
}

func (j *job) fail(err error) {
	if j.err == nil {
		j.err = err
	}
}

// fits reserves working memory, and reports whether the job can go on.
func (j *job) fits(bytes int64) bool {
	if j.err == nil {
		j.err = j.engine.Reserve(bytes)
	}
	return j.err == nil
}

// allocate returns n zeroed items of working memory, or nil if the job has failed.
func allocate[T any](j *job, n int) []T {
	var item T
	if !j.fits(int64(n) * int64(unsafe.Sizeof(item))) {
		return nil
	}
	return memory.Make[T](n)
}

// threadsFor returns how many threads so much work deserves.
func (j *job) threadsFor(work int64) int {
	if work < parallelWork {
		return 1
	}
	return int(min(int64(parallel.Threads(j.engine.Threads)), 2*work/parallelWork))
}

// runTasks runs numbered tasks, which together are so much work.
func (j *job) runTasks(work int64, tasks int, do func(worker, task int) error) {
	if j.err != nil {
		return
	}
	j.err = parallel.For(j.ctx, j.threadsFor(work), tasks, func(worker, task int) error {
		if worker == 0 && work >= parallelWork {
			j.report(task, tasks)
		}
		return do(worker, task)
	})
}

func (j *job) report(done, total int) {
	if j.engine.Progress != nil {
		j.engine.Progress(int64(done), int64(total))
	}
}

// A worker is one thread's share of a step.
type worker struct {
	*rows.Writer
	number int
}

// write runs do on one writer of rows over cols.
func (j *job) write(cols *Domain, do func(w *rows.Writer)) {
	if j.err == nil {
		defer parallel.Recover(j.fail)
		w := rows.NewWriter(j, cols.Len())
		do(w)
		j.close(w)
	}
}

func (j *job) close(w *rows.Writer) {
	j.fail(w.Err())
	if j.err == nil {
		if unreported := w.Close(); unreported > 0 {
			j.fail(j.Reserve(unreported))
		}
	}
}

// writeEach runs do for every item below items, with writers of rows over cols.
func (j *job) writeEach(cols *Domain, work int64, items int, do func(w worker, item int)) {
	runOver := func(w worker, from, to int) error {
		for item := from; item < to && w.Spend(rowWork); item++ {
			do(w, item)
		}
		return w.Err()
	}
	if work < parallelWork {
		j.write(cols, func(w *rows.Writer) { j.fail(runOver(worker{w, 0}, 0, items)) })
		return
	}
	writers := make([]*rows.Writer, j.threadsFor(work))
	tasks := min(items, 64*len(writers))
	j.runTasks(work, tasks, func(number, task int) error {
		if writers[number] == nil {
			writers[number] = rows.NewWriter(j, cols.Len())
		}
		return runOver(worker{writers[number], number}, task*items/tasks, (task+1)*items/tasks)
	})
	for _, w := range writers {
		if w != nil {
			j.close(w)
		}
	}
}

// A pageMaker returns page p of a result.
type pageMaker func(w worker, p int) *rows.Page

// buildPages makes a matrix page by page.
func (j *job) buildPages(over, cols *Domain, work int64, makePage pageMaker) *Matrix {
	table := make(rows.Table, rows.Pages(over.Len()))
	j.writeEach(cols, work, len(table), func(w worker, p int) { table[p] = makePage(w, p) })
	if j.err != nil {
		clear(table)
	}
	return newMatrix(over, cols, table, j.bytes.Swap(0))
}

// editPages makes a copy of base in which the listed pages are made anew. Its
// cost follows those pages.
func (j *job) editPages(base *Matrix, pages []int, work int64, makePage pageMaker) *Matrix {
	table := slices.Clone(base.table)
	j.writeEach(base.cols, work, len(pages), func(w worker, k int) { table[pages[k]] = makePage(w, pages[k]) })
	if j.err != nil {
		return Zero(base.rows, base.cols)
	}
	m := &Matrix{rows: base.rows, cols: base.cols, table: table, totals: base.totals}
	m.bytes = j.bytes.Swap(0) + tableBytes(table)
	for _, p := range pages {
		m.add(base.table[p], -1)
		m.add(table[p], 1)
	}
	return m
}

// filledPages lists the pages of m that have a row.
func filledPages(m *Matrix) []int {
	pages := make([]int, 0, min(int64(len(m.table)), m.filled))
	for p, page := range m.table {
		if page != nil {
			pages = append(pages, p)
		}
	}
	return pages
}

// buildRows makes a matrix row by row.
func (j *job) buildRows(over, cols *Domain, work int64, makeRow func(w worker, i uint32) rows.Row) *Matrix {
	return j.buildPages(over, cols, work, func(w worker, p int) *rows.Page {
		for i := p * rows.PageRows; i < min((p+1)*rows.PageRows, over.Len()) && w.Spend(rowWork); i++ {
			w.Put(uint32(i), makeRow(w, uint32(i)))
		}
		return w.Page(nil)
	})
}

// mapRows makes a matrix over cols from the non-empty rows of m.
func (j *job) mapRows(m *Matrix, cols *Domain, work int64, change func(w worker, i uint32, r rows.Row) rows.Row) *Matrix {
	return j.editPages(m.sharing(m.rows, cols, 0), filledPages(m), work, func(w worker, p int) *rows.Page {
		page := m.table[p]
		for slot, r := range page.All() {
			if w.Spend(rowWork) {
				w.Put(slot, change(w, uint32(p)*rows.PageRows+slot, r))
			}
		}
		return w.Page(page)
	})
}

// buildVector makes a vector over cols.
func (j *job) buildVector(cols *Domain, makeRow func(w *rows.Writer) rows.Row) *Matrix {
	return j.buildRows(Unit(), cols, 0, func(w worker, _ uint32) rows.Row { return makeRow(w.Writer) })
}
