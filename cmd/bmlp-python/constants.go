package main

import (
	"math"
	"math/big"
	"slices"

	"github.com/bmlp-go/bmlp/term"
)

// Constants cross as three arrays: a kind and a 64-bit word for each, and their
// texts end to end. The word of a kind with text is where that text ends, so a
// column of atoms is laid out as Arrow's strings are.
// python/bmlp/_constants.py is the other end.
const (
	kindAtom     = iota // str
	kindInt             // int
	kindFloat           // float, as its bits
	kindBool            // bool, which is @(true) or @(false), as in SWI-Prolog's Janus
	kindTuple           // tuple, which is -(A,B,...); the word is its length, and its items follow
	kindBigInt          // int, in hexadecimal
	kindRational        // Fraction, as 1/3
	kindTerm            // any other term, as Prolog text
	kindLiteral         // Literal: "text", "text"@Language or "text"^^Type; the word says which, and its two atoms follow
)

// takeConstants decodes the next three arrays of the request.
func (c *call) takeConstants() ([]term.Term, error) {
	d := decoder{kinds: c.takeArray(), words: arrayOf[int64](c.takeArray())}
	text := c.takeArray()
	const bytesForOne = 32
	if err := c.reserve(bytesForOne*int64(len(d.kinds)) + int64(len(text))); err != nil {
		return nil, err
	}
	d.text = string(text)
	constants := make([]term.Term, 0, len(d.kinds))
	for len(d.kinds) > 0 && d.err == nil {
		constants = append(constants, d.next())
	}
	return constants, d.err
}

type decoder struct {
	kinds []byte
	words []int64
	text  string
	start int64
	err   error
}

func (d *decoder) next() term.Term {
	kind, word := d.kinds[0], d.words[0]
	d.kinds, d.words = d.kinds[1:], d.words[1:]
	switch kind {
	case kindInt:
		return term.Int(word)
	case kindFloat:
		return term.Float(math.Float64frombits(uint64(word)))
	case kindBool:
		return term.New("@", truths[word])
	case kindLiteral:
		text, suffix := term.String(term.Text(d.next())), d.next()
		if word == 0 {
			return text
		}
		return term.New(literalMarkers[word], text, suffix)
	case kindTuple:
		items := make([]term.Term, word)
		for i := range items {
			items[i] = d.next()
		}
		return term.New("-", items...)
	}
	text := d.text[d.start:word]
	d.start = word
	switch kind {
	case kindAtom:
		return term.Atom(text)
	case kindBigInt:
		n, _ := new(big.Int).SetString(text, 16)
		return term.NewInteger(n)
	case kindRational:
		r, _ := new(big.Rat).SetString(text)
		return term.Rational{Value: r}
	}
	parsed, err := term.NewReader("Term", []byte(text)).ReadSole()
	if err != nil {
		d.err = err
	} else if !term.IsGround(parsed.Term) {
		d.err = badValue("the term %s holds a variable, so it is no constant", text)
	}
	return parsed.Term
}

var literalMarkers = []term.Atom{"", "@", "^^"}

var truths = [2]term.Term{term.Atom("false"), term.Atom("true")}

// encodeConstants returns the three arrays.
func encodeConstants(constants []term.Term) [][]byte {
	e := encoder{kinds: make([]byte, 0, len(constants)), words: make([]int64, 0, len(constants))}
	for _, constant := range constants {
		e.add(constant, 0)
	}
	return [][]byte{e.kinds, bytesOf(e.words), e.text}
}

type encoder struct {
	kinds []byte
	words []int64
	text  []byte
}

func (e *encoder) word(kind byte, word int64) {
	e.kinds, e.words = append(e.kinds, kind), append(e.words, word)
}

func (e *encoder) spell(kind byte, text string) {
	e.text = append(e.text, text...)
	e.word(kind, int64(len(e.text)))
}

// deepestTuple keeps within Python's limit on recursion. Anything deeper crosses as text.
const deepestTuple = 100

func (e *encoder) add(constant term.Term, depth int) {
	switch t := constant.(type) {
	case term.Atom:
		e.spell(kindAtom, string(t))
	case term.String:
		e.addLiteral("", t, "")
	case term.Int:
		e.word(kindInt, int64(t))
	case term.Float:
		e.word(kindFloat, int64(math.Float64bits(float64(t))))
	case term.BigInt:
		e.spell(kindBigInt, t.Value.Text(16))
	case term.Rational:
		e.spell(kindRational, t.Value.String())
	case *term.Compound:
		e.addCompound(t, depth)
	default:
		e.spell(kindTerm, term.Quoted(t))
	}
}

func (e *encoder) addLiteral(marker term.Atom, text term.String, suffix term.Atom) {
	e.word(kindLiteral, int64(slices.Index(literalMarkers, marker)))
	e.spell(kindAtom, string(text))
	e.spell(kindAtom, string(suffix))
}

func (e *encoder) addCompound(t *term.Compound, depth int) {
	if len(t.Args) == 2 && slices.Contains(literalMarkers[1:], t.Functor) {
		text, isString := t.Args[0].(term.String)
		if suffix, _ := t.Args[1].(term.Atom); isString && suffix != "" {
			e.addLiteral(t.Functor, text, suffix)
			return
		}
	}
	isTruth := func(word int) bool { return t.Functor == "@" && len(t.Args) == 1 && t.Args[0] == truths[word] }
	switch {
	case isTruth(0):
		e.word(kindBool, 0)
	case isTruth(1):
		e.word(kindBool, 1)
	case t.Functor == "-" && depth < deepestTuple:
		e.word(kindTuple, int64(len(t.Args)))
		for _, item := range t.Args {
			e.add(item, depth+1)
		}
	default:
		e.spell(kindTerm, term.Quoted(t))
	}
}
