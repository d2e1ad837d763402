package device

import (
	"crypto/sha256"
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
)

var modules = []struct {
	source, ptx string
	kernels     []Kernel
}{{Source(), PTX, Kernels}, {TensorSource(), TensorPTX, TensorKernels}}

func TestPTXIsCurrent(t *testing.T) {
	for _, m := range modules {
		sum := sha256.Sum256([]byte(m.source))
		firstLine, _, _ := strings.Cut(m.ptx, "\n")
		assert.Contains(t, firstLine, fmt.Sprintf("%x", sum[:8]), "the PTX is stale: run make ptx")
	}
}

func TestEveryKernelIsListed(t *testing.T) {
	for _, m := range modules {
		assert.Len(t, m.kernels, strings.Count(m.source, "\nKERNEL "))
		for _, kernel := range m.kernels {
			assert.True(t, strings.Contains(m.ptx, fmt.Sprintf(".entry %s(", kernel)), kernel)
		}
	}
}

func TestConstantsAgreeWithTheSource(t *testing.T) {
	for name, value := range map[string]int{
		"GROUP_SIZE": GroupSize, "TILE_ROWS": TileRows, "TILE_WORDS": TileWords,
		"SQUARE_WORDS": SquareWords, "STEP_WORDS": StepWords, "MOST_STEPS": MostSteps,
	} {
		assert.True(t, strings.Contains(Source()+tensor, fmt.Sprintf("#define %s %d\n", name, value)), name)
	}
}
