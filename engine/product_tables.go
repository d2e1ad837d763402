package engine

import (
	"github.com/bmlp-go/bmlp/internal/rows"
	"github.com/bmlp-go/bmlp/kernels"
)

// panelRows is the most rows that share a set of tables. A block of each, with
// the 128 kB of tables, stays in a second-level cache.
const panelRows = 5120

// fourRussians multiplies dense operands. For each 64 rows of right and each
// strip of 512 columns, it tabulates the unions of every subset of 8 rows;
// eight look-ups then stand for 64 row ORs.
func (p *product) fourRussians(work int64) {
	panels := (len(p.results) + panelRows - 1) / panelRows
	height := (len(p.results) + panels - 1) / panels
	selectors := allocate[uint64](p.job, height*len(p.right.table))
	strips := allocate[rows.Block](p.job, height*p.right.width())
	tables := allocate[[8]kernels.Table](p.job, p.threadsFor(work))
	for first := 0; first < len(p.results) && p.err == nil; first += height {
		panel := panel{p, first, min(height, len(p.results)-first), selectors, strips}
		panel.loadSelectors()
		panel.multiply(tables, work/int64(panels))
		panel.store()
	}
}

// A panel is some rows of a product, with their operand and result stored by columns.
type panel struct {
	*product
	first, height int
	selectors     []uint64     // word k of left's row i is at k*height + i
	strips        []rows.Block // block s of the result's row i is at s*height + i
}

// cacheLineRows is how many rows' selectors share a cache line, and so one thread.
const cacheLineRows = 8

func (p panel) loadSelectors() {
	words := len(p.right.table)
	groups := (p.height + cacheLineRows - 1) / cacheLineRows
	p.writeEach(p.right.rows, int64(p.height*words), groups, func(w worker, group int) {
		for i := group * cacheLineRows; i < min((group+1)*cacheLineRows, p.height); i++ {
			blocks := w.Spare()
			p.left.rows[p.first+i].CopyTo(rows.Words(blocks))
			for k, word := range rows.Words(blocks)[:words] {
				p.selectors[k*p.height+i] = word
			}
			w.Spend(words)
		}
	})
}

func (p panel) multiply(tables [][8]kernels.Table, work int64) {
	// With more threads than strips, the rows are cut too.
	width := p.right.width()
	cuts := max(1, min((p.threadsFor(work)+width-1)/width, p.height/512))
	p.runTasks(work, width*cuts, func(worker, task int) error {
		strip, cut := task/cuts, task%cuts
		from, to := cut*p.height/cuts, (cut+1)*p.height/cuts
		dst := p.strips[strip*p.height:][from:to]
		clear(dst)
		for k, page := range p.right.table {
			first, selectors := trimZeros(p.selectors[k*p.height:][from:to])
			if len(selectors) > 0 && tabulate(&tables[worker], page, uint32(strip)) {
				kernels.OrTables(dst[first:][:len(selectors)], &tables[worker], selectors)
			}
			if err := p.Err(); err != nil {
				return err
			}
		}
		return nil
	})
}

// trimZeros drops the zeros at both ends, which are half of a triangular matrix.
func trimZeros(words []uint64) (first int, rest []uint64) {
	end := len(words)
	for first < end && words[first] == 0 {
		first++
	}
	for first < end && words[end-1] == 0 {
		end--
	}
	return first, words[first:end]
}

// tabulate fills the tables from one strip of a page, unless that is empty.
func tabulate(tables *[8]kernels.Table, page *rows.Page, strip uint32) bool {
	var blocks [8][8]rows.Block
	filled := false
	for slot, r := range page.All() {
		filled = r.CopyBlock(&blocks[slot/8][slot%8], strip) || filled
	}
	if filled {
		for k := range tables {
			kernels.FillTable(&tables[k], &blocks[k])
		}
	}
	return filled
}

func (p panel) store() {
	p.writeEach(p.right.cols, int64(p.height*p.right.width())*storeWork, p.height, func(w worker, i int) {
		p.results[p.first+i] = storeStrided(w.Writer, p.strips[i:], p.height)
	})
}

// storeStrided stores the row whose block s is blocks[s*stride].
func storeStrided(w *rows.Writer, blocks []rows.Block, stride int) rows.Row {
	row := w.Spare()
	for s := range row {
		row[s] = blocks[s*stride]
	}
	return w.FromBits(row)
}
