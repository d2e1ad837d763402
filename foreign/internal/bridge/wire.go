// Package bridge serves package prologlib to the C code that SWI-Prolog calls.
//
// They exchange flat messages, in the machine's byte order. A request is
//
//	u32 n, n x u32   handles that Prolog has released
//	u8               the kind of request
//	u32              its subject: a predicate, a job or a stream of answers
//	...              for doStart, doCall and doAnswer, a flaw and then terms
//
// and a reply is
//
//	u8               the status
//	u32              the handle of a job, or of answers yet to be read; else 0
//	u32              a bit for each argument that a term is for
//	u32 n, n x u64   domains that are gone
//	u32              how many of the terms are notices; they come first
//	terms            unless there are none: u32 variables, u32 stack size, the terms, tagEnd
//	...              for tuples, their columns and a block
//
// C takes the constants below from c/wire.h, which `make wire` writes from this file.
package bridge

import "encoding/binary"

// Requests.
const (
	doStart = iota
	doCall
	doPoll
	doAnswer
	doCancel
	doNext
	doConstants
	doIndex
)

// Statuses.
const (
	isFailure = iota
	isSolution
	isError
	isRunning
	isCallback
	isTuples
	isFacts
	isData
)

// Why terms could not be sent.
const (
	flawNone = iota
	flawCyclic
	flawDeep
	flawLarge
)

// The parts of terms. Prolog sends a functor before its arguments, and Go after.
const (
	tagVariable = iota // u32 number
	tagAtom            // text: u32 length, UTF-8
	tagNil
	tagInteger  // 64 bits
	tagNumber   // text of a large integer or a rational
	tagFloat    // 64 bits
	tagString   // text
	tagCompound // text, u32 arity
	tagList     // u32 length; the items and then the tail
	tagHandle   // from Go, the text of its kind; u32 handle
	tagMatrix   // from Go, the functor matrix/4; from Prolog, the u32 handle of a whole matrix
	tagOpaque   // from Prolog: the text of a blob or dict
	tagEnd
)

// longestPath is the most steps below an argument at which C binds a variable.
const longestPath = 4

// packedRow stands for a row's length where the row has a bit for every column.
const packedRow = 0xFFFFFFFF

var order = binary.NativeEndian

type reader struct{ data []byte }

func (r *reader) take(n int) (taken []byte) {
	taken, r.data = r.data[:n], r.data[n:]
	return taken
}

func (r *reader) u8() byte     { return r.take(1)[0] }
func (r *reader) u32() uint32  { return order.Uint32(r.take(4)) }
func (r *reader) u64() uint64  { return order.Uint64(r.take(8)) }
func (r *reader) text() []byte { return r.take(int(r.u32())) }

type writer struct{ data []byte }

func (w *writer) u8(n byte)    { w.data = append(w.data, n) }
func (w *writer) u32(n uint32) { w.data = order.AppendUint32(w.data, n) }
func (w *writer) u64(n uint64) { w.data = order.AppendUint64(w.data, n) }
func (w *writer) size(n int)   { w.u32(uint32(n)) }

func (w *writer) text(tag byte, text string) {
	w.u8(tag)
	w.size(len(text))
	w.data = append(w.data, text...)
}
