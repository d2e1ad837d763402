package datalog_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/bmlp-go/bmlp/datalog"
	"github.com/bmlp-go/bmlp/term"
)

// As a tree this proof has 2^1000 leaves.
func TestTheTextOfAProofIsLinear(t *testing.T) {
	proof := &datalog.Proof{Goal: term.Int(0)}
	for i := 1; i <= 1000; i++ {
		proof = &datalog.Proof{Goal: term.Int(i), Premises: []*datalog.Proof{proof, proof}}
	}
	lines := strings.Split(proof.String(), "\n")
	assert.Len(t, lines, 2001)
	assert.Equal(t, []string{"1000", "  999", "    998"}, lines[:3])
	assert.Equal(t, strings.Repeat(" ", 64)+"[1000] 0", lines[1001])
	assert.Equal(t, "  999  % see above", lines[2000])
}
