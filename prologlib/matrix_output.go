package prologlib

import (
	"hash/fnv"
	"strconv"
	"strings"

	"github.com/bmlp-go/bmlp/term"
)

// An output is the argument that receives a matrix.
type output struct {
	pattern
	argument int
}

// output checks an argument, counted from 0, before any work is done for it.
func (c *call) output(argument int) (output, error) {
	p, err := parsePattern(c.args[argument])
	return output{p, argument}, err
}

// publish names a new matrix, makes it reachable by that name, and answers with
// it. Its key is the default, which the output or an option may replace.
func (c *call) publish(out output, m *matrix, life lifetime) Answers {
	if out.id != anyID {
		m.id = out.id
	}
	switch {
	case c.options.hasOutputName:
		m.name, life = c.options.outputName, max(life, named)
	case out.hasName:
		m.name, life = out.name, max(life, named)
	}
	if !out.fits(m) {
		return nil
	}
	m.buildTerm()
	c.names.add(m, life)
	return bind(out.argument, m.Term())
}

// Generated names and ids stay within these, however long a chain of operations grows.
const longestName, largestID = 80, 1_000_000_000

func shortName(name string) term.Atom {
	if len(name) <= longestName {
		return term.Atom(name)
	}
	hash := fnv.New64a()
	hash.Write([]byte(name))
	return term.Atom(strings.ToValidUTF8(name[:24], "") + "_" + strconv.FormatUint(hash.Sum64(), 36) + "_")
}

func shortID(id int64) int64 {
	if id <= largestID {
		return id
	}
	return 1 + id%largestID
}
