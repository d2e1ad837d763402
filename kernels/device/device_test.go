package device

import (
	"crypto/sha256"
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestPTXIsCurrent(t *testing.T) {
	sum := sha256.Sum256([]byte(Source()))
	firstLine, _, _ := strings.Cut(PTX, "\n")
	assert.Contains(t, firstLine, fmt.Sprintf("%x", sum[:8]), "kernels.ptx is stale: run make ptx")
}

func TestEveryKernelIsListed(t *testing.T) {
	assert.Len(t, Kernels, strings.Count(kernels, "\nKERNEL "))
	for _, kernel := range Kernels {
		assert.True(t, strings.Contains(PTX, fmt.Sprintf(".entry %s(", kernel)), kernel)
	}
}

func TestConstantsAgreeWithTheSource(t *testing.T) {
	for name, value := range map[string]int{
		"GROUP_SIZE": GroupSize, "TILE_ROWS": TileRows, "TILE_WORDS": TileWords,
		"SLICE_WORDS": SliceWords, "SQUARE_WORDS": SquareWords,
	} {
		assert.True(t, strings.Contains(kernels, fmt.Sprintf("#define %s %d\n", name, value)), name)
	}
}
