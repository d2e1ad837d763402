package gpu

import (
	"cmp"
	"slices"

	"github.com/bmlp-go/bmlp/internal/gpuworker"
	"github.com/bmlp-go/bmlp/kernels/device"
)

// A large product is launched in parts, each a batch that is sent while the one before runs. That keeps it
// within a display's watchdog, and lets a slow worker be told from a hung one. Tests lower these.
var (
	launchDepth = 4096 // columns of the left operand; a multiple of 64
	launchTiles = 2048
)

func (j *job) launch(kernel device.Kernel, groups int, blocks []block, numbers ...int) {
	if j.err != nil {
		return
	}
	buffers := make([]gpuworker.Buffer, len(blocks))
	for i, b := range blocks {
		buffers[i] = b.buffer
	}
	j.worker.Launch(kernel, groups, buffers, numbers...)
}

// perWord launches a kernel that has an item for each word of the first block.
func (j *job) perWord(kernel device.Kernel, blocks []block, numbers ...int) block {
	j.launch(kernel, parts(blocks[0].words(), device.GroupSize), blocks, numbers...)
	return blocks[0]
}

func (j *job) clear(c block) block { return j.perWord(device.Clear, []block{c}, c.words()) }

func (j *job) zeros(s shape) block { return j.clear(j.allocate(s)) }

func (j *job) combine(c, a, b block, how int) block {
	return j.perWord(device.Combine, []block{c, a, b}, c.words(), how)
}

func (j *job) duplicate(c, a block) block { return j.combine(c, a, a, device.Union) }

// unary applies [device.Negate] or [device.AddIdentity].
func (j *job) unary(kernel device.Kernel, c, a block) block {
	return j.perWord(kernel, []block{c, a}, a.words(), a.cols)
}

func (j *job) outer(c, u, v block) block {
	return j.perWord(device.Outer, []block{c, u, v}, c.words(), c.stride())
}

func (j *job) transposed(c, a block) block {
	groups := parts(a.stride(), device.SquareWords) * parts(c.stride(), device.SquareWords)
	j.launch(device.Transpose, groups, []block{c, a}, a.rows, a.cols)
	return c
}

// newFlag returns a "changed" flag, which holds the highest stamp raised.
func (j *job) newFlag() block { return j.zeros(shape{1, 64}) }

func (j *job) readFlag(flag block) (stamp int) {
	for word := range j.download(flag) {
		stamp = int(word[0])
	}
	return stamp
}

// addProduct computes c += a × b, by the kernel that suits a.
func (j *job) addProduct(c, a, b, flag block) {
	if a.rows == 1 {
		j.multiplyVector(c, a, b)
	} else {
		j.multiply(c, a, b, flag, 0)
	}
}

// tileHeights are the heights that a product's tiles may have.
var tileHeights = []int{device.TileRows, device.TileRows / 2, device.TileRows / 4}

// tileRowsFor returns the height with which the busiest multiprocessor should end a product soonest. Low tiles keep
// more of them busy, but each builds the same tables. The two constants are fitted to an H100.
func tileRowsFor(c shape, units int) int {
	const (
		groupsToFill = 2  // with fewer at once, a multiprocessor waits for its memory
		tablesAsRows = 48 // what a step reads and writes in local memory whatever the height
	)
	cost := func(height int) int {
		tiles := parts(c.rows, height) * parts(c.stride(), device.TileWords)
		return max(parts(tiles, max(units, 1)), groupsToFill) * (height + tablesAsRows)
	}
	return slices.MinFunc(tileHeights, func(a, b int) int { return cost(a) - cost(b) })
}

// multiply computes c += a × b, and raises the flag to stamp if c grows.
func (j *job) multiply(c, a, b, flag block, stamp int) {
	if j.panels != nil && j.tileRows == 0 {
		j.multiplyOnTensorCores(c, a, b, flag, stamp)
		return
	}
	across := parts(c.stride(), device.TileWords)
	height := cmp.Or(j.tileRows, tileRowsFor(c.shape, j.device.Units))
	band := max(launchTiles/across, 1) * height
	for row := 0; row < c.rows && j.err == nil; row += band {
		end := min(row+band, c.rows)
		for k := 0; k < a.cols; k += launchDepth {
			if row > 0 || k > 0 {
				j.submit()
				j.report(row*a.cols+k*(end-row), c.rows*a.cols)
			}
			j.launch(device.Multiply, across*parts(end-row, height), []block{c, a, b, flag},
				stamp, a.stride(), c.cols, row, end, k, min(k+launchDepth, a.cols), height)
		}
	}
}

// multiplyVector computes c += v × b.
func (j *job) multiplyVector(c, v, b block) {
	groups := parts(c.stride(), device.GroupSize) * v.stride()
	j.launch(device.MultiplyVector, groups, []block{c, v, b}, c.stride())
}

// absorb computes c += a, and raises the flag to stamp if c grows.
func (j *job) absorb(c, a, flag block, stamp int) {
	j.perWord(device.Absorb, []block{c, a, flag}, stamp, c.words())
}

// advance computes frontier = reached - seen and seen += frontier, and raises
// the flag to stamp if seen grows.
func (j *job) advance(frontier, seen, reached, flag block, stamp int) {
	j.perWord(device.Advance, []block{frontier, seen, reached, flag}, stamp, frontier.words())
}
