package gpu

import "github.com/bmlp-go/bmlp/kernels/device"

// A launch on tensor cores multiplies a panel of each operand. Tests lower these.
var (
	panelStrips = 512
	panelSteps  = device.MostSteps
)

// panels is the room into which the operands of a product are copied for tensor cores.
type panels struct{ left, right block }

// reservePanels returns nil where they would take over a quarter of the memory.
func reservePanels(m *memory) *panels {
	s := shape{panelStrips, 64 * device.StripWords(panelSteps)}
	if 8*s.words() > m.capacity {
		return nil
	}
	return &panels{m.reserve(s), m.reserve(s)}
}

// multiplyOnTensorCores is [job.multiply] for a session that has panels.
func (j *job) multiplyOnTensorCores(c, a, b, flag block, stamp int) {
	left, right := j.panels.left, j.panels.right
	height, depth := 64*panelStrips, device.StepWords*panelSteps
	done, total := 0, parts(a.stride(), depth)*parts(c.rows, height)*parts(c.stride(), panelStrips)
	for k := 0; k < a.stride(); k += depth {
		steps := parts(min(depth, a.stride()-k), device.StepWords)
		for row := 0; row < c.rows; row += height {
			rowEnd := min(row+height, c.rows)
			j.launch(device.PanelOfRows, parts(rowEnd-row, 64)*parts(steps, device.Warps), []block{left, a},
				a.stride(), row, rowEnd, k, steps)
			for word := 0; word < c.stride() && j.err == nil; word, done = word+panelStrips, done+1 {
				if done > 0 {
					j.submit()
					j.report(done, total)
				}
				wordEnd := min(word+panelStrips, c.stride())
				j.launch(device.PanelOfColumns, parts(wordEnd-word, device.Warps)*steps, []block{right, b},
					b.rows, b.stride(), word, wordEnd, 64*k, steps)
				j.launch(device.MultiplyPanels, parts(rowEnd-row, 128)*parts(wordEnd-word, 2), []block{c, left, right, flag},
					stamp, c.cols, row, rowEnd, word, wordEnd, steps)
			}
		}
	}
}
