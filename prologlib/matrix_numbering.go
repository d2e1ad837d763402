package prologlib

import (
	"cmp"
	"maps"
	"math/big"
	"math/bits"
	"slices"
	"sort"
	"strconv"

	"github.com/bmlp-go/bmlp/engine"
	"github.com/bmlp-go/bmlp/internal/terms"
	"github.com/bmlp-go/bmlp/prologlib/internal/iso"
	"github.com/bmlp-go/bmlp/prologlib/internal/param"
	"github.com/bmlp-go/bmlp/term"
)

// The paper's encoding: rows as facts, and the numbering of constants.

// keysOf returns the ways to read a word such as edge11: [edge1,1] and [edge,11].
func keysOf(word term.Atom) (keys []key) {
	for i := len(word) - 1; i >= 0 && '0' <= word[i] && word[i] <= '9'; i-- {
		id, err := strconv.ParseInt(string(word[i:]), 10, 64)
		if err == nil && (word[i] != '0' || i == len(word)-1) {
			keys = append(keys, key{word[:i], id})
		}
	}
	return keys
}

func namesMatrix(c *call) (Answers, error) {
	word, err := param.Atom(c.args[0], "the name")
	return holds(c.names.latest(keysOf(word)...) != nil), err
}

func matrixRow(c *call) (Answers, error) {
	word, err := param.Atom(c.args[0], "the name")
	if err := cmp.Or(err, param.CheckIntegerOutput(c.args[1], "the row"), param.CheckIntegerOutput(c.args[2], "the bits")); err != nil {
		return nil, err
	}
	m := c.names.latest(keysOf(word)...)
	if m == nil {
		procedure := term.New(":", term.Atom("bmlp"), term.New("/", word, term.Int(2)))
		return nil, iso.New(term.New("existence_error", term.Atom("procedure"), procedure),
			"no matrix is called %s any longer; lm_consult/1 loads a saved one", word)
	}
	first, end := positionsFor(c.args[1], m.data.Rows().Len())
	return solutions(first, end, func(i int) Solution { return Solution{nil, term.Int(i), rowBits(m.data, i)} }), nil
}

// positionsFor returns the range of positions below n that a number or a variable may be.
func positionsFor(number term.Term, n int) (first, end int) {
	if terms.IsVar(number) {
		return 0, n
	}
	if i, ok := number.(term.Int); ok && 0 <= i && int64(i) < int64(n) {
		return int(i), int(i) + 1
	}
	return 0, 0
}

func rowBits(m *engine.Matrix, i int) term.Term {
	words := make([]uint64, (m.Cols().Len()+63)/64)
	m.CopyRowBits(words, i)
	limbs := make([]big.Word, 0, len(words)*64/bits.UintSize)
	for _, word := range words {
		for shift := 0; shift < 64; shift += bits.UintSize {
			limbs = append(limbs, big.Word(word>>shift))
		}
	}
	return term.NewInteger(new(big.Int).SetBits(limbs))
}

func constantToNumber(c *call) (Answers, error) { return c.numbering(1, 2) }
func numberToConstant(c *call) (Answers, error) { return c.numbering(2, 1) }

// numbering answers cton/3 and ntoc/3, given which arguments hold the constant and its number.
func (c *call) numbering(constant, number int) (Answers, error) {
	if err := param.CheckIntegerOutput(c.args[number], "the number"); err != nil {
		return nil, err
	}
	domains := c.names.types()
	types := slices.Sorted(maps.Keys(domains))
	if !terms.IsVar(c.args[0]) {
		name, err := param.Atom(c.args[0], "the type")
		if err != nil {
			return nil, err
		}
		types = slices.DeleteFunc(types, func(other term.Atom) bool { return other != name })
	}
	// totals[t] counts the solutions of the types up to t. The positions of type t end at ends[t].
	totals, ends, total := make([]int, len(types)), make([]int, len(types)), 0
	for t, name := range types {
		first, end := candidates(domains[name], c.args[constant], c.args[number])
		total += end - first
		totals[t], ends[t] = total, end
	}
	return solutions(0, total, func(i int) Solution {
		t := sort.SearchInts(totals, i+1)
		position := ends[t] - (totals[t] - i)
		s := Solution{types[t], nil, nil}
		s[constant], s[number] = domains[types[t]].At(position), term.Int(position)
		return s
	}), nil
}

func candidates(d *engine.Domain, constant, number term.Term) (first, end int) {
	if !term.IsGround(constant) {
		return positionsFor(number, d.Len())
	}
	if position, ok := d.Index(constant); ok {
		return position, position + 1
	}
	return 0, 0
}
