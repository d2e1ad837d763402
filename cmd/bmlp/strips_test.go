package main

import (
	"fmt"
	"hash/crc32"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestCountBy(t *testing.T) {
	f := newFolder(t)
	const query = "query rules.pl abc.pl -g path(From,To) --count-by "
	f.prints(query+"From", "count(a,2).\ncount(b,1).\n")
	f.prints(query+"To --format csv", "To,count\nb,1\nc,2\n")
	f.fails(query+"Via", 2, "Via is none")
}

func TestAnswersPastTheMemoryLimit(t *testing.T) {
	const nodes = 16_000
	random := rand.New(rand.NewPCG(1, 2))
	name := random.Perm(nodes)
	var edges strings.Builder
	for i := range 3 * (nodes - 1) {
		fmt.Fprintf(&edges, "%d\t%d\n", name[1+i/3], name[max(0, i/3-random.IntN(nodes/4))])
	}
	f := newFolder(t, "edge.facts", edges.String())
	checksum := func(line string) uint32 {
		cmd, sum := f.command(line), crc32.NewIEEE()
		var stderr strings.Builder
		cmd.Stdout, cmd.Stderr = sum, &stderr
		require.NoError(t, cmd.Run(), &stderr)
		return sum.Sum32()
	}
	const question, limit = " rules.pl edge.facts -g path(X,Y) ", " --memory-limit 14M"
	f.fails("plot"+question+"-o path.png"+limit, 1, "a closure of about", "can still be counted")
	for _, flags := range []string{"--count", "--count-by Y", "--format csv"} {
		assert.Equal(t, checksum("query"+question+flags), checksum("query"+question+flags+limit), flags)
	}
}
